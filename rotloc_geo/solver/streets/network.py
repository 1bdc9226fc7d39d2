"""The best sites along streets that exist."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..grid import Floats, Ints, Points
from ..problems.land import Land
from .graph import Graph, gaps_closed, noded
from .joining import Barriers, Joins, Walkers
from .routing import Router, Routes
from .segments import Segments
from .sites import best_sites, bounded_sites, descend, nodes_near

MAX_SEGMENTS = 1_000_000
_PLENTY = 200  # junctions for each site


def connected(streets: Segments, snap: float) -> tuple[Graph, Floats]:
    """The longest connected piece of the streets, and the lengths of the others."""
    graph = gaps_closed(noded(streets, snap))
    lengths = np.bincount(graph.pieces, graph.edges.lengths)
    others = np.delete(lengths, lengths.argmax())
    return graph.keeping(graph.pieces == lengths.argmax()).compact(), others[others > 0]


@dataclass(frozen=True)
class Network:
    """Places on a connected graph."""

    graph: Graph
    walkers: Walkers
    joins: Joins

    @classmethod
    def of(cls, graph: Graph, points: Points, barriers: Barriers) -> Network:
        walkers = Walkers.among(points, barriers)
        return cls(graph, walkers, walkers.join(graph.edges))

    def best(
        self, weights: Floats, count: int, seed: int, land: Land | None
    ) -> tuple[Routes, float | None]:
        """The trips to the best sites, and the proven gap.

        The cost is concave between junctions, joins and the land's edge (Hakimi, 1964), so a site
        need stand nowhere else.
        """
        joined = self.joins.edges >= 0
        if not weights[joined].any():
            raise InputError("No place can reach the --streets. Check the --barriers.")
        edges, shares = self.joins.edges[joined], self.joins.shares[joined]
        if land:
            edges, shares = map(np.append, (edges, shares), self._shore_crossings(land))
        graph, stops = self.graph.split(edges, shares)
        joins = _at_nodes(graph, stops[: joined.sum()], self.joins)
        worthy = graph.degrees > 2
        worthy[stops] = True
        if land:
            inside, on_edge = land.locate(graph.nodes, 1e-3 * graph.snap)
            worthy = (worthy & inside) | on_edge | (inside & (count > (worthy & inside).sum()))
        if worthy.sum() < count:
            raise InputError(
                f"The --streets have {worthy.sum():,} places for a site"
                f"{' on the allowed land' if land else ''}, and {count} are asked for. Check "
                "that layer, --facilities, --within and --avoid."
            )
        router, candidates = Router(graph, joins, weights), np.flatnonzero(worthy)
        found = None if count == 1 else bounded_sites(router, candidates, count, seed)
        if found is None and count > 1 and (rough := self._roughly(weights, count, seed, land)):
            found = descend(router, candidates, nodes_near(router, candidates, np.array(rough)))
        found = found or best_sites(router, candidates, count, seed)
        return Routes(graph, self.walkers.points, joins, found.nodes), found.gap

    def _roughly(self, weights: Floats, count: int, seed: int, land: Land | None) -> list[complex]:
        """The best junctions, found before the places' joins make the graph larger."""
        nodes, junctions = self.graph.nodes, np.flatnonzero(self.graph.degrees > 2)
        junctions = junctions[land.holds(nodes[junctions])] if land else junctions
        if len(junctions) < _PLENTY * count:
            return []
        found = best_sites(Router(self.graph, self.joins, weights), junctions, count, seed)
        return list(nodes[found.nodes])

    def trips_to(self, sites: Points) -> Floats:
        """Each place's trip to the nearest of these, which walk to the streets as places do."""
        found = Walkers.among(sites, Barriers()).join(self.graph.edges)
        joined = self.joins.edges >= 0
        graph, stops = self.graph.split(
            np.append(found.edges, self.joins.edges[joined]),
            np.append(found.shares, self.joins.shares[joined]),
        )
        joins, trips = _at_nodes(graph, stops[len(sites) :], self.joins), np.inf
        for node, leg in zip(stops[: len(sites), None], found.legs):
            trips = np.minimum(trips, Routes(graph, self.walkers.points, joins, node).lengths + leg)
        return np.asarray(trips)

    def _shore_crossings(self, land: Land) -> tuple[Ints, Floats]:
        streets, shores = self.graph.edges, Segments(land.starts, land.ends)
        shores = shores[land.starts != land.ends]
        shore, edge = map(np.concatenate, zip(*shores.near(streets, 0.0)))
        along, across = streets[edge].meet(shores[shore])
        crossing = (abs(along - 0.5) <= 0.5) & (abs(across - 0.5) <= 0.5)
        return edge[crossing], along[crossing]


def _at_nodes(graph: Graph, nodes: Ints, joins: Joins) -> Joins:
    """The same joins on a graph that has been split at them."""
    tips = np.zeros(len(graph.nodes), np.intp)
    tips[graph.links.ravel()] = np.arange(graph.links.size)
    edges, shares = joins.edges.copy(), joins.shares.copy()
    shares[edges >= 0], edges[edges >= 0] = np.divmod(tips[nodes], len(graph.sources))
    return Joins(edges, shares, joins.legs)
