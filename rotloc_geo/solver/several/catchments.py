"""The medians of the places that each site serves, with only those near a median sorted.

The weight in equal bins along an axis shows which bin holds each group's median. The places in
other bins count by their side alone. The result is exact however the places fall into the bins.
"""

from __future__ import annotations

import numpy as np

from ...progress import pulse
from ..grid import Floats, Ints, Points
from ..medians.axis import Medians, SortedAxis
from ..medians.median import Runs, masses, slack
from ..problems.minisum import Minisum

_SIFTED_FROM = 8000  # places; below this, sorting them all is as quick
_PLACES_A_BIN = 30
_DOUBT = 1e-7  # the share of a group's weight by which rounded sums may misplace its median


class _Sieve:
    """Points come group by group, `counts` of each."""

    def __init__(self, points: Points, weights: Floats, counts: Ints) -> None:
        self._points, self._weights, self._counts = points, weights, counts
        self.starts = starts = counts.cumsum() - counts
        totals = np.add.reduceat(weights, starts)
        self._mass = masses(weights, totals.repeat(counts))
        self._ties = slack(np.add.reduceat(self._mass, starts), counts)
        self._width = len(points) // (_PLACES_A_BIN * len(counts)) | 1
        self._first_bins = (self._width * np.arange(len(counts))).repeat(counts)
        # A median lies no further from the mean than the places do on average.
        self._scaled = points - (np.add.reduceat(weights * points, starts) / totals).repeat(counts)
        reaches = np.add.reduceat(weights * abs(self._scaled), starts) / totals
        self._scaled *= (self._width / np.maximum(2 * reaches, 1e-150)).repeat(counts)

    def halve(self, direction: complex) -> tuple[Floats, Ints, Ints]:
        """Each point's side (see `Halves`), and each group's lower and upper median point."""
        pulse()
        groups, width = len(self._counts), self._width
        positions = (self._scaled * direction).real + width / 2
        bins = positions.clip(0, width - 1, out=positions).astype(np.intp)
        bins += self._first_bins
        held = np.bincount(bins, self._weights, groups * width).reshape(groups, width)
        through = held.cumsum(axis=1)
        half = through[:, -1:] / 2
        above, below = through - held > half * (1 + _DOUBT), through < half * (1 - _DOUBT)
        whole = (above.astype(np.int64) - below).ravel().take(bins)

        near = np.flatnonzero(whole == 0)
        counts = np.diff(near.searchsorted(self.starts), append=len(near))
        settled = -np.add.reduceat(whole * self._mass, self.starts)
        runs = Runs(self._mass[near], counts, settled, self._ties.repeat(counts))
        halves = runs.halve((self._points[near] * direction).real)
        near, sides = near[halves.order], whole.astype(float)
        sides[near] = halves.sides
        return sides, near[halves.lower], near[halves.upper]


class Catchments(Minisum):
    """A group for each site that serves some place. It is quicker where they are many."""

    def __init__(self, points: Points, weights: Floats, served_by: Ints) -> None:
        is_busy = np.bincount(served_by) > 0
        self.busy = np.flatnonzero(is_busy)
        # Labels of 16 bits or fewer get NumPy's radix sort.
        groups = (is_busy.cumsum() - 1).astype(np.min_scalar_type(len(is_busy)))[served_by]
        super().__init__(points, weights, groups)
        if len(points) >= _SIFTED_FROM and groups.any():
            self._axis = _SiftedAxis(self._points, self._weights, np.bincount(groups))


class _SiftedAxis(SortedAxis):
    def __init__(self, points: Points, weights: Floats, counts: Ints) -> None:
        super().__init__(points, weights, counts)
        self._sieve = _Sieve(self._points, weights, counts)
        self._parts = np.array([self._moments.real, self._moments.imag])

    def moments(self, directions: Points) -> Points:
        return np.array([complex(*self._parts @ self._sieve.halve(d)[0]) for d in directions])

    def medians(self, directions: Points) -> Medians:
        rows = []
        for direction in directions:
            sides, lower, upper = self._sieve.halve(direction)
            x, y = np.add.reduceat(sides * self._parts, self._sieve.starts, axis=1)
            rows.append((x + 1j * y, lower, upper))
        return Medians(*map(np.array, zip(*rows)))
