"""The best coordinate on one axis for many points, opening only the cells near the median.

A cell that lies wholly to one side of the median line counts through its total weight and moment.
The points of the other cells form a band, which serves nearby directions too and is narrowed as a
search closes in. The result is always exact, as a guessed band is widened until it has the median.
"""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from ...arrays import Floats, Ints, Points
from .axis import Medians
from .bands import Band, Median, Pivots, binned, line_limits, sides_of
from .cells import cells_of
from .median import moment_of, tie_tolerance

_HALF_ANGLE = math.radians(1.6)  # of a new band: three steps of the cost curve
_RECENT = 16  # directions
_CACHED = 64  # bands, at most
_NARROWED_FROM = 3000  # points in a band
_FAR = 1e150  # beyond every point; infinity cannot be rotated


class CellAxis:
    def __init__(self, points: Points, weights: Floats) -> None:
        self._cells = cells_of(points, weights)
        self._tie = tie_tolerance(int(self._cells.units.sum()), len(points))
        self._shares = shares = self._cells.units / self._cells.units.sum()
        self._typical = shares.cumsum().searchsorted(np.linspace(0.01, 0.99, 61))
        # A guess errs by about one cell times the root of the number that the median line cuts.
        self._margin = min(float(np.dot(shares, shares)) ** 0.75, 0.01)
        self._capacity = len(points)  # the most points in all cached bands together
        self._bands: deque[Band] = deque(maxlen=_CACHED)
        self._recent: deque[complex] = deque(maxlen=_RECENT)
        self._solved: dict[complex, Median] = {}

    def moments(self, directions: Points) -> Points:
        return np.array([self._median(direction)[0] for direction in directions.tolist()])

    def medians(self, directions: Points) -> Medians:
        rows = [self._median(direction) for direction in directions.tolist()]
        return Medians(*(np.array(column)[:, None] for column in zip(*rows)))

    def rough_moments(self, directions: Points) -> Points:
        """Return moments that put each cell wholly on one side, and so never overstate a cost."""
        cells, moments = self._cells, []
        for direction in directions.tolist():
            bins = binned((cells.centroids * direction).real, self._typical)
            units = np.bincount(bins, self._shares)
            below = units.cumsum()
            middle = below.searchsorted(below[-1] / 2)
            sides = np.sign(np.arange(len(units), dtype=float) - middle)
            sides[middle] = (2 * below[middle] - units[middle] - below[-1]) / units[middle]
            moments.append(moment_of(cells.moments, sides.take(bins)))
        return np.array(moments)

    def _median(self, direction: complex) -> Median:
        if direction in self._solved:
            return self._solved[direction]
        band, margin = self._cached_band(direction), self._margin
        band = band or self._new_band(direction, margin)
        while not (found := band.median(direction, self._tie)):
            margin *= 3
            band = self._new_band(direction, margin)
        if band.half_angle:
            self._bands.append(band)
        while sum(len(band.inside.rows) for band in self._bands) > self._capacity:
            self._bands.popleft()
        self._solved[direction] = found
        self._recent.append(direction)
        return found

    def _cached_band(self, direction: complex) -> Band | None:
        """Return the narrowest cached band for a direction, narrowed more if steps are short."""
        covering = [band for band in self._bands if band.covers(direction)]
        if not covering:
            return None
        band = min(covering, key=lambda band: band.half_angle)
        self._bands.remove(band)
        step = abs(self._step(direction))
        if 6 * step >= band.half_angle or len(band.inside.rows) < _NARROWED_FROM:
            return band
        self._bands.append(band)
        return band.narrowed(direction, 2 * step)

    def _step(self, direction: complex) -> float:
        """Return the angle to this direction from the nearest of those last solved."""
        turns = (cmath.phase(direction / other) for other in self._recent)
        return min(turns, key=abs, default=math.pi)

    def _new_band(self, direction: complex, margin: float) -> Band:
        # Short steps are likely to go on the same way, as they do along the cost curve.
        step = self._step(direction)
        lead = math.copysign(0.95 * _HALF_ANGLE, step) if abs(step) < _HALF_ANGLE / 3 else 0.0
        ahead = direction * cmath.rect(1, lead)
        pivots = self._guess(ahead, margin)
        sides, *_ = self._sides(ahead, _HALF_ANGLE, pivots)
        if 4 * np.count_nonzero(sides == 0) <= len(sides):
            return self._opened(ahead, _HALF_ANGLE, pivots, sides).narrowed(ahead, _HALF_ANGLE)

        # Where the data is long and thin, a small turn sweeps over much of it. This band is for
        # one direction, and reaches right up to the cells that stay closed.
        sides, centres, reach = self._sides(direction, 0.0, self._guess(direction, margin))
        low = (centres + reach).max(where=sides < 0, initial=-_FAR)
        high = (centres - reach).min(where=sides > 0, initial=_FAR)
        return self._opened(direction, 0.0, (low / direction, high / direction), sides)

    def _sides(
        self, direction: complex, half_angle: float, pivots: Pivots
    ) -> tuple[Ints, Floats, Floats]:
        """Return each cell's side of a band, and its box's centre and half-width along the axis."""
        cells, slope = self._cells, math.tan(half_angle)
        centres, across = cells.centres * direction, cells.orientation * direction
        reach = (abs(across.real) + slope) * cells.half_sizes.real
        reach += (abs(across.imag) + slope) * cells.half_sizes.imag
        low, high = line_limits(centres.imag, pivots, direction, half_angle)
        return sides_of(centres.real, low - reach, high + reach), centres.real, reach

    def _opened(self, direction: complex, half_angle: float, pivots: Pivots, sides: Ints) -> Band:
        cells = self._cells
        closed = -int(np.dot(sides, cells.units)), moment_of(cells.moments, sides.astype(float))
        return Band(direction, half_angle, pivots, cells.opened(sides == 0), *closed)

    def _guess(self, direction: complex, margin: float) -> Pivots:
        """Guess two lines, each `margin` of the weight and of the cells away from the median."""
        if margin >= 0.5:
            return -_FAR / direction, _FAR / direction
        samples = self._cells.samples * direction
        order = _rough_order(samples.real.copy())
        below, steps = self._shares.take(order).cumsum(), margin * np.array([-1, 1, -8, 8])
        by_share = below.searchsorted(0.5 + steps)
        by_count = below.searchsorted(0.5) + np.rint(steps * len(order)).astype(int)
        ranks = np.where(steps < 0, np.minimum(by_share, by_count), np.maximum(by_share, by_count))
        low, high, first, last = ranks.clip(0, len(order) - 1)

        # Both lines pivot on the middle of the points near them, unless a wide gap parts those.
        near = order[first : last + 1]
        gaps = abs(np.diff(samples.real[near], append=samples.real[near[-1]]))
        cut = gaps.argmax() + 1 if 2 * gaps.max() > gaps.sum() else 0
        parts = (near[:cut], near[cut:]) if cut else (near,)
        middles = [_middle(samples.imag[part], self._shares[part]) for part in parts]
        lower, upper = (
            complex(across, middles[0 if rank < first + cut else -1])
            for across, rank in sorted((samples.real[order[rank]], rank) for rank in (low, high))
        )
        return lower / direction, upper / direction


def _middle(values: Floats, weights: Floats) -> float:
    """Return the weighted mean, with far outliers clipped."""
    bulk = np.sort(values)[[len(values) // 16, -1 - len(values) // 16]]
    return float(np.dot(values.clip(*bulk), weights) / weights.sum())


def _rough_order(values: Floats) -> Ints:
    """Return an argsort that ignores the values' last few bits, which carry the index instead.

    Sorting plain values is up to three times faster than sorting indices by value.
    """
    low_bits = (1 << len(values).bit_length()) - 1
    indexed = values.view(np.int64) & ~low_bits | np.arange(len(values))
    indexed.view(np.float64).sort()
    order: Ints = indexed & low_bits
    return order
