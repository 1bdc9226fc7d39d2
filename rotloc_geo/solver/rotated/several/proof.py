"""A lower bound over a span of bearings, by branch and bound.

A node is a window of bearings and the choices still open in it. Its bound is the lower of the
relaxations at the window's two ends. Where frozen signs explain the gap, the window and its pieces
of edge are halved. Otherwise the node is split on whether a site stands near some place.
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
from .choices import Choices, Columns
from .demand import trip_table
from .descent import Configuration, Descent, apart, merit, within
from .region import LandRegion
from .relaxation import Relaxed, first_prices, relax, rounded

_WIDEST = 4.5  # degrees in a first window
_NARROWEST = 1e-9


class _Node(NamedTuple):
    first: float
    last: float
    choices: Choices
    prices: Floats
    share: float  # of the work


class Proof:
    """`plan` is the best known in the span, and is replaced by any better one found."""

    def __init__(
        self,
        descent: Descent,
        span: Span,
        plan: Configuration,
        gap: float,
        rng: np.random.Generator,
    ) -> None:
        self.plan = plan
        self._descent, self._span, self._gap, self._rng = descent, span, gap, rng
        self._open: list[tuple[float, int, _Node]] = []
        self._prices: dict[float, Floats] = {}  # the latest at each bearing, to start from
        self._numbers = itertools.count()
        self._closed = math.inf  # the least bound of all that has been set aside

    def run(self, deadline: float) -> float:
        """The bound, when the gap has closed or `time.monotonic` has passed the deadline."""
        if self._target > 0:
            self._begin(deadline)
        while self._open and self._open[0][0] < self._target and time.monotonic() < deadline:
            floor, _, node = heapq.heappop(self._open)
            with stage(node.share / 4):
                children = self._visit(floor, node, deadline)
            for bound, child in children:
                self._add(bound, child._replace(share=0.75 * node.share / len(children)))
        return max(min(self._closed, self.plan.cost, *(entry[0] for entry in self._open)), 0.0)

    @property
    def _target(self) -> float:
        return self.plan.cost * (1 - self._gap)

    def _add(self, floor: float, node: _Node) -> None:
        heapq.heappush(self._open, (floor, next(self._numbers), node))

    def _begin(self, deadline: float) -> None:
        """Give each window a bound from one bearing, in case the time runs out before its turn."""
        descent, span, plan = self._descent, self._span, self.plan
        choices = all_choices(descent, plan)
        columns = columns_at(descent, choices, plan.bearing)
        prices = first_prices(descent.demand, plan)
        relaxed = relax(columns, descent.count, prices, self._target, deadline)
        self._prices[span.start + (plan.bearing - span.start) % 90] = relaxed.prices
        count = max(math.ceil((span.end - span.start) / _WIDEST), 1)
        stops = np.linspace(span.start, span.end, count + 1).tolist()
        for first, last in zip(stops, stops[1:]):
            away = apart((first + last) / 2, plan.bearing) + (last - first) / 2
            angle = math.radians(min(away, 45))
            # Turning the grid by an angle shortens no trip by more than this factor.
            floor = max(relaxed.bound, 0) / (math.cos(angle) + math.sin(angle))
            self._add(floor, _Node(first, last, choices, relaxed.prices, 1 / count))

    def _visit(self, floor: float, node: _Node, deadline: float) -> list[tuple[float, _Node]]:
        descent, choices = self._descent, node.choices
        middle, half = (node.first + node.last) / 2, (node.last - node.first) / 2
        if isinstance(descent.ground, LandRegion):
            choices = choices.ashore(descent.ground.land, descent.demand.points, middle, half)
        if not len(choices) or not choices.regions.any(axis=1).all():
            return []
        ends = []
        for end in sorted({node.first, node.last}, key=self._from_prices):
            columns = Columns(descent.demand, choices, middle, end)
            prices = self._prices[min(self._prices, key=lambda bearing: abs(bearing - end))]
            prices = node.prices if len(choices.regions) else prices
            relaxed = relax(columns, descent.count, prices, self._target, deadline)
            self._prices[end] = relaxed.prices[: len(descent.demand.points)]
            if relaxed.bound < self._target and len(relaxed.opened):
                self._improve(columns, relaxed, end)
            ends.append((relaxed, columns))
        relaxed, columns = min(ends, key=lambda pair: pair[0].bound)
        floor = max(floor, relaxed.bound)
        if floor >= self._target:
            self._closed = min(self._closed, floor)
            return []
        floors = np.min([each.floors for each, _ in ends], axis=0)
        alive = floors < self._target
        self._closed = min(self._closed, floors[~alive].min(initial=math.inf))
        node = node._replace(choices=choices.only(alive), prices=relaxed.prices)
        if time.monotonic() >= deadline:
            return [(floor, node)]
        children = self._split(node, columns, relaxed, alive)
        if not children:
            self._closed = min(self._closed, floor)
        return [(floor, child) for child in children]

    def _from_prices(self, bearing: float) -> float:
        return min(abs(bearing - other) for other in self._prices)

    def _improve(self, columns: Columns, relaxed: Relaxed, end: float) -> None:
        bearing = float(fold(end))
        if within(self._span, bearing):
            plan = rounded(self._descent, columns, relaxed, bearing, self._rng)
            if plan.cost < self.plan.cost * 1.003:
                plan = self._descent.turn(plan, self._span)
            if plan.cost < self.plan.cost * (1 - 1e-9):
                self.plan = min(plan, self._descent.finish(plan, self._span), key=merit)

    def _split(self, node: _Node, columns: Columns, relaxed: Relaxed, alive: Mask) -> list[_Node]:
        finer = self._finer(node, columns, relaxed)
        bearable = min(0.3 * (self._target - relaxed.bound), self._gap * self.plan.cost)
        if finer and self._blur(node, columns, relaxed) > bearable:
            return finer
        region = self._region(columns, relaxed, (node.first + node.last) / 2)[alive]
        if region.all() or not region.any() or (node.choices.regions <= region).all(axis=1).any():
            return finer
        halves = node.choices.only(~region), node.choices.needing(region)
        return [node._replace(choices=choices) for choices in halves]

    def _finer(self, node: _Node, columns: Columns, relaxed: Relaxed) -> list[_Node]:
        """The halves of the window, with the pieces halved that are as long as those in use."""
        used = columns.choice[relaxed.opened] - len(columns.choices.first)
        longest = columns.choices.lengths[used[used >= 0]].max(initial=0.0)
        trip = self.plan.cost / self._descent.demand.weights.sum()
        cut = longest > _NARROWEST * trip and (node.choices.lengths > longest / 2).any()
        if cut:
            node = node._replace(choices=node.choices.halved(node.choices.lengths > longest / 2))
        width, middle = node.last - node.first, (node.first + node.last) / 2
        if width > _NARROWEST and (not cut or 4 * math.radians(width) * trip > longest):
            return [node._replace(last=middle), node._replace(first=middle)]
        return [node] if cut else []

    def _blur(self, node: _Node, columns: Columns, relaxed: Relaxed) -> float:
        """How much of the relaxation's saving a narrower window and shorter pieces would undo."""
        demand, ground = self._descent.demand, self._descent.ground
        costs, prices = columns.costs(relaxed.opened), relaxed.prices[: len(demand.points)]
        errors = np.minimum(columns.true_costs(relaxed.opened), prices) - np.minimum(costs, prices)
        blur = float(relaxed.shares @ errors.sum(axis=1))
        if len(demand.existing):
            true = [demand.serve(demand.existing[:0], b)[1] for b in (node.first, node.last)]
            at_ceiling = prices >= columns.ceilings - 1e-3 * abs(prices)
            blur += min(float(abs(each - columns.ceilings)[at_ceiling].sum()) for each in true)
        if isinstance(ground, LandRegion) and node.last > node.first:
            for bearing in (node.first, node.last):
                sites = columns.choices.sites(demand.points, bearing)[
                    columns.choice[relaxed.opened]
                ]
                loads = (costs < prices) @ demand.weights
                blur += float(relaxed.shares @ (loads * abs(ground.ashore(sites) - sites))) / 4
        return blur

    def _region(self, columns: Columns, relaxed: Relaxed, bearing: float) -> Mask:
        """The choices within a trip of one place, among which about half a site is open."""
        demand = self._descent.demand
        sites = columns.choices.sites(demand.points, bearing)
        if len(relaxed.opened) < 2:
            return np.zeros(len(sites), bool)
        trips = trip_table(demand.points, sites[columns.choice[relaxed.opened]], bearing)
        order = trips.argsort(axis=0)
        trips, inside = np.take_along_axis(trips, order, 0), relaxed.shares[order].cumsum(axis=0)
        doubt = np.minimum(inside, 1 - inside)[:-1]
        scores = np.where(doubt > 0.02, doubt, 0) * np.diff(trips, axis=0) * np.sqrt(demand.weights)
        rank, place = divmod(int(scores.argmax()), len(demand.points))
        reach = trips[rank : rank + 2, place].mean() if scores.any() else -1.0
        region: Mask = trip_table(sites, demand.points[place : place + 1], bearing)[0] <= reach
        return region


def all_choices(descent: Descent, plan: Configuration) -> Choices:
    demand = descent.demand
    return Choices.on(descent.ground, demand.points, plan.cost / demand.weights.sum() / 4)


def columns_at(descent: Descent, choices: Choices, bearing: float) -> Columns:
    if isinstance(descent.ground, LandRegion):
        choices = choices.ashore(descent.ground.land, descent.demand.points, bearing, 0.0)
    return Columns(descent.demand, choices, bearing, bearing)
