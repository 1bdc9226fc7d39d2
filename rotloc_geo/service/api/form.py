"""What the page builds its form from: the declared options, and the usual tasks among them."""

from __future__ import annotations

from ...options.option import Group, Option
from ..inputs import FORMATS, INPUTS
from ..problems import in_our_names
from ..settings import MB, Settings
from .documents import Document

# A task brings some options forward, with a first value. The first of them is required.
_TASKS: tuple[tuple[str, str, Document], ...] = (
    ("One site", "The least travel in total.", {}),
    ("The fairest site", "The worst-served place fares best.", {"objective": "minimax"}),
    ("Several sites", "Each place uses its nearest.", {"facilities": 3, "prove": None}),
    ("A site for each group", "Such as each district.", {"group_by": None, "shared_grid": None}),
    ("A street plan", "Lay out streets and blocks.", {"block": "100", "street_width": None}),
    ("Linked facilities", "Place them by a table of flows.", {"flows": None, "id_field": None}),
)


def description(settings: Settings) -> Document:
    return {
        "inputs": [_field(one) for one in INPUTS.values()],
        "groups": [group.value for group in Group if group is not Group.FILTERS],
        "tasks": [
            {"label": label, "help": help, "options": options}
            for label, help, options in _TASKS
            if options.keys() <= INPUTS.keys()
        ],
        "formats": FORMATS,
        "maxBytes": settings.limits.max_upload * MB,
        "needsToken": bool(settings.token),
    }


def _field(one: Option) -> Document:
    return {
        "name": one.name,
        "kind": one.kind.name,
        "isLayer": one.is_layer,
        "filters": one.filters,
        "group": one.group.value,
        "label": one.label,
        "help": in_our_names(one.help),
        "example": one.example,
        "default": one.default,
        "choices": one.choices,
        "limits": one.limits,
    }
