"""The interface of a text column that is held in buffers, with no Python object for each cell."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from ...solver.arrays import Floats, Ints, Mask, Points
from ..frontend import Column


class PackedText(ABC):
    """A compact substitute for an array of `str` and None. `np.asarray` makes that array.

    It has that array's `dtype`, length, indexing, iteration and `tolist`, and these shortcuts.
    """

    @abstractmethod
    def __iter__(self) -> Iterator[str | None]: ...

    @abstractmethod
    def holds(self, character: str) -> bool:
        """Tell whether any cell contains this character."""

    @abstractmethod
    def passing(self, test: Callable[[str], bool]) -> Mask:
        """Mark the cells whose pattern passes the test.

        A cell's pattern has 0 for every digit, and is empty for None. A first digit other than 0,
        with or without a minus sign before it, becomes 1 instead.
        """

    @abstractmethod
    def floats(self, mark: str) -> Floats | None:
        """Return the numbers if all are finite and plainly written with this mark, or None."""

    @abstractmethod
    def plain_numbers(self) -> tuple[Floats, Ints]:
        """Return the values, reading any point or comma as a decimal mark, and rows to check.

        A cell that is not a bare numeral is NaN and must be checked. So must the first numeral of
        each pattern, as all that have one pattern are read by the same rule.
        """

    @abstractmethod
    def plain_points(self) -> Points | None:
        """Return the points if every cell is the WKT of one 2D point with no SRID, or None."""

    @abstractmethod
    def distinct(self) -> tuple[Column, Ints]:
        """Return the distinct cells in order of appearance, and each row's index among them."""


def cells_that(test: Callable[[object], bool], cells: Column) -> Mask:
    """Mark the cells that pass a test. It must treat all digits alike, and None as empty text."""
    if isinstance(cells, PackedText):
        return cells.passing(test)
    return np.fromiter(map(test, cells), bool, len(cells))
