"""The best of a list of available sites."""

from __future__ import annotations

import numpy as np

from ...progress import track
from ..grid import Floats, Ints, Points, Span, turn
from ..problem import Optimum, Placement, SingleSite
from ..search import TIE, search


class AtCandidates:
    def __init__(self, problem: SingleSite, plots: Points) -> None:
        self._problem, self._plots = problem, plots
        self._rankings: dict[Span, tuple[Ints, Floats, Floats]] = {}

    def ranking(self, span: Span) -> tuple[Ints, Floats, Floats]:
        """The plots' indices from best to worst, with each one's own best bearing and cost."""
        if span not in self._rankings:
            if span.start == span.end:
                bearings, costs = np.full(len(self._plots), span.start), self._costs(span.start)
            else:
                found = [search(self._problem.pinned(plot), span) for plot in track(self._plots)]
                bearings, costs = np.array(found).T
            level = np.maximum(costs, costs.min() * (1 + TIE))
            order = np.lexsort((self._plots.imag, self._plots.real, bearings, level))
            self._rankings[span] = order, bearings[order], costs[order]
        return self._rankings[span]

    def best(self, span: Span) -> Optimum:
        order, bearings, costs = self.ranking(span)
        site = self._plots[order[:1]]
        return Optimum(float(bearings[0]), costs[:1], site, site[:, None].repeat(4, axis=1), 0.0)

    def place(self, bearings: Floats) -> Placement:
        rows = (self._costs(bearing) for bearing in track(bearings))
        costs, sites = zip(*((row.min(), self._plots[row.argmin()]) for row in rows))
        return Placement.without_ties(np.array(costs)[:, None], np.array(sites)[:, None])

    def _costs(self, bearing: float) -> Floats:
        supports, _ = self._problem.tangents(bearing)(self._plots)
        costs: Floats = np.maximum((supports * turn(bearing)).real, 0.0)
        return costs
