"""Shortest trips from places to sites along a graph."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...progress import pulse
from ..arrays import Floats, Ints, Mask, Points
from .access import AccessLinks
from .graph import Graph

_CELLS = 1 << 22  # of a table of distances, held at once


def _dijkstra(matrix: Any, **settings: Any) -> Any:
    from scipy.sparse.csgraph import dijkstra

    pulse()
    return dijkstra(matrix, **settings)


class Router:
    """Prices sites for the places that have joined the graph and have a weight."""

    def __init__(self, graph: Graph, joins: AccessLinks, weights: Floats) -> None:
        self.graph, self.matrix = graph, graph.matrix(graph.edges.lengths)
        counted = (joins.edges >= 0) & (weights > 0)
        edges, shares = joins.edges[counted], joins.shares[counted]
        self.weights, self.positions = weights[counted], graph.edges[edges].at(shares)
        self.walked = float(np.dot(self.weights, joins.legs[counted]))
        # Stands for no way through. It is finite, so that sums of trips can still be compared.
        self.far = 1e6 * float(graph.edges.lengths.sum())
        self._ends = graph.links[:, edges]
        self._offsets = np.array([shares, 1 - shares]) * graph.edges.lengths[edges]

    def only(self, places: Ints, weights: Floats) -> Router:
        """For some of the places, with other weights."""
        some = copy(self)
        some.weights, some.positions = weights, self.positions[places]
        some._ends, some._offsets = self._ends[:, places], self._offsets[:, places]
        return some

    def reach(self, sources: Ints) -> Floats:
        """From each of these nodes to every node."""
        lengths: Floats = np.minimum(_dijkstra(self.matrix, indices=sources), self.far)
        return lengths

    def to_places(self, reach: Floats) -> Floats:
        """From each source to where each place joins."""
        (first, second), (to_first, to_second) = self._ends, self._offsets
        lengths: Floats = np.minimum(reach[:, first] + to_first, reach[:, second] + to_second)
        return lengths

    def table(self, sources: Ints) -> Floats:
        batches = np.array_split(sources, 1 + len(sources) * len(self.graph.nodes) // _CELLS)
        return np.vstack([self.to_places(self.reach(some)) for some in batches if len(some)])


@dataclass(frozen=True)
class Routes:
    """Every place's shortest trip to its nearest site."""

    graph: Graph
    points: Points
    joins: AccessLinks
    sites: Ints  # nodes
    grain: complex | None = None  # the turn of a grid, along which equally short trips are chosen

    @cached_property
    def lengths(self) -> Floats:
        """With the walk. Not finite for a place that is cut off."""
        reach = _dijkstra(
            self.graph.matrix(self.graph.edges.lengths), indices=self.sites, min_only=True
        )
        lengths: Floats = self._by_either_end(reach).min(axis=0) + self.joins.legs
        return lengths

    @property
    def served(self) -> Mask:
        served: Mask = np.isfinite(self.lengths)
        return served

    @cached_property
    def served_by(self) -> Ints:
        """The number of each place's site; −1 where it is cut off."""
        numbers = np.full(len(self.graph.nodes), -1)
        numbers[self.sites] = np.arange(len(self.sites))
        return np.where(self.served, numbers[self._tree[2][self._entries].clip(0)], -1)

    def loads(self, weights: Floats) -> Floats:
        return np.bincount(self.served_by[self.served], weights[self.served], len(self.sites))

    def busiest_first(self, weights: Floats) -> Routes:
        order = (-self.loads(weights)).argsort(kind="stable")
        return self if len(order) == 1 else replace(self, sites=self.sites[order])

    def mean(self, values: Floats, weights: Floats) -> float:
        """Over the places that are served."""
        return float(np.average(values[self.served], weights=weights[self.served]))

    def unserved_pct(self, weights: Floats) -> float:
        return 100 * float(weights[~self.served].sum() / weights.sum())

    def traffic(self, weights: Floats) -> tuple[Floats, Floats]:
        """For each edge: the weight that sets out along it, and that which passes through."""
        (reach, onward, _), served = self._tree, self.served
        feet = self.graph.edges[self.joins.edges].at(self.joins.shares)
        rides = served & (abs(feet - self.graph.nodes[self._entries]) > 1e-6 * self.graph.snap)
        joining = np.bincount(self.joins.edges[rides], weights[rides], len(self.graph.sources))
        passing = np.bincount(self._entries[served], weights[served], len(reach)).tolist()
        order = (-reach).argsort()
        order = order[onward[order] >= 0]
        for node, after in zip(order.tolist(), onward[order].tolist()):
            passing[after] += passing[node]
        (first, second), flows = self.graph.links, np.array(passing)
        forth, back = onward[first] == second, onward[second] == first
        return joining, flows[first] * forth + flows[second] * back

    def paths(self) -> tuple[Points, Ints]:
        """The vertices of the trips of those that are served, and the count in each."""
        nodes, bends, rows = self.graph.nodes, self._bends(), np.flatnonzero(self.served)
        feet = self.graph.edges[self.joins.edges[rows]].at(self.joins.shares[rows])
        owners, vertices = [np.arange(len(rows))] * 2, [self.points[rows], feet]
        moving, at = owners[0], self._entries[rows]
        while len(moving):
            pulse()
            owners.append(moving)
            vertices.append(nodes[at])
            moving, at = moving[bends[at] != at], bends[at][bends[at] != at]
        owner = np.concatenate(owners)
        return np.concatenate(vertices)[owner.argsort(kind="stable")], np.bincount(owner)

    @cached_property
    def _tree(self) -> tuple[Floats, Ints, Ints]:
        """For each node: how far its site is, the next node on the way there, and that site."""
        edges, lengths = self.graph.edges, self.graph.edges.lengths
        if self.grain is not None:
            # On a grid most ways are equally short. Favour the streets that lead to a site.
            along = (edges.ends - edges.starts) / lengths
            aside = np.full(len(edges), np.inf)
            for site in self.graph.nodes[self.sites]:
                aside = np.minimum(aside, abs(((edges.starts - site) / along).imag))
            leaning = 1 + 0.01 * abs((along * self.grain).real)
            lengths = lengths * (1 + 1e-7 * leaning * np.sqrt(aside / (aside.max() or 1)))
        reach, onward, sites = _dijkstra(
            self.graph.matrix(lengths), indices=self.sites, min_only=True, return_predecessors=True
        )
        return reach, onward, sites

    @cached_property
    def _entries(self) -> Ints:
        """The first node of each trip."""
        side = self._by_either_end(self._tree[0]).argmin(axis=0)
        entries: Ints = self.graph.links[side, self.joins.edges]
        return entries

    def _by_either_end(self, reach: Floats) -> Floats:
        edges, shares, _ = self.joins
        offsets = np.array([shares, 1 - shares]) * self.graph.edges.lengths[edges]
        lengths: Floats = reach[self.graph.links[:, edges]] + offsets
        return lengths

    def _bends(self) -> Ints:
        """For each node, the next at which the way to its site turns or ends."""
        own = np.arange(len(self.graph.nodes))
        bends = np.where(self._tree[1] >= 0, self._tree[1], own)
        heading = np.exp(1j * np.angle(self.graph.nodes[bends] - self.graph.nodes)) * (bends != own)
        while True:
            straight = (abs(heading[bends] - heading) < 1e-9) & (bends != own)
            if not straight.any():
                return bends
            bends = np.where(straight, bends[bends], bends)
