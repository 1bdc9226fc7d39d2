"""What a study found for one group of places."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...solver.arrays import Ints, Points
from ...solver.geometry.grid import Span
from ...solver.problem import Optimum, Problem
from ...solver.rotated.medians.trace import Trace
from ..geography.plane import Plane
from ..inputs.places import Places
from .curve import Curve
from .travel import Travel, Trips

T = TypeVar("T")


@dataclass(frozen=True)
class FreeSites:
    """The problem whose sites may stand anywhere, from which the locus is drawn."""

    problem: Problem | None  # None where the result's own curve shows that
    has_arcs: bool  # whether each moves on the paper's arcs among the places that it serves
    trace: Trace | None = None  # of the places with a weight, if one site's is at hand


@dataclass(frozen=True)
class ResultWarning:
    """A warning about one result."""

    text: str


@dataclass(frozen=True)
class Result:
    """The answer for one group, in its plane. What only some tasks give is in `findings`."""

    places: Places
    plane: Plane
    points: Points
    travel: Travel
    best: Optimum
    base: Optimum  # the best on a north-aligned grid
    curve: Curve
    span: Span  # the bearings that were allowed
    findings: tuple[object, ...]

    def found(self, kind: type[T]) -> T | None:
        return next((one for one in self.findings if isinstance(one, kind)), None)

    @cached_property
    def served_by(self) -> Ints:
        return self.travel.served_by(self.best)

    @cached_property
    def trips(self) -> Trips:
        return self.travel.trips(self.best)

    @cached_property
    def extent(self) -> Points:
        """The points that a map must show: the sites, and all but far places with no weight."""
        offsets = abs(self.points - self.best.sites[0])
        shown = offsets <= 10 * offsets.max(where=self.places.weights > 0, initial=0)
        return np.append(self.points[shown], self.best.sites)

    @cached_property
    def breadth(self) -> float:
        """The longer side of the box round the extent."""
        return float(max(np.ptp(self.extent.real), np.ptp(self.extent.imag)))
