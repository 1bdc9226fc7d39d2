"""Track how much disk the jobs take, and whether one more fits."""

from __future__ import annotations

import shutil
from pathlib import Path

from ..disk import lacks_room
from ..problems import DiskFull, HttpProblem
from ..settings import MB, Limits

_LEFT_FREE = 100 * MB  # for the index, and for whatever else uses the disk


class DiskQuota:
    """The bytes used by each job or arriving upload. Each worker's thread updates its own entry."""

    def __init__(self, data_dir: Path, limits: Limits) -> None:
        self._data_dir, self._limits = data_dir, limits
        self._taken: dict[str, int] = {}

    def note(self, id: str, size: int) -> None:
        self._taken[id] = size

    def release(self, id: str) -> None:
        self._taken.pop(id, None)

    def claim(self, id: str, size: int, *, written: bool = False) -> None:
        """Record a job's size, but refuse growth past the limit or the free space."""
        more = size - self._taken.get(id, 0)
        if more > 0 and sum(self._taken.copy().values()) + more > self._limits.max_disk * MB:
            raise HttpProblem(
                429,
                "The service has no disk space for this job. It keeps at most "
                f"{self._limits.max_disk:,g} MB for all jobs. Dismiss those that you no longer "
                "need, or try again later.",
            )
        if more > 0 and self._spare() < (0 if written else more):
            raise DiskFull
        self.note(id, size)

    def is_full(self) -> bool:
        return self._spare() < 0 or lacks_room(self._data_dir, 4096)

    def _spare(self) -> int:
        return shutil.disk_usage(self._data_dir).free - _LEFT_FREE
