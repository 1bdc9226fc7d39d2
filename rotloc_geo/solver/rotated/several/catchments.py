"""The medians of each site's *catchment*, the places that it serves, with little sorting.

The weight in equal bins along an axis shows which bin holds each group's median. The places in
other bins count only by their side. Where many directions fall in one sector, the places that can
matter there are cached. The result is exact however the places fall into the bins.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple, cast

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Points
from ..medians.axis import Medians, SortedAxis
from ..medians.median import Runs, tie_tolerance, weight_units
from ..problems.minisum import Minisum

_BINNED_FROM = 8000  # places; below this, sorting them all is as quick
_PLACES_A_BIN = 30
_ROUNDING = 1e-7  # the share of a group's weight by which rounded sums may misplace its median
_SECTOR = math.radians(3)
_KEPT_SECTORS = 6
_DRIFT = 0.015  # of a median within a sector, as a share of its group's reach

MedianRow = tuple[Points, Ints, Ints]  # a row of `Medians`


class Catchments(Minisum):
    """A minisum problem with a group for each site in `busy`, those that serve some place."""

    def __init__(self, points: Points, weights: Floats, served_by: Ints) -> None:
        is_busy = np.bincount(served_by) > 0
        self.busy = np.flatnonzero(is_busy)
        # Labels of 16 bits or fewer get NumPy's radix sort.
        groups = (is_busy.cumsum() - 1).astype(np.min_scalar_type(len(is_busy)))[served_by]
        super().__init__(points, weights, groups)
        if len(points) >= _BINNED_FROM and groups.any():
            self._axis = _BinnedAxis(self._points, self._weights, np.bincount(groups))


class _GroupBands(NamedTuple):
    """The points near each group's median. All others lie on a known side of it."""

    rows: Ints
    points: Points
    moments: Points
    runs: Runs
    outside: Points  # the moment of the others

    def solve(self, direction: complex) -> MedianRow | None:
        """Return the medians along a direction, or None if one lies outside these points."""
        ordered, starts = self.runs.sort((self.points * direction).real), self.runs.starts
        ends, ties = np.append(starts[1:], len(self.rows)) - 1, self.runs.tie[starts]
        if ((ordered.balance - ordered.units)[starts] >= -ties).any():
            return None
        if ((ordered.balance + ordered.units)[ends] <= ties).any():
            return None
        inside = np.add.reduceat(ordered.sides * self.moments[ordered.order], starts)
        lower, upper = self.rows[ordered.order[np.array([ordered.lower, ordered.upper])]]
        return self.outside + inside, lower, upper


class _Sector(NamedTuple):
    """A band that serves any direction in a sector, while the medians stay near its own."""

    band: _GroupBands
    direction: complex
    medians: Floats  # the lower and the upper, along that direction


class _BinnedAxis(SortedAxis):
    def __init__(self, points: Points, weights: Floats, counts: Ints) -> None:
        super().__init__(points, weights, counts)
        self._weights, self._counts, self._starts = weights, counts, counts.cumsum() - counts
        totals = np.add.reduceat(weights, self._starts)
        self._units = weight_units(weights, totals.repeat(counts))
        self._ties = tie_tolerance(np.add.reduceat(self._units, self._starts), counts)
        self._parts = np.array([self._moments.real, self._moments.imag])
        self._width = len(points) // (_PLACES_A_BIN * len(counts)) | 1
        self._first_bins = (self._width * np.arange(len(counts))).repeat(counts)
        # Points are measured from their group's mean. No median is further than their mean reach.
        self._reaches = np.add.reduceat(abs(self._moments), self._starts) / totals
        scales = self._width / np.maximum(2 * self._reaches, 1e-150)
        self._scaled = self._points * scales.repeat(counts)
        self._sectors: dict[int, _Sector | None] = {}

    def moments(self, directions: Points) -> Points:
        moments: Points = self.medians(directions).moments.sum(axis=1)
        return moments

    def medians(self, directions: Points) -> Medians:
        return Medians(*map(np.array, zip(*map(self._solve, directions.tolist()))))

    def _solve(self, direction: complex) -> MedianRow:
        checkpoint()
        number = round(cmath.phase(direction) / _SECTOR)
        sector = None
        if number in self._sectors:
            sector = self._sectors.pop(number) or self._sector(cmath.rect(1, number * _SECTOR))
        self._sectors[number] = sector
        if len(self._sectors) > _KEPT_SECTORS:
            del self._sectors[next(iter(self._sectors))]
        if sector and (found := sector.band.solve(direction)):
            cosine = (direction / sector.direction).real
            lower, upper = (self._points[np.array(found[1:])] * direction).real / cosine
            drifts = np.maximum(sector.medians[0] - lower, upper - sector.medians[1])
            if (drifts <= _DRIFT * self._reaches).all():
                return found
        return self._by_bins(direction)

    def _by_bins(self, direction: complex) -> MedianRow:
        groups, width = len(self._counts), self._width
        positions = (self._scaled * direction).real + width / 2
        bins = positions.clip(0, width - 1, out=positions).astype(np.intp)
        bins += self._first_bins
        held = np.bincount(bins, self._weights, groups * width).reshape(groups, width)
        through = held.cumsum(axis=1)
        half = through[:, -1:] / 2
        above, below = through - held > half * (1 + _ROUNDING), through < half * (1 - _ROUNDING)
        found = self._band((above.astype(np.int64) - below).ravel().take(bins)).solve(direction)
        return cast(MedianRow, found)  # never None, as these bins hold every median

    def _sector(self, direction: complex) -> _Sector:
        medians = (self._points[np.array(self._by_bins(direction)[1:])] * direction).real
        turned, drifts = self._points * direction, _DRIFT * self._reaches
        shifts = math.tan(_SECTOR / 2) * abs(turned.imag)
        above = turned.real - shifts > (medians[1] + drifts).repeat(self._counts)
        below = turned.real + shifts < (medians[0] - drifts).repeat(self._counts)
        return _Sector(self._band(above.astype(np.int64) - below), direction, medians)

    def _band(self, sides: Ints) -> _GroupBands:
        rows, signs = np.flatnonzero(sides == 0), sides.astype(float)
        counts = np.diff(rows.searchsorted(self._starts), append=len(rows))
        imbalance = -np.add.reduceat(sides * self._units, self._starts)
        runs = Runs(self._units[rows], counts, imbalance, self._ties.repeat(counts))
        x, y = (np.add.reduceat(signs * part, self._starts) for part in self._parts)
        return _GroupBands(rows, self._points[rows], self._moments[rows], runs, x + 1j * y)
