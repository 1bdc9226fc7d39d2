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
BRIDGE_X = 500
CLINICS = [(-1450, -1050), (-420, 330)]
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


def make_river(places: list[Any]) -> tuple[Any, Any]:
    """A river that winds between the places, and a road over it from well within either bank."""
    x = np.linspace(-3200, 3200, 161)
    heights = np.linspace(-900, -200, 141)
    course = shapely.points(x[:, None], heights)
    clear = shapely.distance(course, shapely.MultiPoint(places)).clip(max=70)
    # The course that keeps clearest of the places and bends least, found column by column.
    bends = 0.5 * (heights[:, None] - heights) ** 2
    costs, steps = np.zeros(len(heights)), []
    for room in clear:
        steps.append((costs + bends).argmin(axis=1))
        costs = (costs + bends).min(axis=1) + (70 - room) ** 3 + 0.001 * (heights + 550) ** 2
    rows = [int(costs.argmin())]
    for step in steps[:0:-1]:
        rows.append(int(step[rows[-1]]))
    y = heights[rows[::-1]]
    river = shapely.LineString(np.c_[x, y]).buffer(30, cap_style="flat").simplify(4)
    at = float(np.interp(BRIDGE_X, x, y))
    return river, shapely.LineString([(BRIDGE_X, at - 150), (BRIDGE_X, at + 150)])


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
    river, bridge = make_river(blocks)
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
        "water": layer([lake, river], name=["Lake", "River"]),
        "river": layer([river]),
        "bridge": layer([bridge]),
        "clinics": layer(shapely.points(CLINICS), name=["Harbour clinic", "Old Town clinic"]),
    }


if __name__ == "__main__":
    folder, town = Path(__file__).parent, make_town()
    (folder / "town.gpkg").unlink(missing_ok=True)
    for title, frame in town.items():
        frame.to_file(folder / "town.gpkg", layer=title, VERSION="1.2", SPATIAL_INDEX="NO")
    town["places"].to_file(folder / "town.shp")
