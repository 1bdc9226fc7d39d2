"""The rules for unusable rows: stop with the count and the first rows, or leave them out."""

from __future__ import annotations

import numbers

import numpy as np

from ...errors import InputError
from ...options.reading import Reading
from ...solver.checks import LARGEST
from ...solver.grid import Floats, Mask
from ..frontend import Column, Table
from .fields import listed
from .numerals import name_rows, to_numbers

MAX_FEATURES = 20_000_000


def check_feature_count(count: int) -> None:
    if count > MAX_FEATURES:
        raise InputError(
            f"The layer has more than {MAX_FEATURES:,} features, which is the limit. Sum the "
            "weights by cell or block first, or take a part with --where."
        )


def as_label(value: object) -> object:
    """A group's or a feature's name as plain text or a number; None where it is blank."""
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, float):
        return None if np.isnan(value) else int(value) if value.is_integer() else value
    return None if value is None else str(value).strip() or None


class Screen:
    """Collects the faults in a table's rows as its columns are taken."""

    def __init__(self, table: Table, reading: Reading) -> None:
        self._table, self._reading = table, reading
        self._faults: list[tuple[str, Mask]] = []
        self._bad = np.zeros(len(table.fids), bool)

    def reject(self, rows: Mask, fault: str) -> None:
        if (fresh := rows & ~self._bad).any():
            self._faults.append((fault, fresh))
            self._bad |= fresh

    def numbers(self, name: str, *, signed: bool = False) -> Floats:
        values, foreign = to_numbers(self._table, name, self._reading.decimal)
        if foreign.any():
            example = str(self._table.columns[name][foreign.argmax()])[:40]
            self.reject(foreign, f"{name!r} is not a number (such as {example!r})")
        self.reject(np.isnan(values), f"{name!r} is null, empty or NaN")
        self.reject(abs(values) >= LARGEST, f"{name!r} is infinite")
        if not signed:
            self.reject(values < 0, f"{name!r} is negative")
        return values

    def labels(self, name: str) -> Column:
        cells = self._table.columns[name].tolist()
        labels = np.array([as_label(cell) for cell in cells], object)
        self.reject(np.array([label is None for label in labels], bool), f"{name!r} is empty")
        return labels

    def verdict(self, groups: Column | None = None) -> tuple[Mask, list[str]]:
        """Which rows to keep, and a warning if any are left out."""
        if not len(self._bad):
            raise InputError("There are no features to use. Check the layer and any filter.")
        if not self._faults:
            return ~self._bad, []
        causes = "; ".join(
            f"{fault} in {rows.sum():,} ({name_rows(self._table, np.flatnonzero(rows))})"
            for fault, rows in self._faults
        )
        named = (
            [] if groups is None else [g for g in dict.fromkeys(groups[self._bad]) if g is not None]
        )
        causes += f". The groups concerned: {listed(named, 5)}" if named else ""
        count = f"{self._bad.sum():,} of {len(self._bad):,} features"
        if self._bad.all():
            raise InputError(f"No feature can be used: {causes}. Correct them.")
        if not self._reading.skip_invalid:
            raise InputError(
                f"{count} cannot be used: {causes}. "
                "Correct them, or leave them out with --skip-invalid."
            )
        return ~self._bad, [f"Left out {count}: {causes}."]
