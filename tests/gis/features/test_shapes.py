"""No feature of a land or street layer is dropped in silence. All data is synthetic."""

import json
import math
import sqlite3
import struct
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyogrio
import pytest
import shapely
from pytest import approx

from rotloc_geo import locate
from rotloc_geo.errors import InputError
from rotloc_geo.gis.reading.sources import opening
from rotloc_geo.options.reading import Reading
from rotloc_geo.study.geography import wkb

SQUARE = "(400 400,600 400,600 600,400 600,400 400)"
HALVES = "((400 400,600 400,600 600,400 400)),((400 400,600 600,400 600,400 400))"
BOX = (
    "((400 400 0,600 400 0,600 600 0,400 600 0,400 400 0)),"
    "((400 400 0,600 400 0,600 400 9,400 400 9,400 400 0)),"
    "((400 400 9,600 400 9,600 600 9,400 600 9,400 400 9))"
)
SQUARES = [
    f"CURVEPOLYGON({SQUARE})",
    f"MultiSurface (CurvePolygon (CompoundCurve ({SQUARE})))",
    "PolygonZ ((400 400 1,600 400 1,600 600 1,400 600 1,400 400 1))",
    f"GEOMETRYCOLLECTION(POINT(1 1),GEOMETRYCOLLECTION(POLYGON({SQUARE})))",
    f"GEOMETRYCOLLECTION(TIN({HALVES}),CIRCULARSTRING(0 0,1 1,2 0))",
    f"GEOMETRYCOLLECTION(POINT(1 1),GEOMETRYCOLLECTION(CURVEPOLYGON({SQUARE})))",
    f"MULTIPOLYGON(({SQUARE}),((0 0)))",
    f"TIN({HALVES})",
    f"POLYHEDRALSURFACE Z({BOX})",
]
FAR = "POLYGON((2000 0,2010 0,2010 10,2000 0))"
FORMATS = ["csv", "xlsx", "gpkg", "parquet"]
pytestmark = pytest.mark.filterwarnings("ignore:.*non-standard gpkg_geom", "ignore:Ignoring inv")


@pytest.fixture
def layer(tmp_path):
    """Save WKT in a format with nothing straightened."""

    def save(texts, suffix):
        path, table = tmp_path / f"layer.{suffix}", pd.DataFrame({"id": 1, "WKT": texts})
        table.to_csv(tmp_path / "layer.csv", index=False)
        shapes = pyogrio.read_arrow(tmp_path / "layer.csv")[1].columns[-1].to_pylist()
        if suffix == "xlsx":
            table.to_excel(path, index=False)
        elif suffix != "csv":
            save_wkb(path, shapes)
        return path

    return save


def save_wkb(path, shapes):
    if path.suffix == ".parquet":
        geo = {"primary_column": "g", "columns": {"g": {"encoding": "WKB", "crs": None}}}
        pq.write_table(pa.table({"g": shapes}, metadata={"geo": json.dumps(geo)}), path)
    else:
        pyogrio.raw.write(path, np.array(shapes, object), [], [], geometry_type="Unknown")


@pytest.fixture
def homes(tmp_path):
    (tmp_path / "homes.csv").write_text("x,y,w\n480,500,9\n100,200,1\n900,700,1\n")
    return tmp_path / "homes.csv", "-w", "w", "--src-crs", "planar", "--bearing", 0


def shapes_of(path):
    with opening(Reading()) as opener:
        return opener.further("avoid", str(path)).shapes()


@pytest.mark.slow
@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("text", SQUARES)
def test_every_kind_of_surface_is_avoided(cli, homes, layer, text, suffix):
    found = cli.json(*homes, "--avoid", layer([text, FAR], suffix))
    (site,) = found["results"][0]["sites"]
    assert (site["x"], site["y"], found["warnings"]) == (approx(400), approx(500), [])


@pytest.mark.parametrize("suffix", FORMATS)
def test_arcs_are_followed_and_each_feature_has_an_entry(layer, suffix):
    arc = "CIRCULARSTRING(0 0,100 100,200 0,100 -100,0 0)"
    texts = [None, f"CURVEPOLYGON({arc})", "POLYGON EMPTY", f"MULTICURVE({arc})"]
    none, disc, empty, ring = shapes_of(layer(texts, suffix))
    assert none == empty == b""
    assert shapely.from_wkb(disc).area == approx(math.pi * 1e4, rel=1e-3)
    assert shapely.from_wkb(ring).length == approx(math.pi * 200, rel=1e-3)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    ("flag", "good"), [("--avoid", FAR), ("--within", FAR), ("--streets", "LINESTRING(0 0,9 1)")]
)
def test_features_that_count_for_nothing_are_counted(cli, homes, layer, suffix, flag, good):
    path = layer([None, good, "POINT(1 1)", "POLYGON EMPTY"], suffix)
    warning = cli.json(*homes, flag, path)["warnings"][0]
    assert f"In the {flag} layer, 3 of 4 features" in warning


@pytest.mark.parametrize("text", ["POLYGON((0 0,1", "the lake", f"{FAR},{FAR}", f"{FAR} x"])
@pytest.mark.parametrize("flag", ["--avoid", "--within", "--streets"])
def test_text_that_is_no_shape_is_refused_by_row(cli, homes, layer, flag, text):
    message = cli.error(*homes, flag, layer([text, FAR], "csv"))
    assert flag in message and "cannot be read in 1 of 2 features (row 2)" in message


@pytest.mark.parametrize(("kind", "z"), [("TIN", 0), ("POLYHEDRALSURFACE", 1), ("GEOMETRY", 1)])
def test_a_layer_may_declare_surfaces(cli, homes, layer, kind, z):
    path = layer([f"TIN({HALVES})"], "gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE gpkg_geometry_columns SET geometry_type_name=?, z=?", (kind, z))
    assert cli.result(*homes, "--avoid", path)["sites"][0]["x"] == approx(400)


def test_bytes_that_are_no_shape_are_refused_by_row(cli, homes, tmp_path):
    good = shapely.from_wkt(FAR).wkb
    save_wkb(tmp_path / "land.parquet", [good, good[:30]])
    assert "(row with FID 1)" in cli.error(*homes, "--avoid", tmp_path / "land.parquet")


def test_shapes_in_several_crss_are_refused(cli, homes, layer):
    path = layer([f"SRID=32631;{FAR}", f"SRID=3857;{FAR}"], "csv")
    assert "SRID in row 3" in cli.error(*homes, "--avoid", path)


def test_a_frames_collections_count_and_its_gaps_are_reported():
    homes = geopandas.GeoSeries(shapely.points([(480, 500)]))
    avoid = geopandas.GeoSeries.from_wkt([None, SQUARES[3], "POLYGON EMPTY"])
    with pytest.warns(UserWarning, match="2 of 3 features"):
        plan = locate(homes, avoid=avoid, bearing=0, src_crs="planar")
    assert plan.summary["results"][0]["cost"] == approx(80)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("text", [SQUARES[0], *SQUARES[-2:]])
def test_a_surface_as_a_place_counts_as_its_centroid(cli, layer, text, suffix):
    (site,) = cli.result(layer([text], suffix))["sites"]
    assert (site["x"], site["y"]) == approx((500, 500))


@pytest.mark.parametrize("kind", [15, 16])
def test_the_study_decodes_faces_and_refuses_unknown_kinds(kind):
    face = struct.pack("<BIII8d", 1, 3 if kind == 15 else 17, 1, 4, 0, 0, 1, 0, 1, 1, 0, 0)
    parts = wkb.decode([struct.pack("<BII", 1, kind, 2) + 2 * face, b""])
    assert [rings[0].tolist() for rings in parts.polygons] == [[0, 1, 1 + 1j, 0]] * 2
    assert (parts.n_geometries, parts.n_with_polygons) == (2, 1)
    with pytest.raises(InputError, match="WKB type 8"):
        wkb.decode([struct.pack("<BII", 1, 8, 0)])
