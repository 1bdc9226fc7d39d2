"""New facilities that flows link to existing ones and to each other."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Ints, Points
from ...solver.geometry.grid import distances
from ...solver.problem import Optimum
from ...solver.rotated.problems.flows import Flows
from ..inputs.flow_table import FlowTable
from ..solving.result import FreeSites
from ..solving.task import Scene, Task
from ..solving.travel import Travel, Trips


class LinkedFacilities(Task):
    """New facilities with the least total of flow × distance."""

    def __init__(self, scene: Scene, table: FlowTable) -> None:
        super().__init__(scene)
        self._table = table
        self.problem = Flows(scene.points[0], table.links, table.flows)

    def travel(self, group: int) -> Travel:
        return _ByFlows(self.scene.points[0], self._table)

    def findings(self, group: int, best: Optimum) -> list[object]:
        return [self._table, FreeSites(None, has_arcs=False)]


class _ByFlows(Travel):
    def __init__(self, points: Points, table: FlowTable) -> None:
        super().__init__(points, table.flows, lambda _: table.new)
        self._table = table

    def trips(self, optimum: Optimum) -> Trips:
        """Return the flows. Each belongs to the new facility at its end, or else at its start."""
        links, existing = self._table.links, len(self.points)
        starts, ends = np.append(self.points, optimum.sites)[links]
        sites = np.maximum(np.where(links[1] >= existing, links[1], links[0]) - existing, -1)
        return Trips(starts, ends, self.weights, distances(ends - starts, optimum.bearing), sites)

    def visits(self, trips: Trips) -> tuple[Ints, Ints]:
        """A flow counts at both its ends."""
        ends = np.maximum(self._table.links.ravel() - len(self.points), -1)
        return np.tile(np.arange(len(self.weights)), 2), ends

    def served_by(self, optimum: Optimum) -> Ints:
        return np.zeros(len(self.points), np.uint8)
