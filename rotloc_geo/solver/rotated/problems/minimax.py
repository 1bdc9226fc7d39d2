"""The minimax (centre) problem: find the one site with the least largest weighted distance.

Along the grid's diagonals, |x| + |y| = max(|x + y|, |x − y|). So the problem separates into a
weighted centre on each diagonal, and its cost is the larger of the two.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ....progress import track
from ...arrays import Floats, Ints, Points
from ...geometry.grid import Span, turn
from ...problem import Optimum, Placement, Tangents
from ..medians.median import centre_of
from ..search import optimum_at, search

_DIAGONALS = np.array([1 - 1j, 1 + 1j])  # Re(p d) is x + y, and x − y


class Minimax:
    def __init__(self, points: Points, weights: Floats) -> None:
        self._centre = centre_of(points, weights)
        self._points, self._weights = points - self._centre, weights

    def best(self, span: Span) -> Optimum:
        return optimum_at(self, *search(self.support, span))

    def support(self, bearing: float) -> complex:
        return self._solve(bearing)[0]

    def place(self, bearings: Floats) -> Placement:
        costs, sites, ties = [], [], []
        for bearing in track(bearings):
            support, site = self._solve(bearing)
            cost = max(complex(support * turn(bearing)).real, 0.0)
            costs.append([cost])
            sites.append([site])
            ties.append([self.zone(bearing, cost)])
        return Placement(np.array(costs), np.array(sites), np.array(ties))

    def pinned(self, site: complex) -> Callable[[float], complex]:
        moments = self._weights * (self._points - (site - self._centre))

        def support(bearing: float) -> complex:
            on_grid = moments * turn(bearing)
            worst = (abs(on_grid.real) + abs(on_grid.imag)).argmax()
            sides = complex(np.sign(on_grid[worst].real), -np.sign(on_grid[worst].imag))
            return complex(moments[worst] * sides)

        return support

    def turning(self, site: complex, span: Span) -> tuple[float, float]:
        return search(self.pinned(site), span)

    def rough_tangents(self, bearing: float) -> None:
        return None

    def tangents(self, bearing: float, starts: Points, ends: Points) -> Tangents:
        # Only a point that no other beats on both weight and reach can be the worst off.
        by_weight = self._weights.argsort()[::-1]
        extremes: list[tuple[complex, complex]] = []
        for diagonal in np.append(_DIAGONALS, -_DIAGONALS):
            reach = (self._points[by_weight] * diagonal * turn(bearing)).real
            front = by_weight[reach >= np.maximum.accumulate(reach)]
            extremes += zip(self._points[front], self._weights[front] * diagonal)

        def at(sites: Points) -> tuple[Points, Points]:
            supports, slopes = np.zeros_like(sites), np.zeros_like(sites)
            for point, slope in extremes:
                support = slope * (point + self._centre - sites)
                worse = ((support - supports) * turn(bearing)).real > 0
                supports[worse], slopes[worse] = support[worse], slope
            return supports, slopes

        return at

    def zone(self, bearing: float, cost: float) -> Points:
        values, radii = self._diagonal_values(bearing), cost / self._weights
        low = (values - radii).max(axis=1)
        high = np.maximum((values + radii).min(axis=1), low)
        first = np.array([low[0], low[0], high[0], high[0]])
        return self._site(first, np.array([low[1], high[1], high[1], low[1]]), bearing)

    def _diagonal_values(self, bearing: float) -> Floats:
        values: Floats = ((_DIAGONALS * turn(bearing))[:, None] * self._points).real
        return values

    def _site(self, first: Floats, second: Floats, bearing: float) -> Points:
        site: Points = self._centre + (first * (1 + 1j) + second * (1 - 1j)) / 2 / turn(bearing)
        return site

    def _solve(self, bearing: float) -> tuple[complex, complex]:
        """Return the support and the best site at a bearing."""
        supports, centres = [], []
        for diagonal, values in zip(_DIAGONALS, self._diagonal_values(bearing)):
            pair = _critical_pair(values, self._weights)
            weights, (high, low) = self._weights[pair], self._points[pair]
            supports.append(weights[0] / weights.sum() * weights[1] * (high - low) * diagonal)
            centres.append(np.dot(weights, values[pair]) / weights.sum())
        support = max(supports, key=lambda z: (z * turn(bearing)).real)
        return support, complex(self._site(centres[0], centres[1], bearing))


def _critical_pair(values: Floats, weights: Floats) -> Ints:
    """Find the two points, high then low, that fix the weighted centre of points on a line.

    This is Newton's method on the cost. It ends, as the cost rises at each step to another pair's.
    """
    pair, cost = np.array([values.argmax(), values.argmin()]), 0.0
    while True:
        radii = cost / weights
        next_pair = np.array([(values - radii).argmax(), (values + radii).argmin()])
        needed = (values[next_pair[0]] - values[next_pair[1]]) / (1 / weights[next_pair]).sum()
        if needed <= cost:
            return pair
        pair, cost = next_pair, needed
