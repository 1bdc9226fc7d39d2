"""A grid's streets, cut at the land's edge and tied to the streets that are kept."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask, Points, run_indices
from ..geometry.barriers import Barriers
from ..geometry.grid import turn
from ..geometry.segments import NO_SEGMENTS, Segments
from ..travel.access import distances_to
from ..travel.graph import Graph, noded
from ..travel.junctions import edge_levels, street_graph, with_new_streets

# Of the snapping distance: how far short of a barrier a street stops. Two that face each other
# across a wall are then too far apart to join, and a kept road along the shore is still reached.
_SETBACK = 0.75
_ALONGSIDE = np.sin(np.radians(15))  # within this angle, two streets run side by side


class _LooseEnds(NamedTuple):
    """The dead ends of the kept streets."""

    tips: Points
    roots: Points  # just behind each, so that one on a barrier's very edge has a side
    are_wet: Mask  # whether that is inside a barrier
    are_bridges: Mask  # whether its street spans one


@dataclass(frozen=True)
class Layout:
    """The streets of the lattice at one bearing and offset.

    The `sources` of the graph's edges number the kept streets, then the links to them, then the
    grid.
    """

    bearing: float  # of the blocks' long side
    anchor: complex  # a point where two grid lines cross
    graph: Graph
    n_kept: int
    needed_links: Mask  # whether each ties in a bridge

    @property
    def kept(self) -> Mask:
        return self.graph.sources.astype(np.uintp) < self.n_kept  # a closed gap's −1 is new

    @property
    def spare(self) -> Mask:
        """The edges of links that are worth building only if a trip uses them."""
        return np.isin(self.graph.sources, self.n_kept + np.flatnonzero(~self.needed_links))


@dataclass(frozen=True)
class Lattice:
    """A grid with blocks of one size, and the land that it is cut to at any bearing and offset."""

    boundary: Sequence[Points]  # rings that do not cross
    barriers: Barriers
    streets: Segments  # those that are kept
    long: float
    short: float
    width: float
    snap: float

    def lay_out(self, bearing: float, anchor: complex) -> Layout:
        turned = complex(turn(bearing))
        grid = self._runs(turned, anchor, self.long) + self._runs(1j * turned, anchor, self.short)
        kept, (links, needed) = self._kept.edges, self._links(grid, turned, anchor)
        if kept:
            graph = with_new_streets(
                self._kept, self.kept_levels, links + grid, self.barriers.walls
            )
            graph = graph.keeping(~self._doubles(graph))
        else:
            graph = noded(grid, self.snap)
        # A stub no longer than the street is wide would lie inside its own junction.
        stubs = (graph.degrees[graph.links] == 1).any(axis=0) & (graph.edges.lengths < self.width)
        graph = graph.keeping(~stubs | (graph.sources < len(kept)))
        return Layout(bearing, anchor, graph, len(kept), needed)

    def _doubles(self, graph: Graph) -> Mask:
        """Find the new edges that run beside a kept street, so close that the two would overlap."""
        kept, new = self._on_the_ground, np.flatnonzero(graph.sources >= len(self._kept.sources))
        edges, doubles = graph.edges[new], np.zeros(len(graph.sources), bool)
        for own, other in edges.near(kept, self.width):
            one, beside = edges[own], kept[other]
            shares, gaps = beside.nearest(one.at(np.array(0.5)))
            sines = np.sin(np.angle((one.ends - one.starts) / (beside.ends - beside.starts)))
            level = (shares > 0) & (shares < 1)
            doubles[new[own[level & (gaps < self.width) & (abs(sines) < _ALONGSIDE)]]] = True
        return doubles

    @cached_property
    def _edge(self) -> Segments:
        return Segments.of(self.boundary)

    @cached_property
    def _kept(self) -> Graph:
        """The graph of the kept streets.

        A dead end right on a barrier line is drawn back slightly, or it would open a way through.
        """
        graph = street_graph(self.streets, self.snap, self.barriers.walls)
        _, ends, roots = _dead_ends(graph)
        on_line = distances_to(self.barriers.lines, graph.nodes[ends])
        nodes = graph.nodes.copy()
        nodes[ends] = np.where(on_line < 0.005 * self.snap, roots, nodes[ends])
        return replace(graph, nodes=nodes)

    @cached_property
    def kept_levels(self) -> Ints:
        """The level of each kept street, numbered as in the sources of a layout's graph."""
        return edge_levels(self._kept, self.streets)

    @cached_property
    def _on_the_ground(self) -> Segments:
        """The kept streets without the bridges and tunnels, which a new street may pass."""
        return self._kept.edges[self.kept_levels == 0]

    def _runs(self, turned: complex, anchor: complex, spacing: float) -> Segments:
        """Cut one family of parallel grid lines to the dry land, in a scanline pass."""
        edge, shores, lines = (
            one.turned(turned, anchor)
            for one in (self._edge, self.barriers.shores, self.barriers.lines)
        )
        rows = np.ceil(np.array([edge.starts.imag.min(), edge.starts.imag.max()]) / spacing)
        (row, x), (shore_row, shore_x), (line_row, line_x) = (
            _cuts(one, spacing, rows) for one in (edge, shores, lines)
        )
        back = _SETBACK * self.snap
        # Each event enters or leaves the boundary or a barrier. A street runs where the sum is 1.
        in_out, dry = 1 - 2 * (np.arange(len(x)) % 2), 2 * (np.arange(len(shore_x)) % 2) - 1
        row = np.concatenate([row, shore_row, line_row, line_row])
        x = np.concatenate([x, shore_x + back * dry, line_x - back, line_x + back])
        steps = np.concatenate([in_out, dry, np.repeat([-1, 1], len(line_x))])
        order = np.lexsort((x, row))
        points = anchor + (x + 1j * spacing * row)[order] / turned
        first = np.flatnonzero(steps[order].cumsum() == 1)
        runs = Segments(points[first], points[first + 1])
        return runs[runs.lengths > self.snap]

    @cached_property
    def _loose_ends(self) -> _LooseEnds:
        graph = self._kept
        edge, ends, roots = _dead_ends(graph)
        spans = self.barriers.holds(graph.edges.at(np.array(0.5)))
        spans |= graph.edges.crossings(self.barriers.walls) > 0
        chains = graph.chains()
        are_bridges = np.isin(chains[edge], chains[spans])
        return _LooseEnds(graph.nodes[ends], roots, self.barriers.holds(roots), are_bridges)

    def ends_in_barriers(self) -> Points:
        """Return the dead ends of kept streets that are too far inside a barrier to be linked."""
        tips = self._loose_ends.tips[self._loose_ends.are_wet]
        far: Points = tips[distances_to(self.barriers.walls, tips) > self.snap]
        return far

    @cached_property
    def _obstacles(self) -> Segments:
        return self._edge + self.barriers.walls + self._on_the_ground

    def _links(self, grid: Segments, turned: complex, anchor: complex) -> tuple[Segments, Mask]:
        """Link each kept dead end to the grid by the shortest street in one of its directions."""
        if not (self.streets and grid and len(self._loose_ends.tips)):
            return NO_SEGMENTS, np.zeros(0, bool)
        tips, roots, are_wet, are_bridges = self._loose_ends
        on_grid = (tips - anchor) * turned
        left, down = on_grid.real % self.short, on_grid.imag % self.long
        steps = np.c_[-left, self.short - left, -1j * down, 1j * (self.long - down)].ravel()
        owner = np.arange(len(tips)).repeat(4)[steps != 0]
        rays = Segments(tips[owner], tips[owner] + steps[steps != 0] / turned)
        usable = np.zeros(len(rays), bool)
        for ray, run in rays.near(grid, self.snap):
            usable[ray[grid[run].nearest(rays.ends[ray])[1] < 1e-4 * self.snap]] = True
        # A bridge may be drawn just short of the bank, so a link may begin by leaving a barrier.
        out = rays.at(np.minimum(self.snap / rays.lengths, 0.5))
        start = Segments(roots[owner], out)
        usable &= start.crossings(self.barriers.shores) <= are_wet[owner]
        usable &= start.crossings(self.barriers.lines) == 0
        usable &= Segments(out, rays.ends).crossings(self._obstacles) == 0
        order = np.lexsort((rays.lengths, owner))
        order = order[usable[order]]
        order = order[np.diff(owner[order], prepend=-1) > 0]
        order = order[rays.lengths[order] > 1e-3 * self.snap]
        return rays[order], are_bridges[owner[order]]


def _dead_ends(graph: Graph) -> tuple[Ints, Ints, Points]:
    """Return the edge and the node of each dead end, and a point just behind it."""
    side, edge = np.nonzero(graph.degrees[graph.links] == 1)
    ends = graph.links[side, edge]
    back = graph.nodes[graph.links[1 - side, edge]] - graph.nodes[ends]
    return edge, ends, graph.nodes[ends] + back * np.minimum(0.01 * graph.snap / abs(back), 0.5)


def _cuts(segments: Segments, spacing: float, rows: Floats) -> tuple[Ints, Floats]:
    """Return the row and the x, in order, of each point where a segment crosses a level line."""
    start, end = segments.starts.imag / spacing, segments.ends.imag / spacing
    first, stop = (np.ceil(f(start, end)).clip(*rows).astype(int) for f in (np.minimum, np.maximum))
    owner, row = np.arange(len(segments)).repeat(stop - first), run_indices(first, stop - first)
    x = segments[owner].at((row - start[owner]) / (end - start)[owner]).real
    order = np.lexsort((x, row))
    return row[order], x[order]
