"""Where streets join, and where they only pass over or under each other. See docs/layers.md."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, Ints, Mask, Points
from ..geometry.segments import Segments, starts_a_segment
from .graph import SAME, Graph, Touches, contacts, cut_at, gaps_closed, joined_at_vertices

_FORK = np.cos(np.radians(60))  # lines that leave a point closer together than this both end there


@dataclass(frozen=True)
class StreetLines(Segments):
    """Segments of street, with what their layer says about where they join.

    Plain `Segments` stand for streets that are all on the ground and join wherever they meet.
    """

    levels: Ints  # 0 on the ground, above 0 for a bridge and below 0 for a tunnel
    join_at_vertices: bool = False  # only at a shared vertex, as in OpenStreetMap

    @classmethod
    def along(
        cls, vertices: Points, counts: Ints, levels: Ints, *, at_vertices: bool
    ) -> StreetLines:
        """Return the segments of lines that have `counts` vertices each, and these levels."""
        first = np.flatnonzero(starts_a_segment(vertices, counts))
        return cls(vertices[first], vertices[first + 1], levels.repeat(counts)[first], at_vertices)

    def __getitem__(self, which: Array | slice) -> StreetLines:
        starts, ends, levels = self.starts[which], self.ends[which], self.levels[which]
        return replace(self, starts=starts, ends=ends, levels=levels)


def street_graph(streets: Segments, snap: float, walls: Segments | None = None) -> Graph:
    """Build the graph of existing streets. No gap is closed through one of the walls."""
    if isinstance(streets, StreetLines) and streets.join_at_vertices and len(streets):
        return joined_at_vertices(streets, snap)
    segments, levels = Segments(streets.starts, streets.ends), _levels(streets)
    touches, crossings = contacts(segments, snap)
    if levels.any():
        touches = touches.where(_are_junctions(touches, segments, levels, snap))
        crossings = crossings.where(levels[crossings.one] == levels[crossings.other])
    graph = cut_at(segments, touches, crossings, snap)
    of_edges = levels[graph.sources]
    return gaps_closed(graph, lambda own, other: _lands_on(of_edges[own], of_edges[other]), walls)


def edge_levels(graph: Graph, streets: Segments) -> Ints:
    """Return the level of each edge in these streets' graph. A closed gap is on the ground."""
    return np.where(graph.sources < 0, 0, _levels(streets)[graph.sources])


def with_new_streets(kept: Graph, levels: Ints, new: Segments, walls: Segments) -> Graph:
    """Add streets on the ground to a graph whose edges have these levels.

    The kept streets gain no junction with each other. A new street joins a bridge or a tunnel
    only at its dead end. The sources of the result number the kept edges, then the new streets.
    """
    segments, count = kept.edges + new, len(levels)
    on_ground = np.append(levels == 0, np.ones(len(new), bool))
    touches, crossings = contacts(segments, kept.snap, settled=count)
    tip_may_join = np.array([on_ground, on_ground])
    tip_may_join[:, :count] |= kept.degrees[kept.links] == 1
    touches = touches.where(tip_may_join.ravel()[touches.tips] & on_ground[touches.onto])
    crossings = crossings.where(on_ground[crossings.one] & on_ground[crossings.other])

    # The kept junctions are made again by tying all the tips at a node to one of them.
    side, edge = np.divmod(np.arange(2 * count), count)
    tip_at = np.zeros(len(kept.nodes), np.intp)
    tip_at[kept.links.ravel()] = side * len(segments) + edge
    ties = Touches(tip_at[kept.links.ravel()], edge, side.astype(float))
    graph = cut_at(segments, Touches(*map(np.append, touches, ties)), crossings, kept.snap)
    is_new = graph.sources >= count
    return gaps_closed(graph, lambda own, _: is_new[own], walls, ~is_new & on_ground[graph.sources])


def _levels(streets: Segments) -> Ints:
    return streets.levels if isinstance(streets, StreetLines) else np.zeros(len(streets), np.intp)


def _lands_on(own: Ints, other: Ints) -> Mask:
    """Whether the end of a street may join the side of another: on its level or towards ground."""
    lands: Mask = (own * other >= 0) & (abs(other) <= abs(own))
    return lands


def _are_junctions(touches: Touches, segments: Segments, levels: Ints, snap: float) -> Mask:
    """Find which touches are junctions. Streets on two levels join only where one ends.

    A line that is merely cut in two, as many layers cut every line at every crossing, goes on.
    """
    tips, onto, shares = touches
    is_end, own = np.divmod(tips, len(segments))
    same_level = levels[own] == levels[onto]
    at_vertex = np.minimum(shares, 1 - shares) * segments.lengths[onto] <= SAME * snap
    headings = (segments.ends - segments.starts) / segments.lengths
    back, onward = headings[own] * (1 - 2 * is_end), headings[onto] * np.sign(0.5 - shares)
    is_fork = at_vertex & ((back * onward.conj()).real > _FORK)
    goes_on = np.zeros(2 * len(segments), bool)
    goes_on[tips[same_level & ~is_fork]] = True
    joins: Mask = same_level | (~goes_on[tips] & (at_vertex | _lands_on(levels[own], levels[onto])))
    return joins
