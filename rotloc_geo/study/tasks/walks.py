"""The straight walk from each place to its nearest street, which is part of every routed trip."""

from __future__ import annotations

from ...solver.arrays import Floats
from ...solver.travel.routing import Routes

_LARGE_SHARE = 0.25  # of the mean trip


def mean_walk(routes: Routes, weights: Floats) -> float:
    """The weighted mean over the places that are served."""
    return routes.mean(routes.joins.legs, weights)


def long_walks(routes: Routes, weights: Floats, harmless: float, remedy: str) -> list[str]:
    """A warning if the mean walk is a large part of the mean trip, and longer than `harmless`."""
    walk, trip = mean_walk(routes, weights), routes.mean(routes.lengths, weights)
    if walk <= max(_LARGE_SHARE * trip, harmless):
        return []
    return [
        f"The straight walk to the nearest street makes up {100 * walk / trip:.0f} % of the mean "
        f"trip, so real trips may be much longer. {remedy}"
    ]
