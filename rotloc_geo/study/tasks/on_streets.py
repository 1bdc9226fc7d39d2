"""The best sites along the streets that exist, with those on an ideal grid for comparison."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...solver.arrays import Floats
from ...solver.geometry.land import AllowedLand
from ...solver.on_streets import best_sites
from ...solver.problem import Optimum
from ...solver.travel.access import AccessPoints
from ...solver.travel.network import Network
from ...solver.travel.routing import Routes
from ..inputs.further_layers import FurtherLayers
from ..solving.result import Result, ResultWarning
from ..solving.task import Task
from ..solving.travel import AlongStreets, Travel
from .given_sites import GivenSites, cost_of
from .routed import long_walks, read_barriers, read_siting, site_findings

_NOTABLE = 0.01  # of the streets' length
_SHARE_A_VERTEX = (
    "In OpenStreetMap data, lines join only where they share a vertex. If they should join "
    "elsewhere, split them where they meet."
)


@dataclass(frozen=True)
class StreetSites:
    """The answer along the existing streets."""

    best: Optimum  # the new sites, the busiest first, and then the existing ones
    travel: AlongStreets
    findings: tuple[object, ...]
    ideal_trips: Floats  # along the streets to the ideal grid's sites; infinite if cut off
    piece_lengths: Floats  # of all the connected pieces of street
    piece: int  # the number of the one that is used


def answer_of(result: Result) -> Result:
    """Return the result as a reader is shown it: with its sites on the streets, if it has any."""
    found = result.found(StreetSites)
    if found is None:
        return result
    return replace(result, best=found.best, travel=found.travel, findings=found.findings)


def unused_pieces(answers: Sequence[StreetSites]) -> Floats:
    """Return the length of each connected piece of street that none of these answers uses."""
    lengths = np.delete(answers[0].piece_lengths, [answer.piece for answer in answers])
    unused: Floats = lengths[lengths > 0]
    return unused


def unused_warnings(results: Sequence[Result], layers: FurtherLayers) -> list[str]:
    """Warn if a notable share of the existing streets serves no group."""
    answers = [found for result in results if (found := result.found(StreetSites))]
    if not answers:
        return []
    unused = unused_pieces(answers)
    share = unused.sum() / answers[0].piece_lengths.sum()
    remedy = _SHARE_A_VERTEX if layers.is_osm("streets") else "If it should be, close the gaps."
    return [
        f"{100 * share:.3g} % of the length of the --streets, in {len(unused):,} "
        f"piece{'s' * (len(unused) > 1)}, is not connected to the piece that is nearest to the "
        f"most weight, and is not used. {remedy}"
    ] * bool(share > _NOTABLE)


class OnStreets(Task):
    """Sites on the existing streets. All that concerns bearings is left to the ideal task."""

    findings_work = 0.65

    def __init__(self, ideal: Task) -> None:
        super().__init__(scene := ideal.scene)
        self._ideal, self.free, self.is_heuristic = ideal, ideal.free, ideal.is_heuristic
        self.problem, self._given = ideal.problem, GivenSites.of(scene)
        self._graph, self._barriers = scene.layers.street_graph(scene.plane), read_barriers(scene)
        allowed = scene.zoning.allowed if scene.zoning else AllowedLand()
        self._siting = read_siting(scene, self._given, self._barriers, allowed)

    def answer(self) -> Optimum:
        return self._ideal.answer()

    def unlimited(self) -> Optimum | None:
        return self._ideal.unlimited()

    def travel(self, group: int) -> Travel:
        return self._ideal.travel(group)

    def findings(self, group: int, best: Optimum) -> list[object]:
        scene, siting, weights = self.scene, self._siting, self.scene.groups[group].weights
        network = Network.of(self._graph, scene.points[group], self._barriers)
        network, piece = network.main_piece(weights)
        routes, gap = best_sites(network, weights, siting)
        routes = routes.busiest_first(weights, siting.count)
        cost = cost_of(
            weights[routes.served] * routes.lengths[routes.served], scene.question.objective
        )
        to_ideal, ideal_sites = network.with_sites(AccessPoints.among(best.sites, self._barriers))
        own = tuple(filter(None, site_findings(network, routes, weights, siting, self._given)))
        answer = StreetSites(
            Optimum.without_ties(best.bearing, cost, routes.sites.points, gap),
            AlongStreets(routes, weights, self._given.names),
            own,
            to_ideal.routes(ideal_sites).lengths,
            self._graph.piece_lengths,
            piece,
        )
        return [
            *self._ideal.findings(group, best),
            answer,
            *(one for one in own if isinstance(one, ResultWarning)),
            *map(ResultWarning, self._warnings(routes, weights)),
        ]

    def _warnings(self, routes: Routes, weights: Floats) -> list[str]:
        cover = "Check that the --streets cover all the places."
        warnings = long_walks(routes, weights, 100 * routes.graph.snap, cover)
        if lost := int((~routes.served & (weights > 0)).sum()):
            warnings.append(
                f"The --barriers cut {lost:,} of the places off from the connected piece of the "
                "--streets that is used, and the figures along the streets leave them out. Add a "
                "street that leads to them, or solve their side with its own streets."
            )
        return warnings
