"""The result layers and their fields. Users' files hold these names: add to them, never rename.

A field's name is at most 10 ASCII characters, so that a shapefile keeps it.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

from ..frontend import Column

FIELDS = {
    "optimal_point": (
        "group site name bearing angle cost base_cost saving_pct mean_dist gap load n_features "
        "lon lat unit objective free_cost limit_pct worst_cost st_bearing st_cost "
        "max_dist reach_pct gain_pct existing n_served site_mean site_max site_reach"
    ),
    "grid_lines": "group axis bearing offset spacing main",
    "locus_arcs": (
        "group site from_angle to_angle from_bear to_bear from_cost to_cost min_cost extra_pct "
        "centre_x centre_y radius x_ids y_ids sampled"
    ),
    "tie_area": "group site bearing cost length width",
    "cost_curve": "group angle bearing cost extra_pct unserved",
    "routes": "group id site to_id weight dist cost existing",
    "cost_zones": "group extra_pct max_cost bearing",
    "allocation": "group id site weight dist cost existing",
    "ranked_candidates": "group id rank bearing angle cost extra_pct",
    "plan_streets": "group street kind length trips bearing",
    "plan_blocks": "group block kind area perimeter bearing",
    "network_sites": (
        "group site load cost mean_dist gap lon lat ideal_dist "
        "max_dist reach_pct n_served site_mean site_max site_reach"
    ),
    "network_allocation": "group id site weight dist cost existing",
    "network_routes": "group id site weight dist cost existing",
}
_AT_FIRST = {"cost_curve": 5, "cost_zones": 4}  # the layers that began with under six fields
_TEXT = {"group", "name", "unit", "objective", "axis", "x_ids", "y_ids", "id", "to_id", "kind"}
_WHOLE = {
    "site",
    "n_features",
    "main",
    "sampled",
    "rank",
    "street",
    "block",
    "existing",
    "n_served",
}


@dataclass(frozen=True)
class Layer:
    name: str
    kind: str | None  # Point, LineString or MultiPolygon; None for a table
    columns: dict[str, Column]
    geometry: list[bytes]  # WKB in the input's CRS; empty for a table
    is_guide: bool = False  # whether it only backs up another layer, and is drawn faintly


def field_type(name: str) -> type:
    return object if name in _TEXT else int if name in _WHOLE else float


def is_ours(name: str, fields: Collection[str]) -> bool:
    """Whether a stored layer is one of our results, and not a user's with the same name.

    Its first six fields tell, so that fields added by a later release do not disown older files.
    """
    return name in FIELDS and set(FIELDS[name].split()[: _AT_FIRST.get(name, 6)]) <= set(fields)
