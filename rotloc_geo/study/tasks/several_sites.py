"""Several sites on one grid, each place served by its nearest."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solver.grid import ANY_BEARING, Floats, Ints, Span
from ...solver.problem import Optimum, Placement
from ...solver.problems.minisum import Minisum
from ...solver.problems.several import Several, nearest
from ..solving.result import FreeSites
from ..solving.task import CURVE_BEARINGS, Scene, Task
from ..solving.travel import Travel


class SeveralSites(Task):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._several = Several(*scene.demands[0], scene.question.facilities, scene.question.seed)

    def answer(self) -> Optimum:
        return self._several.best(self.span)

    def at(self, bearing: float) -> Optimum:
        return self._several.best(Span.only(bearing))

    def unlimited(self) -> Optimum | None:
        return None if self.span == ANY_BEARING else self._several.best(ANY_BEARING)

    def curve(self, marked: Sequence[float]) -> tuple[Floats, Placement]:
        """With the answer's allocation held."""
        (points, weights), best = self.scene.demands[0], self.answer()
        held = Minisum(points, weights, nearest(points, best.sites, best.bearing)[0])
        bearings = np.union1d(CURVE_BEARINGS, marked)
        return bearings, held.place(bearings)

    def travel(self, group: int) -> Travel:
        return _ToNearest(self.scene.points[0], self.scene.groups[0].weights)

    def findings(self, group: int, best: Optimum) -> list[object]:
        return [FreeSites(None, has_arcs=True)]


class _ToNearest(Travel):
    def served_by(self, optimum: Optimum) -> Ints:
        return nearest(self.points, optimum.sites, optimum.bearing)[0]
