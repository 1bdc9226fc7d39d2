"""Many places in small cells, so that pricing a given site opens only a few of them.

A cell's whole weight at its centroid never costs more than its places do, and costs just the same
unless a grid line through the site cuts the cell. So with some cells opened, a cost is a lower
bound everywhere, and exact wherever no closed cell is cut.
"""

from __future__ import annotations

import numpy as np

from ..grid import Floats, Mask, Points, Span, distances
from ..medians.binning import bin_points
from ..medians.median import run_indices
from ..search import TIE
from .pinned import course

_POINTS_A_CELL = 36


class Lumps:
    def __init__(self, points: Points, weights: Floats) -> None:
        order, self._points, self._counts = bin_points(points, _POINTS_A_CELL)
        self._weights, self._starts = weights[order], self._counts.cumsum() - self._counts
        self.weights = np.add.reduceat(self._weights, self._starts)
        corners = self._points[self._starts]
        offsets = self._points - corners.repeat(self._counts)
        shifts = np.add.reduceat(self._weights * offsets, self._starts) / self.weights
        self.centroids = corners + shifts
        self._radii = np.maximum.reduceat(abs(offsets - shifts.repeat(self._counts)), self._starts)

    def exact_on(self, direction: complex, starts: Points, ends: Points) -> tuple[Points, Floats]:
        """Points and weights whose cost along this axis is exact for sites on these pieces."""
        tips = (np.array([starts, ends]) * direction).real
        middles = (self.centroids * direction).real
        cut = _overlap(middles - self._radii, middles + self._radii, tips.min(0), tips.max(0))
        return self._opened(cut)

    def course_near_best(self, site: complex, span: Span) -> tuple[Floats, Floats]:
        """As `course`, but exact only where the least cost may be, and above it elsewhere."""
        offsets = self.centroids - site
        bearings, floors = course(offsets, self.weights, span)
        # The bearings at which a line through the site cuts each cell, from the span's start on.
        middles = span.start + (-np.angle(offsets, deg=True) - span.start) % 90
        sines = self._radii / np.maximum(abs(offsets), self._radii + np.finfo(float).tiny)
        halves = np.degrees(np.arcsin(sines))

        guess = bearings[floors.argmin()]
        points, weights = self._opened(abs((middles - guess + 45) % 90 - 45) <= halves)
        ceiling = np.dot(weights, distances(points - site, guess)) * (1 + 4 * TIE)
        live = np.minimum(floors[:-1], floors[1:]) <= ceiling
        edges = np.flatnonzero(np.diff(live, prepend=False, append=False))
        firsts, lasts = (np.add.outer([-90, 0, 90], bearings[edges[k::2]]).ravel() for k in (0, 1))
        points, weights = self._opened(_overlap(middles - halves, middles + halves, firsts, lasts))
        return course(points - site, weights, span)

    def _opened(self, cells: Mask) -> tuple[Points, Floats]:
        rows = run_indices(self._starts[cells], self._counts[cells])
        points = np.concatenate([self.centroids[~cells], self._points.take(rows)])
        return points, np.concatenate([self.weights[~cells], self._weights.take(rows)])


def _overlap(lows: Floats, highs: Floats, firsts: Floats, lasts: Floats) -> Mask:
    """Whether each interval from low to high meets any of those from first to last."""
    begun = np.sort(firsts).searchsorted(highs, side="right")
    met: Mask = begun > np.sort(lasts).searchsorted(lows)
    return met
