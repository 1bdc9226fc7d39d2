"""Many places grouped into small cells, so that costing a site opens only a few of them.

A cell's whole weight at its centroid never costs more than its places do, and costs just the same
unless a grid line through the site cuts the cell. So with some cells opened, a cost is a lower
bound everywhere, and exact wherever no closed cell is cut.
"""

from __future__ import annotations

import math

import numpy as np

from ...arrays import Floats, Ints, Mask, Points, as_pairs, run_indices
from .tree import WeightedPoints, nested_cells

_POINTS_A_CELL = 36  # at least
_CELLS_A_ROOT = 9  # times √places, which balances scanning cells against opening them


class Clusters:
    def __init__(self, points: Points, weights: Floats) -> None:
        count = min(len(points) / _POINTS_A_CELL, _CELLS_A_ROOT * math.sqrt(len(points)))
        (cells,), (self._points, self._weights) = nested_cells(
            WeightedPoints(points, weights), [count]
        )
        self.centroids, self.weights, self._radii = cells.points, cells.weights, cells.radii
        # A cell of coincident places counts as one place.
        self._starts, self._counts = cells.starts, np.where(cells.radii > 0, cells.counts, 1)
        coincident = cells.radii == 0
        self._weights[cells.starts[coincident]] = cells.weights[coincident]

    def exact_on(self, direction: complex, starts: Points, ends: Points) -> tuple[Points, Floats]:
        """Return fewer weighted points that cost the same on this axis for sites on the pieces."""
        endpoints = (np.array([starts, ends]) * direction).real
        first, last, middles = endpoints.min(), endpoints.max(), (self.centroids * direction).real
        lows, highs = middles - self._radii, middles + self._radii
        near = np.flatnonzero((highs >= first) & (lows <= last))
        cut = near[_overlap(lows[near], highs[near], endpoints.min(axis=0), endpoints.max(axis=0))]
        points, weights = self._opened(cut)
        # All that lies to one side of every piece can be one point.
        values = (points * direction).real
        sides = np.array([values < first, values > last])
        between, shares = np.flatnonzero(~(sides[0] | sides[1])), sides * weights
        totals = shares.sum(axis=1)
        x, y = (shares @ as_pairs(points - starts[0]))[totals > 0].T
        totals = totals[totals > 0]
        return (
            np.concatenate([points[between], starts[0] + (x + 1j * y) / totals]),
            np.concatenate([weights[between], totals]),
        )

    def _opened(self, cells: Ints) -> tuple[Points, Floats]:
        rows = run_indices(self._starts[cells], self._counts[cells])
        closed = np.ones(len(self.weights), bool)
        closed[cells] = False
        points = np.concatenate([self.centroids[closed], self._points.take(rows)])
        return points, np.concatenate([self.weights[closed], self._weights.take(rows)])


def _overlap(lows: Floats, highs: Floats, firsts: Floats, lasts: Floats) -> Mask:
    """Tell whether each interval from low to high meets any of those from first to last."""
    begun = np.sort(firsts).searchsorted(highs, side="right")
    met: Mask = begun > np.sort(lasts).searchsorted(lows)
    return met
