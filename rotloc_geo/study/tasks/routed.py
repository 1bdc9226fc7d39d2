"""What a street plan and sites on the existing streets have in common."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Floats, Points
from ...solver.geometry.barriers import Barriers
from ...solver.geometry.land import AllowedLand
from ...solver.on_streets import rank_plots
from ...solver.rotated.centres import check_enough_plots
from ...solver.siting import MODELS, Siting
from ...solver.travel.access import AccessPoints
from ...solver.travel.network import Network
from ...solver.travel.routing import Routes
from ..geography import wkb
from ..solving.result import ResultWarning
from ..solving.task import Scene
from .given_sites import GivenSites, Plots, Ranking, idle_sites

_LARGE_SHARE = 0.25  # of the mean trip, above which the walks to the streets get a warning


def read_barriers(scene: Scene) -> Barriers:
    polygons = scene.layers.polygons("barriers", scene.plane)
    merged = wkb.decode([scene.layers.engine.overlay([polygons], [])]).polygons if polygons else []
    return Barriers(wkb.rings(merged), scene.layers.segments("barriers", scene.plane))


def read_siting(
    scene: Scene, given: GivenSites, barriers: Barriers, allowed: AllowedLand
) -> Siting:
    """Put the scene's question about sites as the solvers for streets take it."""
    question, plots = scene.question, None
    if given.plots:
        plots = AccessPoints.among(np.unique(given.plots.points), barriers)
        check_enough_plots(len(plots), question.facilities)
    existing, model = AccessPoints.among(given.existing, barriers), MODELS[question.objective]
    return Siting(model, question.facilities, question.seed, existing, plots, allowed)


def site_findings(
    network: Network, routes: Routes, weights: Floats, siting: Siting, given: GivenSites
) -> list[object]:
    """Return what can be said of the plots and the existing sites, given all the routes."""
    found: list[object] = [given.plots, idle_sites(routes.served_by[weights > 0], siting.count)]
    if len(given.existing):
        existing = routes.sites[siting.count :]
        trips = Routes(routes.graph, routes.points, routes.links, existing).lengths
        objective = "minimax" if siting.model.is_minimax else "minisum"
        found.append(given.existing_alone(trips[routes.served], weights[routes.served], objective))
        found.append(_out_of_reach(existing.walks, "--existing sites", "serve no place"))
    elif given.plots and siting.count == 1:
        costs = rank_plots(network, weights, siting, given.plots.points)
        found.append(_ranking(given.plots, costs, routes.sites.points))
        found.append(_out_of_reach(costs, "--candidates", "are not ranked"))
    return found


def long_walks(routes: Routes, weights: Floats, harmless: float, remedy: str) -> list[str]:
    """Warn if the mean walk is a large part of the mean trip, and longer than `harmless`."""
    walk, trip = routes.mean(routes.walks, weights), routes.mean(routes.lengths, weights)
    if walk <= max(_LARGE_SHARE * trip, harmless):
        return []
    return [
        f"The straight walk to the nearest street makes up {100 * walk / trip:.0f} % of the mean "
        f"trip, so real trips may be much longer. {remedy}"
    ]


def _ranking(plots: Plots, costs: Floats, chosen: Points) -> Ranking:
    """Of equally good plots, the chosen one comes first."""
    level = np.maximum(costs, costs.min() * (1 + 1e-9))
    order = np.lexsort((plots.points.imag, plots.points.real, plots.points != chosen[0], level))
    order = order[np.isfinite(costs[order])]
    return Ranking(plots.take(order), costs[order])


def _out_of_reach(lengths: Floats, what: str, effect: str) -> ResultWarning | None:
    count = int(np.isinf(lengths).sum())
    if not count:
        return None
    return ResultWarning(
        f"{count:,} of the {what} are cut off from the streets that are used, and {effect}. If "
        "they should not be, check the --barriers and the streets."
    )
