"""The total cost of a *pinned* (fixed) site at any bearing, from one pass over the points.

A quarter turn changes no trip's length, so every offset is brought into the first quadrant. As the
grid turns, offsets cross into the second quadrant in the order of their directions. Sums over bins
of direction then give the cost, and only the bin at the crossing needs its single points.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Points
from ...geometry.grid import Span, turn

_BINS = 1000


def pinned_support(offsets: Points, weights: Floats) -> Callable[[float], complex]:
    """Return a function from a bearing to the support (see `search`) of these trips' cost."""
    x, y = abs(offsets.real), abs(offsets.imag)
    # In the first quadrant, these are x + y and y − x. Their ratio rises with the direction.
    sums, differences = x + y, (y - x) * np.copysign(1.0, offsets.real * offsets.imag)
    ratios = differences / np.maximum(sums, np.finfo(float).tiny)
    bins = ((ratios + 1) * (_BINS / 2)).astype(np.intp)
    sums *= weights
    differences *= weights
    by_bin = np.bincount(bins, sums, _BINS + 1) + 1j * np.bincount(bins, differences, _BINS + 1)
    before = np.append(0, by_bin.cumsum())
    short_bins = bins.astype(np.uint16)

    def support(bearing: float) -> complex:
        quarters, within = divmod(bearing, 90)
        crossing = math.tan(math.radians(45 - within))
        at = int((crossing + 1) * (_BINS / 2))
        rows = np.flatnonzero(short_bins == at)
        rows = rows[ratios[rows] < crossing]
        first = before[at] + complex(sums[rows].sum(), differences[rows].sum())
        return complex(first - 1j * (before[-1] - first)) * (-1j) ** int(quarters)

    return support


def cost_breakpoints(offsets: Points, weights: Floats, span: Span) -> tuple[Floats, Floats]:
    """Return the span's ends and the bearings between where the cost bends, with the cost at each.

    The cost is concave between two such breakpoints, so its minimum is at one of them.
    """
    on_grid = offsets * turn(span.start)
    x, y, odd = abs(on_grid.real), abs(on_grid.imag), on_grid.real * on_grid.imag < 0
    x, y = np.where(odd, y, x), np.where(odd, x, y)
    turns, moments = np.degrees(np.arctan2(x, y)), weights * (x + 1j * y)
    crossing = np.flatnonzero(turns < span.end - span.start)
    crossing = crossing[turns[crossing].argsort()]
    turns = np.concatenate([[0], turns[crossing], [span.end - span.start]])
    crossed = np.concatenate([[0], moments[crossing], [0]]).cumsum()
    costs = (((1 - 1j) * moments.sum() - 2 * crossed) * turn(turns)).real
    return span.start + turns, np.maximum(costs, 0.0)
