"""A from-to chart, with a row for each origin and a column for each destination, as a list."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..frontend import Column, Source, Table, as_objects
from .numerals import is_blank, is_numeral
from .screening import as_label
from .totals import is_total_label

_NO_FLOW = {"x", "×", "–", "—", "--", "---", ".", "·", "\\", "/"}  # as on the diagonal
_CORNER = re.compile(r"\(column 1\)|Unnamed: 0|\w+ ?[/\\] ?\w+|from\W+to", re.IGNORECASE)


def chart_as_list(
    source: Source, existing: Collection[str], names: tuple[str, ...]
) -> Table | None:
    """A row for each filled cell, in columns with the three `names`. None if it is no chart."""
    fields = list(source.fields)
    table = source.read(fields, points=False, degrees=False)
    label = _label_column(table, existing)
    starts = table.columns[label] if label else table.fids
    if not _is_chart(table, label, starts, existing):
        return None
    after = fields[fields.index(label) + 1 :] if label else fields
    ends = [name for name in after if name in existing or not is_total_label(name)]
    filled = [
        (row, end, cell)
        for end in ends
        for row, cell in enumerate(table.columns[end].tolist())
        if not (is_blank(cell) or str(cell).strip().lower() in _NO_FLOW or cell in (0, "0"))
        and (starts[row] in existing or not is_total_label(starts[row]))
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


def _is_chart(table: Table, label: str | None, starts: Column, existing: Collection[str]) -> bool:
    """A list of flows under other names is none, even where all its cells are numbers."""
    origins = {str(as_label(cell)) for cell in starts.tolist()}
    if label is None and table.sheet_rows is not None:
        return False
    if any(name in existing or name in origins for name in table.columns):
        return True
    # Else the existing facilities have a row each, and the new ones a column.
    is_named = not all(map(is_numeral, origins))
    has_corner = label is None or bool(_CORNER.fullmatch(label))
    return has_corner and not origins.isdisjoint(existing) and (is_named or "/" in str(label))


def _label_column(table: Table, existing: Collection[str]) -> str | None:
    """The column of origins, which margins may precede. None where they are a frame's index."""

    def filled(cells: Column) -> int:
        return sum(not is_blank(cell) for cell in cells.tolist())

    leading = []
    for name in table.columns:
        if name in existing:
            break
        leading.append(name)
    if table.fids.dtype.kind not in "iu" and all(
        is_blank(cell) or is_numeral(cell)
        for name in leading
        for cell in table.columns[name].tolist()
    ):
        return None
    return max(leading[:3], key=lambda name: filled(table.columns[name]), default=None)
