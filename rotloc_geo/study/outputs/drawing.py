"""A result's geometry in its plane, with the fields that go with it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import InputError
from ...solver.grid import Ints, Points, turn
from ..geography import wkb
from ..inputs.places import id_texts
from ..solving.result import Result, per_cent_more

MAX_GRID_LINES = 100_000
# A line of no length or a polygon of no area is invalid in GIS, so it gets this share of the map.
_HAIR = 1e-8


@dataclass(frozen=True)
class Drawing:
    """Points (`vertices`), lines (with `counts` of vertices), `areas`, or with none a table.

    A field is one value for all features, or one for each.
    """

    fields: dict[str, Any]
    vertices: Points | None = None
    counts: Ints | None = None
    areas: list[list[wkb.Polygon]] = field(default_factory=list)


def map_size(result: Result) -> float:
    extent = result.extent
    size = max(np.ptp(extent.real), np.ptp(extent.imag))
    return float(size) or (1000.0 if result.plane.work else 10.0)


def hair(result: Result) -> float:
    return _HAIR * max(map_size(result), 1000 if result.plane.work else 0)


def round_length(length: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is no longer than this."""
    power = math.floor(math.log10(length))
    lengths = [float(f"{digit}e{power}") for digit in (1, 2, 5)]
    return max(option for option in lengths if option <= length * (1 + 1e-9))


def grid_lines(result: Result, spacing: float | None, groups: int = 1) -> Drawing:
    """Lines over the data, anchored on the first site, and a main pair through every site."""
    origin, turned = result.best.sites[0], turn(result.best.bearing)
    extent, sites = (result.extent - origin) * turned, (result.best.sites - origin) * turned
    low = np.array([extent.real.min(), extent.imag.min()])
    high = np.array([extent.real.max(), extent.imag.max()])
    if spacing and (high - low).sum() / spacing * groups > MAX_GRID_LINES:
        raise InputError(
            f"That --spacing would draw about {(high - low).sum() / spacing * groups:,.0f} grid "
            f"lines, and the limit is {MAX_GRID_LINES:,}. Choose a wider one."
        )
    spacing = spacing or round_length(map_size(result) / 10)
    first = np.minimum(np.floor(low / spacing + 1e-9), -1)
    last = np.maximum(np.ceil(high / spacing - 1e-9), 1)

    vertices, offsets, main, axes = [], [], [], []
    for axis, (across, along, through) in enumerate(((1, 1j, sites.real), (1j, 1, sites.imag))):
        at = np.union1d(np.arange(first[axis], last[axis] + 1) * spacing, through)
        ends = np.array([first[1 - axis], 0, last[1 - axis]]) * spacing
        vertices.append(at[:, None] * across + ends * along)
        offsets.append(at)
        main.append(np.isin(at, through))
        axes.append(np.full(len(at), axis))
    crosswise = np.concatenate(axes)
    fields = {
        "axis": np.array(["along", "across"], object)[crosswise],
        "bearing": result.best.bearing + 90 * crosswise,
        "offset": np.concatenate(offsets),
        "spacing": spacing,
        "main": np.concatenate(main),
    }
    return Drawing(
        fields, origin + np.vstack(vertices).ravel() / turned, np.full(len(crosswise), 3)
    )


def ties(result: Result, *, as_areas: bool) -> Drawing | None:
    """The sites that are as good as those reported, as segments or as rectangles."""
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
            beside = 1j * (ring[2] - ring[0]) / abs(ring[2] - ring[0]) * hair(result)
            ring = ring[[0, 2, 2, 0]] + beside * np.array([-1, -1, 1, 1])
        areas.append(_allowed(result, ring))
    return Drawing(fields, areas=areas) if all(areas) else None


def tie_rectangles(result: Result) -> tuple[Points, Any]:
    """Each site's corners, and the lengths of its two sides; 0 for what is only rounding."""
    corners = result.best.ties
    if result.zoning and result.single and not result.ranking:
        corners = result.single.place(np.array([result.best.bearing])).ties[0]
    sides = abs(corners[:, [1, 3]] - corners[:, :1])
    return corners, np.where(sides > hair(result), sides, 0.0)


def zones(result: Result, levels: list[float]) -> Drawing | None:
    best = result.best
    if not result.single or not best.cost:
        return None
    costs = best.cost * (1 + np.array(levels) / 100)
    areas = [_allowed(result, result.single.zone(best.bearing, cost)) for cost in costs]
    fields = {"extra_pct": np.array(levels), "max_cost": costs, "bearing": best.bearing}
    return Drawing(fields, areas=areas) if levels else None


def _allowed(result: Result, corners: Points) -> list[wkb.Polygon]:
    # Corners that differ only by rounding could make the ring cross itself.
    corners = corners[abs(corners - np.roll(corners, 1)) > hair(result) / 10]
    polygon = [np.append(corners, corners[:1])]
    return result.zoning.clip(polygon) if result.zoning else [polygon]


def routes(result: Result) -> Drawing:
    trips, turned = result.trips(result.best), turn(result.best.bearing)
    ends = np.where(trips.lengths > hair(result), trips.ends, trips.starts + hair(result))
    bends = trips.starts + ((ends - trips.starts) * turned).real / turned
    fields = allocation(result).fields
    if result.network:
        links, names = result.network.links, result.network.names
        site = np.maximum(
            np.where(links[1] >= len(result.points), links[1], links[0]) + 1 - len(result.points), 0
        )
        fields.update(id=names[links[0]], to_id=names[links[1]], site=site)
    return Drawing(fields, np.c_[trips.starts, bends, ends].ravel(), np.full(len(ends), 3))


def allocation(result: Result) -> Drawing:
    trips = result.trips(result.best)
    fields = {
        "id": id_texts(result.places.ids),
        "site": result.served_by + 1,
        "weight": trips.weights,
        "dist": trips.lengths,
        "cost": trips.weights * trips.lengths,
    }
    return Drawing(fields, trips.starts)


def ranked_candidates(result: Result) -> Drawing | None:
    ranking = result.ranking
    if ranking is None:
        return None
    fields = {
        "id": id_texts(ranking.plots.ids),
        "rank": np.arange(len(ranking.costs)) + 1,
        "bearing": ranking.bearings,
        "angle": result.plane.angle(ranking.bearings),
        "cost": ranking.costs,
        "extra_pct": per_cent_more(ranking.costs, result.best.cost),
    }
    return Drawing(fields, ranking.points)


def cost_curve(result: Result) -> Drawing:
    bearings, costs = result.curve.bearings[:-1], result.curve.costs[:-1]
    fields = {
        "angle": result.plane.angle(bearings),
        "bearing": bearings,
        "cost": costs,
        "extra_pct": per_cent_more(costs, costs.min()),
    }
    return Drawing(fields)


def sites(result: Result, figures: dict[str, Any], summary: dict[str, Any]) -> Drawing:
    fields = {
        **figures,
        **{key: [site[key] for site in figures["sites"]] for key in ("name", "load", "lon", "lat")},
        "site": np.arange(len(result.best.sites)) + 1,
        "unit": summary["unit"],
        "objective": summary["objective"],
        "st_bearing": figures["street_bearing"],
        "st_cost": figures["street_cost"],
    }
    return Drawing(fields, result.best.sites)
