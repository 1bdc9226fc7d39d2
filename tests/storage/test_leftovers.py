"""A later run clears what a killed one left, but nothing that is in use or is an only copy."""

import errno
import fcntl
import itertools
import os
import signal
import socket
import sys
import tempfile
import time
from functools import partial

import pytest

from rotloc_geo.storage import swap
from rotloc_geo.storage.leftovers import clear_leftovers, scratch_folder
from rotloc_geo.storage.swap import replacing_files
from tests.gis.writing.test_replacing import SYSTEMS
from tests.gis.writing.test_writing import in_process, snapshot
from tests.paths import PAPER
from tests.storage.killing import is_killed, kill, kill_at_file_operation

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]
OLD = {"a": b"old a", "b": b"the longer old b", "stale": b"old stale"}
NEW = dict.fromkeys(("a", "b", "fresh"), b"new text")
TOKEN = "0123456789abcdef"


class Results:
    """A folder of earlier results, and a run that replaces two, removes one and adds one."""

    def __init__(self, folder):
        self.folder, self._staged = folder, folder.with_name("staged")
        self._staged.write_bytes(b"new text")
        folder.mkdir()
        for name, content in OLD.items():
            (folder / name).write_bytes(content)

    def swapping(self):
        stale = [path for path in [self.folder / "stale"] if path.exists()]
        return replacing_files(
            {**{self.folder / name: self._staged for name in NEW}, **dict.fromkeys(stale)}
        )

    def replace(self, last_step=lambda: None):
        with self.swapping():
            last_step()

    def clear(self):
        return clear_leftovers([self.folder / "other.gpkg"])


@pytest.fixture
def results(tmp_path):
    return Results(tmp_path / "out")


def age(*paths, days=2):
    for path in paths:
        os.utime(path, (time.time() - days * 86_400,) * 2)


@pytest.mark.slow
@pytest.mark.parametrize("system", ["may chown", "has no hard links", "has no chown, like Windows"])
def test_a_kill_at_any_step_loses_nothing_and_is_cleared(tmp_path, monkeypatch, system):
    SYSTEMS[system](monkeypatch)
    outcomes = set()
    for step in itertools.count(1):
        results = Results(tmp_path / str(step))
        if not is_killed(partial(kill_at_file_operation, step), results.replace):
            break
        warnings, found = " ".join(results.clear()), snapshot(results.folder)
        outcomes.add("old" if found == OLD else "new" if found == NEW else "mixed")
        if found not in (OLD, NEW):
            copies = {found[name]: name for name in found if name.endswith(".old")}
            changed = {name: old for name, old in OLD.items() if found.get(name) != old}
            assert set(copies) == set(changed.values())
            assert all(f"{name} as {copies[old]}" in warnings for name, old in changed.items())
            assert not any(name.endswith(".new") for name in found)
        results.replace()
        assert snapshot(results.folder) == NEW
    assert outcomes == {"old", "mixed", "new"}


def test_a_backup_is_kept_if_its_file_was_deleted_since(results):
    assert is_killed(lambda: setattr(swap._Swap, "apply", lambda _: kill()), results.replace)
    (results.folder / "a").unlink()
    (warning,) = results.clear()
    (backup,) = results.folder.glob("*.old")
    assert backup.read_bytes() == OLD["a"] and f"a as {backup.name}" in warning
    results.replace()  # this makes a new file, and so has no leave to replace the old one
    assert backup.read_bytes() == OLD["a"]
    backup.unlink()
    assert results.clear() == [] and snapshot(results.folder) == NEW


def test_a_run_that_is_still_going_keeps_its_files_however_old(results):
    with results.swapping():
        age(*results.folder.iterdir())
        before = snapshot(results.folder)
        assert results.clear() == []  # as from another thread
        assert not is_killed(results.clear)  # and from another process
        assert snapshot(results.folder) == before and len(before) > len(NEW)


def test_with_no_locks_results_are_written_and_nothing_is_cleared(results, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with results.swapping():
        before = snapshot(results.folder)
        assert results.clear() == [] and snapshot(results.folder) == before
    assert snapshot(results.folder) == NEW


def test_a_lock_file_cleared_before_it_was_locked_is_made_again(results, monkeypatch):
    flock = fcntl.flock

    def overtaken(*arguments):
        monkeypatch.setattr(fcntl, "flock", flock)
        results.clear()
        assert snapshot(results.folder) == OLD
        flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", overtaken)
    with results.swapping():
        assert len(list(results.folder.glob("*.lock"))) == 1


def test_another_machines_run_is_given_a_day(results, monkeypatch):
    assert is_killed(lambda: setattr(swap._Swap, "apply", lambda _: kill()), results.replace)
    monkeypatch.setattr(socket, "gethostname", lambda: "another machine")
    before = snapshot(results.folder)
    assert results.clear() == [] and snapshot(results.folder) == before != OLD
    age(*results.folder.glob("*.lock"))
    assert results.clear() == [] and snapshot(results.folder) == OLD


def test_files_that_only_look_like_ours_stay(results):
    folder = results.folder
    for name in (".rotloc-notes", ".rotloc-", f".rotloc-{TOKEN}.bak", f".rotloc-{TOKEN}0"):
        (folder / name).touch()
    for name in (".rotloc-geo", f".rotloc-{TOKEN}", f"rotloc-{TOKEN}"):
        (folder / name).mkdir()
    for name in (f".rotloc-{TOKEN}.lock", f".rotloc-{TOKEN}-0.new"):
        (folder / name).write_text("mine")
    os.mkfifo(folder / f".rotloc-{'f' * 16}.lock")
    (folder / f".rotloc-{'e' * 16}").symlink_to("a")
    age(*folder.iterdir())
    before = snapshot(folder)
    assert results.clear() == [] and snapshot(folder) == before


def test_an_earlier_releases_files_go_only_if_empty_or_duplicates(results):
    empty, linked, copied, only, twin = (results.folder / f".rotloc-{n * 16}" for n in "01234")
    empty.touch()
    os.link(results.folder / "a", linked)
    copied.write_bytes(OLD["b"])
    only.write_bytes(b"the only copy")
    os.link(only, twin)
    (results.folder / "shortcut").symlink_to(only.name)
    before = snapshot(results.folder)
    assert results.clear() == [] and snapshot(results.folder) == before  # it may still be going
    age(*results.folder.iterdir())
    (warning,) = results.clear()
    assert set(results.folder.glob(".*")) == {only, twin} and only.name in warning


def test_only_a_killed_runs_scratch_folder_is_cleared(tmp_path, monkeypatch):
    def killed_at_work():
        with scratch_folder() as folder:
            (folder / "results.gpkg").touch()
            kill()

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with scratch_folder() as live:
        assert is_killed(killed_at_work)
        assert len(list(tmp_path.glob("rotloc-*"))) == 2
        with scratch_folder() as later:
            assert set(tmp_path.glob("rotloc-*")) == {live, later}
    assert snapshot(tmp_path) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["plan.gpkg", "plan.shp", "plan.geojson", "plan.dxf"])
def test_the_command_warns_of_a_killed_run_and_a_rerun_clears_it(cli, tmp_path, name):
    flags = PAPER, "-o", tmp_path / name, "--plot", tmp_path / "plan.svg", "--overwrite"
    cli.text(*flags[:3])
    (tmp_path / "plan.svg").write_text("the old plot")
    before = set(snapshot(tmp_path))
    trap = "from rotloc_geo.storage import swap\n"
    trap += "swap.mark_finished = lambda _: os.kill(os.getpid(), 9)"
    assert in_process(trap, *flags).returncode == -signal.SIGKILL
    warnings = cli.json(PAPER, "--report", tmp_path / "other.html")["warnings"]
    assert any("plan.svg as .rotloc-" in text for text in warnings)
    assert b"the old plot" in snapshot(tmp_path).values()
    assert not any(".rotloc-" in text for text in cli.json(*flags)["warnings"])
    assert set(snapshot(tmp_path)) == before | {"other.html"}


def test_a_run_that_only_adds_to_a_geopackage_clears_its_folder(cli, places, saved, tmp_path):
    path = saved(places)
    (tmp_path / f".rotloc-{TOKEN}.lock").touch()  # left by a kill in the test for write access
    cli.text(path, "-o", path)
    assert list(tmp_path.iterdir()) == [path]
