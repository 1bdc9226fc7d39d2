"""The choice of one site from a list of plots, together with the bearing."""

from __future__ import annotations

import numpy as np

from ....progress import track
from ...arrays import Floats, Ints, Mask, Points
from ...geometry.grid import Span, turn
from ...problem import TIE, Optimum, Placement, SingleSite
from .shortlist import Shortlist
from .site_bearings import best_bearings


class AtCandidates:
    """Picks the best plot. For a minisum cost, passing its `demand` speeds up the ranking."""

    def __init__(
        self, problem: SingleSite, plots: Points, demand: tuple[Points, Floats] | None = None
    ) -> None:
        self._problem, self._plots, self._demand = problem, plots, demand
        self._shortlist = Shortlist(problem, plots, plots)
        self._rankings: dict[Span, tuple[Ints, Floats, Floats]] = {}

    def ranking(self, span: Span) -> tuple[Ints, Floats, Floats]:
        """Return the plots' indices from best to worst, with each one's best bearing and cost."""
        if span not in self._rankings:
            if span.start == span.end:
                bearings = np.full(len(self._plots), span.start)
                costs = self._costs(span.start, self._plots)
            elif self._demand:
                bearings, costs = best_bearings(*self._demand, self._plots, span)
            else:
                found = [self._problem.turning(plot, span) for plot in track(self._plots)]
                bearings, costs = np.array(found).T
            level = np.maximum(costs, costs.min() * (1 + TIE))
            order = np.lexsort((self._plots.imag, self._plots.real, bearings, level))
            self._rankings[span] = order, bearings[order], costs[order]
        return self._rankings[span]

    def best(self, span: Span) -> Optimum:
        order, bearings, costs = self.ranking(span)
        return Optimum.without_ties(float(bearings[0]), costs[0], self._plots[order[:1]], 0.0)

    def place(self, bearings: Floats) -> Placement:
        costs, sites = zip(*map(self._cheapest, track(bearings)))
        return Placement.without_ties(np.array(costs)[:, None], np.array(sites)[:, None])

    def _cheapest(self, bearing: float) -> tuple[float, complex]:
        def cheapest_of(listed: Mask) -> tuple[float, complex]:
            plots = self._plots[listed]
            costs = self._costs(bearing, plots)
            return costs.min(), plots[costs.argmin()]

        return self._shortlist.cheapest(bearing, cheapest_of)

    def _costs(self, bearing: float, plots: Points) -> Floats:
        supports, _ = self._problem.tangents(bearing, plots, plots)(plots)
        costs: Floats = np.maximum((supports * turn(bearing)).real, 0.0)
        return costs
