"""The best sites along streets that exist."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ..arrays import Floats, Ints, Points
from ..geometry.barriers import Barriers
from ..geometry.land import Land
from ..geometry.segments import Segments
from ..problem import TIE
from .access import AccessLinks, AccessPoints
from .graph import Graph
from .routing import Router, Routes
from .sites import best_sites, bounded_sites, descend, nodes_near

MAX_SEGMENTS = 1_000_000
_PLENTY = 200  # junctions for each site


@dataclass(frozen=True)
class Network:
    """Places on a graph. It must be connected before sites are chosen: see `main_piece`."""

    graph: Graph
    walkers: AccessPoints
    joins: AccessLinks

    @classmethod
    def of(cls, graph: Graph, points: Points, barriers: Barriers) -> Network:
        walkers = AccessPoints.among(points, barriers)
        return cls(graph, walkers, walkers.join(graph.edges))

    def main_piece(self, weights: Floats) -> tuple[Network, Floats]:
        """The places on the connected piece that is nearest to the most weight.

        Of pieces that tie, the longest is taken. Also returns the lengths of the other pieces.
        """
        pieces, joined = self.graph.pieces, self.joins.edges >= 0
        lengths = np.bincount(pieces, self.graph.edges.lengths)
        votes = np.bincount(pieces[self.joins.edges[joined]], weights[joined], len(lengths))
        main = np.where(votes >= votes.max() * (1 - TIE), lengths, -1).argmax()
        others, kept = np.delete(lengths, main), pieces == main
        if kept.all():
            return self, np.zeros(0)
        graph = self.graph.keeping(kept).compact()
        edges = np.where(joined, kept.cumsum()[self.joins.edges] - 1, -1)
        joins = AccessLinks(edges, self.joins.shares.copy(), self.joins.legs.copy())
        if len(strays := np.flatnonzero(joined & ~kept[self.joins.edges])):
            for array, values in zip(joins, self.walkers[strays].join(graph.edges)):
                array[strays] = values
        return Network(graph, self.walkers, joins), others[others > 0]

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

    def trips_to(self, sites: Points, barriers: Barriers) -> Floats:
        """Each place's trip to the nearest of these, which walk to the streets as places do.

        All trips are infinite if the barriers cut every site off from the streets.
        """
        found = AccessPoints.among(sites, barriers).join(self.graph.edges)
        reached = found.edges >= 0
        found = AccessLinks(found.edges[reached], found.shares[reached], found.legs[reached])
        joined = self.joins.edges >= 0
        graph, stops = self.graph.split(
            np.append(found.edges, self.joins.edges[joined]),
            np.append(found.shares, self.joins.shares[joined]),
        )
        joins = _at_nodes(graph, stops[len(found.legs) :], self.joins)
        trips = np.full(len(joined), np.inf)
        for node, leg in zip(stops[:, None], found.legs):
            trips = np.minimum(trips, Routes(graph, self.walkers.points, joins, node).lengths + leg)
        return trips

    def _shore_crossings(self, land: Land) -> tuple[Ints, Floats]:
        streets, shores = self.graph.edges, Segments(land.starts, land.ends)
        shores = shores[land.starts != land.ends]
        shore, edge = map(np.concatenate, zip(*shores.near(streets, 0.0)))
        along, across = streets[edge].meet(shores[shore])
        crossing = (abs(along - 0.5) <= 0.5) & (abs(across - 0.5) <= 0.5)
        return edge[crossing], along[crossing]


def _at_nodes(graph: Graph, nodes: Ints, joins: AccessLinks) -> AccessLinks:
    """The same joins on a graph that has been split at them."""
    tips = np.zeros(len(graph.nodes), np.intp)
    tips[graph.links.ravel()] = np.arange(graph.links.size)
    edges, shares = joins.edges.copy(), joins.shares.copy()
    shares[edges >= 0], edges[edges >= 0] = np.divmod(tips[nodes], len(graph.sources))
    return AccessLinks(edges, shares, joins.legs)
