"""The search for a plan's bearing and offset. It proves nothing.

The routed cost jumps as streets come and go at the shore, so it is sampled: a few offsets at every
second degree, many at the best bearings, and then ever smaller steps from the best plans. Large
inputs are searched on a sample of the places, and every plan that is reported is priced on all.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ...progress import stage, track
from ..arrays import Points
from ..geometry.grid import Span, fold, turn
from ..models.median import sample
from ..problem import NO_ROOM
from ..rotated.problems.minisum import Minisum
from .plan import Planner, PricedLayout

STEP = 2.0  # degrees between the bearings of the scan
_SAMPLE = 2000
_FEW, _MANY = 4, 24  # offsets at a bearing
_FINALISTS = 3
_FINE, _COARSE = (1 / 8, 1 / 16, 1 / 32, 1 / 64), (1 / 10,)  # steps, in shares of a block
_SPREADS, _NEARLY = 6, 1.015
_SURVEYS = 8  # bearings of the scan between two searches of the whole plan for its sites
_FILLER = 0.7548776662 + 0.5698402910j  # whose multiples fill the unit square evenly


class Search:
    """Tries layouts and remembers them. The first run through the median and the `anchors`."""

    def __init__(self, planner: Planner, anchors: Points, period: float) -> None:
        self._full, self._anchors, self._period = planner, anchors, period
        places, weights = sample(planner.places.points, planner.weights, _SAMPLE)
        if planner.siting.model.is_minimax:
            weights = planner.weights[places]  # the worst trip is one place's own
        self._rough = planner
        if len(places) < len(planner.weights):
            self._rough = replace(planner, places=planner.places[places], weights=weights)
        self._scanned: dict[float, PricedLayout] = {}  # on the sample
        self._fixed: set[float] = set()
        self._searched: set[Span] = set()
        self._hints: list[Points] = []
        self._priced: dict[tuple[float, complex], PricedLayout] = {}  # on all places

    def best(self, span: Span) -> PricedLayout:
        """Search the span if that has not been done, and return the best plan known in it."""
        if span.start == span.end:
            self._fix(span.start)
        elif span not in self._searched:
            self._searched.add(span)
            with stage(0.45):
                scanned = [p for p in self._scan(span.stops) if self.allows(span, p.bearing)]
            with stage(0.3):
                tries = [self._around(plan, span) for plan in track(_leaders(scanned, _FINALISTS))]
            with stage(0.15):
                finals = [self._refine(plan, span, _FINE) for plan in track(_leaders(tries, 2))]
            with stage(0.1):
                finals += self._spread(_best(finals), span)
                for plan in _leaders(finals, 2):
                    self._finish(plan)
            self.survey()
        return _best(plan for plan in self._priced.values() if self.allows(span, plan.bearing))

    def survey(self) -> list[PricedLayout]:
        """Return a plan for each bearing that has been tried, priced on all places."""
        for plan in track(self._scan()):
            if (plan.bearing, plan.anchor) not in self._priced:
                self._note(self._on_all(plan))
        return list(self._priced.values())

    @staticmethod
    def allows(span: Span, bearing: float) -> bool:
        """Return whether the span holds the bearing, up to rounding."""
        return bool(span.holds(bearing + np.array([-1e-9, 0, 1e-9])).any())

    def _fix(self, bearing: float) -> None:
        if bearing not in self._fixed:
            self._fixed.add(bearing)
            first = self._first(bearing)
            found = self._offsets(first, _MANY, [first.sites])
            found = _best([found, self._rough.plan(bearing, found.anchor)])
            self._finish(self._refine(found, Span(bearing, bearing), _FINE))

    def _scan(self, more: Sequence[float] = ()) -> list[PricedLayout]:
        bearings = np.union1d(np.arange(0, self._period, STEP), fold(more, self._period)).tolist()
        new, last = [one for one in bearings if one not in self._scanned], None
        for bearing in track(new):
            fresh = last and self._rough.plan(bearing, last.anchor, [last.sites])
            if not fresh or len(self._scanned) % _SURVEYS == 0:
                fresh = _best([fresh, self._first(bearing)])
                self._hints = [*self._hints[-2:], fresh.sites]
            last = self._offsets(fresh, _FEW - 1, [fresh.sites, *self._hints])
            self._scanned[bearing] = last
        # Back again, so that a good offset reaches the bearings on both sides of it.
        for after, bearing in zip(new[:0:-1], new[-2::-1]):
            ahead = self._scanned[after]
            turned = self._rough.plan(bearing, ahead.anchor, [ahead.sites])
            self._scanned[bearing] = _best([self._scanned[bearing], turned])
        return list(self._scanned.values())

    def _first(self, bearing: float) -> PricedLayout:
        with stage(0):
            free = Minisum(self._rough.places.points, self._rough.weights)
            anchors = np.append(free.place(np.array([bearing])).sites, self._anchors)
        plans = [self._rough.plan(bearing, anchor) for anchor in anchors.tolist()]
        return _best([*plans, self._no_room(bearing, complex(anchors[0]))])

    def _no_room(self, bearing: float, anchor: complex) -> PricedLayout:
        """Stand for a layout with too few sites on offer, from which the search can move on."""
        sites = np.full(self._full.siting.count, anchor)
        return PricedLayout(bearing, anchor, sites, 0.0, 0.0, NO_ROOM)

    def _offsets(self, plan: PricedLayout, count: int, hints: Sequence[Points]) -> PricedLayout:
        spread = np.arange(1, count + 1) * _FILLER
        shifts = (spread.real + 0.5) % 1 - 0.5 + 1j * ((spread.imag + 0.5) % 1 - 0.5)
        moved = (self._moved(plan, plan.bearing, shift, hints) for shift in shifts.tolist())
        return _best([plan, *moved])

    def _around(self, plan: PricedLayout, span: Span) -> PricedLayout:
        """Try many offsets at the plan's bearing, and at half a step to either side."""
        found = self._offsets(plan, _MANY, [plan.sites, *self._hints])
        turns = [by for by in (-STEP / 2, STEP / 2) if self.allows(span, plan.bearing + by)]
        beside = [self._moved(found, found.bearing + by, 0, [found.sites]) for by in turns]
        return _best([found, *(self._offsets(p, _MANY // 2, [p.sites]) for p in beside if p)])

    def _spread(self, best: PricedLayout, span: Span) -> list[PricedLayout]:
        """Take the best plan to the scan's bearings on either side, while it stays nearly as good.

        Those have had far less work, and would make the leeway look narrower than it is.
        """
        found = []
        for way in (-1, 1):
            last, bearing = best, STEP * (best.bearing // STEP + (way > 0))
            for _ in range(_SPREADS):
                bearing = float(fold(bearing, self._period))
                here = self._moved(last, bearing, 0, [last.sites])
                if here is None:
                    break
                last = self._refine(here, Span(bearing, bearing), _COARSE)
                self._scanned[bearing] = _best([self._scanned.get(bearing), last])
                found += [last] * self.allows(span, bearing)
                if self._scanned[bearing].cost > _NEARLY * best.cost:
                    break
                bearing += way * STEP
        return found

    def _refine(self, plan: PricedLayout, span: Span, sizes: Sequence[float]) -> PricedLayout:
        for size in sizes:
            turns = [by for by in (-4 * size, 4 * size) if span.end > span.start]
            moves = [(0.0, size * 1j**k) for k in range(4)] + [(by, 0j) for by in turns]
            for _ in range(2):
                before = plan
                for by, shift in moves:
                    if not by or self.allows(span, plan.bearing + by):
                        moved = self._moved(plan, plan.bearing + by, shift, [plan.sites])
                        plan = _best([plan, moved])
                if plan is before:
                    break
        return plan

    def _moved(
        self, plan: PricedLayout, bearing: float, shift: complex, hints: Sequence[Points]
    ) -> PricedLayout | None:
        """Price the plan turned about the crossing by its site, and shifted by part of a block."""
        lattice, turned = self._full.lattice, complex(turn(plan.bearing))
        site = (plan.sites[0] - plan.anchor) * turned
        across = (round(site.real / lattice.short) + shift.real) * lattice.short
        along = (round(site.imag / lattice.long) + shift.imag) * lattice.long
        anchor = plan.anchor + complex(across, along) / turned
        return self._rough.plan(float(fold(bearing, self._period)), anchor, hints)

    def _on_all(self, plan: PricedLayout) -> PricedLayout:
        if self._rough is self._full:
            return plan
        priced = self._full.plan(plan.bearing, plan.anchor, [plan.sites])
        return priced or self._no_room(plan.bearing, plan.anchor)

    def _finish(self, plan: PricedLayout) -> None:
        """Record the plan with the best sites anywhere on it, priced on all places."""
        self._note(self._on_all(plan))
        self._note(self._full.plan(plan.bearing, plan.anchor, final=True))

    def _note(self, plan: PricedLayout | None) -> None:
        if plan:
            key = plan.bearing, plan.anchor
            self._priced[key] = _best([self._priced.get(key), plan])


def _best(plans: Iterable[PricedLayout | None]) -> PricedLayout:
    return min(filter(None, plans), key=lambda plan: (plan.sort_key, plan.bearing))


def _leaders(plans: Iterable[PricedLayout], count: int) -> list[PricedLayout]:
    return sorted(plans, key=lambda plan: plan.sort_key)[:count]
