"""A street plan: the grid as it would be built, with trips routed along it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...progress import stage
from ...solver.arrays import Floats
from ...solver.geometry.grid import ANY_BEARING, Span, fold
from ...solver.layout.lattice import Layout
from ...solver.layout.plan import Planner, PricedLayout
from ...solver.layout.search import Search
from ...solver.problem import Optimum, Placement
from ...solver.rotated.medians.median import centre_of
from ...solver.travel.access import AccessPoints
from ...solver.travel.routing import Routes
from ..geography import wkb
from ..solving.compare import compare
from ..solving.result import Caution, Result
from ..solving.task import Task
from ..solving.travel import AlongStreets, Travel
from .blocks import blocks
from .plan_area import PlanArea, read_plan_area
from .walks import long_walks


@dataclass(frozen=True)
class StreetPlan:
    plan_area: PlanArea
    layout: Layout
    routes: Routes
    blocks: list[wkb.Polygon]
    streetless_area: float  # of the dry land that is in no block, as no street touches it
    unused_length: float  # of the streets to keep that do not reach a site
    ideal: Result  # the same study where a trip may turn anywhere and cross anything


class LaidOut(Task):
    """`ideal` is the task with no plan. Only the search knows which way the long side runs."""

    learns = True

    def __init__(self, ideal: Task) -> None:
        super().__init__(scene := ideal.scene)
        self._plan_area = plan_area = read_plan_area(scene)
        lattice, question = plan_area.lattice, scene.question
        self.asked = Span.allowed(question.limits(), 90 if lattice.long == lattice.short else 180)
        self.span = ideal.span = Span.allowed((self.asked.start, self.asked.end))
        with stage(0.5):
            (self._ideal,) = compare(ideal)
        # Merging sorts the points too, so that row order does not change what is found.
        points, inverse = np.unique(scene.demands[0][0], return_inverse=True)
        self._planner = Planner(
            lattice,
            AccessPoints.among(points, plan_area.barriers),
            np.bincount(inverse, scene.demands[0][1]),
            plan_area.sitable,
            question.facilities,
            question.seed,
        )
        anchors = plan_area.anchors(centre_of(points, self._planner.weights))
        self._search = Search(self._planner, anchors, self.asked.period)
        self._built: tuple[PricedLayout, Layout, Routes] | None = None

    def answer(self) -> Optimum:
        chosen = self._search.best(self.asked)
        routes = self._build(chosen)[1]
        return self._optimum(replace(chosen, sites=routes.graph.nodes[routes.sites]))

    def at(self, bearing: float) -> Optimum:
        """The better way round for the blocks, of any that the limits allow."""
        ways = np.arange(bearing, self.asked.period, 90).tolist()
        ways = [way for way in ways if self._search.allows(self.asked, way)] or ways
        plans = [self._search.best(Span(way, way, self.asked.period)) for way in ways]
        return self._optimum(min(plans, key=lambda plan: plan.merit))

    def unlimited(self) -> Optimum | None:
        """Limits on the site stay, as each would need a search of its own."""
        if self.asked.is_whole:
            return None
        return self._optimum(self._search.best(Span.allowed(None, self.asked.period)))

    def curve(self, marked: Sequence[float]) -> tuple[Floats, Placement]:
        """At each bearing tried, the better way round for the blocks that the limits allow."""
        best: dict[float, Optimum] = {}
        for plan in sorted(self._search.survey(), key=lambda plan: plan.merit):
            optimum = self._optimum(plan)
            if self._search.allows(self.asked, plan.bearing) or not (
                self.span == ANY_BEARING or self._search.allows(self.span, optimum.bearing)
            ):
                best.setdefault(optimum.bearing, optimum)
        best.setdefault(0.0, self.at(0))
        rows = [best[bearing] for bearing in sorted(best)]
        costs, sites = np.array([row.costs for row in rows]), np.array([row.sites for row in rows])
        placed = Placement.without_ties(costs, sites)
        return np.array(sorted(best)), replace(placed, unserved=[row.unserved for row in rows])

    def travel(self, group: int) -> Travel:
        _, routes = self._build(self._search.best(self.asked))
        return AlongStreets(routes, self.scene.groups[0].weights)

    def findings(self, group: int, best: Optimum) -> list[object]:
        layout, routes = self._build(self._search.best(self.asked))
        plan_area, weights = self._plan_area, self.scene.groups[0].weights
        whole = plan_area.lattice.lay_out(layout.bearing, layout.anchor)
        unused = _kept_length(whole) - _kept_length(layout)
        unused = unused if unused > plan_area.lattice.snap else 0.0
        plan = StreetPlan(
            plan_area, layout, routes, *blocks(plan_area, layout), unused, self._ideal
        )
        remedy = "Choose a smaller --block, and check that the --boundary takes in all the places."
        walks = long_walks(routes, weights, plan_area.lattice.width, remedy)
        return [plan, *map(Caution, [*plan_area.warnings, *self._cut_off(routes), *walks])]

    def _cut_off(self, routes: Routes) -> list[str]:
        weights, lattice = self.scene.groups[0].weights, self._plan_area.lattice
        lost = ~routes.served & (weights > 0)
        if not lost.any():
            return []
        remedy = "Give a bridge or a road to them with --keep-streets, or try a smaller --block."
        if lattice.streets and len(ends := self.scene.plane.outward(lattice.ends_in_barriers())):
            remedy = (
                f"One of the --keep-streets ends inside a barrier, at x {ends[0].real:.9g}, "
                f"y {ends[0].imag:.9g}. If it is their bridge, draw it right to the bank."
            )
        return [
            f"{lost.sum():,} of {len(lost):,} places ({routes.unserved_pct(weights):.3g} % of the "
            "weight) are cut off from the site and unserved, and the cost and the mean trip leave "
            f"them out. {remedy}"
        ]

    def _build(self, plan: PricedLayout) -> tuple[Layout, Routes]:
        """With the busiest site first."""
        if self._built is None or self._built[0] is not plan:
            weights, barriers = self.scene.groups[0].weights, self._plan_area.barriers
            layout, routes = self._planner.build(
                plan, AccessPoints.among(self.scene.points[0], barriers)
            )
            self._built = plan, layout, routes.busiest_first(weights)
        return self._built[1:]

    def _optimum(self, plan: PricedLayout) -> Optimum:
        bearing, ties = round(float(fold(plan.bearing)), 10), plan.sites[:, None].repeat(4, axis=1)
        return Optimum(bearing, np.array([plan.cost]), plan.sites, ties, None, plan.unserved)


def _kept_length(layout: Layout) -> float:
    return float(layout.graph.edges.lengths[layout.kept].sum())
