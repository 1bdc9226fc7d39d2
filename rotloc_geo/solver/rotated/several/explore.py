"""The search for a good plan in a span of bearings."""

from __future__ import annotations

import math

import numpy as np

from ....progress import stage, track
from ...geometry.grid import Span, fold
from .descent import Configuration, Descent, apart, merit, within
from .proof import all_choices, columns_at
from .relaxation import first_prices, relax, rounded

_STEP = 3.0  # degrees between the bearings of the scan
_FULL_EFFORT = 30  # sites, past which fewer trials are made
_STARTS = 6
_SHAKES = 40
_BASINS = 5  # bearings at which the relaxation is rounded
_APART = 2.0  # degrees between them
_ROUNDINGS = 6
_SOLVED = 1e-4  # the gap to the relaxation at which a bearing needs no more work
_RIVAL = 0.01  # how much dearer than the best a plan may be, and still be worked on


def explore(
    descent: Descent, span: Span, known: list[Configuration], guided: bool, rng: np.random.Generator
) -> tuple[list[Configuration], float]:
    """Local optima, best first, and a lower bound, which is 0 unless one comes for free.

    If `guided`, the linear relaxation suggests some of them.
    """
    search = _Search(descent, span, rng)
    with stage(0.5):
        search.start(known)
    with stage(0.3):
        solved = guided and search.follow_relaxation()
    with stage(0.2):
        if not solved:
            search.shake()
    return search.found, search.bound


class _Search:
    def __init__(self, descent: Descent, span: Span, rng: np.random.Generator) -> None:
        self.found: list[Configuration] = []
        self.bound = 0.0
        self._descent, self._span, self._rng = descent, span, rng
        places = len(descent.demand.points)
        afforded = max(_FULL_EFFORT / descent.count, 0.25)
        self._effort = min(afforded, 0.2 + places / 50, 1.0)
        self._margin = 1 + max(_RIVAL, 0.5 / places)

    def start(self, known: list[Configuration]) -> None:
        """Fresh starts along the span, each of which is also carried to the next bearing."""
        descent, span, rng = self._descent, self._span, self._rng
        count = math.ceil((span.end - span.start) / _STEP * self._effort) + 1
        bearings = fold(np.linspace(span.start, span.end, count)).tolist()
        starts = math.ceil(_STARTS * self._effort / count)
        row: list[Configuration] = []
        with stage(0.6):
            for bearing in track(bearings):
                seeds = [plan.sites for plan in row[-1:] or known]
                seeds += [
                    descent.scatter(np.empty(0, complex), bearing, rng) for _ in range(starts)
                ]
                row.append(min((descent.descend(s, bearing, rng) for s in seeds), key=merit))
        with stage(0.2):
            for index in track(range(count - 2, -1, -1)):
                carried = descent.descend(row[index + 1].sites, bearings[index], rng)
                row[index] = min(row[index], carried, key=merit)
        with stage(0.2):
            for plan in track(sorted(row, key=merit)):
                self._keep(plan)

    def follow_relaxation(self) -> bool:
        """Round it at the best few bearings. Returns whether that leaves nothing to find."""
        descent, tried = self._descent, list[float]()
        if not self.found[0].cost > 0:
            return True
        choices, fixed = all_choices(descent, self.found[0]), self._span.start == self._span.end
        prices = first_prices(descent.demand, self.found[0])
        for _ in track(range(1 if fixed else _BASINS)):
            rivals = self._rivals(tried)
            if not rivals or not self.found[0].cost > 0:
                break
            bearing = rivals[0].bearing
            tried.append(bearing)
            columns = columns_at(descent, choices, bearing)
            # A bearing that is only a little dearer may still turn to a better one.
            target = self.found[0].cost * (1 - 1e-6 if len(tried) == 1 else 1.002)
            relaxed = relax(columns, descent.count, prices, target)
            prices = relaxed.prices
            for _ in range(_ROUNDINGS if relaxed.bound < target else 0):
                plan = rounded(descent, columns, relaxed, bearing, self._rng)
                self._keep(plan)
                if plan.cost < relaxed.bound * (1 + _SOLVED):
                    break
            self.bound = relaxed.bound if fixed else 0.0
        return self.found[0].cost <= self.bound * (1 + _SOLVED)

    def shake(self) -> None:
        """Move one or two sites of a good plan at random, and let the rest respond."""
        descent, rng = self._descent, self._rng
        for trial in track(range(math.ceil(_SHAKES * self._effort))):
            parent = self.found[rng.integers(min(len(self.found), 3))]
            bearing = float(fold(parent.bearing + rng.normal(0, _STEP)))
            bearing = bearing if within(self._span, bearing) else parent.bearing
            kept = rng.permutation(parent.sites)[1 + trial % 2 :]
            sites = descent.settle(descent.scatter(kept, bearing, rng), bearing).sites
            self._keep(descent.descend(sites, bearing, rng))

    def _rivals(self, tried: list[float]) -> list[Configuration]:
        return [
            plan
            for plan in self.found
            if plan.cost <= self.found[0].cost * self._margin
            and all(apart(plan.bearing, other) > _APART for other in tried)
        ]

    def _keep(self, plan: Configuration) -> None:
        if self._is_new(plan) and (not self.found or plan.cost < self.found[0].cost * self._margin):
            plan = self._descent.turn(plan, self._span)
        if self._is_new(plan):
            self.found = sorted([*self.found, plan], key=merit)

    def _is_new(self, plan: Configuration) -> bool:
        return not any(
            abs(plan.cost - other.cost) <= 1e-11 * plan.cost
            and abs(plan.bearing - other.bearing) < 1e-8
            for other in self.found
        )
