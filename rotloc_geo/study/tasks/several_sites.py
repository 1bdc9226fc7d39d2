"""Several sites on one grid, new and existing, each place served by its nearest."""

from __future__ import annotations

import numpy as np

from ...progress import stage
from ...solver.problem import Optimum
from ...solver.rotated.centres import Centres
from ...solver.rotated.several.catchments import Catchments
from ...solver.rotated.several.demand import nearest
from ...solver.rotated.several.problem import Several
from ..solving.result import FreeSites, ResultWarning
from ..solving.task import Scene, Task
from ..solving.travel import Travel
from .given_sites import GivenSites, idle_sites


class _SeveralOnAGrid(Task):
    is_heuristic = True

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._given = GivenSites.of(scene)

    def travel(self, group: int) -> Travel:
        scene, weights = self.scene, self.scene.groups[0].weights
        return Travel(scene.points[0], weights, self._given.names, scene.question.objective)

    def findings(self, group: int, best: Optimum) -> list[object]:
        (points, weights), question, given = self.scene.demands[0], self.scene.question, self._given
        served_by = nearest(points, best.sites, best.bearing)[0]
        found: list[object] = [given.plots, idle_sites(served_by, question.facilities)]
        if question.objective == "minisum" and (new := served_by < question.facilities).any():
            groups = Catchments(points[new], weights[new], served_by[new])
            found.append(FreeSites(groups, has_arcs=True))
        if len(given.existing):
            trips = nearest(points, given.existing, best.bearing)[1]
            found.append(given.existing_alone(trips, weights, question.objective))
        return found


class SeveralCentres(_SeveralOnAGrid):
    """The least largest weight × trip, with the new sites on plots."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        given, count = self._given, scene.question.facilities
        plots = given.plots.points if given.plots else given.existing[:0]
        self.problem = Centres(*scene.demands[0], count, plots, given.existing)


class SeveralSites(_SeveralOnAGrid):
    """The least total of weight × trip, with the new sites anywhere, on land or on plots."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        question, existing = scene.question, self._given.existing
        demand = *scene.demands[0], question.facilities, question.seed
        plots, land = self._given.plots.points if self._given.plots else None, None
        if scene.zoning and not self._given.plots:
            land = scene.zoning.land(np.append(scene.points[0], existing))
        self._several = Several(*demand, existing=existing, plots=plots, land=land)
        self.problem = self._several
        if self._given.plots or land:
            self.free = Several(*demand, existing=existing)
        self._unproven = question.prove
        if question.prove:
            self._several.check_provable()

    def answer(self) -> Optimum:
        if self._unproven:
            self._unproven = False
            return self._several.prove(self.span, self.scene.question.seconds())
        return super().answer()

    def unlimited(self) -> Optimum | None:
        """Return the optimum with no limits, or the limited one if the free search did worse."""
        free = super().unlimited()
        if free is None or self.free is None:
            return free
        with stage(0):
            return min(free, self._several.best(self.span), key=lambda optimum: optimum.cost)

    def findings(self, group: int, best: Optimum) -> list[object]:
        found = super().findings(group, best)
        if best.gap is not None and best.gap > 0.001:
            found.append(
                ResultWarning(
                    f"The proof stopped at a gap of {100 * best.gap:.2g} %, short of 0.1 %. "
                    f"It may close with more than {self.scene.question.seconds():g} s: raise "
                    "--time-limit."
                )
            )
        return found
