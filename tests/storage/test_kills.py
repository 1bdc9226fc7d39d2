"""After a kill at any write, a GeoPackage is recovered from its own journal, wherever it moves."""

import itertools
import re
import shutil
import signal
import sqlite3
import sys
from contextlib import closing
from functools import partial

import pytest

from rotloc_geo import locate
from rotloc_geo.storage import geopackage
from tests.gis.writing.test_writing import in_process, query
from tests.storage.killing import is_killed, kill_at_sqlite_write

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /proc"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return [re.sub(r"'[\d-]{10}T[\d:.]+Z'", "TIME", line) for line in database.iterdump()]


@pytest.fixture
def package(places, saved, tmp_path):
    (tmp_path / "project").mkdir()
    return saved(places, "project/t.gpkg", layer="places", SPATIAL_INDEX="NO")


@pytest.mark.parametrize(("mode", "log"), [("DELETE", "t.gpkg-journal"), ("WAL", "t.gpkg-wal")])
def test_a_merge_killed_at_any_write_is_whole_or_undone(package, places, tmp_path, mode, log):
    staged = tmp_path / "staged.gpkg"
    locate(places, "trips").to_file(staged)
    query(package, f"PRAGMA journal_mode = {mode}")
    original, before, found = package.read_bytes(), dump(package), []
    styles = dict.fromkeys(("optimal_point", "grid_lines"))
    merge = partial(geopackage.merge, staged, package, styles, lambda _: [])
    for write in itertools.count(1):
        if not is_killed(partial(kill_at_sqlite_write, write, package), merge):
            break
        moved = tmp_path / f"moved {write}"
        package.parent.rename(moved)
        assert {path.name for path in moved.iterdir()} - {"t.gpkg-shm"} == {"t.gpkg", log}
        found.append(dump(moved / "t.gpkg"))
        package.parent.mkdir()
        package.write_bytes(original)
    after = dump(package)
    assert after != before and found.count(before) > 20
    assert all(one in (before, after) for one in found)


@pytest.mark.parametrize("reopened_by", ["SQLite", "the same command"])
def test_the_input_survives_a_kill_in_the_commit_and_a_move(cli, package, tmp_path, reopened_by):
    # The kill comes once the file itself has begun to change, so the journal is needed.
    original, before = package.read_bytes(), dump(package)
    trap = "from tests.storage.killing import kill_at_sqlite_write\n"
    trap += f"kill_at_sqlite_write(3, {str(package)!r}, logs=False)"
    assert in_process(trap, package, "-o", package).returncode == -signal.SIGKILL
    assert package.read_bytes() != original
    moved = shutil.move(package.parent, tmp_path / "renamed") / "t.gpkg"
    if reopened_by == "SQLite":
        assert dump(moved) == before
    else:
        assert cli.json(moved, "-o", moved)["n_features"] == 12
        assert {line for line in before if '"places"' in line} <= set(dump(moved))
