"""Find bounding boxes and which of them overlap, without SciPy, which QGIS may lack."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....progress import checkpoint
from ....solver.arrays import Floats, Ints, Points, run_indices

_PAIRS = 1 << 20  # compared at once


def extent(points: Points) -> float:
    """Return the length of the diagonal of the points' bounding box."""
    return float(np.hypot(np.ptp(points.real), np.ptp(points.imag)))


def concatenated(paths: Sequence[Points]) -> tuple[Points, Ints]:
    """Return the vertices of all paths in one array, and the index at which each path starts."""
    return np.concatenate(paths), np.cumsum([0, *map(len, paths[:-1])])


def boxes_of(paths: Sequence[Points]) -> Floats:
    """Return a column for each path, with its least x and y and then its greatest x and y."""
    every, starts = concatenated(paths)
    picks, axes = (np.minimum, np.maximum), (every.real, every.imag)
    return np.array([pick.reduceat(axis, starts) for pick in picks for axis in axes])


def overlapping(boxes: Floats, reach: float) -> Iterator[tuple[Ints, Ints]]:
    """Yield batches of the pairs of boxes that come within `reach` along both axes, each once."""
    order = boxes[0].argsort(kind="stable")
    left, low, right, high = boxes[:, order]
    ranks = np.arange(len(order))
    counts = left.searchsorted(right + reach, side="right") - ranks - 1
    for batch in np.array_split(ranks, min(1 + counts.sum() // _PAIRS, len(ranks))):
        checkpoint()
        one, other = batch.repeat(counts[batch]), run_indices(batch + 1, counts[batch])
        close = (low[one] <= high[other] + reach) & (low[other] <= high[one] + reach)
        yield order[one[close]], order[other[close]]
