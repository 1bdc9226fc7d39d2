"""A result's figures as plain values, in the layer's CRS: its entry in the JSON output."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solver.problem import NO_ROOM, Optimum
from ..inputs.flow_table import FlowTable
from ..solving.compare import ExistingGrid, FreeOptimum
from ..solving.curve import per_cent_more, per_cent_saved, worst_row
from ..solving.result import Result
from ..tasks.given_sites import Existing
from ..tasks.on_streets import StreetSites, answer_of
from .routed import network_figures, plan_figures
from .sites import UNKNOWN, Figures, service, services, site_figures


def figures(result: Result, reach: float | None) -> Figures:
    best, curve, on_streets = result.best, result.curve, result.found(StreetSites)
    worst, base_cost = worst_row(curve.totals, curve.unserved), result.base.cost_beside(best)
    return {
        "group": result.places.group,
        "angle": float(result.plane.angle(best.bearing)),
        "bearing": best.bearing,
        "cost": best.cost,
        "base_cost": base_cost,
        "saving_pct": per_cent_saved(best.cost, base_cost),
        **_trips(result, reach),
        "n_features": result.places.n_features,
        "work_crs": result.plane.work and result.plane.work.name,
        "near_best": curve.near_best(result.span),
        "worst_bearing": float(curve.bearings[worst]),
        "worst_cost": None if np.isnan(curve.costs[worst]) else float(curve.costs[worst]),
        **_limits(result),
        **_streets_grid(result),
        **_gain(result),
        "plan": plan_figures(result),
        "network": on_streets and _on_streets(answer_of(result), on_streets, reach),
    }


def _trips(result: Result, reach: float | None) -> Figures:
    best, travel, trips = result.best, result.travel, result.trips
    overall = service(trips.weights, trips.lengths, reach)
    own, flows = [overall], result.found(FlowTable)
    if len(best.sites) > 1 or flows or not np.isfinite(trips.lengths).all():
        rows, sites = travel.visits(trips)
        own = services(sites, len(best.sites), trips.weights[rows], trips.lengths[rows], reach)
    return {
        "mean_dist": travel.mean(best),
        "max_dist": overall["max_dist"],
        "reach_pct": overall["reach_pct"],
        "gap": best.gap,
        "sites": _sites(result, best, own),
    }


def _on_streets(answer: Result, found: StreetSites, reach: float | None) -> Figures:
    cost = {"cost": answer.best.cost}
    return {**cost, **_trips(answer, reach), **_gain(answer), **network_figures(found)}


def _limits(result: Result) -> Figures:
    unlimited = result.found(FreeOptimum)
    free = unlimited.optimum if unlimited else None
    cost = free.cost_beside(result.best) if free else None
    return {
        "free_bearing": free and free.bearing,
        "free_cost": cost,
        "limit_pct": per_cent_more(result.best.cost, cost) if cost else None,
    }


def _streets_grid(result: Result) -> Figures:
    streets = result.found(ExistingGrid)
    on_grid = streets.optimum if streets else None
    cost = on_grid.cost_beside(result.best) if on_grid else None
    sites = on_grid if on_grid and on_grid.unserved != NO_ROOM else None
    return {
        "street_order": streets and streets.grid.order,
        "street_bearing": on_grid and on_grid.bearing,
        "street_cost": cost,
        "street_mean_dist": result.travel.mean(on_grid) if on_grid and cost is not None else None,
        "street_sites": _sites(result, sites, [UNKNOWN] * len(sites.sites)) if sites else [],
    }


def _gain(result: Result) -> Figures:
    alone = result.found(Existing)
    return {
        "existing_cost": alone and alone.cost,
        "existing_mean_dist": alone and alone.mean,
        "gain_pct": alone and per_cent_saved(result.best.cost, alone.cost),
    }


def _sites(result: Result, optimum: Optimum, own: Sequence[Figures]) -> list[Figures]:
    names, existing = result.travel.names(optimum.sites), result.found(Existing)
    return site_figures(result.plane, optimum.sites, own, names, existing.count if existing else 0)
