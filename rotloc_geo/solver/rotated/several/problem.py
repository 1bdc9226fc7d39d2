"""The problem of several sites, which keeps a record of the best sites found at each bearing.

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
from ..centres import check_enough_plots
from .catchments import Catchments
from .curve import curve_sites
from .demand import Demand
from .local_search import Configuration, LocalSearch, in_span, sorted_allocation
from .multistart import Multistart
from .proof import Proof
from .region import FeasibleRegion, LandRegion, PlotRegion

GAP = 0.00099  # a little under 0.1 %, whether of the cost or of the bound
MAX_PROVEN_PLACES = 400
MAX_PROVEN_PLOTS = 5000
MAX_PROVEN_EDGES = 5000  # with more, the bound is that of the problem without land
_FINALISTS = 3
_FINE = 1e-7  # the saving a step below which polishing a large input stops
_ROUGH = 1e-5  # the same, for comparing finalists


class Several:
    """Locates `count` new sites beside `existing` ones: on `plots`, on `land`, or anywhere."""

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
        self._region = region = _region(plots, land, count)
        rng = np.random.default_rng(seed)
        self._full = self._coarse = LocalSearch(demand, region, count, rng)
        coarse = demand.coarsened()
        reduced = region.reduced(coarse.points, count)
        if coarse is not demand or reduced is not region:
            self._coarse = LocalSearch(coarse, reduced, count, rng)
        self._count, self._seed = count, seed
        self._best_at: dict[float, Optimum] = {}
        self._starts: list[Configuration] = []  # good ones on the coarse copy, for the cost curve
        self._answers: dict[Span, Optimum] = {}
        self._polished: dict[Span, Optimum] = {}  # the entry of the record behind each answer
        self._on_curve: set[float] = set()
        self._bounds: dict[Span, float] = {}
        self._proven: set[Span] = set()

    def best(self, span: Span) -> Optimum:
        """Return the best sites known in the span: new ones, heaviest load first, then existing."""
        if span not in self._answers:
            self._search(span)
        answer = self._answers[span]
        if span not in self._proven:
            return answer
        bound = self._bounds[span]
        gap = round(1 - bound / answer.cost, 10) if answer.cost > bound else 0.0
        return replace(answer, gap=gap)

    def place(self, bearings: Floats) -> Placement:
        """Return the best sites known at each bearing, with one column of costs for the total."""
        folded = fold(bearings).tolist()
        fresh = sorted(set(folded) - self._on_curve)
        if fresh:
            if not self._best_at:
                with stage(0.4):
                    self.best(ANY_BEARING)
            with stage(0.5):
                starts = self._starts, [self._config(answer) for answer in self._answers.values()]
                for sites, bearing in curve_sites(self._full, self._coarse, fresh, *starts):
                    self._record(sites, bearing)
            self._on_curve.update(fresh)
            self._polish(list(self._answers))
        rows = [self._best_at[bearing] for bearing in folded]
        costs = np.array([row.cost for row in rows]).reshape(-1, 1)
        width = self._count + len(self._demand.existing)
        return Placement.without_ties(costs, np.array([r.sites for r in rows]).reshape(-1, width))

    def prove(self, span: Span, seconds: float, gap: float = GAP) -> Optimum:
        """Close the gap over the span, or stop after these seconds with the gap that is left."""
        self.check_provable()
        demand, deadline = self._demand, time.monotonic() + seconds
        with stage(0.1):
            best = self.best(span)
        self._proven.add(span)
        if self._bounds[span] >= best.cost * (1 - gap):
            return self.best(span)
        with stage(0.9):
            if self._too_many_edges():
                points, weights, existing = demand.points, demand.weights, demand.existing
                free = Several(points, weights, self._count, self._seed, existing=existing)
                free.prove(span, deadline - time.monotonic(), gap)
                bound = free._bounds[span]
            else:
                proof = Proof(self._full, span, self._config(best), gap)
                bound = proof.run(deadline)
                self._record(proof.config.sites, proof.config.bearing)
        self._bounds[span] = max(bound, self._bounds[span])
        self._polish(list(self._answers))
        return self.best(span)

    def check_provable(self) -> None:
        if len(self._demand.points) > MAX_PROVEN_PLACES:
            raise InputError(
                f"--prove takes at most {MAX_PROVEN_PLACES:,} distinct places, and there are "
                f"{len(self._demand.points):,}. Merge nearby places, or leave out --prove."
            )
        plots = len(self._region.plots) if isinstance(self._region, PlotRegion) else 0
        if plots > MAX_PROVEN_PLOTS:
            raise InputError(
                f"--prove takes at most {MAX_PROVEN_PLOTS:,} plots, and there are "
                f"{plots:,}. Give fewer --candidates, or leave out --prove."
            )

    def _search(self, span: Span) -> None:
        full, coarse = self._full, self._coarse
        known = [self._config(answer) for answer in self._answers.values()]
        guided = len(self._demand.points) <= MAX_PROVEN_PLACES and not self._too_many_edges()
        search = Multistart(coarse, span)
        with stage(0.95 if coarse is full else 0.4):
            search.run(known, guided)
        found, self._bounds[span] = search.found, search.bound if coarse is full else 0.0
        best_by_degree: dict[int, Configuration] = {}
        for config in found:
            best_by_degree.setdefault(round(config.bearing), config)
        self._starts += best_by_degree.values()
        if coarse is not full:
            starts = [(config.sites, config.bearing) for config in found[:_FINALISTS]]
            for _, bearing, sites in known[-_FINALISTS:]:
                starts.append((sites, bearing if in_span(span, bearing) else found[0].bearing))
            with stage(0.4):
                found = [full.locate_allocate(*start, _ROUGH) for start in track(starts)]
        for config in found:
            self._record(config.sites, config.bearing)
        self._polish([*self._answers, span])

    def _record(self, new: Points, bearing: float) -> None:
        new, served_by, costs = sorted_allocation(self._demand, new, bearing)
        sites = np.append(new, self._demand.existing)
        by_site = np.bincount(served_by, costs, len(sites))
        held = self._best_at.get(bearing)
        if held is None or by_site.sum() < held.cost * (1 - TIE):
            ties = sites[:, None].repeat(4, axis=1)
            self._best_at[bearing] = Optimum(bearing, by_site, sites, ties, None)

    def _polish(self, spans: list[Span]) -> None:
        """Bring each span's best to a local optimum, so that later calls have only to read it."""
        while stale := [s for s in spans if self._polished.get(s) is not self._cheapest_in(s)]:
            span = stale[0]
            tol = TIE if self._coarse.demand is self._demand else _FINE
            config = self._full.polish(self._config(self._cheapest_in(span)), span, tol)
            self._record(config.sites, config.bearing)
            cheapest = self._polished[span] = self._cheapest_in(span)
            self._answers[span] = replace(cheapest, ties=self._ties(cheapest))
            self._on_curve.add(cheapest.bearing)

    def _cheapest_in(self, span: Span) -> Optimum:
        bearings = np.array(list(self._best_at))
        inside = bearings[span.holds(bearings) | (bearings == fold(span.end))].tolist()
        return self._best_at[min(inside, key=lambda b: (self._best_at[b].cost, b))]

    def _ties(self, entry: Optimum) -> Points:
        """Return the rectangle of equally good sites, for each site that stands at its medians."""
        demand, ties = self._demand, entry.ties.copy()
        served_by = demand.allocate(entry.sites[: self._count], entry.bearing)[0]
        own = served_by < self._count
        if own.any() and not isinstance(self._region, PlotRegion):
            groups = Catchments(demand.points[own], demand.weights[own], served_by[own])
            with stage(0):
                placed = groups.place(np.array([entry.bearing]))
            busy, corners = groups.busy, placed.ties[0]
            tied = entry.costs[busy] <= placed.costs[0] * (1 + 1e-9)
            tied &= self._region.is_interior(entry.sites[busy])
            tied &= self._region.is_interior(corners.ravel()).reshape(-1, 4).all(axis=1)
            ties[busy[tied]] = corners[tied]
        return ties

    def _config(self, entry: Optimum) -> Configuration:
        return Configuration(entry.cost, entry.bearing, entry.sites[: self._count])

    def _too_many_edges(self) -> bool:
        region = self._region
        return isinstance(region, LandRegion) and len(region.land.starts) > MAX_PROVEN_EDGES


def _region(plots: Points | None, land: Land | None, count: int) -> FeasibleRegion:
    if plots is None:
        return FeasibleRegion() if land is None else LandRegion(land)
    distinct = np.unique(np.asarray(plots, complex))
    check_enough_plots(len(distinct), count)
    return PlotRegion(distinct)
