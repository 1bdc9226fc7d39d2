"""Match the names in a flow table to the input's IDs, where a spreadsheet has changed them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

from ...errors import InputError
from ...solver.arrays import Mask
from ..frontend import Column, as_objects
from .fields import first_few, listed, words

_WHOLE_NUMBER = re.compile(r"0*([0-9]+?)(?:\.0+)?")


def plain_id(name: object) -> object:
    """Normalise an ID, so that "007" and "7.0" become "7" and each letter has one encoding."""
    if not isinstance(name, str):
        return name
    text = unicodedata.normalize("NFKC", name)
    found = _WHOLE_NUMBER.fullmatch(text)
    return found[1] if found else text


class KnownIds:
    """A set of the input's IDs, in which leading zeros make no difference."""

    def __init__(self, ids: Iterable[object]) -> None:
        self._plain = set(map(plain_id, ids))

    def __contains__(self, name: object) -> bool:
        return plain_id(name) in self._plain


def unify_names(
    ends: list[Column], kept: Mask, ids: Sequence[str | None]
) -> tuple[list[Column], list[str]]:
    """Return the from and to columns with one spelling for each facility, and any warning.

    Nothing changes where the table shows that 1 and 01 are different facilities: by a flow from
    one to the other, or by having no other name that could be the new facility.
    """
    known, names = set(ids), sorted({name for end in ends for name in end[kept]})
    spellings: dict[object, list[str]] = {}
    for name in dict.fromkeys(filter(None, ids)):
        spellings.setdefault(plain_id(name), []).append(name)
    is_linked = any(
        one != other and plain_id(one) == plain_id(other)
        for one, other in zip(ends[0][kept], ends[1][kept])
    )
    if is_linked or all(plain_id(name) in spellings for name in names):
        return ends, []
    changes: dict[str, str] = {}
    for name in (name for name in names if name not in known):
        meant = spellings.setdefault(plain_id(name), [name])
        if len(meant) > 1:
            raise InputError(
                f"{name!r} could be any of the facilities {listed(meant)}, which differ only in "
                "leading zeros or the encoding of a letter. Copy the one that is meant into a "
                "column that is formatted as text."
            )
        if meant[0] != name:
            changes[name] = meant[0]
    if not changes:
        return ends, []
    examples = first_few([f"{old!r} as {new!r}" for old, new in changes.items()], 3)
    note = (
        "Names that differ only in leading zeros, which spreadsheets drop, or in the encoding of a "
        f"letter were taken as one: {examples}. If one is a different facility, rename it."
    )
    return [as_objects([changes.get(name, name) for name in end]) for end in ends], [note]


def near_misses(new: Iterable[str], existing: Iterable[str | None]) -> list[str]:
    """Warn of each new facility whose name is nearly that of another, new or existing."""
    exist = set(filter(None, existing))
    similar, warnings = {_loose(name): name for name in sorted(exist)}, []
    for name in new:
        if (other := similar.setdefault(_loose(name), name)) != name:
            warnings.append(
                f"{name!r} is placed as a new facility, though {other!r} "
                f"{'exists' if other in exist else 'is placed too'}. If they are one, give them "
                "the same capitals, punctuation and leading zeros in the flow table."
            )
    return warnings


def _loose(name: str) -> str:
    """Reduce a name to its words and numbers, without capitals, accents or leading zeros."""
    parts = re.findall(r"\d+|[^\d ]+", " ".join(words(str(plain_id(name)))))
    numbered = (f" {part.lstrip('0')} " if part.isdigit() else part for part in parts)
    return "".join(numbered) or name
