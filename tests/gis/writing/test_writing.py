"""Results are written whole, and nothing else is touched."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import pandas as pd
import pyogrio
import pytest
from pytest import approx

from tests.paths import PAPER, TOWN

DEFAULT_LAYERS = {"optimal_point", "grid_lines", "locus_arcs", "cost_curve"}
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")


def layers(path):
    return {name for name, _ in pyogrio.list_layers(path)} - {"layer_styles"}


def query(path, sql, *values):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(sql, values).fetchall()


def snapshot(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def in_process(preamble, *arguments):
    """Run the command in a process of its own, after some Python that sets a trap for it."""
    code = f"import os, sys\n{preamble}\nfrom rotloc_geo.cli import main\nmain()"
    command = [sys.executable, "-B", "-c", code, "solve", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def disk_full_at(size):
    return f"import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"


@pytest.fixture
def package(places, saved):
    return saved(places, layer="places", VERSION="1.2")


def test_without_an_output_nothing_is_written(cli, package, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = snapshot(tmp_path)
    assert "nothing" in cli.text(package)
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("source", [TOWN, PAPER])
def test_a_new_geopackage_opens_with_no_warning(cli, ogrinfo, tmp_path, source):
    path = tmp_path / "Plan für 北.gpkg"
    cli.text(source, "-w", "trips", "--routes", "--zones", 5, "-o", path)
    assert layers(path) >= DEFAULT_LAYERS | {"routes", "cost_zones"}
    assert "Layer name: locus_arcs" in ogrinfo(path)


def test_results_go_back_into_the_input(cli, ogrinfo, package, places):
    first = cli.json(package, "-w", "trips", "-o", package)
    assert layers(package) >= DEFAULT_LAYERS | {"places"}
    assert geopandas.read_file(package, layer="places").geom_equals(places).all()
    assert "Layer name: optimal_point" in ogrinfo(package)
    assert query(package, "PRAGMA foreign_key_check") == []
    assert cli.json(package, "-w", "trips") == first
    assert "layer places" in cli.text(package)


def test_a_rerun_needs_overwrite_and_removes_only_our_stale_layers(cli, package, places):
    cli.text(package, "--zones", 5, "-o", package)
    places.to_file(package, layer="routes")
    before = package.read_bytes()
    assert "--overwrite" in cli.error(package, "--layer", "places", "-o", package)
    assert package.read_bytes() == before
    cli.text(package, "--layer", "places", "-o", package, "--overwrite")
    assert "cost_zones" not in layers(package)
    flags = ["--layer", "places", "--routes", "-o", package, "--overwrite"]
    assert "a layer of your own" in cli.error(package, *flags)
    assert len(geopandas.read_file(package, layer="routes")) == len(places)
    styled = [name for (name,) in query(package, "SELECT f_table_name FROM layer_styles")]
    assert len(styled) == len(set(styled)) and "cost_zones" not in styled


def test_an_input_is_never_replaced(cli, places, saved, tmp_path):
    path = saved(places, layer="optimal_point")
    shapes = saved(places, "plan_optimal_point.shp")
    before = snapshot(tmp_path)
    assert "input layer" in cli.error(path, "-o", path, "--overwrite")
    assert "the input" in cli.error(shapes, "-o", tmp_path / "plan.shp", "--overwrite")
    assert snapshot(tmp_path) == before


def test_the_users_own_styles_survive_and_stay_the_default(cli, package):
    cli.text(package, "-o", package)
    columns = "f_table_name, styleName, styleQML, useAsDefault"
    query(package, "UPDATE layer_styles SET useAsDefault = 0")
    for table in ("places", "grid_lines"):
        query(package, f"INSERT INTO layer_styles ({columns}) VALUES (?, 'mine', '<a/>', 1)", table)
    cli.text(package, "-o", package, "--overwrite")
    defaults = "SELECT f_table_name, styleName FROM layer_styles WHERE useAsDefault"
    found = query(package, defaults)
    assert {("places", "mine"), ("grid_lines", "mine"), ("locus_arcs", "rotloc-geo")} <= set(found)
    assert ("grid_lines", "rotloc-geo") not in found


def test_a_style_saved_over_ours_survives(cli, package):
    cli.text(package, "-o", package)
    query(package, "UPDATE layer_styles SET styleQML = '<mine/>' WHERE f_table_name = 'grid_lines'")
    cli.text(package, "-o", package, "--overwrite")
    assert ("<mine/>",) in query(package, "SELECT styleQML FROM layer_styles WHERE useAsDefault")


def test_two_crss_with_no_code_keep_apart(cli, places, saved):
    ours, theirs = (f"+proj=tmerc +lat_0=41 +lon_0={lon} +datum=WGS84" for lon in (2, 3))
    target = saved(places.to_crs(theirs), "target.gpkg", layer="theirs")
    (site,) = cli.result(saved(places.to_crs(ours)), "-o", target)["sites"]
    point = geopandas.read_file(target, layer="optimal_point").to_crs(4326).geometry[0]
    assert (point.x, point.y) == approx((site["lon"], site["lat"]))
    kept = geopandas.read_file(target, layer="theirs").to_crs(4326)
    assert kept.geom_equals_exact(places, 1e-9).all()


@pytest.mark.slow
@pytest.mark.parametrize("lock", ["EXCLUSIVE", "IMMEDIATE"])
def test_a_locked_geopackage_stays_whole(package, lock):
    before = package.read_bytes()
    with closing(sqlite3.connect(package, isolation_level=None)) as other:
        other.execute(f"BEGIN {lock}")
        done = in_process("", TOWN, "-w", "trips", "-o", package, "--overwrite")
    assert done.returncode == 1 and "locked" in done.stderr and "Traceback" not in done.stderr
    assert package.read_bytes() == before


def test_a_geopackage_open_in_wal_mode_takes_the_results(package):
    with closing(sqlite3.connect(package, isolation_level=None)) as other:
        other.execute("PRAGMA journal_mode = WAL")
        other.execute("DELETE FROM places WHERE fid = 1")  # this change is only in the log
        other.execute("BEGIN")
        other.execute("SELECT * FROM places").fetchone()
        done = in_process("", package, "-o", package, "--json")
        assert json.loads(done.stdout)["n_features"] == 11
        other.execute("COMMIT")
        assert other.execute("SELECT count(*) FROM optimal_point").fetchone() == (1,)
    assert query(package, "SELECT count(*) FROM places") == [(11,)]


@posix_only
def test_a_kill_in_the_middle_leaves_the_old_results(cli, package):
    cli.text(package, "-o", package)
    before = package.read_bytes()
    trap = "from rotloc_geo.storage import geopackage as g\n"
    trap += "g._store_styles = lambda *_: os.kill(os.getpid(), 9)"
    done = in_process(trap, package, "-w", "trips", "-o", package, "--overwrite")
    assert done.returncode == -signal.SIGKILL
    assert query(package, "PRAGMA integrity_check") == [("ok",)]
    assert package.read_bytes() == before


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize("name", ["plan.gpkg", "plan.shp", "plan.geojson"])
def test_a_full_disk_changes_nothing(cli, tmp_path, name):
    cli.text(PAPER, "-o", tmp_path / name)
    before = snapshot(tmp_path)
    trap = disk_full_at(60_000)
    done = in_process(trap, TOWN, "-w", "trips", "-o", tmp_path / name, "--overwrite")
    assert done.returncode == 1 and "free space" in done.stderr and "Traceback" not in done.stderr
    assert snapshot(tmp_path) == before


@pytest.mark.slow
@posix_only
def test_a_disk_that_fills_during_the_merge_changes_nothing(package, tmp_path):
    query(package, "CREATE TABLE ballast AS SELECT zeroblob(2000000)")
    before = snapshot(tmp_path)
    trap = disk_full_at(package.stat().st_size)
    done = in_process(trap, package, "-o", package, "--report", tmp_path / "plan.html")
    assert done.returncode == 1 and "is unchanged" in done.stderr
    assert snapshot(tmp_path) == before


@pytest.mark.slow
@posix_only
def test_a_read_only_folder_is_refused():
    # Root may write anywhere, so the check is made as another user, in a folder that all can see.
    trap = "from rotloc_geo.gis.writing import outputs\ncheck = outputs.Outputs.check\n"
    trap += "def as_nobody(self): os.getuid() or os.setresuid(65534, 0, 0); check(self)\n"
    trap += "outputs.Outputs.check = as_nobody"
    with TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o555)
        done = in_process(trap, PAPER, "-o", folder / "plan.gpkg")
        assert done.returncode == 1 and "is read-only" in done.stderr
        assert snapshot(folder) == {}


def test_bad_targets_are_refused_before_any_work(cli, tmp_path):
    (tmp_path / "notes.gpkg").write_text("not a database, but somebody's notes")
    before = snapshot(tmp_path)
    assert "not a database" in cli.error(PAPER, "-o", tmp_path / "notes.gpkg", "--overwrite")
    assert "no folder" in cli.error(PAPER, "-o", tmp_path / "absent" / "plan.gpkg")
    assert "must end in" in cli.error(PAPER, "-o", tmp_path / "plan.dwg", code=2)
    assert snapshot(tmp_path) == before


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "epsg"), [("shp", 32631), ("geojson", 4326)])
def test_one_file_a_layer(cli, ogrinfo, tmp_path, suffix, epsg):
    target = tmp_path / f"my plan.{suffix}"
    found = cli.result(TOWN, "-w", "trips", "--zones", 5, "-o", target)
    site = geopandas.read_file(tmp_path / f"my plan_optimal_point.{suffix}")
    assert site.crs.to_epsg() == epsg
    assert site.cost[0] == approx(found["cost"])
    assert site.to_crs(4326).geometry[0].x == approx(found["sites"][0]["lon"], abs=1e-9)
    assert pd.read_csv(tmp_path / "my plan_cost_curve.csv").cost.min() == approx(found["cost"])
    assert "LINESTRING" in ogrinfo(tmp_path / f"my plan_locus_arcs.{suffix}")

    (tmp_path / "my plan_notes.txt").write_text("mine")
    assert "--overwrite" in cli.error(TOWN, "-w", "trips", "-o", target)
    cli.text(TOWN, "-w", "trips", "-o", target, "--overwrite")
    assert not list(tmp_path.glob("*cost_zones*")) and not list(tmp_path.glob(".*"))
    assert (tmp_path / "my plan_notes.txt").read_text() == "mine"


@pytest.mark.parametrize("fields", [{"trips": 1e20}, {"side": "é" * 200}])
def test_what_a_shapefile_would_cut_short_is_refused(cli, places, saved, tmp_path, fields):
    path = saved(places.assign(**fields))
    flags = ["-w", "trips", "--group-by", "side", "-o", tmp_path / "plan.shp"]
    assert "too long for a shapefile" in cli.error(path, *flags)
    assert list(tmp_path.iterdir()) == [path]


def test_users_text_stays_text(cli, places, saved, tmp_path):
    names = ["=1+1", "x'); DROP TABLE gpkg_contents; --"]
    layer = 'my "places"; --'
    path = saved(places.assign(side=names * 6), layer=layer)
    cli.text(path, "--group-by", "side", "-o", path)
    assert list(geopandas.read_file(path, layer="optimal_point").group) == names
    assert layer in layers(path)
    cli.text(path, "--group-by", "side", "-o", tmp_path / "plan.shp")
    assert set(pd.read_csv(tmp_path / "plan_cost_curve.csv").group) == {"'=1+1", names[1]}
