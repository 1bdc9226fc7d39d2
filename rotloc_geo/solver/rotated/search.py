"""The exact search over bearings, for any cost that is convex and homogeneous.

Such a cost is the support function of a convex polygon. Solving at one bearing gives a point z on
the polygon, called its *support*: Re(z turn(b)) is the cost at that bearing b and a lower bound at
every other. The chord between two supports therefore bounds the cost between their bearings. The
search solves where the bound is lowest, until none is below the best cost. See docs/method.md.
"""

from __future__ import annotations

import cmath
import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...progress import checkpoint
from ..arrays import Floats
from ..geometry.grid import Span, fold
from ..problem import TIE, Optimum, Problem

_ROUNDING = 1e-13
_ROUGH_TOLERANCE = 2e-5  # within which the rough search picks the first bearing to solve exactly
_NEARBY = 0.5  # degrees; so near to an exact support, a rough one is not worth trying

Support = Callable[[float], complex]


class TooManySteps(Exception):
    """The search used up its budget of evaluations before it had proved a bearing the best."""


class _Evaluation(NamedTuple):
    bearing: float
    turn: complex
    support: complex
    cost: float


def search(
    support: Support, span: Span, budget: float = math.inf, tolerance: float = 0.0
) -> tuple[float, float]:
    """Return the best bearing in the span, and a proven lower bound on the cost over the span.

    With a `tolerance`, both may be too high by that share of the cost.
    """
    evaluations: list[_Evaluation] = []
    chords: list[tuple[float, float, _Evaluation, _Evaluation]] = []

    def evaluate(bearing: float) -> _Evaluation:
        checkpoint()
        turn = cmath.rect(1, math.radians(bearing))
        same_grid = evaluations and bearing == evaluations[0].bearing + 90
        z = -1j * evaluations[0].support if same_grid else support(bearing)
        evaluations.append(_Evaluation(bearing, turn, z, (z * turn).real))
        return evaluations[-1]

    def join(a: _Evaluation, b: _Evaluation) -> None:
        chord = a.support - b.support
        lead_a, lead_b = (chord * a.turn).real, -(chord * b.turn).real
        # Where one support serves both ends, its bound is concave and so least at an end.
        if min(lead_a, lead_b) <= _ROUNDING * abs(a.support):
            return
        normal = lead_b * a.turn + lead_a * b.turn
        bearing = a.bearing + math.degrees(cmath.phase(normal / a.turn))
        if a.bearing < bearing < b.bearing:
            heapq.heappush(chords, ((a.support * normal).real / abs(normal), bearing, a, b))

    stops = [evaluate(bearing) for bearing in span.stops]
    for a, b in zip(stops, stops[1:]):
        join(a, b)
    least = min(stop.cost for stop in stops)
    # Chords that can only tie are split too, as one of them may hold a smaller bearing.
    while chords and chords[0][0] <= least * (1 + TIE - tolerance):
        if len(evaluations) > budget:
            raise TooManySteps
        _, bearing, a, b = heapq.heappop(chords)
        middle = evaluate(bearing)
        least = min(least, middle.cost)
        join(a, middle)
        join(middle, b)
    bearings, costs = np.array([(p.bearing, p.cost) for p in evaluations]).T
    return first_cheapest(bearings, costs), least


def lazy_support(exact: Support, rough: Support, span: Span) -> Support:
    """Return a support function for this span that calls `exact` only where the optimum may be.

    A rough support is any point inside the polygon, so it too is a lower bound at every bearing.
    Where that bound is above a cost already found, the search needs nothing better.
    """
    least, solved, known = math.inf, [math.inf], list[complex]()

    def remembered(bearing: float) -> complex:
        known.append(rough(bearing))
        return known[-1]

    def support(bearing: float) -> complex:
        nonlocal least
        turn, enough = cmath.rect(1, math.radians(bearing)), least * (1 + 4 * TIE)
        z = max(known, key=lambda z: (z * turn).real)
        is_new = min(abs(bearing - other) for other in solved) > _NEARBY
        if is_new and (z * turn).real <= enough < math.inf:
            z = remembered(bearing)
        if (z * turn).real > enough:
            return z
        z = exact(bearing)
        least = min(least, (z * turn).real)
        solved.append(bearing)
        return z

    support(search(remembered, span, tolerance=_ROUGH_TOLERANCE)[0])
    return support


def first_cheapest(bearings: Floats, costs: Floats) -> float:
    """Return the smallest of the cheapest bearings, so that row order cannot change the answer."""
    least = costs.min()
    bearing = float(fold(bearings[costs <= least + TIE * abs(least)]).min())
    # A bearing within rounding of a whole degree, as on a lattice's diagonal, becomes that degree.
    return float(round(bearing)) if abs(bearing - round(bearing)) < 1e-11 else bearing


def optimum_at(problem: Problem, bearing: float, bound: float) -> Optimum:
    """Place the sites at the chosen bearing, and measure their gap to the lower bound."""
    placed = problem.place(np.array([bearing]))
    cost = float(placed.costs.sum())
    gap = round(1 - bound / cost, 10) if cost > max(bound, 0) else 0.0
    return Optimum(bearing, placed.costs[0], placed.sites[0], placed.ties[0], gap)
