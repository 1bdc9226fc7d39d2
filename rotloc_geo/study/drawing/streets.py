"""Drawing a plan's streets and blocks, and routes along streets."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Mask
from ...solver.geometry.grid import fold
from ...solver.layout.lattice import Layout
from ...solver.travel.routing import Routes
from ..geography import wkb
from ..solving.result import Result
from ..tasks.blocks import whole_area
from ..tasks.street_plan import StreetPlan
from .drawing import Drawing, least_length
from .trips import allocation


def plan_streets(result: Result, plan: StreetPlan) -> Drawing:
    graph, breaks = plan.layout.graph, _breaks(plan.layout)
    breaks[plan.routes.sites.nodes[plan.routes.sites.nodes >= 0]] = True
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
    """Find the nodes, other than junctions, where a new street turns or meets a kept one."""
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
    """Draw the route along the streets of each place that is served."""
    served, (vertices, counts) = routes.served, routes.paths()
    vertices[(counts.cumsum() - 1)[routes.lengths[served] <= least_length(result)]] += (
        2 * least_length(result)
    )
    fields = {name: column[served] for name, column in allocation(result).fields.items()}
    return Drawing(fields, vertices, counts)
