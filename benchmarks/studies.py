"""Whole runs of the planning options, with the layers written."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import numpy as np
import shapely

from rotloc_geo import solve
from rotloc_geo.solver.grid import Floats, Ints

from .command import PROGRAM
from .data import CRS, frame, places
from .measure import Row, duration, process


def rows() -> Iterator[Row]:
    points, weights = places("clustered", 100_000)
    best, rng = solve(points, weights), np.random.default_rng(2)
    # The lake covers the free optimum, so that the whole shore matters.
    turns = np.linspace(0, 2 * np.pi, 10_000, endpoint=False)
    radii = 2000 + 300 * np.sin(7 * turns) + 40 * np.sin(131 * turns)
    lake = shapely.Polygon(np.c_[best.x + radii * np.cos(turns), best.y + radii * np.sin(turns)])
    with TemporaryDirectory() as name:
        folder = Path(name)
        source, plots, water = (folder / f"{stem}.gpkg" for stem in ("places", "plots", "lake"))
        groups = _districts(points)
        frame(points, trips=weights, district=groups).to_file(source)
        frame(rng.choice(points, 1000) + rng.normal(0, 50, (1000, 2))).to_file(plots)
        geopandas.GeoSeries([lake], crs=CRS).to_file(water)
        studies: dict[str, list[object]] = {
            "no option": [],
            "`--candidates`, 1,000 plots": ["--candidates", plots],
            "`--avoid`, 10,000 vertices": ["--avoid", water],
            "`--group-by`, 1,000 groups": ["--group-by", "district"],
            "the same with `--shared-grid`": ["--group-by", "district", "--shared-grid"],
            "`--objective minimax`": ["--objective", "minimax"],
            "`--facilities 10`": ["--facilities", 10],
            "`--routes --zones 1,5,10`": ["--routes", "--zones", "1,5,10"],
            "`--report`": ["--report", folder / "plan.html"],
        }
        plain = 0.0
        for label, flags in studies.items():
            run = [PROGRAM, "solve", source, "-w", "trips", "-o", folder / "plan.gpkg", *flags]
            seconds, _ = process(*run, "--overwrite", rounds=1 if flags else 3)
            plain = plain or seconds
            yield {
                "100,000 places with": label,
                "Takes": duration(seconds),
                "Ratio to no option": f"{seconds / plain:.1f}",
            }


def _districts(points: Floats) -> Ints:
    """40 strips, each cut into 25 districts of equal numbers."""
    strips = points[:, 0].argsort().argsort() * 40 // len(points)
    districts: Ints = np.lexsort((points[:, 1], strips)).argsort() * 1000 // len(points)
    return districts
