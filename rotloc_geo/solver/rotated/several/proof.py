"""Proves a lower bound for several sites over a span of bearings, by branch and bound.

A node is a window of bearings and the candidates still allowed in it. Its bound is the lower of the
relaxations at the window's two ends. If fixing the signs (see `candidate_set`) explains the gap,
the window and its pieces are halved. Otherwise it branches on whether a site is near some place.
"""

from __future__ import annotations

import heapq
import itertools
import math
import time
from typing import NamedTuple

import numpy as np

from ....progress import stage
from ...arrays import Floats, Mask
from ...geometry.grid import Span, fold
from .candidate_set import CandidateSet, Columns
from .demand import NO_SITES, trip_table
from .local_search import Configuration, LocalSearch, angle_between, by_cost, in_span
from .region import LandRegion
from .relaxation import Relaxation, columns_at, initial_multipliers, relax, round_relaxation

_WIDEST = 4.5  # degrees in a first window
_NARROWEST = 1e-9


class _Node(NamedTuple):
    first: float
    last: float
    candidates: CandidateSet
    multipliers: Floats
    share: float  # of the work, for the progress bar


class Proof:
    """The branch and bound. `config` is the incumbent, and is replaced by any better one found."""

    def __init__(self, local: LocalSearch, span: Span, config: Configuration, gap: float) -> None:
        self.config = config
        self._local, self._span, self._gap = local, span, gap
        self._open: list[tuple[float, int, _Node]] = []
        self._multipliers: dict[float, Floats] = {}  # the latest at each bearing, to start from
        self._numbers = itertools.count()
        self._closed = math.inf  # the least bound of all that has been pruned

    def run(self, deadline: float) -> float:
        """Return the bound, once the gap has closed or `time.monotonic` has passed the deadline."""
        if self._target > 0:
            self._add_root_nodes(deadline)
        while self._open and self._open[0][0] < self._target and time.monotonic() < deadline:
            lower_bound, _, node = heapq.heappop(self._open)
            with stage(node.share / 4):
                children = self._visit(lower_bound, node, deadline)
            for bound, child in children:
                self._add(bound, child._replace(share=0.75 * node.share / len(children)))
        return max(min(self._closed, self.config.cost, *(entry[0] for entry in self._open)), 0.0)

    @property
    def _target(self) -> float:
        return self.config.cost * (1 - self._gap)

    def _add(self, lower_bound: float, node: _Node) -> None:
        heapq.heappush(self._open, (lower_bound, next(self._numbers), node))

    def _add_root_nodes(self, deadline: float) -> None:
        """Give each window a bound from one bearing, in case the time runs out before its turn."""
        local, span, config = self._local, self._span, self.config
        candidates = CandidateSet.on(local.region, local.demand, config.cost)
        columns = columns_at(local, candidates, config.bearing)
        multipliers = initial_multipliers(local.demand, config)
        relaxed = relax(columns, local.count, multipliers, self._target, deadline)
        self._multipliers[span.start + (config.bearing - span.start) % 90] = relaxed.multipliers
        count = max(math.ceil((span.end - span.start) / _WIDEST), 1)
        stops = np.linspace(span.start, span.end, count + 1).tolist()
        for first, last in zip(stops, stops[1:]):
            away = angle_between((first + last) / 2, config.bearing) + (last - first) / 2
            angle = math.radians(min(away, 45))
            # Turning the grid by an angle shortens no trip by more than this factor.
            lower_bound = max(relaxed.bound, 0) / (math.cos(angle) + math.sin(angle))
            self._add(lower_bound, _Node(first, last, candidates, relaxed.multipliers, 1 / count))

    def _visit(self, lower_bound: float, node: _Node, deadline: float) -> list[tuple[float, _Node]]:
        local = self._local
        middle, half = (node.first + node.last) / 2, (node.last - node.first) / 2
        candidates = node.candidates.near(local.region, local.demand.points, middle, half)
        if not len(candidates) or not candidates.required.any(axis=1).all():
            return []
        ends = []
        for end in sorted({node.first, node.last}, key=lambda b: abs(b - self._nearest_solved(b))):
            columns = Columns(local.demand, candidates, middle, end)
            nearest = self._multipliers[self._nearest_solved(end)]
            multipliers = node.multipliers if len(candidates.required) else nearest
            relaxed = relax(columns, local.count, multipliers, self._target, deadline)
            self._multipliers[end] = relaxed.multipliers[: len(local.demand.points)]
            if relaxed.bound < self._target and len(relaxed.opened):
                self._improve(columns, relaxed, end)
            ends.append((relaxed, columns))
        relaxed, columns = min(ends, key=lambda pair: pair[0].bound)
        lower_bound = max(lower_bound, relaxed.bound)
        if lower_bound >= self._target:
            self._closed = min(self._closed, lower_bound)
            return []
        bounds = np.min([each.bounds for each, _ in ends], axis=0)
        alive = bounds < self._target
        self._closed = min(self._closed, bounds[~alive].min(initial=math.inf))
        node = node._replace(candidates=candidates.subset(alive), multipliers=relaxed.multipliers)
        if time.monotonic() >= deadline:
            return [(lower_bound, node)]
        children = self._split(node, columns, relaxed, alive)
        if not children:
            self._closed = min(self._closed, lower_bound)
        return [(lower_bound, child) for child in children]

    def _nearest_solved(self, near: float) -> float:
        return min(self._multipliers, key=lambda bearing: abs(bearing - near))

    def _improve(self, columns: Columns, relaxed: Relaxation, end: float) -> None:
        bearing = float(fold(end))
        if in_span(self._span, bearing):
            config = round_relaxation(self._local, columns, relaxed, bearing)
            if config.cost < self.config.cost * 1.003:
                config = self._local.turn_grid(config, self._span)
            if config.cost < self.config.cost * (1 - 1e-9):
                self.config = min(config, self._local.polish(config, self._span), key=by_cost)

    def _split(
        self, node: _Node, columns: Columns, relaxed: Relaxation, alive: Mask
    ) -> list[_Node]:
        finer = self._finer(node, columns, relaxed)
        tolerable = min(0.3 * (self._target - relaxed.bound), self._gap * self.config.cost)
        if finer and self._linearisation_error(node, columns, relaxed) > tolerable:
            return finer
        nearby = self._branching_set(columns, relaxed, (node.first + node.last) / 2)[alive]
        is_implied = (node.candidates.required <= nearby).all(axis=1).any()
        if nearby.all() or not nearby.any() or is_implied:
            return finer
        halves = node.candidates.subset(~nearby), node.candidates.requiring(nearby)
        return [node._replace(candidates=candidates) for candidates in halves]

    def _finer(self, node: _Node, columns: Columns, relaxed: Relaxation) -> list[_Node]:
        """Halve the window, and the pieces of edge that are about as long as those in use."""
        used = columns.candidate[relaxed.opened] - len(columns.candidates.first)
        longest = columns.candidates.lengths[used[used >= 0]].max(initial=0.0)
        trip = self.config.cost / self._local.demand.weights.sum()
        long = node.candidates.lengths > longest / 2
        if cut := longest > _NARROWEST * trip and long.any():
            node = node._replace(candidates=node.candidates.halved(long))
        width, middle = node.last - node.first, (node.first + node.last) / 2
        if width > _NARROWEST and (not cut or 4 * math.radians(width) * trip > longest):
            return [node._replace(last=middle), node._replace(first=middle)]
        return [node] if cut else []

    def _linearisation_error(self, node: _Node, columns: Columns, relaxed: Relaxation) -> float:
        """Estimate how much a narrower window and shorter pieces would raise the bound."""
        demand, region = self._local.demand, self._local.region
        costs, true_costs = columns.costs(relaxed.opened), columns.true_costs(relaxed.opened)
        multipliers = relaxed.multipliers[: len(demand.points)]
        errors = np.minimum(true_costs, multipliers) - np.minimum(costs, multipliers)
        error = float(relaxed.shares @ errors.sum(axis=1))
        if len(demand.existing):
            true = [demand.allocate(NO_SITES, b)[1] for b in (node.first, node.last)]
            at_ceiling = multipliers >= columns.ceilings - 1e-3 * abs(multipliers)
            error += min(float(abs(each - columns.ceilings)[at_ceiling].sum()) for each in true)
        if isinstance(region, LandRegion) and node.last > node.first:
            opened, loads = (
                columns.candidate[relaxed.opened],
                (costs < multipliers) @ demand.weights,
            )
            for bearing in (node.first, node.last):
                sites = columns.candidates.sites(demand.points, bearing)[opened]
                error += float(relaxed.shares @ (loads * abs(region.onto_land(sites) - sites))) / 4
        return error

    def _branching_set(self, columns: Columns, relaxed: Relaxation, bearing: float) -> Mask:
        """Select the candidates nearest to one place, among which about half a site is open."""
        demand = self._local.demand
        sites = columns.candidates.sites(demand.points, bearing)
        if len(relaxed.opened) < 2:
            return np.zeros(len(sites), bool)
        trips = trip_table(demand.points, sites[columns.candidate[relaxed.opened]], bearing)
        order = trips.argsort(axis=0)
        trips, inside = np.take_along_axis(trips, order, 0), relaxed.shares[order].cumsum(axis=0)
        fractional = np.minimum(inside, 1 - inside)[:-1]
        scores = np.where(fractional > 0.02, fractional, 0) * np.diff(trips, axis=0)
        scores *= np.sqrt(demand.weights)
        rank, place = divmod(int(scores.argmax()), len(demand.points))
        reach = trips[rank : rank + 2, place].mean() if scores.any() else -1.0
        nearby: Mask = trip_table(sites, demand.points[place : place + 1], bearing)[0] <= reach
        return nearby
