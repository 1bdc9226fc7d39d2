"""The land that a plan leaves between its streets."""

from __future__ import annotations

import numpy as np

from ...solver.grid import Points, turn
from ...solver.plans.lattice import Ground, Layout
from ...solver.streets.segments import Segments
from ..geography import wkb
from .terrain import Terrain, overlaid

# A scrap is no block if it is below these shares of a whole one's area or shorter side.
_LEAST_AREA, _LEAST_DEPTH = 0.04, 0.08
_SEAM = 1e-3  # of the snapping distance: half the gap between blocks that no street parts
_SQUARE = np.array([1 + 1j, 1 - 1j])
_ROUND = turn(np.linspace(90, -90, 7))


def blocks(terrain: Terrain, layout: Layout) -> list[wkb.Polygon]:
    """In rows of the grid. Each lies within one of its cells, built up on every side or not."""
    ground, turned = terrain.ground, complex(turn(layout.bearing))
    paved = [
        *_strips(_new_streets(layout), ground.width / 2, _SQUARE),
        *_strips(layout.graph.edges[layout.kept], ground.width / 2, _ROUND),
        *_strips(ground.barriers.lines, ground.snap / 2, _SQUARE),
        *_strips(_cell_lines(ground, layout), _SEAM * ground.snap, _SQUARE),
    ]
    found = overlaid(terrain.engine, [[wkb.multipolygon([one]) for one in terrain.dry]], paved)

    def is_block(polygon: wkb.Polygon) -> bool:
        area, depth = wkb.area(polygon), _LEAST_DEPTH * (ground.short - ground.width)
        return area >= max(_LEAST_AREA * whole_area(ground), depth * wkb.perimeter(polygon) / 2)

    def position(polygon: wkb.Polygon) -> tuple[float, float]:
        middle = (polygon[0].mean() - layout.anchor) * turned
        return -(middle.imag // ground.long), middle.real

    return sorted(filter(is_block, found), key=position)


def whole_area(ground: Ground) -> float:
    return (ground.long - ground.width) * (ground.short - ground.width)


def _new_streets(layout: Layout) -> Segments:
    """Each from end to end, as the edges of one lie in order. Few long shapes overlay quickly."""
    graph = layout.graph.keeping(layout.graph.sources >= layout.n_kept)
    after_gap = graph.links[0] != np.roll(graph.links[1], 1)
    first = np.flatnonzero(after_gap | (np.diff(graph.sources, prepend=-1) != 0))
    last = np.append(first[1:], len(graph.sources))[: len(first)] - 1
    return Segments(graph.edges.starts[first], graph.edges.ends[last])


def _cell_lines(ground: Ground, layout: Layout) -> Segments:
    lines = Segments.of([])
    for quarter, spacing in ((1, ground.long), (1j, ground.short)):
        turned = quarter * complex(turn(layout.bearing))
        outline = (np.concatenate(ground.boundary) - layout.anchor) * turned
        rows = np.arange(np.ceil(outline.imag.min() / spacing), outline.imag.max() / spacing)
        ends = (x + 1j * spacing * rows for x in (outline.real.min(), outline.real.max()))
        lines += Segments(*(layout.anchor + points / turned for points in ends))
    return lines


def _strips(segments: Segments, reach: float, cap: Points) -> list[bytes]:
    """The land within reach of each, with this shape at both ends."""
    ahead = ((segments.ends - segments.starts) / segments.lengths * reach)[:, None]
    rings = np.hstack(
        [segments.ends[:, None] + ahead * cap, segments.starts[:, None] - ahead * cap]
    )
    return [wkb.multipolygon([[np.append(ring, ring[0])]]) for ring in rings]
