"""Time the web service, on 127.0.0.1, against the command."""

from __future__ import annotations

import base64
import json
import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .command import PROGRAM
from .measure import Row, compared, fastest, timed

TOWN = Path(__file__).parent.parent / "sample_data" / "town.gpkg"
JOBS, _MOST_POLLS = 50, 20_000


def rows() -> Iterator[Row]:
    layer = {"value": base64.b64encode(TOWN.read_bytes()).decode(), "encoding": "base64"}
    inputs = {"input": layer, "weight": "trips"}
    with TemporaryDirectory() as folder, _serving(folder) as port:

        def execute(prefer: str = "", **more: Any) -> Any:
            body = json.dumps({"inputs": inputs, **more})
            return _ask(port, "POST", "/processes/solve/execution", body, Prefer=prefer)

        def command(*flags: str) -> None:
            solve = [str(PROGRAM), "solve", str(TOWN), "-w", "trips", "--json", *flags]
            subprocess.run(solve, check=True, cwd=folder, stdout=subprocess.DEVNULL)

        summary, whole, bare, written = fastest(
            partial(execute, outputs={"summary": {}}),
            execute,
            command,
            partial(command, "-o", "plan.gpkg", "--report", "plan.html", "--overwrite"),
        )
        yield compared("The sample town, `summary`", "`solve --json`", summary, bare, 1)
        yield compared("The sample town, every output", "`solve -o --report`", whole, written, 1)

        def status(id: str) -> Any:
            return _ask(port, "GET", f"/jobs/{id}")["status"]

        def all_at_once() -> list[str]:
            with ThreadPoolExecutor(JOBS) as pool:
                sending = [pool.submit(execute, "respond-async") for _ in range(JOBS)]
                for _ in range(_MOST_POLLS):
                    waits.append(timed(partial(status, first))[0])
                    time.sleep(0.02)
                    if all(one.done() for one in sending) and not unfinished():
                        break
            return [status(one.result()["jobID"]) for one in sending]

        def unfinished() -> Any:
            return _ask(port, "GET", "/jobs?status=accepted,running&limit=1")["jobs"]

        first = _ask(port, "GET", "/jobs")["jobs"][0]["jobID"]
        idle = statistics.median(timed(partial(status, first))[0] for _ in range(100))
        waits: list[float] = []
        seconds, ends = timed(all_at_once)

    lost = JOBS - ends.count("successful")
    work = f"{JOBS} such jobs at once, {f'**{lost} lost**' if lost else 'none lost'}"
    yield compared(work, f"{JOBS} × that command's time", seconds, JOBS * written, 1)
    beside = "one to an idle service"
    yield compared("A status request meanwhile, median", beside, statistics.median(waits), idle, 5)
    yield compared("the same, the slowest", "one job alone", max(waits), whole, 1)


@contextmanager
def _serving(folder: str) -> Iterator[int]:
    serve = [str(PROGRAM), "serve", "--port", "0", "--data-dir", folder, "--token", ""]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            yield int(re.findall(r":(\d+)/", server.stdout.readline())[0])
        finally:
            server.terminate()


def _ask(port: int, method: str, path: str, body: str | None = None, **headers: str) -> Any:
    with closing(HTTPConnection("127.0.0.1", port, timeout=300)) as connection:
        connection.request(method, path, body, headers)
        answer = connection.getresponse()
        if answer.status >= 400:
            raise RuntimeError(answer.read().decode())
        return json.load(answer)
