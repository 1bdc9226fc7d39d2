"""The places on one layout: who is served, from which junctions, and which streets to build."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints, Mask, Points
from ..geometry.grid import turn
from ..geometry.land import Land
from ..problem import ALL_SERVED, Unserved
from ..travel.access import AccessLinks, AccessPoints
from ..travel.routing import Router, Routes
from ..travel.sites import Sites, best_sites, descend, nodes_near, priced
from .lattice import Lattice, Layout

_FARTHER = 8  # street widths that a place may walk past a street that leads to no site


@dataclass(frozen=True)
class PricedLayout:
    """All that is needed to lay it out again, and what it costs."""

    bearing: float  # of the blocks' long side
    anchor: complex
    sites: Points
    cost: float  # of the places that are served
    unserved: Unserved

    @property
    def merit(self) -> tuple[float, float]:
        """Lower is better. It is rounded, so that the last digits of a sum decide nothing."""
        return float(f"{self.unserved.per_cent:.9e}"), float(f"{self.cost:.10e}")


@dataclass(frozen=True)
class Planner:
    lattice: Lattice
    walkers: AccessPoints
    weights: Floats
    sitable: Land
    count: int
    seed: int

    def plan(
        self, bearing: float, anchor: complex, hints: Sequence[Points] = ()
    ) -> PricedLayout | None:
        """With the best sites near one of the hinted sets, or with no hints the best anywhere.

        None where too few junctions are allowed.
        """
        layout = self.lattice.lay_out(bearing, anchor)
        joins, junctions = self._join(layout)
        if len(junctions) < self.count or not self.weights[joins.edges >= 0].any():
            return None
        router, found = Router(layout.graph, joins, self.weights), None
        if hints:
            starts = [nodes_near(router, junctions, hint) for hint in hints]
            if len(starts) > 1:
                starts.sort(key=lambda start: priced(router, start).cost)
            found = descend(router, junctions, starts[0])
        # The hints may have left a part of the plan with no site.
        if found is None or _misses_a_piece(router, found):
            found = best_sites(router, junctions, self.count, self.seed)
        if _misses_a_piece(router, found):
            found = descend(router, junctions, _one_on_each_piece(router, junctions, found.nodes))
        cost = found.cost if found.cost > 1e-9 * self.lattice.snap * router.weights.sum() else 0.0
        return PricedLayout(
            bearing, anchor, layout.graph.nodes[found.nodes], cost, self._unserved(joins)
        )

    def build(self, plan: PricedLayout, everyone: AccessPoints) -> tuple[Layout, Routes]:
        """Lay the plan out with only the streets that reach a site, and route these places on it.

        They may include places with no weight, which the search leaves out.
        """
        layout = self.lattice.lay_out(plan.bearing, plan.anchor)
        graph, grain = layout.graph, complex(turn(plan.bearing))
        sites = np.array([abs(graph.nodes - site).argmin() for site in plan.sites])
        live = np.isin(graph.pieces, graph.pieces[np.isin(graph.links, sites).any(axis=0)])
        joins = self._onto(layout, live, everyone, everyone.join(graph.edges))
        routes = Routes(graph, everyone.points, joins, sites, grain)
        useful = self._useful(layout, routes, live)
        edges = np.where(joins.edges < 0, -1, useful.cumsum()[joins.edges] - 1)
        layout = replace(layout, graph=graph.keeping(useful))
        return layout, replace(routes, graph=layout.graph, joins=joins._replace(edges=edges))

    def _unserved(self, joins: AccessLinks) -> Unserved:
        lost = joins.edges < 0
        if not lost.any():
            return ALL_SERVED
        share = float(self.weights[lost].sum() / self.weights.sum())
        return Unserved(100 * share, np.packbits(lost).tobytes())

    def _join(self, layout: Layout) -> tuple[AccessLinks, Ints]:
        """Give the sites the pieces of street that serve most; and those pieces' junctions."""
        graph = layout.graph
        allowed = graph.degrees > 2
        allowed[allowed] = self.sitable.holds(graph.nodes[allowed])
        pieces, nearest = graph.pieces, self.walkers.join(graph.edges)
        offered = np.unique(pieces[allowed[graph.links].any(axis=0)])
        live, joins = np.zeros(len(pieces), bool), nearest._replace(edges=nearest.edges * 0 - 1)
        for taken in range(min(self.count, len(offered))):
            waiting = (joins.edges < 0) & (nearest.edges >= 0)
            at_stake = np.bincount(
                pieces[nearest.edges[waiting]], self.weights[waiting], pieces.max() + 1
            )[offered]
            if taken and not at_stake.any():
                break
            live |= pieces == offered[at_stake.argmax()]
            joins = self._onto(layout, live, self.walkers, nearest)
        reached = np.zeros(len(allowed), bool)
        reached[graph.links[:, live]] = True
        return joins, np.flatnonzero(allowed & reached)

    def _onto(
        self, layout: Layout, live: Mask, walkers: AccessPoints, nearest: AccessLinks
    ) -> AccessLinks:
        """Join the places to the `live` streets, which are those that lead to a site.

        A straight walk is shorter than the way along streets, so a layout could gain by leaving
        streets unconnected. A place whose nearest street is one of those may therefore walk only
        a little farther, and is otherwise unserved.
        """
        stray = np.flatnonzero(nearest.edges >= 0)
        stray = stray[~live[nearest.edges[stray]]]
        if not len(stray):
            return nearest
        edges, shares, legs = (array.copy() for array in nearest)
        lattice = self.lattice
        most = legs[stray] + min(np.hypot(lattice.long, lattice.short), _FARTHER * lattice.width)
        again = walkers[stray].join(layout.graph.edges[live], most)
        edges[stray] = np.where(again.edges < 0, -1, np.flatnonzero(live)[again.edges])
        shares[stray], legs[stray] = again.shares, again.legs
        return AccessLinks(edges, shares, legs)

    def _useful(self, layout: Layout, routes: Routes, live: Mask) -> Mask:
        """The `live` streets, without the links and short dead ends that no trip uses."""
        graph, edges = layout.graph, layout.graph.edges
        needed = layout.kept | (np.add(*routes.traffic(np.ones(len(routes.points)))) > 0)
        needed[routes.joins.edges[routes.served]] = True
        needed |= np.isin(graph.links, routes.sites).any(axis=0)
        useful: Mask = live & (needed | ~layout.spare)
        heading = (edges.ends - edges.starts) * turn(layout.bearing)
        sides = np.where(
            abs(heading.imag) > abs(heading.real), self.lattice.long, self.lattice.short
        )
        while True:
            dead_end = (graph.keeping(useful).degrees[graph.links] == 1).any(axis=0)
            stubs = useful & dead_end & ~needed & (edges.lengths < sides / 2)
            if not stubs.any():
                return useful
            useful &= ~stubs


def _misses_a_piece(router: Router, sites: Sites) -> bool:
    """Whether the cost includes the router's stand-in for a trip that cannot be made."""
    return bool(sites.cost >= router.far * router.weights.min())


def _one_on_each_piece(router: Router, junctions: Ints, sites: Ints) -> Ints:
    """As many sites as these, with at least one on each connected piece that has junctions."""
    graph = router.graph
    piece_of = np.zeros(len(graph.nodes), np.intp)
    piece_of[graph.links] = graph.pieces
    offered = np.append(sites, junctions)
    firsts = offered[np.unique(piece_of[offered], return_index=True)[1]]
    return np.append(firsts, sites[~np.isin(sites, firsts)])[: len(sites)]
