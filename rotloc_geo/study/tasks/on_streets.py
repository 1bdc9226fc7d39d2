"""The best sites along the streets that exist, with those on an ideal grid for comparison."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ...solver.arrays import Floats
from ...solver.geometry.land import AllowedLand
from ...solver.on_streets import best_sites
from ...solver.problem import Optimum
from ...solver.travel.access import AccessPoints
from ...solver.travel.network import Network
from ...solver.travel.routing import Routes
from ..solving.result import Caution, Result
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
    unused_lengths: Floats  # of the pieces of street that are not used


def answer_of(result: Result) -> Result:
    """Return the result as a reader is shown it: with its sites on the streets, if it has any."""
    found = result.found(StreetSites)
    if found is None:
        return result
    return replace(result, best=found.best, travel=found.travel, findings=found.findings)


class OnStreets(Task):
    """Real streets have no bearing to choose, so all that concerns bearings is the ideal task's."""

    findings_work = 0.65

    def __init__(self, ideal: Task) -> None:
        super().__init__(scene := ideal.scene)
        self._ideal, self.free, self.learns = ideal, ideal.free, ideal.learns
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
        network, unused = network.main_piece(weights)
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
            unused,
        )
        return [
            *self._ideal.findings(group, best),
            answer,
            *(one for one in own if isinstance(one, Caution)),
            *map(Caution, self._warnings(routes, weights, unused)),
        ]

    def _warnings(self, routes: Routes, weights: Floats, unused: Floats) -> list[str]:
        warnings, graph = [], routes.graph
        share = unused.sum() / (unused.sum() + graph.edges.lengths.sum())
        if share > _NOTABLE:
            is_osm = self.scene.layers.is_osm("streets")
            warnings.append(
                f"{100 * share:.3g} % of the length of the --streets, in {len(unused):,} "
                f"piece{'s' * (len(unused) > 1)}, is not connected to the piece that is nearest to "
                "the most weight, and is not used. "
                + (_SHARE_A_VERTEX if is_osm else "If it should be, close the gaps.")
            )
        cover = "Check that the --streets cover all the places."
        warnings += long_walks(routes, weights, 100 * graph.snap, cover)
        if lost := int((~routes.served & (weights > 0)).sum()):
            warnings.append(
                f"The --barriers cut {lost:,} of the places off from the connected piece of the "
                "--streets that is used, and the figures along the streets leave them out. Add a "
                "street that leads to them, or solve their side with its own streets."
            )
        return warnings
