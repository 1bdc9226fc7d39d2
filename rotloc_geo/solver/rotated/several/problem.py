"""The problem of several sites, which remembers the best plan found at each bearing.

Every answer is read from that one record, so no comparison can come out below the best.
"""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....progress import stage, track
from ...arrays import Floats, Points
from ...geometry.grid import ANY_BEARING, Span, fold
from ...geometry.land import Land
from ...problem import TIE, Optimum, Placement
from .catchments import Catchments
from .curve import trace
from .demand import Demand
from .descent import Configuration, Descent, allocation, merit, within
from .explore import explore
from .proof import Proof
from .region import FeasibleRegion, LandRegion, PlotRegion

GAP = 0.00099  # a little under 0.1 %, whether of the cost or of the bound
MAX_PROVEN_PLACES = 400
MAX_PROVEN_PLOTS = 5000
MAX_PROVEN_EDGES = 5000  # with more, the bound is that of the problem without land
_FINALISTS = 3
_FINE = 1e-7  # the gain a step below which a large input is finished
_ROUGH = 1e-5  # the gain a step below which finalists are compared


class Several:
    """`count` new sites beside the `existing` ones: on distinct `plots`, on `land`, or anywhere."""

    def __init__(
        self,
        points: Points,
        weights: Floats,
        count: int,
        seed: int,
        *,
        existing: Points | None = None,
        plots: Points | None = None,
        land: Land | None = None,
    ) -> None:
        existing = np.asarray([] if existing is None else existing, complex)
        self._demand = demand = Demand.merged(points, weights, existing)
        if len(demand.points) < count:
            raise InputError(
                f"There are fewer distinct places with a weight ({len(demand.points)}) than sites "
                f"asked for ({count}). Lower --facilities."
            )
        self._ground = ground = _ground(plots, land, count)
        self._full = self._coarse = Descent(demand, ground, count)
        coarse = demand.coarsened()
        thinned = ground.thinned(coarse.points, count)
        if coarse is not demand or thinned is not ground:
            self._coarse = Descent(coarse, thinned, count)
        self._count, self._seed, self._rng = count, seed, np.random.default_rng(seed)
        self._record: dict[float, Optimum] = {}  # by bearing
        self._leads: list[Configuration] = []  # good plans on the coarse copy, to start from
        self._answers: dict[Span, Optimum] = {}
        self._finished: dict[Span, Optimum] = {}  # the entry of the record behind each answer
        self._traced: set[float] = set()
        self._bounds: dict[Span, float] = {}
        self._proven: set[Span] = set()

    def best(self, span: Span) -> Optimum:
        """The best plan known in the span: new sites, heaviest load first, then existing ones."""
        if span not in self._answers:
            self._search(span)
        answer = self._answers[span]
        if span not in self._proven:
            return answer
        bound = self._bounds[span]
        return replace(
            answer, gap=round(1 - bound / answer.cost, 10) if answer.cost > bound else 0.0
        )

    def place(self, bearings: Floats) -> Placement:
        """The best plan known at each bearing, with one column of costs for the total."""
        folded = fold(bearings).tolist()
        fresh = sorted(set(folded) - self._traced)
        if fresh and not self._record:
            with stage(0.4):
                self.best(ANY_BEARING)
        if fresh:
            with stage(0.5):
                starts = self._leads, [self._plan(answer) for answer in self._answers.values()]
                for sites, bearing in trace(self._full, self._coarse, fresh, *starts, self._rng):
                    self._note(sites, bearing)
            self._traced.update(fresh)
            self._finish(list(self._answers))
        rows = [self._record[bearing] for bearing in folded]
        costs = np.array([row.cost for row in rows]).reshape(-1, 1)
        width = self._count + len(self._demand.existing)
        return Placement.without_ties(costs, np.array([r.sites for r in rows]).reshape(-1, width))

    def prove(self, span: Span, seconds: float, gap: float = GAP) -> Optimum:
        """Close the gap over the span, or stop after these seconds with the gap that is left."""
        self.check_provable()
        deadline = time.monotonic() + seconds
        with stage(0.1):
            best = self.best(span)
        self._proven.add(span)
        if self._bounds[span] >= best.cost * (1 - gap):
            return self.best(span)
        with stage(0.9):
            if self._too_many_edges():
                demand = self._demand
                free = Several(
                    demand.points, demand.weights, self._count, self._seed, existing=demand.existing
                )
                free.prove(span, deadline - time.monotonic(), gap)
                bound = free._bounds[span]
            else:
                proof = Proof(self._full, span, self._plan(best), gap, self._rng)
                bound = proof.run(deadline)
                self._note(proof.plan.sites, proof.plan.bearing)
        self._bounds[span] = max(bound, self._bounds[span])
        self._finish(list(self._answers))
        return self.best(span)

    def check_provable(self) -> None:
        if len(self._demand.points) > MAX_PROVEN_PLACES:
            raise InputError(
                f"--prove takes at most {MAX_PROVEN_PLACES:,} distinct places, and there are "
                f"{len(self._demand.points):,}. Merge nearby places, or leave out --prove."
            )
        if self._plot_count() > MAX_PROVEN_PLOTS:
            raise InputError(
                f"--prove takes at most {MAX_PROVEN_PLOTS:,} plots, and there are "
                f"{self._plot_count():,}. Give fewer --candidates, or leave out --prove."
            )

    def alone(self, bearing: float) -> float:
        """The cost with the existing sites only, which is infinite if there are none."""
        return float(self._demand.serve(np.empty(0, complex), bearing)[1].sum())

    def _search(self, span: Span) -> None:
        full, coarse = self._full, self._coarse
        known = [self._plan(answer) for answer in self._answers.values()]
        guided = len(self._demand.points) <= MAX_PROVEN_PLACES and not self._too_many_edges()
        with stage(0.95 if coarse is full else 0.4):
            found, bound = explore(coarse, span, known, guided, self._rng)
        self._bounds[span] = bound if coarse is full else 0.0
        self._leads += [min(group, key=merit) for group in _by_degree(found)]
        if coarse is not full:
            starts = found[:_FINALISTS] + [
                plan if within(span, plan.bearing) else plan._replace(bearing=found[0].bearing)
                for plan in known[-_FINALISTS:]
            ]
            with stage(0.4):
                found = [full.settle(plan.sites, plan.bearing, _ROUGH) for plan in track(starts)]
        for plan in found:
            self._note(plan.sites, plan.bearing)
        self._finish([*self._answers, span])

    def _note(self, new: Points, bearing: float) -> None:
        new, served_by, costs = allocation(self._demand, new, bearing)
        sites = np.append(new, self._demand.existing)
        by_site = np.bincount(served_by, costs, len(sites))
        held = self._record.get(bearing)
        if held is None or by_site.sum() < held.cost * (1 - TIE):
            ties = sites[:, None].repeat(4, axis=1)
            self._record[bearing] = Optimum(bearing, by_site, sites, ties, None)

    def _finish(self, spans: list[Span]) -> None:
        """Bring each span's best to a local optimum, so that later calls have only to read it."""
        while True:
            stale = [span for span in spans if self._finished.get(span) is not self._leader(span)]
            if not stale:
                return
            span = stale[0]
            gain = TIE if self._coarse.demand is self._demand else _FINE
            plan = self._full.finish(self._plan(self._leader(span)), span, gain)
            self._note(plan.sites, plan.bearing)
            leader = self._finished[span] = self._leader(span)
            self._answers[span] = replace(leader, ties=self._ties(leader))
            self._traced.add(leader.bearing)

    def _leader(self, span: Span) -> Optimum:
        bearings = np.array(list(self._record))
        inside = bearings[span.holds(bearings) | (bearings == fold(span.end))].tolist()
        return min((self._record[b] for b in inside), key=lambda entry: (entry.cost, entry.bearing))

    def _ties(self, entry: Optimum) -> Points:
        """The rectangle of equally good sites, for each site that stands at its medians."""
        demand, ties = self._demand, entry.ties.copy()
        served_by = demand.serve(entry.sites[: self._count], entry.bearing)[0]
        own = served_by < self._count
        if own.any() and not isinstance(self._ground, PlotRegion):
            groups = Catchments(demand.points[own], demand.weights[own], served_by[own])
            with stage(0):
                placed = groups.place(np.array([entry.bearing]))
            busy, corners = groups.busy, placed.ties[0]
            tied = entry.costs[busy] <= placed.costs[0] * (1 + 1e-9)
            tied &= self._ground.inland(entry.sites[busy])
            tied &= self._ground.inland(corners.ravel()).reshape(-1, 4).all(axis=1)
            ties[busy[tied]] = corners[tied]
        return ties

    def _plan(self, entry: Optimum) -> Configuration:
        return Configuration(entry.cost, entry.bearing, entry.sites[: self._count])

    def _plot_count(self) -> int:
        return len(self._ground.plots) if isinstance(self._ground, PlotRegion) else 0

    def _too_many_edges(self) -> bool:
        return (
            isinstance(self._ground, LandRegion)
            and len(self._ground.land.starts) > MAX_PROVEN_EDGES
        )


def _ground(plots: Points | None, land: Land | None, count: int) -> FeasibleRegion:
    if plots is None:
        return FeasibleRegion() if land is None else LandRegion(land)
    distinct = np.unique(np.asarray(plots, complex))
    if len(distinct) < count:
        raise InputError(
            f"There are fewer distinct allowed plots ({len(distinct)}) than sites asked for "
            f"({count}). Lower --facilities, or add plots to --candidates."
        )
    return PlotRegion(distinct)


def _by_degree(plans: list[Configuration]) -> list[list[Configuration]]:
    groups: dict[int, list[Configuration]] = {}
    for plan in plans:
        groups.setdefault(round(plan.bearing), []).append(plan)
    return list(groups.values())
