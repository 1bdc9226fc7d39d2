"""A real server on 127.0.0.1, and requests to it."""

import base64
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
import requests

from tests.paths import ROOT, TOWN

EXECUTION = "/processes/solve/execution"
ASYNC = {"Prefer": "respond-async"}
TOKEN = "a-token-for-these-tests"
# A filter that SQLite never finishes, and one that also takes ever more memory.
ENDLESS = "1 IN (WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i FROM n) SELECT i FROM n)"
GREEDY = "length(replace(hex(zeroblob(400000000)), '0', 'x')) > 0"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")


class Server:
    def __init__(self, folder, *flags, env=None, before=None):
        self.folder, self.log = folder / "data", folder / "log.txt"
        command = [sys.executable, "-m", "rotloc_geo", "serve", "--port", "0"]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*command, "--data-dir", self.folder, *map(str, flags)],
                cwd=ROOT,
                # Without saved bytecode, each server would compile all its libraries again.
                env={
                    **os.environ,
                    "PYTHONDONTWRITEBYTECODE": "",
                    "ROTLOC_TOKEN": "",
                    **(env or {}),
                },
                preexec_fn=before,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        with self.process.stdout as output:
            found = re.search(r"http://127\.0\.0\.1:\d+", output.readline())
        assert found, self.log.read_text()
        self.url = found[0]

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def ask(self, method, path, **more):
        url = path if path.startswith(self.url) else self.url + path
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, url, timeout=120, **more)

    def get(self, path, **more):
        return self.ask("GET", path, **more)

    def execute(self, inputs, headers=None, **members):
        return self.ask("POST", EXECUTION, json={"inputs": inputs, **members}, headers=headers)

    def summary(self, **inputs):
        answer = self.execute(inputs, outputs={"summary": {}})
        assert answer.status_code == 200, answer.text
        return answer.json()

    def refusal(self, status=400, **inputs):
        return self.problem(self.execute(inputs, outputs={"summary": {}}), status)

    def problem(self, answer, status):
        assert answer.status_code == status, answer.text
        assert answer.headers["Content-Type"] == "application/problem+json"
        for secret in ("Traceback", str(self.folder), str(ROOT)):
            assert secret not in answer.text
        assert not re.search(r"(?<![\w'-])--[a-z]", answer.text) or status == 403
        return answer.json()

    def submit(self, **inputs):
        answer = self.execute(inputs, ASYNC, outputs={"summary": {}, "geopackage": {}})
        assert answer.status_code == 201, answer.text
        return f"/jobs/{answer.json()['jobID']}"

    def busy(self):
        """A job that is running, and will not end."""
        job = self.submit(input=town(), where=ENDLESS, weight="trips")
        self.wait(job, message="Reading")
        return job

    def wait(self, job, **wanted):
        def reached():
            status = self.get(job).json()
            if wanted.items() <= status.items():
                return status
            assert "finished" not in status, status
            return None

        return until(reached)

    def descendants(self):
        return _below(self.process.pid)

    def workers(self):
        return [pid for child in _children(self.process.pid) for pid in _children(child)]


def until(condition):
    for _ in range(1200):
        if result := condition():
            return result
        time.sleep(0.05)
    return pytest.fail("it never happened")


def is_alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def upload(content, media_type="application/octet-stream", **more):
    data = content.read_bytes() if isinstance(content, Path) else content
    text = base64.b64encode(data.encode() if isinstance(data, str) else data).decode()
    return {"value": text, "mediaType": media_type, "encoding": "base64", **more}


def town(layer="places"):
    return upload(TOWN, "application/geopackage+sqlite3", **({"layer": layer} if layer else {}))


def _children(parent):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(stat.read_text().rpartition(")")[2].split()[1]) == parent:
                found.append(int(stat.parent.name))
        except OSError:
            continue
    return found


def _below(parent):
    return [pid for child in _children(parent) for pid in (child, *_below(child))]
