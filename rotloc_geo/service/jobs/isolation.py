"""Run one step of a job in a process of its own, and end it if it exceeds a limit."""

from __future__ import annotations

import json
import multiprocessing
import os
import sys
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..disk import means_full_disk
from ..problems import DiskFull, HttpProblem
from ..settings import TOKEN_VARIABLE, Limits
from ..worker.confining import ENVIRONMENT
from ..worker.main import work
from .folders import folder_size
from .space import DiskQuota

# Forking from a process that has imported GDAL is safe only on Linux.
_CONTEXT: Any = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
_POLL_SECONDS, _SIZE_SECONDS = 0.05, 0.5  # between checks of the time and of the folder
_STOPPED = "The service is stopping. Send the job again when it is back."


def prepare() -> None:
    """Set up the workers' environment. Call this before the first worker starts."""
    os.environ.pop(TOKEN_VARIABLE, None)
    os.environ.update(ENVIRONMENT)
    if sys.platform == "linux":
        _CONTEXT.set_forkserver_preload(["rotloc_geo.service.worker.preloading"])


@dataclass
class Worker:
    """One worker process. `run` blocks a thread; others may read the progress and set `stop`."""

    name: str
    folder: Path
    limits: Limits
    seconds: float
    space: DiskQuota
    stop: threading.Event = field(default_factory=threading.Event)
    label: str = ""
    done: float = 0.0

    def run(self) -> Any:
        """Return the worker's result. Its process has ended by the time this returns or raises."""
        if self.stop.is_set():
            raise HttpProblem(503, _STOPPED)
        ours, theirs = _CONTEXT.Pipe(duplex=False)
        process = _CONTEXT.Process(target=work, args=(self.name, self.folder, self.limits, theirs))
        try:
            with ours:
                with theirs:
                    process.start()
                try:
                    return self._outcome(ours)
                finally:
                    process.kill()
                    process.join()
        except (EOFError, OSError) as error:
            if means_full_disk(error) or self.space.is_full():
                raise DiskFull from None
            raise HttpProblem(
                500,
                "The job's process ended without a result. A damaged file can do that, and so "
                f"can a need for more than {self.limits.max_memory:,.0f} MB of memory. Export "
                "the file again, or send fewer places.",
            ) from None

    def _outcome(self, pipe: Any) -> Any:
        started = measured = time.monotonic()
        while not self.stop.is_set():
            if pipe.poll(_POLL_SECONDS):
                message = json.loads(pipe.recv_bytes())
                if "problem" in message:
                    # A library that cannot write does not always say why.
                    if message["disk_full"] or self.space.is_full():
                        raise DiskFull
                    raise HttpProblem(**message["problem"])
                if "result" in message:
                    self._check_size()
                    return message["result"]
                self.label, self.done = message["progress"]
            now = time.monotonic()
            if now - started > self.seconds:
                raise HttpProblem(
                    422,
                    f"The job ran for more than {self.seconds:g} s, which is this service's time "
                    "limit. Send fewer places, or use the rotloc-geo command.",
                )
            if now - measured > _SIZE_SECONDS:
                measured = now
                self._check_size()
        raise HttpProblem(503, _STOPPED)

    def _check_size(self) -> None:
        self.space.claim(self.folder.name, folder_size(self.folder), written=True)
