"""Store the jobs, with a folder of files for each. Only the event loop's thread uses the store.

Jobs are held in memory, and each change is then written to the index, jobs.sqlite. A change that
cannot be written is kept for the next `save`, so a full disk fails no request here. At the start
the index is compared with the folders, and a folder's results count for more than the index does.
"""

from __future__ import annotations

import logging
import os
import secrets
import sqlite3
import sys
import time
from collections.abc import Collection
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import RotlocError
from ..disk import means_full_disk
from ..order import ARRIVING, RESULTS, task_name
from ..problems import HttpProblem
from .folders import folder_size, job_in, save_record
from .index import JobIndex
from .job import Job, is_job_id

VERSION = 1
_FILES_GONE = "The job's files were deleted or damaged before it could finish. Send it again."
_log = logging.getLogger("uvicorn.error")


class JobStore:
    def __init__(self, data_dir: Path) -> None:
        data_dir = data_dir.resolve()
        self._folders = data_dir / "jobs"
        self._index = JobIndex(data_dir / "jobs.sqlite", VERSION)
        self._unsaved: set[str] = set()  # ids of the jobs whose changes are not yet in the index
        self._is_behind = False
        try:
            with ExitStack() as held:
                data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
                _lock(data_dir, held)
                held.callback(self._index.close)
                self._jobs = self._index.read()
                self._folders.mkdir(mode=0o700, exist_ok=True)
                self._compare_with_folders()
                try:
                    self._write()
                except sqlite3.Error as error:
                    if not means_full_disk(error):
                        raise
                    self._fall_behind(error)
                self._held = held.pop_all()
        except (OSError, sqlite3.Error) as error:
            raise RotlocError(f"Jobs cannot be kept in {data_dir}: {_advice(error)}") from None

    def close(self) -> None:
        self.save()
        self._held.close()

    def save(self) -> None:
        """Write the changes that the index lacks. If that fails, they wait for the next call."""
        if self._unsaved or self._is_behind:
            try:
                self._write()
            except (OSError, sqlite3.Error) as error:
                self._fall_behind(error)

    def new_folder(self) -> Path:
        """Make a folder for a request. Its name becomes the job's id if the request is accepted."""
        folder = self.folder(secrets.token_hex(16))
        folder.mkdir()
        try:
            (folder / ARRIVING).touch()
        except OSError:
            folder.rmdir()
            raise
        return folder

    def folder(self, id: str) -> Path:
        return self._folders / id

    def stray_folders(self) -> list[Path]:
        """List the folders of failed and dismissed jobs, and those with no job and no results."""
        ended = {job.id for job in self.having(["failed", "dismissed"])}
        return [
            folder
            for folder in self._job_folders()
            if folder.name in ended or not (self.get(folder.name) or folder_size(folder / RESULTS))
        ]

    def add(self, id: str, size: int) -> None:
        (self.folder(id) / ARRIVING).unlink()
        self._put(Job(id, "accepted", time.time(), bytes=size, task=task_name(self.folder(id))))

    def start(self, id: str) -> None:
        job = self._jobs[id]
        self._put(replace(job, status="running", started=time.time(), attempts=job.attempts + 1))

    def put_back(self, id: str, attempts: int) -> None:
        self._put(replace(self._jobs[id], status="accepted", started=None, attempts=attempts))

    def finish(self, id: str, status: str, outcome: dict[str, Any], size: int = 0) -> None:
        job = replace(self._jobs[id], status=status, finished=time.time())
        self._put(replace(job, outcome=outcome, bytes=size))

    def expire(self, before: float) -> list[str]:
        ids = [id for id, job in self._jobs.items() if job.finished and job.finished < before]
        for id in ids:
            del self._jobs[id]
        self._unsaved.update(ids)
        self.save()
        return ids

    def get(self, id: str) -> Job | None:
        return self._jobs.get(id)

    def having(self, statuses: Collection[str]) -> list[Job]:
        """List the jobs that have one of these statuses, the oldest first."""
        jobs = (job for job in self._jobs.values() if job.status in statuses)
        return sorted(jobs, key=lambda job: job.created)

    def search(
        self,
        statuses: Collection[str],
        created: tuple[float, float],
        duration: tuple[float, float],
    ) -> list[Job]:
        """List the matching jobs, the newest first. One that has not started has lasted no time."""
        now = time.time()
        return [
            job
            for job in reversed(self.having(statuses))
            for lasted in [(job.finished or now) - job.started if job.started else 0]
            if created[0] <= job.created <= created[1] and duration[0] <= lasted <= duration[1]
        ]

    def _put(self, job: Job) -> None:
        self._jobs[job.id] = job
        self._unsaved.add(job.id)
        self.save()

    def _write(self) -> None:
        for id in self._unsaved:
            if (job := self.get(id)) and job.status == "successful":
                with suppress(OSError):  # without it, the job is still known by its files
                    save_record(job, self.folder(id))
        self._index.write(self._jobs, self._unsaved)
        self._unsaved.clear()
        self._is_behind = False

    def _fall_behind(self, error: Exception) -> None:
        if not self._is_behind:
            _log.warning(
                "The list of jobs cannot be saved (%s). The service carries on, and will save it "
                "as soon as it can. Check the free space in %s.",
                error,
                self._folders.parent,
            )
        self._is_behind = True

    def _job_folders(self) -> list[Path]:
        return [one for one in self._folders.iterdir() if is_job_id(one.name) and one.is_dir()]

    def _compare_with_folders(self) -> None:
        """Correct an index that is missing, damaged or out of date."""
        recovered = 0
        for id in self._jobs.keys() | {folder.name for folder in self._job_folders()}:
            listed = self.get(id)
            if listed and listed.finished and not self._index.was_damaged:
                continue
            found = job_in(self.folder(id), listed)
            if found is None and listed and not listed.finished:
                why = HttpProblem(410, _FILES_GONE).record()
                found = replace(listed, status="failed", finished=time.time(), bytes=0, outcome=why)
            if found and found != listed:
                self._jobs[id] = found
                self._unsaved.add(id)
                recovered += listed is None
        if recovered:
            _log.warning(
                "jobs.sqlite lacked %d of the jobs in %s. They were recovered from their files.",
                recovered,
                self._folders,
            )


def _lock(data_dir: Path, held: ExitStack) -> None:
    """Keep a second server out, even if jobs.sqlite and its own lock are deleted meanwhile."""
    if sys.platform != "win32":  # where an open file cannot be deleted
        import fcntl

        handle = os.open(data_dir, os.O_RDONLY)
        held.callback(os.close, handle)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # some network file systems cannot lock a folder
            pass


def _advice(error: Exception) -> str:
    cause = getattr(error, "strerror", None) or str(error)
    if isinstance(error, BlockingIOError) or "locked" in cause:
        return "another rotloc-geo serve is using it. Give another --data-dir."
    if isinstance(error, OSError) and not means_full_disk(error):
        return f"{cause}. Check the permissions, or give another --data-dir."
    return (
        f"{cause}. No results were deleted. Check the free space and the permissions, and start "
        "again. If jobs.sqlite is at fault, move it away to have the list of jobs rebuilt."
    )
