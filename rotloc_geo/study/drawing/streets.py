"""A plan's streets and blocks, trips along streets, and sites on the existing ones."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...solver.arrays import Mask
from ...solver.geometry.grid import fold
from ...solver.layout.lattice import Layout
from ...solver.travel.routing import Routes
from ..geography import wkb
from ..solving.result import Result
from ..solving.travel import AlongStreets
from ..tasks.blocks import whole_area
from ..tasks.on_streets import OnStreets
from ..tasks.street_plan import StreetPlan
from .drawing import Drawing, hair
from .tables import SERVICE
from .trips import allocation


def plan_streets(result: Result, plan: StreetPlan) -> Drawing:
    graph, breaks = plan.layout.graph, _breaks(plan.layout)
    breaks[plan.routes.sites] = True
    line_of, nodes, counts = graph.lines(breaks)
    joining, through = plan.routes.traffic(result.places.weights)
    # Whoever comes in at one end of a line passes through all its edges.
    passing = np.full(len(counts), np.inf)
    np.minimum.at(passing, line_of, through)
    kept = np.bincount(line_of, plan.layout.kept) > 0
    by_length = graph.edges.lengths.argsort()
    heading = np.zeros(len(counts), complex)
    heading[line_of[by_length]] = (graph.edges.ends - graph.edges.starts)[by_length]  # the longest
    fields = {
        "street": np.arange(len(counts)) + 1,
        "kind": np.where(kept, "kept", "new").astype(object),
        "length": np.bincount(line_of, graph.edges.lengths),
        "trips": np.bincount(line_of, joining) + passing,
        "bearing": fold(np.round(90 - np.angle(heading, deg=True), 7), 180),
    }
    return Drawing(fields, graph.nodes[nodes], counts)


def _breaks(layout: Layout) -> Mask:
    """The nodes, other than junctions, where a new street turns or meets a kept one."""
    graph, size = layout.graph, len(layout.graph.nodes)
    ends, new = graph.links.ravel(), np.tile(~layout.kept, 2)
    along = (graph.edges.ends - graph.edges.starts) / graph.edges.lengths
    outward = np.zeros(size, complex)
    np.add.at(outward, ends[new], np.append(along, -along)[new])
    breaks: Mask = abs(outward) > 1e-6
    breaks[graph.links[:, graph.sources < 0]] = False  # a closed gap is part of its street
    breaks |= (np.bincount(ends, new, size) > 0) & (np.bincount(ends, ~new, size) > 0)
    return breaks


def plan_blocks(plan: StreetPlan) -> Drawing | None:
    areas = np.array([wkb.area(polygon) for polygon in plan.blocks])
    is_whole = abs(areas / whole_area(plan.plan_area.lattice) - 1) < 1e-6
    fields = {
        "block": np.arange(len(areas)) + 1,
        "kind": np.where(is_whole, "whole", "cut").astype(object),
        "area": areas,
        "perimeter": np.array([wkb.perimeter(polygon) for polygon in plan.blocks]),
        "bearing": plan.layout.bearing,
    }
    return Drawing(fields, areas=[[polygon] for polygon in plan.blocks]) if plan.blocks else None


def street_routes(result: Result, routes: Routes) -> Drawing:
    """The path along the streets of each place that is served."""
    served, (vertices, counts) = routes.served, routes.paths()
    vertices[(counts.cumsum() - 1)[routes.lengths[served] <= hair(result)]] += 2 * hair(result)
    fields = {name: column[served] for name, column in allocation(result).fields.items()}
    return Drawing(fields, vertices, counts)


def along_streets(result: Result, found: OnStreets) -> Result:
    """The same places with their sites and trips on the existing streets, to draw as any result."""
    routes, weights = found.routes, result.places.weights
    sites, served = routes.graph.nodes[routes.sites], routes.served
    costs = np.array([weights[served] @ routes.lengths[served]])
    best = replace(result.best, costs=costs, sites=sites, ties=sites[:, None].repeat(4, axis=1))
    return replace(result, travel=AlongStreets(routes, weights), best=best, findings=(found,))


def network_sites(result: Result, network: dict[str, Any] | None) -> Drawing | None:
    found = result.found(OnStreets)
    if not (found and network):
        return None
    fields = {
        **network,
        **{key: [site[key] for site in network["sites"]] for key in ("load", "lon", "lat")},
        **{name: [site[key] for site in network["sites"]] for name, key in SERVICE.items()},
        "site": np.arange(len(network["sites"])) + 1,
        "ideal_dist": network["ideal_site_mean_dist"],
    }
    return Drawing(fields, found.routes.graph.nodes[found.routes.sites])
