"""Find the rows whose weight is the sum of other rows' weights, whatever their name or position."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Floats, Ints, Mask

SHOWN = 1e-3  # by which a total may differ, as a sheet rounds what it shows
_MANY_ROWS = 5  # hardly ever add up to another by chance
_MANY_STEPS = 30  # nor do fewer rows, if their sum is this many times their common divisor
_MOST_RUNS = 50_000


def summed_weights(weights: Floats, usable: Mask) -> Mask:
    """The rows that weigh as much as all the rest, or that each sum up a run of rows.

    A few small or round weights often add up by chance, so those are passed over.
    """
    found, rows = np.zeros(len(weights), bool), np.flatnonzero(usable & (weights > 0))
    if len(rows) > 3:
        values = weights[rows]
        backwards = len(rows) - 1 - _subtotals(values[::-1])
        found[rows[max((_grand_totals(values), _subtotals(values), backwards), key=len)]] = True
    return found


def _grand_totals(values: Floats) -> Ints:
    """The total may stand both above and below the table."""
    rows = np.flatnonzero(values >= values.max() * (1 - SHOWN))
    if len(rows) <= 2 and abs(values.sum() / values.max() - len(rows) - 1) <= SHOWN * len(rows):
        terms = np.delete(values, rows)
        if len(terms) >= _MANY_ROWS or (len(terms) >= 3 and _is_unlikely(terms)):
            return rows
    return rows[:0]


def _subtotals(values: Floats) -> Ints:
    """Rows that each head a run of two or more and equal its sum, from the first to the last."""
    sums, heads, at = values.cumsum(), list[int](), 0
    while at < len(values) and len(heads) < _MOST_RUNS:
        last = int(sums.searchsorted(sums[at] + values[at] * (1 - SHOWN)))
        if not at + 2 <= last < len(values) or sums[last] - sums[at] > values[at] * (1 + SHOWN):
            break
        heads.append(at)
        at = last + 1
    is_whole = at == len(values) and len(heads) > 1
    return np.array(heads if is_whole and _is_unlikely(np.delete(values, heads)) else [], np.intp)


def _is_unlikely(terms: Floats) -> bool:
    """Whether the terms are too varied for their sum to be met by chance."""
    digits = np.round(terms / 10 ** np.floor(np.log10(terms.max())) * 1e6).astype(np.int64)
    is_varied = terms.min() < terms.max()
    return bool(is_varied and digits.sum() >= _MANY_STEPS * np.gcd.reduce(digits))
