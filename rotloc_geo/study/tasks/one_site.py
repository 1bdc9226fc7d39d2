"""One site for each group: free, on allowed land, or on one of some plots."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...solver.problem import Optimum, SingleSite
from ...solver.rotated.problems.candidates import AtCandidates
from ...solver.rotated.problems.land import OnLand
from ...solver.rotated.problems.minisum import Minisum
from ...solver.rotated.solve import single_site
from ..solving.result import FreeSites
from ..solving.task import Scene, Task
from ..solving.travel import Travel
from .given_sites import GivenSites, Ranking


@dataclass(frozen=True)
class CostSurface:
    """The cost of any site, from which ties and zones are drawn."""

    problem: SingleSite


class OneSite(Task):
    """One site for each group, on an ideal grid, by the paper's exact methods."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self._parts = [_alone(scene, group) for group in range(len(scene.groups))]
        self.problem = self._parts[0] if len(self._parts) == 1 else _shared_grid(scene)
        self._given = GivenSites.of(scene)
        self._plots = self._given.plots
        if self._plots:
            demand = scene.demands[0] if scene.question.objective == "minisum" else None
            self._at_plots = AtCandidates(self._parts[0], self._plots.points, demand)
            self.free, self.problem = self.problem, self._at_plots
        elif scene.zoning:
            land = scene.zoning.land(np.concatenate(scene.points))
            self.free, self.problem = self.problem, OnLand(self.problem, self._parts, land)

    def travel(self, group: int) -> Travel:
        scene, weights = self.scene, self.scene.groups[group].weights
        return Travel(scene.points[group], weights, self._given.names, scene.question.objective)

    def findings(self, group: int, best: Optimum) -> list[object]:
        part, has_arcs = self._parts[group], self.scene.question.objective == "minisum"
        free = FreeSites(part if self.free else None, has_arcs, self.scene.traces.get(group))
        found: list[object] = [CostSurface(part), free]
        if self._plots:
            order, bearings, costs = self._at_plots.ranking(self.span)
            found += [self._plots, Ranking(self._plots.take(order), costs, bearings)]
        return found


def _alone(scene: Scene, group: int) -> SingleSite:
    if group in scene.traces:
        return Minisum(*scene.demands[group], traces=[scene.traces[group]])
    return single_site(*scene.demands[group], scene.question.objective)


def _shared_grid(scene: Scene) -> Minisum:
    points, weights = (np.concatenate(arrays) for arrays in zip(*scene.demands))
    counts = [len(own) for own, _ in scene.demands]
    traces = list(scene.traces.values()) if len(scene.traces) == len(counts) else []
    return Minisum(points, weights, np.arange(len(counts)).repeat(counts), traces)
