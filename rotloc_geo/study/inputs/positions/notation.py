"""Parse positions that are written as text: angles, two coordinates in one cell, and WKT."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ...frontend import Column, Table
from ..numerals import is_blank, name_rows, normalised
from .names import is_wkt_name

WKT = re.compile(
    r"\s*(?:SRID=(\d+);)?\s*((?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|LINEARRING|CIRCULARSTRING"
    r"|(?:COMPOUND|MULTI)CURVE|CURVEPOLYGON|(?:MULTI|POLYHEDRAL)SURFACE|TIN|TRIANGLE"
    r"|GEOMETRYCOLLECTION)\s*Z?M?\s*(?:\(|EMPTY).*)",
    re.I | re.S,
)
_MARKS = str.maketrans({
    **dict.fromkeys("º˚度", "°"), **dict.fromkeys("′’‘´`分", "'"), **dict.fromkeys("″”“秒", '"'),
})  # fmt: skip
_PART = r"\d{1,2}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[nsew])? ?(?P<sign>[+-])? ?(?P<degrees>\d{{1,7}}(?:[.,]\d+)?)"
    rf"(?:(?: ?(?:°|deg|d|:) ?|[ -])(?P<minutes>{_PART})"
    rf"(?:(?: ?[':] ?|[ -])(?P<seconds>{_PART}) ?\"?| ?')?| ?(?:°|deg))? ?(?P<after>[nsew])?"
)
_SIDES = re.compile("north|south|east|west")
_DECIMAL = r"[+-]?\d{1,9}\.\d+"
_PLAIN = re.compile(rf"[(\[]?({_DECIMAL}), ?({_DECIMAL})[)\]]?")
_BRACKETED = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_AMONG_WORDS = re.compile(rf"(?<![\w.,+-])({_DECIMAL}) ?[,;] ?({_DECIMAL})(?![\w.])")
_LABEL = re.compile(r"""["']?\b(lat|lon|lng)[a-z]*["']? ?[:=] ?["']?([+-]?\d{1,3}(?:\.\d+)?)""")
_LONGEST = 500  # characters of a cell that are searched


class Angle(NamedTuple):
    degrees: float
    is_latitude: bool | None  # as its hemisphere letter shows


class Coordinates(NamedTuple):
    first: float
    second: float
    x_first: bool | None = None  # where the cell itself shows the order


def parse_angle(text: str) -> Angle | None:
    """Parse decimal degrees, or degrees, minutes and perhaps seconds, with a sign or a letter."""
    plain = normalised(text[:_LONGEST]).translate(_MARKS).replace("''", '"')
    found = _ANGLE.fullmatch(_SIDES.sub(lambda word: word[0][0], plain))
    if not found or (found["before"] and found["after"]):
        return None
    letter = found["before"] or found["after"]
    parts = [
        part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part
    ]
    digits = len(parts[0].partition(".")[0])
    if letter and len(parts) == 1 and digits > 3:  # run together, as in 402436N or 4024.6N
        cut = 2 + digits % 2
        rest = parts[0][cut:]
        parts = [parts[0][:cut], *([rest] if digits < 6 else [rest[:2], rest[2:]])]
    values = [float(part) for part in parts]
    # Rounding gives 60 seconds.
    if any(value > 60 for value in values[1:]) or any(value % 1 for value in values[:-1]):
        return None
    size = sum(value / 60**place for place, value in enumerate(values))
    if found["sign"] == "-" and letter in ("n", "e"):
        return None
    is_negative = found["sign"] == "-" or letter in ("s", "w")
    return Angle(-size if is_negative else size, letter in "ns" if letter else None)


def parse_coordinates(text: str) -> Coordinates | None:
    """Parse two coordinates, alone or with brackets or an address around them."""
    if plain := _PLAIN.fullmatch(text):
        return Coordinates(float(plain[1]), float(plain[2]))
    if WKT.match(text):
        return None
    text = normalised(text if len(text) < _LONGEST else text[-_LONGEST:])
    labelled = {label[:2] == "la": float(value) for label, value in _LABEL.findall(text)}
    if len(labelled) == 2:
        return Coordinates(labelled[False], labelled[True], True)
    if '"coordinates"' in text and '"point"' not in text:
        return None
    for inner in (text, *_BRACKETED.findall(text)[::-1], text.rpartition(":")[2]):
        if found := _halves(inner.strip()):
            return found._replace(x_first=True) if '"coordinates"' in text else found
    among = _AMONG_WORDS.findall(text)
    return Coordinates(float(among[0][0]), float(among[0][1])) if len(among) == 1 else None


def _halves(text: str) -> Coordinates | None:
    """Split the text into two angles, if that can be done in exactly one way."""
    if len(text) > 80:
        return None
    # The likelier separators come first, as a comma may also be a decimal mark.
    for gap in (r" ?[;/|] ?", r" ?, ", r",", r" "):
        found = set()
        for cut in re.finditer(gap, text):
            halves = text[: cut.start()], text[cut.end() :]
            one, other = (_coordinate(half) for half in halves)
            # "12,5" and "1 200" are single numbers.
            if (
                not one
                or not other
                or (cut[0] in (",", " ") and not re.search("[.°nsew]|,.* .*,", text))
            ):
                continue
            if one.is_latitude is None and other.is_latitude is None:
                found.add(Coordinates(one.degrees, other.degrees))
            elif {one.is_latitude, other.is_latitude} == {True, False}:
                found.add(Coordinates(one.degrees, other.degrees, other.is_latitude))
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def _coordinate(text: str) -> Angle | None:
    if re.fullmatch(r"[+-]?\d{1,9}(?:\.\d+)?(?:e-?\d\d?)?", text):
        value = float(text)
        return Angle(value, None) if math.isfinite(value) else None
    return parse_angle(text)


def wkt_columns(sample: Mapping[str, Sequence[object]]) -> list[str]:
    """List the columns of WKT. One shape is enough under a usual name; others need a majority."""
    usual, others = [], []
    for name, cells in sample.items():
        filled = [cell for cell in cells if isinstance(cell, str) and not is_blank(cell)]
        shapes = [match[2] for match in map(WKT.match, filled) if match]
        if shapes and is_wkt_name(name):
            usual.append(name)
        elif 2 * sum(bool(re.search(r"\d +[-+.\d]", shape)) for shape in shapes) > len(filled):
            others.append(name)
    return usual or others


def first_srid(cells: Iterable[object]) -> str | None:
    first = next(filter(None, (WKT.match(str(cell)) for cell in cells)), None)
    return first[1] if first else None


def check_srid(table: Table, cells: Column, srid: str | None) -> None:
    matches = enumerate(WKT.match(str(cell)) for cell in cells)
    if odd := [row for row, match in matches if match and match[1] not in (None, srid)]:
        raise InputError(
            f"The SRID in {name_rows(table, np.array(odd))} is not that of the first shape. "
            "Put all the shapes in one CRS."
        )
