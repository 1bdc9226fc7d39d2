"""The places to be served, the existing sites, and the allocation of places to sites."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Points
from ...travel.costs import GridCosts, grid_trips, on_grid
from ..medians.median import tie_tolerance

NO_SITES = np.empty(0, complex)
_COARSE = 1500  # points in the coarse copy, at least
_SHRINKS = 100  # of the cells, at most
_LIGHTEST = 1e-250  # below this, a weight cannot be scaled to integer units
_BLOCK = 1 << 16  # trips held at once


def trip_table(points: Points, sites: Points, bearing: float) -> Floats:
    """Return the length of every trip, with a row for each site."""
    return GridCosts(points, sites, bearing).table(np.arange(len(sites)))


def nearest(points: Points, sites: Points, bearing: float) -> tuple[Ints, Floats]:
    """Return each point's nearest site along the grid (the first, in a tie) and its distance."""
    return _nearest(*on_grid(points, bearing), *on_grid(sites, bearing))


def _nearest(x: Floats, y: Floats, site_x: Floats, site_y: Floats) -> tuple[Ints, Floats]:
    served_by, least, count = np.zeros(len(x), np.intp), np.full(len(x), np.inf), len(site_x)
    if count:
        step = max(_BLOCK // count, 64)
        # NumPy's `argmin` is slow across rows, and its `max` is not.
        ranks = np.arange(count, 0, -1, dtype=np.min_scalar_type(count))[:, None]
        for start in range(0, len(x), step):
            checkpoint()
            block = slice(start, start + step)
            trips = grid_trips(x[block], y[block], site_x, site_y)
            least[block] = trips.min(axis=0)
            served_by[block] = count - ((trips == least[block]) * ranks).max(axis=0)
    return served_by, least


class PlacesOnGrid:
    """The places' coordinates on the grid of one bearing, cached for the many steps made there."""

    def __init__(self, points: Points, existing: Points, bearing: float) -> None:
        self.bearing, self._existing = bearing, existing
        self.coordinates = on_grid(points, bearing)

    @cached_property
    def orders(self) -> list[Ints]:
        return [values.argsort() for values in self.coordinates]

    @cached_property
    def to_existing(self) -> tuple[Ints, Floats]:
        return self.nearest(self._existing)

    def nearest(self, sites: Points) -> tuple[Ints, Floats]:
        return _nearest(*self.coordinates, *on_grid(sites, self.bearing))


class Demand:
    """Distinct places with positive weights, and the existing sites."""

    def __init__(self, points: Points, weights: Floats, existing: Points) -> None:
        self.points, self.weights, self.existing = points, weights, existing
        self._on_grid: PlacesOnGrid | None = None

    @classmethod
    def merged(cls, points: Points, weights: Floats, existing: Points) -> Demand:
        """Merge coincident places, sorting them first so that row order changes nothing."""
        order = np.lexsort((weights, points.imag, points.real))
        points = points[order]
        starts = np.flatnonzero(np.append(True, points[1:] != points[:-1]))
        totals = np.add.reduceat(weights[order], starts, dtype=float)
        return cls(points[starts], np.maximum(totals, _LIGHTEST), existing)

    def at(self, bearing: float) -> PlacesOnGrid:
        if self._on_grid is None or self._on_grid.bearing != bearing:
            self._on_grid = PlacesOnGrid(self.points, self.existing, bearing)
        return self._on_grid

    def allocate(self, sites: Points, bearing: float) -> tuple[Ints, Floats]:
        """Return each place's site and weighted trip. Existing sites are numbered after `sites`."""
        served_by, trips = self.at(bearing).nearest(sites)
        if len(self.existing):
            closest, lengths = self.at(bearing).to_existing
            served_by = np.where(lengths < trips, closest + len(sites), served_by)
            trips = np.minimum(trips, lengths)
        return served_by, self.weights * trips

    def weighted_trips(self, sites: Points, bearing: float) -> Floats:
        costs: Floats = trip_table(self.points, sites, bearing) * self.weights
        return costs

    def medians(self, served_by: Ints, count: int, bearing: float) -> tuple[Ints, Points, Points]:
        """Return which of the first `count` sites serve some place, and their places' medians.

        The medians are the lower and the upper median points, each with a row for each axis.
        """
        served_by = np.minimum(served_by, count)
        labels = served_by.astype(np.min_scalar_type(count))
        counts = np.bincount(served_by, minlength=count)[:count]
        busy = np.flatnonzero(counts)
        counts, ends = counts[busy], counts.cumsum()[busy]
        # Like `weight_units` for each site's places, but small enough to sum over all sites.
        powers = 61 - (count + 1).bit_length() - np.frexp(np.bincount(served_by, self.weights))[1]
        units = np.ceil(self.weights * np.ldexp(1.0, powers).take(served_by)).astype(np.int64)
        rows = np.empty((2, 2, len(busy)), np.intp)
        for axis, order in enumerate(self.at(bearing).orders):
            # Labels of 16 bits or fewer get NumPy's radix sort, which is linear.
            order = order.take(labels.take(order).argsort(kind="stable"))
            before = np.zeros(len(order) + 1, np.int64)
            units.take(order).cumsum(out=before[1:])
            first, last = before[ends - counts], before[ends]
            tie = tie_tolerance(last - first, counts)
            at = before.searchsorted([(first + last - tie + 1) // 2, (first + last + tie) // 2 + 1])
            rows[:, axis] = order[at - 1]
        return busy, self.points[rows[0]], self.points[rows[1]]

    def coarsened(self) -> Demand:
        """Aggregate many places to the centroids of square cells, shrunk until enough are used."""
        if len(self.points) <= 2 * _COARSE:
            return self
        # Measured from an outlier, such as a no-data value, all other places would round to one.
        centre = complex(np.median(self.points.real), np.median(self.points.imag))
        offsets = self.points - centre
        size = np.median(abs(offsets)) / 4
        for _ in range(_SHRINKS):
            checkpoint()
            cells = np.floor(offsets.real / size) + 1j * np.floor(offsets.imag / size)
            occupied, cell = np.unique(cells, return_inverse=True)
            if len(occupied) >= _COARSE:
                break
            size /= max(1.2, np.sqrt(_COARSE / len(occupied)))
        weights = np.bincount(cell, self.weights)
        x, y = (np.bincount(cell, self.weights * part) for part in (offsets.real, offsets.imag))
        return Demand(centre + (x + 1j * y) / weights, weights, self.existing)
