"""Time whole runs for street plans and for sites on existing streets, with layers written."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import numpy as np
import shapely

from rotloc_geo.solver.arrays import Floats

from .command import PROGRAM
from .data import CRS, frame, places
from .measure import Row, compared, process, size
from .rivals import ROOT

RIVER_TOWN = ROOT.parent / "shared/cases/plans/river_town.gpkg"
_READ_AND_NODE = """
import sys, geopandas, shapely
shapely.get_parts(shapely.union_all(geopandas.read_file(sys.argv[1]).geometry.values))
"""


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        written = ["-w", "trips", "-o", folder / "plan.gpkg", "--overwrite"]

        def beside_plain(work: str, source: Path, flags: list[object], most: float) -> Row:
            plain, _ = process(PROGRAM, "solve", source, *written)
            planned, _ = process(PROGRAM, "solve", source, *written, *flags, rounds=1)
            return compared(work, "the same with no `--block`", planned, plain, most)

        town = RIVER_TOWN if RIVER_TOWN.exists() else ROOT / "sample_data/town.gpkg"
        layers = ["--barriers", f"{town}:water", "--keep-streets", f"{town}:bridge"]
        layers += ["--boundary", f"{town}:boundary"] * RIVER_TOWN.exists()
        yield beside_plain("A plan of a town with a river", town, ["--block", 100, *layers], 10)

        points, weights = places("clustered", 100_000)
        low, high = points.min(axis=0), points.max(axis=0)
        source, land, streets = (folder / f"{stem}.gpkg" for stem in ("places", "land", "streets"))
        frame(points, trips=weights).to_file(source)
        geopandas.GeoSeries([shapely.box(*low, *high)], crs=CRS).to_file(land)
        flags = ["--block", np.sqrt(np.prod(high - low)) / 100, "--boundary", land]
        yield beside_plain("A plan of 100,000 places on 10,000 blocks", source, flags, 60)

        geopandas.GeoSeries(_network(low, high), crs=CRS).to_file(streets)
        noding, _ = process(sys.executable, "-c", _READ_AND_NODE, streets)
        for count in (1, 4):
            flags = ["--streets", streets, "--on-streets", "--facilities", count]
            seconds, peak = process(PROGRAM, "solve", source, *written, *flags, rounds=1)
            work = f"`--on-streets --facilities {count}`, 100,000 segments and places"
            yield compared(work, "GeoPandas reading and noding them", seconds, noding, 10)
            yield compared("the same, peak memory", "the limit", peak, 1e9, 1, size)


def _network(low: Floats, high: Floats) -> list[shapely.LineString]:
    """Make 100,000 synthetic segments of a crooked grid, with a tenth of its streets missing."""
    rng, side = np.random.default_rng(4), 237
    cells = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1)
    nodes = low + (cells + rng.uniform(-0.3, 0.3, cells.shape)) * (high - low) / side
    pairs = [(nodes[:-1], nodes[1:]), (nodes[:, :-1], nodes[:, 1:])]
    ends = np.concatenate([np.stack(pair, axis=-2).reshape(-1, 2, 2) for pair in pairs])
    return list(shapely.linestrings(ends[rng.permutation(len(ends))[:100_000]]))
