"""Recognise places that lie on a regular lattice, such as census hexagons or raster cells.

Trips along a row of such places need no turn, which favours a grid that follows the rows.
"""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Points

_LEAST, _WINDOW = 16, 200  # the fewest distinct places needed, and the most examined
_NEIGHBOURS = 10  # the neighbours examined for each place
_TOLERANCE = 0.05  # as a share of one step of the lattice
_COMMON = 0.25  # the share of the places that must have a neighbour one step away
_ON_LATTICE = 0.4  # the share of the neighbours that must be a whole number of steps away


def is_lattice(points: Points) -> bool:
    """Tell whether the places near the middle lie on one lattice, with or without empty cells.

    The coordinates may be in any CRS, as a lattice stays one when it is stretched or sheared.
    """
    window = _window(points)
    if len(window) < _LEAST:
        return False
    offsets = window - window[:, None]
    nearest = abs(offsets).argpartition(_NEIGHBOURS, axis=1)[:, : _NEIGHBOURS + 1]
    offsets = np.take_along_axis(offsets, nearest, axis=1).ravel()
    offsets = offsets[offsets != 0]
    steps = _common(offsets, _COMMON * len(window))
    crosswise = steps[abs(np.sin(np.angle(steps / steps[:1]))) > 0.3] if len(steps) else steps
    if not len(crosswise):
        return False
    first, second = steps[0], crosswise[0]
    counts = np.array(
        [(offsets / b).imag / (a / b).imag for a, b in ((first, second), (second, first))]
    )
    is_whole = (abs(counts - counts.round()) < 2 * _TOLERANCE).all(axis=0)
    return bool(is_whole.mean() >= _ON_LATTICE)


def _window(points: Points) -> Points:
    """Return the distinct places nearest the middle. Many rows may share one position."""
    apart, count = abs(points - points.mean()), _WINDOW
    while True:
        near = points if count >= len(points) else points[apart.argpartition(count)[:count]]
        distinct = np.unique(near)
        if len(distinct) >= _WINDOW / 2 or count >= len(points):
            window: Points = distinct[abs(distinct - near.mean()).argsort()[:_WINDOW]]
            return window
        count *= 8


def _common(offsets: Points, least: float) -> Points:
    """Return some of the offsets that occur at least `least` times, the shortest first."""
    tried = offsets[abs(offsets).argsort()][:: 1 + len(offsets) // 200]
    alike = abs(offsets - tried[:, None]) <= _TOLERANCE * abs(tried[:, None])
    are_common = alike.sum(axis=1) >= least
    means: Points = (alike[are_common] * offsets).sum(axis=1) / alike[are_common].sum(axis=1)
    return means
