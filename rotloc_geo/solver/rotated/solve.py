"""The public `solve` function, which finds the best site and bearing for plain arrays."""

from __future__ import annotations

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ...errors import reworded
from ...options.catalogue import CATALOGUE, Options
from ...options.question import Question
from ..arrays import Floats, Points
from ..checks import checked, weighted
from ..geometry.grid import NORTH, Span, fold
from ..problem import SingleSite
from .problems.minimax import Minimax
from .problems.minisum import Minisum
from .several.problem import Several

_KEYWORDS = {name: name for name in CATALOGUE}


@dataclass(frozen=True)
class Solution:
    """The best grid and sites that `solve` found, in the same coordinates as its points.

    >>> best = solve([(3, 4), (2, 8), (4, 5), (9, 3), (10, 2)], weights=[6, 3, 2, 4, 5])
    >>> best.sites, round(best.angle, 2), round(best.bearing, 2)
    (((4.0, 5.0),), 63.43, 26.57)
    """

    angle: float  # degrees anticlockwise from the x axis, in [0, 90)
    bearing: float  # the same grid, in degrees clockwise from the y axis
    x: float
    y: float
    cost: float
    base_cost: float  # the best cost with the axes as they are
    gap: float | None  # the proven relative distance to the optimum; None where there is no proof
    sites: tuple[tuple[float, float], ...]  # every site; the first is (x, y)


def solve(
    points: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    bearing: float | None = None,
    bearing_range: tuple[float, float] | None = None,
    objective: str = "minisum",
    facilities: int = 1,
    seed: int = 0,
) -> Solution:
    """Find the site and the grid with the least weighted rectilinear distance to the points.

    `points` is an (m, 2) array, and `weights` default to 1. `bearing` fixes the grid and
    `bearing_range` limits it, in degrees clockwise from the y axis; the range may wrap, as (80, 10)
    does. The `objective` is the total ("minisum") or the largest ("minimax"). With several
    `facilities` the result is the best found from this `seed`; otherwise it is exact.

        >>> best = solve([(0, 0), (3, 4), (6, 8)], weights=[1, 3, 1])
        >>> round(best.bearing, 2), best.x, best.y, round(best.cost, 2)
        (36.87, 3.0, 4.0, 10.0)
    """
    with reworded(_KEYWORDS):
        question = Question(
            bearing=bearing,
            bearing_range=bearing_range,
            objective=objective,
            facilities=facilities,
            seed=seed,
        )
        Options(question=question).check()
        span, facilities = Span.allowed(question.limits()), question.facilities
        places, values = weighted(*checked(points, weights))
        problem = (
            Several(places, values, facilities, question.seed)
            if facilities > 1
            else single_site(places, values, question.objective)
        )
        base, best = problem.best(NORTH), problem.best(span)
        base = problem.best(NORTH) if facilities > 1 else base  # the search may improve it
    sites = tuple((site.real, site.imag) for site in best.sites.tolist())
    return Solution(
        float(fold(-best.bearing)), best.bearing, *sites[0], best.cost, base.cost, best.gap, sites
    )


def single_site(points: Points, weights: Floats, objective: str) -> SingleSite:
    return Minimax(points, weights) if objective == "minimax" else Minisum(points, weights)
