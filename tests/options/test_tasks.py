"""A task that is only declared works in every front end.

These tests add the task `depots` to a copy of the source, as docs/development.md describes.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from rotloc_geo.options.catalogue import CATALOGUE
from rotloc_geo.options.tasks import TASKS
from rotloc_geo.study.outputs.schema import LAYERS
from tests.browser import chromium, page  # noqa: F401
from tests.paths import ROOT, TOWN
from tests.qgis_plugin.conftest import plugin_zip, profile, qgis  # noqa: F401
from tests.service.serving import ASYNC, Server, town

pytestmark = pytest.mark.slow

DECLARATION = """
from ..option import Group, Kind, Option
from .spec import Dialog, Preset, TaskSpec

TASKS["depots"] = TaskSpec(
    name="depots",
    title="Depots",
    purpose="Place depots for some districts.",
    input=Option(Kind.POLYGONS, Group.READING, "Districts", "The areas to serve.", name="input"),
    option_names=("avoid", "bearing", "facilities", "routes", "reach", "locus"),
    runner="study.depots:run_depots",
    defaults={"facilities": 2, "bearing": 15, "routes": True, "reach": "0.5km", "locus": "none"},
    layers=("optimal_point", "grid_lines", "allocation", "routes", "cost_curve", "tie_area"),
    presets=(
        Preset("Two depots", "The usual number."),
        Preset(
            "Three depots", "One more.", shown=("facilities",), defaults={"facilities": 3},
            dialog=Dialog("threedepots", "Three depots", "Depots", "Help.", ("facilities",), ()),
        ),
    ),
)
"""
RUNNER = """
from .run import run_study

def run_depots(source, further, options, engine):
    study = run_study(source, further, options, engine)
    study.warnings.append("These are depots.")
    return study
"""
EXECUTION = "/processes/depots/execution"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    for name in ("rotloc_geo", "qgis_plugin", "scripts"):
        shutil.copytree(ROOT / name, root / name)
    shutil.copy(ROOT / "LICENSE", root)
    with (root / "rotloc_geo/options/tasks/__init__.py").open("a") as file:
        file.write(DECLARATION)
    (root / "rotloc_geo/study/depots.py").write_text(RUNNER)
    return root


@pytest.fixture(scope="module")
def server(source, tmp_path_factory):
    folder, env = tmp_path_factory.mktemp("service"), {"PYTHONPATH": str(source)}
    running = Server(folder, env=env, before=lambda: os.chdir(source))
    yield running
    running.stop()


@pytest.fixture
def expected(cli):
    """Return what `solve` finds when it is given the defaults of `depots`."""
    flags = ["--facilities", 2, "--bearing", 15, "--reach", 500]
    return cli.result(TOWN, "--layer", "districts", *flags)


def assert_depots(summary, expected):
    (found,) = summary["results"]
    assert "These are depots." in summary["warnings"]
    assert len(found["sites"]) == 2
    for key in ("bearing", "cost", "reach_pct"):
        assert found[key] == pytest.approx(expected[key])


@pytest.mark.parametrize("task", TASKS.values(), ids=list(TASKS))
def test_a_declaration_names_only_what_exists(task):
    assert set(task.option_names) <= set(CATALOGUE)
    options, layers = set(task.defaults), set(task.layers)
    for preset in task.presets:
        options |= {*preset.shown, *preset.required, *preset.defaults}
        if dialog := preset.dialog:
            assert {*preset.required, *preset.defaults} <= {*dialog.basic, *dialog.advanced}
            options |= {*dialog.basic, *dialog.advanced}
            layers |= set(dialog.layers)
    assert options <= set(task.options) and layers <= set(LAYERS)


def test_the_command(source, expected, tmp_path):
    def depots(*arguments):
        command = [sys.executable, "-m", "rotloc_geo", "depots", *map(str, arguments)]
        return subprocess.run(command, cwd=source, capture_output=True, text=True)

    done = depots(TOWN, "--layer", "districts", "--json", "-o", tmp_path / "a.geojson")
    assert_depots(json.loads(done.stdout), expected)
    assert (tmp_path / "a_routes.geojson").exists()
    text = depots("--help").stdout
    assert all(part in text for part in ("Place depots", "--avoid-where", "--no-routes"))
    assert "No such option" in depots(TOWN, "--block", 100).stderr


def test_the_process(server, expected):
    assert [one["id"] for one in server.get("/processes").json()["processes"]] == [*TASKS, "depots"]
    process = server.get("/processes/depots").json()
    assert process["inputs"]["input"]["title"] == "Districts"
    assert process["inputs"]["facilities"]["schema"]["default"] == 2
    assert "block" not in process["inputs"] and "plan_streets" not in process["outputs"]
    definition = server.get("/openapi").json()
    body = definition["paths"][EXECUTION]["post"]["requestBody"]["content"]["application/json"]
    schema = definition["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]]
    assert list(schema["properties"]["inputs"]["properties"]) == list(process["inputs"])

    request = {"inputs": {"input": town("districts")}, "outputs": {"summary": {}, "routes": {}}}
    id = server.ask("POST", EXECUTION, json=request, headers=ASYNC).json()["jobID"]
    server.wait(f"/jobs/{id}", status="successful", processID="depots")
    results = server.get(f"/jobs/{id}/results").json()
    assert_depots(results["summary"]["value"], expected)
    assert "routes" in results
    for name, is_listed in (("depots", True), ("solve", False)):
        assert (id in server.get(f"/jobs?processID={name}").text) == is_listed

    request["inputs"]["block"] = 100
    refusal = server.problem(server.ask("POST", EXECUTION, json=request), 400)
    assert "/processes/depots lists them" in refusal["detail"]


def test_the_page(server, page):  # noqa: F811
    page.goto(server.url)
    page.get_by_role("button", name="Try the sample town").click()
    expect(page.get_by_label("Weight field")).to_have_value("trips", timeout=60_000)
    page.get_by_label("Three depots").check()
    expect(page.get_by_role("heading", name="1. The districts")).to_be_visible()
    expect(page.get_by_label("Weight field")).to_be_hidden()
    assert "places" not in page.locator("#layer option").all_inner_texts()
    page.select_option("#layer", "districts")
    page.get_by_text("More options").click()
    expect(page.get_by_label("Fixed bearing")).to_have_value("15")
    page.get_by_label("Routes").uncheck()
    with page.expect_request(f"**{EXECUTION}"):
        page.get_by_role("button", name="Run").click()
    expect(page.locator("#warnings")).to_contain_text("These are depots.", timeout=60_000)
    order = json.loads((server.folder / "jobs" / page.url[-32:] / "order.json").read_text())
    assert order["values"] == {"facilities": 3, "routes": False, "layer": "districts"}
    page.get_by_label("One site").check()
    expect(page.get_by_label("Fixed bearing")).to_have_value("")
    expect(page.get_by_label("Number of sites")).to_have_value("1")


def test_qgis(source, expected, qgis, profile, monkeypatch):  # noqa: F811
    subprocess.run([sys.executable, "scripts/build_plugin.py", "a.zip"], cwd=source, check=True)
    zipfile.ZipFile(source / "a.zip").extractall(source / "plugins")
    monkeypatch.setitem(profile, "PLUGINS", str(source / "plugins"))
    offered = qgis("interfaces")["rotloc:depots"]["parameters"]
    assert (offered["FACILITIES"]["default"], offered["REACH"]["default"]) == ("2", "500.0")
    assert "AVOID_WHERE" in offered and not {"BLOCK", "OUTPUT_PLAN_STREETS"} & set(offered)
    values = {"INPUT": "town.gpkg|layername=districts", "OUTPUT_POINT": "TEMPORARY_OUTPUT"}
    runs = [("depots", values), ("threedepots", {"INPUT": values["INPUT"]})]
    full, short = (json.loads(one["SUMMARY"]) for one in qgis("run_and_load", runs)["results"])
    assert_depots(full, expected)
    assert (len(short["results"][0]["sites"]), short["results"][0]["bearing"]) == (3, 15)


def test_a_job_keeps_its_process_when_its_files_are_gone(source, tmp_path):
    def started():
        return Server(tmp_path, env={"PYTHONPATH": str(source)}, before=lambda: os.chdir(source))

    server, request = started(), {"inputs": {"input": town("districts")}}
    try:
        job = "/jobs/" + server.ask("POST", EXECUTION, json=request, headers=ASYNC).json()["jobID"]
        assert server.ask("DELETE", job).json()["processID"] == "depots"
        server.stop()
        server = started()
        assert server.get(job).json()["processID"] == "depots"
    finally:
        server.stop()
