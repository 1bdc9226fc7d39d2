"""The record of one job, and the check of a record that was read from disk."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ...options.tasks.solve import SOLVE
from ..outputs import OUTPUTS

STATUSES = ("accepted", "running", "successful", "failed", "dismissed")
_LAST_TIME = 1e11  # seconds since 1970; a later time can only come from damage


@dataclass(frozen=True)
class Job:
    """The state of one job. The fields up to `outcome` are the index's columns, in order."""

    id: str
    status: str
    created: float
    started: float | None = None
    finished: float | None = None
    attempts: int = 0
    bytes: int = 0
    outcome: dict[str, Any] = field(default_factory=dict)  # the outputs, or the problem
    task: str = SOLVE.name

    def is_valid(self) -> bool:
        """Tell whether the service could have written this. SQLite misses a damaged value."""
        times = [self.created, *(one for one in (self.started, self.finished) if one is not None)]
        return (
            isinstance(self.id, str)
            and is_job_id(self.id)
            and self.status in STATUSES
            and isinstance(self.task, str)
            and all(isinstance(one, (int, float)) and 0 <= one < _LAST_TIME for one in times)
            and (self.finished is None) == (self.status in ("accepted", "running"))
            and all(isinstance(one, int) and one >= 0 for one in (self.attempts, self.bytes))
            and isinstance(self.outcome, dict)
            and _suits(self.status, self.outcome)
        )


def is_job_id(name: str) -> bool:
    return len(name) == 32 and set(name) <= set("0123456789abcdef")


def _suits(status: str, outcome: dict[str, Any]) -> bool:
    types = {name: type(value) for name, value in outcome.items()}
    if status == "successful":
        return types == {"message": str, "outputs": dict, "raw": bool} and all(
            name in OUTPUTS and mode in ("", "value", "reference")
            for name, mode in outcome["outputs"].items()
        )
    if status == "failed":
        return types == {"status": int, "detail": str, "inputs": list} and (
            outcome["status"] in (400, 410, 422, 429, 500, 503)
        )
    return not outcome
