"""Turn a from-to matrix, whose rows are origins and columns are destinations, into a list."""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ...solver.arrays import Floats
from ..frontend import Column, Source, Table, as_objects
from .numerals import is_blank, is_numeral, to_numbers
from .screening import as_label
from .totals import is_total_label, mentions_total

_NO_FLOW = {"x", "×", "–", "—", "--", "---", ".", "·", "\\", "/"}  # as on the diagonal
_CORNER = re.compile(r"\(column 1\)|Unnamed: 0|\w+ ?[/\\] ?\w+|from\W+to", re.IGNORECASE)


def matrix_as_list(
    source: Source, existing: Container[str], names: tuple[str, ...], decimal: str
) -> Table | None:
    """Return a row for each filled cell, in the three columns `names`, or None if not a matrix."""
    fields = list(source.fields)
    table = source.read(fields, points=False, degrees=False)
    label = _label_column(table, existing)
    starts = table.columns[label] if label else table.fids
    if not _is_matrix(table, label, starts, existing):
        return None
    after = fields[fields.index(label) + 1 :] if label else fields
    ends = [name for name in after if name in existing or not is_total_label(name)]
    origins = [
        row for row, name in enumerate(starts) if name in existing or not is_total_label(name)
    ]
    if ends and origins:
        values = np.array([to_numbers(table, end, decimal)[0][origins] for end in ends])
        if _is_margin(starts[origins[-1]], values.T, existing):
            origins, values = origins[:-1], values[:, :-1]
        ends = ends[:-1] if _is_margin(ends[-1], values, existing) else ends
    filled = [
        (row, end, cell)
        for end in ends
        for row, cell in zip(origins, table.columns[end][origins].tolist())
        if not (is_blank(cell) or str(cell).strip().lower() in _NO_FLOW or cell in (0, "0"))
    ]
    if 2 * sum(is_numeral(cell) for _, _, cell in filled) <= len(filled):
        return None
    rows, destinations, flows = (as_objects(part) for part in zip(*filled))
    rows = rows.astype(np.intp)
    return replace(
        table,
        fids=table.fids[rows],
        columns=dict(zip(names, (starts[rows], destinations, flows))),
        sheet_rows=None if table.sheet_rows is None else table.sheet_rows[rows],
    )


def _is_margin(name: object, values: Floats, existing: Container[str]) -> bool:
    """Tell whether the last row sums the rest, and has no name or one such as "Total out"."""
    unnamed = is_blank(name) or bool(re.fullmatch(r"\(column \d+\)|Unnamed: \d+", str(name)))
    if name in existing or not (unnamed or mentions_total(name)):
        return False
    given = np.isfinite(values[-1])
    return bool(np.allclose(np.nansum(values[:-1], axis=0)[given], values[-1, given], rtol=1e-3))


def _is_matrix(table: Table, label: str | None, starts: Column, existing: Container[str]) -> bool:
    """Tell a matrix from a list of flows with other column names, even one of numbers only."""
    origins = {str(as_label(cell)) for cell in starts.tolist()}
    if label is None and table.sheet_rows is not None:
        return False
    if any(name in existing or name in origins for name in table.columns):
        return True
    # Else the existing facilities have a row each, and the new ones a column.
    is_named = not all(map(is_numeral, origins))
    has_corner = label is None or bool(_CORNER.fullmatch(label))
    has_existing = any(name in existing for name in origins)
    return has_corner and has_existing and (is_named or "/" in str(label))


def _label_column(table: Table, existing: Container[str]) -> str | None:
    """Find the column of origins, which totals may precede. None means a DataFrame's index."""

    def merit(name: str) -> tuple[int, int]:
        filled = [cell for cell in table.columns[name].tolist() if not is_blank(cell)]
        return sum(cell in existing and not is_numeral(cell) for cell in filled), len(filled)

    leading = list(takewhile(lambda name: name not in existing, table.columns))
    cells = (cell for name in leading for cell in table.columns[name].tolist())
    if table.fids.dtype.kind not in "iu" and all(is_blank(c) or is_numeral(c) for c in cells):
        return None
    return max(leading[:3], key=merit, default=None)
