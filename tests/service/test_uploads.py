"""No request makes the service read a file or fetch a URL. The bait is each test's own."""

import io
import json
import select
import shutil
import socket
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import pyproj
import pytest

from rotloc_geo.errors import OptionError
from rotloc_geo.service.worker import landlock
from rotloc_geo.service.worker.references import check_crs, check_sql
from tests.paths import ROOT, TOWN
from tests.service.serving import ASYNC, town, upload

POINT = {"type": "Point", "coordinates": [2, 41]}


@pytest.fixture
def bait():
    """The URL of a listener that nothing may connect to."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/bait"
        assert select.select([listener], [], [], 0)[0] == []


@pytest.fixture
def private(tmp_path):
    return shutil.copy(TOWN, tmp_path / "private.gpkg")


def vrt(source):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="places"><SrcDataSource>{source}</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def collection(geometry=POINT, **more):
    feature = {"type": "Feature", "properties": {}, "geometry": geometry}
    return {"type": "FeatureCollection", **more, "features": [feature]}


@pytest.mark.slow
def test_no_path_or_link_is_taken(server, private, bait):
    for layer in (str(private), {"value": str(private)}, bait, {"href": bait}, [{"href": bait}]):
        assert server.refusal(input=layer)["inputs"] == ["input"]
        assert server.refusal(input=town(), avoid=layer)["inputs"] == ["avoid"]
    server.refusal(input=town(), avoid=town(f"x/../../../../../../..{private}"))
    server.problem(server.execute({"input": town()}, subscriber={"successUri": bait}), 400)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a.vrt", "a.gpkg", "a.geojson", "a.csv", "a.dxf", "a.shp"])
def test_a_vrt_is_refused_under_any_name(server, private, bait, name):
    text = vrt(private)
    for content in (
        text,
        "{" + text,
        vrt(f"/vsicurl/{bait}").encode("utf-16"),
        zipped({name: text, "fine.csv": "x,y\n1,2\n"}),
        zipped({"inner.zip": zipped({name: text})}),
    ):
        answer = server.execute({"input": upload(content, "text/csv", name=name)}, ASYNC)
        assert "this service opens" in server.problem(answer, 400)["detail"]


def test_json_that_another_driver_would_take(server, private):
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline read {private}"}
    assert "cannot be read" in server.refusal(input={"value": pipeline})["detail"]


def test_names_lead_nowhere(server, tmp_path):
    name = "../" * 12 + str(tmp_path / "planted.csv")
    for content in ("x,y\n1000,2000\n", zipped({name: "x,y\n1000,2000\n"})):
        assert server.summary(input=upload(content, name=name))["n_features"] == 1
    assert list(tmp_path.iterdir()) == []


def test_an_archive_that_unpacks_to_too_much(server):
    many = zipped({f"{number}.csv": "" for number in range(10_001)})
    assert "10,000 files" in server.refusal(input=upload(many))["detail"]


def test_a_crs_that_is_a_link(server, bait):
    link = {"type": "link", "properties": {"href": bait, "type": "proj4"}}
    escaped = json.dumps(collection(crs=link)).replace('"crs"', r'"\u0043rs"')
    for layer in (
        {"value": collection(crs=link)},
        {"value": collection({**POINT, "crs": link})},
        upload(escaped),
    ):
        assert "follows none" in server.refusal(input=layer)["detail"]


@pytest.mark.slow
def test_a_crs_that_names_a_file(server, tmp_path, bait):
    (tmp_path / "table").write_text("<one> +proj=utm +zone=31 <>\n")
    definition = f"+init={tmp_path / 'table'}:one"
    named = {"type": "name", "properties": {"name": definition}}
    for inputs in (
        {"input": town(), "src_crs": definition},
        {"input": town(), "work_crs": f"+proj=utm +zone=31 +nadgrids={bait}"},
        {"input": {"value": collection(crs=named)}},
        {"input": upload(zipped({"a.prj": definition}))},
    ):
        assert "points to a file or URL" in server.refusal(**inputs)["detail"]
    for text in (str(tmp_path / "table"), bait):
        assert "not a known CRS" in server.refusal(input=town(), src_crs=text)["detail"]


def test_a_file_is_found_in_each_notation_of_a_crs():
    def notations(grid):
        crs = pyproj.CRS(f"+proj=utm +zone=31 +ellps=intl +nadgrids={grid}")
        return [crs.srs, crs.to_wkt(), crs.to_wkt("WKT1_GDAL"), crs.to_json()]

    for text in notations("/data/grid.gsb"):
        with pytest.raises(OptionError):
            check_crs(text, "It")
    usual = [pyproj.CRS(code) for code in (4326, 27700, 2263, 7405)]
    for text in [*notations("grid.gsb"), *notations("@null"), "+init=epsg:4326"]:
        check_crs(text, "It")
    for crs in usual:
        for text in (crs.to_wkt(), crs.to_wkt("WKT1_GDAL"), crs.to_json()):
            check_crs(text, "It")


def test_a_filter_calls_only_harmless_functions(server, private):
    for where in (
        f"1); ATTACH '{private}' AS other; --",
        f"load_extension('{private}') IS NULL",
        f"\"gdal_get_pixel_value\" /**/ ('{private}', 1, 'pixel', 0, 0) > 0",
        "(SELECT file FROM 'pragma_database_list') LIKE '/%'",
    ):
        assert server.refusal(input=town(), where=where)["inputs"] == ["where"]
    check_sql("lower(name) IN ('a;b', 'readfile(') AND CAST(trips AS character(3)) > '1'", "It")
    kept = server.summary(input=town(), where="ST_MinX(geom) > 452000 AND abs(trips) > 0")
    assert 0 < kept["n_features"] < 349


@pytest.mark.parametrize(
    "definition",
    [
        "CREATE VIRTUAL TABLE other USING VirtualOGR('{}')",
        "CREATE VIEW other AS SELECT readfile('{}')",
    ],
)
def test_a_geopackage_that_stands_for_another_file(server, private, tmp_path, definition):
    path = shutil.copy(TOWN, tmp_path / "sent.gpkg")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        row = "view" if "VIEW" in definition else "table", definition.format(private)
        database.execute("INSERT INTO sqlite_master VALUES (?, 'other', 'other', 0, ?)", row)
    detail = server.refusal(input=upload(path))["detail"]
    assert "virtual table" in detail or "'readfile'" in detail


def in_worker(code, *arguments):
    """What a process prints that has a worker's environment, and none of the checks on uploads."""
    opening = (
        "import os, sys; from pathlib import Path\n"
        "from rotloc_geo.service.worker import confining\n"
        "os.environ.update(confining.ENVIRONMENT)\n"
        "def attempt(work):\n"
        "    try: work(); print('done')\n"
        "    except (OSError, RuntimeError): print('refused')\n"
    )
    command = [sys.executable, "-c", opening + code, *map(str, arguments)]
    return subprocess.check_output(command, cwd=ROOT, text=True, timeout=60).split()


@pytest.mark.slow
def test_gdal_alone_has_no_other_driver_and_no_network(private, bait, tmp_path):
    (tmp_path / "a.gpkg").write_text(vrt(private))
    link = {"type": "link", "properties": {"href": bait}}
    (tmp_path / "b.geojson").write_text(json.dumps(collection(crs=link)))
    code = (
        "import pyogrio\n"
        "attempt(lambda: pyogrio.read_info(sys.argv[1]))\n"
        "confining.keep_only_our_drivers()\n"
        "for path in sys.argv[1:]: attempt(lambda: pyogrio.read_info(path))\n"
    )
    printed = in_worker(code, tmp_path / "a.gpkg", tmp_path / "b.geojson")
    assert printed[:2] == ["done", "refused"]


@pytest.mark.skipif(landlock.version() < 4, reason="it needs Landlock, of Linux 6.7 or later")
def test_the_kernel_alone_keeps_a_worker_to_its_folder(private, bait, tmp_path):
    (tmp_path / "job").mkdir()
    code = (
        "from urllib.request import ProxyHandler, build_opener\n"
        "confining.confine(Path(sys.argv[1]), confining.Limits())\n"
        "attempt(lambda: Path('own').write_text('x'))\n"
        "attempt(lambda: Path(sys.argv[2]).read_bytes())\n"
        "attempt(lambda: Path(sys.argv[2]).write_bytes(b''))\n"
        "attempt(lambda: build_opener(ProxyHandler({})).open(sys.argv[3], timeout=1))\n"
    )
    assert in_worker(code, tmp_path / "job", private, bait) == ["done", *["refused"] * 3]
