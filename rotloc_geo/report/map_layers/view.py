"""The groups that one map can hold, and the plane and extent of that map."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ...solver.arrays import Points
from ...study.drawing.drawing import Drawing, map_size
from ...study.geography import wkb
from ...study.geography.geodesy import separation
from ...study.outputs.study import Study
from ...study.outputs.words import rounded_length
from ...study.solving.result import Result
from ...study.tasks.given_sites import Ranking
from .theme import caption

_MOST_DETAILED = 12  # groups, for which grid, path and zones are drawn
_TOGETHER = 5  # degrees within which the groups fit on one map
_BEST_PLOTS = 12  # which the map is widened to show, if they are near


class View:
    """The part of a study that one map shows."""

    def __init__(self, study: Study) -> None:
        self.study, self.note = study, ""
        rows = list(range(len(study.results)))
        heaviest = max(rows, key=lambda row: study.results[row].places.weights.sum())
        centres = np.array([result.plane.centre for result in study.results])
        if separation(centres, centres[heaviest]).max() > _TOGETHER:
            rows, name = [heaviest], caption(study.results[heaviest].places.group)
            self.note = f"The groups lie too far apart for one map. This is the heaviest, {name}."
        elif len(rows) > _MOST_DETAILED and not study.on_streets:
            self.note = f"Grids are drawn for up to {_MOST_DETAILED} groups."
        self.drawings = [study.drawings[row] for row in rows]
        self.results = [drawing.answer for drawing in self.drawings]
        self.figures = [study.answers[row] for row in rows]
        self.detailed = self.drawings if len(rows) <= _MOST_DETAILED else []
        self.plane, self.plan = self.results[0].plane, self.drawings[0].plan

    @property
    def subject(self) -> str:
        """A title for a study that was given none."""
        if self.study.on_streets:
            return f"Site{'s' * (sum(map(len, self.sites)) > 1)} on the existing streets"
        return "Site and street plan" if self.plan else "Site and grid"

    def here(self, result: Result, points: Points) -> Points:
        """Carry points from a group's own plane to the map's."""
        if result.plane is self.plane or not len(points):
            return points
        return self.plane.inward(result.plane.outward(points), result.places.crs)

    def lines(self, result: Result, drawn: Drawing, most: int | None = None) -> list[Points]:
        ends = np.asarray(drawn.counts)[:most].cumsum()
        if not len(ends):
            return []
        return list(np.split(self.here(result, np.asarray(drawn.vertices)[: ends[-1]]), ends[:-1]))

    def area(self, result: Result, polygons: list[wkb.Polygon]) -> list[wkb.Polygon]:
        return wkb.map_rings(polygons, lambda ring, counts: (self.here(result, ring), counts))

    def length(self, value: float | None) -> str:
        known = value is not None and np.isfinite(value)
        return rounded_length(value or 0.0, self.study.summary["unit"]) if known else "none"

    @cached_property
    def sites(self) -> list[Points]:
        """The sites of each group, in the map's plane."""
        return [self.here(result, result.best.sites) for result in self.results]

    @cached_property
    def box(self) -> tuple[complex, complex]:
        """The map's centre, and half its width and height."""
        extent = np.concatenate([self.here(result, result.extent) for result in self.results])
        span, more = abs(extent - extent[0]).max(), np.empty(0, complex)
        if self.plan:
            more = np.concatenate(self.plan.plan_area.lattice.boundary)
        elif ranking := self.results[0].found(Ranking):
            more = ranking.plots.points[:_BEST_PLOTS]
        extent = np.append(extent, more[abs(more - extent[0]) < 3 * span])
        low, high = (complex(pick(extent.real), pick(extent.imag)) for pick in (np.min, np.max))
        size = high - low
        least = max(size.real, size.imag) / 4 or map_size(self.results[0])
        return (low + high) / 2, 0.55 * complex(max(size.real, least), max(size.imag, least))

    @property
    def reach(self) -> float:
        """The distance from the centre to the map's farthest side."""
        return max(self.box[1].real, self.box[1].imag)
