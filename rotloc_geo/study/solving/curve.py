"""The cost by bearing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...solver.arrays import Floats, Points
from ...solver.geometry.grid import ANY_BEARING, Span
from ...solver.problem import ALL_SERVED, TIE, Placement, Unserved

NEAR_BEST = 0.01
_ROUNDING = 1e-9  # degrees


@dataclass(frozen=True)
class Curve:
    """The best cost at a row of bearings and at the optimum, from 0 to 90 inclusive.

    A cost is NaN where that bearing's plan serves other places than the chosen plan does, as the
    two cannot be compared.
    """

    bearings: Floats
    costs: Floats
    totals: Floats  # of all the groups that share the grid
    sites: Points
    unserved: Floats  # the per cent of the weight that is cut off at each bearing

    @property
    def is_complete(self) -> bool:
        """Whether every bearing has a cost."""
        return not np.isnan(self.totals).any()

    def allowed(self, span: Span) -> tuple[Floats, Floats, Floats]:
        """Return the span's bearings clockwise, with the total and the unserved share at each."""
        twice = np.append(self.bearings[:-1], self.bearings + 90)
        inside = twice[(twice > span.start + _ROUNDING) & (twice < span.end - _ROUNDING)]
        bearings = np.concatenate([[span.start], inside, [span.end]])
        rows = np.interp(bearings, twice, np.arange(len(twice)))
        # An end of the span that is one of the curve's bearings must not take on a neighbour's NaN.
        nearest = rows.round().astype(np.intp)
        totals, unserved = (np.append(one[:-1], one) for one in (self.totals, self.unserved))
        is_listed = abs(twice[nearest] - bearings) <= _ROUNDING
        totals = np.where(is_listed, totals[nearest], np.interp(bearings, twice, totals))
        return bearings, totals, unserved[nearest]

    def near_best(self, span: Span) -> list[list[float]]:
        """Return the clockwise ranges of allowed bearing that cost at most 1 % above their best."""
        bearings, totals, _ = self.allowed(span)
        excess = totals - np.nanmin(totals) * (1 + NEAR_BEST)
        near = excess <= 0
        before = np.flatnonzero(near[:-1] != near[1:])
        share = excess[before] / (excess[before] - excess[before + 1])
        share = np.where(np.isnan(share), near[before + 1], share)  # stop at the last known cost
        edges = (bearings[before] + share * np.diff(bearings)[before]).tolist()
        if span == ANY_BEARING and near[0] and edges:
            edges = edges[1:] + edges[:1]
        else:
            edges = [span.start] * bool(near[0]) + edges + [span.end] * bool(near[-1])
        edges = [edge - 90 if edge > 90 else edge for edge in edges]
        return [edges[i : i + 2] for i in range(0, len(edges), 2)]


def worst_row(totals: Floats, unserved: Floats) -> int:
    """Return the row that cuts off the most weight and then costs most; the first of equals."""
    totals = np.where(unserved >= unserved.max() * (1 - 1e-9), np.nan_to_num(totals, nan=0), -1)
    return int((totals >= totals.max() * (1 - TIE)).argmax())


def split_curve(
    bearings: Floats, placed: Placement, groups: int = 1, chosen: Unserved = ALL_SERVED
) -> list[Curve]:
    """Return each group's curve, up to 90°. `chosen` is what the answer leaves unserved."""
    bearings, unserved = np.append(bearings, 90), np.zeros(len(bearings) + 1)
    costs, sites = (np.vstack([array, array[:1]]) for array in (placed.costs, placed.sites))
    for row, own in enumerate([*placed.unserved, *placed.unserved[:1]]):
        unserved[row] = own.per_cent
        if own.places != chosen.places:
            costs[row] = np.nan
    totals = costs.sum(axis=1)
    if groups == 1:
        return [Curve(bearings, totals, totals, sites, unserved)]
    return [
        Curve(bearings, costs[:, g], totals, sites[:, g : g + 1], unserved) for g in range(groups)
    ]


def per_cent_saved(cost: float, against: float | None) -> float | None:
    """Return the saving in per cent, or None if the other answer has no comparable cost."""
    return None if against is None else 0 - round(float(per_cent_more(cost, against)), 10)


def per_cent_more(cost: Any, than: float) -> Any:
    """Return how much more a cost is in per cent, or 0 if the other cost is 0."""
    return 100 * (cost - than) / than if than else 0.0 * cost
