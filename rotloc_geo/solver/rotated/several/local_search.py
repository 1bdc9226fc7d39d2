"""The local search that improves a set of new sites. No move leaves the feasible region."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points
from ...geometry.grid import Span, fold
from ...models.exchange import exchange
from ...problem import TIE
from ..problems.pinned import pinned_support
from ..search import Support, search
from .catchments import Catchments
from .demand import NO_SITES, Demand, trip_table
from .region import FeasibleRegion, LandRegion

_MAX_TRIPS = 100_000  # from places to the trial sites that are tried at once
_WORTHWHILE = 1e-4  # the least saving from a sample of trial sites after which another is drawn


class Configuration(NamedTuple):
    cost: float  # with every place at its nearest site
    bearing: float  # in [0, 90)
    sites: Points  # the new ones


def by_cost(config: Configuration) -> tuple[float, float]:
    return config.cost, config.bearing


def in_span(span: Span, bearing: float) -> bool:
    """Tell whether the span holds a folded bearing. Folding may round its end to just outside."""
    return bool(span.holds(bearing)) or bearing == fold(span.end)


def angle_between(first: float, second: float) -> float:
    """Return the degrees between two grids, which is at most 45."""
    return abs((first - second + 45) % 90 - 45)


@dataclass
class LocalSearch:
    demand: Demand
    region: FeasibleRegion
    count: int  # of new sites
    rng: np.random.Generator

    @cached_property
    def trial_sites(self) -> Points:
        return self.region.trial_sites(self.demand.points)

    def evaluate(self, sites: Points, bearing: float) -> Configuration:
        return self._allocated(sites, bearing)[0]

    def add_random_sites(self, sites: Points, bearing: float) -> Points:
        """Add the missing sites beside random places, favouring those that are served worst."""
        costs = self.demand.allocate(sites, bearing)[1]
        while len(sites) < self.count:
            cumulative = (costs if 0 < costs.max() < np.inf else self.demand.weights).cumsum()
            place = cumulative.searchsorted(self.rng.random(1) * cumulative[-1])
            detours = trip_table(self.trial_sites, self.demand.points[place], bearing)[0]
            detours[(self.trial_sites == sites[:, None]).any(axis=0)] = np.inf
            sites = np.append(sites, self.trial_sites[detours.argmin()])
            costs = np.minimum(costs, self.demand.weighted_trips(sites[-1:], bearing)[0])
        return sites

    def improve(self, sites: Points, bearing: float) -> Configuration:
        """Swap sites and locate-allocate at one bearing, sampling the trial sites if many."""
        most = max(_MAX_TRIPS // len(self.demand.points), self.count, 64)
        if len(self.trial_sites) <= most:
            return self.locate_allocate(self.swap_sites(sites, bearing, self.trial_sites), bearing)
        config = self.evaluate(sites, bearing)
        while True:
            sample = self.trial_sites[self.rng.permutation(len(self.trial_sites))[:most]]
            moved = self.swap_sites(config.sites, bearing, sample)
            cost, config = config.cost, self.locate_allocate(moved, bearing)
            if config.cost >= cost * (1 - _WORTHWHILE):
                return config

    def swap_sites(self, sites: Points, bearing: float, trial_sites: Points) -> Points:
        """Move one site at a time to the trial site where it saves most, while any move saves."""
        offers, held = (self.demand.weighted_trips(some, bearing) for some in (trial_sites, sites))
        taken = exchange(offers, held, self.demand.allocate(NO_SITES, bearing)[1])
        return np.where(taken < 0, sites, trial_sites[taken])

    def locate_allocate(self, sites: Points, bearing: float, tol: float = TIE) -> Configuration:
        """Alternate allocation and location (Cooper's method) until a step saves under `tol`."""
        config, served_by = self._allocated(sites, bearing)
        while True:
            moved = self.region.best_sites(self.demand, served_by, config.sites, config.bearing)
            step, next_served_by = self._allocated(moved, config.bearing)
            if step.cost > config.cost * (1 + TIE):
                return config
            if step.cost >= config.cost * (1 - tol) or (next_served_by == served_by).all():
                return step
            config, served_by = step, next_served_by

    def turn_grid(self, config: Configuration, span: Span, tol: float = TIE) -> Configuration:
        """Turn the grid to the allocation's best bearing and locate-allocate, while that saves."""
        while span.end > span.start and config.cost > 0:
            served_by = self.demand.allocate(config.sites, config.bearing)[0]
            bearing = self._best_bearing(served_by, config.sites, span)
            if bearing == config.bearing:
                break
            moved = self.region.best_sites(self.demand, served_by, config.sites, bearing)
            step = self.locate_allocate(moved, bearing, tol)
            if step.cost >= config.cost * (1 - tol):
                return min(config, step, key=by_cost)
            config = step
        return config

    def polish(self, config: Configuration, span: Span, tol: float = TIE) -> Configuration:
        """Reach a local optimum. Sites on the land's edge slide, so also try nearby bearings."""
        config = self.turn_grid(self.locate_allocate(config.sites, config.bearing, tol), span, tol)
        on_land = isinstance(self.region, LandRegion)
        sliding = on_land and not self.region.is_interior(config.sites).all()
        step = min(span.end - span.start, 1.0) if sliding else 0.0
        while step > max(1e-7, 100 * tol):
            bearings = fold(config.bearing + np.array([-step, step]))
            allowed = (bearing for bearing in bearings if in_span(span, bearing))
            near = [self.locate_allocate(config.sites, bearing, tol) for bearing in allowed]
            trial = min([config, *near], key=by_cost)
            if trial.cost < config.cost * (1 - tol):
                config = trial
            else:
                step /= 2
        return config

    def _allocated(self, sites: Points, bearing: float) -> tuple[Configuration, Ints]:
        bearing = float(bearing if 1e-9 < bearing < 90 - 1e-9 else fold(bearing))
        served_by, costs = self.demand.allocate(sites, bearing)
        return Configuration(float(costs.sum()), bearing, sites), served_by

    def _best_bearing(self, served_by: Ints, sites: Points, span: Span) -> float:
        """Find the best bearing when interior sites follow their medians and the rest are fixed."""
        points, weights, existing = self.demand.points, self.demand.weights, self.demand.existing
        interior = np.append(self.region.is_interior(sites), np.zeros(len(existing), bool))
        follows = interior[served_by]
        supports: list[Support] = []
        if follows.any():
            catchments = Catchments(points[follows], weights[follows], served_by[follows])
            supports.append(catchments.support)
        if not follows.all():
            offsets = points - np.append(sites, existing)[served_by]
            supports.append(pinned_support(offsets[~follows], weights[~follows]))
        bearing = search(lambda b: sum((support(b) for support in supports), 0j), span)[0]
        return bearing if in_span(span, bearing) else span.start


def sorted_allocation(demand: Demand, sites: Points, bearing: float) -> tuple[Points, Ints, Floats]:
    """Return the sites with the heaviest load first, and each place's site and weighted trip."""
    # A place that two sites tie for goes to the first, so ordering them can change their loads.
    for _ in range(len(sites)):
        served_by, costs = demand.allocate(sites, bearing)
        loads = np.bincount(served_by, demand.weights, len(sites))[: len(sites)]
        if (np.diff(loads) <= 0).all():
            return sites, served_by, costs
        sites = sites[(-loads).argsort(kind="stable")]
    return (sites, *demand.allocate(sites, bearing))
