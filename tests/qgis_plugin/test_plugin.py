"""The built zip in a real QGIS, beside the command line."""

import configparser
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import geopandas
import numpy as np
import pytest
import shapely
from pytest import approx

from rotloc_geo.cli import solve
from rotloc_geo.study.outputs import styles
from tests.paths import ROOT, SAMPLES, TOWN
from tests.qgis_plugin.conftest import QGIS_PYTHON

pytestmark = pytest.mark.slow

PLACES = "town.gpkg|layername=places"
NEAR_TOWN_IN_FEET = "+proj=tmerc +lat_0=54 +lon_0=2 +datum=WGS84 +units=us-ft"


def assert_agree(found, expected):
    assert "error" not in found, found["error"]
    summary = json.loads(found["SUMMARY"])
    assert summary["n_features"] == expected["n_features"]
    assert len(summary["warnings"]) == len(expected["warnings"])
    for ours, theirs in zip(summary["results"], expected["results"], strict=True):
        assert ours["group"] == theirs["group"]
        for key in ("bearing", "angle", "cost", "base_cost", "mean_dist", "street_cost"):
            assert (ours[key] or 0) == approx(theirs[key] or 0, rel=1e-6), key
        for site, other in zip(ours["sites"], theirs["sites"], strict=True):
            assert (site["x"], site["y"]) == approx((other["x"], other["y"]), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize("crs", [4326, NEAR_TOWN_IN_FEET, 3857, None])
def test_qgis_and_the_command_line_agree(qgis, cli, town, saved, tmp_path, crs):
    town = town.to_crs(crs) if crs else town.set_crs(None, allow_override=True)
    path = saved(town, "town.shp")
    sinks = {
        "OUTPUT_GRID": "grid_lines",
        "OUTPUT_LOCUS": "locus_arcs",
        "OUTPUT_POINT": "optimal_point",
    }
    found = qgis(
        "solve",
        {"INPUT": path, "WEIGHT": "trips", "SPACING": 250, **dict.fromkeys(sinks, "memory:")},
    )
    expected = cli.json(path, "-w", "trips", "--spacing", 250, "-o", tmp_path / "plan.gpkg")
    assert_agree(found, expected)
    for key in ("bearing", "cost", "saving_pct"):
        assert found[key.upper()] == approx(expected["results"][0][key], rel=1e-6)
    for key, name in sinks.items():
        layer = geopandas.read_file(tmp_path / "plan.gpkg", layer=name)
        assert found[key]["fields"] == list(layer.columns[:-1])
        apart = shapely.hausdorff_distance(
            shapely.from_wkt(found[key]["wkt"]), layer.geometry.values
        )
        assert apart.max() < (1e-7 if crs == 4326 else 1e-2)


def test_every_kind_of_study_agrees(qgis, cli):
    def layer(name):
        return f"town.gpkg|layername={name}", f"{TOWN}:{name}"

    (lake, lake_flag), (plots, plots_flag) = layer("lake"), layer("plots")
    (streets, streets_flag), (districts, districts_flag) = layer("streets"), layer("districts")
    studies = [
        ({"AVOID": lake, "WITHIN": districts}, ["--avoid", lake_flag, "--within", districts_flag]),
        ({"CANDIDATES": plots, "BEARING": 0}, ["--candidates", plots_flag, "--bearing", 0]),
        (
            {"STREETS": streets, "BEARING_RANGE": "80:10"},
            ["--streets", streets_flag, "--bearing-range", "80:10"],
        ),
        (
            {"GROUP_BY": "district", "SHARED_GRID": True},
            ["--group-by", "district", "--shared-grid"],
        ),
        (
            {"OBJECTIVE": 1, "WORK_CRS": "EPSG:32632"},
            ["--objective", "minimax", "--work-crs", "EPSG:32632"],
        ),
        ({"FACILITIES": 3, "SEED": 2}, ["--facilities", 3, "--seed", 2]),
        ({"WHERE": "trips > 30", "PLANAR": True}, ["--where", "trips > 30", "--src-crs", "planar"]),
    ]
    found = qgis("solve_each", [{"INPUT": PLACES, "WEIGHT": "trips", **v} for v, _ in studies])
    for results, (_, flags) in zip(found, studies):
        assert_agree(results, cli.json(TOWN, "-w", "trips", *flags))


def test_odd_geometry_and_text_weights_follow_the_same_rules(qgis, cli, places, saved):
    x, y = 2.17, 41.39
    places["trips"] = ["1,5", "2", None, *places.trips[3:].astype(str)]
    places.loc[3:8, "geometry"] = [
        shapely.Polygon([(x, y), (x + 0.02, y + 0.02), (x + 0.02, y), (x, y + 0.01)]),
        shapely.MultiPoint([(x, y, 5), (x - 0.03, y, 6)]),
        shapely.LineString([(x, y), (x + 0.02, y), (x + 0.02, y - 0.02)]),
        shapely.Point(x, y).buffer(0.01),
        shapely.Point(),
        None,
    ]
    path = saved(places)
    found = qgis("solve", {"INPUT": path, "WEIGHT": "TRIPS", "SKIP_INVALID": True})
    assert_agree(found, cli.json(path, "-w", "trips", "--skip-invalid"))


@pytest.mark.parametrize("z", [None, 5.0])
def test_a_long_layer_of_points_with_a_few_gaps_in_groups(qgis, cli, saved, z):
    """Most batches are read whole, and each group has a plane of its own."""
    rng = np.random.default_rng(4)
    lon, lat = rng.normal((2.17, 41.39), 0.02, (1200, 2)).T
    points = np.array(geopandas.points_from_xy(lon, lat, None if z is None else np.full(1200, z)))
    points[[300, 750, 1100]] = None, shapely.Point(), shapely.Point()
    fields = {"trips": rng.uniform(1, 9, 1200), "side": rng.integers(3, size=1200)}
    path = saved(geopandas.GeoDataFrame(fields, geometry=points, crs=4326), "long.shp")
    values = {"INPUT": path, "WEIGHT": "trips", "GROUP_BY": "side", "SKIP_INVALID": True}
    expected = cli.json(path, "-w", "trips", "--group-by", "side", "--skip-invalid")
    assert expected["n_features"] == 1197
    assert_agree(qgis("solve", values), expected)


def test_flows_agree_and_only_they_need_scipy(qgis, cli):
    floor, flows = SAMPLES / "factory_floor.csv", SAMPLES / "factory_flows.csv"
    values = {"INPUT": floor, "FLOWS": flows, "ID_FIELD": "name"}
    assert_agree(qgis("solve", values), cli.json(floor, "--flows", flows, "--id-field", "name"))
    refused, solved = qgis("solve_each", [values, {"INPUT": floor}], without=["scipy"])
    assert "“Flow table” needs SciPy" in refused["error"]
    assert solved["COST"] > 0


def test_memory_layers_selections_and_filters(qgis, cli):
    expected = cli.json(TOWN, "-w", "trips", "--where", "district = 'Harbour'")
    selected, filtered = qgis("selected_in_memory", PLACES, "district = 'Harbour'")
    assert_agree(selected, expected)
    assert_agree(filtered, expected)


def in_package(path, table):
    return f"ogr:dbname='{path}' table=\"{table}\" (geom)"


def test_results_can_join_other_layers_in_a_geopackage(qgis, places, saved):
    path = saved(places)
    sinks = {"OUTPUT_POINT": in_package(path, "site"), "OUTPUT_GRID": in_package(path, "grid")}
    assert "error" not in qgis("solve", {"INPUT": PLACES, **sinks})
    assert set(geopandas.list_layers(path).name) == {"input", "site", "grid"}


def test_errors_name_the_dialogs_parameters(qgis, places, saved):
    places.loc[2, "trips"] = -1
    path = saved(places)
    before = path.read_bytes()
    cases = [
        ({"WEIGHT": "trips"}, "'trips' is negative in 1 (row with FID 3)"),
        ({"WEIGHT": "trips"}, "“Skip invalid features”"),
        ({"SHARED_GRID": True}, "“Shared grid” needs “Group field”"),
        ({"SPACING": 0.001}, "“Grid spacing” would draw"),
        ({"WHERE": "nothing = 1"}, "“Filter” cannot be applied"),
        ({"OUTPUT_GRID": path}, "would replace an input"),
        ({"OUTPUT_GRID": path.name}, "would replace an input"),
        ({"OUTPUT_GRID": path.stem}, "would replace an input"),
        ({"OUTPUT_GRID": in_package(path, "Input")}, "would replace an input"),
        ({"OUTPUT_GRID": "same.gpkg", "OUTPUT_LOCUS": "same.gpkg"}, "or another output"),
    ]
    for found, (_, message) in zip(
        qgis("solve_each", [{"INPUT": path, **v} for v, _ in cases]), cases
    ):
        assert message in found["error"]
        assert "--" not in found["error"] and "Traceback" not in found["error"]
    assert len(geopandas.read_file(path)) == 12 and len(before) == path.stat().st_size


def test_results_load_named_and_styled_from_a_background_thread(qgis, cli, tmp_path):
    outputs = ["OUTPUT_POINT", "OUTPUT_GRID", "OUTPUT_LOCUS", "OUTPUT_ZONES"]
    found = qgis("in_background", {"INPUT": PLACES, "WEIGHT": "trips"}, outputs)
    looks = {
        "Optimal point": [styles.SITE],
        "Grid lines": sorted([styles.GRID, styles.MAIN_AXIS]),
        "Locus arcs": sorted(styles.COST_RAMP),
    }
    assert found["layers"] == looks
    assert len(found["progress"]) > 5 and found["progress"] == sorted(found["progress"])
    cli.text(TOWN, "-w", "trips", "-o", tmp_path / "plan.gpkg")
    names = ["optimal_point", "grid_lines", "locus_arcs"]
    assert qgis("stored_looks", tmp_path / "plan.gpkg", names) == list(looks.values())


def test_cancelling_stops_at_the_next_step(qgis):
    found = qgis("cancelled", {"INPUT": PLACES, "FACILITIES": 5})
    assert found["results"] == []
    assert 20 < found["progress"] < 25


def test_it_feeds_a_model(qgis, cli):
    assert qgis("in_model", PLACES) == approx(cli.result(TOWN, "--layer", "places")["mean_dist"])


@pytest.mark.parametrize("without", [[], ["matplotlib"]])
def test_the_report_is_an_output_with_or_without_matplotlib(qgis, tmp_path, without):
    report = tmp_path / "report.html"
    qgis("solve", {"INPUT": PLACES, "WEIGHT": "trips", "OUTPUT_REPORT": report}, without=without)
    assert "Weight field" in report.read_text()
    assert ("<img" in report.read_text()) == (not without)


def test_qgis_process_runs_it(profile, cli, tmp_path):
    # Debian 12's wrapper script is broken, and the program behind it is not.
    found = [shutil.which(f"qgis_process{end}", path=profile["PATH"]) for end in (".bin", "")]
    program = next(one for one in found if one and Path(one).parent == Path(QGIS_PYTHON).parent)
    subprocess.run([program, "plugins", "enable", "rotloc_qgis"], env=profile, capture_output=True)
    values = [
        f"INPUT={SAMPLES / 'town.shp'}",
        "WEIGHT=trips",
        f"OUTPUT_POINT={tmp_path / 'site.gpkg'}",
    ]
    command = [program, "--json", "run", "rotloc:solve", "--", *values]
    done = subprocess.run(command, env=profile, capture_output=True, text=True)
    assert_agree(json.loads(done.stdout)["results"], cli.json(TOWN, "-w", "trips"))
    assert len(geopandas.read_file(tmp_path / "site.gpkg")) == 1


def test_every_flag_has_its_parameter(qgis):
    renamed = {"path": "INPUT", "output": "OUTPUT_POINT"}
    renamed.update({name: f"OUTPUT_{name.upper()}" for name in ("routes", "plot", "report")})
    settled_by_qgis = {"layer", "encoding", "overwrite", "quiet", "as_json"}
    flags = {flag.name for flag in solve.params} - settled_by_qgis
    assert {renamed.get(name, name.upper()) for name in flags} <= set(qgis("parameter_names"))


def test_the_zip_meets_the_packaging_rules(plugin_zip, tmp_path):
    archive = zipfile.ZipFile(plugin_zip)
    names = archive.namelist()
    assert all(name.startswith("rotloc_qgis/") for name in names)
    others = {name.split("/", 1)[1] for name in names if not name.endswith(".py")}
    web = "rotloc_geo/report/web"
    assets = {path.relative_to(ROOT).as_posix() for path in (ROOT / web / "assets").iterdir()}
    leaflet = {f"{web}/bundled/leaflet.js", f"{web}/bundled/leaflet.css"}
    assert others == {"LICENSE", "icon.svg", "metadata.txt", *assets, *leaflet}
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read("rotloc_qgis/metadata.txt").decode())
    assert metadata["general"]["qgisMaximumVersion"] == "4.99"
    assert metadata["general"]["version"][0].isdigit()
    archive.extractall(tmp_path)
    scan = subprocess.run([sys.executable, "-m", "bandit", "-qr", tmp_path], capture_output=True)
    assert scan.returncode == 0, scan.stdout.decode()
