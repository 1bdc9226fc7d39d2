"""The CAD layers of synthetic DXF drawings."""

import shutil

import ezdxf
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo import InputError
from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.options.reading import Reading
from rotloc_geo.study.geography import wkb
from tests.tables import FLOOR, UNWEIGHTED_FLOOR_ANSWER, answer, floor, said

SITE, POND, FRAME = (0, 0, 100, 80), (30, 20, 60, 70), (-90, -90, 200, 150)


def rectangle(space, bounds, layer):
    corners = shapely.box(*bounds).exterior.coords[:-1]
    space.add_polyline2d(corners, close=True, dxfattribs={"layer": layer})


def sheet(path, version="R2010", **rectangles):
    drawing = ezdxf.new(version)
    for layer, bounds in rectangles.items():
        rectangle(drawing.modelspace(), bounds, layer)
    drawing.modelspace().add_text("Plan", dxfattribs={"layer": "TEXT"})
    rectangle(drawing.layout(), (-500, -500, 500, 500), "PAPER")
    drawing.saveas(path)
    return drawing


def land(location, role="boundary"):
    """The area of the land in a further layer, and the reader's warnings."""
    with opening(Reading()) as opener:
        source = opener.further(role, str(location))
        polygons = wkb.decode(source.shapes(), outlines=True).polygons
    return sum(map(wkb.area, polygons)), " ".join(source.shape_warnings)


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_a_cad_layer_is_named_after_the_file(tmp_path, version):
    sheet(path := tmp_path / "a.dxf", version, SITE=SITE, Étang=POND, FRAME=FRAME)
    assert land(f"{path}:SITE") == land(f"{path}:site") == (8000, "")
    assert land(f"{path}:SITE, Étang") == (6500, "")
    assert land(f"{path}:*") == land(f"{path}:entities") == (290 * 240 - 6500, "")
    with pytest.raises(InputError, match=r"no layer 'SITE,X'.*'FRAME'.*'SITE'"):
        land(f"{path}:SITE,X")
    assert land(shutil.make_archive(tmp_path / "b", "zip", tmp_path, "a.dxf") + ":SITE")[0] == 8000


def test_several_cad_layers_are_never_read_in_silence(tmp_path):
    sheet(path := tmp_path / "a.dxf", SITE=SITE)
    assert land(path) == (8000, "")
    sheet(path, SITE=SITE, FRAME=FRAME)
    with pytest.raises(InputError, match=r"'SITE' lies inside another on 'FRAME'.*FILE:LAYER"):
        land(path)
    assert "'FRAME', 'SITE' were all read" in land(path, "barriers")[1]
    sheet(path, SITE=SITE, TITLE=(120, 0, 130, 10))
    area, told = land(path)
    assert area == 8100 and "'SITE', 'TITLE' were all read" in told
    sheet(path, Boundary=SITE, FRAME=FRAME)
    area, told = land(path)
    assert area == 8000 and "Only the CAD layer 'Boundary'" in told


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_an_outline_in_a_block_is_found_by_its_own_layer_or_the_blocks(tmp_path, version):
    drawing = sheet(path := tmp_path / "a.dxf", version, FRAME=FRAME)
    block = drawing.blocks.new("SURVEY")
    rectangle(block, SITE, "SITE")
    rectangle(block, POND, "0")
    block.add_text("Survey")
    drawing.modelspace().add_blockref("SURVEY", (5, 5), {"layer": "XREF", "xscale": 0.5})
    drawing.saveas(path)
    assert (land(f"{path}:SITE")[0], land(f"{path}:XREF")[0]) == (4000, 3250)


def test_an_outline_of_lines_and_arcs_with_a_hatched_round_hole(tmp_path):
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_line((100, 0), (0, 0))
    space.add_arc((0, 40), 40, 90, 270)
    space.add_line((0.01, 80), (100, 80))
    space.add_lwpolyline([(100, 0, 1), (100, 80, 0)], format="xyb")
    space.add_circle((50, 40), 10)
    space.add_hatch().paths.add_edge_path().add_arc((50, 40), 10)
    space.add_linear_dim((0, 95), (0, 80), (100, 80)).render()
    drawing.saveas(path := tmp_path / "a.dxf")
    assert land(path) == (approx(8000 + np.pi * (40**2 - 10**2), rel=1e-3), "")


def test_places_and_plots_come_from_the_named_cad_layer(cli, tmp_path):
    drawing = sheet(path := tmp_path / "a.dxf", FRAME=FRAME)
    for _, x, y, _ in FLOOR:
        drawing.modelspace().add_point((x, y), {"layer": "MACHINES"})
    drawing.modelspace().add_point((3, 4), {"layer": "PLOTS"})
    drawing.saveas(path)
    for flags in (["--layer", "machines"], ["--where", "Layer = 'MACHINES'"]):
        found = cli.json(path, "--src-crs", "planar", *flags)
        assert (answer(found), found["warnings"]) == (UNWEIGHTED_FLOOR_ANSWER, [])
    assert "CAD layers 'FRAME', 'MACHINES', 'PLOTS'" in said(cli.json(path))
    floor().to_csv(table := tmp_path / "floor.csv")
    best = cli.result(table, "--src-crs", "planar", "--candidates", f"{path}:PLOTS")
    assert [(site["x"], site["y"]) for site in best["sites"]] == [approx((3, 4))]
