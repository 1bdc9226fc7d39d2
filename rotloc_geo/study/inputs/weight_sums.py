"""Find the rows whose weight is the sum of other rows' weights, whatever their name or position."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Floats, Ints, Mask

ROUNDING = 1e-3  # the relative error allowed in a total, as a sheet rounds what it shows
_MANY_ROWS = 5  # this many rows hardly ever add up to another by chance
_MANY_STEPS = 30  # nor do fewer rows, if their sum is this many times their common divisor
_MOST_RUNS = 50_000


def summed_weights(weights: Floats, usable: Mask) -> Mask:
    """Mark the rows that weigh as much as all the rest, or that each sum up a run of rows.

    A few small or round weights often add up by chance, so those are passed over.
    """
    found, rows = np.zeros(len(weights), bool), np.flatnonzero(usable & (weights > 0))
    if len(rows) > 3:
        values = weights[rows]
        backwards = len(rows) - 1 - _subtotals(values[::-1])
        found[rows[max((_grand_totals(values), _subtotals(values), backwards), key=len)]] = True
    return found


def _grand_totals(values: Floats) -> Ints:
    """Find the total of all other rows, which may be given both above and below the table."""
    rows = np.flatnonzero(values >= values.max() * (1 - ROUNDING))
    if len(rows) <= 2 and abs(values.sum() / values.max() - len(rows) - 1) <= ROUNDING * len(rows):
        terms = np.delete(values, rows)
        if len(terms) >= _MANY_ROWS or (len(terms) >= 3 and _is_unlikely(terms)):
            return rows
    return rows[:0]


def _subtotals(values: Floats) -> Ints:
    """Find rows that each precede two or more and equal their sum, if such runs fill the table."""
    sums, heads, at = values.cumsum(), list[int](), 0
    while at < len(values) and len(heads) < _MOST_RUNS:
        last = int(sums.searchsorted(sums[at] + values[at] * (1 - ROUNDING)))
        if not at + 2 <= last < len(values) or sums[last] - sums[at] > values[at] * (1 + ROUNDING):
            break
        heads.append(at)
        at = last + 1
    is_whole = at == len(values) and len(heads) > 1
    return np.array(heads if is_whole and _is_unlikely(np.delete(values, heads)) else [], np.intp)


def _is_unlikely(terms: Floats) -> bool:
    """Tell whether the terms are too varied for a row to equal their sum by chance."""
    digits = np.round(terms / 10 ** np.floor(np.log10(terms.max())) * 1e6).astype(np.int64)
    is_varied = terms.min() < terms.max()
    return bool(is_varied and digits.sum() >= _MANY_STEPS * np.gcd.reduce(digits))
