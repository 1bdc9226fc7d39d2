"""A study's layers, in the input's CRS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ...progress import checkpoint, stage, track
from ...solver.arrays import Ints, Points
from ..drawing import areas, tables, trips
from ..drawing.drawing import Drawing
from ..frontend import Column
from ..geography import wkb
from ..geography.paths import subdivide
from ..geography.plane import Plane
from ..inputs.further_layers import Zoning
from ..solving.result import Result
from .schema import FIELDS, Layer, field_type
from .study import Study

_PIECE = 250.0  # metres: over this, a straight line bends by about a millimetre in degrees
_MOST_VERTICES = 2_000_000  # added to one layer; past this, the pieces grow

# The layers about the ideal grid, which give way to the answer along the existing streets.
_IDEAL = ("optimal_point", "grid_lines", "locus_arcs", "tie_area", "routes", "allocation")


def draw_layers(study: Study) -> dict[str, Layer]:
    """Return the layers that have any features, in the order of `FIELDS`."""
    results, routed = study.results, study.options.display.routes
    on_streets = study.options.routing.on_streets
    allocated = study.options.question.facilities > 1 or study.layers.existing
    # A layer has one kind of geometry, so one rectangle makes polygons of all ties.
    as_areas = any(r.found(Zoning) or areas.tie_rectangles(r)[1].all(axis=1).any() for r in results)
    pieces: dict[str, list[tuple[Result, Drawing]]] = {name: [] for name in FIELDS}
    with stage(1, "Drawing"):
        for drawing, figures, answer in zip(
            track(study.drawings), study.summary["results"], study.answers
        ):
            result = drawing.result
            drawn: dict[str, Sequence[Drawing | None]] = {
                "grid_lines": [drawing.grid_lines],
                "optimal_point": [tables.sites(result, figures, study.summary)],
                "locus_arcs": drawing.locus,
                "tie_area": [areas.ties(result, as_areas=as_areas)],
                "cost_curve": [tables.cost_curve(result)],
                "routes": [drawing.routes] if routed else [],
                "cost_zones": [drawing.zones],
                "allocation": [trips.allocation(result)] if allocated else [],
                "ranked_candidates": [tables.ranked_candidates(drawing.answer)],
                "plan_streets": [drawing.plan_streets],
                "plan_blocks": [drawing.plan_blocks],
                "network_sites": [tables.sites(drawing.answer, answer, study.summary)]
                if on_streets
                else [],
                "network_allocation": [trips.allocation(drawing.answer)] if on_streets else [],
                "network_routes": [drawing.answer_routes] if on_streets and routed else [],
            }
            for name, drawings in drawn.items():
                pieces[name] += [(result, one) for one in drawings if one]
    layers = {name: _layer(name, parts, len(results)) for name, parts in pieces.items() if parts}
    guides = _IDEAL if on_streets else ("grid_lines",) if "plan_streets" in layers else ()
    return {name: replace(layer, is_guide=name in guides) for name, layer in layers.items()}


def _layer(name: str, pieces: Sequence[tuple[Result, Drawing]], groups: int) -> Layer:
    shapes = [_shapes(result.plane, drawn, groups) for result, drawn in pieces]
    counts = [len(own) or len(drawn.fields["cost"]) for (_, own), (_, drawn) in zip(shapes, pieces)]
    columns: dict[str, Column] = {
        field: np.empty(sum(counts), field_type(field)) for field in FIELDS[name].split()
    }
    for (result, drawn), count, end in zip(pieces, counts, accumulate(counts)):
        group = result.places.group
        values = {**drawn.fields, "group": None if group is None else str(group)}
        for field, column in columns.items():
            column[end - count : end] = values.get(field)
    return Layer(name, shapes[0][0], columns, [data for _, own in shapes for data in own])


def _shapes(plane: Plane, drawn: Drawing, groups: int) -> tuple[str | None, list[bytes]]:
    """Return the kind of geometry, and each feature's WKB."""

    def outward(vertices: Points, counts: Ints) -> tuple[Points, Ints]:
        return _outward(plane, vertices, counts, _MOST_VERTICES / groups)

    checkpoint()
    if drawn.areas:
        carried = iter(wkb.map_rings([one for area in drawn.areas for one in area], outward))
        areas = [wkb.multipolygon([next(carried) for _ in area]) for area in drawn.areas]
        return "MultiPolygon", areas
    if drawn.vertices is None:
        return None, []
    if drawn.counts is None:
        return "Point", wkb.points(plane.outward(drawn.vertices))
    return "LineString", wkb.lines(*outward(drawn.vertices, drawn.counts))


def _outward(plane: Plane, vertices: Points, counts: Ints, budget: float) -> tuple[Points, Ints]:
    if plane.work is None:
        return vertices, counts
    lengths = abs(np.append(vertices[1:], 0) - vertices)
    lengths[counts.cumsum() - 1] = 0
    if lengths.max(initial=0) > _PIECE:
        piece = max(_PIECE, lengths.sum() / budget)
        vertices, counts = subdivide(vertices, counts, np.ceil(lengths / piece - 1e-9))
    return plane.outward(vertices), counts
