"""What is drawn for one layer, and the sizes that suit a result's map."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from ...solver.arrays import Ints, Points
from ..geography import wkb
from ..solving.result import Result

# A line of no length or a polygon of no area is invalid in GIS, so it gets this share of the map.
_LEAST_SHARE = 1e-8


@dataclass(frozen=True)
class Drawing:
    """The features of one layer: points, lines (with `counts` of vertices), areas or rows.

    A field is one value for all features, or one for each.
    """

    fields: dict[str, Any]
    vertices: Points | None = None
    counts: Ints | None = None
    areas: list[list[wkb.Polygon]] = field(default_factory=list)


def map_size(result: Result) -> float:
    return result.breadth or (1000.0 if result.plane.work else 10.0)


def least_length(result: Result) -> float:
    return _LEAST_SHARE * max(map_size(result), 1000 if result.plane.work else 0)


def round_length(length: float) -> float:
    """Return the largest of 1, 2 and 5 times a power of ten that is no longer than this."""
    power = math.floor(math.log10(length))
    lengths = [float(f"{digit}e{power}") for digit in (1, 2, 5)]
    return max(option for option in lengths if option <= length * (1 + 1e-9))
