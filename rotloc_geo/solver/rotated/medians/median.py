"""Weighted medians of many groups of points at once, each a consecutive *run* in one array.

Weights are compared as whole numbers of tiny *units*. Sums of those are exact in any order, so the
paper's condition C2 (the weight splits in half) does not depend on rounding or on row order.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints, Points, as_pairs

_UNTHREADED = 4096  # points; BLAS shares a longer sum among threads, which stall on a busy machine


def weight_units(weights: Floats, total: ArrayLike) -> Ints:
    """Convert weights to integers, scaled by the power of two that puts their total below 2**60."""
    scaled = weights * np.ldexp(1.0, 60 - np.frexp(total)[1])
    whole: Ints = np.ceil(scaled, out=scaled).astype(np.int64)
    return whole


def tie_tolerance(total_mass: Any, count: Any) -> Any:
    """Return the imbalance, in units, that still counts as a tie, as for 0.1 + 0.2 and 0.3."""
    return (total_mass >> 51) + count


def centre_of(points: Points, weights: Floats) -> complex:
    """Return the weighted mean. Measured from it, no term of a cost is much above the cost."""
    return moment_of(points, weights) / float(weights.sum())


def centred(points: Points, weights: Floats, counts: Ints) -> tuple[Points, Ints]:
    """Return each point's offset from the centre of its run, and its weight in units."""
    starts = counts.cumsum() - counts
    totals = np.add.reduceat(weights, starts)
    centres = np.add.reduceat(weights * points, starts) / totals
    return points - centres.repeat(counts), weight_units(weights, totals.repeat(counts))


def moment_of(points: Points, weights: Floats) -> complex:
    pairs, starts = as_pairs(points), range(0, max(len(points), 1), _UNTHREADED)
    sums = [np.dot(weights[i : i + _UNTHREADED], pairs[i : i + _UNTHREADED]) for i in starts]
    return complex(*sum(sums[1:], sums[0]))


class Runs:
    """Consecutive runs of points, each with a median of its own.

    Where points were left out of a run, `imbalance` is their units below it minus those above it.
    """

    def __init__(self, units: Ints, counts: Ints, imbalance: Any = 0, tie: Any = None) -> None:
        self.units = units
        self.starts = counts.cumsum() - counts
        # Labels of 16 bits or fewer get NumPy's radix sort.
        self.label = np.arange(len(counts), dtype=np.min_scalar_type(len(counts))).repeat(counts)
        totals = np.add.reduceat(units, self.starts)
        # Sums across runs may wrap around, but their differences within a run stay right.
        self.offset = (2 * totals.cumsum() - totals - imbalance).repeat(counts)
        self.tie = tie_tolerance(totals, counts).repeat(counts) if tie is None else tie

    def sort(self, values: Floats) -> SortedRuns:
        """Sort each run by value. Values may have several rows, one for each direction."""
        order = values.argsort(axis=-1)
        if len(self.starts) > 1:
            by_run = self.label[order].argsort(axis=-1, kind="stable")
            order = np.take_along_axis(order, by_run, axis=-1)
        units = self.units[order]
        return SortedRuns(self, order, units, 2 * units.cumsum(axis=-1) - units - self.offset)


@dataclass(frozen=True)
class SortedRuns:
    """Runs in sorted order. `balance` is the units before each point minus the units after it."""

    runs: Runs
    order: Ints
    units: Ints
    balance: Ints

    @property
    def sides(self) -> Floats:
        """Return −1 below the median, +1 above it, and at it the fraction that balances the two."""
        sides: Floats = np.minimum(np.maximum(self.balance / self.units, -1.0), 1.0)
        return sides

    @property
    def lower(self) -> Ints:
        """Return the lower median's position in `order`. It differs from `upper` only under C2."""
        return self._after(self.balance + self.units < -self.runs.tie)

    @property
    def upper(self) -> Ints:
        return self._after(self.balance - self.units <= self.runs.tie) - 1

    def _after(self, leading: Any) -> Ints:
        starts = self.runs.starts
        position: Ints = starts + np.add.reduceat(leading, starts, axis=-1, dtype=np.intp)
        return position
