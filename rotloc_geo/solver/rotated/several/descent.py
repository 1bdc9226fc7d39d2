"""The moves that improve a set of new sites. None leaves the allowed ground."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points
from ...geometry.grid import Span, fold
from ...models.exchange import swapped
from ...problem import TIE
from ..problems.pinned import pinned_support
from ..search import search
from .catchments import Catchments
from .demand import Demand, trip_table
from .region import FeasibleRegion, LandRegion

_TRIPS = 100_000  # from places to the targets that are tried at once
_WORTHWHILE = 1e-4  # the least gain from a sample of them after which another is drawn


class Configuration(NamedTuple):
    cost: float  # with every place at its nearest site
    bearing: float  # folded
    sites: Points  # the new ones


def merit(plan: Configuration) -> tuple[float, float]:
    return plan.cost, plan.bearing


def within(span: Span, bearing: float) -> bool:
    """Whether the span holds a folded bearing. Folding may round its far end to just outside."""
    return bool(span.holds(bearing)) or bearing == fold(span.end)


def apart(first: float, second: float) -> float:
    """The degrees between two grids, which is at most 45."""
    return abs((first - second + 45) % 90 - 45)


class Descent:
    def __init__(self, demand: Demand, ground: FeasibleRegion, count: int) -> None:
        self.demand, self.ground, self.count = demand, ground, count

    @cached_property
    def targets(self) -> Points:
        return self.ground.targets(self.demand.points)

    def priced(self, sites: Points, bearing: float) -> Configuration:
        return self._served(sites, bearing)[0]

    def scatter(self, sites: Points, bearing: float, rng: np.random.Generator) -> Points:
        """Add the missing sites beside random places, favouring those that are served worst."""
        points, weights = self.demand.points, self.demand.weights
        costs = self.demand.serve(sites, bearing)[1]
        while len(sites) < self.count:
            need = (costs if 0 < costs.max() < np.inf else weights).cumsum()
            place = need.searchsorted(rng.random(1) * need[-1])
            detours = trip_table(self.targets, points[place], bearing)[0]
            detours[(self.targets == sites[:, None]).any(axis=0)] = np.inf
            sites = np.append(sites, self.targets[detours.argmin()])
            costs = np.minimum(costs, weights * trip_table(points, sites[-1:], bearing)[0])
        return sites

    def descend(self, sites: Points, bearing: float, rng: np.random.Generator) -> Configuration:
        """Relocate and settle at one bearing. Many targets are sampled, while that gains."""
        most = max(_TRIPS // len(self.demand.points), self.count, 64)
        if len(self.targets) <= most:
            return self.settle(self.relocate(sites, bearing, self.targets), bearing)
        plan = self.priced(sites, bearing)
        while True:
            sample = self.targets[rng.permutation(len(self.targets))[:most]]
            moved = self.relocate(plan.sites, bearing, sample)
            cost, plan = plan.cost, self.settle(moved, bearing)
            if plan.cost >= cost * (1 - _WORTHWHILE):
                return plan

    def relocate(self, sites: Points, bearing: float, targets: Points) -> Points:
        """Move one site at a time to the target where it saves most, while any move saves."""
        points, weights = self.demand.points, self.demand.weights
        offers, held = (trip_table(points, some, bearing) * weights for some in (targets, sites))
        taken = swapped(offers, held, self.demand.serve(sites[:0], bearing)[1])
        return np.where(taken < 0, sites, targets[taken])

    def settle(self, sites: Points, bearing: float, gain: float = TIE) -> Configuration:
        """Alternate allocation with exact placing, until a step gains less than this share."""
        plan, served_by = self._served(sites, bearing)
        while True:
            moved = self.ground.resite(self.demand, served_by, plan.sites, plan.bearing)
            step, next_served_by = self._served(moved, plan.bearing)
            if step.cost > plan.cost * (1 + TIE):
                return plan
            if step.cost >= plan.cost * (1 - gain) or (next_served_by == served_by).all():
                return step
            plan, served_by = step, next_served_by

    def turn(self, plan: Configuration, span: Span, gain: float = TIE) -> Configuration:
        """Turn the grid to the best bearing for the allocation and settle, while that gains."""
        while span.end > span.start and plan.cost > 0:
            served_by = self.demand.serve(plan.sites, plan.bearing)[0]
            bearing = self._best_bearing(served_by, plan.sites, span)
            if bearing == plan.bearing:
                break
            moved = self.ground.resite(self.demand, served_by, plan.sites, bearing)
            step = self.settle(moved, bearing, gain)
            if step.cost >= plan.cost * (1 - gain):
                return min(plan, step, key=merit)
            plan = step
        return plan

    def finish(self, plan: Configuration, span: Span, gain: float = TIE) -> Configuration:
        """Settle and turn. A site on the land's edge slides as the grid turns, so walk as well."""
        plan = self.turn(self.settle(plan.sites, plan.bearing, gain), span, gain)
        sliding = isinstance(self.ground, LandRegion) and not self.ground.inland(plan.sites).all()
        step = min(span.end - span.start, 1.0) if sliding else 0.0
        while step > max(1e-7, 100 * gain):
            bearings = [b for b in fold(plan.bearing + np.array([-step, step])) if within(span, b)]
            trial = min([plan, *(self.settle(plan.sites, b, gain) for b in bearings)], key=merit)
            if trial.cost < plan.cost * (1 - gain):
                plan = trial
            else:
                step /= 2
        return plan

    def _served(self, sites: Points, bearing: float) -> tuple[Configuration, Ints]:
        bearing = float(bearing if 1e-9 < bearing < 90 - 1e-9 else fold(bearing))
        served_by, costs = self.demand.serve(sites, bearing)
        return Configuration(float(costs.sum()), bearing, sites), served_by

    def _best_bearing(self, served_by: Ints, sites: Points, span: Span) -> float:
        """Inland sites follow their medians, and all others are held still."""
        points, weights, existing = self.demand.points, self.demand.weights, self.demand.existing
        follows = np.append(self.ground.inland(sites), np.zeros(len(existing), bool))[served_by]
        supports: list[Callable[[float], complex]] = []
        if follows.any():
            supports.append(
                Catchments(points[follows], weights[follows], served_by[follows]).support
            )
        if not follows.all():
            offsets = points - np.append(sites, existing)[served_by]
            supports.append(pinned_support(offsets[~follows], weights[~follows]))
        bearing = search(lambda b: sum((support(b) for support in supports), 0j), span)[0]
        return bearing if within(span, bearing) else span.start


def allocation(demand: Demand, sites: Points, bearing: float) -> tuple[Points, Ints, Floats]:
    """The sites with the heaviest load first, and each place's site and weighted trip."""
    # A place that two sites tie for goes to the first, so ordering them can change their loads.
    for _ in range(len(sites)):
        served_by, costs = demand.serve(sites, bearing)
        loads = np.bincount(served_by, demand.weights, len(sites))[: len(sites)]
        if (np.diff(loads) <= 0).all():
            return sites, served_by, costs
        sites = sites[(-loads).argsort(kind="stable")]
    return (sites, *demand.serve(sites, bearing))
