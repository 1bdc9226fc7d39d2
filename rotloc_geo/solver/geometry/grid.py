"""The geometry of a turned grid.

A grid's bearing is measured clockwise from north and repeats every 90°. Multiplying a point by
`turn(bearing)` gives its coordinates on that grid, as the real and imaginary parts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Mask, Points


def turn(bearings: ArrayLike) -> Points:
    turned: Points = np.exp(np.multiply(bearings, 1j * math.pi / 180))
    return turned


def fold(degrees: ArrayLike, period: float = 90.0) -> Floats:
    """Bring bearings or angles into [0, 90). A value within rounding of 0 or 90 becomes 0."""
    folded, half = np.mod(degrees, period), period / 2
    return np.where(abs(folded - half) > half - 1e-11, 0.0, folded)


def distances(offsets: Points, bearing: float) -> Floats:
    """Return the length of each offset when it is travelled along the grid."""
    on_grid = offsets * turn(bearing)
    lengths: Floats = abs(on_grid.real) + abs(on_grid.imag)
    return lengths


def meet(a: Points, b: Points, turns: Points) -> Points:
    """Return the corner with a's first grid coordinate and b's second, exactly if it is a or b."""
    step = (b - a) * turns
    rounding = 1e-13 * abs(step)
    corner = np.where(abs(step.imag) <= rounding, a, a + 1j * step.imag / turns)
    return np.where(abs(step.real) <= rounding, b, corner)


@dataclass(frozen=True)
class Span:
    """The range of bearings that a grid may take. Where it wraps, `end` exceeds the period."""

    start: float
    end: float
    period: float = 90.0  # 180 for the long side of oblong blocks

    @classmethod
    def only(cls, bearing: float) -> Span:
        folded = float(fold(bearing))
        return cls(folded, folded)

    @classmethod
    def allowed(cls, limits: tuple[float, float] | None, period: float = 90.0) -> Span:
        """Return the span from one bearing clockwise to another, or with no limits all."""
        first, last = limits or (0.0, period)
        width = last - first if last >= first else (last - first) % 360
        if 0 <= last < first <= period:
            width = period - first + last
        start = float(fold(first, period))
        return cls(0.0, period, period) if width >= period else cls(start, start + width, period)

    @property
    def is_whole(self) -> bool:
        return self.end - self.start >= self.period

    @property
    def stops(self) -> list[float]:
        """The span's two ends, and north if it lies between them."""
        return sorted({self.start, min(self.end, self.period), self.end})

    def holds(self, bearings: ArrayLike) -> Mask:
        turned = np.mod(np.subtract(bearings, self.start), self.period)
        inside: Mask = turned <= self.end - self.start
        return inside


ANY_BEARING = Span(0.0, 90.0)
NORTH = Span(0.0, 0.0)
