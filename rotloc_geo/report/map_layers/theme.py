"""One entry of a map's legend, with its shapes and its look."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Union

from ...solver.arrays import Floats
from ...study.outputs.words import Rows
from ...text import one_line

Sizes = Union[float, Floats]


class Shape(Enum):
    """How the features of a theme are drawn."""

    AREA = "area"  # a list of rings
    LINE = "line"  # an array of vertices
    DOT = "dot"  # this and the rest are points
    SQUARE = "square"
    DIAMOND = "diamond"
    CROSS = "cross"
    SITE = "site"  # a dot in an open ring, so that the site's path shows through


class Turning(Enum):
    """What becomes of a theme when the reader turns the grid."""

    STAYS = "stays"
    HIDES = "hides"  # it holds at the chosen bearing only
    GRID = "grid"
    AXES = "axes"
    SITES = "sites"


@dataclass(frozen=True)
class Theme:
    """One layer of the map. Its main features come first, as there may be room for only some."""

    label: str
    shape: Shape
    features: Any
    colour: str | Sequence[str]  # of all, or of each
    size: Sizes = 0.0  # a line's or an outline's width or a mark's diameter, in points
    opacity: float = 1.0
    edge: str | None = None
    ramp: Sequence[str] = ()  # the legend's colours, where they stand for a quantity
    names: Sequence[str] = ()  # written beside the first features
    facts: Callable[[int], Rows] | None = None  # about a feature; the first is its heading
    turning: Turning = Turning.STAYS
    total: int = 0  # how many features there are, where only a sample is here

    @property
    def is_points(self) -> bool:
        return self.shape not in (Shape.AREA, Shape.LINE)

    @property
    def key_colours(self) -> Sequence[str]:
        return self.ramp or [self.colour if isinstance(self.colour, str) else self.colour[0]]

    def legend(self, shown: int) -> str:
        total = self.total or len(self.features)
        return self.label + (f" ({shown:,} of {total:,} shown)" if shown < total else "")


def caption(name: object) -> str:
    """Shorten a user's text to a label of one line."""
    text = one_line(str(name)[:41])
    return text if len(text) <= 40 else f"{text[:39]}…"
