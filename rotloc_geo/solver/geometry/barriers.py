"""Rivers, lakes, walls and other things that trips and new streets may not cross."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Mask, Points
from .land import Land
from .segments import NO_SEGMENTS, Segments
from .sight import Corners


@dataclass(frozen=True)
class Barriers:
    """Polygons and lines that no walk and no new street may cross. No two rings cross."""

    rings: Sequence[Points] = ()
    lines: Segments = NO_SEGMENTS

    @cached_property
    def shores(self) -> Segments:
        return Segments.of(self.rings)

    @cached_property
    def walls(self) -> Segments:
        return self.shores + self.lines

    @cached_property
    def corners(self) -> Corners:
        return Corners(self.walls)

    def holds(self, points: Points) -> Mask:
        """Whether each point is inside a polygon, and not on its edge."""
        if not self.rings:
            return np.zeros(len(points), bool)
        inside, on_edge = Land(self.rings).locate(points, 1e-9 * self.shores.lengths.max())
        return inside & ~on_edge
