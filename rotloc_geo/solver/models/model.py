"""What all location models share: the question, the pricing of sites, and the local search."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Points
from ..travel.costs import TABLE_CELLS, Costs
from .exchange import exchange

_NEIGHBOURS = np.arange(9)
_PROVEN = 1e-9  # a smaller gap than this is only rounding


class Choice(NamedTuple):
    """The new sites that a model has chosen, and what they cost together with the existing ones."""

    sites: Ints  # numbers of candidates
    cost: float  # infinite if some place can reach no site
    total: float  # of weight × trip, whichever the objective is
    gap: float | None = None  # the proven relative distance to the optimum


class Model(ABC):
    """The choice of `count` new sites among the candidates of some `Costs`.

    The last `n_existing` candidates are open already. Every weight is above 0, and each place uses
    its nearest open site.
    """

    is_minimax: ClassVar[bool] = False

    def __init__(
        self, costs: Costs, weights: Floats, count: int, *, n_existing: int = 0, seed: int = 0
    ) -> None:
        self.costs, self.weights, self.count, self.seed = costs, weights, count, seed
        self.offered, self.existing = np.split(
            np.arange(costs.n_candidates), [costs.n_candidates - n_existing]
        )

    @abstractmethod
    def search(self) -> Choice:
        """Find good sites anywhere, quickly. The gap is given only where it comes for free."""

    @abstractmethod
    def solve(self) -> Choice:
        """Find the best sites that the model can, and prove how good they are if it can."""

    def improve(self, sites: Ints, ranks: Ints = _NEIGHBOURS) -> Choice:
        """Exchange each site for nearby candidates while that saves, pricing only those.

        A site tries the candidates that have these ranks in nearness to it.
        """
        positions, ranks = self._positions, ranks[ranks < len(self.offered)]
        sites, held = sites.copy(), self.table(sites)
        tried, moved = [{site} for site in sites.tolist()], True
        while moved:
            moved = False
            for index, seen in enumerate(tried):
                near = _distances(positions, positions[sites[index]]).argsort(kind="stable")[ranks]
                fresh = np.array(sorted({*near.tolist()} - seen - {*sites.tolist()}), np.intp)
                if not len(fresh):
                    continue
                seen.update(fresh.tolist())
                offers = self.table(fresh)
                others = np.delete(held, index, axis=0).min(axis=0, initial=np.inf)
                (taken,) = exchange(offers, held[[index]], others, minimax=self.is_minimax)
                if taken >= 0:
                    sites[index], held[index], moved = fresh[taken], offers[taken], True
        return self._choice(sites, held.min(axis=0))

    def price(self, sites: Ints, bound: float | None = None) -> Choice:
        """Work out what these sites cost, and their gap to a proven lower bound."""
        choice = self._choice(sites, self.table(sites).min(axis=0))
        if bound is None or choice.cost == np.inf:
            return choice
        gap = 1 - bound / choice.cost if choice.cost else 0.0
        return choice._replace(gap=round(gap, 10) if gap > _PROVEN else 0.0)

    def single_costs(self) -> Floats:
        """Return the cost with each offered candidate as the only new site."""
        tables = map(self.table, self.costs.batches(self.offered))
        return np.array([self._choice(self.offered[:0], row).cost for t in tables for row in t])

    def nearest_candidates(self, points: Points) -> Ints:
        """Return a different offered candidate for each point, as near to it as can be."""
        taken, nearest = np.zeros(len(self.offered), bool), np.zeros(len(points), np.intp)
        for index, point in enumerate(points):
            nearest[index] = np.where(taken, np.inf, _distances(self._positions, point)).argmin()
            taken[nearest[index]] = True
        return nearest

    def table(self, sites: Ints) -> Floats:
        """Return weight × trip with a row for each site, but no more than a place's ceiling."""
        table: Floats = self.costs.table(sites) * self.weights
        return np.minimum(table, self.ceilings, out=table)

    @cached_property
    def ceilings(self) -> Floats:
        """The most that each place can cost: its weighted trip to any existing site."""
        trips = self.costs.to_nearest(self.existing) if len(self.existing) else np.inf
        ceilings: Floats = np.minimum(trips * self.weights, self._penalties)
        return ceilings

    @property
    def fits_in_a_table(self) -> bool:
        """Whether every candidate can be priced for every place."""
        cells = len(self.offered) * len(self.weights)
        return cells <= TABLE_CELLS or self.costs.candidates is None

    @cached_property
    def _penalties(self) -> Floats:
        """What a search charges a place that has no way to a site. No result includes this."""
        return self.weights * (1e6 * self.costs.longest or 1.0)

    @property
    def _positions(self) -> Points:
        return np.asarray(self.costs.candidates)[: len(self.offered)]

    def _choice(self, sites: Ints, weighted_trips: Floats) -> Choice:
        if (weighted_trips >= self._penalties).any():
            return Choice(sites, np.inf, np.inf)
        total = float(weighted_trips.sum())
        return Choice(sites, float(weighted_trips.max()) if self.is_minimax else total, total)


def _distances(points: Points, point: complex) -> Floats:
    """These are rounded, as a grid's junctions are often equally far and noise must not choose."""
    return abs(points - point).astype(np.float32)
