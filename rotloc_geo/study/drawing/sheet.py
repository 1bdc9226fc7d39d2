"""One result's drawings. The layers, the plot and the report share them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ...options.display import Display
from ..solving.result import Result
from . import areas, trips
from .drawing import Drawing
from .grid_lines import grid_lines
from .locus import locus


@dataclass(frozen=True)
class Sheet:
    result: Result
    display: Display
    n_groups: int  # of the study, which share the limits on what is drawn

    @cached_property
    def grid_lines(self) -> Drawing:
        spacing = self.display.spacing_length(planar=self.result.places.crs is None)
        return grid_lines(self.result, spacing, self.n_groups)

    @cached_property
    def locus(self) -> list[Drawing]:
        return locus(self.result, self.display.locus)

    @cached_property
    def zones(self) -> Drawing | None:
        return areas.zones(self.result, self.display.zone_levels())

    @cached_property
    def routes(self) -> Drawing:
        return trips.routes(self.result)


def sheets(results: Sequence[Result], display: Display) -> list[Sheet]:
    return [Sheet(result, display, len(results)) for result in results]
