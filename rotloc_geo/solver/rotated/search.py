"""The exact search over bearings, for every cost that is convex and homogeneous.

Such a cost is the support function of a convex polygon. Solving at one bearing gives a point z on
the polygon, its *support*: Re(z turn(b)) is the cost at that bearing b and a lower bound at every
other. The chord between two supports so bounds the cost between their bearings. The search
solves where the lowest bound is, until no bound is below the best cost. See docs/method.md.
"""

from __future__ import annotations

import cmath
import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...progress import pulse
from ..arrays import Floats
from ..geometry.grid import Span, fold
from ..problem import TIE, Optimum, Problem

_ROUNDING = 1e-13
_ROUGH = 2e-5  # how near to the least of the rough costs the first exact one is taken
_NEARBY = 0.5  # degrees; so near to an exact support, a rough one is not worth trying

Support = Callable[[float], complex]


class TooManySteps(Exception):
    """The search used up its budget before it had a proof."""


class _Probe(NamedTuple):
    bearing: float
    turn: complex
    support: complex
    cost: float


def search(
    support: Support, span: Span, budget: float = math.inf, leeway: float = 0.0
) -> tuple[float, float]:
    """Return the best bearing in the span, and a proven lower bound on the cost over the span.

    With some `leeway`, both may be too high by that share of the cost.
    """
    probes: list[_Probe] = []
    chords: list[tuple[float, float, _Probe, _Probe]] = []

    def probe(bearing: float) -> _Probe:
        pulse()
        turn = cmath.rect(1, math.radians(bearing))
        same_grid = probes and bearing == probes[0].bearing + 90
        z = -1j * probes[0].support if same_grid else support(bearing)
        probes.append(_Probe(bearing, turn, z, (z * turn).real))
        return probes[-1]

    def join(a: _Probe, b: _Probe) -> None:
        chord = a.support - b.support
        lead_a, lead_b = (chord * a.turn).real, -(chord * b.turn).real
        # Where one support serves both ends, its bound is concave and so least at an end.
        if min(lead_a, lead_b) <= _ROUNDING * abs(a.support):
            return
        normal = lead_b * a.turn + lead_a * b.turn
        bearing = a.bearing + math.degrees(cmath.phase(normal / a.turn))
        if a.bearing < bearing < b.bearing:
            heapq.heappush(chords, ((a.support * normal).real / abs(normal), bearing, a, b))

    stops = [probe(bearing) for bearing in span.stops]
    for a, b in zip(stops, stops[1:]):
        join(a, b)
    least = min(stop.cost for stop in stops)
    # Chords that can only tie are split too, as one of them may hold a smaller bearing.
    while chords and chords[0][0] <= least * (1 + TIE - leeway):
        if len(probes) > budget:
            raise TooManySteps
        _, bearing, a, b = heapq.heappop(chords)
        middle = probe(bearing)
        least = min(least, middle.cost)
        join(a, middle)
        join(middle, b)
    bearings, costs = np.array([(p.bearing, p.cost) for p in probes]).T
    return first_cheapest(bearings, costs), least


def sparing(exact: Support, rough: Support, span: Span) -> Support:
    """Supports for a search of this span that are exact only where the optimum may be.

    A rough support is any point inside the polygon, so it too is a lower bound at every bearing.
    Where that is above a cost already found, the search needs no more.
    """
    least, solved, known = math.inf, [math.inf], list[complex]()

    def noted(bearing: float) -> complex:
        known.append(rough(bearing))
        return known[-1]

    def support(bearing: float) -> complex:
        nonlocal least
        turn, enough = cmath.rect(1, math.radians(bearing)), least * (1 + 4 * TIE)
        z = max(known, key=lambda z: (z * turn).real)
        is_new = min(abs(bearing - other) for other in solved) > _NEARBY
        if is_new and (z * turn).real <= enough < math.inf:
            z = noted(bearing)
        if (z * turn).real > enough:
            return z
        z = exact(bearing)
        least = min(least, (z * turn).real)
        solved.append(bearing)
        return z

    support(search(noted, span, leeway=_ROUGH)[0])
    return support


def first_cheapest(bearings: Floats, costs: Floats) -> float:
    """The smallest of the equally good bearings, so that row order cannot change the answer."""
    least = costs.min()
    bearing = float(fold(bearings[costs <= least + TIE * abs(least)]).min())
    # What misses a whole degree by rounding, as on a lattice's diagonal, is that degree.
    return float(round(bearing)) if abs(bearing - round(bearing)) < 1e-11 else bearing


def conclude(problem: Problem, bearing: float, bound: float) -> Optimum:
    """Place the sites at the chosen bearing, and measure their cost against the proven bound."""
    placed = problem.place(np.array([bearing]))
    cost = float(placed.costs.sum())
    gap = round(1 - bound / cost, 10) if cost > max(bound, 0) else 0.0
    return Optimum(bearing, placed.costs[0], placed.sites[0], placed.ties[0], gap)
