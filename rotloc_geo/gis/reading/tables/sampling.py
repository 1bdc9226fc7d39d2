"""Reading a table in bulk, while the rules for rows see only the few that they could act on."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np
import pyarrow as pa

from ....solver.arrays import Ints, Mask
from ....study.frontend import Column
from ....study.inputs.screening import check_feature_count
from .arrow_text import ArrowText
from .blocks import Block
from .layout import Row, TableLayout, is_value
from .threads import in_threads


class RowSampler:
    """Two kinds of row are sure to be data, if they have no more cells than there are names.

    One has a value, whatever stands above it. The other lies right under a sure row, and its probe
    ends in a digit. After one sure row, more change nothing, and nor do empty rows among them.
    """

    def __init__(self, layout: TableLayout, indices: Sequence[int]) -> None:
        self._layout = layout
        self._cells: list[tuple[int, list[Any]]] = [(index, []) for index in indices]
        self._numbers: list[Ints] = [np.empty(0, np.intp)]
        self._unseen: list[Mask] = [np.empty(0, bool)]
        self._reached = 0.0  # the last row that was asked for

    def doubtful_rows(self, blocks: Iterator[Block], kept: list[int]) -> Iterator[tuple[int, Row]]:
        """The rows for the rules, with their numbers. The caller adds those it keeps to `kept`."""
        n_unseen = 0
        for numbers, unseen, doubtful, cells in in_threads(self._skimmed, _numbered(blocks)):
            self._numbers.append(numbers)
            self._unseen.append(unseen)
            for (_, parts), part in zip(self._cells, cells):
                parts.append(part)
            for number, row in zip(numbers[~unseen].tolist(), doubtful):
                self._reached = number
                yield number, row
            n_unseen += int(unseen.sum())
            check_feature_count(n_unseen + len(kept))
        self._reached = math.inf

    def gathered(self, kept: list[int]) -> tuple[Ints, list[Column]]:
        """The numbers and cells of those rows, and of the unseen ones above the table's end."""
        numbers = np.concatenate(self._numbers)
        is_data = np.concatenate(self._unseen) & (numbers < self._reached)
        is_data[numbers.searchsorted(kept)] = True
        columns = []
        for _, parts in self._cells:
            cells = pa.chunked_array(parts, pa.string())
            cells = cells if is_data.all() else cells.filter(is_data)
            columns.append(cast(Column, ArrowText(cells)))
        return numbers[is_data], columns

    def _skimmed(self, numbered: tuple[int, Block]) -> tuple[Ints, Mask, Iterator[Row], list[Any]]:
        """Of the rows that matter: their numbers, which are unseen, the others, and the cells."""
        first, block = numbered
        rows, unseen = self._sorted_out(block, self._layout.start + 1 - first)
        cells = [block.column(index, rows) for index, _ in self._cells]
        return first + rows, unseen, block.rows(rows[~unseen]), cells

    def _sorted_out(self, block: Block, start: int) -> tuple[Ints, Mask]:
        """The rows that matter, and which of those are data that the rules need not see."""
        below = np.arange(len(block)) >= start
        fits = block.empty_from(len(self._layout.names), below)
        plain = fits & block.ends_in_digit(self._layout.probe)
        empty = block.empty_from(0, fits & ~plain)
        # Each run of plain rows is as sure as its first.
        leads = ~(plain & np.append(False, plain[:-1]))
        lengths = np.diff(np.flatnonzero(leads), append=len(block))
        sure = self._with_values(block, leads & fits & ~empty)[leads].repeat(lengths)
        matters = below & ~(empty & np.append((empty | sure)[1:], False))
        sure = sure[matters]
        return np.flatnonzero(matters), sure & np.append(False, sure[:-1])

    def _with_values(self, block: Block, among: Mask) -> Mask:
        """A cell is a value if its form is, as no notation needs a digit to be 0."""
        found = np.zeros(len(block), bool)
        for index in reversed(self._layout.numeric):
            rows = np.flatnonzero(among & ~found & (block.widths > index))
            if len(rows):
                cells = ArrowText(pa.chunked_array([block.column(index, rows)]))
                found[rows] = cells.passing(is_value)
        return found


def _numbered(blocks: Iterator[Block]) -> Iterator[tuple[int, Block]]:
    """Each with the number of its first row."""
    first = 1
    for block in blocks:
        yield first, block
        first += len(block)
