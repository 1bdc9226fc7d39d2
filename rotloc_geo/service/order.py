"""An order, which is a request that has been checked, and the files of its job's folder."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..options.tasks import TASKS
from ..options.tasks.solve import SOLVE
from ..options.tasks.spec import TaskSpec

# In a job's folder. These names and the fields of `Order` are part of the store's format.
REQUEST, ORDER, UPLOADS, SCRATCH, RESULTS = "request.json", "order.json", "in", "tmp", "out"
# These two help to rebuild the index, and a folder is whole without them. The first is an empty
# file that marks a request not yet accepted. The second is a copy of a successful job's row.
ARRIVING, RECORD = "arriving", "job.json"
_TASK = "task"  # holds the name of the job's task; a job of `solve` has no such file


def save_task(task: TaskSpec, folder: Path) -> None:
    if task is not SOLVE:
        (folder / _TASK).write_text(task.name, "utf-8")


def task_name(folder: Path) -> str:
    try:
        return (folder / _TASK).read_text("utf-8")
    except FileNotFoundError:
        return SOLVE.name


def task_in(folder: Path) -> TaskSpec:
    return TASKS[task_name(folder)]


@dataclass(frozen=True)
class Order:
    values: dict[str, Any]  # the inputs that are not layers
    files: dict[str, str]  # by input, relative to the job's folder
    layers: dict[str, str]  # by input, the layer in its file, where one was named
    outputs: dict[str, str]  # those asked for, with "value", "reference" or ""; empty for all
    raw: bool

    def save(self, folder: Path) -> None:
        (folder / ORDER).write_text(json.dumps(asdict(self)), "utf-8")

    @classmethod
    def load(cls, folder: Path) -> Order:
        return cls(**json.loads((folder / ORDER).read_bytes()))
