"""The ranges of angle over which one axis keeps its median (steps 0 to 5 of the paper).

The paper sorts at the start of a range, finds the median by condition C1 or C2, and takes the
range's end from inequalities (5) to (9). This does the same from an angle *inside* the range, where
no tie blurs the order, and then treats the angles on either side alike. Each such window keeps
only the points that can still meet the median line in it, and many windows are sorted at once.

Angles are in radians, anticlockwise from the x axis, in [0, π].
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Mask, Points, run_indices
from .median import Runs, SortedRuns, centred, tie_tolerance

SLIVER = 1e-12  # a narrower range is taken for rounding in one breakpoint
_OFF_CENTRE = 0.4913  # the exact middle of a window is often a breakpoint of regular data
_BATCH = 1 << 14  # points sorted at once: few enough to stay in the processor's cache


class Ranges(NamedTuple):
    """Consecutive ranges of angle. A range's cost at the angle θ is Re(moment e^(−iθ))."""

    start: Floats
    lower: Ints
    upper: Ints
    moment: Points


@dataclass(frozen=True)
class _AngleWindows:
    edges: Floats  # (2, n): each window's first and last angle
    pivots: Points  # (2, n): a point on the median line at each edge
    imbalance: Ints  # the units of the points dropped below the median, minus those above
    moment: Points  # of the points dropped
    counts: Ints
    members: Ints  # the points kept, window by window

    def take(self, which: Ints) -> _AngleWindows:
        starts = self.counts.cumsum() - self.counts
        return _AngleWindows(
            self.edges[:, which],
            self.pivots[:, which],
            self.imbalance[which],
            self.moment[which],
            self.counts[which],
            self.members[run_indices(starts[which], self.counts[which])],
        )


def find_ranges(points: Points, weights: Floats, counts: Ints) -> list[Ranges]:
    """Find each group's ranges. Points come group by group, distinct and with positive weights."""
    finder, groups = _RangeFinder(points, weights, counts), np.arange(len(counts))
    whole = _AngleWindows(
        edges=np.array([[0.0], [np.pi]]).repeat(len(counts), axis=1),
        pivots=np.zeros((2, len(counts)), complex),
        imbalance=np.zeros(len(counts), np.int64),
        moment=np.zeros(len(counts), complex),
        counts=counts,
        members=np.arange(len(points)),
    )
    pending = [finder.split(whole)]
    while pending:
        checkpoint()
        windows = pending.pop()
        if len(windows.members) > _BATCH and len(windows.counts) > 1:
            pending += map(windows.take, np.array_split(np.arange(len(windows.counts)), 2))
        elif len(windows.counts):
            pending.append(finder.split(finder.narrow(windows)))
    found = Ranges(*(np.concatenate(column) for column in zip(*finder.found)))
    owners = groups.repeat(counts)[found.lower]
    order = np.lexsort((found.start, owners))
    found = Ranges(*(column[order] for column in found))
    firsts = owners[order].searchsorted(groups)
    found.start[firsts] = 0.0
    return [Ranges(*own) for own in zip(*(np.split(column, firsts[1:]) for column in found))]


class _RangeFinder:
    def __init__(self, points: Points, weights: Floats, counts: Ints) -> None:
        self.points, self.units = centred(points, weights, counts)
        self.moments = weights * self.points
        totals = np.add.reduceat(self.units, counts.cumsum() - counts)
        self.ties = tie_tolerance(totals, counts).repeat(counts)
        self.found: list[Ranges] = []

    def _runs(self, windows: _AngleWindows) -> Runs:
        members = windows.members
        return Runs(self.units[members], windows.counts, windows.imbalance, self.ties[members])

    def split(self, windows: _AngleWindows) -> _AngleWindows:
        """Record one range in each window, and return the windows left on either side."""
        runs = self._runs(windows)
        first, last = windows.edges
        angle = first + _OFF_CENTRE * (last - first)
        turns = np.exp(-1j * angle).repeat(windows.counts)
        ordered = runs.sort((self.points[windows.members] * turns).real)
        members, lower, upper = windows.members[ordered.order], ordered.lower, ordered.upper

        back, ahead = _turn_limits(self.points[members], turns, ordered, windows.counts)
        start, end = np.fmax(first, angle - back), np.fmin(last, angle + ahead)
        signed = ordered.sides * self.moments[members]
        moment = windows.moment + np.add.reduceat(signed, runs.starts)
        wide = end - start > SLIVER
        self.found.append(
            Ranges(start[wide], members[lower[wide]], members[upper[wide]], moment[wide])
        )

        pivot = (self.points[members[lower]] + self.points[members[upper]]) / 2
        both = _AngleWindows(
            edges=np.hstack([[first, start], [end, last]]),
            pivots=np.hstack([[windows.pivots[0], pivot], [pivot, windows.pivots[1]]]),
            imbalance=np.tile(windows.imbalance, 2),
            moment=np.tile(windows.moment, 2),
            counts=np.tile(windows.counts, 2),
            members=np.tile(members, 2),
        )
        return both.take(np.flatnonzero(both.edges[1] - both.edges[0] > SLIVER))

    def narrow(self, windows: _AngleWindows) -> _AngleWindows:
        """Drop the points that stay on one side of the median throughout their window.

        Between the edges, a point's coordinate is (up to a common factor) a blend of its values at
        the edges. So the median stays between the medians of the lesser and the greater values.
        """
        runs, counts = self._runs(windows), windows.counts
        offsets = self.points[windows.members] - windows.pivots.repeat(counts, axis=1)
        values = (offsets * np.exp(-1j * windows.edges).repeat(counts, axis=1)).real
        least, most = np.minimum(*values), np.maximum(*values)
        by_least, by_most = runs.sort(least), runs.sort(most)
        lowest = least[by_least.order[by_least.lower]].repeat(counts)
        highest = most[by_most.order[by_most.upper]].repeat(counts)
        sides = (least > highest).astype(np.int64) - (most < lowest)
        kept: Mask = sides == 0
        return _AngleWindows(
            windows.edges,
            windows.pivots,
            windows.imbalance - np.add.reduceat(sides * runs.units, runs.starts),
            windows.moment + np.add.reduceat(sides * self.moments[windows.members], runs.starts),
            np.add.reduceat(kept, runs.starts, dtype=np.intp),
            windows.members[kept],
        )


def _turn_limits(
    points: Points, turns: Points, ordered: SortedRuns, counts: Ints
) -> tuple[Floats, Floats]:
    """Return how far the axis can turn back and ahead before a point passes a median point.

    These are the paper's inequalities. The result is NaN where nothing limits the turn.
    """
    rank = np.arange(len(points))
    lower, upper = ordered.lower.repeat(counts), ordered.upper.repeat(counts)
    slopes = []
    for median, concerned in ((lower, rank <= upper), (upper, rank >= lower)):
        offsets = (points - points[median]) * turns
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = np.sign(rank - median) * offsets.imag / abs(offsets.real)
        slopes.append(np.where(concerned, slope, np.nan))
    steepest = np.fmax.reduceat(np.fmax(*slopes), ordered.runs.starts)
    flattest = np.fmin.reduceat(np.fmin(*slopes), ordered.runs.starts)
    return np.arctan2(1, steepest), np.arctan2(1, -flattest)
