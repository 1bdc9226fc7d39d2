"""What goes in through QGIS's layers and comes out again: filters, shapes, ids and CRSs."""

import json
import shutil
import subprocess

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from pytest import approx

from tests.qgis_plugin.test_plugin import PLACES, in_package

pytestmark = pytest.mark.slow

EQUAL_EARTH = "+proj=eqearth +lon_0=11"
LONG_IDS = [2**53 + 1, None, 2**63 - 1, -(2**53) - 3]


def test_the_filter_selects_what_select_by_expression_does(qgis, saved):
    # At 60° north, Web Mercator doubles lengths.
    sides, x = np.arange(1, 41) * 50, np.arange(40) * 3000
    squares = shapely.box(x, 8.4e6, x + sides, 8.4e6 + sides)
    path = saved(geopandas.GeoDataFrame({"trips": sides}, geometry=squares, crs=3857))
    settings = [
        ("NONE", "meters", "m2"),
        ("EPSG:7030", "meters", "m2"),
        ("EPSG:7030", "feet", "ft2"),
    ]
    expressions = [
        "$area > 410000",
        "$perimeter > 2100",
        '"trips" > mean("trips")',
        "$area > mean($area) and @layer_name = 'blocks'",
    ]
    found = qgis("filtered_and_selected", path, settings, expressions)
    assert all(kept == selected and 1 < len(kept) < 40 for kept, selected in found), found
    assert len({len(kept) for kept, _ in found[::4]}) == 3


def test_length_follows_the_projects_ellipsoid(qgis, saved):
    lines = [shapely.LineString([(0, 8.4e6 + n), (100 * n, 8.4e6)]) for n in range(1, 21)]
    path = saved(geopandas.GeoDataFrame(geometry=lines, crs=3857))
    found = qgis("filtered_and_selected", path, [("EPSG:7030", "km", "m2")], ["$length > 0.52"])
    assert found == [[list(range(11, 21))] * 2]


def test_a_filter_on_a_file_has_its_layer(qgis, town):
    found = qgis("solve", {"INPUT": PLACES, "WHERE": '"trips" > mean("trips")'})
    assert json.loads(found["SUMMARY"])["n_features"] == (town.trips > town.trips.mean()).sum()


def test_a_filter_sees_geometry_where_columns_give_the_places(qgis, saved):
    sides = np.arange(1, 11)
    squares = shapely.box(0, 0, sides, sides)
    path = saved(geopandas.GeoDataFrame({"e": sides, "n": sides**2}, geometry=squares, crs=32631))
    values = {"INPUT": path, "X_FIELD": "e", "Y_FIELD": "n", "WHERE": "$area > 30"}
    assert json.loads(qgis("solve", values)["SUMMARY"])["n_features"] == 5


def test_a_filter_narrows_a_selection(qgis, town):
    filters = [f"trips > {town.trips.mean()}", "trips > mean(trips)"]
    found = qgis("filtered_selection", PLACES, "district = 'Harbour'", filters)
    count = ((town.district == "Harbour") & (town.trips > town.trips.mean())).sum()
    assert [json.loads(results["SUMMARY"])["n_features"] for results in found] == [count] * 2


def test_a_filter_that_may_read_layers_stays_out_of_the_worker_thread(qgis):
    assert qgis("filter_threads", PLACES) == [True]


def shapes(folder, name, texts):
    rows = "".join(f'{number},"{text}"\n' for number, text in enumerate(texts))
    (folder / name).write_text(f"id,WKT\n{rows}")
    return name


@pytest.fixture
def corners(tmp_path):
    (tmp_path / "corners.csv").write_text("x,y\n-1,0\n1,0\n0,1\n0,-1\n0,0\n")
    return {"INPUT": "corners.csv", "PLANAR": True, "BEARING": 0}


def test_every_kind_of_surface_is_avoided(qgis, corners, tmp_path):
    ring = "(-5 -5,5 -5,5 5,-5 5,-5 -5)"
    halves = "((-5 -5 1,5 -5 1,5 5 1,-5 -5 1)),((-5 -5 1,5 5 1,-5 5 1,-5 -5 1))"
    kinds = [
        f"POLYGON({ring})",
        f"CURVEPOLYGON({ring})",
        f"MULTISURFACE(CURVEPOLYGON(COMPOUNDCURVE({ring})))",
        f"GEOMETRYCOLLECTION(POINT(9 9),GEOMETRYCOLLECTION(CURVEPOLYGON({ring})))",
        f"POLYHEDRALSURFACE Z({halves})",
        f"TIN Z({halves})",
        "CURVEPOLYGON(CIRCULARSTRING(-5 0,5 0,-5 0))",
    ]
    far = "POLYGON((90 90,91 90,91 91,90 90))"
    layers = [shapes(tmp_path, f"{n}.csv", [far, kind]) for n, kind in enumerate(kinds)]
    for found in qgis("solve_each", [{**corners, "AVOID": layer} for layer in layers]):
        assert found["COST"] == approx(27, rel=1e-3)
        assert "count for nothing" not in found["SUMMARY"]


@pytest.mark.parametrize(
    ("key", "usable"),
    [
        ("AVOID", "POLYGON((0 0,1 0,1 1,0 0))"),
        ("WITHIN", "POLYGON((0 0,1 0,1 1,0 0))"),
        ("STREETS", "CIRCULARSTRING(0 0,1 1,2 0)"),
    ],
)
def test_features_that_count_for_nothing_are_reported(qgis, corners, tmp_path, key, usable):
    layer = shapes(tmp_path, "odd.csv", [usable, "", "POLYGON EMPTY", "POLYGON((0 0,"])
    warnings = json.loads(qgis("solve", {**corners, key: layer})["SUMMARY"])["warnings"]
    told = "not street centre lines and are left out: empty" if key == "STREETS" else "empty"
    assert any(f"3 of 4 features are {told}" in text for text in warnings)


@pytest.fixture
def numbered(places):
    return places[:4].assign(code=pd.array(LONG_IDS, "Int64"))


def test_long_ids_beside_a_null_are_exact(qgis, numbered, saved):
    found = qgis("allocated_ids", {"INPUT": saved(numbered), "ID_FIELD": "code"})
    assert found == {"ids": [code and str(code) for code in LONG_IDS], "warnings": []}


def test_ids_that_qgis_has_rounded_are_reported(qgis, numbered, saved):
    found = qgis("allocated_ids", {"INPUT": saved(numbered, "wide.shp"), "ID_FIELD": "code"})
    assert any("QGIS reads 'code' as decimal numbers" in text for text in found["warnings"])


def test_a_crs_with_no_wkt1_form_is_kept_or_its_loss_reported(
    qgis, places, saved, tmp_path, lacking
):
    program = shutil.which("ogr2ogr") or lacking("ogr2ogr is not installed (Debian: gdal-bin)")
    other = saved(places)
    subprocess.run([program, "-t_srs", EQUAL_EARTH, tmp_path / "eq.gpkg", other], check=True)
    kept = [in_package(other, "site"), "new.gpkg", "a.shp", "a.fgb", "a.kml", "memory:"]
    lost = ["a.geojson", "a.gml", "a.tab"]
    found = qgis("solve_each", [{"INPUT": "eq.gpkg", "OUTPUT_POINT": to} for to in kept + lost])
    warned = ["cannot hold its CRS" in results["SUMMARY"] for results in found]
    assert warned == [False] * len(kept) + [True] * len(lost)
    for path, layer in ((other, "site"), (tmp_path / "new.gpkg", "new")):
        assert geopandas.read_file(path, layer=layer).crs.equals(pyproj.CRS(EQUAL_EARTH))
