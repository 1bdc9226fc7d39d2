"""Solving a task, and setting its answer beside the others that a planner could choose."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...progress import stage, track
from ...solver.problem import Optimum
from .curve import Curve, split_curve
from .result import Result, ResultWarning
from .street_grid import StreetGrid, measure_streets
from .task import Scene, Task


@dataclass(frozen=True)
class FreeOptimum:
    """The optimum with no limits, where there are some."""

    optimum: Optimum


@dataclass(frozen=True)
class ExistingGrid:
    """The grid of the existing streets, and the optimum on it if they follow one."""

    grid: StreetGrid
    optimum: Optimum | None


def compare(task: Task) -> list[Result]:
    """Solve the task and its alternatives. Return a result for each group, all at one bearing."""
    scene = task.scene
    grid = _streets_grid(scene)
    with stage(1 - task.findings_work):
        base, best, free, gridded, curves = _solve(task, grid)
    if task.is_heuristic:
        with stage(0):
            base, best, free, gridded, curves = _solve(task, grid)
    plane = scene.reach(best.sites) if task.free else scene.plane

    def result(group: int) -> Result:
        def own(optimum: Optimum) -> Optimum:
            return optimum if len(scene.groups) == 1 else _share(optimum, group)

        findings = [
            *task.findings(group, own(best)),
            *map(ResultWarning, task.warnings()),
            scene.zoning,
            free and FreeOptimum(own(free)),
            grid and ExistingGrid(grid, gridded and own(gridded)),
        ]
        return Result(
            places=scene.groups[group],
            plane=plane,
            points=scene.points[group],
            travel=task.travel(group),
            best=own(best),
            base=own(base),
            curve=curves[group],
            span=task.span,
            findings=tuple(filter(None, findings)),
        )

    with stage(task.findings_work):
        return [result(group) for group in track(range(len(scene.groups)))]


def _streets_grid(scene: Scene) -> StreetGrid | None:
    streets = scene.layers.segments("streets", scene.plane)
    if not streets:
        return None
    points = np.concatenate([points for points, _ in scene.demands])
    return measure_streets(streets.starts, streets.ends, points)


def _solve(
    task: Task, grid: StreetGrid | None
) -> tuple[Optimum, Optimum, Optimum | None, Optimum | None, list[Curve]]:
    with stage(0.15):
        base = task.at(0)
    with stage(0.45):
        best = task.answer()
    with stage(0.1):
        free = task.unlimited()
    # What keeps to the limits is open to a free search too. If it is better, that search missed it.
    if free and (free.cost_beside(best) or 0.0) > best.cost:
        free = best
    with stage(0.05):
        gridded = None if grid is None or grid.bearing is None else task.at(grid.bearing)
    with stage(0.25):
        marked = [best.bearing]
        # Two searches may find one bearing with different rounding.
        marked += [o.bearing for o in (free, gridded) if o and abs(o.bearing - best.bearing) > 1e-9]
        curves = split_curve(*task.curve(marked), len(task.scene.groups), best.unserved)
    return base, best, free, gridded, curves


def _share(optimum: Optimum, group: int) -> Optimum:
    """Return one group's part of an optimum on a shared grid."""
    own = slice(group, group + 1)
    return replace(
        optimum, costs=optimum.costs[own], sites=optimum.sites[own], ties=optimum.ties[own]
    )
