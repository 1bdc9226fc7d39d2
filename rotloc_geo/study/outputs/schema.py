"""The result layers, each declared once for the files, the plugin and the service.

Users' files and models hold these names, so add to them and never rename one. A field's name is at
most 10 ASCII characters, so that a shapefile keeps it.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ..frontend import Column


@dataclass(frozen=True)
class LayerSchema:
    """What is known about a result layer before any study is run."""

    title: str
    key: str  # the name of its output in QGIS Processing
    kinds: tuple[str, ...]  # the geometry types it can have, the usual one first; none for a table
    fields: str  # separated by spaces; a new one goes at the end
    depth: int  # the drawing order: a layer is drawn over those of greater depth
    cad_colour: int = 7  # AutoCAD's colour number; 7 is black or white, whichever shows
    long_legend: bool = False  # whether QGIS starts with its legend folded
    on_request: bool = False  # whether it is drawn only with --routes
    first_fields: int = 6  # how many of its fields every release has written


_POINTS, _LINES, _POLYGONS = ("Point",), ("LineString",), ("MultiPolygon",)
_TRIP_FIELDS = "group id site weight dist cost existing"

LAYERS = {
    "optimal_point": LayerSchema(
        "Optimal point", "OUTPUT_POINT", _POINTS,
        "group site name bearing angle cost base_cost saving_pct mean_dist gap load n_features "
        "lon lat unit objective free_cost limit_pct worst_cost st_bearing st_cost "
        "max_dist reach_pct gain_pct existing n_served site_mean site_max site_reach",
        depth=20, cad_colour=1,
    ),
    "grid_lines": LayerSchema(
        "Grid lines", "OUTPUT_GRID", _LINES,
        "group axis bearing offset spacing main",
        depth=120, cad_colour=9,
    ),
    "locus_arcs": LayerSchema(
        "Locus arcs", "OUTPUT_LOCUS", _LINES,
        "group site from_angle to_angle from_bear to_bear from_cost to_cost min_cost extra_pct "
        "centre_x centre_y radius x_ids y_ids sampled",
        depth=50, cad_colour=6, long_legend=True,
    ),
    "tie_area": LayerSchema(
        "Tie area", "OUTPUT_TIES", _LINES + _POLYGONS,
        "group site bearing cost length width",
        depth=60, cad_colour=30,
    ),
    "cost_curve": LayerSchema(
        "Cost curve", "OUTPUT_CURVE", (),
        "group angle bearing cost extra_pct unserved",
        depth=140, first_fields=5,
    ),
    "routes": LayerSchema(
        "Routes", "OUTPUT_ROUTES", _LINES,
        "group id site to_id weight dist cost existing",
        depth=90, cad_colour=5, on_request=True,
    ),
    "cost_zones": LayerSchema(
        "Cost zones", "OUTPUT_ZONES", _POLYGONS,
        "group extra_pct max_cost bearing",
        depth=130, cad_colour=3, first_fields=4,
    ),
    "allocation": LayerSchema(
        "Allocation", "OUTPUT_ALLOCATION", _POINTS,
        _TRIP_FIELDS,
        depth=80, cad_colour=4, long_legend=True,
    ),
    "ranked_candidates": LayerSchema(
        "Ranked candidates", "OUTPUT_RANKING", _POINTS,
        "group id rank bearing angle cost extra_pct",
        depth=70, long_legend=True,
    ),
    "plan_streets": LayerSchema(
        "Plan streets", "OUTPUT_PLAN_STREETS", _LINES,
        "group street kind length trips bearing",
        depth=100, long_legend=True,
    ),
    "plan_blocks": LayerSchema(
        "Plan blocks", "OUTPUT_PLAN_BLOCKS", _POLYGONS,
        "group block kind area perimeter bearing",
        depth=110, cad_colour=42, long_legend=True,
    ),
    "network_sites": LayerSchema(
        "Sites on the streets", "OUTPUT_NETWORK_SITES", _POINTS,
        "group site load cost mean_dist gap lon lat ideal_dist "
        "max_dist reach_pct n_served site_mean site_max site_reach name existing gain_pct",
        depth=10, cad_colour=3,
    ),
    "network_allocation": LayerSchema(
        "Allocation along the streets", "OUTPUT_NETWORK_ALLOCATION", _POINTS,
        _TRIP_FIELDS,
        depth=30,
    ),
    "network_routes": LayerSchema(
        "Routes along the streets", "OUTPUT_NETWORK_ROUTES", _LINES,
        _TRIP_FIELDS,
        depth=40, on_request=True,
    ),
}  # fmt: skip
FIELDS = {name: schema.fields for name, schema in LAYERS.items()}
TOP_DOWN = sorted(LAYERS, key=lambda name: LAYERS[name].depth)

_TEXT = {"group", "name", "unit", "objective", "axis", "x_ids", "y_ids", "id", "to_id", "kind"}
_WHOLE = {
    "site", "n_features", "main", "sampled", "rank", "street", "block", "existing", "n_served",
}  # fmt: skip


@dataclass(frozen=True)
class Layer:
    """The features of one result layer."""

    name: str
    kind: str | None  # Point, LineString or MultiPolygon; None for a table
    columns: dict[str, Column]
    geometry: list[bytes]  # WKB in the input's CRS; empty for a table
    is_guide: bool = False  # whether it only backs up another layer, and is drawn faintly


def field_type(name: str) -> type:
    return object if name in _TEXT else int if name in _WHOLE else float


def is_ours(name: str, fields: Collection[str]) -> bool:
    """Return whether a stored layer is one of our results, and not a user's with the same name.

    Only the first fields are compared, so that a file from an earlier release is still recognised.
    """
    return name in LAYERS and set(FIELDS[name].split()[: LAYERS[name].first_fields]) <= set(fields)
