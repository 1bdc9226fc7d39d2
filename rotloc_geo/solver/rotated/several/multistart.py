"""The multistart search for a good configuration of sites in a span of bearings."""

from __future__ import annotations

import math

import numpy as np

from ....progress import stage, track
from ...geometry.grid import Span, fold
from .candidate_set import CandidateSet
from .demand import NO_SITES
from .local_search import Configuration, LocalSearch, angle_between, by_cost, in_span
from .relaxation import columns_at, initial_multipliers, relax, round_relaxation

_STEP = 3.0  # degrees between the bearings of the scan
_FULL_EFFORT = 30  # sites, past which fewer trials are made
_STARTS = 6
_PERTURBATIONS = 40
_RELAXED_BEARINGS = 5  # bearings at which the relaxation is rounded
_APART = 2.0  # degrees between them
_ROUNDINGS = 6
_SOLVED = 1e-4  # the gap to the relaxation at which a bearing needs no more work
_MARGIN = 0.01  # how much more than the best a configuration may cost, and still be worked on


class Multistart:
    def __init__(self, local: LocalSearch, span: Span) -> None:
        self.found: list[Configuration] = []  # local optima, best first
        self.bound = 0.0  # a lower bound, which stays 0 unless the relaxation gives one
        self._local, self._span = local, span
        places = len(local.demand.points)
        self._effort = min(max(_FULL_EFFORT / local.count, 0.25), 0.2 + places / 50, 1.0)
        self._margin = 1 + max(_MARGIN, 0.5 / places)

    def run(self, known: list[Configuration], guided: bool) -> None:
        """Search from known and random starts and, if `guided`, from the linear relaxation."""
        with stage(0.5):
            self._start(known)
        with stage(0.3):
            solved = guided and self._follow_relaxation()
        with stage(0.2):
            if not solved:
                self._perturb()

    def _start(self, known: list[Configuration]) -> None:
        """Make random starts along the span, and carry each result to the neighbouring bearings."""
        local, span = self._local, self._span
        count = math.ceil((span.end - span.start) / _STEP * self._effort) + 1
        bearings = fold(np.linspace(span.start, span.end, count)).tolist()
        starts = math.ceil(_STARTS * self._effort / count)
        row: list[Configuration] = []
        with stage(0.6):
            for bearing in track(bearings):
                seeds = [config.sites for config in row[-1:] or known]
                seeds += [local.add_random_sites(NO_SITES, bearing) for _ in range(starts)]
                row.append(min((local.improve(s, bearing) for s in seeds), key=by_cost))
        with stage(0.2):
            for index in track(range(count - 2, -1, -1)):
                carried = local.improve(row[index + 1].sites, bearings[index])
                row[index] = min(row[index], carried, key=by_cost)
        with stage(0.2):
            for config in track(sorted(row, key=by_cost)):
                self._keep(config)

    def _follow_relaxation(self) -> bool:
        """Round the relaxation at the best few bearings. Return whether that proves the optimum."""
        local, tried = self._local, list[float]()
        if not self.found[0].cost > 0:
            return True
        candidates = CandidateSet.on(local.region, local.demand, self.found[0].cost)
        fixed = self._span.start == self._span.end
        multipliers = initial_multipliers(local.demand, self.found[0])
        for _ in track(range(1 if fixed else _RELAXED_BEARINGS)):
            contenders = self._contenders(tried)
            if not contenders or not self.found[0].cost > 0:
                break
            bearing = contenders[0].bearing
            tried.append(bearing)
            columns = columns_at(local, candidates, bearing)
            # A bearing that is only a little dearer may still turn to a better one.
            target = self.found[0].cost * (1 - 1e-6 if len(tried) == 1 else 1.002)
            relaxed = relax(columns, local.count, multipliers, target)
            multipliers = relaxed.multipliers
            for _ in range(_ROUNDINGS if relaxed.bound < target else 0):
                config = round_relaxation(local, columns, relaxed, bearing)
                self._keep(config)
                if config.cost < relaxed.bound * (1 + _SOLVED):
                    break
            self.bound = relaxed.bound if fixed else 0.0
        return self.found[0].cost <= self.bound * (1 + _SOLVED)

    def _perturb(self) -> None:
        """Move one or two sites of a good configuration at random, and improve the result."""
        local, rng = self._local, self._local.rng
        for trial in track(range(math.ceil(_PERTURBATIONS * self._effort))):
            parent = self.found[rng.integers(min(len(self.found), 3))]
            bearing = float(fold(parent.bearing + rng.normal(0, _STEP)))
            bearing = bearing if in_span(self._span, bearing) else parent.bearing
            kept = rng.permutation(parent.sites)[1 + trial % 2 :]
            sites = local.locate_allocate(local.add_random_sites(kept, bearing), bearing).sites
            self._keep(local.improve(sites, bearing))

    def _contenders(self, tried: list[float]) -> list[Configuration]:
        return [
            config
            for config in self.found
            if config.cost <= self.found[0].cost * self._margin
            and all(angle_between(config.bearing, other) > _APART for other in tried)
        ]

    def _keep(self, config: Configuration) -> None:
        is_close = not self.found or config.cost < self.found[0].cost * self._margin
        if is_close and self._is_new(config):
            config = self._local.turn_grid(config, self._span)
        if self._is_new(config):
            self.found = sorted([*self.found, config], key=by_cost)

    def _is_new(self, config: Configuration) -> bool:
        return not any(
            abs(config.cost - other.cost) <= 1e-11 * config.cost
            and abs(config.bearing - other.bearing) < 1e-8
            for other in self.found
        )
