"""The p-median model: the sites with the least total of weight × trip."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints, Points
from ..geometry.segments import by_nearness
from .bound import tighten
from .exchange import exchange_rows
from .model import Choice, Model

_STARTS = 8  # random choices from which the exchange search starts
_SAMPLED_PLACES, _SAMPLED_CANDIDATES = 2000, 150
_NEAR_AND_FAR = np.unique((1.8 ** np.arange(13)).astype(np.intp))  # ranks in nearness


class Median(Model):
    def search(self) -> Choice:
        """One site is exact where it can be. Several are chosen on a sample, and moved on all."""
        if self.count == 1 and (choice := self._best_single()):
            return choice
        places, candidates = self.costs.places, self.costs.candidates
        if places is None or candidates is None:
            return self.price(self._from_starts(self.table(self.offered)))
        sampled, weights = sample(places, self.weights, _SAMPLED_PLACES)
        size = max(_SAMPLED_CANDIDATES, 3 * self.count)
        spots = sampled[sample(places[sampled], weights, size)[0]]
        offered = self.offered
        if self.count <= len(spots) and len(offered) > size:
            offered = self.nearest_candidates(places[spots])
        costs = self.costs.for_places(sampled)
        few = Median(costs, weights, self.count, n_existing=len(self.existing))
        return self.improve(offered[self._from_starts(few.table(offered))], _NEAR_AND_FAR)

    def solve(self) -> Choice:
        if self.count == 1 or not self.fits_in_a_table:
            return self.search()
        table = self.table(self.offered)
        return self.price(*tighten(table, self._from_starts(table)))

    def _best_single(self) -> Choice | None:
        best = None if len(self.existing) else self.costs.best_median(self.weights, self.offered)
        if best is None and self.fits_in_a_table:
            best = int(self.table(self.offered).sum(axis=1).argmin())
        return None if best is None else self.price(np.array([best]))._replace(gap=0.0)

    def _from_starts(self, table: Floats) -> Ints:
        rng = np.random.default_rng(self.seed)
        starts = (rng.choice(len(table), self.count, replace=False) for _ in range(_STARTS))
        found = (exchange_rows(table, start) for start in starts)
        return min(found, key=lambda rows: float(table[rows].min(axis=0).sum()))


def sample(points: Points, weights: Floats, size: int) -> tuple[Ints, Floats]:
    """Pick at most `size` places, spread as the weight is, with the weight each stands for."""
    if len(points) <= size:
        return np.arange(len(points)), weights
    order = by_nearness(points)
    share = weights.sum() / size
    picks = weights[order].cumsum().searchsorted((np.arange(size) + 0.5) * share)
    places, counts = np.unique(order[picks], return_counts=True)
    return places, counts * share
