"""Sorts points into cells of about equal counts. Only speed depends on how equal they are."""

from __future__ import annotations

import math

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Mask, Points

_CROWDED = 4000  # points in one cell
_OUTLIERS = 0.02  # the share of the points that may lie far outside an even mesh
BLOCK = 1 << 15  # points handled at once: few enough to stay in the processor's cache


class Mesh:
    """Columns and rows that cut points into cells of about `size`. Rows run by `orientation`."""

    KEYS = 1 << 16

    def __init__(self, points: Points, size: int, orientation: complex = 1) -> None:
        self.side, self.orientation = min(127, math.isqrt(len(points) // size) + 1), orientation
        self._sample = sample_of(points, 64 * self.side)
        upright = self._upright(self._sample)
        self._columns, self._rows = (_Strips(v, self.side) for v in (upright.real, upright.imag))

    def keys(self, points: Points) -> Ints:
        """Return the number of each point's cell, in 16 bits."""
        points = self._upright(points)
        keys: Ints = self._columns.of(points.real) << 8 | self._rows.of(points.imag)
        return keys

    def is_outer(self, keys: Ints) -> Mask:
        """Tell which of these cells lie beyond the bulk of the points, and may be unbounded."""
        return self._columns.is_outer(keys >> 8) | self._rows.is_outer(keys & 255)

    def boxes(self, keys: Ints) -> tuple[Points, Points]:
        """Return the centres of these inner cells, and half their widths and heights."""
        (west, east), (south, north) = self._columns.ends(keys >> 8), self._rows.ends(keys & 255)
        centres = ((west + east) / 2 + 0.5j * (south + north)) * self.orientation
        rounding = 1e-15 * abs(centres).max(initial=0)
        return centres, (east - west) / 2 + 0.5j * (north - south) + rounding * (1 + 1j)

    @property
    def is_even(self) -> bool:
        """Tell whether the sample fills many columns, with no gap, crowding or many outliers."""
        keys = self.keys(self._sample)
        return bool(
            len(np.unique(keys >> 8)) > self.side / 2
            and np.bincount(keys).max() <= 2 * len(keys) / self.side
            and self.is_outer(keys).mean() <= _OUTLIERS
            and not (self._columns.has_gap or self._rows.has_gap)
        )

    def _upright(self, points: Points) -> Points:
        return points if self.orientation == 1 else points * self.orientation.conjugate()


def sample_of(points: Points, count: int) -> Points:
    return points[np.random.default_rng(0).integers(len(points), size=count)]


def bin_points(points: Points, size: int = 100, depth: int = 3) -> tuple[Ints, Points, Ints]:
    """Sort points into cells of about `size`. Return the order, sorted points and counts."""
    mesh, key = Mesh(points, size), np.empty(len(points), np.uint16)
    for start in range(0, len(points), BLOCK):
        key[start : start + BLOCK] = mesh.keys(points[start : start + BLOCK])
    checkpoint()
    order, counts = key.argsort(kind="stable"), np.bincount(key)
    points, counts = points.take(order), counts[counts > 0]

    # Tight clusters far apart, or points along a line, crowd a few cells. Those are binned again.
    ends, finer = counts.cumsum(), [counts]
    crowded = np.flatnonzero(counts > max(_CROWDED, 8 * len(points) // mesh.side**2))
    for cell in crowded[::-1] if depth else ():
        run = slice(ends[cell] - counts[cell], ends[cell])
        if (points[run] != points[run.start]).any():
            within, points[run], parts = bin_points(points[run], size, depth - 1)
            order[run] = order[run].take(within)
            finer[:1] = finer[0][:cell], parts, finer[0][cell + 1 :]
    return order, points, np.concatenate(finer)


class _Strips:
    """Divides one coordinate into at most 2 × count + 1 numbered intervals.

    The edges are the sample's quantiles. They are looked up through fine equal bins, which is
    several times faster than a binary search for each value.
    """

    def __init__(self, sample: Floats, count: int) -> None:
        sample, self._bins = np.sort(sample), 512 * count
        distinct = sample[np.diff(sample, prepend=-np.inf) > 0]
        low, high = distinct[len(distinct) // 10], distinct[-1 - len(distinct) // 10]
        width = (high - low) or 1.0  # of the bulk, so that far outliers do not coarsen the bins
        self._start, self._scale = low - 2 * width, self._bins / (5 * width)

        quantiles = self._fine(sample[np.arange(1, count) * len(sample) // count])
        # A value that fills more than a strip gets one to itself, as does all beyond the sample.
        repeated = quantiles[1:][quantiles[1:] == quantiles[:-1]]
        ends = (self._fine(sample[[0, -1]]) + np.array([0, 1])).clip(1, self._bins - 1)
        self._edges = np.unique(np.concatenate([quantiles, repeated + 1, ends]).clip(*ends))
        widths = np.diff(self._edges, prepend=0, append=self._bins)
        self._strips = np.arange(len(widths), dtype=np.uint16).repeat(widths)

    def of(self, values: Floats) -> Ints:
        return self._strips.take(self._fine(values))

    @property
    def has_gap(self) -> bool:
        """Tell whether one strip near the median is wider than many of its neighbours together."""
        widths = np.diff(self._edges)
        middle = widths[len(widths) * 3 // 8 : len(widths) * 5 // 8 + 1]
        return len(middle) > 4 and bool(2 * middle.max() > middle.sum())

    def is_outer(self, strips: Ints) -> Mask:
        outer: Mask = (strips == 0) | (strips == len(self._edges))
        return outer

    def ends(self, strips: Ints) -> tuple[Floats, Floats]:
        edges = self._start + self._edges / self._scale
        return edges[strips - 1], edges[strips]

    def _fine(self, values: Floats) -> Ints:
        bins = values - self._start
        bins *= self._scale
        whole: Ints = bins.clip(0, self._bins - 1, out=bins).astype(np.intp)
        return whole
