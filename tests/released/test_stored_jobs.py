"""A version 1 job store, which the service of commit b962636 wrote from four synthetic places.

job_store_1/answers.json holds what that service answered about each job.
"""

import json
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

STORE = Path(__file__).with_name("job_store_1")
ANSWERS = json.loads((STORE / "answers.json").read_text("utf-8"))
FOR_EVER = ["--keep-hours", 10**7]  # or the stored jobs would expire at the start


@pytest.fixture
def server(start, tmp_path):
    shutil.copytree(STORE / "data", tmp_path / "data")
    return start(*FOR_EVER)


def assert_answers_as_before(server):
    listed = server.get("/jobs?limit=100").json()["jobs"]
    assert {f"/jobs/{job['jobID']}" for job in listed} == {one["job"] for one in ANSWERS.values()}
    for name in ("document", "raw", "failed", "dismissed"):
        before = ANSWERS[name]
        assert before["status"].items() <= server.get(before["job"]).json().items()
        answer = server.get(f"{before['job']}/results")
        results = json.loads(answer.text.replace(server.url, ""))
        assert answer.status_code == before["code"]
        if answer.ok:
            assert results == before["results"]
        else:
            assert results["detail"] == before["results"]["detail"]
    files = sorted(STORE.glob("data/jobs/*/out/*"))
    assert len(files) == 4
    for file in files:
        served = server.get(f"/jobs/{file.parents[1].name}/results/{file.name}")
        assert served.content == file.read_bytes()


def test_it_opens_whole_and_again_after_a_restart(server, start):
    assert_answers_as_before(server)
    assert server.stop() == 0
    assert_answers_as_before(start(*FOR_EVER))


def test_the_job_that_was_waiting_runs_as_it_was_ordered(server):
    job = ANSWERS["waiting"]["job"]
    server.wait(job, status="successful")
    summary = server.get(f"{job}/results").json()["summary"]["value"]
    (found,) = summary["results"]
    assert (summary["n_features"], len(found["sites"])) == (3, 2)
    assert not 10 < found["bearing"] < 80
