"""The figures and the words for a street plan, and for sites on the existing streets."""

from __future__ import annotations

import numpy as np

from ...solver.geometry.clipping import length_inside
from ..geography import wkb
from ..solving.compare import ExistingGrid, FreeOptimum
from ..solving.result import Result
from ..tasks.on_streets import StreetSites, unused_pieces
from ..tasks.street_plan import StreetPlan
from .sites import Figures
from .words import Rows, length, number, street_length

_NOTABLE = 1.0  # per cent of the land

# UN-Habitat's guide for a neighbourhood: the share of land in streets, and their length a km².
GUIDE_SHARE, GUIDE_DENSITY = 30, 18


def plan_figures(result: Result) -> Figures | None:
    plan = result.found(StreetPlan)
    if plan is None:
        return None
    edges, lattice, ideal = plan.layout.graph.edges, plan.plan_area.lattice, plan.ideal
    dry, weights = sum(map(wkb.area, plan.plan_area.dry)), result.places.weights
    kept = plan.layout.kept
    new_length, kept_length = (float(edges.lengths[own].sum()) for own in (~kept, kept))
    # Kept streets may run on far past the boundary, where they serve no land of the plan.
    inside = new_length + length_inside(edges[kept], lattice.boundary, 1e-3 * lattice.snap)
    unpaved = sum(map(wkb.area, plan.blocks)) + plan.streetless_area
    free, streets = result.found(FreeOptimum), result.found(ExistingGrid)
    others = {
        "base": result.base,
        "free": free and free.optimum,
        "street": streets and streets.optimum,
    }
    return {
        "block": list(plan.plan_area.sides),
        "street_width": lattice.width,
        "long_bearing": plan.layout.bearing,
        "n_blocks": len(plan.blocks),
        "street_km": (new_length + kept_length) / 1e3,
        "new_km": new_length / 1e3,
        "kept_km": kept_length / 1e3,
        "unused_km": plan.unused_length / 1e3,
        "km_per_km2": 1e3 * inside / dry,
        "street_share_pct": 100 * (1 - unpaved / dry),
        "streetless_pct": 100 * plan.streetless_area / dry,
        "mean_walk": plan.routes.mean(plan.routes.walks, weights),
        "unserved_pct": plan.routes.unserved_pct(weights),
        **{f"{key}_unserved_pct": one and one.unserved.per_cent for key, one in others.items()},
        "ideal_bearing": ideal and ideal.best.bearing,
        "ideal_mean_dist": ideal and ideal.travel.mean(ideal.best),
    }


def network_figures(found: StreetSites) -> Figures:
    """Return the figures that only sites on the existing streets have."""
    routes, weights = found.travel.routes, found.travel.weights
    unused = unused_pieces([found])
    ideal = routes.mean(np.where(weights > 0, found.ideal_trips, 0), weights)
    return {
        "unserved_pct": routes.unserved_pct(weights),
        "ideal_site_mean_dist": ideal if np.isfinite(ideal) else None,
        "mean_walk": routes.mean(routes.walks, weights),
        "unused_pieces": len(unused),
        "unused_km": float(unused.sum()) / 1e3,
    }


def plan_facts(figures: Figures, unit: str | None) -> Rows:
    plan = figures["plan"]
    if plan is None:
        return []
    size = " × ".join(map(number, plan["block"])) + (f" {unit}" if unit else "")
    way = f", long side at {plan['long_bearing']:.2f}°" if len(set(plan["block"])) > 1 else ""
    width = number(plan["street_width"]) + (f" {unit}" if unit else "")
    rows = [
        ("Walk", walk(plan["mean_walk"], unit)),
        ("Plan", f"{plan['n_blocks']:,} blocks of {size}{way}, with streets {width} wide"),
    ]
    if plan["streetless_pct"] >= _NOTABLE:
        rows.append(("", f"no street touches {plan['streetless_pct']:.3g} % of the dry land"))
    rows.append(("New", f"{street_length(plan['new_km'], unit)} of street"))
    if plan["kept_km"] or plan["unused_km"]:
        rows.append(("Kept", f"{street_length(plan['kept_km'], unit)} of existing street"))
    if plan["unused_km"]:
        unused = street_length(plan["unused_km"], unit)
        rows.append(("", f"a further {unused} does not reach the site, and is left out"))
    density = f"streets take {plan['street_share_pct']:.1f} % of the dry land"
    if unit:
        density += (
            f", at {plan['km_per_km2']:.1f} km/km² "
            f"(UN-Habitat's guide: at least {GUIDE_SHARE} % and {GUIDE_DENSITY} km/km²)"
        )
    rows += [("Density", density), *unserved(plan["unserved_pct"])]
    if plan["ideal_bearing"] is None:
        return rows
    ideal = f"{length(plan['ideal_mean_dist'], unit)} at bearing {plan['ideal_bearing']:.2f}°"
    ideal += " for all the places" if plan["unserved_pct"] else ""
    return [
        *rows,
        ("Ideal", f"{ideal}, if trips could turn anywhere and cross anything"),
        ("", "only the site's path assumes that; the figures follow the plan's streets"),
    ]


def walk(mean: float, unit: str | None) -> str:
    return f"{length(mean, unit)} of the mean trip is the straight walk to the nearest street"


def unserved(per_cent: float) -> Rows:
    return [("Unserved", f"{per_cent:.3g} % of the weight is cut off")] if per_cent else []
