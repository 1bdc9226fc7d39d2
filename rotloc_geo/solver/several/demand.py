"""The places to be served, and the sites that already serve them."""

from __future__ import annotations

import math

import numpy as np

from ...progress import pulse
from ..grid import Floats, Ints, Points

_COARSE = 1500  # points in the coarse copy, at least
_SHRINKS = 100  # of the cells, at most
_LIGHTEST = 1e-250  # below this, a weight cannot be scaled to a mass
_BLOCK = 1 << 16  # trips held at once


def on_grid(points: Points, bearing: float) -> tuple[Floats, Floats]:
    """Grid coordinates. Unlike a complex product, this rounds a point alike in every array."""
    cos, sin = math.cos(math.radians(bearing)), math.sin(math.radians(bearing))
    return points.real * cos - points.imag * sin, points.real * sin + points.imag * cos


def trip_table(points: Points, sites: Points, bearing: float) -> Floats:
    """The length of every trip, with a row for each site."""
    (x, y), (site_x, site_y) = on_grid(points, bearing), on_grid(sites, bearing)
    across, along = x - site_x[:, None], y - site_y[:, None]
    trips: Floats = np.abs(across, out=across)
    trips += np.abs(along, out=along)
    return trips


def nearest(points: Points, sites: Points, bearing: float) -> tuple[Ints, Floats]:
    """Each point's nearest site along the grid, the first of equals, and its distance."""
    served_by, least = np.zeros(len(points), np.intp), np.full(len(points), np.inf)
    if len(sites):
        step = max(_BLOCK // len(sites), 64)
        # NumPy's `argmin` is slow across rows, and its `max` is not.
        ranks = np.arange(len(sites), 0, -1, dtype=np.min_scalar_type(len(sites)))[:, None]
        for start in range(0, len(points), step):
            pulse()
            block = slice(start, start + step)
            trips = trip_table(points[block], sites, bearing)
            least[block] = trips.min(axis=0)
            served_by[block] = len(sites) - ((trips == least[block]) * ranks).max(axis=0)
    return served_by, least


class Demand:
    """Distinct places with positive weights."""

    def __init__(self, points: Points, weights: Floats, existing: Points) -> None:
        self.points, self.weights, self.existing = points, weights, existing
        self._bearing = math.nan  # of the trips to existing sites, which many steps share

    @classmethod
    def merged(cls, points: Points, weights: Floats, existing: Points) -> Demand:
        """Places are sorted and summed in one order, so that row order changes nothing."""
        order = np.lexsort((weights, points.imag, points.real))
        points = points[order]
        starts = np.flatnonzero(np.append(True, points[1:] != points[:-1]))
        totals = np.add.reduceat(weights[order], starts, dtype=float)
        return cls(points[starts], np.maximum(totals, _LIGHTEST), existing)

    def serve(self, sites: Points, bearing: float) -> tuple[Ints, Floats]:
        """Each place's site, counting the existing ones after these, and its weighted trip."""
        served_by, trips = nearest(self.points, sites, bearing)
        if len(self.existing):
            if self._bearing != bearing:
                self._to_existing = nearest(self.points, self.existing, bearing)
                self._bearing = bearing
            closest, lengths = self._to_existing
            served_by = np.where(lengths < trips, closest + len(sites), served_by)
            trips = np.minimum(trips, lengths)
        return served_by, self.weights * trips

    def coarsened(self) -> Demand:
        """The centroids of square cells, which shrink until enough of them are occupied."""
        if len(self.points) <= 2 * _COARSE:
            return self
        # Measured from a stray point, such as a no-data value, all others would round to one.
        centre = complex(np.median(self.points.real), np.median(self.points.imag))
        offsets = self.points - centre
        size = np.median(abs(offsets)) / 4
        for _ in range(_SHRINKS):
            pulse()
            cells = np.floor(offsets.real / size) + 1j * np.floor(offsets.imag / size)
            occupied, cell = np.unique(cells, return_inverse=True)
            if len(occupied) >= _COARSE:
                break
            size /= max(1.2, np.sqrt(_COARSE / len(occupied)))
        weights = np.bincount(cell, self.weights)
        x, y = (np.bincount(cell, self.weights * part) for part in (offsets.real, offsets.imag))
        return Demand(centre + (x + 1j * y) / weights, weights, self.existing)
