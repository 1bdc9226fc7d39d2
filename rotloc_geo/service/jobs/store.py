"""Jobs in SQLite, and a folder of files for each. Only the event loop's thread uses it."""

from __future__ import annotations

import json
import re
import secrets
import sqlite3
import time
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import RotlocError

VERSION = 1
STATUSES = ("accepted", "running", "successful", "failed", "dismissed")
_APPLICATION = int.from_bytes(b"rotl", "big")
_SCHEMA = f"""
BEGIN;
CREATE TABLE jobs (
    id TEXT PRIMARY KEY,
    status TEXT NOT NULL,
    created REAL NOT NULL,  -- seconds since 1970, as are the next two
    started REAL,
    finished REAL,
    attempts INTEGER NOT NULL DEFAULT 0,
    bytes INTEGER NOT NULL,
    outcome TEXT NOT NULL DEFAULT '{{}}'  -- JSON: the outputs, or the problem
);
CREATE INDEX jobs_by_status ON jobs (status, created);
CREATE INDEX jobs_by_end ON jobs (finished);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
COMMIT;
"""


@dataclass(frozen=True)
class Job:
    id: str
    status: str
    created: float
    started: float | None
    finished: float | None
    attempts: int
    bytes: int
    outcome: dict[str, Any]


class Store:
    def __init__(self, data_dir: Path) -> None:
        self._folders = data_dir.resolve() / "jobs"
        try:
            data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._database = sqlite3.connect(data_dir / "jobs.sqlite", 1, isolation_level=None)
            with ExitStack() as on_failure:
                on_failure.callback(self.close)
                self._open(data_dir)
                self._folders.mkdir(mode=0o700, exist_ok=True)
                on_failure.pop_all()
        except (OSError, sqlite3.Error) as error:
            cause = getattr(error, "strerror", None) or str(error)
            if "locked" in cause:
                cause = "another rotloc-geo serve is using it"
            raise RotlocError(
                f"Jobs cannot be kept in {data_dir}: {cause}. Give another --data-dir."
            ) from None

    def _open(self, data_dir: Path) -> None:
        run = self._database.execute
        # The lock lasts as long as the process, and keeps a second server out.
        run("PRAGMA locking_mode = EXCLUSIVE")
        if not run("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            self._database.executescript(_SCHEMA)
        if run("PRAGMA application_id").fetchone()[0] != _APPLICATION:
            raise sqlite3.DatabaseError("its jobs.sqlite belongs to another program")
        if run("PRAGMA user_version").fetchone()[0] > VERSION:
            raise RotlocError(
                f"The jobs in {data_dir} were stored by a later rotloc-geo. Upgrade, or give "
                "another --data-dir."
            )
        run("PRAGMA journal_mode = WAL")
        run("PRAGMA synchronous = NORMAL")
        self._database.executescript("BEGIN EXCLUSIVE; COMMIT;")

    def close(self) -> None:
        self._database.close()

    def new_folder(self) -> Path:
        """Its name is the id of the job, if it becomes one."""
        folder = self.folder(secrets.token_hex(16))
        folder.mkdir()
        return folder

    def folder(self, id: str) -> Path:
        return self._folders / id

    def stray_folders(self) -> list[Path]:
        """Those of ours that no job needs."""
        kept = {job.id for job in self.having(["accepted", "running", "successful"])}
        ours = (one for one in self._folders.iterdir() if re.fullmatch("[0-9a-f]{32}", one.name))
        return [one for one in ours if one.name not in kept]

    def add(self, id: str, size: int) -> None:
        self._database.execute(
            "INSERT INTO jobs (id, status, created, bytes) VALUES (?, 'accepted', ?, ?)",
            (id, time.time(), size),
        )

    def start(self, id: str) -> None:
        self._database.execute(
            "UPDATE jobs SET status = 'running', started = ?, attempts = attempts + 1 WHERE id = ?",
            (time.time(), id),
        )

    def put_back(self, id: str, attempts: int) -> None:
        self._database.execute(
            "UPDATE jobs SET status = 'accepted', started = NULL, attempts = ? WHERE id = ?",
            (attempts, id),
        )

    def finish(self, id: str, status: str, outcome: dict[str, Any], size: int = 0) -> None:
        self._database.execute(
            "UPDATE jobs SET status = ?, finished = ?, outcome = ?, bytes = ? WHERE id = ?",
            (status, time.time(), json.dumps(outcome), size, id),
        )

    def expire(self, before: float) -> list[str]:
        ids = [job.id for job in self._select("finished < ?", before)]
        self._database.execute("DELETE FROM jobs WHERE finished < ?", (before,))
        return ids

    def get(self, id: str) -> Job | None:
        return next(iter(self._select("id = ?", id)), None)

    def having(self, statuses: Collection[str]) -> list[Job]:
        """The oldest first."""
        marks = ", ".join("?" * len(statuses))
        return self._select(f"status IN ({marks}) ORDER BY created", *statuses)

    def search(
        self,
        statuses: Collection[str],
        created: tuple[float, float],
        duration: tuple[float, float],
        limit: int,
        offset: int,
    ) -> list[Job]:
        """The newest first. A job that has not started has lasted no time."""
        return self._select(
            f"status IN ({', '.join('?' * len(statuses))}) AND created BETWEEN ? AND ? "
            "AND coalesce(coalesce(finished, ?) - started, 0) BETWEEN ? AND ? "
            "ORDER BY created DESC LIMIT ? OFFSET ?",
            *(*statuses, *created, time.time(), *duration, limit, offset),
        )

    def _select(self, condition: str, *values: object) -> list[Job]:
        columns = "id, status, created, started, finished, attempts, bytes, outcome"
        rows = self._database.execute(f"SELECT {columns} FROM jobs WHERE {condition}", values)
        return [Job(*row[:-1], outcome=json.loads(row[-1])) for row in rows]  # type: ignore[misc]
