"""Synthetic DXF drawings."""

import ezdxf
import geopandas
import pytest
import shapely

from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.options.reading import Reading
from tests.tables import (
    FLOOR,
    FLOOR_ANSWER,
    UNWEIGHTED_FLOOR_ANSWER,
    answer,
    said,
    study,
)


def annotated(version="R2010"):
    drawing = ezdxf.new(version)
    space = drawing.modelspace()
    space.add_text("Plant layout").set_placement((200, -40))
    space.add_linear_dim((0, 95), (0, 90), (90, 90)).render()
    drawing.layout().add_polyline2d([(0, 0), (297, 0), (297, 210)], close=True)
    if version != "R12":
        space.add_mtext("Note")
        space.add_leader([(0, 0), (40, 40)])
    return drawing, space


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_a_drawings_annotation_is_no_place(cli, tmp_path, version):
    drawing, space = annotated(version)
    for _, x, y, _ in FLOOR:
        space.add_point((x, y))
    drawing.saveas(path := tmp_path / "in.dxf")
    found = cli.json(path, "--src-crs", "planar")
    assert (answer(found), found["warnings"], found["n_skipped"]) == (
        UNWEIGHTED_FLOOR_ANSWER,
        [],
        0,
    )
    assert answer(study(geopandas.read_file(path), None)) == UNWEIGHTED_FLOOR_ANSWER
    assert cli.json(path, "--where", "Text = 'Plant layout'")["n_features"] == 1
    with opening(Reading()) as opener:
        shapes = shapely.from_wkb(opener.further("within", str(path)).shapes())
    assert [shape.geom_type for shape in shapes] == ["Point"] * 5


@pytest.mark.parametrize("version", ["R12", "R2010"])
def test_a_block_is_one_place_and_its_attributes_are_fields(cli, tmp_path, version):
    drawing, space = annotated(version)
    block = drawing.blocks.new("SÄGE")
    block.add_circle((0, 0), 2)
    block.add_line((0, 0), (5, 0))
    block.add_text("M")
    for name, x, y, trips in FLOOR[:4]:
        reference = space.add_blockref("SÄGE", (x, y), {"rotation": trips})
        reference.add_attrib("NAME", f"Säge {name}")
        reference.add_attrib("GRÖSSE", "1")
        reference.add_attrib("TRIPS", str(trips))
    drawing.blocks.new("PASTED").add_circle(FLOOR[4][1:3], 2)
    space.add_blockref("PASTED", (0, 0)).add_attrib("TRIPS", str(FLOOR[4][3]))
    drawing.saveas(path := tmp_path / "in.dxf")
    assert answer(cli.json(path)) == UNWEIGHTED_FLOOR_ANSWER
    assert cli.json(path, "--where", "name = 'Säge B' AND GRÖSSE = 1")["n_features"] == 1
    space.add_line((0, 0), (100, 0))
    drawing.saveas(path)
    found = cli.json(path, "-w", "trips")
    assert answer(found) == FLOOR_ANSWER and "not blocks with 'TRIPS'" in said(found)
