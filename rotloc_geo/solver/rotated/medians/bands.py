"""A *band* holds the points that may lie between two parallel lines as these turn a little.

Each line turns about its *pivot*. If the median line stays between the two, which is checked for
each direction, the other points count only through their total weight and moment.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from .cells import CellPoints
from .median import Runs, moment_of

_BINS = 2048
_SORTED_UP_TO = 4000  # points; more are first thinned by a histogram

Pivots = tuple[complex, complex]  # a point on the lower line, and one on the upper
Median = tuple[complex, int, int]  # the moment, and the rows between which the cost is least


@dataclass(frozen=True, eq=False)
class Band:
    """The points near the median, for any direction within `half_angle` radians of `direction`."""

    direction: complex
    half_angle: float
    pivots: Pivots
    inside: CellPoints
    imbalance: int  # the units of weight below the band minus those above it
    moment: complex  # of the points outside the band

    def covers(self, direction: complex) -> bool:
        return abs(cmath.phase(direction / self.direction)) <= self.half_angle

    def narrowed(self, direction: complex, half_angle: float) -> Band:
        """Return a band about a direction that this one covers, and within this one's angles."""
        half_angle = min(half_angle, self.half_angle - abs(cmath.phase(direction / self.direction)))
        turned = self.inside.points * direction
        limits = line_limits(turned.imag, self.pivots, direction, half_angle)
        return replace(
            self._without(sides_of(turned.real, *limits)),
            direction=direction,
            half_angle=half_angle,
        )

    def median(self, direction: complex, tie: int) -> Median | None:
        """Return the median along a direction, or None if it is not between the lines."""
        if ((self.pivots[1] - self.pivots[0]) * direction).real < 0:
            return None  # the lines have changed sides
        band, before = self.narrowed(direction, 0.0), math.inf
        if abs(band.imbalance) + tie >= band.inside.units.sum():
            return None
        while _SORTED_UP_TO < len(band.inside.rows) < before / 2:
            band, before = band._thinned(tie), len(band.inside.rows)
        rows, points, weights, units = band.inside
        runs = Runs(units, np.array([len(rows)]), band.imbalance, tie)
        ordered = runs.sort((points * direction).real)
        order = ordered.order
        moment = moment_of(points.take(order), ordered.sides * weights.take(order))
        lower, upper = rows[order[[ordered.lower[0], ordered.upper[0]]]]
        return band.moment + moment, lower, upper

    def _thinned(self, tie: int) -> Band:
        """Keep only the points in the histogram's bins that may hold the median."""
        values = (self.inside.points * self.direction).real
        bins = binned(values, slice(None, None, len(values) // 64))
        below = np.bincount(bins, self.inside.units).cumsum()
        half, margin = (below[-1] - self.imbalance) / 2, tie + 1e-8 * below[-1]
        return self._without(sides_of(bins, *below.searchsorted([half - margin, half + margin])))

    def _without(self, sides: Ints) -> Band:
        if not sides.any():
            return self
        _, points, weights, units = self.inside
        return replace(
            self,
            inside=self.inside.take(np.flatnonzero(sides == 0)),
            imbalance=self.imbalance - int(np.dot(sides, units)),
            moment=self.moment + moment_of(points, sides * weights),
        )


def line_limits(
    along: Floats, pivots: Pivots, direction: complex, half_angle: float
) -> tuple[Floats | float, Floats | float]:
    """Return the lowest and highest coordinates that the turning lines reach at these positions."""
    low, high = (pivot * direction for pivot in pivots)
    if half_angle <= 0:
        return low.real, high.real
    slope = math.tan(half_angle)
    return low.real - slope * abs(along - low.imag), high.real + slope * abs(along - high.imag)


def sides_of(values: Floats, low: Floats | float, high: Floats | float) -> Ints:
    """Return −1 below the low limit, +1 above the high one and 0 between them."""
    values = np.ascontiguousarray(values)
    sides: Ints = (values > high).view(np.int8) - (values < low).view(np.int8)
    return sides


def binned(values: Floats, typical: Ints | slice) -> Ints:
    """Return each value's bin, among equal bins that span the bulk of the typical values."""
    sample = np.sort(values[typical])
    low, high = sample[len(sample) // 16], sample[-1 - len(sample) // 16]
    bins = values - (low + high) / 2
    bins *= _BINS / 2 / max(high - low, 1e-150)
    bins += _BINS / 2
    whole: Ints = bins.clip(0, _BINS, out=bins).astype(np.intp)
    return whole
