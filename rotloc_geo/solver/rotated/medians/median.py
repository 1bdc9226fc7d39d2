"""Weighted medians of many runs of points at once.

Which side is heavier is decided on integer *masses*. Their sums are exact in any order, so the
paper's condition C2 (the weight splits in half) does not hang on rounding or on row order.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints, Points, as_pairs

_UNTHREADED = 4096  # points; BLAS shares a longer sum among threads, which stall on a busy machine


def masses(weights: Floats, total: ArrayLike) -> Ints:
    """Scale weights by the power of two that brings their total just under 2**60."""
    scaled = weights * np.ldexp(1.0, 60 - np.frexp(total)[1])
    whole: Ints = np.ceil(scaled, out=scaled).astype(np.int64)
    return whole


def slack(total_mass: Any, count: Any) -> Any:
    """The imbalance that still counts as a tie, as between 0.1 + 0.2 and 0.3."""
    return (total_mass >> 51) + count


def centre_of(points: Points, weights: Floats) -> complex:
    """The weighted mean. About it, no term of a cost is much larger than the cost itself."""
    return moment_of(points, weights) / float(weights.sum())


def centred(points: Points, weights: Floats, counts: Ints) -> tuple[Points, Ints]:
    """For runs of so many points: each point's offset from its run's centre, and its mass."""
    starts = counts.cumsum() - counts
    totals = np.add.reduceat(weights, starts)
    centres = np.add.reduceat(weights * points, starts) / totals
    return points - centres.repeat(counts), masses(weights, totals.repeat(counts))


def moment_of(points: Points, weights: Floats) -> complex:
    pairs, starts = as_pairs(points), range(0, max(len(points), 1), _UNTHREADED)
    sums = [np.dot(weights[i : i + _UNTHREADED], pairs[i : i + _UNTHREADED]) for i in starts]
    return complex(*sum(sums[1:], sums[0]))


class Runs:
    """Consecutive runs of points, each with a median of its own.

    `settled` is, for each run, the mass left out below it less the mass left out above it.
    """

    def __init__(self, mass: Ints, counts: Ints, settled: Any = 0, tie: Any = None) -> None:
        self.mass = mass
        self.starts = counts.cumsum() - counts
        # Labels of 16 bits or fewer get NumPy's radix sort.
        self.label = np.arange(len(counts), dtype=np.min_scalar_type(len(counts))).repeat(counts)
        totals = np.add.reduceat(mass, self.starts)
        # Sums across runs may wrap around, but their differences within a run stay right.
        self.offset = (2 * totals.cumsum() - totals - settled).repeat(counts)
        self.tie = slack(totals, counts).repeat(counts) if tie is None else tie

    def halve(self, values: Floats) -> Halves:
        """Sort each run by value. Values may have several rows, one for each direction."""
        order = values.argsort(axis=-1)
        if len(self.starts) > 1:
            by_run = self.label[order].argsort(axis=-1, kind="stable")
            order = np.take_along_axis(order, by_run, axis=-1)
        mass = self.mass[order]
        return Halves(self, order, mass, 2 * mass.cumsum(axis=-1) - mass - self.offset)


@dataclass(frozen=True)
class Halves:
    """Runs in sorted order. `lean` is the mass before each point less the mass after it."""

    runs: Runs
    order: Ints
    mass: Ints
    lean: Ints

    @property
    def sides(self) -> Floats:
        """−1 below the median and +1 above; at it, the fraction that balances the two."""
        sides: Floats = np.minimum(np.maximum(self.lean / self.mass, -1.0), 1.0)
        return sides

    @property
    def lower(self) -> Ints:
        """The median's position in `order`. It equals `upper` under C1, and not under C2."""
        return self._after(self.lean + self.mass < -self.runs.tie)

    @property
    def upper(self) -> Ints:
        return self._after(self.lean - self.mass <= self.runs.tie) - 1

    def _after(self, leading: Any) -> Ints:
        starts = self.runs.starts
        position: Ints = starts + np.add.reduceat(leading, starts, axis=-1, dtype=np.intp)
        return position
