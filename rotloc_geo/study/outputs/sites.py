"""Sites, and how well each serves its places, as the JSON output gives them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solver.arrays import Floats, Ints, Points
from ..geography.plane import Plane

Figures = dict[str, Any]

UNKNOWN = dict.fromkeys(("load", "n_served", "mean_dist", "max_dist", "reach_pct"))


def site_figures(
    plane: Plane,
    sites: Points,
    services: Sequence[Figures],
    names: Sequence[str | None] = (),
    n_existing: int = 0,
) -> list[Figures]:
    positions, lonlat, located = plane.outward(sites), plane.lonlat(sites), plane.work is not None
    return [
        {
            "x": position.real,
            "y": position.imag,
            "lon": degrees.real if located else None,
            "lat": degrees.imag if located else None,
            "name": names[index] if names else None,
            **services[index],
            "existing": index >= len(sites) - n_existing,
        }
        for index, (position, degrees) in enumerate(zip(positions.tolist(), lonlat.tolist()))
    ]


def service(weights: Floats, lengths: Floats, reach: float | None) -> Figures:
    """Sum up some trips. A cut-off place counts as out of reach, and in no other figure."""
    made = np.isfinite(lengths)
    total, weights, lengths = float(weights.sum()), weights[made], lengths[made]
    load = float(weights.sum())
    if not load:
        return {**UNKNOWN, "load": 0.0, "n_served": len(lengths)}
    # A trip of just that length is within reach, however it was rounded on its way into the plane.
    within = None if reach is None else float(weights[lengths <= reach * (1 + 1e-9)].sum())
    return {
        "load": load,
        "n_served": len(lengths),
        "mean_dist": float(np.dot(weights, lengths)) / load,
        "max_dist": float(lengths.max(where=weights > 0, initial=0)),
        "reach_pct": None if within is None else 100 * within / total,
    }


def services(
    sites: Ints, count: int, weights: Floats, lengths: Floats, reach: float | None
) -> list[Figures]:
    """Sum up the trips to each of `count` sites. `sites` gives each trip's site, or −1."""
    order = sites.argsort(kind="stable")
    edges = sites[order].searchsorted(np.arange(count + 1))
    own = (order[first:stop] for first, stop in zip(edges, edges[1:]))
    return [service(weights[rows], lengths[rows], reach) for rows in own]
