"""The layers that are mostly figures: sites, ranked plots and the cost curve."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs.places import id_texts
from ..solving.curve import per_cent_more
from ..solving.result import Result
from ..tasks.given_sites import Ranking
from .drawing import Drawing

# The fields that differ from site to site, and their keys in the JSON.
_OF_A_SITE = {
    **{key: key for key in ("name", "load", "lon", "lat", "existing", "n_served")},
    "site_mean": "mean_dist",
    "site_max": "max_dist",
    "site_reach": "reach_pct",
}


def ranked_candidates(result: Result) -> Drawing | None:
    ranking = result.found(Ranking)
    if ranking is None:
        return None
    fields = {
        "id": id_texts(ranking.plots.ids),
        "rank": np.arange(len(ranking.costs)) + 1,
        "bearing": ranking.bearings,
        "angle": None if ranking.bearings is None else result.plane.angle(ranking.bearings),
        "cost": ranking.costs,
        "extra_pct": ranking.extra_pct,
    }
    return Drawing(fields, ranking.plots.points)


def cost_curve(result: Result) -> Drawing:
    bearings, costs = result.curve.bearings[:-1], result.curve.costs[:-1]
    fields = {
        "angle": result.plane.angle(bearings),
        "bearing": bearings,
        "cost": costs,
        "extra_pct": per_cent_more(costs, np.nanmin(costs)),
        "unserved": result.curve.unserved[:-1],
    }
    return Drawing(fields)


def sites(result: Result, figures: dict[str, Any], summary: dict[str, Any]) -> Drawing:
    fields = {
        **figures,
        **{name: [site[key] for site in figures["sites"]] for name, key in _OF_A_SITE.items()},
        "site": np.arange(len(result.best.sites)) + 1,
        "unit": summary["unit"],
        "objective": summary["objective"],
        "st_bearing": figures["street_bearing"],
        "st_cost": figures["street_cost"],
        "ideal_dist": figures.get("ideal_site_mean_dist"),
    }
    return Drawing(fields, result.best.sites)
