"""What a planner gets in the desktop: short dialogs, one group, one file and a readable log."""

import json
import subprocess
import sys

import geopandas
import pyogrio
import pytest
from pytest import approx

from tests.paths import ROOT, SAMPLES, TOWN
from tests.qgis_plugin.test_plugin import PLACES, assert_agree, in_package

pytestmark = pytest.mark.slow

WEIGHTED = {"INPUT": PLACES, "WEIGHT": "trips"}
TEMPORARY = "TEMPORARY_OUTPUT"


def layer(name):
    return f"town.gpkg|layername={name}"


def stored(path):
    return set(pyogrio.list_layers(path)[:, 0]) - {"layer_styles"}


def test_each_task_has_a_short_dialog_with_an_example(qgis):
    forms = qgis("forms")
    full = set(forms.pop("solve")["parameters"]) | {"ROUTES"}
    assert set(forms) == {"site", "streetplan", "severalsites", "rankplots", "factorylayout"}
    for form in forms.values():
        assert "Example" in form["help"]
        # Each further layer brings its filter, which stays folded away.
        filters = {name for name in form["parameters"] if name.endswith("_WHERE")}
        assert filters == full & {f"{name}_WHERE" for name in form["parameters"]}
        assert filters <= set(form["advanced"])
        assert set(form["parameters"]) <= full and len(form["parameters"]) - len(filters) <= 21


def test_the_short_algorithms_agree_with_the_command_line(qgis, cli):
    floor, flows = SAMPLES / "factory_floor.csv", SAMPLES / "factory_flows.csv"
    few, town = "trips > 90", [TOWN, "-w", "trips"]
    studies = [
        ("site", {**WEIGHTED, "AVOID": layer("lake")}, [*town, "--avoid", f"{TOWN}:lake"]),
        (
            "streetplan",
            {**WEIGHTED, "BLOCK": "400", "WHERE": few},
            [*town, "--block", 400, "--where", few],
        ),
        ("severalsites", {**WEIGHTED, "WHERE": few}, [*town, "--facilities", 2, "--where", few]),
        (
            "rankplots",
            {**WEIGHTED, "CANDIDATES": layer("plots")},
            [*town, "--candidates", f"{TOWN}:plots"],
        ),
        (
            "factorylayout",
            {"INPUT": floor, "FLOWS": flows, "ID_FIELD": "name"},
            [floor, "--flows", flows, "--id-field", "name"],
        ),
    ]
    found = qgis("run_and_load", [study[:2] for study in studies])
    for results, (*_, flags) in zip(found["results"], studies, strict=True):
        assert_agree(results, cli.json(*flags))
        assert results["OUTPUT_POINT"] == f"{results['OUTPUT_PACKAGE']}|layername=optimal_point"
    assert [children[0] for _, children in found["tree"]] == ["Optimal point"] * 5
    assert found["legends"]["Optimal point"]["labels"] == ["Assembly", "Inspection", "Store"]
    assert "Routes" in found["legends"]


def test_each_run_loads_as_its_own_group_with_the_site_on_top(qgis):
    sinks = ["OUTPUT_POINT", "OUTPUT_GRID", "OUTPUT_LOCUS", "OUTPUT_ZONES", "OUTPUT_RANKING"]
    values = {**WEIGHTED, **dict.fromkeys(sinks, TEMPORARY), "TITLE": "Clinic", "ZONES": "1,2.5"}
    values.update(CANDIDATES=layer("plots"), CANDIDATES_ID_FIELD="name")
    found = qgis("run_and_load", [("solve", values)] * 2)
    order = ["Optimal point", "Locus arcs", "Ranked candidates", "Grid lines", "Cost zones"]
    assert found["tree"] == [["Clinic (2)", order], ["Clinic", order]]
    legends = found["legends"]
    assert legends["Optimal point"]["labels"] == ["Site: Plot B"]
    assert legends["Ranked candidates"]["labels"][0] == "Plot B (no. 1)"
    zones = legends["Cost zones"]
    assert zones["entries"] == ["Site costs up to 1 % more", "Site costs up to 2.5 % more"]
    assert len(zones["colours"]) == 2 and None not in zones["colours"]


def test_the_plots_and_the_places_are_named_by_different_fields(qgis):
    values = {**WEIGHTED, "ID_FIELD": "district", "CANDIDATES": layer("plots")}
    summary = json.loads(qgis("solve", {**values, "CANDIDATES_ID_FIELD": "name"})["SUMMARY"])
    assert summary["results"][0]["sites"][0]["name"] == "Plot B"


def test_one_geopackage_takes_what_the_command_line_writes(qgis, cli, tmp_path):
    cli.text(TOWN, "-w", "trips", "--zones", 5, "-o", theirs := tmp_path / "theirs.gpkg")
    values = {**WEIGHTED, "ZONES": "5", "OUTPUT_PACKAGE": tmp_path / "ours.gpkg"}
    found = qgis("run_and_load", [("solve", {**values, "OUTPUT_POINT": TEMPORARY})])
    assert stored(tmp_path / "ours.gpkg") == stored(theirs)
    assert len(found["tree"][0][1]) == len(stored(theirs))
    assert all("ours.gpkg|" in source for source in found["files"].values())
    for name in stored(theirs):
        ours, other = (
            pyogrio.read_dataframe(path, layer=name) for path in (values["OUTPUT_PACKAGE"], theirs)
        )
        assert (list(ours.columns), len(ours)) == (list(other.columns), len(other))
    ours, other = (
        pyogrio.read_dataframe(path, layer="layer_styles").styleQML.tolist()
        for path in (values["OUTPUT_PACKAGE"], theirs)
    )
    assert ours == other
    assert found["legends"]["Optimal point"]["labels"] == ["Site"]


def test_a_second_run_replaces_only_our_layers_in_the_inputs_own_file(qgis, tmp_path):
    before, values = stored(TOWN), {**WEIGHTED, "OUTPUT_PACKAGE": "town.gpkg", "TITLE": "Clinic"}
    found = qgis("run_and_load", [("site", values), ("site", {**values, "BEARING_RANGE": "10:20"})])
    assert found["tree"] == [
        ["Clinic", ["Optimal point", "Locus arcs", "Grid lines", "Cost curve"]]
    ]
    path = tmp_path / "town.gpkg"
    assert stored(path) - before == {"optimal_point", "grid_lines", "locus_arcs", "cost_curve"}
    assert stored(path) >= before
    assert geopandas.read_file(path, layer="optimal_point").bearing.tolist() == [approx(20)]


def test_the_geopackage_replaces_no_input_and_no_layer_of_the_users(
    qgis, cli, places, saved, tmp_path
):
    own = saved(places, "own.gpkg", layer="grid_lines")
    cli.text(TOWN, "-w", "trips", "-o", earlier := tmp_path / "earlier.gpkg")
    (tmp_path / "notes.gpkg").write_text("not a database")
    cases = [
        ({"OUTPUT_PACKAGE": own}, "a layer of your own"),
        (
            {"INPUT": f"{earlier}|layername=grid_lines", "OUTPUT_PACKAGE": earlier},
            "replace an input",
        ),
        ({"OUTPUT_PACKAGE": "a.gpkg", "OUTPUT_GRID": "a.gpkg"}, "another output"),
        (
            {"OUTPUT_PACKAGE": "a.gpkg", "OUTPUT_GRID": in_package("a.gpkg", "routes")},
            "another output",
        ),
        ({"OUTPUT_PACKAGE": "a.shp"}, "must end in .gpkg"),
        ({"OUTPUT_PACKAGE": "notes.gpkg"}, "is unchanged"),
    ]
    found = qgis("solve_each", [{"INPUT": PLACES, **values} for values, _ in cases])
    assert [(one, text) for one, (_, text) in zip(found, cases) if text not in one["error"]] == []
    assert stored(own) == {"grid_lines"} and len(geopandas.read_file(own)) == 12
    assert (tmp_path / "notes.gpkg").read_text() == "not a database"


def test_the_report_says_which_part_of_the_layer_was_used(qgis, tmp_path):
    values = {"WHERE": "trips < 9999", "OUTPUT_REPORT": tmp_path / "plan.html"}
    qgis("report_of_a_part", PLACES, [1, 2, 3, 4, 9], "trips > 0", values)
    ending = (tmp_path / "plan.html").read_text("utf-8").split("To repeat this run")[1]
    words = ["town.gpkg, layer places", "filtered by trips &gt; 0", "only the 5 selected"]
    words += ["where trips &lt; 9999", "1 to 4, 9", "rotloc:solve", "Leaflet 1."]
    assert [text for text in words if text not in ending] == []
    assert str(tmp_path) not in ending


def test_the_new_site_becomes_the_active_layer(qgis):
    sinks = dict.fromkeys(["OUTPUT_POINT", "OUTPUT_GRID", "OUTPUT_LOCUS"], TEMPORARY)
    saved = {**WEIGHTED, "OUTPUT_PACKAGE": "plan.gpkg", "TITLE": "Saved"}
    runs = [("site", saved), ("solve", {**WEIGHTED, **sinks, "TITLE": "Draft"}), ("site", saved)]
    found = qgis("active_layers", runs)
    assert found == [[title, "Optimal point"] for title in ("Saved", "Draft", "Saved")]


@pytest.mark.parametrize("plain_feedback", [False, True])
def test_the_dialogs_log_has_the_summary_and_no_json(qgis, plain_feedback):
    found = qgis("in_dialog", WEIGHTED, plain_feedback)
    assert "Put the site at" in found["log"] and "n_features" not in found["log"]
    assert json.loads(found["SUMMARY"])["n_features"] == 349


def test_building_without_leaflet_says_what_to_install(tmp_path):
    command = [sys.executable, "-S", ROOT / "scripts/build_plugin.py", tmp_path / "plugin.zip"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "pip install XStatic-Leaflet" in done.stderr
    assert list(tmp_path.iterdir()) == []
