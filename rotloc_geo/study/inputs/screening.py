"""Check a table's rows, and either refuse the unusable ones by number or leave them out."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ...errors import InputError
from ...options.reading import Reading
from ...solver.arrays import Floats, Ints, Mask
from ...solver.checks import LARGEST
from ..frontend import Column, Table
from .fields import listed
from .numerals import currency, name_rows, to_numbers
from .packed import PackedText

MAX_FEATURES = 20_000_000


class TooManyFeatures(InputError):
    pass


# The number of features that other layers have used, any lower limit, and that limit's message.
_limit: ContextVar[tuple[int, int | None, str]] = ContextVar("limit", default=(0, None, ""))


def check_feature_count(count: int) -> None:
    """Refuse too many features. Readers call this with a file's stated count, and as they read."""
    used, most, refusal = _limit.get()
    if used + count > MAX_FEATURES:
        raise TooManyFeatures(
            f"The layer has more than {MAX_FEATURES:,} features, which is the limit. Sum the "
            "weights by cell or block first, or take a part with --where."
        )
    if most is not None and used + count > most:
        raise TooManyFeatures(refusal)


@contextmanager
def feature_limit(*, used: int = 0, most: int | None = None, refusal: str = "") -> Iterator[None]:
    """Stop readers at `most` features, or else count `used` features against the current limit."""
    token = _limit.set((used, *_limit.get()[1:]) if most is None else (0, most, refusal))
    try:
        yield
    finally:
        _limit.reset(token)


def as_label(value: object) -> object:
    """Return a group's or a feature's name as plain text or a number, or None if it is blank."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, float):
        return None if np.isnan(value) else int(value) if value.is_integer() else value
    return None if value is None else str(value).strip() or None


class RowChecker:
    """Collects the faults in a table's rows while its columns are read."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self.table, self._reading = table, reading
        self.point_rows = np.arange(len(table.fids)) if table.owners is None else table.owners
        self._faults: list[tuple[str, Mask]] = []
        self._bad = np.zeros(len(table.fids), bool)
        self._ignored = self._bad.copy()
        self.remarks: list[str] = []  # warnings about how the table was read
        self.suspicions: list[str] = []  # warnings about rows that still count

    @property
    def usable(self) -> Mask:
        return ~(self._bad | self._ignored)

    def rows_of(self, points: Mask | Ints) -> Mask:
        """Mark the rows that these points belong to. A MultiPoint's row has several points."""
        rows = np.zeros_like(self._bad)
        rows[self.point_rows[points]] = True
        return rows

    def named(self, rows: Mask) -> str:
        return name_rows(self.table, np.flatnonzero(rows))

    def reject(self, rows: Mask, fault: str) -> None:
        if (fresh := rows & self.usable).any():
            self._faults.append((fault, fresh))
            self._bad |= fresh

    def suspect(self, rows: Mask, fault: str) -> None:
        """Warn of rows that may be wrong. They still count, unless the user skips invalid rows."""
        if self._reading.skip_invalid:
            self.reject(rows, fault)
        elif (fresh := rows & self.usable).any():
            self.suspicions.append(
                f"Some rows may be no places: {fault} in {fresh.sum():,} ({self.named(fresh)}). "
                "Correct them, or leave them out with --skip-invalid."
            )

    def ignore(self, rows: Mask, what: str | None) -> None:
        """Leave out rows that were never meant as data, and forget any faults in them."""
        if (fresh := rows & ~self._ignored).any():
            self._ignored |= fresh
            self._bad &= ~fresh
            faults = [(fault, some & ~fresh) for fault, some in self._faults]
            self._faults = [(fault, some) for fault, some in faults if some.any()]
            if what:
                self.remarks.append(f"Left out {what} ({self.named(fresh)}).")

    def numbers(self, name: str, *, signed: bool = False) -> Floats:
        values, unreadable = to_numbers(self.table, name, self._reading.decimal)
        self.check(name, values, unreadable)
        if not signed:
            self.reject(values < 0, f"{name!r} is negative")
            self._check_currency(name)
        return values

    def check(self, name: str, values: Floats, unreadable: Mask, kind: str = "a number") -> None:
        """Reject the rows in which a column gave no finite value."""
        cells, rows = self.table.columns[name], np.flatnonzero(unreadable & self.usable)
        if len(rows):
            formulas = np.zeros_like(unreadable)
            formulas[rows] = [str(cell).startswith("=") for cell in cells[rows]]
            self.reject(
                formulas,
                f"{name!r} is a formula with no saved value (open the file in a spreadsheet "
                "program and save it again)",
            )
            example = str(cells[(unreadable & self.usable).argmax()])[:40]
            self.reject(unreadable, f"{name!r} is not {kind} (such as {example!r})")
        self.reject(np.isnan(values), f"{name!r} is null, empty or NaN")
        self.reject(abs(values) >= LARGEST, f"{name!r} is infinite")

    def labels(self, name: str) -> Column:
        cells = self.table.columns[name]
        kinds: Ints | slice = slice(None)
        if isinstance(cells, PackedText):
            cells, kinds = cells.distinct()
        elif cells.dtype.kind in "iu":
            cells, kinds = np.unique(cells, return_inverse=True)
        labels = np.array([as_label(cell) for cell in cells.tolist()], object)
        empty = np.array([label is None for label in labels], bool)
        self.reject(empty[kinds], f"{name!r} is empty")
        return labels[kinds]

    def rows_to_keep(self, groups: Column | None = None) -> tuple[Mask, list[str]]:
        """Return the rows to keep and any warning, or raise an error that names the bad rows."""
        if self._ignored.all():
            raise InputError("There are no features to use. Check the layer and any filter.")
        if not self._faults:
            return self.usable, []
        causes = "; ".join(
            f"{fault} in {rows.sum():,} ({self.named(rows)})" for fault, rows in self._faults
        )
        labels = () if groups is None else dict.fromkeys(groups[self._bad])
        if named := [label for label in labels if label is not None]:
            causes += f". The groups concerned: {listed(named, 5)}"
        count = f"{self._bad.sum():,} of {len(self._bad):,} features"
        if not self.usable.any():
            raise InputError(f"No feature can be used: {causes}. Correct them.")
        if not self._reading.skip_invalid:
            raise InputError(
                f"{count} cannot be used: {causes}. "
                "Correct them, or leave them out with --skip-invalid."
            )
        return self.usable, [f"Left out {count}: {causes}."]

    def _check_currency(self, name: str) -> None:
        cells = self.table.columns[name]
        texts = (cell for cell in cells[:: len(cells) // 2000 + 1] if isinstance(cell, str))
        if len(signs := sorted(set(filter(None, map(currency, texts))))) > 1:
            self.remarks.append(
                f"{name!r} mixes the currencies {listed(signs)}, which were not converted. "
                "Put all its values in one."
            )
