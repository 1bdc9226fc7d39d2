"""Read and write jobs.sqlite, the index of jobs, and replace it if it is damaged."""

from __future__ import annotations

import json
import logging
import re
import sqlite3
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from ...errors import RotlocError
from .job import Job

_APPLICATION = int.from_bytes(b"rotl", "big")
_COLUMNS = "id, status, created, started, finished, attempts, bytes, outcome"
_SCHEMA = """
CREATE TABLE jobs (
    id TEXT PRIMARY KEY,
    status TEXT NOT NULL,
    created REAL NOT NULL,  -- seconds since 1970, as are the next two
    started REAL,
    finished REAL,
    attempts INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL,
    outcome TEXT NOT NULL DEFAULT '{}'  -- JSON: the outputs or the problem; the task, unless solve
);
CREATE INDEX jobs_by_status ON jobs (status, created);
CREATE INDEX jobs_by_end ON jobs (finished);
"""
# SQLite's words for a fault outside the file. Python 3.10 does not give the error's code.
_OUTSIDE_FAULT = re.compile("is locked|disk is full|disk I/O error|unable to open|readonly")
# A damaged file can also put bytes that are not text, or an absurd length, in SQLite's answer.
_ERRORS = (sqlite3.Error, UnicodeError, MemoryError)
_log = logging.getLogger("uvicorn.error")


class JobIndex:
    """The index file. Its methods raise only for faults outside it, such as a full disk."""

    def __init__(self, path: Path, version: int) -> None:
        self._path, self._version = path, version
        self._database: sqlite3.Connection | None = None
        self.was_damaged = False

    def read(self) -> dict[str, Job]:
        """Return the jobs by id. A damaged file gives its legible rows, and is then set aside."""
        jobs = {}
        try:
            if self._has_table():
                for job in self._rows():
                    if job:
                        jobs[job.id] = job
                    else:
                        self.was_damaged = True
                if self._connection().execute("PRAGMA integrity_check").fetchall() != [("ok",)]:
                    self.was_damaged = True
        except _ERRORS as error:
            if _OUTSIDE_FAULT.search(str(error)):
                raise
            self.was_damaged = True
        if self.was_damaged:
            self._set_aside()
        return jobs

    def write(self, jobs: Mapping[str, Job], changed: Collection[str]) -> None:
        """Store the changed jobs in one transaction. Those that `jobs` lacks are deleted."""
        try:
            self._write(jobs, changed)
        except _ERRORS as error:
            if _OUTSIDE_FAULT.search(str(error)):
                raise
            self._set_aside()
            self._write(jobs, changed)

    def close(self) -> None:
        if self._database:
            self._database.close()
        self._database = None

    def _connection(self) -> sqlite3.Connection:
        if self._database is None:
            self._database = sqlite3.connect(self._path, 1, isolation_level=None)
            # The lock lasts as long as the connection, and keeps a second server out.
            self._database.execute("PRAGMA locking_mode = EXCLUSIVE")
            self._database.execute("PRAGMA synchronous = NORMAL")
        return self._database

    def _has_table(self) -> bool:
        """Return False for a new or empty file, and refuse a file that we must not change."""
        run = self._connection().execute
        if not run("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            return False
        if run("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise RotlocError(
                f"{self._path} belongs to another program, or its header is damaged. Give "
                "another --data-dir, or move that file away to have the list of jobs rebuilt."
            )
        if run("PRAGMA user_version").fetchone()[0] > self._version:
            raise RotlocError(
                f"The jobs in {self._path.parent} were stored by a later rotloc-geo. Upgrade, or "
                f"give another --data-dir. If no later one was used, {self._path.name} is "
                "damaged: move it away to have the list of jobs rebuilt."
            )
        return True

    def _rows(self) -> Iterator[Job | None]:
        """Yield each row as a job, or as None if it is not valid."""
        for row in self._connection().execute(f"SELECT {_COLUMNS} FROM jobs"):
            try:
                outcome = json.loads(row[-1])
                task = outcome.pop("task", Job.task)
                job = Job(*row[:-1], outcome=outcome, task=task)  # type: ignore[misc]
            except (ValueError, TypeError, AttributeError):
                yield None
            else:
                yield job if job.is_valid() else None

    def _write(self, jobs: Mapping[str, Job], changed: Collection[str]) -> None:
        database = self._connection()
        run = database.execute
        is_new = not run("SELECT count(*) FROM sqlite_master").fetchone()[0]
        with database:  # commits, or rolls back
            if is_new:
                database.executescript(
                    f"BEGIN EXCLUSIVE; {_SCHEMA} PRAGMA application_id = {_APPLICATION}; "
                    f"PRAGMA user_version = {self._version};"
                )
            else:
                run("BEGIN EXCLUSIVE")
            for id in jobs if is_new else changed:
                if job := jobs.get(id):
                    task = {} if job.task == Job.task else {"task": job.task}
                    row = (*astuple(job)[:-2], json.dumps({**job.outcome, **task}))
                    run(f"REPLACE INTO jobs ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
                else:
                    run("DELETE FROM jobs WHERE id = ?", (id,))
        run("PRAGMA journal_mode = WAL").fetchall()

    def _set_aside(self) -> None:
        self.close()
        kept = f"{self._path}.damaged"
        for suffix in ("-wal", "-shm", "-journal", ""):
            with suppress(FileNotFoundError):
                Path(f"{self._path}{suffix}").replace(kept + suffix)
        _log.warning(
            "%s was damaged, and is being rebuilt. No results were deleted. The damaged file is "
            "now %s, which you may delete.",
            self._path,
            kept,
        )
