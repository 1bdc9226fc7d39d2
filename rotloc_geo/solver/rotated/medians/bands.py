"""The points that may lie between two parallel lines while each turns a little about its pivot.

If the median line stays between the two, the other points count only through their total mass and
moment. Whether it does is checked for each direction.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from .cells import Contents
from .median import Runs, moment_of

_BINS = 2048
_SORTED_UP_TO = 4000  # points; more are first thinned out by a histogram

Pivots = tuple[complex, complex]  # a point on the lower line, and one on the upper
Median = tuple[complex, int, int]  # the moment, and the rows between which the cost is least


@dataclass(frozen=True, eq=False)
class Band:
    """A point p lies at Re(p d) along a direction d, within `play` radians of `direction`."""

    direction: complex
    play: float
    pivots: Pivots
    inside: Contents
    settled: int  # the mass below the band less the mass above it
    moment: complex  # of the points outside the band

    def covers(self, direction: complex) -> bool:
        return abs(cmath.phase(direction / self.direction)) <= self.play

    def narrowed(self, direction: complex, play: float) -> Band:
        """For a direction that this band covers, with no more play than is left there."""
        play = min(play, self.play - abs(cmath.phase(direction / self.direction)))
        turned = self.inside.points * direction
        limits = swept(turned.imag, self.pivots, direction, play)
        return replace(
            self._without(sides_of(turned.real, *limits)), direction=direction, play=play
        )

    def median(self, direction: complex, tie: int) -> Median | None:
        """None if it is not between the lines."""
        if ((self.pivots[1] - self.pivots[0]) * direction).real < 0:
            return None  # the lines have changed sides
        band, before = self.narrowed(direction, 0.0), math.inf
        if abs(band.settled) + tie >= band.inside.mass.sum():
            return None
        while _SORTED_UP_TO < len(band.inside.rows) < before / 2:
            band, before = band._thinned(tie), len(band.inside.rows)
        rows, points, weights, mass = band.inside
        runs = Runs(mass, np.array([len(rows)]), band.settled, tie)
        halves = runs.halve((points * direction).real)
        order = halves.order
        moment = moment_of(points.take(order), halves.sides * weights.take(order))
        lower, upper = rows[order[[halves.lower[0], halves.upper[0]]]]
        return band.moment + moment, lower, upper

    def _thinned(self, tie: int) -> Band:
        """Only the bins that may hold the median."""
        values = (self.inside.points * self.direction).real
        bins = binned(values, slice(None, None, len(values) // 64))
        below = np.bincount(bins, self.inside.mass).cumsum()
        half, doubt = (below[-1] - self.settled) / 2, tie + 1e-8 * below[-1]
        return self._without(sides_of(bins, *below.searchsorted([half - doubt, half + doubt])))

    def _without(self, sides: Ints) -> Band:
        if not sides.any():
            return self
        _, points, weights, mass = self.inside
        return replace(
            self,
            inside=self.inside.take(np.flatnonzero(sides == 0)),
            settled=self.settled - int(np.dot(sides, mass)),
            moment=self.moment + moment_of(points, sides * weights),
        )


def swept(
    along: Floats, pivots: Pivots, direction: complex, play: float
) -> tuple[Floats | float, Floats | float]:
    """The least and most coordinates that the two lines reach, at these places along them."""
    low, high = (pivot * direction for pivot in pivots)
    if play <= 0:
        return low.real, high.real
    flare = math.tan(play)
    return low.real - flare * abs(along - low.imag), high.real + flare * abs(along - high.imag)


def sides_of(values: Floats, low: Floats | float, high: Floats | float) -> Ints:
    """−1 below the low limit, +1 above the high one and 0 between."""
    values = np.ascontiguousarray(values)
    sides: Ints = (values > high).view(np.int8) - (values < low).view(np.int8)
    return sides


def binned(values: Floats, typical: Ints | slice) -> Ints:
    """Each value's bin, among equal ones that span the bulk of the typical values."""
    sample = np.sort(values[typical])
    low, high = sample[len(sample) // 16], sample[-1 - len(sample) // 16]
    bins = values - (low + high) / 2
    bins *= _BINS / 2 / max(high - low, 1e-150)
    bins += _BINS / 2
    whole: Ints = bins.clip(0, _BINS, out=bins).astype(np.intp)
    return whole
