"""Match the names in a flow table to the input's IDs, where a spreadsheet has changed them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...solver.grid import Mask
from ..frontend import Column, as_objects
from .fields import listed

_WHOLE_NUMBER = re.compile(r"0*([0-9]+?)(?:\.0+)?")


def as_number(name: object) -> object:
    """An ID as a spreadsheet would save it: "007" and "7.0" become "7", and other text stays."""
    found = _WHOLE_NUMBER.fullmatch(name) if isinstance(name, str) else None
    return found[1] if found else name


class KnownIds:
    """The input's IDs. A name is among them with or without leading zeros."""

    def __init__(self, ids: Iterable[object]) -> None:
        self._numbers = set(map(as_number, ids))

    def __contains__(self, name: object) -> bool:
        return as_number(name) in self._numbers


def restore_zeros(
    ends: list[Column], kept: Mask, ids: Sequence[str | None]
) -> tuple[list[Column], list[str]]:
    """The from and to columns with one spelling for each facility, and a warning if any changed.

    Nothing changes where the table shows that 1 and 01 are different facilities: by a flow from
    one to the other, or by having no other name that could be the new facility.
    """
    known, names = set(ids), sorted({name for end in ends for name in end[kept]})
    spellings: dict[object, list[str]] = {}
    for name in dict.fromkeys(filter(None, ids)):
        spellings.setdefault(as_number(name), []).append(name)
    is_linked = any(
        one != other and as_number(one) == as_number(other)
        for one, other in zip(ends[0][kept], ends[1][kept])
    )
    if is_linked or all(as_number(name) in spellings for name in names):
        return ends, []
    changes: dict[str, str] = {}
    for name in (name for name in names if name not in known):
        meant = spellings.setdefault(as_number(name), [name])
        if len(meant) > 1:
            raise InputError(
                f"{name!r} could be any of the facilities {listed(meant)}, which differ only in "
                "leading zeros. Write it in full, in a column that is formatted as text."
            )
        if meant[0] != name:
            changes[name] = meant[0]
    if not changes:
        return ends, []
    examples = ", ".join(f"{old!r} as {new!r}" for old, new in list(changes.items())[:3])
    more = f" and {len(changes) - 3:,} more" if len(changes) > 3 else ""
    note = (
        "Names in the flow table were matched as numbers, because spreadsheets drop leading "
        f"zeros: {examples}{more}. If one is a different facility, give it another name."
    )
    return [as_objects([changes.get(name, name) for name in end]) for end in ends], [note]


def near_misses(new: Iterable[str], existing: Iterable[str | None]) -> list[str]:
    """Warnings for the new facilities whose names are nearly those of existing ones."""
    similar = {_loose(name): name for name in existing if name}
    return [
        f"{name!r} is placed as a new facility, though {similar[_loose(name)]!r} exists. If they "
        "are one, correct its capitals, spaces or leading zeros in the flow table."
        for name in new
        if _loose(name) in similar
    ]


def _loose(name: str) -> str:
    return re.sub(r"(?<!\d)0+(?=\d)|\s", "", str(as_number(name)).casefold())
