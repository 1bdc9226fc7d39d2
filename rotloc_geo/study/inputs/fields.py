"""Find a field by the name that a user gives it."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence

from ...errors import InputError


def match_field(name: str, fields: Collection[str]) -> str | None:
    """Return the field with this name, ignoring case and spacing. An exact match comes first."""
    if name in fields:
        return name
    matches = [field for field in fields if _loose(field) == _loose(name)]
    if len(matches) > 1:
        raise InputError(f"{name!r} could be any of {listed(matches)}. Give its exact name.")
    return matches[0] if matches else None


def find_field(name: str, fields: Mapping[str, bool], flag: str, *, numeric: bool = False) -> str:
    """Return the field with this name, or raise an error that lists the choices."""
    found = match_field(name, fields)
    if found is not None:
        return found
    loose = {_loose(field): field for field in fields}
    cut, close = _cut_forms(name, fields), difflib.get_close_matches(_loose(name), loose, 1)
    hint = f" Did you mean {loose[close[0]]!r}?" if close else ""
    if len(cut) > 1:
        hint = (
            f" A shapefile cuts names to 10 characters, and {listed(cut)} now start alike. "
            "Only their values can tell which is which."
        )
    elif cut:
        hint = f" Did you mean {cut[0]!r}? A shapefile cuts names to 10 characters."
    elif not (close or name.isascii() or all(map(str.isascii, fields))):
        hint = " If the names look garbled, give --encoding."
    numbers = [field for field, is_number in fields.items() if is_number and numeric]
    choices = f"numeric fields are {listed(numbers)}" if numbers else f"fields are {listed(fields)}"
    ending = f"The {choices}." if fields else "The layer has no fields."
    raise InputError(f"There is no field {name!r} for {flag}.{hint} {ending}")


def listed(names: Iterable[object], most: int = 30) -> str:
    return first_few([repr(name) for name in names], most)


def first_few(every: Sequence[str], most: int) -> str:
    """Join the first texts with commas, and say how many more there are."""
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if every[most:] else "")


def _cut_forms(name: str, fields: Iterable[str]) -> list[str]:
    """List what a shapefile may have cut a long name to. Cut names that clash end in a number."""
    whole = _loose(name)
    if len(whole.encode(errors="replace")) <= 10:
        return []
    start = whole.encode(errors="replace")[:10].decode(errors="ignore")
    cut = [field for field in fields if _loose(field) in (start.strip(), whole[:10].strip())]
    stems = {field: re.fullmatch(r"(.{7,9}?)_?\d+", _loose(field)) for field in fields}
    return cut + [
        field
        for field, stem in stems.items()
        if stem and len(field) == 10 and whole.startswith(stem[1]) and field not in cut
    ]


def _loose(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words(name: str) -> list[str]:
    """Split a name into lower-case words with no accents. "decimalLatitude" is two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold().replace("ł", "l")
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare)
