"""Several minimax sites on given plots, with the grid's bearing chosen at the same time.

At one bearing this is the p-centre model on the grid's costs. Over a window of bearings, the same
model on each trip's shortest length in that window gives a lower bound. Windows that may hold a
better answer are halved until none is left.
"""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import islice

import numpy as np

from ...errors import InputError
from ...progress import track
from ..arrays import Floats, Ints, Points
from ..geometry.grid import Span, fold, turn
from ..models.centre import EFFORT, Centre, OutOfEffort
from ..problem import TIE, Optimum, Placement
from ..travel.costs import Costs, GridCosts

GAP = 1e-6
_WIDEST = 5.0  # degrees in a first window
_MOST_WINDOWS = 2000
_CURVE_EFFORT = 30  # rounds of covering at each bearing of the cost curve


class Centres:
    """Every answer is read from one record of the best sites found at each bearing."""

    def __init__(
        self, points: Points, weights: Floats, count: int, plots: Points, existing: Points
    ) -> None:
        order, plots = np.lexsort((weights, points.imag, points.real)), np.unique(plots)
        check_enough_plots(len(plots), count)
        self._points, self._weights, self._count = points[order], weights[order], count
        self._candidates, self._existing = np.append(plots, existing), existing
        self._critical: list[int] = []
        self._record: dict[float, tuple[float, Ints]] = {}  # the cost and the sites, by bearing
        self._is_proven: dict[Span, bool] = {}
        self._latest = np.arange(count)

    def best(self, span: Span) -> Optimum:
        if span not in self._is_proven:
            self._is_proven[span] = span.start == span.end or self._search(span)
        bearing = self._leader(span)
        choice = self._model(bearing).solve(self._record.get(bearing, (0, self._latest))[1])
        self._record[bearing] = choice.cost, choice.sites
        gap = choice.gap if span.start == span.end else GAP if self._is_proven[span] else None
        return Optimum.without_ties(bearing, choice.cost, self._sites(choice.sites), gap)

    def place(self, bearings: Floats) -> Placement:
        folded = fold(bearings).tolist()
        for bearing in track([one for one in folded if one not in self._record]):
            self._solve(bearing, _CURVE_EFFORT)
        costs, sites = zip(*(self._record[bearing] for bearing in folded))
        return Placement.without_ties(
            np.array(costs)[:, None], np.array(list(map(self._sites, sites)))
        )

    def _search(self, span: Span) -> bool:
        """Return whether the best of the record is proven within `GAP` over the span."""
        stops = np.linspace(span.start, span.end, math.ceil((span.end - span.start) / _WIDEST) + 1)
        for stop in track(stops.tolist()):
            self._solve(float(fold(stop)), _CURVE_EFFORT)
        windows, least = list(zip(stops.tolist(), stops[1:].tolist())), self._least(span)
        with suppress(OutOfEffort):
            # The list grows as it is walked, so wide windows come before narrow ones.
            for first, last in islice(windows, _MOST_WINDOWS):
                costs = _WindowCosts(self._points, self._candidates, first, last)
                sites = self._on(costs, EFFORT).cover(least * (1 - GAP))
                if sites is not None:
                    middle = (first + last) / 2
                    cost = self._model(middle).price(sites).cost
                    if cost < least * (1 - TIE):
                        self._record[float(fold(middle))], least = (cost, sites), cost
                    windows += [(first, middle), (middle, last)]
            return len(windows) <= _MOST_WINDOWS
        return False

    def _solve(self, bearing: float, effort: int) -> None:
        choice = self._model(bearing, effort).search(self._latest)
        self._latest = choice.sites
        if choice.cost < self._record.get(bearing, (np.inf,))[0]:
            self._record[bearing] = choice.cost, choice.sites

    def _least(self, span: Span) -> float:
        return self._record[self._leader(span)][0]

    def _leader(self, span: Span) -> float:
        allowed = [one for one in self._record if span.holds(one) or one == fold(span.end)]
        return min(allowed, key=lambda one: (self._record[one][0], one), default=span.start)

    def _model(self, bearing: float, effort: int = EFFORT) -> Centre:
        return self._on(GridCosts(self._points, self._candidates, bearing), effort)

    def _on(self, costs: Costs, effort: int) -> Centre:
        shared = self._weights, self._count
        n_existing = len(self._existing)
        return Centre(costs, *shared, n_existing=n_existing, critical=self._critical, effort=effort)

    def _sites(self, chosen: Ints) -> Points:
        return np.append(self._candidates[np.sort(chosen)], self._existing)


class _WindowCosts(GridCosts):
    """Each trip's shortest length on any grid between two bearings, at most 90° apart."""

    def __init__(self, places: Points, candidates: Points, first: float, last: float) -> None:
        super().__init__(places, candidates, first)
        self._last = last

    def table(self, candidates: Ints) -> Floats:
        offsets = self.places - self.candidates[candidates, None]
        one, other = offsets * turn(self.bearing), offsets * turn(self._last)
        at_ends = np.minimum(abs(one.real) + abs(one.imag), abs(other.real) + abs(other.imag))
        # A trip is shortest, and straight, where it runs along one of the grid's axes.
        meets_an_axis = (one.real * other.real <= 0) | (one.imag * other.imag <= 0)
        return np.where(meets_an_axis, abs(offsets), at_ends)

    def for_places(self, places: Ints) -> _WindowCosts:
        return _WindowCosts(self.places[places], self.candidates, self.bearing, self._last)


def check_enough_plots(n_plots: int, count: int) -> None:
    if n_plots < count:
        raise InputError(
            f"There are fewer distinct allowed plots ({n_plots}) than sites asked for ({count}). "
            "Lower --facilities, or add plots to --candidates."
        )
