"""Sorting points into cells of about equal numbers. Only speed depends on how well this does."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ...progress import pulse
from ..grid import Floats, Ints, Points

_CROWDED = 4000  # points in one cell
_BLOCK = 1 << 15  # points numbered at once: few enough to stay in the processor's cache


def bin_points(points: Points, size: int = 100, depth: int = 3) -> tuple[Ints, Points, Ints]:
    """Into cells of about this size: the order, the points so ordered, and the counts."""
    side = min(127, math.isqrt(len(points) // size) + 1)
    sample = points[np.random.default_rng(0).integers(len(points), size=64 * side)]
    column, row = _numbering(sample.real, side), _numbering(sample.imag, side)
    key = np.empty(len(points), np.uint16)
    for start in range(0, len(points), _BLOCK):
        block = points[start : start + _BLOCK]
        key[start : start + _BLOCK] = column(block.real) << 8 | row(block.imag)
    pulse()
    order, counts = key.argsort(kind="stable"), np.bincount(key)
    points, counts = points.take(order), counts[counts > 0]

    # Tight clusters far apart, or points along a line, crowd a few cells. Those are binned again.
    ends, finer = counts.cumsum(), [counts]
    crowded = np.flatnonzero(counts > max(_CROWDED, 8 * len(points) // side**2))
    for cell in crowded[::-1] if depth else ():
        run = slice(ends[cell] - counts[cell], ends[cell])
        if (points[run] != points[run.start]).any():
            within, points[run], parts = bin_points(points[run], size, depth - 1)
            order[run] = order[run].take(within)
            finer[:1] = finer[0][:cell], parts, finer[0][cell + 1 :]
    return order, points, np.concatenate(finer)


def _numbering(sample: Floats, count: int) -> Callable[[Floats], Ints]:
    """A function from values to their columns, at most 2 × count + 1 of them.

    The edges are the sample's quantiles. They are looked up through fine equal bins, which is
    several times faster than a binary search for each value.
    """
    sample, fine_bins = np.sort(sample), 512 * count
    distinct = sample[np.diff(sample, prepend=-np.inf) > 0]
    low, high = distinct[len(distinct) // 10], distinct[-1 - len(distinct) // 10]
    width = (high - low) or 1.0  # of the bulk, so that far outliers do not coarsen the bins

    def fine(values: Floats) -> Ints:
        bins = values - (low - 2 * width)
        bins *= fine_bins / (5 * width)
        whole: Ints = bins.clip(0, fine_bins - 1, out=bins).astype(np.intp)
        return whole

    quantiles = fine(sample[np.arange(1, count) * len(sample) // count])
    # A value that fills more than a column gets one to itself, as do the outliers at each end.
    repeated = quantiles[1:][quantiles[1:] == quantiles[:-1]]
    is_edge = np.zeros(fine_bins + 1, np.uint16)
    is_edge[np.concatenate([quantiles, repeated + 1, [1, fine_bins - 1]])] = 1
    columns = is_edge.cumsum(dtype=np.uint16)
    return lambda values: columns.take(fine(values))
