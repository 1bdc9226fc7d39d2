"""Generate seeded synthetic places, in metres."""

from __future__ import annotations

import math
from typing import Any

import geopandas
import numpy as np
import shapely

from rotloc_geo.solver.arrays import Floats

CRS, CENTRE = "EPSG:32631", (500_000, 5_600_000)


def places(layout: str, count: int) -> tuple[Floats, Floats]:
    """Return points and their weights. The order is random unless the layout says otherwise."""
    rng = np.random.default_rng(1)
    cloud, weights = rng.normal(size=(count, 2)), rng.uniform(1, 100, count)
    if layout == "uniform":
        points = rng.uniform(-1, 1, (count, 2)) * (15_000, 10_000)
    elif layout in ("lattice", "sorted lattice"):
        points = np.column_stack(np.divmod(np.arange(count), math.isqrt(count))) * 25.0
        points = rng.permutation(points) if layout == "lattice" else points
    elif layout == "one line":
        points = np.outer(rng.uniform(-15_000, 15_000, count), (0.8, 0.6))
    elif layout == "round cloud":
        points = cloud * 5000
    elif layout == "circle":
        turns = 2 * np.pi * np.arange(count) / count
        return np.c_[np.cos(turns), np.sin(turns)] * 5000, np.ones(count)
    else:
        points = rng.normal(0, 5000, (40, 2))[rng.integers(40, size=count)] + 600 * cloud
    if layout == "far outliers":
        points[: count // 100] *= 1e4
    if layout == "heavy duplicates":
        points = points[rng.zipf(1.5, count) % count]
    return points + CENTRE, weights


def frame(points: Floats, **fields: Any) -> Any:
    return geopandas.GeoDataFrame(fields, geometry=shapely.points(points), crs=CRS)
