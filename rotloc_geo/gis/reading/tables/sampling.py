"""Read a table in bulk, showing the row-by-row rules only the few rows that they could act on."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa

from ....solver.arrays import Ints, Mask
from ....study.frontend import Column
from ....study.inputs.screening import check_feature_count
from .arrow_text import ArrowText, ends_in_digit, is_empty
from .blocks import Block
from .layout import Row, TableLayout, is_value


class RowSampler:
    """Collects the cells of some columns, and picks out the rows that may not be data.

    Two kinds of row are sure to be data, if they have no more cells than there are names. One has
    a value, whatever stands above it. The other lies right under a sure row, and its cell in the
    probe column ends in a digit. After one sure row, more of them cannot change what the rules
    decide, and nor can empty rows among them. So the rules need not check those.
    """

    def __init__(self, layout: TableLayout, indices: Sequence[int]) -> None:
        self._layout = layout
        self._cells: list[tuple[int, list[Any]]] = [(index, []) for index in indices]
        self._numbers: list[Ints] = [np.empty(0, np.intp)]
        self._unchecked: list[Mask] = [np.empty(0, bool)]
        self._reached = 0.0  # the last row that was asked for

    def rows_to_check(self, blocks: Iterator[Block], kept: list[int]) -> Iterator[tuple[int, Row]]:
        """Yield the doubtful rows with their numbers. The caller adds those it keeps to `kept`."""
        first, n_unchecked = 1, 0
        for block in blocks:
            wanted, unchecked = self._classify(block, self._layout.start + 1 - first)
            rows = np.flatnonzero(wanted)
            self._numbers.append(first + rows)
            self._unchecked.append(unchecked)
            for index, parts in self._cells:
                parts.append(_filter(block.column(index), wanted))
            doubtful = rows[~unchecked]
            for number, row in zip((first + doubtful).tolist(), block.rows(doubtful)):
                self._reached = number
                yield number, row
            first, n_unchecked = first + len(block), n_unchecked + int(unchecked.sum())
            check_feature_count(n_unchecked + len(kept))
        self._reached = math.inf

    def data(self, kept: list[int]) -> tuple[Ints, list[Column]]:
        """Return the numbers and cells of the kept rows, and of the sure ones above the end."""
        numbers = np.concatenate(self._numbers)
        is_data = np.concatenate(self._unchecked) & (numbers < self._reached)
        is_data[numbers.searchsorted(kept)] = True
        columns = (pa.chunked_array(parts, pa.string()) for _, parts in self._cells)
        return numbers[is_data], [cast(Column, ArrowText(_filter(c, is_data))) for c in columns]

    def _classify(self, block: Block, start: int) -> tuple[Mask, Mask]:
        """Mark the rows that may be data, and which among those need no check."""
        below = np.arange(len(block)) >= start
        fits = _empty_from(block, len(self._layout.names), below & block.is_regular)
        plain = fits & ends_in_digit(block.column(self._layout.probe))
        empty = _empty_from(block, 0, fits & ~plain)
        # Each run of plain rows is as sure as its first.
        leads = ~(plain & np.append(False, plain[:-1]))
        lengths = np.diff(np.flatnonzero(leads), append=len(block))
        sure = self._with_values(block, leads & fits & ~empty)[leads].repeat(lengths)
        wanted = below & ~(empty & np.append((empty | sure)[1:], False))
        sure = sure[wanted]
        return wanted, sure & np.append(False, sure[:-1])

    def _with_values(self, block: Block, among: Mask) -> Mask:
        """Mark those of these rows that have a value. No notation needs a digit to be 0."""
        found = np.zeros(len(block), bool)
        for index in reversed(self._layout.numeric):
            if (rows := among & ~found).any():
                cells = ArrowText(pa.chunked_array([block.column(index).filter(rows)]))
                found[rows] = cells.passing(is_value)
        return found


def _empty_from(block: Block, start: int, among: Mask) -> Mask:
    """Mark those of these regular rows whose cells are all empty from this column on."""
    for index in range(start, block.width):
        if among.any():
            among = among & is_empty(block.column(index))
    return among


def _filter(cells: Any, wanted: Mask) -> Any:
    return cells if wanted.all() else cells.filter(wanted)
