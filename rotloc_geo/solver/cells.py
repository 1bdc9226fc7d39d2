"""The best coordinate on one axis for many points, opening only the cells near the median.

Points are binned once. A cell that lies wholly to one side of the median line counts through its
total mass and moment, so each direction touches about one point in a hundred. The result is
exact whatever the binning: a guess at the median is checked, and widened until it holds.
"""

from __future__ import annotations

import math

import numpy as np

from ..progress import pulse
from .axis import Medians
from .grid import Floats, Ints, Points
from .median import Runs, as_pairs, centre_of, masses, run_indices, slack

_FINE_BINS = 1 << 16
_POINTS_A_CELL = 100


class CelledAxis:
    def __init__(self, points: Points, weights: Floats) -> None:
        columns = min(127, math.isqrt(len(points) // _POINTS_A_CELL) + 1)
        key = _columns(points.real, columns).astype(np.uint16) << 8
        key |= _columns(points.imag, columns)
        pulse()
        self._order = key.argsort(kind="stable")
        counts = np.bincount(key)
        self._counts = counts[counts > 0]
        self._starts = starts = self._counts.cumsum() - self._counts

        self._points = points.take(self._order)
        self._points -= centre_of(points, weights)
        self._weights = weights.take(self._order)
        pulse()
        self._mass = masses(self._weights, weights.sum())
        self._cell_mass = np.add.reduceat(self._mass, starts)
        self._total = int(self._cell_mass.sum())
        self._tie = slack(self._total, len(points))
        cell_weights = np.add.reduceat(self._weights, starts)
        self._cell_moments = np.add.reduceat(self._points * self._weights, starts)
        self._centroids = self._cell_moments / cell_weights

        coordinates = (self._points.real, self._points.imag)
        low = np.array([np.minimum.reduceat(values, starts) for values in coordinates])
        high = np.array([np.maximum.reduceat(values, starts) for values in coordinates])
        self._box_centres = (low[0] + high[0]) / 2 + 1j * (low[1] + high[1]) / 2
        self._box_halves = (high - low) / 2

        # A pile of duplicates becomes one point, or it would be opened again and again.
        piles = (low == high).all(axis=0)
        self._counts[piles] = 1
        self._weights[starts[piles]] = cell_weights[piles]
        self._mass[starts[piles]] = self._cell_mass[piles]

    def moments(self, directions: Points) -> Points:
        return self.medians(directions).moments[:, 0]

    def medians(self, directions: Points) -> Medians:
        rows = [self._median(direction) for direction in directions]
        return Medians(*(np.array(column)[:, None] for column in zip(*rows)))

    def _median(self, direction: complex) -> tuple[complex, int, int]:
        guesses = (self._centroids * direction).real
        by_guess = guesses.argsort()
        middle = int(self._cell_mass.take(by_guess).cumsum().searchsorted(self._total // 2))
        centres = (self._box_centres * direction).real
        reach = abs(direction.real) * self._box_halves[0]
        reach += abs(direction.imag) * self._box_halves[1]
        cell_low, cell_high = centres - reach, centres + reach

        margin = 12
        while True:
            low = guesses[by_guess[middle - margin]] if margin <= middle else -np.inf
            high = guesses[by_guess[middle + margin]] if middle + margin < len(guesses) else np.inf
            cell_sides = (cell_low > high).view(np.int8) - (cell_high < low).view(np.int8)
            opened = np.flatnonzero(cell_sides == 0)
            index = run_indices(self._starts[opened], self._counts[opened])
            points, mass = self._points.take(index), self._mass.take(index)
            values = (points * direction).real
            sides = (values > high).view(np.int8) - (values < low).view(np.int8)
            near = np.flatnonzero(sides == 0)
            settled = -int(np.dot(cell_sides, self._cell_mass) + np.dot(sides, mass))
            if abs(settled) + self._tie < mass[near].sum():
                break
            margin *= 4

        halves = Runs(mass[near], np.array([len(near)]), settled, self._tie).halve(values[near])
        near = near[halves.order]
        signs = sides.astype(float)
        signs[near] = halves.sides
        moment = np.dot(signs * self._weights.take(index), as_pairs(points))
        moment += np.dot(cell_sides.astype(float), as_pairs(self._cell_moments))
        lower, upper = self._order[index[near[[halves.lower[0], halves.upper[0]]]]]
        return complex(*moment), lower, upper


def _columns(values: Floats, count: int) -> Ints:
    """Number the values by column, at most 2 × count + 1 of them, with about equal numbers in each.

    Edges come from a sample and are looked up through fine equal bins, which is several times
    faster than a binary search for each value.
    """
    sample = np.sort(values[np.random.default_rng(0).integers(len(values), size=8192)])
    distinct = np.unique(sample)
    low, high = distinct[len(distinct) // 10], distinct[-1 - len(distinct) // 10]
    width = (high - low) or 1.0  # of the bulk, so that far outliers do not coarsen the bins

    def fine(some: Floats) -> Ints:
        bins = some - (low - 2 * width)
        bins *= _FINE_BINS / (5 * width)
        whole: Ints = bins.clip(0, _FINE_BINS - 1, out=bins).astype(np.uint16)
        return whole

    quantiles = fine(sample[np.arange(1, count) * len(sample) // count]).astype(np.intp)
    # A value that fills more than a column gets one to itself, as do the outliers at each end.
    repeated = quantiles[1:][quantiles[1:] == quantiles[:-1]]
    is_edge = np.zeros(_FINE_BINS + 1, np.uint8)
    is_edge[np.concatenate([quantiles, repeated + 1, [1, _FINE_BINS - 1]])] = 1
    columns: Ints = is_edge.cumsum(dtype=np.uint8).take(fine(values))
    return columns
