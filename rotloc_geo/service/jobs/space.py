"""How much disk the jobs take, and whether one more fits."""

from __future__ import annotations

import shutil
from pathlib import Path

from ..problems import Problem
from ..settings import MB, Limits

_LEFT_FREE = 100 * MB  # so that SQLite can always record how a job ended


class Space:
    """Bytes by job, or by upload on its way to being one. Workers' threads update their own."""

    def __init__(self, data_dir: Path, limits: Limits) -> None:
        self._data_dir, self._limits = data_dir, limits
        self._taken: dict[str, int] = {}

    def note(self, id: str, size: int) -> None:
        self._taken[id] = size

    def release(self, id: str) -> None:
        self._taken.pop(id, None)

    def claim(self, id: str, size: int, *, written: bool = False) -> None:
        """As `note`, but refuse growth past the limit."""
        more = size - self._taken.get(id, 0)
        if more > 0 and (
            sum(self._taken.copy().values()) + more > self._limits.max_disk * MB
            or shutil.disk_usage(self._data_dir).free - (0 if written else more) < _LEFT_FREE
        ):
            raise Problem(
                429,
                "The service has no disk space for this job. It keeps at most "
                f"{self._limits.max_disk:,g} MB for all jobs. Dismiss those that you no longer "
                "need, or try again later.",
            )
        self.note(id, size)
