"""The data from which the page builds its form: every option, and each task with its presets."""

from __future__ import annotations

from ...options.option import Group, Option
from ...options.tasks import TASKS
from ...options.tasks.spec import Preset, TaskSpec
from ..inputs import FORMATS, INPUTS, inputs_of
from ..problems import with_input_names
from ..settings import MB, ServerSettings
from .documents import Document


def description(settings: ServerSettings) -> Document:
    return {
        "inputs": [_field(one) for one in INPUTS.values()],
        "groups": [group.value for group in Group if group is not Group.FILTERS],
        "tasks": [_task(task) for task in TASKS.values()],
        "formats": FORMATS,
        "maxBytes": settings.limits.max_upload * MB,
        "needsToken": bool(settings.token),
    }


def _task(task: TaskSpec) -> Document:
    presets = task.presets or [Preset(task.title, task.purpose, shown=tuple(task.defaults))]
    keys = ("label", "purpose", "shown", "required", "defaults")
    return {
        "name": task.name,
        "input": _field(task.input),
        "defaults": {name: one.default for name, one in inputs_of(task).items()},
        "presets": [{key: getattr(preset, key) for key in keys} for preset in presets],
    }


def _field(one: Option) -> Document:
    return {
        "name": one.name,
        "kind": one.kind.name,
        "isLayer": one.is_layer,
        "filters": one.filters,
        "group": one.group.value,
        "label": one.label,
        "help": with_input_names(one.help),
        "example": one.example,
        "choices": one.choices,
        "limits": one.limits,
    }
