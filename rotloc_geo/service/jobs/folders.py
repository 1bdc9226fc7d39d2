"""Read a job's state from its folder, so that the index can be checked and rebuilt."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ..order import ARRIVING, ORDER, RECORD, RESULTS, UPLOADS, Order, task_name
from ..outputs import OUTPUTS
from .job import Job

_REBUILT = "Finished. The job's record was lost, and has been rebuilt from its files."


def save_record(job: Job, folder: Path) -> None:
    """Keep a copy of a successful job's row beside its results."""
    (folder / RECORD).write_text(json.dumps(asdict(job)), "utf-8")


def job_in(folder: Path, hint: Job | None = None) -> Job | None:
    """Return the successful or waiting job that the folder holds, or None if it holds neither.

    A folder with no record is judged by its files: uploads are deleted only once the results are
    complete. `hint` is a row of the index that may be out of date or damaged.
    """
    order, task = None, task_name(folder)
    with suppress(FileNotFoundError, ValueError, TypeError):
        job = Job(**json.loads((folder / RECORD).read_bytes()))
        if job.is_valid() and job.id == folder.name:
            return job
    with suppress(FileNotFoundError, ValueError, TypeError):
        order = Order.load(folder)
    files = {name: folder / RESULTS / one.file for name, one in OUTPUTS.items()}
    times = {name: file.stat().st_mtime for name, file in files.items() if file.is_file()}
    if order and all((folder / file).exists() for file in order.files.values()):
        if hint and hint.finished is None:
            return hint
        if hint is None and (folder / ARRIVING).exists():
            return None
        if not (hint and hint.status == "successful" and times):
            created = hint.created if hint else (folder / ORDER).stat().st_mtime
            return Job(folder.name, "accepted", created, bytes=folder_size(folder), task=task)
    if not times or (order is None and (folder / UPLOADS).exists()):
        return None
    modes = order.outputs if order else {}
    outcome = {
        "message": (hint and hint.outcome.get("message")) or _REBUILT,
        "outputs": {name: modes.get(name, "") for name in modes or times if name in times},
        "raw": bool(order and order.raw),
    }
    created = min([*times.values(), *([(folder / ORDER).stat().st_mtime] if order else [])])
    return replace(
        hint or Job(folder.name, "successful", created, task=task),
        status="successful",
        finished=max(times.values()),
        bytes=folder_size(folder / RESULTS),
        outcome=outcome,
    )


def folder_size(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):  # the worker deletes files meanwhile
                total += Path(parent, name).lstat().st_size
    return total
