"""The trips that a cost is made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solver.arrays import Floats, Ints, Points
from ...solver.geometry.grid import distances
from ...solver.problem import Optimum
from ...solver.travel.routing import Routes


@dataclass(frozen=True)
class Trips:
    """One for each place or flow."""

    starts: Points
    ends: Points
    weights: Floats
    lengths: Floats
    sites: Ints  # the number of the site that each leads to


class Travel:
    """Each place goes to one site along the grid, and may turn anywhere."""

    def __init__(self, points: Points, weights: Floats) -> None:
        self.points, self.weights = points, weights

    def served_by(self, optimum: Optimum) -> Ints:
        """The number of each place's site, from 0."""
        return np.zeros(len(self.points), np.uint8)

    def trips(self, optimum: Optimum) -> Trips:
        sites = self.served_by(optimum)
        ends = optimum.sites[sites]
        lengths = distances(ends - self.points, optimum.bearing)
        return Trips(self.points, ends, self.weights, lengths, sites)

    def visits(self, trips: Trips) -> tuple[Ints, Ints]:
        """Pairs of a trip and a site whose figures it counts in."""
        return np.arange(len(trips.sites)), trips.sites

    def mean(self, optimum: Optimum) -> float:
        return optimum.cost / float(self.weights.sum())

    def names(self, optimum: Optimum) -> Sequence[str | None]:
        return [None] * len(optimum.sites)


class AlongStreets(Travel):
    """Each place takes its shortest route to the nearest site, unless it is cut off."""

    def __init__(self, routes: Routes, weights: Floats) -> None:
        super().__init__(routes.points, weights)
        self.routes = routes

    def served_by(self, optimum: Optimum) -> Ints:
        return self.routes.served_by

    def trips(self, optimum: Optimum) -> Trips:
        routes = self.routes
        lengths = np.where(routes.served, routes.lengths, np.nan)
        ends = optimum.sites[routes.served_by]
        return Trips(self.points, ends, self.weights, lengths, routes.served_by)

    def mean(self, optimum: Optimum) -> float:
        return optimum.cost / float(self.weights[self.routes.served].sum())
