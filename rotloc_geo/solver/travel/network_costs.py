"""The costs of trips along streets, whether those exist or belong to a laid-out plan."""

from __future__ import annotations

from copy import copy

import numpy as np

from ..arrays import Floats, Ints, Points
from ..geometry.segments import by_nearness
from ..problem import TIE
from .access import AccessLinks
from .costs import Costs
from .graph import Graph
from .routing import NetworkSites, dijkstra, from_sites

_CELLS = 1 << 21  # of a table of distances to nodes, or of bounds, that are held at once
_KEPT = 24  # shortest-path runs that are remembered, to bound the smaller groups when they come


class NetworkCosts(Costs):
    """Shortest routes from places that have joined the graph. Both ends' access links count."""

    places: Points
    candidates: Points

    def __init__(self, graph: Graph, links: AccessLinks, sites: NetworkSites) -> None:
        self._graph, self._sites, self._matrix = graph, sites, graph.matrix(graph.edges.lengths)
        self.candidates, self.n_candidates = sites.points, len(sites)
        walks = np.append(links.lengths, sites.walks)
        self.longest = float(graph.edges.lengths.sum() + 2 * walks[np.isfinite(walks)].max())
        self._set_places(links)

    def _set_places(self, links: AccessLinks) -> None:
        edges = self._graph.edges[links.edges]
        self._links, self.places, self.n_places = links, edges.at(links.shares), len(edges)
        self._ends = self._graph.links[:, links.edges]  # the two nodes beside each place
        self._to_ends = np.array([links.shares, 1 - links.shares]) * edges.lengths + links.lengths

    def for_places(self, places: Ints) -> NetworkCosts:
        some = copy(self)
        some._set_places(self._links.take(places))
        return some

    def table(self, candidates: Ints) -> Floats:
        """Route from the candidates or from the places, whichever takes fewer runs."""
        nodes, step = self._sites.nodes[candidates], max(_CELLS // len(self._graph.nodes), 1)
        if len(nodes) <= 2 * self.n_places:
            runs = (self._from(nodes[at : at + step]) for at in range(0, len(nodes), step))
            table = np.vstack([self._at_places(run) for run in runs])
        else:
            table = np.full((len(nodes), self.n_places), np.inf)
            for ends, lengths in zip(self._ends, self._to_ends):
                for batch in (slice(at, at + step) for at in range(0, self.n_places, step)):
                    trips = self._from(ends[batch])[:, nodes].T + lengths[batch]
                    np.minimum(table[:, batch], trips, out=table[:, batch])
        table += self._sites.walks[candidates, None]
        return table

    def to_nearest(self, candidates: Ints) -> Floats:
        graph = self._graph
        return self._at_places(from_sites(graph, graph.edges.lengths, self._sites[candidates])[0])

    def best_median(self, weights: Floats, candidates: Ints) -> int | None:
        """Find the best single site exactly, from few shortest-path runs.

        A run from u bounds the trip from any node v to any place i: d(v, i) ≥ |d(u, i) − d(u, v)|.
        The same holds for a group of places and its weighted total, and each group may take its
        bound from another run. Candidates are ruled out on a few large groups, and those that are
        left are tried on smaller ones.
        """
        order, nodes = by_nearness(self.places), self._sites.nodes
        # Each candidate's trips all include the access links, so these stand outside the bounds.
        walked = self._sites.walks * weights.sum()
        weights, own_walks = weights[order], self._links.lengths[order]
        runs: list[tuple[Floats, Floats]] = []  # to the nodes, and weight × trip to the places
        bounds, starts = np.zeros((len(candidates), 0)), np.zeros(0, np.intp)
        middle = np.average(self.places[order], weights=weights)
        best = here = int(candidates[abs(self.candidates[candidates] - middle).argmin()])
        least = np.inf

        def tighten(to_nodes: Floats, costs: Floats) -> None:
            apart = np.multiply.outer(to_nodes[nodes[candidates]], np.add.reduceat(weights, starts))
            apart -= np.add.reduceat(costs, starts)
            np.maximum(bounds, np.abs(apart, out=apart), out=bounds)

        while True:
            (to_nodes,) = self._from(nodes[[here]])
            costs = (self._at_places(to_nodes)[order] - own_walks) * weights
            if not np.isfinite(costs).all():
                return None
            if costs.sum() + walked[here] < least * (1 - TIE):
                best, least = here, costs.sum() + walked[here]
            runs = [*runs[1 - _KEPT :], (to_nodes, costs)]
            groups = min(len(weights), max(_CELLS // len(candidates), 8))
            if groups > 3 * len(starts):
                starts = np.arange(groups) * len(weights) // groups
                bounds = np.zeros((len(candidates), groups))
                for run in runs[:-1]:
                    tighten(*run)
            tighten(*runs[-1])
            floors = bounds.sum(axis=1) + walked[candidates]
            alive = (floors < least * (1 - TIE)) & (candidates != here)
            if not alive.any():
                return best
            candidates, bounds = candidates[alive], bounds[alive]
            here = int(candidates[floors[alive].argmin()])

    def _from(self, nodes: Ints) -> Floats:
        lengths: Floats = dijkstra(self._matrix, indices=nodes)
        return lengths

    def _at_places(self, to_nodes: Floats) -> Floats:
        """Turn distances to all nodes into the places' trips."""
        (first, second), (to_first, to_second) = self._ends, self._to_ends
        trips: Floats = np.minimum(
            to_nodes[..., first] + to_first, to_nodes[..., second] + to_second
        )
        return trips
