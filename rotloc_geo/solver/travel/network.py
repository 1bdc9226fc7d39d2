"""Places on a street network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, Mask, Points
from ..geometry.barriers import Barriers
from ..problem import TIE
from .access import AccessLinks, AccessPoints
from .graph import Graph
from .network_costs import NetworkCosts
from .routing import NetworkSites, Routes


@dataclass(frozen=True)
class Network:
    """A graph of streets, with the access link of each place."""

    graph: Graph
    places: AccessPoints
    links: AccessLinks

    @classmethod
    def of(cls, graph: Graph, points: Points, barriers: Barriers) -> Network:
        places = AccessPoints.among(points, barriers)
        return cls(graph, places, places.join(graph.edges))

    @property
    def joined(self) -> Mask:
        """Which places can walk to a street."""
        return self.links.edges >= 0

    def main_piece(self, weights: Floats) -> tuple[Network, int]:
        """Keep only the connected piece that is nearest to the most weight.

        Of pieces that tie, the longest is taken. Also returns the number of that piece.
        """
        pieces, edges, joined = self.graph.pieces, self.links.edges, self.joined
        lengths = self.graph.piece_lengths
        votes = np.bincount(pieces[edges[joined]], weights[joined], len(lengths))
        main = int(np.where(votes >= votes.max() * (1 - TIE), lengths, -1).argmax())
        network = self.moved_onto(pieces == main).keeping(pieces == main)
        return Network(network.graph.compact(), self.places, network.links), main

    def moved_onto(self, edges: Mask, farther: float = np.inf) -> Network:
        """Move each place that joins another edge to the nearest of these.

        A place that would have to walk over `farther` more than it did is left with no link.
        """
        strays = np.flatnonzero(self.joined & ~edges[self.links.edges])
        if not len(strays):
            return self
        links = self.links.take(np.arange(len(self.joined)))
        again = self.places[strays].join(self.graph.edges[edges], links.lengths[strays] + farther)
        links.edges[strays] = np.append(np.flatnonzero(edges), -1)[again.edges]
        links.shares[strays], links.lengths[strays] = again.shares, again.lengths
        return Network(self.graph, self.places, links)

    def keeping(self, edges: Mask) -> Network:
        """Drop the other edges, which no place may join. The nodes keep their numbers."""
        numbers = np.where(self.joined, edges.cumsum()[self.links.edges] - 1, -1)
        return Network(self.graph.keeping(edges), self.places, self.links._replace(edges=numbers))

    def split(self, edges: Ints, shares: Floats) -> tuple[Network, Ints, Ints]:
        """Put a node at each of these positions and where each place joins; return both sets."""
        joined, links = self.joined, self.links.take(np.arange(len(self.joined)))
        graph, nodes = self.graph.split(
            np.append(links.edges[joined], edges), np.append(links.shares[joined], shares)
        )
        of_places, given = np.split(nodes, [joined.sum()])
        tips = np.zeros(len(graph.nodes), np.intp)
        tips[graph.links.ravel()] = np.arange(graph.links.size)
        links.shares[joined], links.edges[joined] = np.divmod(tips[of_places], len(graph.sources))
        return Network(graph, self.places, links), given, of_places

    def with_sites(self, sites: AccessPoints) -> tuple[Network, NetworkSites]:
        """Let these sites walk to the streets as places do."""
        links = sites.join(self.graph.edges)
        network, nodes, _ = self.split(*links.positions)
        return network, NetworkSites.linked(sites.points, links, nodes)

    def costs(self, sites: NetworkSites, weights: Floats) -> tuple[NetworkCosts, Floats]:
        """Return the costs for the places that have joined and have a weight, and those weights."""
        counted = self.joined & (weights > 0)
        return NetworkCosts(self.graph, self.links.take(counted), sites), weights[counted]

    def routes(self, sites: NetworkSites, grid_turn: complex | None = None) -> Routes:
        return Routes(self.graph, self.places.points, self.links, sites, grid_turn)
