"""Sites as the JSON output gives them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...solver.grid import Points
from ..geography.plane import Plane

Figures = dict[str, Any]


def site_figures(
    plane: Plane, sites: Points, names: Sequence[str | None], loads: Sequence[float | None]
) -> list[Figures]:
    positions, lonlat, located = plane.outward(sites), plane.lonlat(sites), plane.work is not None
    return [
        {
            "x": position.real,
            "y": position.imag,
            "lon": degrees.real if located else None,
            "lat": degrees.imag if located else None,
            "name": name,
            "load": load,
        }
        for position, degrees, name, load in zip(positions.tolist(), lonlat.tolist(), names, loads)
    ]
