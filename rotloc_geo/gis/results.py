"""The figures of a result as typed attributes, one for each key of the JSON output.

Lengths are in metres, or in a drawing's own units. Bearings are in degrees clockwise from true
north. A figure that does not apply is None. docs/output.md describes each one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class SiteFigures:
    """A site's position in the input's CRS, and the trips of the places that it serves."""

    x: float
    y: float
    lon: float | None
    lat: float | None
    name: str | None
    existing: bool
    load: float | None
    n_served: int | None
    mean_dist: float | None
    max_dist: float | None
    reach_pct: float | None


@dataclass(frozen=True)
class PlanFigures:
    """The blocks and streets of the street plan that `block` lays out."""

    block: list[float]
    street_width: float
    long_bearing: float
    n_blocks: int
    street_km: float
    new_km: float
    kept_km: float
    unused_km: float
    km_per_km2: float
    street_share_pct: float
    streetless_pct: float
    mean_walk: float
    unserved_pct: float
    base_unserved_pct: float | None
    free_unserved_pct: float | None
    street_unserved_pct: float | None
    ideal_bearing: float | None
    ideal_mean_dist: float | None


@dataclass(frozen=True)
class NetworkFigures:
    """The sites that `on_streets` finds, and the trips to them along the existing streets."""

    sites: list[SiteFigures]
    cost: float
    mean_dist: float
    max_dist: float
    reach_pct: float | None
    gap: float | None
    unserved_pct: float
    ideal_site_mean_dist: float | None
    mean_walk: float
    unused_pieces: int
    unused_km: float
    existing_cost: float | None
    existing_mean_dist: float | None
    gain_pct: float | None


@dataclass(frozen=True)
class ResultFigures:
    """The best grid and sites for one group of places, and what they are compared with.

    With `on_streets`, these are still the ideal grid's figures. Those along the streets are in
    `network`.
    """

    group: str | int | float | None
    bearing: float
    angle: float
    sites: list[SiteFigures]
    cost: float
    mean_dist: float
    max_dist: float
    reach_pct: float | None
    gap: float | None
    base_cost: float | None
    saving_pct: float | None
    n_features: int
    work_crs: str | None
    near_best: list[list[float]]
    worst_bearing: float
    worst_cost: float | None
    free_bearing: float | None
    free_cost: float | None
    limit_pct: float | None
    street_order: float | None
    street_bearing: float | None
    street_cost: float | None
    street_mean_dist: float | None
    street_sites: list[SiteFigures]
    existing_cost: float | None
    existing_mean_dist: float | None
    gain_pct: float | None
    plan: PlanFigures | None
    network: NetworkFigures | None


def typed_result(entry: dict[str, Any]) -> ResultFigures:
    """Convert one entry of the JSON output's `results`."""
    plan, network = entry["plan"], entry["network"]
    nested: dict[str, Any] = {
        "plan": plan and PlanFigures(**plan),
        "network": network and NetworkFigures(**_with_typed_sites(network)),
    }
    return ResultFigures(**_with_typed_sites(entry) | nested)


def _with_typed_sites(entry: dict[str, Any]) -> dict[str, Any]:
    keys = entry.keys() & {"sites", "street_sites"}
    return entry | {key: [SiteFigures(**site) for site in entry[key]] for key in keys}
