"""A store that is old, or whose index is missing, damaged or out of date, loses no results.

store_1/ was written by commit b962636, from the paper's five machines. Never write it again.
"""

import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from rotloc_geo.errors import RotlocError
from rotloc_geo.service.jobs.store import JobStore
from tests.paths import PAPER
from tests.service.serving import upload

STORED = Path(__file__).with_name("store_1")
DOCUMENT, RAW = "81affd55dc41a679f286bb76bead9d4d", "c2a4aaf5c421cbdc2404b6af942d6489"
FAILED, DISMISSED = "ac7261e3ca8252c9c373e33fb87abe8f", "d7fc7c0a271d90681ff287edc232bbf6"
WAITING = "a3572cdafe9b1d4974b17e77fa8a16eb"
FOR_EVER = ("--keep-hours", 10**7)
PAGE = 4096
INDEX = (STORED / "jobs.sqlite").read_bytes()


@pytest.fixture
def data(tmp_path):
    return shutil.copytree(STORED, tmp_path / "data")


def run_sql(data, statement):
    with closing(sqlite3.connect(data / "jobs.sqlite")) as database, database:
        return database.execute(statement).fetchall()


def assert_nothing_lost(data):
    with closing(JobStore(data)) as store:
        assert store.stray_folders() == []
        assert store.get(WAITING).status == "accepted"
        for id, outputs in (DOCUMENT, ["summary", "optimal_point"]), (RAW, ["optimal_point"]):
            job = store.get(id)
            assert (job.status, list(job.outcome["outputs"])) == ("successful", outputs)
            assert job.outcome["raw"] is (id == RAW)
            assert job.bytes == sum(f.stat().st_size for f in (data / "jobs" / id).glob("out/*"))
    assert run_sql(data, "PRAGMA integrity_check") == [("ok",)]
    assert {(DOCUMENT,), (RAW,), (WAITING,)} <= set(run_sql(data, "SELECT id FROM jobs"))


def assert_results_served(server):
    files = STORED / "jobs"
    site = server.get(f"/jobs/{DOCUMENT}/results").json()["optimal_point"]["href"]
    assert server.get(site).content == (files / DOCUMENT / "out/optimal_point.geojson").read_bytes()
    raw = server.get(f"/jobs/{RAW}/results").content
    assert raw == (files / RAW / "out/optimal_point.geojson").read_bytes()
    server.wait(f"/jobs/{WAITING}", status="successful")
    assert server.get(f"/jobs/{WAITING}/results").json()["n_features"] == 5


@pytest.mark.slow
def test_a_store_of_version_1_opens_whole(data, start):
    ended = f"SELECT * FROM jobs WHERE id != '{WAITING}' ORDER BY id"
    before = run_sql(data, ended)
    server = start(*FOR_EVER)
    assert_results_served(server)
    assert "no field 'none'" in server.problem(server.get(f"/jobs/{FAILED}/results"), 400)["detail"]
    assert server.get(f"/jobs/{DISMISSED}").json()["status"] == "dismissed"
    assert (server.stop(), server.log.read_text()) == (0, "")
    assert (run_sql(data, ended), run_sql(data, "PRAGMA user_version")) == (before, [(1,)])


@pytest.mark.slow
def test_the_service_rebuilds_a_lost_index_and_says_so(data, start):
    (data / "jobs.sqlite").unlink()
    server = start(*FOR_EVER)
    assert_results_served(server)
    assert "lacked 3 of the jobs" in server.log.read_text()

    new = server.submit(input=upload(PAPER))
    status = server.wait(new, status="successful")
    server.process.kill()
    server.process.wait(60)
    (data / "jobs.sqlite").write_bytes(b"")
    server = start(*FOR_EVER)
    assert {**server.get(new).json(), "links": None} == {**status, "links": None}
    assert_results_served(server)


@pytest.mark.parametrize("length", [0, 1, 50, 100, PAGE, PAGE + 9, 3 * PAGE, len(INDEX) - 9])
def test_a_truncated_index(data, length):
    (data / "jobs.sqlite").write_bytes(INDEX[:length])
    assert_nothing_lost(data)


@pytest.mark.parametrize("filling", [b"\0", b"\xff", b"\r"])
@pytest.mark.parametrize("page", range(len(INDEX) // PAGE))
def test_a_damaged_page(data, page, filling):
    damaged = INDEX[: page * PAGE] + filling * PAGE + INDEX[(page + 1) * PAGE :]
    (data / "jobs.sqlite").write_bytes(damaged)
    assert_nothing_lost(data)
    assert (data / "jobs.sqlite.damaged").read_bytes() == damaged


def test_a_damaged_byte_is_repaired_or_refused_with_a_remedy(data):
    chance = random.Random(1)
    used = [at for at, byte in enumerate(INDEX) if byte]
    for at in [18, 19, 47, 60, 68, *chance.sample(used, 60)]:
        damaged = bytearray(INDEX)
        damaged[at] ^= 0x40
        (data / "jobs.sqlite").write_bytes(damaged)
        try:
            JobStore(data).close()
        except RotlocError as error:
            assert at < 100, error
            assert "away to have the list of jobs rebuilt" in str(error)
            (data / "jobs.sqlite").unlink()
        with closing(JobStore(data)) as store:
            assert store.stray_folders() == []
            found = [store.get(id).status for id in (DOCUMENT, RAW, WAITING)]
            assert found == ["successful", "successful", "accepted"]


@pytest.mark.parametrize(
    "change",
    [
        f"DELETE FROM jobs WHERE id != '{RAW}'",
        "UPDATE jobs SET status = 'running', finished = NULL, outcome = '{}'",
        "UPDATE jobs SET status = 'running', finished = NULL, outcome = '{}', attempts = 2 "
        "WHERE status = 'successful'",
        "UPDATE jobs SET outcome = '{\"outputs\"'",
        "UPDATE jobs SET outcome = replace(outcome, 'summary', 'summery')",
        "UPDATE jobs SET finished = 1e300 WHERE finished",
        "UPDATE jobs SET status = 'successfol'",
        "ALTER TABLE jobs RENAME TO other",
    ],
)
def test_an_index_that_is_older_or_holds_nonsense(data, change):
    run_sql(data, change + (f" WHERE id != '{WAITING}'" if change.endswith("'{}'") else ""))
    assert_nothing_lost(data)


def test_what_is_legible_in_a_damaged_index_is_kept(data):
    (data / "jobs.sqlite").write_bytes(INDEX[:-PAGE] + bytes(PAGE))
    with closing(JobStore(data)) as store:
        assert (store.get(FAILED).status, store.get(DISMISSED).status) == ("failed", "dismissed")
        assert store.get(RAW).outcome["message"].startswith("Put the site at x 4, y 5")


def test_a_waiting_job_whose_files_are_gone_fails(data):
    shutil.rmtree(data / "jobs" / WAITING)
    with closing(JobStore(data)) as store:
        assert (store.get(WAITING).status, store.get(WAITING).outcome["status"]) == ("failed", 410)


def test_a_request_never_accepted_is_no_job_and_unknown_results_are_spared(data):
    (data / "jobs.sqlite").unlink()
    with closing(JobStore(data)) as store:
        arriving = shutil.copytree(store.folder(WAITING), store.new_folder(), dirs_exist_ok=True)
    unknown = data / "jobs" / ("0" * 32) / "out"
    unknown.mkdir(parents=True)
    (unknown / "from_a_later_version.txt").write_text("results")
    with closing(JobStore(data)) as store:
        assert store.stray_folders() == [arriving]


def test_an_index_that_is_lost_in_use_lets_no_second_server_in_and_loses_nothing(data):
    with closing(JobStore(data)) as store:
        (data / "jobs.sqlite").unlink()
        with pytest.raises(RotlocError, match="another rotloc-geo serve"):
            JobStore(data)
        store.start(WAITING)
    assert_nothing_lost(data)
