"""The best coordinate on one axis (the paper's problem P3), found by sorting every point."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Points
from .median import Runs, centred


class Medians(NamedTuple):
    """Weighted medians by direction (row) and group (column). Along d, point p is at Re(p d)."""

    moments: Points  # Σ weight × side × point: Re(moment d) is the cost on this axis
    lower: Ints  # the indices of the two points between which the cost is least
    upper: Ints


class SortedAxis:
    """Finds each group's median. The points come group by group, with `counts` in each."""

    def __init__(self, points: Points, weights: Floats, counts: Ints) -> None:
        self._points, units = centred(points, weights, counts)
        self._runs = Runs(units, counts)
        self._moments = weights * self._points

    def moments(self, directions: Points) -> Points:
        """Return the moment of all groups together, for each direction."""
        ordered = self._runs.sort((directions[:, None] * self._points).real)
        moments: Points = (ordered.sides * self._moments[ordered.order]).sum(axis=1)
        return moments

    def medians(self, directions: Points) -> Medians:
        ordered = self._runs.sort((directions[:, None] * self._points).real)
        signed = ordered.sides * self._moments[ordered.order]
        row = np.arange(len(directions))[:, None]
        return Medians(
            np.add.reduceat(signed, self._runs.starts, axis=1),
            ordered.order[row, ordered.lower],
            ordered.order[row, ordered.upper],
        )
