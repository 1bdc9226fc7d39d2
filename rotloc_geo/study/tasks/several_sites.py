"""Several sites on one grid, new and existing, each place served by its nearest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...progress import stage
from ...solver.arrays import Ints, Points
from ...solver.problem import Optimum
from ...solver.rotated.several.catchments import Catchments
from ...solver.rotated.several.demand import nearest
from ...solver.rotated.several.problem import Several
from ..inputs.places import id_texts
from ..solving.result import Caution, FreeSites, Result
from ..solving.task import Scene, Task
from ..solving.travel import Travel
from .plots import Plots, allowed_plots


@dataclass(frozen=True)
class Existing:
    """The last `count` of a result's sites were there before."""

    count: int
    cost: float  # with them alone, on the result's grid


def n_new(result: Result) -> int:
    """How many of the result's sites are new. They come first."""
    existing = result.found(Existing)
    return len(result.best.sites) - (existing.count if existing else 0)


class SeveralSites(Task):
    learns = True

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        question, self._plots = scene.question, allowed_plots(scene)
        self._existing, self._names = _existing_sites(scene)
        demand = *scene.demands[0], question.facilities, question.seed
        plots, land = self._plots.points if self._plots else None, None
        if scene.zoning and not self._plots:
            land = scene.zoning.land(np.append(scene.points[0], self._existing))
        self._several = Several(*demand, existing=self._existing, plots=plots, land=land)
        self.problem = self._several
        if self._plots or land:
            self.free = Several(*demand, existing=self._existing)
        self._unproven = question.prove
        if question.prove:
            self._several.check_provable()

    def answer(self) -> Optimum:
        if self._unproven:
            self._unproven = False
            return self._several.prove(self.span, self.scene.question.seconds())
        return super().answer()

    def unlimited(self) -> Optimum | None:
        """What keeps to the land and plots is open to a free site too, should it be better."""
        free = super().unlimited()
        if free is None or self.free is None:
            return free
        with stage(0):
            return min(free, self._several.best(self.span), key=lambda optimum: optimum.cost)

    def travel(self, group: int) -> Travel:
        return _ToNearest(self.scene, self._plots, self._names)

    def findings(self, group: int, best: Optimum) -> list[object]:
        (points, weights), count = self.scene.demands[0], self.scene.question.facilities
        served_by = nearest(points, best.sites, best.bearing)[0]
        found: list[object] = [self._plots]
        if (new := served_by < count).any():
            groups = Catchments(points[new], weights[new], served_by[new])
            found.append(FreeSites(groups, has_arcs=True))
        if len(self._existing):
            found.append(Existing(len(self._existing), self._several.alone(best.bearing)))
        if idle := count - len(np.unique(served_by[new])):
            found.append(
                Caution(
                    f"{idle:,} of the new sites would serve no place, as others are nearer to "
                    "all. Lower --facilities."
                )
            )
        if best.gap is not None and best.gap > 0.001:
            found.append(
                Caution(
                    f"The proof stopped at a gap of {100 * best.gap:.2g} %, short of 0.1 %. "
                    f"It may close with more than {self.scene.question.seconds():g} s: raise "
                    "--time-limit."
                )
            )
        return found


class _ToNearest(Travel):
    def __init__(self, scene: Scene, plots: Plots | None, existing: list[str | None]) -> None:
        super().__init__(scene.points[0], scene.groups[0].weights)
        self._plots, self._existing, self._count = plots, existing, scene.question.facilities

    def served_by(self, optimum: Optimum) -> Ints:
        return nearest(self.points, optimum.sites, optimum.bearing)[0]

    def names(self, optimum: Optimum) -> Sequence[str | None]:
        new = optimum.sites[: self._count]
        return [*(self._plots.names(new) if self._plots else [None] * len(new)), *self._existing]


def _existing_sites(scene: Scene) -> tuple[Points, list[str | None]]:
    given = scene.layers.existing
    if given is None:
        return np.empty(0, complex), []
    points = scene.plane.inward(given.points, given.crs)
    if not np.isfinite(points).all():
        raise InputError(
            "Some --existing sites lie too far from the places for one flat grid. Check that "
            "layer and its CRS."
        )
    return points, list(id_texts(given.ids))
