"""The paper's procedure: every range of angle, the arcs of the locus, and the optimum."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import checked
from .grid import Floats, Ints, Points, fold, meet, turn
from .medians.median import as_pairs
from .medians.ranges import SLIVER, Ranges, find_ranges
from .search import first_cheapest

Table = Any  # a NumPy record array


@dataclass(frozen=True)
class Sweep:
    """The whole course of the optimum as the axes turn.

    Angles are in degrees, anticlockwise from the x axis. `ranges`, `arcs` and `curve` are NumPy
    record arrays, whose columns are listed in docs/python.md. They name points by their index in
    the input, and duplicates by the first of them.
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
        """The four corners of the area of indifference at an angle, as rows of x and y.

        They coincide in pairs where the area is a segment, and all four where it is one site.
        """
        angle = float(fold(angle))
        arc = self.arcs[self.arcs.start.searchsorted(angle, side="right") - 1]
        ends = self._points[[arc.x_lower, arc.x_upper, arc.y_lower, arc.y_upper]]
        return as_pairs(tie_corners(ends[0], ends[1], ends[2], ends[3], turn(-angle)))


def sweep(points: ArrayLike, weights: ArrayLike | None = None) -> Sweep:
    """List every range of angle and every arc of the locus for an (m, 2) array of points."""
    return sweep_points(*checked(points, weights))


def sweep_points(points: Points, weights: Floats) -> Sweep:
    rows = np.flatnonzero(weights)
    distinct, first, inverse = np.unique(points[rows], return_index=True, return_inverse=True)
    found = find_ranges(distinct, np.bincount(inverse, weights[rows]))
    rows = rows[first]
    found = found._replace(lower=rows[found.lower], upper=rows[found.upper])

    # The second axis at θ is the first at θ + 90° (the paper's Lemma 1).
    starts = np.sort(np.append(found.start % (np.pi / 2), np.pi / 2))
    edges = np.append(0.0, starts[1:][np.diff(starts) > SLIVER])
    edges[-1] = np.pi / 2
    inside = (edges[:-1] + edges[1:]) / 2
    on_x = found.start.searchsorted(inside, side="right") - 1
    on_y = found.start.searchsorted(inside + np.pi / 2, side="right") - 1
    support = found.moment[on_x] - 1j * found.moment[on_y]
    costs = np.maximum((support * np.exp(-1j * edges[:-1])).real, 0.0)
    curve = _table(angle=np.degrees(edges), cost=np.append(costs, costs[0]))
    medians = np.array([found.lower[on_x], found.upper[on_x], found.lower[on_y], found.upper[on_y]])
    arcs = _arcs(points, medians, curve)

    angle = float(fold(-first_cheapest(-curve.angle, curve.cost)))
    on_arc = arcs[arcs.start.searchsorted(angle + 1e-11) - 1]
    site = complex(meet(*diameter(points, on_arc), turn(-angle)))
    ranges = _range_table(points, found)
    return Sweep(
        angle,
        site.real,
        site.imag,
        float(costs.min()),
        float(costs[0]),
        ranges,
        arcs,
        curve,
        points,
    )


def diameter(points: Points, arcs: Table) -> tuple[Points, Points]:
    """The ends of the diameter of each arc's circle: its median points, or their midpoints."""
    return (
        (points[arcs["x_lower"]] + points[arcs["x_upper"]]) / 2,
        (points[arcs["y_lower"]] + points[arcs["y_upper"]]) / 2,
    )


def tie_corners(
    x_lower: Points, x_upper: Points, y_lower: Points, y_upper: Points, turns: Points
) -> Points:
    """The rectangle between the median points of two axes, anticlockwise along a new last axis."""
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


def _arcs(points: Points, medians: Ints, curve: Table) -> Table:
    """Join the stretches of the curve that have the same median points."""
    first = np.flatnonzero(np.append(True, np.diff(medians).any(axis=0)))
    last = np.append(first[1:], medians.shape[1])
    ends = dict(zip(("x_lower", "x_upper", "y_lower", "y_upper"), medians[:, first]))
    a, b = diameter(points, ends)
    return _table(
        start=curve.angle[first],
        end=curve.angle[last],
        **ends,
        centre_x=(a.real + b.real) / 2,
        centre_y=(a.imag + b.imag) / 2,
        radius=abs(a - b) / 2,
        cost_start=curve.cost[first],
        cost_end=curve.cost[last],
        cost_min=np.minimum(np.minimum.reduceat(curve.cost[:-1], first), curve.cost[last]),
    )
