"""What a study found, and its figures as plain values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...solver.grid import ANY_BEARING, Floats, Ints, Points, Span, distances
from ...solver.problem import Optimum, Problem, SingleSite
from ..frontend import Crs
from ..geography.plane import Plane
from ..inputs.flow_table import Network
from ..inputs.further_layers import Context, Zoning
from ..inputs.places import Places, id_texts
from ..options import Options
from .street_grid import StreetGrid

NEAR_BEST = 0.01


@dataclass(frozen=True)
class Curve:
    """The best cost at every half degree of bearing and at the optimum, from 0 to 90 inclusive."""

    bearings: Floats
    costs: Floats
    totals: Floats  # of all the groups that share the grid
    sites: Points

    def allowed(self, span: Span) -> tuple[Floats, Floats]:
        """The bearings in the span, in clockwise order with its ends, and the total at each."""
        twice = np.append(self.bearings[:-1], self.bearings + 90)
        inside = twice[(twice > span.start) & (twice < span.end)]
        bearings = np.concatenate([[span.start], inside, [span.end]])
        return bearings, np.interp(bearings, twice, np.append(self.totals[:-1], self.totals))

    def near_best(self, span: Span) -> list[list[float]]:
        """The clockwise ranges of allowed bearing that cost at most 1 % more than their best."""
        bearings, totals = self.allowed(span)
        excess = totals - totals.min() * (1 + NEAR_BEST)
        near = excess <= 0
        before = np.flatnonzero(near[:-1] != near[1:])
        share = excess[before] / (excess[before] - excess[before + 1])
        edges = (bearings[before] + share * np.diff(bearings)[before]).tolist()
        if span == ANY_BEARING and near[0] and edges:
            edges = edges[1:] + edges[:1]
        else:
            edges = [span.start] * bool(near[0]) + edges + [span.end] * bool(near[-1])
        edges = [edge - 90 if edge > 90 else edge for edge in edges]
        return [edges[i : i + 2] for i in range(0, len(edges), 2)]


@dataclass(frozen=True)
class Ranking:
    """Candidate plots from best to worst."""

    plots: Places
    points: Points
    bearings: Floats
    costs: Floats


@dataclass(frozen=True)
class Trips:
    """What the cost is made of: one trip for each place or flow."""

    starts: Points
    ends: Points
    weights: Floats
    lengths: Floats


@dataclass(frozen=True)
class Result:
    """One group's answer. Positions are in the plane; `figures` gives them in the layer's CRS."""

    places: Places
    plane: Plane
    points: Points
    served_by: Ints  # the number of each point's site
    best: Optimum
    base_cost: float
    curve: Curve
    span: Span  # the bearings that were allowed
    unlimited: Problem  # with the site free, and any allocation held as it is
    single: SingleSite | None = None
    free: Optimum | None = None  # the optimum with no limits, where there are some
    streets: StreetGrid | None = None
    on_streets: Optimum | None = None
    zoning: Zoning | None = None
    ranking: Ranking | None = None
    network: Network | None = None

    @cached_property
    def extent(self) -> Points:
        """The sites and the places that a map must show: all but far-off ones with no weight."""
        offsets = abs(self.points - self.best.sites[0])
        shown = offsets <= 10 * offsets.max(where=self.places.weights > 0, initial=0)
        return np.append(self.points[shown], self.best.sites)

    def trips(self, optimum: Optimum) -> Trips:
        """The trips to these sites: the result's own, or those it is compared with."""
        if self.network:
            starts, ends = np.append(self.points, optimum.sites)[self.network.links]
            weights = self.network.flows
        else:
            starts, ends, weights = self.points, optimum.sites[self.served_by], self.places.weights
        return Trips(starts, ends, weights, distances(ends - starts, optimum.bearing))

    def loads(self) -> Floats:
        """The weight that each site serves."""
        if self.network:
            through = np.bincount(self.network.links.ravel(), np.tile(self.network.flows, 2))
            return through[len(self.points) :]
        return np.bincount(self.served_by, self.places.weights, len(self.best.sites))

    def figures(self, options: Options) -> dict[str, Any]:
        """This result's entry in the JSON output."""
        best, free, streets = self.best, self.free, self.on_streets
        worst = int(self.curve.totals[:-1].argmax())
        return {
            "group": self.places.group,
            "angle": float(self.plane.angle(best.bearing)),
            "bearing": best.bearing,
            "cost": best.cost,
            "base_cost": self.base_cost,
            "saving_pct": 0 - per_cent_more(best.cost, self.base_cost),
            "mean_dist": self._mean_distance(best, options),
            "gap": best.gap,
            "sites": self._sites(best, self.loads().tolist()),
            "n_features": self.places.n_features,
            "work_crs": self.plane.work and self.plane.work.name,
            "near_best": self.curve.near_best(self.span),
            "worst_bearing": float(self.curve.bearings[worst]),
            "worst_cost": float(self.curve.costs[worst]),
            "free_bearing": free and free.bearing,
            "free_cost": free and free.cost,
            "limit_pct": per_cent_more(best.cost, free.cost) if free and free.cost else None,
            "street_order": self.streets and self.streets.order,
            "street_bearing": streets and streets.bearing,
            "street_cost": streets and streets.cost,
            "street_mean_dist": streets and self._mean_distance(streets, options),
            "street_sites": self._sites(streets, [None] * len(streets.sites)) if streets else [],
        }

    def _mean_distance(self, optimum: Optimum, options: Options) -> float:
        if options.objective == "minimax":
            trips = self.trips(optimum)
            return float(np.average(trips.lengths, weights=trips.weights))
        weights = self.network.flows if self.network else self.places.weights
        return optimum.cost / float(weights.sum())

    def _sites(self, optimum: Optimum, loads: list[Any]) -> list[dict[str, Any]]:
        names: list[Any] = [*self.network.new] if self.network else [None] * len(loads)
        positions, lonlat = self.plane.outward(optimum.sites), self.plane.lonlat(optimum.sites)
        if self.ranking:
            chosen = [abs(self.ranking.points - optimum.sites[0]).argmin()]
            names = id_texts(self.ranking.plots.ids[chosen]).tolist()
        located = self.plane.work is not None
        return [
            {
                "x": position.real,
                "y": position.imag,
                "lon": degrees.real if located else None,
                "lat": degrees.imag if located else None,
                "name": name,
                "load": load,
            }
            for position, degrees, name, load in zip(
                positions.tolist(), lonlat.tolist(), names, loads
            )
        ]


@dataclass(frozen=True)
class Study:
    options: Options
    sources: Mapping[str, str]  # the name of each layer, by its option; the main one is "input"
    description: str
    results: list[Result]
    context: Context
    n_skipped: int
    warnings: list[str]

    @property
    def crs(self) -> Crs | None:
        return self.results[0].places.crs

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The JSON output."""
        results = [result.figures(self.options) for result in self.results]
        planes = {figures["work_crs"] for figures in results}
        return {
            "crs": self.crs and self.crs.name,
            "work_crs": planes.pop() if len(planes) == 1 else None,
            "unit": self.crs and "m",
            "objective": self.options.objective,
            "n_features": sum(figures["n_features"] for figures in results),
            "n_skipped": self.n_skipped,
            "warnings": self.warnings,
            "results": results,
        }

    def overall(self) -> dict[str, Any]:
        """The main figures over all groups. There is a bearing only if they have one grid."""
        results = self.summary["results"]
        one_grid = len(results) == 1 or self.options.shared_grid
        costs = ("cost", "base_cost", "free_cost", "street_cost")
        totals = {key: sum(figures[key] or 0.0 for figures in results) for key in costs}
        loads = [sum(site["load"] for site in figures["sites"]) for figures in results]
        gaps = [figures["gap"] for figures in results]
        return {
            **{key: results[0][key] if one_grid else None for key in ("bearing", "angle")},
            **totals,
            "saving_pct": 0 - per_cent_more(totals["cost"], totals["base_cost"]),
            "mean_dist": float(np.average([one["mean_dist"] for one in results], weights=loads)),
            "gap": None if None in gaps else max(gaps),
        }


def per_cent_more(cost: Any, than: float) -> Any:
    """0 where there is no cost to compare with, as for a single place."""
    return 100 * (cost - than) / than if than else 0.0 * cost
