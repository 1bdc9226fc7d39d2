"""Solve the same problems in plain NumPy, as a practised user would, for comparison."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from rotloc_geo.solver.arrays import Floats


def turned(points: Floats, angle: float) -> Floats:
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    on_grid: Floats = points @ np.array([[cos, -sin], [sin, cos]])
    return on_grid


def textbook_site(points: Floats, weights: Floats) -> list[float]:
    """Find the best site at one bearing, by sorting for a weighted median on each axis."""
    site = []
    for values in points.T:
        order = values.argsort()
        below = weights[order].cumsum()
        site.append(values[order[below.searchsorted(below[-1] / 2)]])
    return site


def cost(points: Floats, weights: Floats, site: Floats, angle: float) -> float:
    return float((weights @ abs(turned(points - site, angle))).sum())


def degree_scan(points: Floats, weights: Floats) -> float:
    return _least_cost(points, weights, range(90))


def all_pair_directions(points: Floats, weights: Floats) -> float:
    """Return the least cost of the textbook method over the direction of every pair of points."""
    first, second = np.triu_indices(len(points), 1)
    angles = np.degrees(np.arctan2(*(points[first] - points[second]).T[::-1]))
    return _least_cost(points, weights, angles)


def _least_cost(points: Floats, weights: Floats, angles: Iterable[float]) -> float:
    grids = (turned(points, angle) for angle in angles)
    return min(float((weights @ abs(g - textbook_site(g, weights))).sum()) for g in grids)


def printed_sweep(points: Floats, weights: Floats) -> float:
    """Run the paper's procedure, sorting again at each breakpoint. Weights must never tie."""
    places = (points - points.mean(axis=0)) @ (1, 1j)
    angle, starts, moments = 0.0, [], []
    while angle < np.pi:
        on_axis = places * np.exp(-1j * (angle + 1e-11))
        order = on_axis.real.argsort()
        below = weights[order].cumsum()
        median = order[below.searchsorted(below[-1] / 2)]
        offsets = np.delete(on_axis - on_axis[median], median)
        signed = np.delete(weights, median) * np.sign(offsets.real)
        starts.append(angle)
        moments.append(signed @ offsets * np.exp(1j * (angle + 1e-11)))
        angle += 1e-11 + np.arctan2(1, (-offsets.imag / offsets.real).max())
    breaks = np.mod(starts, np.pi / 2)
    both = np.array([breaks, breaks + np.pi / 2])
    current = np.array(moments)[np.searchsorted(starts, both, side="right") - 1]
    return float((current * np.exp(-1j * both)).real.sum(axis=0).min())
