"""The grid that existing streets follow, if they follow one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solver.arrays import Floats, Points
from ...solver.geometry.grid import fold, turn
from ...solver.geometry.segments import Segments

GRID_ORDER = 0.25  # the least fourfold order that counts as a grid
_SPREAD = 1.0  # degrees: the standard deviation of the kernel that finds the peak
_SIDES = 64  # of the convex outline that stands for the facilities' area


class StreetGrid(NamedTuple):
    """The main direction of some streets, and how closely they follow it."""

    bearing: float | None  # None where there is no real grid
    order: float  # 1 for a perfect grid, 0 for no favoured direction


def measure_streets(starts: Points, ends: Points, facilities: Points) -> StreetGrid | None:
    """Measure the street segments over the facilities' area, or else those round it.

    Gives None if no street is anywhere near.
    """
    breadth = float(abs(facilities - facilities[0]).max())
    lengths = _lengths_inside(starts, ends, facilities, 0.01 * breadth)
    if not lengths.any() and (margin := _reach_to_streets(starts, ends, facilities, breadth)):
        lengths = _lengths_inside(starts, ends, facilities, margin)
    if not lengths.any():
        return None
    bearings, lengths = -np.angle(ends - starts, deg=True)[lengths > 0] % 90, lengths[lengths > 0]
    order = float(abs(np.dot(lengths, turn(4 * bearings))) / lengths.sum())
    return StreetGrid(_peak(bearings, lengths) if order >= GRID_ORDER else None, min(order, 1.0))


def _peak(bearings: Floats, lengths: Floats) -> float:
    """Return the most common bearing. A mean would be pulled off it by diagonal avenues."""
    tenths = np.bincount(np.round(bearings * 10).astype(int) % 900, lengths, 900)
    kernel = np.exp(-0.5 * (np.arange(-50, 51) / 10 / _SPREAD) ** 2)
    peak = np.convolve(np.pad(tenths, 50, mode="wrap"), kernel, "valid").argmax() / 10
    for _ in range(30):
        offsets = (bearings - peak + 45) % 90 - 45
        peak += np.average(offsets, weights=lengths * np.exp(-0.5 * (offsets / _SPREAD) ** 2))
    return float(fold(peak))


def _reach_to_streets(starts: Points, ends: Points, facilities: Points, breadth: float) -> float:
    """Return a margin that takes in the nearest streets if they are close or go round, or 0."""
    middle = facilities.mean()
    nearest = float(Segments(starts, ends).nearest(np.array(middle))[1].min())
    offsets = np.append(starts, ends) - middle
    goes_round = all(part.min() <= 0 <= part.max() for part in (offsets.real, offsets.imag))
    return max(2 * nearest, breadth) if goes_round or nearest <= 2 * breadth else 0.0


def _lengths_inside(starts: Points, ends: Points, facilities: Points, margin: float) -> Floats:
    """Return each segment's length inside the places' convex hull, grown by the margin."""
    rows, lengths = np.arange(len(starts)), np.zeros(len(starts))
    enter, leave = np.zeros(len(starts)), np.ones(len(starts))
    # Opposite sides come in turn, so that distant streets are dropped early.
    for direction in turn(np.arange(_SIDES).reshape(4, -1).T.ravel() * 360 / _SIDES):
        limit = (facilities * direction).real.max() + margin
        first, last = ((points[rows] * direction).real - limit for points in (starts, ends))
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = first / (first - last)
        enter = np.where(first > 0, np.maximum(enter, crossing), enter)
        leave = np.where(last > 0, np.minimum(leave, crossing), leave)
        inside = (np.minimum(first, last) <= 0) & (enter < leave)
        rows, enter, leave = rows[inside], enter[inside], leave[inside]
    lengths[rows] = (leave - enter) * abs(ends[rows] - starts[rows])
    return lengths
