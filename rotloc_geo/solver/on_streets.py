"""The best sites along streets that exist, which must be one connected piece."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from .arrays import Floats, Ints, Points
from .geometry.land import AllowedLand
from .geometry.segments import Segments
from .models.centre import Centre
from .models.model import Choice, Model
from .problem import TIE
from .siting import Siting
from .travel.access import AccessPoints
from .travel.network import Network
from .travel.routing import NetworkSites, Routes

_PLENTY = 200  # junctions for each site, above which it pays to search among junctions first


def best_sites(network: Network, weights: Floats, siting: Siting) -> tuple[Routes, float | None]:
    """Return the routes to the best new sites and the existing ones, and the proven gap."""
    if not weights[network.joined].any():
        raise InputError("No place can reach the --streets. Check the --barriers.")
    if siting.plots is None:
        split, offered, existing = _anywhere(network, siting)
    else:
        split, sites = network.with_sites(siting.plots + siting.existing)
        offered, existing = sites.divided(len(siting.plots))
        offered = offered[np.isfinite(offered.walks)]
    if len(offered) < siting.count:
        what = "places for a site" + " on the allowed land" * bool(siting.allowed)
        raise InputError(
            f"The --streets have {len(offered):,} {'plots in reach' if siting.plots else what}, "
            f"and --facilities is {siting.count}. Check that layer, --barriers, "
            "--within and --avoid."
        )
    model = siting.model_for(split, weights, offered, existing)
    choice = None if siting.plots else _from_junctions(network, weights, siting, model)
    choice = choice or model.solve()
    if siting.plots is None and isinstance(model, Centre):
        return _absolute_centre(split, weights, siting.allowed, model, offered, choice), 0.0
    return split.routes(offered[choice.sites] + existing), choice.gap


def rank_plots(network: Network, weights: Floats, siting: Siting, plots: Points) -> Floats:
    """Return the cost with each plot as the one new site. It is infinite for a plot cut off."""
    given = AccessPoints.among(plots, network.places.barriers) + siting.existing
    network, sites = network.with_sites(given)
    return siting.model_for(network, weights, *sites.divided(len(plots))).single_costs()


def _anywhere(network: Network, siting: Siting) -> tuple[Network, NetworkSites, NetworkSites]:
    """Offer the junctions, the points where places join, and the edge of the allowed land.

    The total is concave between those points (Hakimi, 1964), so a site need stand nowhere else.
    """
    links = siting.existing.join(network.graph.edges)
    positions = map(np.append, links.positions, _crossings(network.graph.edges, siting.allowed))
    network, nodes, of_places = network.split(*positions)
    of_existing, on_the_edge = np.split(nodes, [len(links.positions[0])])
    graph = network.graph
    allowed, offered = siting.allowed.allows(graph.nodes), graph.degrees > 2
    offered[of_places] = allowed[on_the_edge] = offered[on_the_edge] = True
    offered = offered & allowed if (offered & allowed).sum() >= siting.count else allowed
    existing = NetworkSites.linked(siting.existing.points, links, of_existing)
    return network, NetworkSites.at_nodes(graph, np.flatnonzero(offered)), existing


def _crossings(streets: Segments, allowed: AllowedLand) -> tuple[Ints, Floats]:
    """Find the edge and the share at which streets enter or leave the allowed land."""
    borders = allowed.borders
    border, edge = map(np.concatenate, zip(*borders.near(streets, 0.0)))
    along, across = streets[edge].meet(borders[border])
    crossing = (abs(along - 0.5) <= 0.5) & (abs(across - 0.5) <= 0.5)
    edge, along = edge[crossing], along[crossing]
    is_allowed = allowed.allows(streets[edge].at(along))
    return edge[is_allowed], along[is_allowed]


def _from_junctions(
    network: Network, weights: Floats, siting: Siting, model: Model
) -> Choice | None:
    """For several sites on a large network, search first on the graph that places do not split."""
    graph = network.graph
    if siting.count == 1 or model.fits_in_a_table:
        return None
    junctions = NetworkSites.at_nodes(graph, np.flatnonzero(graph.degrees > 2))
    junctions = junctions[siting.allowed.allows(junctions.points)]
    if len(junctions) < _PLENTY * siting.count:
        return None
    # For this first search it is enough that each existing site joins at one end of its edge.
    links = siting.existing.join(graph.edges)
    existing = NetworkSites.linked(
        siting.existing.points, links, graph.links[0, links.positions[0]]
    )
    rough = siting.model_for(network, weights, junctions, existing).search()
    return model.improve(model.nearest_candidates(junctions.points[rough.sites]))


def _absolute_centre(
    network: Network,
    weights: Floats,
    allowed: AllowedLand,
    model: Centre,
    offered: NetworkSites,
    best_offered: Choice,
) -> Routes:
    """Find the one minimax site, which may stand part of the way along an edge (Hakimi, 1964).

    Every edge is searched for the critical places alone. If the best point found serves all other
    places as well, it is the best for them all; if not, the worst served becomes critical too.
    """
    graph, critical = network.graph, model.critical
    nodes = np.arange(len(graph.nodes))
    costs, counted = network.costs(NetworkSites.at_nodes(graph, nodes), weights)
    edges = np.flatnonzero(allowed.allows(graph.edges.at(np.array(0.5))))
    while True:
        trips = costs.for_places(np.array(critical)).table(nodes)
        first, second = trips[graph.links[:, edges]]
        floors = (np.minimum(first, second) * counted[critical]).max(axis=1)
        hopeful = floors < best_offered.cost * (1 - TIE)
        edges, lengths = edges[hopeful], graph.edges.lengths[edges[hopeful]]
        along, worst = _edge_centres(first[hopeful], second[hopeful], lengths, counted[critical])
        if worst.min(initial=np.inf) >= best_offered.cost * (1 - TIE):
            return network.routes(offered[best_offered.sites])
        row = int(worst.argmin())
        to_first, to_second = costs.table(graph.links[:, edges[row]])
        to_point = np.minimum(to_first + along[row], to_second + lengths[row] - along[row])
        weighted = to_point * counted
        if weighted.max() <= worst[row] * (1 + 1e-9):
            network, node, _ = network.split(edges[[row]], along[[row]] / lengths[row])
            return network.routes(NetworkSites.at_nodes(network.graph, node))
        critical.append(int(weighted.argmax()))


def _edge_centres(
    first: Floats, second: Floats, lengths: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """Return how far along each edge the worst weighted trip is least, and that trip.

    `first` and `second` hold the places' trips to each edge's two ends. The best point is an end,
    or where one place's trip through the first end costs as much as another's through the second.
    """
    best, least = np.zeros(len(lengths)), np.full(len(lengths), np.inf)
    through_second = second + lengths[:, None]
    for one, other in np.ndindex(len(weights), len(weights)):
        apart = weights[other] * through_second[:, other] - weights[one] * first[:, one]
        along = (apart / (weights[one] + weights[other])).clip(0, lengths)[:, None]
        worst = (np.minimum(first + along, through_second - along) * weights).max(axis=1)
        best, least = np.where(worst < least, along[:, 0], best), np.minimum(worst, least)
    return best, least
