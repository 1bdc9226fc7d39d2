"""One result's drawings. The layers, the plot and the report share them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...options.display import Display
from ..solving.result import Result
from ..solving.travel import AlongStreets
from ..tasks.on_streets import answer_of
from ..tasks.street_plan import StreetPlan
from . import areas, streets, trips
from .drawing import Drawing
from .grid_lines import grid_lines, plan_lines
from .locus import locus
from .territories import clip_to_own_sites


@dataclass(frozen=True)
class ResultDrawings:
    """The drawings of one result, each made on first use."""

    result: Result
    display: Display
    results: Sequence[Result]  # all the study's, which share the land and the limits on drawing

    @property
    def plan(self) -> StreetPlan | None:
        return self.result.found(StreetPlan)

    @cached_property
    def grid_lines(self) -> Drawing:
        spacing = self.display.spacing_length(planar=self.result.places.crs is None)
        if self.plan and not spacing:
            return plan_lines(self.result, self.plan)
        return clip_to_own_sites(
            grid_lines(self.result, spacing, len(self.results)), self.result, self.results
        )

    @cached_property
    def locus(self) -> list[Drawing]:
        ideal = self.plan.ideal if self.plan else self.result
        return locus(ideal, self.display.locus) if ideal else []

    @cached_property
    def zones(self) -> Drawing | None:
        return areas.zones(self.result, self.display.zone_levels())

    @cached_property
    def routes(self) -> Drawing:
        return _routes(self.result)

    @cached_property
    def answer(self) -> Result:
        """What a reader is shown first: the sites on the existing streets, if asked for."""
        return answer_of(self.result)

    @cached_property
    def answer_routes(self) -> Drawing:
        return self.routes if self.answer is self.result else _routes(self.answer)

    @cached_property
    def plan_streets(self) -> Drawing | None:
        return streets.plan_streets(self.result, self.plan) if self.plan else None

    @cached_property
    def plan_blocks(self) -> Drawing | None:
        return streets.plan_blocks(self.plan) if self.plan else None


def _routes(result: Result) -> Drawing:
    if isinstance(result.travel, AlongStreets):
        return streets.street_routes(result, result.travel.routes)
    return trips.routes(result)


def drawings(results: Sequence[Result], display: Display) -> list[ResultDrawings]:
    return [ResultDrawings(result, display, results) for result in results]
