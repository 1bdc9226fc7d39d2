"""How the trips of a result are made: which site each place uses, and how far that is."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Optional

import numpy as np

from ...solver.arrays import Floats, Ints, Points
from ...solver.geometry.grid import distances
from ...solver.problem import Optimum
from ...solver.rotated.several.demand import nearest
from ...solver.travel.routing import Routes

SiteNames = Callable[[Points], Sequence[Optional[str]]]


@dataclass(frozen=True)
class Trips:
    """The trip of each place, or of each flow."""

    starts: Points
    ends: Points
    weights: Floats
    lengths: Floats  # NaN for a place that is cut off
    sites: Ints  # the number of the site that each leads to; −1 for none


class Travel:
    """Each place goes to its nearest site along an ideal grid, and may turn anywhere."""

    def __init__(
        self, points: Points, weights: Floats, names: SiteNames, objective: str = "minisum"
    ) -> None:
        self.points, self.weights, self.names, self._objective = points, weights, names, objective

    def served_by(self, optimum: Optimum) -> Ints:
        """Return the number of each place's site, from 0."""
        if len(optimum.sites) == 1:
            return np.zeros(len(self.points), np.uint8)
        return nearest(self.points, optimum.sites, optimum.bearing)[0]

    def trips(self, optimum: Optimum) -> Trips:
        sites = self.served_by(optimum)
        ends = optimum.sites[sites]
        lengths = distances(ends - self.points, optimum.bearing)
        return Trips(self.points, ends, self.weights, lengths, sites)

    def visits(self, trips: Trips) -> tuple[Ints, Ints]:
        """Return the pairs of a trip and a site in whose figures it counts."""
        return np.arange(len(trips.sites)), trips.sites

    def mean(self, optimum: Optimum) -> float:
        """Return the weighted mean trip."""
        if self._objective == "minisum":
            return optimum.cost / float(self.weights.sum())
        return float(np.average(self.trips(optimum).lengths, weights=self.weights))


class AlongStreets(Travel):
    """Each place takes its shortest route to the nearest site, unless it is cut off.

    The routes are those of the answer. `means` holds the mean trips of plans at other bearings.
    """

    def __init__(
        self,
        routes: Routes,
        weights: Floats,
        names: SiteNames,
        means: Mapping[float, float] | None = None,
    ) -> None:
        super().__init__(routes.points, weights, names)
        self.routes, self._means = routes, means

    def served_by(self, optimum: Optimum) -> Ints:
        return self.routes.served_by

    def trips(self, optimum: Optimum) -> Trips:
        routes = self.routes
        lengths = np.where(routes.served, routes.lengths, np.nan)
        ends = optimum.sites[routes.served_by]
        return Trips(self.points, ends, self.weights, lengths, routes.served_by)

    def mean(self, optimum: Optimum) -> float:
        if self._means:
            return self._means[optimum.bearing % 90]
        return self.routes.mean(self.routes.lengths, self.weights)
