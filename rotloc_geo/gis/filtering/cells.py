"""Convert a table's columns to the SQL types and values that a filter compares."""

from __future__ import annotations

import datetime
import json
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from ...solver.arrays import Ints
from ...study.frontend import Table
from ...study.inputs.numerals import (
    NAMED_ROWS,
    currency,
    name_rows,
    parse_number,
    to_numbers,
    whole_number,
)
from ...study.inputs.packed import PackedText
from .dialect import standard_time

_SAMPLE = 2000  # cells that show whether a column holds numbers
_TRUTHS = {"true": 1, "false": 0}
Typed = tuple[str, Sequence[object]]


def distinct(table: Table, names: Collection[str]) -> tuple[Table, Ints]:
    """Drop rows that repeat others in these columns. Also return which row stands for each."""
    kinds = np.zeros(len(table.fids), np.intp)
    every, kept = np.arange(len(kinds)), np.zeros(len(kinds), bool)
    for name in names:
        if isinstance(column := table.columns[name], PackedText):
            values, codes = column.distinct()
            # Its type is judged by its first cells, and its decimal mark by its neighbours' too.
            is_filled = np.array([bool(text and text.strip()) for text in values], bool)
            kept[:_SAMPLE] = kept[np.flatnonzero(is_filled[codes])[:_SAMPLE]] = True
        elif table.sheet_rows is not None:  # its cells may be equal and yet of different types
            return table, every
        else:
            try:
                codes, values = pd.factorize(column)
            except TypeError:  # lists
                return table, every
        kinds = pd.factorize(kinds * (len(values) + 1) + codes + 1)[0]
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(kinds), prepend=-1))
    kept[firsts] = True
    if table.sheet_rows is not None:  # a warning names the first rows that have some value
        kept |= pd.Series(kinds).groupby(kinds).cumcount().to_numpy() <= NAMED_ROWS
    return table.take(kept), (kept.cumsum() - 1)[firsts][kinds]


def sql_column(
    table: Table, name: str, decimal: str, warnings: list[str], *, as_number: bool
) -> Typed:
    """Return a column's SQL type and cells. A spreadsheet declares no types, so infer them.

    `as_number` says that the filter uses the column as a number.
    """
    column, untyped = table.columns[name], table.sheet_rows is not None
    if column.dtype.kind == "f":
        # A 32-bit 0.1 must equal the filter's 0.1.
        return "REAL", (
            column.astype(str).astype(float) if column.itemsize < 8 else column
        ).tolist()
    cells = column.tolist()
    if untyped:
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in cells]
    if not set(map(type, cells)) <= {str, int, float, bool, type(None)}:
        cells = [_plain(cell) for cell in cells]
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not texts:
        return _numbers(cells)
    if as_number and all(text.lower() in _TRUTHS for text in texts):
        return "INTEGER", [_TRUTHS[c.lower()] if isinstance(c, str) else c for c in cells]
    sample = list(islice((cell for cell in cells if cell is not None), _SAMPLE))
    if (
        not (untyped or as_number)
        or not any(not isinstance(cell, str) or parse_number(cell) for cell in sample)
        or (not as_number and any(isinstance(cell, str) and currency(cell) for cell in sample))
        or any(text[:1] == "0" and text[1:2].isdigit() for text in texts)  # as a postcode starts
    ):
        return "TEXT COLLATE loose" if standard_time(str(sample[0])) else "TEXT", cells
    values, foreign = to_numbers(table, name, decimal)
    if foreign.any():
        warnings.append(
            f"{name!r} holds text among its numbers ({name_rows(table, np.flatnonzero(foreign))}). "
            "In --where, text counts as greater than any number; correct it if that is wrong."
        )
    return _numbers(
        [
            cell if odd else None if value != value else _number(cell, value)
            for cell, value, odd in zip(cells, values.tolist(), foreign.tolist())
        ]
    )


def _number(cell: object, value: float) -> object:
    whole = whole_number(cell, value) if isinstance(cell, str) else cell
    return value if whole is None else whole


def _numbers(cells: list[Any]) -> Typed:
    wholes = [cell for cell in cells if isinstance(cell, int)]
    largest, real = max(map(abs, wholes), default=0), float in map(type, cells)
    if largest >> 63 and not -(1 << 63) <= min(wholes) <= max(wholes) < 1 << 63:
        return "TEXT COLLATE digits", [cell if cell is None else str(cell) for cell in cells]
    return "REAL" if real and largest <= 1 << 53 else "INTEGER", cells


def _plain(cell: object) -> object:
    if isinstance(cell, (datetime.date, datetime.time)):
        return standard_time(cell.isoformat())
    if isinstance(cell, Decimal):
        return int(cell) if cell.as_tuple().exponent == 0 else float(cell)
    if isinstance(cell, (list, dict)):
        return json.dumps(cell, default=str, ensure_ascii=False)
    return cell if cell is None or isinstance(cell, (int, float, str, bytes)) else str(cell)
