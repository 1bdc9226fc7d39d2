"""A column of text that its reader keeps in a few buffers, with no Python object for each cell."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from ...solver.arrays import Floats, Ints, Mask, Points
from ..frontend import Column


class PackedText(ABC):
    """In a `Table`, it stands for an array of `str` and None. `np.asarray` makes that array.

    It has that array's `dtype`, length, indexing, iteration and `tolist`, and these shortcuts.
    """

    @abstractmethod
    def __iter__(self) -> Iterator[str | None]: ...

    @abstractmethod
    def holds(self, character: str) -> bool:
        """Whether any cell does."""

    @abstractmethod
    def passing(self, test: Callable[[str], bool]) -> Mask:
        """Whether each cell's form does. That has 0 for every digit, and is empty for None.

        A first digit other than 0, with or without a minus sign before it, becomes 1 instead.
        """

    @abstractmethod
    def floats(self, mark: str) -> Floats | None:
        """None unless every cell is a finite number as a program writes it, with this mark."""

    @abstractmethod
    def plain_numbers(self) -> tuple[Floats, Ints]:
        """Each cell's value if its point or comma is a decimal mark, and the rows to check.

        A cell that is no bare numeral is NaN and is to be checked. So is the first numeral of each
        form, as all of one form are read by the same rule.
        """

    @abstractmethod
    def plain_points(self) -> Points | None:
        """None unless every cell is the WKT of one point, in two dimensions and with no SRID."""

    @abstractmethod
    def distinct(self) -> tuple[Column, Ints]:
        """The different cells in the order of their first rows, and which of them each row has."""


def cells_that(test: Callable[[object], bool], cells: Column) -> Mask:
    """For a test that treats all digits alike, and None as empty text."""
    if isinstance(cells, PackedText):
        return cells.passing(test)
    return np.fromiter(map(test, cells), bool, len(cells))
