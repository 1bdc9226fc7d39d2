"""The paper's table of angle ranges, for a layer."""

from __future__ import annotations

from typing import Any

from ...options.reading import Reading
from ...solver.checks import check_some_weight
from ...solver.rotated.sweep import sweep_points
from ..drawing.locus import median_ids
from ..frontend import Engine, Source
from ..geography.plane import plane_warnings
from ..inputs.places import read_places


def range_table(
    source: Source, reading: Reading, engine: Engine
) -> tuple[dict[str, Any], list[str]]:
    """Return the table's columns and any warnings. `x` is measured from the plane's centre."""
    place_layer = read_places(source, reading, engine)
    (places,) = place_layer.groups
    check_some_weight(places.weights)
    plane, points = places.in_plane(reading.work_crs, engine)
    ranges = sweep_points(plane.to_axes(points), places.weights).ranges
    columns = {
        "from_angle": ranges.start.tolist(),
        "to_angle": ranges.end.tolist(),
        "condition": ranges.condition.tolist(),
        "median_ids": median_ids(places.ids, ranges.lower, ranges.upper),
        "x": ranges.median.tolist(),
        "from_cost": ranges.cost_start.tolist(),
        "to_cost": ranges.cost_end.tolist(),
    }
    return columns, place_layer.warnings + plane_warnings(plane)
