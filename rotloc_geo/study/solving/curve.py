"""The cost by bearing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solver.grid import ANY_BEARING, Floats, Points, Span
from ...solver.problem import Placement

NEAR_BEST = 0.01


@dataclass(frozen=True)
class Curve:
    """The best cost at a row of bearings and at the optimum, from 0 to 90 inclusive."""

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


def split_curve(bearings: Floats, placed: Placement, groups: int = 1) -> list[Curve]:
    """Each group's curve, closed at 90°."""
    bearings = np.append(bearings, 90)
    costs, sites = (np.vstack([array, array[:1]]) for array in (placed.costs, placed.sites))
    totals = costs.sum(axis=1)
    if groups == 1:
        return [Curve(bearings, totals, totals, sites)]
    return [Curve(bearings, costs[:, g], totals, sites[:, g : g + 1]) for g in range(groups)]


def per_cent_more(cost: Any, than: float) -> Any:
    """0 where there is no cost to compare with, as for a single place."""
    return 100 * (cost - than) / than if than else 0.0 * cost
