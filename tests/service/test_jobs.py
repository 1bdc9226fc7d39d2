"""Limits, dismissal, crashes and restarts."""

import http.client
import json
import os
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from rotloc_geo.errors import RotlocError
from rotloc_geo.service.jobs.store import VERSION, JobStore
from tests.paths import PAPER
from tests.service.serving import (
    ASYNC,
    ENDLESS,
    EXECUTION,
    GREEDY,
    is_alive,
    on_linux,
    town,
    until,
    upload,
)


def connect(server):
    return closing(http.client.HTTPConnection(server.url.removeprefix("http://"), timeout=60))


def answer_to_headers_alone(server, length):
    with connect(server) as connection:
        connection.request("POST", EXECUTION, headers={"Content-Length": str(length)})
        return connection.getresponse().status


def folders(server):
    return {f"/jobs/{path.name}" for path in (server.folder / "jobs").iterdir()}


@on_linux
def test_dismissing_ends_the_process_and_deletes_the_files(server):
    job = server.busy()
    (worker,) = server.workers()
    assert server.problem(server.get(f"{job}/results"), 404)["type"].endswith("result-not-ready")
    assert server.ask("DELETE", job).json()["status"] == "dismissed"
    assert not is_alive(worker)
    assert job not in folders(server)
    server.problem(server.get(f"{job}/results"), 410)


@on_linux
def test_a_crash_fails_one_job_only(server):
    first = server.busy()
    (worker,) = server.workers()
    second = server.busy()
    os.kill(worker, signal.SIGSEGV)
    server.wait(first, status="failed")
    assert "without a result" in server.problem(server.get(f"{first}/results"), 500)["detail"]
    assert server.get(second).json()["status"] == "running"
    assert server.summary(input=town())["n_features"] == 349
    server.ask("DELETE", second)


def test_a_caller_who_hangs_up_dismisses_the_job(server):
    with connect(server) as connection:
        body = json.dumps({"inputs": {"input": town(), "where": ENDLESS}})
        connection.request("POST", EXECUTION, body)
        (job,) = until(lambda: server.get("/jobs?status=running").json()["jobs"])
    assert server.wait(f"/jobs/{job['jobID']}", status="dismissed")["finished"]


@pytest.mark.slow
def test_of_many_jobs_at_once_none_is_lost_or_confused(server):
    with ThreadPoolExecutor(12) as pool:
        jobs = list(pool.map(lambda n: server.submit(input=upload(PAPER), bearing=n), range(12)))
    for bearing, job in enumerate(jobs):
        server.wait(job, status="successful")
        (result,) = server.get(f"{job}/results").json()["summary"]["value"]["results"]
        assert result["bearing"] == pytest.approx(bearing)


@pytest.mark.slow
def test_limits_on_size_queue_and_disk(start):
    server = start("--max-upload", 3, "--max-queue", 2, "--max-disk", 2, "--workers", 1)
    assert answer_to_headers_alone(server, 3_000_001) == 413
    assert answer_to_headers_alone(server, 2_000_001) == 429
    unannounced = server.ask("POST", EXECUTION, data=iter([b" " * 100_000] * 25))
    assert "disk space" in server.problem(unannounced, 429)["detail"]

    running, waiting = server.busy(), server.submit(input=town())
    assert server.get(waiting).json()["status"] == "accepted"
    assert answer_to_headers_alone(server, 10) == 429
    assert server.execute({"input": town()}, ASYNC).headers["Retry-After"]
    for job in (waiting, running):
        assert server.ask("DELETE", job).json()["status"] == "dismissed"

    too_much = server.execute({"input": town(), "spacing": 0.2}, outputs={"grid_lines": {}})
    assert "disk space" in server.problem(too_much, 429)["detail"]
    until(lambda: not folders(server))
    assert server.summary(input=town())["n_features"] == 349


@pytest.mark.slow
@on_linux
def test_limits_on_time_memory_and_keeping(start):
    server = start(
        *("--max-seconds", 3, "--max-memory", 600, "--keep-hours", 0.0005, "--max-upload", 0.3)
    )
    server.problem(server.ask("POST", EXECUTION, data=iter([b" " * 100_000] * 4)), 413)
    job = server.submit(input=town())
    assert "600 MB of memory" in server.refusal(422, input=town(), where=GREEDY)["detail"]
    assert "more than 3 s" in server.refusal(422, input=town(), where=ENDLESS)["detail"]
    until(lambda: server.get(job).status_code == 404)
    until(lambda: not folders(server))
    assert server.workers() == []


@pytest.mark.slow
@on_linux
def test_a_long_csv_is_read_within_a_low_limit_on_memory(start):
    rows = "".join(f'"P{n}",{n % 701}.25,{n % 499},{n % 9}\n' for n in range(200_000))
    text = upload(f"name,x,y,trips\n{rows}")
    assert start("--max-memory", 600).summary(input=text, weight="trips")["n_features"] == 200_000


@pytest.mark.slow
@on_linux
def test_results_outlive_the_server_and_workers_do_not(start, cli):
    def restarted(server, how):
        family = server.descendants()
        server.process.send_signal(how)
        server.process.wait(60)
        until(lambda: not any(map(is_alive, family)))
        return start("--workers", 1)

    server = start("--workers", 1)
    second = cli.run("--port", 0, "--data-dir", server.folder, command="serve")
    assert (second.exit_code, "another rotloc-geo serve" in second.stderr) == (1, True)
    done = server.submit(input=town())
    server.wait(done, status="successful")
    package = server.get(f"{done}/results/plan.gpkg").content
    endless, waiting = server.busy(), server.submit(input=town())

    # A stop that was asked for is not held against the job.
    for how in (signal.SIGKILL, signal.SIGTERM):
        server = restarted(server, how)
        server.wait(endless, message="Reading")
    server = restarted(server, signal.SIGKILL)
    assert "stopped twice" in server.wait(endless, status="failed")["message"]
    server.wait(waiting, status="successful")
    assert server.get(f"{done}/results/plan.gpkg").content == package
    assert folders(server) == {done, waiting}
    assert server.log.read_text() == ""


def test_the_store_has_a_version_and_spares_what_is_not_its_own(tmp_path):
    (tmp_path / "jobs" / "mine").mkdir(parents=True)
    with closing(JobStore(tmp_path)) as store:
        assert [store.new_folder()] == store.stray_folders()
    for pragma, words in (
        (f"user_version = {VERSION + 1}", "later"),
        ("application_id = 0", "another"),
    ):
        with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as database:
            database.execute(f"PRAGMA {pragma}")
        with pytest.raises(RotlocError, match=words):
            JobStore(tmp_path)
