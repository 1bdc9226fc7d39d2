"""Run a worker from start to end, and send its progress and outcome to the server as JSON."""

from __future__ import annotations

import json
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ...errors import InputError, OptionError, OutputError, RotlocError
from ...progress import watch
from ..disk import causes, lacks_room, means_full_disk
from ..problems import DiskFull, HttpProblem, with_input_names
from ..settings import MB, Limits
from .confining import confine, keep_only_our_drivers
from .wording import without_paths

_PROGRESS_SECONDS = 0.1  # seconds between two reports of progress in one stage


def work(step: str, folder: Path, limits: Limits, pipe: Connection) -> None:
    due, shown = 0.0, ""

    def send(**message: Any) -> None:
        pipe.send_bytes(json.dumps(message).encode())

    def report(label: str, done: float) -> None:
        nonlocal due, shown
        if label != shown or time.monotonic() >= due:
            due, shown = time.monotonic() + _PROGRESS_SECONDS, label
            send(progress=[label, done])

    try:
        confine(folder, limits)
        with watch(report):
            send(result=_perform(step, folder))
    except Exception as error:
        problem = _explained(error, folder, limits)
        problem.detail = without_paths(problem.detail, folder)
        send(problem=problem.record(), disk_full=isinstance(problem, DiskFull))


def _perform(step: str, folder: Path) -> Any:
    """Run the named step. Imports are local, so that a spawned worker loads only what it needs."""
    if step in ("admit", "inspect"):
        from .admitting import admit

        admit(folder)
    if step == "admit":
        return None
    keep_only_our_drivers()
    from .studying import inspect, solve

    return None if step == "start" else {"inspect": inspect, "solve": solve}[step](folder)


def _explained(error: Exception, folder: Path, limits: Limits) -> HttpProblem:
    if any(isinstance(one, MemoryError) for one in causes(error)):  # a reader may have caught it
        return HttpProblem(
            422,
            f"The job needs more than {limits.max_memory:,.0f} MB of memory, which is this "
            "service's limit. Send fewer places, or use the rotloc-geo command.",
        )
    # GDAL may report a failed write as something else, such as a table that is missing.
    is_refusal = isinstance(error, (InputError, OptionError))
    if means_full_disk(error) or (not is_refusal and lacks_room(folder, 4 * MB)):
        return DiskFull()
    if isinstance(error, OutputError):
        return HttpProblem(500, with_input_names(str(error)))
    if isinstance(error, RotlocError):
        return HttpProblem.of(error, "input" if isinstance(error, InputError) else None)
    traceback.print_exc()
    return HttpProblem(500, "The job met a fault in rotloc-geo. The service's log has the details.")
