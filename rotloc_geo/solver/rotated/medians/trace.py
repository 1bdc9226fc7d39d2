"""The medians of a group of points at every angle, computed once and then looked up.

The best bearing, the cost curve and the locus can all be read from this record, called a *trace*.
Angles are in radians, anticlockwise from the x axis.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points
from .axis import Medians
from .ranges import SLIVER, Ranges, find_ranges

_QUARTER = np.pi / 2


class Stretches(NamedTuple):
    """The intervals of a quarter turn in which no point crosses the median of either axis."""

    edges: Floats
    costs: Floats  # at each edge
    medians: Ints  # four rows: the lower and the upper point of each axis


@dataclass(frozen=True)
class Trace:
    """A group's points and their ranges, which name a point by the index of its first copy."""

    points: Points
    ranges: Ranges

    def at(self, angles: Floats) -> Medians:
        angles = angles % (2 * np.pi)
        back = angles >= np.pi  # the same axis, pointing the other way
        row = self.ranges.start.searchsorted(angles - np.pi * back, side="right") - 1
        _, lower, upper, moment = self.ranges
        lower, upper, moment = lower[row], upper[row], moment[row]
        return Medians(
            np.where(back, -moment, moment),
            np.where(back, upper, lower),
            np.where(back, lower, upper),
        )

    def stretches(self, zero: float = 0.0, sense: int = 1) -> Stretches:
        """Return the stretches, with angles counted from `zero`, and clockwise if `sense` is −1."""
        # The second axis at θ is the first at θ + 90° (the paper's Lemma 1).
        starts = np.append(sense * (self.ranges.start - zero) % _QUARTER, (0.0, _QUARTER))
        starts.sort()
        edges = np.append(0.0, starts[1:][starts[1:] - starts[:-1] > SLIVER])
        edges[-1] = _QUARTER
        inside = (edges[:-1] + edges[1:]) / 2
        moments, lower, upper = self.at(zero + sense * np.array([inside, inside + _QUARTER]))
        support = moments[0] - sense * 1j * moments[1]
        costs = np.maximum((support * np.exp(-1j * (zero + sense * edges[:-1]))).real, 0.0)
        medians = np.array([lower[0], upper[0], lower[1], upper[1]])
        return Stretches(edges, np.append(costs, costs[0]), medians)


def trace(points: Points, weights: Floats) -> Trace:
    return trace_all([(points, weights)])[0]


def trace_all(groups: Sequence[tuple[Points, Floats]]) -> list[Trace]:
    """Trace several groups of points and weights at once, which is far quicker for small ones."""
    points, weights = (np.concatenate(arrays) for arrays in zip(*groups))
    sizes = np.array([len(own) for own, _ in groups])
    labels = np.arange(len(groups)).repeat(sizes)

    rows = np.flatnonzero(weights)
    rows = rows[np.lexsort((points.imag[rows], points.real[rows], labels[rows]))]
    is_new = np.append(True, (np.diff(points[rows]) != 0) | (np.diff(labels[rows]) != 0))
    summed, rows = np.bincount(is_new.cumsum() - 1, weights[rows]), rows[is_new]
    found = find_ranges(points[rows], summed, np.bincount(labels[rows]))

    rows = rows - (sizes.cumsum() - sizes)[labels[rows]]
    return [
        Trace(own, Ranges(start, rows[lower], rows[upper], moment))
        for (own, _), (start, lower, upper, moment) in zip(groups, found)
    ]


def medians_of(traces: Sequence[Trace], directions: Points) -> Medians:
    """Look up what `SortedAxis.medians` would compute for the groups of these traces."""
    angles, first, columns = -np.angle(directions), 0, []
    for one in traces:
        moments, lower, upper = one.at(angles)
        columns.append((moments, first + lower, first + upper))
        first += len(one.points)
    return Medians(*(np.array(column).T for column in zip(*columns)))
