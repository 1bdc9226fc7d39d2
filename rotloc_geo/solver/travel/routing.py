"""Shortest trips from places to sites along a graph."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...progress import checkpoint
from ..arrays import Array, Floats, Ints, Mask, Points
from .access import AccessLinks
from .graph import Graph, link_matrix


def dijkstra(matrix: Any, **settings: Any) -> Any:
    from scipy.sparse import csgraph

    checkpoint()
    return csgraph.dijkstra(matrix, **settings)


@dataclass(frozen=True)
class NetworkSites:
    """Sites or candidates on a graph. Each stands on a node, or walks to one by its access link."""

    points: Points
    nodes: Ints  # −1 for one that can reach no street
    walks: Floats  # infinite for one that can reach no street

    @classmethod
    def at_nodes(cls, graph: Graph, nodes: Ints) -> NetworkSites:
        return cls(graph.nodes[nodes], nodes, np.zeros(len(nodes)))

    @classmethod
    def linked(cls, points: Points, links: AccessLinks, nodes: Ints) -> NetworkSites:
        """Return sites with these access links.

        `nodes` are the ends of those that reach a street.
        """
        every = np.full(len(points), -1)
        every[links.edges >= 0] = nodes
        return cls(points, every, links.lengths)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: Array | slice) -> NetworkSites:
        return NetworkSites(self.points[which], self.nodes[which], self.walks[which])

    def __add__(self, other: NetworkSites) -> NetworkSites:
        points, nodes = np.append(self.points, other.points), np.append(self.nodes, other.nodes)
        return NetworkSites(points, nodes, np.append(self.walks, other.walks))

    def divided(self, count: int) -> tuple[NetworkSites, NetworkSites]:
        """Return the first so many, and the rest."""
        return self[:count], self[count:]


def from_sites(graph: Graph, lengths: Floats, sites: NetworkSites) -> tuple[Floats, Ints, Ints]:
    """Return, for each node, how far its nearest site is, the next node, and that site's number.

    The last two are negative where there is none.
    """
    size, linked = len(graph.nodes), np.flatnonzero(sites.nodes >= 0)
    # Each site is a further node, with one link that leads into the graph.
    links = np.hstack([graph.links, graph.links[::-1], [size + linked, sites.nodes[linked]]])
    matrix = link_matrix(
        links, np.concatenate([lengths, lengths, sites.walks[linked]]), size + len(sites)
    )
    starts = size + np.arange(len(sites))
    found = dijkstra(matrix, indices=starts, min_only=True, return_predecessors=True)
    away, onward, site = (array[:size] for array in found)
    return away, np.where(onward < size, onward, -1), site - size


@dataclass(frozen=True)
class Routes:
    """Every place's shortest trip to its nearest site."""

    graph: Graph
    points: Points
    links: AccessLinks
    sites: NetworkSites
    grid_turn: complex | None = (
        None  # the turn of a grid, along which equally short trips are chosen
    )

    @cached_property
    def lengths(self) -> Floats:
        """The whole trips, with their walks. That of a place which is cut off is infinite."""
        # The tree's distances are slightly off where it favours some streets of a grid.
        graph, is_exact = self.graph, self.grid_turn is None
        tree = self._tree if is_exact else from_sites(graph, graph.edges.lengths, self.sites)
        lengths: Floats = self._by_either_end(tree[0]).min(axis=0) + self.links.lengths
        return lengths

    @property
    def walks(self) -> Floats:
        """The part of each trip that is off the streets, at both its ends."""
        walks: Floats = self.links.lengths + self.sites.walks[self.served_by]
        return walks

    @property
    def served(self) -> Mask:
        served: Mask = np.isfinite(self.lengths)
        return served

    @cached_property
    def served_by(self) -> Ints:
        """The number of each place's site; −1 where it is cut off."""
        return np.where(self.served, self._tree[2][self._entries], -1).astype(np.intp)

    def loads(self, weights: Floats) -> Floats:
        return np.bincount(self.served_by[self.served], weights[self.served], len(self.sites))

    def busiest_first(self, weights: Floats, count: int) -> Routes:
        """Return the same routes, with the first `count` sites in the order of their loads."""
        if count == 1:
            return self
        order = (-self.loads(weights)[:count]).argsort(kind="stable")
        return replace(self, sites=self.sites[order] + self.sites[count:])

    def mean(self, values: Floats, weights: Floats) -> float:
        """Return the weighted mean of the values over the places that are served."""
        return float(np.average(values[self.served], weights=weights[self.served]))

    def unserved_pct(self, weights: Floats) -> float:
        return 100 * float(weights[~self.served].sum() / weights.sum())

    def traffic(self, weights: Floats) -> tuple[Floats, Floats]:
        """Return, for each edge, the weight that starts its trip on it and that which passes by."""
        (away, onward, _), served = self._tree, self.served
        feet = self.graph.edges[self.links.edges].at(self.links.shares)
        rides = served & (abs(feet - self.graph.nodes[self._entries]) > 1e-6 * self.graph.snap)
        joining = np.bincount(self.links.edges[rides], weights[rides], len(self.graph.sources))
        passing = np.bincount(self._entries[served], weights[served], len(away)).tolist()
        order = (-away).argsort()
        order = order[onward[order] >= 0]
        for node, after in zip(order.tolist(), onward[order].tolist()):
            passing[after] += passing[node]
        (first, second), flows = self.graph.links, np.array(passing)
        forth, back = onward[first] == second, onward[second] == first
        return joining, flows[first] * forth + flows[second] * back

    def paths(self) -> tuple[Points, Ints]:
        """Return the vertices of the served places' routes, and the number in each route."""
        nodes, bends, rows = self.graph.nodes, self._bends(), np.flatnonzero(self.served)
        feet = self.graph.edges[self.links.edges[rows]].at(self.links.shares[rows])
        owners, vertices = [np.arange(len(rows))] * 2, [self.points[rows], feet]
        moving, at = owners[0], self._entries[rows]
        while len(moving):
            checkpoint()
            owners.append(moving)
            vertices.append(nodes[at])
            moving, at = moving[bends[at] != at], bends[at][bends[at] != at]
        site = self.sites[self.served_by[rows]]
        owners.append(np.flatnonzero(site.walks > 0))
        vertices.append(site.points[owners[-1]])
        owner = np.concatenate(owners)
        return np.concatenate(vertices)[owner.argsort(kind="stable")], np.bincount(owner)

    @cached_property
    def _tree(self) -> tuple[Floats, Ints, Ints]:
        """The shortest-path tree, as `from_sites` gives it."""
        edges, lengths = self.graph.edges, self.graph.edges.lengths
        if self.grid_turn is not None:
            # On a grid most ways are equally short. Favour the streets that lead to a site.
            along = (edges.ends - edges.starts) / lengths
            aside = np.full(len(edges), np.inf)
            for site in self.graph.nodes[self.sites.nodes]:
                aside = np.minimum(aside, abs(((edges.starts - site) / along).imag))
            leaning = 1 + 0.01 * abs((along * self.grid_turn).real)
            lengths = lengths * (1 + 1e-7 * leaning * np.sqrt(aside / (aside.max() or 1)))
        return from_sites(self.graph, lengths, self.sites)

    @cached_property
    def _entries(self) -> Ints:
        """The first node of each trip."""
        side = self._by_either_end(self._tree[0]).argmin(axis=0)
        entries: Ints = self.graph.links[side, self.links.edges]
        return entries

    def _by_either_end(self, away: Floats) -> Floats:
        edges, shares, _ = self.links
        offsets = np.array([shares, 1 - shares]) * self.graph.edges.lengths[edges]
        lengths: Floats = away[self.graph.links[:, edges]] + offsets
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
