"""The land that a plan leaves between its streets."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solver.arrays import Mask, Points
from ...solver.geometry.barriers import Barriers
from ...solver.geometry.grid import turn
from ...solver.geometry.segments import Segments
from ...solver.layout.lattice import Lattice, Layout
from ...solver.travel.access import AccessPoints
from ..geography import wkb
from .plan_area import PlanArea, overlaid

# A scrap of land counts as street if it is below these shares of a whole block's area or shorter
# side. However large the blocks, it must also be small beside the street.
_LEAST_AREA, _LEAST_DEPTH = 0.04, 0.08
_SEAM = 1e-3  # of the snapping distance: half the gap between blocks that no street parts
_KERB = 0.71  # street widths from the centre line to the corner of a junction
_SQUARE = np.array([1 + 1j, 1 - 1j])
_ROUND = turn(np.linspace(90, -90, 7))


class Blocks(NamedTuple):
    """The blocks of a plan, and how much land is left out of them."""

    polygons: list[wkb.Polygon]  # in rows of the grid
    streetless_area: float  # of the cells of land that no street touches


def blocks(plan_area: PlanArea, layout: Layout) -> Blocks:
    """Cut the dry land at the streets and at the grid's lines. A block has at least one street."""
    lattice, turned = plan_area.lattice, complex(turn(layout.bearing))
    kept = layout.graph.keeping(layout.kept)
    above_ground = (
        kept.edges[lattice.kept_levels[kept.sources] >= 0] if layout.n_kept else kept.edges
    )
    paved = [
        *_strips(_new_streets(layout), lattice.width / 2, _SQUARE),
        *_strips(above_ground, lattice.width / 2, _ROUND),
        *_strips(lattice.barriers.lines, lattice.snap / 2, _SQUARE),
        *_strips(_cell_lines(lattice, layout), _SEAM * lattice.snap, _SQUARE),
    ]
    found = overlaid(plan_area.engine, [[wkb.multipolygon([one]) for one in plan_area.dry]], paved)

    least_area = min(_LEAST_AREA * whole_area(lattice), 2 * lattice.width**2)
    least_depth = min(_LEAST_DEPTH * (lattice.short - lattice.width), lattice.width / 2)

    def is_block(polygon: wkb.Polygon) -> bool:
        return wkb.area(polygon) >= max(least_area, least_depth * wkb.perimeter(polygon) / 2)

    def position(polygon: wkb.Polygon) -> tuple[float, float]:
        middle = (polygon[0].mean() - layout.anchor) * turned
        return -(middle.imag // lattice.long), middle.real

    cells = sorted(filter(is_block, found), key=position)
    has_street = _touch(
        cells, layout.graph.edges, plan_area.barriers, _KERB * lattice.width
    ).tolist()
    return Blocks(
        [cell for cell, touches in zip(cells, has_street) if touches],
        sum(wkb.area(cell) for cell, touches in zip(cells, has_street) if not touches),
    )


def _touch(cells: list[wkb.Polygon], streets: Segments, barriers: Barriers, reach: float) -> Mask:
    """Whether each cell has a corner within reach of a street, with no barrier between them."""
    counts = [sum(map(len, cell)) for cell in cells]
    corners = AccessPoints.among(
        np.concatenate([np.empty(0, complex), *wkb.rings(cells)]), barriers
    )
    is_near = corners.join(streets, reach).edges >= 0
    touches: Mask = np.bincount(np.arange(len(cells)).repeat(counts), is_near, len(cells)) > 0
    return touches


def whole_area(lattice: Lattice) -> float:
    return (lattice.long - lattice.width) * (lattice.short - lattice.width)


def _new_streets(layout: Layout) -> Segments:
    """Merge each new street's edges, which lie in order, as few long shapes overlay quickly."""
    graph = layout.graph.keeping(layout.graph.sources >= layout.n_kept)
    after_gap = graph.links[0] != np.roll(graph.links[1], 1)
    first = np.flatnonzero(after_gap | (np.diff(graph.sources, prepend=-1) != 0))
    last = np.append(first[1:], len(graph.sources))[: len(first)] - 1
    return Segments(graph.edges.starts[first], graph.edges.ends[last])


def _cell_lines(lattice: Lattice, layout: Layout) -> Segments:
    lines = Segments.of([])
    for quarter, spacing in ((1, lattice.long), (1j, lattice.short)):
        turned = quarter * complex(turn(layout.bearing))
        outline = (np.concatenate(lattice.boundary) - layout.anchor) * turned
        rows = np.arange(np.ceil(outline.imag.min() / spacing), outline.imag.max() / spacing)
        ends = (x + 1j * spacing * rows for x in (outline.real.min(), outline.real.max()))
        lines += Segments(*(layout.anchor + points / turned for points in ends))
    return lines


def _strips(segments: Segments, reach: float, cap: Points) -> list[bytes]:
    """Return a polygon of the land within reach of each segment, with this cap at both ends."""
    ahead = ((segments.ends - segments.starts) / segments.lengths * reach)[:, None]
    rings = np.hstack(
        [segments.ends[:, None] + ahead * cap, segments.starts[:, None] - ahead * cap]
    )
    return [wkb.multipolygon([[np.append(ring, ring[0])]]) for ring in rings]
