"""A disk that is full for a moment, at each step of a job's life.

A limit of nothing on the size of files stands in for the full disk, as it needs no privilege.
"""

import errno
import os
import shutil
import signal
import sqlite3
import sys
from contextlib import closing, contextmanager, suppress

import pytest

from rotloc_geo.errors import InputError, OutputError
from rotloc_geo.service.disk import means_full_disk
from rotloc_geo.service.jobs.store import JobStore
from tests.paths import PAPER
from tests.service.serving import ASYNC, on_linux, town, until, upload
from tests.service.test_store import DOCUMENT, FOR_EVER, RAW, STORED, WAITING

pytestmark = [pytest.mark.slow, on_linux]
if sys.platform == "linux":
    import resource

# A filter that keeps every place, and takes SQLite a while.
SLOW = (
    "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000000) "
    "SELECT max(i) FROM n) > 0"
)


def limit_files(pids, size):
    for pid in pids:
        with suppress(ProcessLookupError):
            hard = resource.prlimit(pid, resource.RLIMIT_FSIZE)[1]
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (hard if size is None else size, hard))


@contextmanager
def full_disk(server, *, for_workers=True):
    limit_files([server.process.pid, *(server.descendants() if for_workers else [])], 0)
    try:
        yield
    finally:
        limit_files([server.process.pid, *server.descendants()], None)


def indexed(server, tmp_path):
    """The statuses in a copy of the index, which is what a kill would leave."""
    copy = tmp_path / "copy"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(server.folder, copy, ignore=shutil.ignore_patterns("jobs"))
    with closing(sqlite3.connect(copy / "jobs.sqlite")) as database:
        return dict(database.execute("SELECT '/jobs/' || id, status FROM jobs"))


def test_accepting_dismissing_and_starting(start, tmp_path):
    server = start("--workers", 1)
    done = server.submit(input=town())
    server.wait(done, status="successful")
    running, waiting = server.busy(), server.submit(input=town())
    with full_disk(server):
        refused = server.execute({"input": town()}, ASYNC)
        assert server.problem(refused, 429)["type"] == "NotEnoughStorage"
        assert server.get(f"{done}/results/plan.gpkg").status_code == 200
        for job in (done, running):
            assert server.ask("DELETE", job).json()["status"] == "dismissed"
        assert server.get(waiting).json()["status"] == "accepted"
        assert indexed(server, tmp_path)[done] == "successful"
    server.wait(waiting, status="successful")
    wanted = {done: "dismissed", running: "dismissed", waiting: "successful"}
    assert indexed(server, tmp_path) == wanted
    assert "Traceback" not in server.log.read_text()


def held_up(server):
    """A job that is running but paused, and the function that lets it go on."""
    job = server.submit(input=town(), where=SLOW)
    server.wait(job, message="Reading")
    (worker,) = server.workers()
    os.kill(worker, signal.SIGSTOP)
    return job, lambda: os.kill(worker, signal.SIGCONT)


def test_a_job_that_cannot_write_its_results_waits_and_runs_again(start):
    server = start()
    job, resume = held_up(server)
    with full_disk(server):
        resume()
        server.wait(job, status="accepted")
    server.wait(job, status="successful")
    assert server.get(f"{job}/results/plan.gpkg").content.startswith(b"SQLite format 3")


@pytest.mark.parametrize("killed", [False, True])
def test_a_job_whose_end_cannot_be_recorded_still_ends(start, tmp_path, killed):
    server = start()
    job, resume = held_up(server)
    with full_disk(server, for_workers=False):
        resume()
        finished = server.wait(job, status="successful")["finished"]
        package = server.get(f"{job}/results/plan.gpkg").content
        until(lambda: not (server.folder / job[1:] / "in").exists())
        assert indexed(server, tmp_path) == {job: "running"}
        if killed:
            server.process.kill()
            server.process.wait(60)
    if killed:
        server = start()
        assert server.get(job).json()["finished"] <= finished
    until(lambda: indexed(server, tmp_path) == {job: "successful"})
    assert server.get(f"{job}/results/plan.gpkg").content == package


def test_a_job_that_never_finds_room_fails_with_the_cause(start):
    server = start()
    limit_files(server.descendants(), 50_000)
    answer = server.execute({"input": upload(PAPER)}, outputs={"geopackage": {}})
    assert "disk is full" in server.problem(answer, 429)["detail"]


def test_expiring(start, tmp_path):
    server = start("--keep-hours", 0.0005)
    job = server.submit(input=upload(PAPER))
    server.wait(job, status="successful")
    with full_disk(server):
        until(lambda: server.get(job).status_code == 404)
        until(lambda: not (server.folder / job[1:]).exists())
    until(lambda: indexed(server, tmp_path) == {})


@pytest.mark.parametrize("index", ["whole", "missing"])
def test_starting_up(start, tmp_path, index):
    data = shutil.copytree(STORED, tmp_path / "data")
    if index == "missing":
        (data / "jobs.sqlite").unlink()
    server = start(*FOR_EVER, before=lambda: limit_files([0], 0))
    assert server.get(f"/jobs/{DOCUMENT}/results").status_code == 200
    assert server.ask("DELETE", f"/jobs/{RAW}").status_code == 200
    assert server.get(f"/jobs/{WAITING}").json()["status"] == "accepted"
    limit_files([server.process.pid, *server.descendants()], None)
    server.wait(f"/jobs/{WAITING}", status="successful")
    assert server.stop() == 0
    with closing(JobStore(data)) as store:
        found = [store.get(id).status for id in (DOCUMENT, RAW, WAITING)]
    assert found == ["successful", "dismissed", "successful"]


def test_a_full_disk_is_known_behind_our_own_errors_but_not_by_a_users_words():
    error = OutputError("The results could not be written.")
    assert not means_full_disk(error)
    error.__context__ = OSError(errno.EDQUOT, "")
    assert means_full_disk(error)
    assert not means_full_disk(InputError("There is no field 'disk is full'."))
