"""A street network: two-way straight edges, with a node at every junction."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, Mask, Points
from ..geometry.segments import Segments, tree

SAME = 1e-3  # of the snapping distance: points this close are one


@dataclass(frozen=True)
class Graph:
    """Nodes and the straight two-way edges between them."""

    nodes: Points  # some may have no edge
    links: Ints  # (2, edges)
    sources: Ints  # the segment that each edge is part of; −1 for one that closes a gap
    snap: float  # how far a dead end reaches for another street

    @cached_property
    def edges(self) -> Segments:
        return Segments(*self.nodes[self.links])

    @cached_property
    def degrees(self) -> Ints:
        return np.bincount(self.links.ravel(), minlength=len(self.nodes))

    @cached_property
    def pieces(self) -> Ints:
        """For each edge, the number of the connected piece that it is in."""
        pieces: Ints = _labels(self.links, len(self.nodes))[self.links[0]]
        return pieces

    @cached_property
    def piece_lengths(self) -> Floats:
        return np.bincount(self.pieces, self.edges.lengths)

    def matrix(self, lengths: Floats) -> Any:
        both_ways = np.hstack([self.links, self.links[::-1]])
        return link_matrix(both_ways, np.tile(lengths, 2), len(self.nodes))

    def keeping(self, edges: Mask) -> Graph:
        """Return the graph with only these edges. The nodes keep their numbers."""
        return replace(self, links=self.links[:, edges], sources=self.sources[edges])

    def compact(self) -> Graph:
        """Return the graph without the nodes that have no edge."""
        used = self.degrees > 0
        return replace(self, nodes=self.nodes[used], links=(used.cumsum() - 1)[self.links])

    def chains(self, breaks: Mask | None = None) -> Ints:
        """Number the edges so that those between two junctions or marked nodes share a number."""
        through = self.degrees == 2 if breaks is None else (self.degrees == 2) & ~breaks
        tips = np.flatnonzero(through[self.links.ravel()])
        edges = tips[self.links.ravel()[tips].argsort()] % len(self.sources)
        return _labels(edges.reshape(-1, 2).T, len(self.sources))

    def lines(self, breaks: Mask) -> tuple[Ints, Ints, Ints]:
        """Return the chains as lines: each edge's line, the nodes in order, and their counts."""
        line_of = self.chains(breaks)
        order, sizes = line_of.argsort(kind="stable"), np.bincount(line_of)
        links, stop = self.links[:, order].T.tolist(), 0
        nodes: list[int] = []
        for size in sizes.tolist():
            stop += size
            nodes += links[stop - 1] if size == 1 else _walk(links[stop - size : stop])
        return line_of, np.array(nodes, np.intp), sizes + 1

    def split(self, edges: Ints, shares: Floats) -> tuple[Graph, Ints]:
        """Put a node at each of these positions. Return the new graph and those nodes."""
        new = len(self.nodes) + np.arange(len(edges))
        points = np.append(self.nodes, self.edges[edges].at(shares))
        graph, numbers = _threaded(points, self.links, [(edges, shares, new)], self.snap)
        return replace(graph, sources=self.sources[graph.sources]), numbers[new]


class Touches(NamedTuple):
    """Where the tip of one segment lies on another segment."""

    tips: Ints  # all starts are numbered first, then all ends
    onto: Ints
    shares: Floats

    def where(self, kept: Mask) -> Touches:
        return Touches(self.tips[kept], self.onto[kept], self.shares[kept])


class Crossings(NamedTuple):
    """Where two segments cross between their tips, and the share along each."""

    one: Ints
    other: Ints
    here: Floats
    there: Floats

    def where(self, kept: Mask) -> Crossings:
        return Crossings(self.one[kept], self.other[kept], self.here[kept], self.there[kept])


def noded(segments: Segments, snap: float) -> Graph:
    """Cut the segments wherever they touch or cross. Where they overlap, the first is kept."""
    return cut_at(segments, *contacts(segments, snap), snap)


def contacts(segments: Segments, snap: float, settled: int = 0) -> tuple[Touches, Crossings]:
    """Find where segments touch or cross. The first `settled` are not compared with each other."""
    count, same = len(segments), SAME * snap
    tips, touches, crossings = np.append(segments.starts, segments.ends), [], []
    for one, other in segments.near(segments, same):
        wanted = (one < other) & (other >= settled)
        one, other = one[wanted], other[wanted]
        ends = np.concatenate([one, one + count, other, other + count])
        onto = np.concatenate([other, other, one, one])
        shares, gaps = segments[onto].nearest(tips[ends])
        touching = gaps <= same
        touches.append(Touches(ends, onto, shares).where(touching))

        here, there = segments[one].meet(segments[other])
        crossing = (abs(here - 0.5) < 0.5) & (abs(there - 0.5) < 0.5)
        crossing &= ~touching.reshape(4, -1).any(axis=0)
        crossings.append(Crossings(one, other, here, there).where(crossing))
    return (
        Touches(*map(np.concatenate, zip(*touches))),
        Crossings(*map(np.concatenate, zip(*crossings))),
    )


def cut_at(segments: Segments, touches: Touches, crossings: Crossings, snap: float) -> Graph:
    """Build the graph of segments that join at these contacts and nowhere else."""
    count, (one, other, here, there) = len(segments), crossings
    points = np.concatenate([segments.starts, segments.ends, segments[one].at(here)])
    new = 2 * count + np.arange(len(one))
    stops = [(touches.onto, touches.shares, touches.tips), (one, here, new), (other, there, new)]
    return _threaded(points, np.arange(2 * count).reshape(2, -1), stops, snap)[0]


def joined_at_vertices(segments: Segments, snap: float) -> Graph:
    """Build the graph of segments that join only where they have a vertex in common."""
    points, point_of = np.unique(np.append(segments.starts, segments.ends), return_inverse=True)
    twins = tree(points).query_pairs(SAME * snap, output_type="ndarray")
    numbers = _labels(twins.T, len(points))
    nodes = np.empty(numbers.max(initial=-1) + 1, complex)
    nodes[numbers] = points
    return _simple(nodes, numbers[point_of].reshape(2, -1), np.arange(len(segments)), snap)


def gaps_closed(
    graph: Graph,
    may_join: Callable[[Ints, Ints], Mask] | None = None,
    walls: Segments | None = None,
    onto: Mask | None = None,
) -> Graph:
    """Join each dead end to the nearest other street within reach, and not through a wall.

    Only the edges in `onto` are looked at. `may_join` is then given the edges of some dead ends
    and the edges that they reach, and says which of those pairs are allowed.
    """
    side, own = np.nonzero(graph.degrees[graph.links] == 1)
    targets = np.arange(len(graph.sources)) if onto is None else np.flatnonzero(onto)
    if not (len(own) and len(targets)):
        return graph
    tips, streets = graph.links[side, own], graph.edges[targets]
    dots = Segments(graph.nodes[tips], graph.nodes[tips] + SAME * graph.snap)
    tip, street = map(np.concatenate, zip(*dots.near(streets, graph.snap)))
    shares, gaps = streets[street].nearest(dots.starts[tip])
    close = np.flatnonzero(gaps <= graph.snap)
    if may_join:
        close = close[may_join(own[tip[close]], targets[street[close]])]
    if not len(close):
        return graph
    chains = graph.chains()
    close = close[chains[own[tip[close]]] != chains[targets[street[close]]]]
    if walls:
        bridges = Segments(dots.starts[tip[close]], streets[street[close]].at(shares[close]))
        close = close[bridges.crossings(walls) == 0]
    close = close[np.lexsort((gaps[close], tip[close]))]
    close = close[np.diff(tip[close], prepend=-1) > 0]
    # Splitting renumbers the nodes, so the dead ends are asked for as positions too.
    graph, nodes = graph.split(
        np.append(own[tip[close]], targets[street[close]]),
        np.append(side[tip[close]], shares[close]),
    )
    links = np.hstack([graph.links, nodes.reshape(2, -1)])
    return _simple(graph.nodes, links, np.append(graph.sources, close * 0 - 1), graph.snap)


def _walk(links: list[list[int]]) -> list[int]:
    """Put the nodes of a path or a loop in order, given its edges in any order."""
    beside: dict[int, list[int]] = {}
    for one, other in links:
        beside.setdefault(one, []).append(other)
        beside.setdefault(other, []).append(one)
    nodes = [min(beside, key=lambda node: len(beside[node]))]
    while beside[nodes[-1]]:
        nodes.append(beside[nodes[-1]].pop())
        beside[nodes[-1]].remove(nodes[-2])
    return nodes


def _threaded(
    points: Points, lines: Ints, stops: list[tuple[Ints, Floats, Ints]], snap: float
) -> tuple[Graph, Ints]:
    """Build a graph by cutting each line at its stops, each a line, a share and a point.

    Also returns the node that each point became.
    """
    own = np.arange(lines.shape[1])
    ends = [(own, own * 0 - 1.0, lines[0]), (own, own * 0 + 2.0, lines[1])]
    line, share, point = map(np.concatenate, zip(*ends, *stops))
    order = np.lexsort((share, line))
    line, point = line[order], point[order]
    onward = line[:-1] == line[1:]
    links, sources = np.array([point[:-1][onward], point[1:][onward]]), line[1:][onward]
    tiny = abs(points[links[0]] - points[links[1]]) <= SAME * snap
    numbers = _labels(links[:, tiny], len(points))
    nodes = np.empty(numbers.max(initial=-1) + 1, complex)
    nodes[numbers[::-1]] = points[::-1]  # the first of several, so that a given vertex stays put
    return _simple(nodes, numbers[links], sources, snap), numbers


def _simple(nodes: Points, links: Ints, sources: Ints, snap: float) -> Graph:
    """Build a graph without loops, keeping the first of any edges between the same two nodes."""
    low, high = np.minimum(*links).astype(np.int64), np.maximum(*links)
    first = np.sort(np.unique(low * len(nodes) + high, return_index=True)[1])
    first = first[low[first] != high[first]]
    return Graph(nodes, links[:, first], sources[first], snap)


def link_matrix(links: Ints, values: Floats, size: int) -> Any:
    """Return the sparse matrix of these one-way links, as SciPy's graph routines take it."""
    from scipy.sparse import csr_matrix

    order = links[0].argsort(kind="stable")
    rows = np.append(0, np.bincount(links[0], minlength=size).cumsum()).astype(np.int32)
    return csr_matrix((values[order], links[1, order].astype(np.int32), rows), (size, size))


def _labels(links: Ints, size: int) -> Ints:
    """Return the number of each item's connected component."""
    from scipy.sparse.csgraph import connected_components

    if not links.size:
        return np.arange(size)
    linked = link_matrix(links, np.ones(links.shape[1]), size)
    labels: Ints = connected_components(linked, directed=False)[1].astype(np.intp)
    return labels
