"""The interface that every kind of problem offers to a study. `choose_task` picks one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...options.question import Question
from ...options.routing import Routing
from ...solver.arrays import Floats, Points
from ...solver.checks import weighted
from ...solver.geometry.grid import ANY_BEARING, Span
from ...solver.problem import Optimum, Placement, Problem
from ...solver.rotated.medians.trace import Trace
from ..geography.plane import Plane, measured_at_sites
from ..inputs.further_layers import FurtherLayers, Zoning
from ..inputs.places import Places
from .travel import Travel

CURVE_BEARINGS = np.arange(0, 90, 0.5)


@dataclass(frozen=True)
class Scene:
    """The groups of places that share a grid, in their plane, and what is asked about them."""

    groups: Sequence[Places]
    points: Sequence[Points]  # of each group
    plane: Plane
    layers: FurtherLayers
    question: Question
    routing: Routing
    work_crs: str | None  # as the user asked for it
    traces: Mapping[int, Trace] = field(default_factory=dict)  # of the demands, by group

    @cached_property
    def demands(self) -> list[tuple[Points, Floats]]:
        """Each group's points that have a weight, and those weights."""
        return [weighted(points, group.weights) for points, group in zip(self.points, self.groups)]

    @cached_property
    def zoning(self) -> Zoning | None:
        return self.layers.zoning(self.plane)

    def reach(self, sites: Points) -> Plane:
        """Return the plane, with its error measured out to sites that lie away from the places."""
        return measured_at_sites(self.plane, sites, self.work_crs)


class Task(ABC):
    """One kind of problem, set up for a scene.

    A subclass sets `problem`, and also `free` if there are limits on where a site may stand.
    """

    problem: Problem
    free: Problem | None = None  # the same with the site free to stand anywhere
    is_heuristic = False  # whether one search may better what an earlier one found
    findings_work = 0.0  # the share of the task's work that is done in `findings`

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.span = Span.allowed(scene.question.limits())
        self.asked = self.span  # the same, unless the grid repeats only after 180°

    def warnings(self) -> list[str]:
        limits, period = self.scene.question.limits(), self.asked.period
        if limits is None or not self.asked.is_whole:
            return []
        first, last = limits
        narrow = f"{first % period:g}:{last % period:g}" if (last - first) % period else "20:40"
        return [
            f"--bearing-range {first:g}:{last:g} allows every bearing, as it runs clockwise "
            f"through {period:g}° or more and the grid repeats every {period:g}°. For a limit, "
            f"give a narrower range, such as {narrow}."
        ]

    def answer(self) -> Optimum:
        """Return the optimum within all limits."""
        return self.problem.best(self.span)

    def at(self, bearing: float) -> Optimum:
        """Return the optimum on the grid of this bearing, whether or not that is allowed."""
        return self.problem.best(Span.only(bearing))

    def unlimited(self) -> Optimum | None:
        """Return the optimum with no limit on the site or the bearing, or None if there is none."""
        if self.free is None and self.span == ANY_BEARING:
            return None
        return (self.free or self.problem).best(ANY_BEARING)

    def curve(self, marked: Sequence[float]) -> tuple[Floats, Placement]:
        """Return bearings from 0 up to 90, the marked ones too, and the best sites at each."""
        bearings = np.union1d(CURVE_BEARINGS, marked)
        return bearings, self.problem.place(bearings)

    @abstractmethod
    def travel(self, group: int) -> Travel:
        """Return how this group's trips are made."""

    @abstractmethod
    def findings(self, group: int, best: Optimum) -> list[object]:
        """Return what only this kind of task can say of the group, for `Result.found` to find."""
