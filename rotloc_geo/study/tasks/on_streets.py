"""The best sites along the streets that exist, beside the ideal model's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...progress import track
from ...solver.arrays import Floats
from ...solver.travel.graph import Graph
from ...solver.travel.junctions import StreetLines, street_graph
from ...solver.travel.network import MAX_SEGMENTS, Network
from ...solver.travel.routing import Routes
from ..solving.compare import StreetsGrid
from ..solving.result import Caution, Result
from ..solving.task import Scene
from .plan_area import read_barriers
from .walks import long_walks

_NOTABLE = 0.01  # of the streets' length
_SHARE_A_VERTEX = (
    "In OpenStreetMap data, lines join only where they share a vertex. If they should join "
    "elsewhere, split them where they meet."
)


@dataclass(frozen=True)
class OnStreets:
    routes: Routes  # to the best sites, the busiest first
    gap: float | None
    ideal_trips: Floats  # along the streets to the ideal model's sites; infinite if cut off
    dropped: Floats  # the lengths of the pieces of street that are not used


class RealStreets:
    """The streets are joined up once, and carried into the plane of each later group."""

    def __init__(self, scene: Scene) -> None:
        streets = scene.layers.segments("streets", scene.plane)
        if not 0 < len(streets) <= MAX_SEGMENTS:
            raise InputError(
                f"The --streets have {len(streets):,} segments, and --on-streets takes from 1 to "
                f"{MAX_SEGMENTS:,}. Give the streets of the places' area only."
            )
        # A drawing's unit may be far more than a metre.
        snap = 1.0 if scene.plane.work else min(1.0, float(np.median(streets.lengths)) / 4)
        self._plane, self._graph = scene.plane, street_graph(streets, snap)
        is_osm = isinstance(streets, StreetLines) and streets.join_at_vertices
        self._remedy = _SHARE_A_VERTEX if is_osm else "If it should be, close the gaps."

    def added_to(self, results: Sequence[Result], scene: Scene) -> list[Result]:
        plane, graph = self._plane, self._graph
        if plane is not scene.plane:
            nodes = scene.plane.inward(plane.outward(graph.nodes), plane.source)
            graph = replace(graph, nodes=nodes)
        return [_solved(result, scene, graph, self._remedy) for result in track(results)]


def _solved(result: Result, scene: Scene, graph: Graph, remedy: str) -> Result:
    """`remedy` says what to do about streets that are not connected."""
    weights, question, barriers = result.places.weights, scene.question, read_barriers(scene)
    network, dropped = Network.of(graph, result.points, barriers).main_piece(weights)
    land = scene.zoning.land(network.graph.nodes) if scene.zoning else None
    routes, gap = network.best(weights, question.facilities, question.seed, land)
    ideal_trips = network.trips_to(result.best.sites, barriers)
    found = OnStreets(routes.busiest_first(weights), gap, ideal_trips, dropped)
    cautions = map(Caution, _warnings(found, weights, remedy, bool(result.found(StreetsGrid))))
    return replace(result, findings=(*result.findings, found, *cautions))


def _warnings(found: OnStreets, weights: Floats, remedy: str, are_near: bool) -> list[str]:
    routes, graph, warnings = found.routes, found.routes.graph, []
    share = found.dropped.sum() / (found.dropped.sum() + graph.edges.lengths.sum())
    if share > _NOTABLE:
        count = len(found.dropped)
        warnings.append(
            f"{100 * share:.3g} % of the length of the --streets, in {count:,} "
            f"piece{'s' * (count > 1)}, is not connected to the piece that is nearest to the most "
            f"weight, and is not used. {remedy}"
        )
    if are_near:
        cover = "Check that the --streets cover all the places."
        warnings += long_walks(routes, weights, 100 * graph.snap, cover)
    if lost := int((~routes.served & (weights > 0)).sum()):
        warnings.append(
            f"The --barriers cut {lost:,} of the places off from the connected piece of the "
            "--streets that is used, and the figures along the streets leave them out. Add a "
            "street that leads to them, or solve their side with its own streets."
        )
    return warnings
