"""Drawing the areas where a site is as good as the best, or nearly."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Points
from ..geography import wkb
from ..inputs.further_layers import Zoning
from ..solving.result import Result
from ..tasks.given_sites import Ranking
from ..tasks.one_site import CostSurface
from .drawing import Drawing, least_length


def ties(result: Result, *, as_areas: bool) -> Drawing | None:
    """Draw the sites that are as good as those reported, as segments or as rectangles."""
    corners, sides = tie_rectangles(result)
    rows = np.flatnonzero(sides.any(axis=1))
    if not len(rows):
        return None
    corners, sides = corners[rows], sides[rows]
    fields = {
        "site": rows + 1,
        "bearing": result.best.bearing,
        "cost": result.best.cost,
        "length": sides.max(axis=1),
        "width": sides.min(axis=1),
    }
    if not as_areas:
        return Drawing(fields, corners[:, ::2].ravel(), np.full(len(rows), 2))
    areas = []
    for ring, width in zip(corners, fields["width"]):
        if not width:
            beside = 1j * (ring[2] - ring[0]) / abs(ring[2] - ring[0]) * least_length(result)
            ring = ring[[0, 2, 2, 0]] + beside * np.array([-1, -1, 1, 1])
        areas.append(_allowed(result, ring))
    return Drawing(fields, areas=areas) if all(areas) else None


def tie_rectangles(result: Result) -> tuple[Points, Any]:
    """Return the corners of each site's ties, and their two sides; 0 for mere rounding."""
    corners, surface = result.best.ties, result.found(CostSurface)
    if surface and result.found(Zoning) and not result.found(Ranking):
        corners = surface.problem.place(np.array([result.best.bearing])).ties[0]
    sides = abs(corners[:, [1, 3]] - corners[:, :1])
    return corners, np.where(sides > least_length(result), sides, 0.0)


def zones(result: Result, levels: list[float]) -> Drawing | None:
    best, surface = result.best, result.found(CostSurface)
    if not (levels and surface and best.cost):
        return None
    costs = best.cost * (1 + np.array(levels) / 100)
    areas = [_allowed(result, surface.problem.zone(best.bearing, cost)) for cost in costs]
    fields = {"extra_pct": np.array(levels), "max_cost": costs, "bearing": best.bearing}
    return Drawing(fields, areas=areas)


def _allowed(result: Result, corners: Points) -> list[wkb.Polygon]:
    # Corners that differ only by rounding could make the ring cross itself.
    apart = abs(corners - np.roll(corners, 1)) > least_length(result) / 10
    corners = corners[apart] if apart.sum() > 2 else _box_round(corners, least_length(result))
    polygon, zoning = [np.append(corners, corners[:1])], result.found(Zoning)
    return zoning.clip(polygon) if zoning else [polygon]


def _box_round(corners: Points, margin: float) -> Points:
    """Return a box round an outline that is too thin to draw, as at a place of great weight."""
    first = corners[abs(corners - corners[0]).argmax()]
    last = corners[abs(corners - first).argmax()]
    step = margin * np.exp(1j * np.angle(last - first))
    box: Points = np.array([first, last, last, first]) + step * (1 + 1j) * 1j ** np.arange(2, 6)
    return box
