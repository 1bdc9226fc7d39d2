"""A result's figures as plain values, in the layer's CRS: its entry in the JSON output."""

from __future__ import annotations

from collections.abc import Sequence

from ...solver.problem import Optimum
from ..solving.compare import StreetsGrid, Unlimited
from ..solving.curve import per_cent_more
from ..solving.result import Result
from .routed import network_figures, plan_figures
from .sites import Figures, site_figures


def figures(result: Result) -> Figures:
    best, curve, travel = result.best, result.curve, result.travel
    worst = int(curve.totals[:-1].argmax())
    return {
        "group": result.places.group,
        "angle": float(result.plane.angle(best.bearing)),
        "bearing": best.bearing,
        "cost": best.cost,
        "base_cost": result.base_cost,
        "saving_pct": 0 - per_cent_more(best.cost, result.base_cost),
        "mean_dist": travel.mean(best),
        "gap": best.gap,
        "sites": _sites(result, best, travel.loads(best).tolist()),
        "n_features": result.places.n_features,
        "work_crs": result.plane.work and result.plane.work.name,
        "near_best": curve.near_best(result.span),
        "worst_bearing": float(curve.bearings[worst]),
        "worst_cost": float(curve.costs[worst]),
        **_limits(result),
        **_streets_grid(result),
        "plan": plan_figures(result),
        "network": network_figures(result),
    }


def _limits(result: Result) -> Figures:
    unlimited = result.found(Unlimited)
    free = unlimited.optimum if unlimited else None
    return {
        "free_bearing": free and free.bearing,
        "free_cost": free and free.cost,
        "limit_pct": per_cent_more(result.best.cost, free.cost) if free and free.cost else None,
    }


def _streets_grid(result: Result) -> Figures:
    streets = result.found(StreetsGrid)
    on_grid = streets.optimum if streets else None
    return {
        "street_order": streets and streets.grid.order,
        "street_bearing": on_grid and on_grid.bearing,
        "street_cost": on_grid and on_grid.cost,
        "street_mean_dist": on_grid and result.travel.mean(on_grid),
        "street_sites": _sites(result, on_grid, [None] * len(on_grid.sites)) if on_grid else [],
    }


def _sites(result: Result, optimum: Optimum, loads: Sequence[float | None]) -> list[Figures]:
    return site_figures(result.plane, optimum.sites, result.travel.names(optimum), loads)
