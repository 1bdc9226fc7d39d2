"""Make the synthetic town in this folder. No place in it is real, and it lies in open sea.

Run as: python sample_data/make_town.py
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import shapely
from shapely import affinity

CRS, ORIGIN = "EPSG:32631", (452_000, 6_020_000)
STREET_BEARING = 12
# Each district's centre, its spread along and across the valley, its blocks and their mean trips.
DISTRICTS = {
    "Old Town": ((-150, 100), (420, 300), 130, 60),
    "Harbour": ((-1500, -1000), (480, 220), 90, 45),
    "Mill Side": ((1350, 1050), (520, 240), 100, 40),
    "Hill Park": ((750, -950), (260, 330), 60, 25),
}


def layer(geometries: Any, **fields: Any) -> geopandas.GeoDataFrame:
    placed = geopandas.GeoSeries(list(geometries), crs=CRS).translate(*ORIGIN)
    return geopandas.GeoDataFrame(fields, geometry=placed.set_precision(0.1))


def make_town() -> dict[str, geopandas.GeoDataFrame]:
    rng = np.random.default_rng(1992)
    around = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    shore = (230 + 35 * np.sin(3 * around) + 20 * np.cos(5 * around)) * np.exp(1j * around)
    lake = shapely.Polygon(np.c_[1.3 * shore.real - 30, shore.imag + 40])

    blocks, districts, trips = [], [], []
    for name, (centre, spread, count, mean) in DISTRICTS.items():
        offsets = rng.normal(size=(count, 2)) * spread @ (1, 1j) * np.exp(0.62j)
        points = shapely.points(offsets.real + centre[0], offsets.imag + centre[1])
        points = points[~lake.buffer(25).contains(points)]
        blocks += list(points)
        districts += [name] * len(points)
        trips += list(np.ceil(rng.gamma(2, mean / 2, len(points))).astype(np.int32))

    built = shapely.union_all(shapely.buffer(blocks, 220)).simplify(30)
    dry = built - lake.buffer(15)
    lines = [shapely.LineString([(at, -4000), (at, 4000)]) for at in range(-4000, 4001, 200)]
    grid = [
        affinity.rotate(line, turn - STREET_BEARING, (0, 0)) for line in lines for turn in (0, 90)
    ]
    avenue = shapely.LineString([(-2400, -1750), (2400, 1600)])
    streets = shapely.get_parts(shapely.intersection([*grid, avenue], dry))

    seeds = shapely.MultiPoint([centre for centre, *_ in DISTRICTS.values()])
    cells = shapely.voronoi_polygons(seeds, extend_to=built, ordered=True).geoms
    plots = [p for p in shapely.points(rng.normal(size=(30, 2)) * 750) if dry.contains(p)][:12]
    return {
        "places": layer(
            blocks,
            name=[f"Block {i + 1}" for i in range(len(blocks))],
            district=districts,
            trips=trips,
        ),
        "streets": layer(streets[shapely.length(streets) > 50]),
        "districts": layer([cell & built.convex_hull for cell in cells], district=list(DISTRICTS)),
        "lake": layer([lake]),
        "plots": layer(plots, name=[f"Plot {chr(65 + i)}" for i in range(len(plots))]),
    }


if __name__ == "__main__":
    folder, town = Path(__file__).parent, make_town()
    (folder / "town.gpkg").unlink(missing_ok=True)
    for title, frame in town.items():
        frame.to_file(folder / "town.gpkg", layer=title, VERSION="1.2", SPATIAL_INDEX="NO")
    town["places"].to_file(folder / "town.shp")
