"""Take each job through its life: admitted, run in its turn, kept, and dismissed or expired."""

from __future__ import annotations

import asyncio
import logging
import shutil
import time
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from ..disk import means_full_disk
from ..order import RESULTS, SCRATCH, UPLOADS
from ..problems import NO_SUCH_JOB, DiskFull, HttpProblem
from ..settings import Limits
from .folders import folder_size
from .isolation import Worker
from .job import Job
from .space import DiskQuota
from .store import JobStore

_ATTEMPTS = 2  # a job that is cut off twice may be what brings the server down
_READERS, _READING_SECONDS = 2, 300.0
_RUNS_ON_FULL_DISK = 3  # no more, as it may be the job's own results that fill the disk
_DISK_WAIT = 600.0  # seconds for which jobs wait for a full disk to have room again
_DISK_POLL = 0.5  # seconds between two tries of a full disk
_log = logging.getLogger("uvicorn.error")


class Queue:
    def __init__(self, store: JobStore, space: DiskQuota, limits: Limits) -> None:
        self.store, self.space, self._limits = store, space, limits
        self.workers: dict[str, Worker] = {}  # those that wait or run, by their folder's name
        self._jobs: dict[str, asyncio.Task[None]] = {}
        self._arriving, self._closed = 0, False
        self._full_since: float | None = None
        self._turn = asyncio.Semaphore(limits.workers)
        # Requests are checked in threads of their own, so that a refusal never waits for a job.
        self._threads = {
            name: ThreadPoolExecutor(limits.workers if name == "solve" else _READERS)
            for name in ("start", "admit", "inspect", "solve")
        }

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._recover()
        loops = [asyncio.create_task(loop) for loop in (self._keep_expiring(), self._keep_saving())]
        try:
            yield
        finally:
            for loop in loops:
                loop.cancel()
            await self.close()

    def start_no_more(self) -> None:
        """Start no further jobs, and keep any that breaks off for the service's next start."""
        self._closed = True

    async def close(self) -> None:
        self.start_no_more()
        for worker in self.workers.values():
            worker.stop.set()
        await asyncio.gather(*self._jobs.values(), return_exceptions=True)

    @asynccontextmanager
    async def arrival(self) -> AsyncIterator[Path]:
        """Reserve a place in the queue and a folder, and release both unless `submit` is called."""
        if self._arriving + len(self._jobs) >= self._limits.max_queue:
            raise HttpProblem(
                429,
                f"The service already has {self._limits.max_queue:,} jobs to do, which is its "
                "limit. Try again when some have finished.",
                kind="ServerBusy",
            )
        folder = None
        self._arriving += 1
        try:
            folder = self.store.new_folder()
            yield folder
        except OSError as error:
            if means_full_disk(error):
                raise DiskFull from None
            raise
        finally:
            self._arriving -= 1
            if folder and self.store.get(folder.name) is None:
                await self._remove(folder.name)

    async def perform(self, name: str, folder: Path) -> Any:
        seconds = self._limits.max_seconds if name == "solve" else _READING_SECONDS
        worker = self.workers[folder.name] = Worker(name, folder, self._limits, seconds, self.space)
        if self._closed:
            worker.stop.set()
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads[name], worker.run)
        finally:
            worker.stop.set()
            del self.workers[folder.name]

    def submit(self, folder: Path) -> None:
        self._full_since = None  # there was room for this one
        self.store.add(folder.name, folder_size(folder))
        self._enqueue(folder.name)

    def job(self, id: str) -> Job:
        if (job := self.store.get(id)) is None:
            raise HttpProblem(
                404,
                f"There is no such job. Jobs are deleted {self._limits.keep_hours:g} hours after "
                "they end, so send it again.",
                kind=NO_SUCH_JOB,
            )
        return job

    async def finished(self, id: str) -> None:
        if id in self._jobs:
            await asyncio.wait([self._jobs[id]])

    async def dismiss(self, id: str) -> None:
        """Dismiss a job. When this returns, its process and files are gone."""
        if self.job(id).status != "dismissed":
            self.store.finish(id, "dismissed", {})
        if id in self.workers:
            self.workers[id].stop.set()
        elif id in self._jobs:
            self._jobs[id].cancel()
        await self.finished(id)
        await self._remove(id)

    def _enqueue(self, id: str) -> None:
        def forget(done: asyncio.Task[None]) -> None:
            del self._jobs[id]
            if not done.cancelled() and (error := done.exception()):
                _log.error("A job's end could not be recorded.", exc_info=error)

        self._jobs[id] = asyncio.create_task(self._run(id))
        self._jobs[id].add_done_callback(forget)

    async def _run(self, id: str) -> None:
        folder, problem = self.store.folder(id), None
        async with self._turn:
            try:
                outcome = await self._solve(id)
            except HttpProblem as error:
                problem = error
            except Exception:
                _log.exception("A job could not be run.")
                problem = HttpProblem(500, "The service met a fault. Its log has the details.")
        if (job := self.store.get(id)) is None or job.status == "dismissed":
            return
        if problem and self._closed:
            self._put_back(job)
        elif problem:
            self.store.finish(id, "failed", problem.record())
            await self._remove(id)
        else:
            size = folder_size(folder / RESULTS)
            self.store.finish(id, "successful", outcome, size)
            self.space.note(id, size)
            await asyncio.to_thread(_clear, folder, UPLOADS, SCRATCH)
            self.store.save()

    async def _solve(self, id: str) -> Any:
        """Run the job. If the disk is full, wait for room and run it again."""
        folder = self.store.folder(id)
        for _ in range(_RUNS_ON_FULL_DISK):
            await self._wait_for_room()
            self.store.start(id)
            try:
                return await self.perform("solve", folder)
            except DiskFull:
                if (job := self.job(id)).status == "dismissed":
                    raise
                self._put_back(job)
                self.space.note(id, job.bytes)
                await asyncio.to_thread(_clear, folder, RESULTS, SCRATCH)
                await asyncio.sleep(_DISK_POLL)
        raise DiskFull

    async def _wait_for_room(self) -> None:
        while not self._closed:
            if not self.space.is_full():
                self._full_since = None
                return
            self._full_since = self._full_since or time.monotonic()
            if time.monotonic() - self._full_since > _DISK_WAIT:
                raise DiskFull
            await asyncio.sleep(_DISK_POLL)
        raise HttpProblem(503, "The service is stopping.")

    def _put_back(self, job: Job) -> None:
        """Return a job to the queue, without counting the interrupted run as an attempt."""
        if job.status == "running":
            self.store.put_back(job.id, job.attempts - 1)

    def _recover(self) -> None:
        for job in self.store.having(["accepted", "running", "successful"]):
            folder = self.store.folder(job.id)
            if job.status == "successful":
                _clear(folder, UPLOADS, SCRATCH)
            elif job.attempts < _ATTEMPTS:
                _clear(folder, RESULTS, SCRATCH)
                self.store.put_back(job.id, job.attempts)
                self._enqueue(job.id)
            else:
                cause = "The service stopped twice while it ran this job. Send it again."
                self.store.finish(job.id, "failed", HttpProblem(500, cause).record())
                continue
            self.space.note(job.id, job.bytes)
        for folder in self.store.stray_folders():
            shutil.rmtree(folder, ignore_errors=True)

    async def _keep_expiring(self) -> None:
        kept = self._limits.keep_hours * 3600
        while True:
            try:
                for id in self.store.expire(time.time() - kept):
                    await self._remove(id)
            except Exception:
                _log.exception("Old jobs could not be deleted.")
            await asyncio.sleep(min(max(kept / 10, 0.1), 60))

    async def _keep_saving(self) -> None:
        """Bring the index up to date soon after a full disk has room again."""
        while True:
            await asyncio.sleep(_DISK_POLL)
            self.store.save()

    async def _remove(self, id: str) -> None:
        self.space.release(id)
        await asyncio.to_thread(shutil.rmtree, self.store.folder(id), ignore_errors=True)
        self.store.save()  # this may have made the room that the index was waiting for


def _clear(folder: Path, *parts: str) -> None:
    for part in parts:
        shutil.rmtree(folder / part, ignore_errors=True)
