"""What lies at an output's name: inputs under other names, leftovers, and other users' files."""

import errno
import os
import shutil
import sqlite3
import struct
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import geopandas
import pyogrio
import pyproj
import pytest
from pytest import approx

from rotloc_geo import locate
from rotloc_geo.errors import OutputError
from rotloc_geo.storage.swap import replacing_files
from tests.gis.writing.test_writing import layers, query, snapshot
from tests.paths import PAPER

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's links and ACLs")
ACL = "system.posix_acl_access"


def crash(path, mode="DELETE"):
    """Leave a real journal with the file half changed, or a real log of a finished change."""
    code = f"""if True:
        import os, sqlite3, sys
        database = sqlite3.connect(sys.argv[1], isolation_level=None)
        database.executescript('''PRAGMA journal_mode = {mode}; PRAGMA cache_size = 1; BEGIN;
            DROP TABLE IF EXISTS notes; CREATE TABLE ballast AS SELECT zeroblob(400000);
            {"COMMIT" if mode == "WAL" else ""}''')
        os._exit(0)"""
    subprocess.run([sys.executable, "-c", code, path], check=True)
    assert Path(f"{path}-{'wal' if mode == 'WAL' else 'journal'}").stat().st_size


@pytest.fixture
def package(places, saved):
    path = saved(places, "plan.gpkg", layer="places")
    query(path, "CREATE TABLE notes AS SELECT 'mine' AS note")
    return path


@pytest.mark.parametrize("left", ["nothing", "an empty file", "a link"])
def test_a_journal_with_no_database_does_not_reach_the_new_file(cli, package, tmp_path, left):
    crash(package)
    Path(f"{package}-shm").write_bytes(bytes(100))
    package.unlink()
    target = package
    if left == "an empty file":
        package.touch()
    elif left == "a link":
        (target := tmp_path / "link.gpkg").symlink_to(package)
    cli.text(PAPER, "-o", target)
    assert not list(tmp_path.glob("plan.gpkg-*"))
    assert query(package, "PRAGMA integrity_check") == [("ok",)]
    assert "optimal_point" in layers(package)


def test_a_log_with_no_database_is_refused_behind_a_link_too(cli, package, tmp_path):
    crash(package, "WAL")
    package.unlink()
    (tmp_path / "link.gpkg").symlink_to(package)
    before = snapshot(tmp_path)
    for name in ("plan.gpkg", "link.gpkg"):
        assert "plan.gpkg-wal is left" in cli.error(PAPER, "-o", tmp_path / name)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize(("mode", "table"), [("DELETE", "notes"), ("WAL", "ballast")])
def test_a_crashed_geopackage_is_recovered(cli, package, places, mode, table):
    crash(package, mode)
    cli.text(PAPER, "-o", package)
    assert query(package, "PRAGMA integrity_check") == [("ok",)]
    assert query(package, f"SELECT count(*) FROM {table}") == [(1,)]
    assert geopandas.read_file(package, layer="places").geom_equals(places).all()
    assert "optimal_point" in layers(package)


def test_a_crash_in_a_files_first_write_leaves_room_for_the_results(cli, tmp_path):
    crash(tmp_path / "plan.gpkg")
    cli.text(PAPER, "-o", tmp_path / "plan.gpkg")
    assert "optimal_point" in layers(tmp_path / "plan.gpkg")


@pytest.mark.slow
def test_a_file_that_another_program_is_creating_is_left_to_it(cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / "plan.gpkg", isolation_level=None)) as other:
        other.executescript("BEGIN; CREATE TABLE notes (note)")
        assert "locked" in cli.error(PAPER, "-o", tmp_path / "plan.gpkg")
        other.execute("COMMIT")
    assert query(tmp_path / "plan.gpkg", "SELECT * FROM notes") == []


@pytest.mark.parametrize("mode", ["DELETE", "WAL"])
def test_another_files_log_is_not_replayed_into_a_geopackage(cli, package, town, saved, mode):
    crash(package, mode)
    saved(town, "town.gpkg").replace(package)
    before = package.read_bytes()
    assert "left from another file" in cli.error(PAPER, "-o", package)
    assert package.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize("main", [True, False])
@pytest.mark.parametrize("suffix", [".qix", ".prj", ".PRJ", ".QIX", ".CPG", ".idm", ".sbn"])
def test_a_shapefiles_stale_side_files_go(cli, tmp_path, suffix, main):
    flags = PAPER, "--src-crs", "planar", "-o", tmp_path / "plan.shp"
    if main:
        cli.text(*flags)
    stale, style = (tmp_path / f"plan_optimal_point{end}" for end in (suffix, ".qml"))
    stale.write_text(pyproj.CRS(32631).to_wkt("WKT1_ESRI"))
    style.write_text("mine")
    assert f"{stale.with_suffix('.shp') if main else stale} exists" in cli.error(*flags)
    cli.text(*flags, "--overwrite")
    assert not stale.exists() and style.read_text() == "mine"
    assert pyogrio.read_info(stale.with_suffix(".shp"))["crs"] is None


def acl(user):
    """Linux's form of: owner rw, `user` rw, group r, mask rw, others nothing."""
    entries = (1, 6, -1), (2, 6, user), (4, 4, -1), (16, 6, -1), (32, 0, -1)
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def label(path, name, value):
    try:
        os.setxattr(path, name, value)
    except OSError:
        pytest.skip("this file system has no ACLs or extended attributes")


def ownership(folder):
    return {
        path.name: (
            (status := path.stat()).st_uid, status.st_gid, status.st_mode,
            {name: os.getxattr(path, name) for name in os.listxattr(path)},
        )
        for path in folder.iterdir()
    }  # fmt: skip


def refuse(*_, **__):
    raise PermissionError(errno.EPERM, "Operation not permitted")


SYSTEMS = {
    "may chown": lambda patch: None,
    "may not chown": lambda patch: patch.setattr(os, "chown", refuse),
    "ignores chown": lambda patch: patch.setattr(os, "chown", lambda *_: None),
    "may not label": lambda patch: patch.setattr(os, "setxattr", refuse),
    "has no hard links": lambda patch: patch.setattr(os, "link", refuse),
    "has no chown, like Windows": lambda patch: patch.delattr(os, "chown"),
}


def give_away(folder):
    for path in folder.iterdir():
        if os.getuid() == 0:
            os.chown(path, 1234, 5678)
        label(path, ACL, acl(4321))
        label(path, "user.note", b"mine")


@pytest.mark.slow
@pytest.mark.parametrize("system", ["may chown", "may not chown"])
@pytest.mark.parametrize("name", ["plan.gpkg", "plan.shp", "plan.geojson"])
def test_every_output_keeps_its_owner_and_permissions(cli, tmp_path, monkeypatch, name, system):
    flags = PAPER, "-o", tmp_path / name, "--overwrite"
    cli.text(*flags)
    for document in ("plan.svg", "plan.html"):
        (tmp_path / document).write_text("old")
    give_away(tmp_path)
    before = ownership(tmp_path)
    SYSTEMS[system](monkeypatch)
    cli.text(*flags, "--plot", tmp_path / "plan.svg", "--report", tmp_path / "plan.html")
    assert ownership(tmp_path) == before
    assert all(f"</{end}>" in (tmp_path / f"plan.{end}").read_text() for end in ("svg", "html"))


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_swap_and_its_undoing_keep_ownership(tmp_path, monkeypatch, system):
    (folder := tmp_path / "out").mkdir()
    (staged := tmp_path / "staged").write_text("new text")
    for name, text in {"short": "old", "long": "old" * 9, "stale": "old"}.items():
        (folder / name).write_text(text)
    give_away(folder)
    (folder / "link").symlink_to("long")
    before = snapshot(folder), ownership(folder)
    SYSTEMS[system](monkeypatch)
    files = {folder / "short": staged, folder / "long": staged, folder / "stale": None}
    more = {folder / "link": staged, folder / "fresh": staged}
    with pytest.raises(KeyboardInterrupt), replacing_files({**files, **more}):
        assert not (folder / "link").is_symlink()
        raise KeyboardInterrupt
    assert (snapshot(folder), ownership(folder)) == before and (folder / "link").is_symlink()
    with replacing_files(files):
        pass
    assert snapshot(folder) == dict.fromkeys(("short", "long", "link"), b"new text")
    assert all(before[1][name] == kept for name, kept in ownership(folder).items())


def test_only_a_new_file_takes_the_folders_default_acl(tmp_path):
    (staged := tmp_path / "staged").write_text("new")
    (tmp_path / "old").touch(0o640)
    before = ownership(tmp_path)["old"]
    label(tmp_path, "system.posix_acl_default", acl(4321))
    (tmp_path / "plain").touch()
    with replacing_files({tmp_path / "old": staged, tmp_path / "new": staged}):
        pass
    after = ownership(tmp_path)
    assert after["old"] == before and after["new"] == after["plain"]


def test_old_contents_that_cannot_be_put_back_are_kept(tmp_path, monkeypatch):
    (staged := tmp_path / "staged").write_text("new")
    (tmp_path / "target").write_text("old")
    files = {tmp_path / "target": staged}
    with pytest.raises(OutputError, match="put back") as caught, replacing_files(files):
        monkeypatch.setattr(Path, "replace", refuse)
        raise KeyboardInterrupt
    (backup,) = tmp_path.glob(".rotloc-*.old")
    assert backup.read_text() == "old" and str(backup) in str(caught.value)


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("read", "part", "flag", "name", "written"),
    [
        ("in.geojson", "in.geojson", "-o", "plan.geojson", "plan_grid_lines.geojson"),
        ("in.geojson", "in.geojson", "-o", "plan.shp", "plan_cost_curve.csv"),
        ("in.shp", "in.dbf", "-o", "plan.shp", "plan_optimal_point.dbf"),
        ("in.shp", "in.prj", "--report", "plan.html", "plan.html"),
        ("in.tab", "in.dat", "--plot", "plan.svg", "plan.svg"),
        ("in.gpkg", "in.gpkg", "--plot", "plan.svg", "plan.svg"),
        ("in.zip", "in.zip", "--report", "plan.html", "plan.html"),
    ],
)
@pytest.mark.parametrize("further", [False, True])
def test_an_input_is_known_under_any_name(
    cli, places, saved, tmp_path, link, read, part, flag, name, written, further
):
    if read == "in.zip":
        with zipfile.ZipFile(tmp_path / read, "w") as archive:
            archive.write(saved(places, "in.geojson"), "in.geojson")
    else:
        saved(places, read)
    link(tmp_path / part, tmp_path / written)
    inputs = [saved(places), "--candidates", f"{tmp_path / read}:in"]
    before = snapshot(tmp_path)
    flags = *(inputs if further else [tmp_path / read]), flag, tmp_path / name, "--overwrite"
    assert "would replace the input" in cli.error(*flags)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("read", [".SHP", ".dbf"])
def test_an_input_that_shares_side_files_with_a_result_is_refused(
    cli, places, saved, tmp_path, read
):
    saved(places.assign(lon=places.geometry.x, lat=places.geometry.y), "plan_optimal_point.shp")
    for path in list(tmp_path.iterdir()) if read.isupper() else ():
        path.rename(path.with_suffix(path.suffix.upper()))
    before = snapshot(tmp_path)
    flags = tmp_path / f"plan_optimal_point{read}", "-o", tmp_path / "plan.shp", "--overwrite"
    assert "would replace the input" in cli.error(*flags)
    assert snapshot(tmp_path) == before


def test_the_file_behind_a_virtual_layer_is_an_input(cli, places, saved, tmp_path):
    saved(places, "plan_optimal_point.shp")
    (tmp_path / "in.vrt").write_text(
        '<OGRVRTDataSource><OGRVRTLayer name="plan_optimal_point"><SrcDataSource relativeToVRT="1">'
        "plan_optimal_point.shp</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    flags = "-o", tmp_path / "plan.shp", "--overwrite"
    assert "would replace the input" in cli.error(tmp_path / "in.vrt", *flags)


def test_an_input_layer_chosen_from_a_folder_is_not_replaced(cli, package, tmp_path):
    cli.text(package, "-o", package)
    shutil.copy(package, tmp_path / "twin.gpkg")
    flags = "--candidates", f"{tmp_path}:plan.gpkg/optimal_point", "-o", package, "--overwrite"
    assert "input layer" in cli.error(package, *flags)


def test_results_may_be_replaced_in_the_folder_that_is_the_input(cli, places, saved, tmp_path):
    saved(places, "in.shp")
    for _ in range(2):
        flags = "--layer", "in", "-o", tmp_path / "plan.shp", "--overwrite"
        assert cli.json(tmp_path, *flags)["n_features"] == 12


@pytest.mark.parametrize(
    ("name", "file"), [("plan.gpkg", "plan.gpkg"), ("plan.shp", "plan_optimal_point.dbf")]
)
def test_one_output_does_not_replace_another(cli, package, tmp_path, name, file):
    (tmp_path / "plan.html").symlink_to(file)
    before = snapshot(tmp_path)
    flags = "-o", tmp_path / name, "--report", tmp_path / "plan.html", "--overwrite"
    assert "the same file" in cli.error(PAPER, *flags)
    assert snapshot(tmp_path) == before


def test_a_loop_of_links_is_refused(cli, tmp_path):
    (tmp_path / "plan.gpkg").symlink_to("plan.gpkg")
    assert "leads nowhere" in cli.error(PAPER, "-o", tmp_path / "plan.gpkg")


@pytest.mark.slow
@pytest.mark.parametrize("index", ["YES", "NO"])  # with no index there is no table of extensions
@pytest.mark.parametrize("crs", ["+proj=eqearth +lon_0=11", "EPSG:8857", "ESRI:54035"])
def test_a_crs_with_no_wkt1_survives_in_an_existing_geopackage(places, saved, ogrinfo, crs, index):
    path = saved(places, layer="places", VERSION="1.2", SPATIAL_INDEX=index)
    query(path, "CREATE INDEX mine ON gpkg_spatial_ref_sys (srs_name)")
    counts = []
    for each in (crs, "+proj=eqearth +lon_0=-20", crs):
        plan = locate(places.to_crs(each), "trips")
        plan.to_file(path, overwrite=True)
        (site,) = plan.summary["results"][0]["sites"]
        point = geopandas.read_file(path, layer="optimal_point").to_crs(4326).geometry[0]
        assert (point.x, point.y) == approx((site["lon"], site["lat"]))
        counts += query(path, "SELECT count(*) FROM gpkg_spatial_ref_sys")
    assert counts == [(4,), (5,), (5,)]
    assert "Equal Earth" in ogrinfo(path)
    assert geopandas.read_file(path, layer="places").crs == places.crs
    assert query(path, "SELECT name FROM pragma_index_list('gpkg_spatial_ref_sys')") == [("mine",)]
    defaults = "SELECT DISTINCT dflt_value FROM pragma_table_info('gpkg_spatial_ref_sys')"
    assert query(path, defaults) == [(None,)] and query(path, "PRAGMA foreign_key_check") == []
    ((wgs84,),) = query(
        path, "SELECT definition_12_063 FROM gpkg_spatial_ref_sys WHERE srs_id=4326"
    )
    assert "WGS 84" in wgs84
    registered = "SELECT column_name FROM gpkg_extensions WHERE extension_name = 'gpkg_crs_wkt'"
    assert query(path, registered) == [("definition_12_063",)]


def test_a_code_listed_with_no_definition_gets_one(places, package):
    row = "'Equal Earth', 54035, 'ESRI', 54035, 'undefined', NULL"
    query(package, f"INSERT INTO gpkg_spatial_ref_sys VALUES ({row})")
    locate(places.to_crs("ESRI:54035"), "trips").to_file(package)
    assert geopandas.read_file(package, layer="optimal_point").crs == "ESRI:54035"


def test_a_crs_that_a_shapefile_cannot_name_is_warned_of(places, tmp_path):
    rotated = "+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84"
    plan = locate(places.to_crs(rotated), "trips")
    with pytest.warns(UserWarning, match="cannot name this CRS"):
        plan.to_file(tmp_path / "plan.shp")
