"""Pricing one layout: which places are served, from which sites, and which streets to build."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask, Points
from ..geometry.grid import turn
from ..problem import ALL_SERVED, Unserved
from ..siting import Siting
from ..travel.access import AccessPoints
from ..travel.graph import Graph
from ..travel.network import Network
from ..travel.routing import NetworkSites, Routes
from .lattice import Lattice, Layout

_FARTHER = 8  # street widths that a place may walk past a street that leads to no site
_SMALL = 200_000  # pairs of a site and a place, up to which a final choice tries them all


@dataclass(frozen=True)
class PricedLayout:
    """All that is needed to lay a plan out again, and what it costs."""

    bearing: float  # of the blocks' long side
    anchor: complex
    sites: Points  # the new ones
    cost: float  # of the places that are served
    mean: float  # their mean trip
    unserved: Unserved

    @property
    def sort_key(self) -> tuple[float, ...]:
        """The key to sort plans by, best first. Rounding keeps noise from deciding the order."""
        figures = f"{self.unserved.per_cent:.9e}", f"{self.cost:.10e}", f"{self.mean:.7e}"
        return tuple(map(float, figures))


@dataclass(frozen=True)
class Planner:
    """Lays out the lattice at any bearing and offset, and chooses the sites on its streets."""

    lattice: Lattice
    places: AccessPoints
    weights: Floats
    siting: Siting

    def plan(
        self, bearing: float, anchor: complex, hints: Sequence[Points] = (), *, final: bool = False
    ) -> PricedLayout | None:
        """Price a layout with the best sites near one of the hinted sets, or else anywhere.

        A `final` choice of sites gets more work. Returns None if too few sites are on offer.
        """
        siting = self.siting
        graph, offered, existing = _with_sites(self.lattice.lay_out(bearing, anchor).graph, siting)
        network, offered = self._connect(graph, offered, existing)
        if len(offered) < siting.count or not self.weights[network.joined].any():
            return None
        model, found = siting.model_for(network, self.weights, offered, existing), None
        if hints:
            starts = [model.nearest_candidates(hint) for hint in hints]
            if len(starts) > 1:
                starts.sort(key=lambda start: model.price(start).cost)
            found = model.improve(starts[0])
        # The hints may have left a part of the plan with no site, and so may a search on a sample.
        if found is None or found.cost == np.inf:
            is_small = len(offered) * len(model.weights) <= _SMALL
            found = model.solve() if final and is_small else model.search()
        if found.cost == np.inf:
            found = model.improve(_one_on_each_piece(graph, offered, existing, found.sites))
        served = float(model.weights.sum())
        if found.total <= 1e-9 * graph.snap * served:  # only rounding
            found = found._replace(cost=0.0, total=0.0)
        sites, mean = offered.points[found.sites], found.total / served
        return PricedLayout(bearing, anchor, sites, found.cost, mean, self._unserved(network))

    def build(self, plan: PricedLayout, everyone: AccessPoints) -> tuple[Layout, Network, Routes]:
        """Lay the plan out with only the streets that reach a site, and route these places on it.

        They may include places with no weight, which the search leaves out.
        """
        layout, siting = self.lattice.lay_out(plan.bearing, plan.anchor), self.siting
        if siting.plots:
            siting = replace(siting, plots=siting.plots[_nearest(siting.plots.points, plan.sites)])
        graph, offered, existing = _with_sites(layout.graph, siting)
        sites = offered[_nearest(offered.points, plan.sites)] + existing
        live = np.isin(graph.pieces, _pieces_of(graph, sites))
        nearest = Network(graph, everyone, everyone.join(graph.edges))
        network, grid_turn = nearest.moved_onto(live, self._farther), complex(turn(plan.bearing))
        useful = self._useful(replace(layout, graph=graph), network.routes(sites, grid_turn), live)
        network = network.keeping(useful)
        return replace(layout, graph=network.graph), network, network.routes(sites, grid_turn)

    @property
    def _farther(self) -> float:
        """How much farther a place may walk if its nearest street leads to no site.

        A straight walk is shorter than the way along streets, so with no such limit a layout could
        gain by leaving streets unconnected. A place that must walk farther still is unserved.
        """
        lattice = self.lattice
        return float(min(np.hypot(lattice.long, lattice.short), _FARTHER * lattice.width))

    def _unserved(self, network: Network) -> Unserved:
        lost = ~network.joined
        if not lost.any():
            return ALL_SERVED
        share = float(self.weights[lost].sum() / self.weights.sum())
        return Unserved(100 * share, np.packbits(lost).tobytes())

    def _connect(
        self, graph: Graph, offered: NetworkSites, existing: NetworkSites
    ) -> tuple[Network, NetworkSites]:
        """Join the places to the pieces of street that get a site, and offer only those pieces.

        They are the pieces of the existing sites, and for each new site the one that serves most.
        """
        nearest = Network(graph, self.places, self.places.join(graph.edges))
        piece_of, live = _pieces_of(graph, offered), _pieces_of(graph, existing)
        network, waiting = nearest, nearest.joined
        if len(live):
            network = nearest.moved_onto(np.isin(graph.pieces, live), self._farther)
            waiting = nearest.joined & ~network.joined
        for _ in range(self.siting.count):
            others = np.unique(piece_of[~np.isin(piece_of, live) & (piece_of >= 0)])
            homes = graph.pieces[nearest.links.edges[waiting]]
            at_stake = np.bincount(homes, self.weights[waiting], len(graph.nodes))[others]
            if not len(others) or (len(live) and not at_stake.any()):
                break
            live = np.append(live, others[at_stake.argmax()])
            network = nearest.moved_onto(np.isin(graph.pieces, live), self._farther)
            waiting = nearest.joined & ~network.joined
        return network, offered[np.isin(piece_of, live) & (piece_of >= 0)]

    def _useful(self, layout: Layout, routes: Routes, live: Mask) -> Mask:
        """Select the `live` streets, without the links and short dead ends that no trip uses."""
        graph, edges = layout.graph, layout.graph.edges
        needed = layout.kept | (np.add(*routes.traffic(np.ones(len(routes.points)))) > 0)
        needed[routes.links.edges[routes.served]] = True
        needed |= np.isin(graph.links, routes.sites.nodes).any(axis=0)
        useful = _linked(graph, live & (needed | ~layout.spare), live, routes.sites)
        heading = (edges.ends - edges.starts) * turn(layout.bearing)
        is_long_side = abs(heading.imag) > abs(heading.real)
        sides = np.where(is_long_side, self.lattice.long, self.lattice.short)
        while True:
            dead_end = (graph.keeping(useful).degrees[graph.links] == 1).any(axis=0)
            stubs = useful & dead_end & ~needed & (edges.lengths < sides / 2)
            if not stubs.any():
                return useful
            useful &= ~stubs


def _with_sites(graph: Graph, siting: Siting) -> tuple[Graph, NetworkSites, NetworkSites]:
    """Return the graph with the plots or junctions that are on offer, and the existing sites."""
    given = siting.plots + siting.existing if siting.plots else siting.existing
    links, nodes = given.join(graph.edges), np.zeros(0, np.intp)
    if given:
        graph, nodes = graph.split(*links.positions)
    sites = NetworkSites.linked(given.points, links, nodes)
    if siting.plots:
        return (graph, *sites.divided(len(siting.plots)))
    junctions = NetworkSites.at_nodes(graph, np.flatnonzero(graph.degrees > 2))
    return graph, junctions[siting.allowed.allows(junctions.points)], sites


def _linked(graph: Graph, useful: Mask, live: Mask, sites: NetworkSites) -> Mask:
    """Add to the useful edges an unused link for each kept street that has no other way in."""
    while True:
        kept = graph.keeping(useful)
        piece_of = np.full(len(graph.nodes), -1)
        piece_of[kept.links] = np.where(
            np.isin(kept.pieces, _pieces_of(kept, sites)), -1, kept.pieces
        )
        pieces = piece_of[graph.links].max(axis=0)
        leading = np.flatnonzero(live & ~useful & (pieces >= 0))
        if not len(leading):
            return useful
        leading = leading[graph.edges.lengths[leading].argsort(kind="stable")]
        shortest = leading[np.unique(pieces[leading], return_index=True)[1]]
        useful = useful | (live & np.isin(graph.sources, graph.sources[shortest]))


def _pieces_of(graph: Graph, sites: NetworkSites) -> Ints:
    """Return the connected piece that each site is on, or −1 if it can reach no street."""
    pieces = np.full(len(graph.nodes) + 1, -1)
    pieces[graph.links] = graph.pieces
    return pieces[sites.nodes]


def _one_on_each_piece(
    graph: Graph, offered: NetworkSites, existing: NetworkSites, sites: Ints
) -> Ints:
    """Return as many sites as these, with at least one on each piece that has no existing site."""
    candidates = np.append(sites, np.arange(len(offered)))
    pieces, firsts = np.unique(_pieces_of(graph, offered)[candidates], return_index=True)
    needed = candidates[firsts[~np.isin(pieces, _pieces_of(graph, existing))]]
    return np.append(needed, sites[~np.isin(sites, needed)])[: len(sites)]


def _nearest(points: Points, wanted: Points) -> Ints:
    return np.array([abs(points - point).argmin() for point in wanted])
