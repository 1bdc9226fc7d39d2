"""A from-to chart, with a row for each origin and a column for each destination, as a list."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..frontend import Column, Source, Table, as_objects
from .numerals import is_blank, is_numeral
from .screening import as_label
from .totals import is_total_label

_NO_FLOW = {"x", "×", "–", "—", "--", "---", ".", "·", "\\", "/"}  # as on the diagonal


def chart_as_list(
    source: Source, existing: Collection[str], names: tuple[str, ...]
) -> Table | None:
    """A row for each filled cell, in columns with the three `names`. None if it is no chart."""
    fields, sample = list(source.fields), source.sample()
    origins = {str(as_label(cell)) for name in fields[:2] for cell in sample[name]}
    if not any(name in existing or name in origins for name in fields):
        return None
    table = source.read(fields, points=False, degrees=False)
    label = _label_column(table, existing)
    starts = table.columns[label] if label else table.fids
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
