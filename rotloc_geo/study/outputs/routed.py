"""The figures and the words for a street plan, and for sites on the existing streets."""

from __future__ import annotations

import numpy as np

from ...solver.problems.land import Land
from ..geography import wkb
from ..solving.curve import per_cent_more
from ..solving.result import Result
from ..tasks.on_streets import OnStreets
from ..tasks.street_plan import StreetPlan
from .sites import Figures, service, services, site_figures
from .words import Rows, length, number, position, proof

# UN-Habitat's guide for a neighbourhood: the share of land in streets, and their length a km².
GUIDE_SHARE, GUIDE_DENSITY = 30, 18


def plan_figures(result: Result) -> Figures | None:
    plan = result.found(StreetPlan)
    if plan is None:
        return None
    edges, ground, ideal = plan.layout.graph.edges, plan.terrain.ground, plan.ideal
    dry = sum(map(wkb.area, plan.terrain.dry))
    # Kept streets may run on far past the boundary, where they serve no land of the plan.
    inside = ~plan.layout.kept | Land(ground.boundary).holds(edges.at(np.array(0.5)))
    return {
        "block": list(plan.terrain.sides),
        "street_width": ground.width,
        "long_bearing": plan.layout.bearing,
        "n_blocks": len(plan.blocks),
        "street_km": float(edges.lengths.sum()) / 1e3,
        "km_per_km2": 1e3 * float(edges.lengths[inside].sum()) / dry,
        "street_share_pct": 100 * (1 - sum(map(wkb.area, plan.blocks)) / dry),
        "unserved_pct": plan.routes.unserved_pct(result.places.weights),
        "ideal_bearing": ideal.best.bearing,
        "ideal_mean_dist": ideal.travel.mean(ideal.best),
    }


def network_figures(result: Result, reach: float | None) -> Figures | None:
    found = result.found(OnStreets)
    if found is None:
        return None
    routes, weights = found.routes, result.places.weights
    overall, sites = service(weights, routes.lengths, reach), routes.graph.nodes[routes.sites]
    own = services(routes.served_by, len(sites), weights, routes.lengths, reach)
    return {
        "sites": site_figures(result.plane, sites, own),
        "cost": overall["mean_dist"] * overall["load"],
        **{key: overall[key] for key in ("mean_dist", "max_dist", "reach_pct")},
        "gap": found.gap,
        "unserved_pct": routes.unserved_pct(weights),
        "ideal_site_mean_dist": routes.mean(found.ideal_trips, weights),
        "unused_pieces": len(found.dropped),
        "unused_km": float(found.dropped.sum()) / 1e3,
    }


def plan_facts(figures: Figures, unit: str | None) -> Rows:
    plan = figures["plan"]
    if plan is None:
        return []
    size = " × ".join(map(number, plan["block"])) + (f" {unit}" if unit else "")
    way = f", long side at {plan['long_bearing']:.2f}°" if len(set(plan["block"])) > 1 else ""
    width = number(plan["street_width"]) + (f" {unit}" if unit else "")
    share = f"{plan['street_share_pct']:.1f} % of the dry land"
    streets = f"{number(1e3 * plan['street_km'])} drawing units, on {share}"
    if unit:
        streets = (
            f"{plan['street_km']:,.1f} km, on {share}, at {plan['km_per_km2']:.1f} km/km² "
            f"(UN-Habitat's guide: at least {GUIDE_SHARE} % and {GUIDE_DENSITY} km/km²)"
        )
    rows = [
        ("Plan", f"{plan['n_blocks']:,} blocks of {size}{way}, with streets {width} wide"),
        ("Paved", streets),
    ]
    if plan["unserved_pct"]:
        rows.append(("Unserved", f"{plan['unserved_pct']:.3g} % of the weight is cut off"))
    ideal = f"{length(plan['ideal_mean_dist'], unit)} at bearing {plan['ideal_bearing']:.2f}°"
    return [
        *rows,
        (
            "Ideal",
            f"{ideal}, if trips could turn anywhere and cross anything",
        ),
        ("", "only the site's path assumes that; the figures follow the plan's streets"),
    ]


def network_facts(results: list[Figures], unit: str | None) -> Rows:
    networks = [figures["network"] for figures in results if figures["network"]]
    if not networks:
        return []
    sites = [site for network in networks for site in network["sites"]]
    loads = [sum(site["load"] for site in network["sites"]) for network in networks]
    mean, ideal = (
        float(np.average([network[key] for network in networks], weights=loads))
        for key in ("mean_dist", "ideal_site_mean_dist")
    )
    gaps = [network["gap"] for network in networks]
    where = f"site is {position(sites[0])}" if len(sites) == 1 else f"{len(sites):,} sites have"
    rows = [
        ("On streets", f"along the existing streets the best {where}{',' * (len(sites) == 1)}"),
        ("", f"mean trip {length(mean, unit)}, {proof(None if None in gaps else max(gaps))}"),
        (
            "",
            f"from the ideal site{'s' * (len(sites) > 1)} it is {length(ideal, unit)} along them, "
            f"{max(per_cent_more(ideal, mean), 0):.2f} % more",
        ),
    ]
    if pieces := networks[0]["unused_pieces"]:
        unused = length(1e3 * networks[0]["unused_km"], unit)
        rows.append(("", f"{unused} of street in {pieces:,} unconnected pieces is not used"))
    return rows
