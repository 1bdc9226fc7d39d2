"""The public `sweep` function, which follows the paper's procedure through every angle."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...errors import reworded
from ...options.values import degrees
from ..arrays import Array, Floats, Points, as_pairs
from ..checks import checked
from ..geometry.grid import fold, meet, turn
from .medians.ranges import Ranges
from .medians.trace import Stretches, trace
from .search import first_cheapest

Table = Any  # a NumPy record array


@dataclass(frozen=True)
class Sweep:
    """How the best site and its cost change as the axes turn, with the optimum over all angles.

    Angles are in degrees, anticlockwise from the x axis. `ranges`, `arcs` and `curve` are NumPy
    record arrays, whose columns are listed in docs/python.md. They name points by their index in
    the input, and duplicates by the first of them.

    >>> swept = sweep([(3, 4), (2, 8), (4, 5), (9, 3), (10, 2)], weights=[6, 3, 2, 4, 5])
    >>> swept.arcs.end.round(2).tolist()
    [33.69, 45.0, 53.13, 74.05, 90.0]
    """

    angle: float
    x: float
    y: float
    cost: float
    base_cost: float
    ranges: Table = field(repr=False)
    arcs: Table = field(repr=False)
    curve: Table = field(repr=False)
    _points: Points = field(repr=False)

    def area(self, angle: float) -> Floats:
        """Return the corners of the rectangle of equally good sites at an angle, as rows of x, y.

        This is the paper's area of indifference. The four corners coincide in pairs where the area
        is a segment, and all coincide where it is one site.
        """
        with reworded({"angle": "angle"}):
            angle = float(fold(degrees(angle, "angle")))
        arc = self.arcs[self.arcs.start.searchsorted(angle, side="right") - 1]
        ends = self._points[[arc.x_lower, arc.x_upper, arc.y_lower, arc.y_upper]]
        return as_pairs(tie_corners(ends[0], ends[1], ends[2], ends[3], turn(-angle)))


def sweep(points: ArrayLike, weights: ArrayLike | None = None) -> Sweep:
    """Find the best site at every angle of the axes, for an (m, 2) array of weighted points.

    >>> swept = sweep([(0, 0), (3, 4), (6, 8)], weights=[1, 3, 1])
    >>> round(swept.angle, 2), round(swept.cost, 2), round(swept.base_cost, 2)
    (53.13, 10.0, 14.0)
    """
    return sweep_points(*checked(points, weights))


def sweep_points(points: Points, weights: Floats) -> Sweep:
    traced = trace(points, weights)
    stretches = traced.stretches()
    curve = _table(angle=np.degrees(stretches.edges), cost=stretches.costs)
    arcs = _table(**arcs_of(points, stretches))

    angle = float(fold(-first_cheapest(-curve.angle, curve.cost)))
    on_arc = arcs[arcs.start.searchsorted(angle + 1e-11) - 1]
    site = complex(meet(*diameter(points, on_arc), turn(-angle)))
    ranges = _range_table(points, traced.ranges)
    least, base = float(stretches.costs.min()), float(stretches.costs[0])
    return Sweep(angle, site.real, site.imag, least, base, ranges, arcs, curve, points)


def diameter(points: Points, arcs: Table) -> tuple[Points, Points]:
    """Return the ends of a diameter of each arc's circle, which are the medians of the two axes."""
    return (
        (points[arcs["x_lower"]] + points[arcs["x_upper"]]) / 2,
        (points[arcs["y_lower"]] + points[arcs["y_upper"]]) / 2,
    )


def tie_corners(
    x_lower: Points, x_upper: Points, y_lower: Points, y_upper: Points, turns: Points
) -> Points:
    """Return the rectangle between two axes' medians, as corners anticlockwise on a last axis."""
    if (x_lower == x_upper).all() and (y_lower == y_upper).all():
        return meet(x_lower, y_lower, turns)[..., None].repeat(4, axis=-1)
    across = np.stack([x_lower, x_upper, x_upper, x_lower], axis=-1)
    along = np.stack([y_lower, y_lower, y_upper, y_upper], axis=-1)
    return meet(across, along, turns[..., None])


def _table(**columns: ArrayLike) -> Table:
    arrays = [np.asarray(column) for column in columns.values()]
    return np.rec.fromarrays(arrays, [(name, a.dtype) for name, a in zip(columns, arrays)])


def _range_table(points: Points, found: Ranges) -> Table:
    end = np.append(found.start[1:], np.pi)
    at_start, at_end = np.exp(-1j * found.start), np.exp(-1j * end)
    return _table(
        start=np.degrees(found.start),
        end=np.degrees(end),
        condition=np.where(found.lower == found.upper, "C1", "C2"),
        lower=found.lower,
        upper=found.upper,
        median=((points[found.lower] + points[found.upper]) / 2 * at_start).real,
        cost_start=np.maximum((found.moment * at_start).real, 0.0),
        cost_end=np.maximum((found.moment * at_end).real, 0.0),
    )


def arcs_of(points: Points, stretches: Stretches) -> dict[str, Array]:
    """Return the columns of `Sweep.arcs`, joining stretches that have the same median points."""
    edges, costs, medians = stretches
    first = np.flatnonzero(np.append(True, (medians[:, 1:] != medians[:, :-1]).any(axis=0)))
    last, angles = np.append(first[1:], medians.shape[1]), np.degrees(edges)
    ends = dict(zip(("x_lower", "x_upper", "y_lower", "y_upper"), medians[:, first]))
    a, b = diameter(points, ends)
    return {
        "start": angles[first],
        "end": angles[last],
        **ends,
        "centre_x": (a.real + b.real) / 2,
        "centre_y": (a.imag + b.imag) / 2,
        "radius": abs(a - b) / 2,
        "cost_start": costs[first],
        "cost_end": costs[last],
        "cost_min": np.minimum(np.minimum.reduceat(costs[:-1], first), costs[last]),
    }
