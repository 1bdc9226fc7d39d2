"""Read numbers stored as text, with either decimal mark, thousands separators or a currency."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from functools import lru_cache
from itertools import chain, islice

import numpy as np

from ...errors import InputError
from ...solver.arrays import Floats, Ints, Mask
from ..frontend import Column, Table
from .packed import PackedText

NAMED_ROWS = 5  # the most rows that one message names
_BLANKS = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}
_LOOKALIKES = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # a true minus; full-width marks
_NUMBERS = (int, float, Decimal, numbers.Real)
_SAMPLE = 2000  # cells of each other column that are searched for the decimal mark
# A mark with these digits after it cannot be a thousands separator.
_DECIMALS = {mark: re.compile(rf"[{mark}](\d\d?\b|\d{{4}})") for mark in ".,"}
_CURRENCY = (
    r"[a-z]{0,3}[$¢£¤¥฿\u20a0-\u20c0\uffe1\uffe5\uffe6\uff04]|[円元원]|zł|kč|kr\.?|rs\.?"
    r"|usd|eur|gbp|chf|jpy|cny|inr|cad|aud|nzd|brl|mxn|zar|sek|nok|dkk|pln|czk|huf"
)
_MONEY = re.compile(rf"([+-]?) ?(?:{_CURRENCY}) ?([+-]?[\d.,].*)|(.*\d) ?(?:{_CURRENCY})")


def _style(mark: str, separator: str) -> re.Pattern[str]:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    grouped = f"{in_threes}|{in_lakhs}"
    return re.compile(rf"([+-]?)({grouped}|\d+|(?={mark}\d))(?:{mark}(\d*))?(e[+-]?\d+)?")


_STYLES = {"point": _style(r"\.", ","), "comma": _style(",", r"\.")}


@lru_cache(maxsize=_SAMPLE)  # several rules ask about the same first rows
def parse_number(text: str) -> Mapping[str, float]:
    """Return the text's value under each decimal mark ("point", "comma") that can read it."""
    plain = normalised(text).removesuffix("°")
    if plain.lstrip("+-") in ("inf", "infinity"):
        return dict.fromkeys(_STYLES, math.inf)
    if money := _MONEY.fullmatch(plain):
        plain = money[3] or money[1] + money[2].removesuffix(",-")
    found = {}
    for mark, style in _STYLES.items():
        if parts := style.fullmatch(plain):
            whole = re.sub(r"\D", "", parts[2])
            found[mark] = float(f"{parts[1]}0{whole}.{parts[3] or ''}{parts[4] or ''}")
    return found


def normalised(text: str) -> str:
    return " ".join(text.translate(_LOOKALIKES).lower().split())


def currency(text: str) -> str | None:
    if not text.strip("0123456789.,") or not _MONEY.fullmatch(plain := normalised(text)):
        return None
    return re.sub(r"[-+\d., '’]", "", plain)


def is_numeral(cell: object) -> bool:
    return bool(parse_number(cell)) if isinstance(cell, str) else isinstance(cell, _NUMBERS)


def is_blank(cell: object) -> bool:
    if isinstance(cell, float):
        return math.isnan(cell)
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _BLANKS)


def whole_number(text: str, value: float) -> int | None:
    """Return the exact integer that was read as `value`, if the text is written as an integer."""
    if not value.is_integer():
        return None
    digits = text if text.isdecimal() else re.sub(r"\D", "", text)
    if not 0 < len(digits) < 300 or float(digits) != abs(value):
        return None
    if not value and len(digits) > 1:  # 0.0
        return None
    return -int(digits) if value < 0 else int(digits)


def to_numbers(table: Table, name: str, decimal: str) -> tuple[Floats, Mask]:
    """Return a column as numbers or NaN, and mark the cells that are neither numeric nor blank."""
    column = table.columns[name]
    unreadable = np.zeros(len(column), bool)
    if column.dtype.kind in "biuf":
        return column.astype(float, copy=False), unreadable
    if isinstance(column, PackedText):
        if (plain := _packed_floats(column, decimal)) is not None:
            return plain, unreadable
        values, rows = column.plain_numbers()
        checked, unreadable[rows] = _read_cells(table, name, decimal, rows)
        # They differ where a mark separates thousands, or is not the file's decimal mark.
        if ((values[rows] == checked) | np.isnan(values[rows])).all():
            values[rows] = checked
            return values, unreadable
    return _read_cells(table, name, decimal, np.arange(len(column)))


def _read_cells(table: Table, name: str, decimal: str, rows: Ints) -> tuple[Floats, Mask]:
    cells, unreadable = table.columns[name][rows].tolist(), np.zeros(len(rows), bool)
    if decimal != "comma" and (plain := _plain_numbers(cells)) is not None:
        return plain, unreadable

    texts = {text: parse_number(text) for text in set(_texts(cells))}
    mark = decimal if decimal != "auto" else _shown_mark(table, texts.values())
    values = np.full(len(cells), np.nan)
    for row, cell in enumerate(cells):
        if isinstance(cell, _NUMBERS):
            values[row] = cell
        elif not isinstance(cell, str):
            unreadable[row] = cell is not None
        elif mark and mark in texts[cell]:
            values[row] = texts[cell][mark]
        elif decimal != "auto" or not texts[cell]:
            unreadable[row] = not is_blank(cell)
        elif len(set(texts[cell].values())) == 1:
            values[row] = next(iter(texts[cell].values()))
        elif table.point_is_decimal and "," not in cell:
            values[row] = texts[cell]["point"]
        else:
            low, high = sorted(texts[cell].values(), key=abs)
            raise InputError(
                f"{cell!r} in {name!r} ({name_rows(table, rows[[row]])}) could be {low:g} or "
                f"{high:g}, and the rest of the file does not settle it. Say which mark the "
                "decimals have: --decimal point or --decimal comma."
            )
    return values, unreadable


def name_rows(table: Table, rows: Column) -> str:
    """Name the first few rows for a message, numbered as the user's own software shows them."""
    shown = table.fids if table.sheet_rows is None else table.sheet_rows
    noun = "rows" if len(rows) > 1 else "row"
    more = ", …" if len(rows) > NAMED_ROWS else ""
    first = ", ".join(map(str, shown[rows[:NAMED_ROWS]])) + more
    return f"{noun} with FID {first}" if table.sheet_rows is None else f"{noun} {first}"


def _texts(cells: Iterable[object]) -> Iterable[str]:
    return (cell for cell in cells if isinstance(cell, str))


def _plain_numbers(cells: list[object]) -> Floats | None:
    """Convert a column quickly if Python can parse it and it is not ambiguous, or return None."""
    with suppress(TypeError, ValueError, OverflowError):
        if set(map(type, cells)) <= {int, float}:
            return np.array(cells, dtype=float)
        text = "\n".join(cells)  # type: ignore[arg-type]
        if "_" not in text and ("." not in text or _DECIMALS["."].search(text)):
            return np.array(cells, dtype=float)
    return None


def _packed_floats(column: PackedText, decimal: str) -> Floats | None:
    """Do as `_plain_numbers` without an object for each cell, and for decimal commas too."""
    first = "\n".join(_texts(islice(column, _SAMPLE)))
    if decimal == "comma" or (decimal == "auto" and _DECIMALS[","].search(first)):
        return column.floats(",")
    return column.floats(".") if _DECIMALS["."].search(first) or not column.holds(".") else None


def _shown_mark(table: Table, own: Iterable[Mapping[str, float]]) -> str | None:
    """Return the decimal mark if the column, or else the rest of the file, shows exactly one."""
    others = chain(table.other_text, *(islice(c, _SAMPLE) for c in table.columns.values()))
    for found in (own, map(parse_number, set(_texts(others)))):
        marks = {next(iter(reading)) for reading in found if len(reading) == 1}
        if marks:
            return marks.pop() if len(marks) == 1 else None
    return None
