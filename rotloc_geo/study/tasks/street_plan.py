"""A street plan: the grid as it would be built, with trips routed along it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...progress import stage
from ...solver.arrays import Floats, Points
from ...solver.geometry.grid import ANY_BEARING, Span, fold
from ...solver.layout.lattice import Layout
from ...solver.layout.plan import Planner, PricedLayout
from ...solver.layout.search import Search
from ...solver.problem import NO_ROOM, Optimum, Placement
from ...solver.rotated.medians.median import centre_of
from ...solver.travel.access import AccessPoints
from ...solver.travel.network import Network
from ...solver.travel.routing import Routes
from ..geography import wkb
from ..solving.compare import compare
from ..solving.result import Result, ResultWarning
from ..solving.task import Scene, Task
from ..solving.travel import AlongStreets, Travel
from .blocks import blocks
from .given_sites import GivenSites
from .plan_area import PlanArea, read_plan_area
from .routed import long_walks, read_siting, site_findings


@dataclass(frozen=True)
class StreetPlan:
    """The plan that was chosen, with its streets, routes and blocks."""

    plan_area: PlanArea
    layout: Layout
    routes: Routes
    blocks: list[wkb.Polygon]
    streetless_area: float  # of the dry land that is in no block, as no street touches it
    unused_length: float  # of the streets to keep that do not reach a site
    ideal: Result | None  # the same study on an ideal grid, where that can be solved


class StreetPlanTask(Task):
    """A street plan. `ideal` is the same task on an ideal grid, to compare with.

    Only the search knows which way an oblong block's long side runs. Results have bearings to 90°.
    """

    is_heuristic = True

    def __init__(self, scene: Scene, ideal: Task | None) -> None:
        super().__init__(scene)
        self._plan_area, self._given = read_plan_area(scene), GivenSites.of(scene)
        lattice, barriers = self._plan_area.lattice, self._plan_area.barriers
        period = 90 if lattice.long == lattice.short else 180
        self.asked = Span.allowed(scene.question.limits(), period)
        self.span, self._ideal = Span.allowed((self.asked.start, self.asked.end)), None
        if ideal:
            ideal.span = self.span
            with stage(0.5):
                (self._ideal,) = compare(ideal)
        self._siting = read_siting(scene, self._given, barriers, self._plan_area.allowed)
        points, weights = _in_order(*scene.demands[0], merge=not self._siting.model.is_minimax)
        self._planner = Planner(
            lattice, AccessPoints.among(points, barriers), weights, self._siting
        )
        anchors = self._plan_area.anchors(centre_of(points, weights))
        self._search = Search(self._planner, anchors, period)
        self._built: tuple[PricedLayout, Layout, Network, Routes] | None = None

    def answer(self) -> Optimum:
        # Each search builds on those before. With the free one first, it finds what it would alone.
        with stage(0 if self.asked.is_whole else 0.6):
            self.unlimited()
        with stage(1 if self.asked.is_whole else 0.4):
            new = self._build()[2].sites.points[: self._siting.count]
        return self._optimum(replace(self._search.best(self.asked), sites=new))

    def at(self, bearing: float) -> Optimum:
        return self._optimum(self._plan_at(bearing))

    def unlimited(self) -> Optimum | None:
        """Return the best plan at any bearing.

        Limits on the site stay, to spare a second search.
        """
        if self.asked.is_whole:
            return None
        return self._optimum(self._search.best(Span.allowed(None, self.asked.period)))

    def curve(self, marked: Sequence[float]) -> tuple[Floats, Placement]:
        rows = [self._optimum(plan) for _, plan in sorted(self._by_bearing().items())]
        costs, sites = np.array([row.costs for row in rows]), np.array([row.sites for row in rows])
        placed = replace(Placement.without_ties(costs, sites), unserved=[r.unserved for r in rows])
        return np.array([row.bearing for row in rows]), placed

    def travel(self, group: int) -> Travel:
        worst_first = sorted(self._search.survey(), key=_sort_key, reverse=True)
        means = {_folded(plan): plan.mean for plan in (*worst_first, *self._by_bearing().values())}
        weights = self.scene.groups[0].weights
        return AlongStreets(self._build()[2], weights, self._given.names, means)

    def findings(self, group: int, best: Optimum) -> list[object]:
        layout, network, routes = self._build()
        area, weights = self._plan_area, self.scene.groups[0].weights
        whole = area.lattice.lay_out(layout.bearing, layout.anchor)
        unused = _kept_length(whole) - _kept_length(layout)
        unused = unused if unused > area.lattice.snap else 0.0
        remedy = "Choose a smaller --block, and check that the --boundary takes in all the places."
        walks = long_walks(routes, weights, area.lattice.width, remedy)
        return [
            StreetPlan(area, layout, routes, *blocks(area, layout), unused, self._ideal),
            *site_findings(network, routes, weights, self._siting, self._given),
            *map(ResultWarning, [*area.warnings, *self._cut_off(routes), *walks]),
        ]

    def _plan_at(self, bearing: float) -> PricedLayout:
        """Return the plan with the better way round for the blocks, of those that are allowed."""
        ways = np.arange(bearing, self.asked.period, 90).tolist()
        ways = [way for way in ways if self._search.allows(self.asked, way)] or ways
        return min((self._search.best(Span(w, w, self.asked.period)) for w in ways), key=_sort_key)

    def _by_bearing(self) -> dict[float, PricedLayout]:
        """Return the best plan at each bearing that has been tried, as `_plan_at` would choose."""
        best: dict[float, PricedLayout] = {}
        for plan in sorted(self._search.survey(), key=_sort_key):
            if self._search.allows(self.asked, plan.bearing) or not (
                self.span == ANY_BEARING or self._search.allows(self.span, _folded(plan))
            ):
                best.setdefault(_folded(plan), plan)
        best.setdefault(0.0, self._plan_at(0))
        return best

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

    def _build(self) -> tuple[Layout, Network, Routes]:
        """Lay out the best plan and route every place, with the busiest new site first."""
        plan = self._search.best(self.asked)
        if plan.unserved == NO_ROOM:
            count, what = self._siting.count, "plots" if self._siting.plots else "junctions"
            raise InputError(
                f"Every grid that was tried has too few {what} for {count} "
                f"site{'s' * (count > 1)} that the places can reach. Choose a smaller --block, or "
                "check --candidates, --boundary, --barriers, --within and --avoid."
            )
        if self._built is None or self._built[0] is not plan:
            everyone = AccessPoints.among(self.scene.points[0], self._plan_area.barriers)
            layout, network, routes = self._planner.build(plan, everyone)
            routes = routes.busiest_first(self.scene.groups[0].weights, self._siting.count)
            self._built = plan, layout, network, routes
        return self._built[1:]

    def _optimum(self, plan: PricedLayout) -> Optimum:
        # A layout with no room has no sites of its own, so the report's slider keeps the answer's.
        new = self._built[0].sites if plan.unserved == NO_ROOM and self._built else plan.sites
        sites = np.append(new, self._given.existing)
        optimum = Optimum.without_ties(_folded(plan), plan.cost, sites)
        return replace(optimum, unserved=plan.unserved)


def _in_order(points: Points, weights: Floats, *, merge: bool) -> tuple[Points, Floats]:
    """Sort the places, so that row order does not change what is found.

    Places at one position may be merged for a total, but not for the worst weighted trip.
    """
    if merge:
        distinct, inverse = np.unique(points, return_inverse=True)
        return distinct, np.bincount(inverse, weights)
    order = np.lexsort((weights, points.imag, points.real))
    return points[order], weights[order]


def _folded(plan: PricedLayout) -> float:
    return round(float(fold(plan.bearing)), 10)


def _sort_key(plan: PricedLayout) -> tuple[float, ...]:
    return plan.sort_key


def _kept_length(layout: Layout) -> float:
    return float(layout.graph.edges.lengths[layout.kept].sum())
