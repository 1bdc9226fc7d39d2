"""The standard's routes and documents, and that the numbers are the command's."""

import base64
import email
import inspect
import json
import zipfile
from urllib.parse import quote

import geopandas
import jsonschema
import pyogrio
import pytest
import referencing
import yaml
from owslib.ogcapi.processes import Processes
from referencing.jsonschema import DRAFT4

from rotloc_geo import locate
from rotloc_geo.options.filters import LAYER_FILTERS
from tests.paths import PAPER, SAMPLES, TOWN
from tests.service.serving import ASYNC, EXECUTION, town, upload

OF_TOWN = {"value": {"sameAs": "input"}}


def geojson(frame):
    return {"value": json.loads(frame.to_json()), "mediaType": "application/geo+json"}


@pytest.fixture(scope="module")
def finished(server):
    answer = server.execute({"input": town(None), "weight": "trips", "routes": True})
    assert answer.status_code == 200, answer.text
    return answer.links["monitor"]["url"], answer.json()


@pytest.mark.slow
def test_every_document_fits_the_standards_schema(server, finished, real):
    def schema(name):
        text = (real / "ogc_processes" / name).read_text("utf-8")
        return DRAFT4.create_resource(yaml.safe_load(text))

    registry = referencing.Registry(retrieve=schema)
    for path, name in {
        "/": "landingPage",
        "/conformance": "confClasses",
        "/processes": "processList",
        "/processes/solve": "process",
        "/jobs": "jobList",
        "/jobs/none": "exception",
        finished[0]: "statusInfo",
        f"{finished[0]}/results": "results",
    }.items():
        validator = jsonschema.Draft4Validator({"$ref": f"{name}.yaml"}, registry=registry)
        assert list(validator.iter_errors(server.get(path).json())) == []


def test_the_landing_page_leads_everywhere(server):
    for link in server.get("/").json()["links"]:
        answer = server.get(link["href"])
        assert answer.status_code == 200
        assert answer.headers["Content-Type"].startswith(link["type"])
    assert server.get("/", headers={"Accept": "text/html"}).text.startswith("<!DOCTYPE html>")


def test_the_definition_has_routes_that_exist_and_takes_our_requests(server, finished):
    definition = server.get("/openapi").json()
    for path in (path for path, methods in definition["paths"].items() if "get" in methods):
        filled = path.format(jobID=finished[0].rpartition("/")[2], file="plan.gpkg")
        assert server.get(filled).status_code == 200
    request = {"inputs": {"input": town(), "avoid": OF_TOWN, "zones": [1, 5], "block": "80x90"}}
    jsonschema.Draft4Validator({**definition, "$ref": "#/components/schemas/execute"}).validate(
        request
    )


def test_the_inputs_are_the_keywords_of_locate(server):
    keywords = set(inspect.signature(locate).parameters) - {"gdf"}
    inputs = server.get("/processes/solve").json()["inputs"]
    filters = {one.name for one in LAYER_FILTERS.values()}  # in Python, a frame is filtered instead
    assert set(inputs) == keywords | filters | {"input", "layer", "where", "encoding"}
    assert [name for name, one in inputs.items() if one["minOccurs"]] == ["input"]


def test_owslib(server, places, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    client = Processes(server.url)
    assert [one["id"] for one in client.processes()] == ["solve"]
    assert "/jobs" in client.api()["paths"]
    results = client.execute("solve", {"input": geojson(places), "weight": "trips"})
    (ours,), (theirs,) = (
        results["summary"]["value"]["results"],
        locate(places, "trips").summary["results"],
    )
    assert (ours["cost"], ours["bearing"]) == pytest.approx((theirs["cost"], theirs["bearing"]))


def test_the_outputs_are_the_commands(server, finished, cli, tmp_path):
    _, results = finished
    theirs = tmp_path / "theirs.gpkg"
    assert results["summary"]["value"] == cli.json(TOWN, "-w", "trips", "--routes", "-o", theirs)
    files = {name: server.get(one["href"]) for name, one in results.items() if "href" in one}
    assert all(
        files[name].headers["Content-Type"].startswith(results[name]["type"]) for name in files
    )
    (tmp_path / "ours.gpkg").write_bytes(files.pop("geopackage").content)
    assert files.pop("report").text.startswith("<!DOCTYPE html>")
    assert "optimal_point" in files.pop("dxf").text
    assert set(files) == set(geopandas.list_layers(theirs).name) - {"layer_styles"}
    for name, answer in files.items():
        expected = geopandas.read_file(theirs, layer=name)
        assert geopandas.read_file(tmp_path / "ours.gpkg", layer=name).equals(expected)
        assert len(answer.json()["features"]) == len(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "flags"),
    [
        (
            {"avoid": {**OF_TOWN, "layer": "lake"}, "streets": town("streets"), "zones": [1, 5]},
            ["--avoid", f"{TOWN}:lake", "--streets", f"{TOWN}:streets", "--zones", "1,5"],
        ),
        (
            {"where": "district = 'Harbour'", "bearing_range": [80, 10], "work_crs": 32631},
            ["--where", "district = 'Harbour'", "--bearing-range", "80:10", "--work-crs", "32631"],
        ),
        (
            {"reach": 900, "bearing": {"value": 20}, "candidates": town("plots"), "seed": None},
            ["--reach", "900", "--bearing", "20", "--candidates", f"{TOWN}:plots"],
        ),
    ],
)
def test_options_mean_what_the_flags_do(server, cli, inputs, flags):
    ours = server.summary(input=town(), weight="trips", **inputs)
    assert ours["results"] == cli.json(TOWN, "-w", "trips", *flags)["results"]


@pytest.mark.slow
def test_flows(server, cli):
    floor, flows = SAMPLES / "factory_floor.csv", SAMPLES / "factory_flows.csv"
    ours = server.summary(
        input=upload(floor), flows=upload(flows), id_field="name", src_crs="planar"
    )
    assert ours == cli.json(floor, "--flows", flows, "--id-field", "name", "--src-crs", "planar")


@pytest.mark.parametrize("suffix", ["geojson", "zip", "csv", "xlsx", "ods", "parquet", "dxf"])
def test_each_format_is_known_by_its_bytes(server, places, tmp_path, suffix):
    path, frame = tmp_path / f"places.{suffix}", places.to_crs(32631)
    table = frame.get_coordinates()
    if suffix == "zip":
        frame.to_file(tmp_path / "places.shp")
        with zipfile.ZipFile(path, "w") as archive:
            for part in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"places.{part}", f"my data/v1.2/places.{part.upper()}")
            archive.writestr("my data/places.shp.xml", "<metadata/>")
    elif suffix == "csv":
        table.to_csv(path, index=False, sep=";", encoding="utf-16")
    elif suffix == "xlsx":
        table.to_excel(path, index=False)
    elif suffix == "ods":
        pyogrio.write_dataframe(table, path)
    else:
        (frame.to_parquet if suffix == "parquet" else frame[["geometry"]].to_file)(path)
    (result,) = server.summary(input=upload(path, name="a.vrt"), src_crs="EPSG:32631")["results"]
    assert result["cost"] == pytest.approx(locate(frame).summary["results"][0]["cost"])


def test_an_asynchronous_job(server):
    answer = server.execute({"input": town()}, ASYNC, outputs={"summary": {}}, response="document")
    assert (answer.status_code, answer.headers["Preference-Applied"]) == (201, "respond-async")
    job = answer.headers["Location"]
    assert job == f"{server.url}/jobs/{answer.json()['jobID']}"
    assert len(answer.json()["jobID"]) == 32
    assert server.wait(job, status="successful")["progress"] == 100
    assert list(server.get(f"{job}/results").json()) == ["summary"]


def test_a_job_that_fails_on_its_data_says_why(server):
    job = server.submit(input=town(), weight="tirps")
    assert "Did you mean 'trips'?" in server.wait(job, status="failed")["message"]
    assert server.problem(server.get(f"{job}/results"), 400)["inputs"] == ["weight"]


def test_raw_responses_and_modes_of_transmission(server, tmp_path):
    def run(response, **modes):
        outputs = {name: {"transmissionMode": mode} for name, mode in modes.items()}
        return server.execute({"input": upload(PAPER)}, outputs=outputs, response=response)

    assert run("raw", geopackage="value").content.startswith(b"SQLite format 3")
    linked = run("raw", summary="reference")
    assert linked.status_code == 204
    assert server.get(next(iter(linked.links.values()))["url"]).json()["n_features"] == 5
    both = run("raw", summary="value", dxf="reference")
    head = f"Content-Type: {both.headers['Content-Type']}\r\n\r\n".encode()
    first, second = email.message_from_bytes(head + both.content).get_payload()
    assert json.loads(first.get_payload())["n_features"] == 5
    assert second["Content-Location"].endswith("plan.dxf")
    inline = run("document", geopackage="value", optimal_point="value", routes="value").json()
    (tmp_path / "plan.gpkg").write_bytes(base64.b64decode(inline.pop("geopackage")["value"]))
    assert "grid_lines" in set(geopandas.list_layers(tmp_path / "plan.gpkg").name)
    assert [one["value"]["type"] for one in inline.values()] == ["FeatureCollection"]


@pytest.mark.slow
def test_the_list_of_jobs_filters_and_pages(server, finished):
    def listed(query):
        return [job["jobID"] for job in server.get(f"/jobs?{query}").json()["jobs"]]

    job = server.get(finished[0]).json()
    server.summary(input=town())
    assert listed(f"datetime={quote(job['created'])}&type=process&processID=solve") == [
        job["jobID"]
    ]
    for query in ("status=running,dismissed", "processID=other", "minDuration=9999"):
        assert job["jobID"] not in listed(query)
    first = server.get("/jobs?limit=1").json()
    following = next(link["href"] for link in first["links"] if link["rel"] == "next")
    assert listed("limit=1") + listed(following.partition("?")[2]) == listed("limit=2")
    for query in ("limit=0", "status=lost", "datetime=soon", "maxDuration=-1"):
        assert query.split("=")[0] in server.problem(server.get(f"/jobs?{query}"), 400)["detail"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("inputs", "words", "settled_by"),
    [
        ({"input": None}, "is missing", "input"),
        ({"wieght": "trips"}, "Did you mean `weight`?", "weight"),
        ({"facilities": "3"}, "a whole number", "facilities"),
        ({"facilities": True}, "a whole number", "facilities"),
        ({"bearing": 10**400}, "a number", "bearing"),
        ({"routes": "no"}, "true or false", "routes"),
        ({"zones": [[1]]}, "a list of numbers", "zones"),
        ({"weight": "\ud800"}, "valid text", "weight"),
        ({"bearing": 5, "bearing_range": "1:9"}, "does not go with", "bearing"),
        ({"encoding": "none"}, "is not known", "encoding"),
        ({"layer": "none"}, "has no layer", "input"),
        ({"avoid": town(None)}, 'as the "layer" of `avoid`', "avoid"),
        ({"avoid": {"value": {"sameAs": "within"}}}, "holds a file", "avoid"),
        ({"avoid": {"value": "%", "encoding": "base64"}}, "not valid base64", "avoid"),
        ({"input": upload(b"")}, "empty", "input"),
        ({"input": upload(TOWN.read_bytes()[:5000])}, "not a whole GeoPackage", "input"),
        ({"input": upload(SAMPLES / "town.shp")}, "Zip its", "input"),
        ({"input": upload(b"PK\3\4 and no more")}, "cannot be unpacked", "input"),
        ({"input": upload(b"PAR1 and no more")}, "not a whole Parquet", "input"),
        ({"input": {"value": {"type": "Nothing"}}}, "input.geojson", "input"),
    ],
)
def test_bad_input_gets_the_cause_and_the_input_that_settles_it(server, inputs, words, settled_by):
    problem = server.refusal(**{"input": town(), **inputs})
    assert words in problem["detail"]
    assert problem["inputs"][0] == settled_by


@pytest.mark.parametrize(
    "body", [b"", b"[]", b"{", b"\xff", b"[" * 10**5, b'{"inputs": []}'], ids=len
)
def test_a_body_that_is_no_request(server, body):
    assert "JSON" in server.problem(server.ask("POST", EXECUTION, data=body), 400)["detail"]


@pytest.mark.slow
def test_what_is_not_there(server, finished):
    assert server.problem(server.get("/processes/other"), 404)["type"].endswith("no-such-process")
    assert server.problem(server.ask("DELETE", "/jobs/0"), 404)["type"].endswith("no-such-job")
    for path in (f"{finished[0]}/results/..%2Forder.json", f"{finished[0]}/results/order.json"):
        server.problem(server.get(path), 404)
    server.problem(server.get("/page/..%2Fserver.py"), 404)
    server.problem(server.ask("PUT", "/jobs"), 405)
    server.problem(server.execute({"input": town()}, outputs={"plot": {}}), 400)


def test_asking_only_for_a_layer_that_the_study_lacks(server):
    answer = server.execute({"input": upload(PAPER)}, outputs={"routes": {}})
    assert "has no routes" in server.problem(answer, 400)["detail"]
