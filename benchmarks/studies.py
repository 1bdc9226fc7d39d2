"""Time whole runs with each of the planning options, including writing the layers."""

from __future__ import annotations

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import numpy as np
import shapely

from rotloc_geo import solve
from rotloc_geo.solver.arrays import Floats, Ints

from .command import PROGRAM
from .data import CRS, frame, places
from .measure import Row, compared, fastest, grown, process

_COUNT = 100_000
_GROUPS = ["--group-by", "district"]
# Each study's flags, with files by name, and the target for its ratio to a run with no option.
_TARGETS: dict[str, tuple[list[str], float | None]] = {
    "`--candidates`, 1,000 plots": (["--candidates", "plots.gpkg"], 3),
    "`--avoid`, 10,000 vertices": (["--avoid", "lake.gpkg"], 3),
    "`--group-by`, 1,000 groups": (_GROUPS, 5),
    "`--facilities 10`": (["--facilities", "10"], 8),
}
_OTHERS: dict[str, tuple[list[str], float | None]] = {
    "1,000 groups with `--shared-grid`": ([*_GROUPS, "--shared-grid"], None),
    "`--objective minimax`": (["--objective", "minimax"], None),
    "`--routes --zones 1,5,10`": (["--routes", "--zones", "1,5,10"], None),
    "`--report`": (["--report", "plan.html"], None),
}


def rows() -> Iterator[Row]:
    with _inputs(_COUNT) as folder:
        for label, (flags, most) in {**_TARGETS, **_OTHERS}.items():
            yield compared(label, "no option", *_beside_plain(folder, flags), most)
        geopandas.read_file(folder / "places.gpkg").to_crs(4326).to_file(folder / "places.gpkg")
        yield compared("1,000 groups in degrees", "no option", *_beside_plain(folder, _GROUPS), 5)


def growth_rows() -> Iterator[Row]:
    """Measure runs with ten times the places, plots, vertices and groups."""
    studies = {"No option": [], **{flags[0]: flags for flags, _ in _TARGETS.values()}}
    yield from _growth("clustered", studies, "")
    # All bearings cost nearly the same here, so bounds rule out the least.
    turning = {label: studies[label] for label in ("--candidates", "--facilities")}
    yield from _growth("round cloud", turning, " on a round cloud")


def _growth(layout: str, studies: dict[str, list[str]], remark: str) -> Iterator[Row]:
    with _inputs(_COUNT, layout) as small, _inputs(10 * _COUNT, layout) as large:
        for label, flags in studies.items():
            found = process(*_run(large, flags), rounds=1), process(*_run(small, flags), rounds=2)
            yield from grown((f"`{label}`" if flags else label) + remark, *found)


def _beside_plain(folder: Path, flags: list[str]) -> tuple[float, float]:
    def run(flags: list[str]) -> object:
        return subprocess.run(_run(folder, flags), check=True, stdout=subprocess.DEVNULL)

    ours, plain = fastest(partial(run, flags), partial(run, []), rounds=3)
    return ours, plain


def _run(folder: Path, flags: list[str]) -> list[str]:
    """Return a command. The plain run has its own output, so it never replaces a large one."""
    plan = "plan.gpkg" if flags else "plain.gpkg"
    words = ["solve", "places.gpkg", "-w", "trips", "-o", plan, "--overwrite", *flags]
    return [str(PROGRAM), *(str(folder / word) if Path(word).suffix else word for word in words)]


@contextmanager
def _inputs(count: int, layout: str = "clustered") -> Iterator[Path]:
    """Yield a folder of places, with a plot and a group per 100 and a lake vertex per 10."""
    points, weights = places(layout, count)
    best, rng = solve(points, weights), np.random.default_rng(2)
    # The lake covers the free optimum, so that the whole shore matters.
    turns = np.linspace(0, 2 * np.pi, count // 10, endpoint=False)
    radii = 2000 + 300 * np.sin(7 * turns) + 40 * np.sin(131 * turns)
    lake = shapely.Polygon(np.c_[best.x + radii * np.cos(turns), best.y + radii * np.sin(turns)])
    plots = rng.choice(points, count // 100) + rng.normal(0, 50, (count // 100, 2))
    with TemporaryDirectory() as name:
        folder = Path(name)
        frame(points, trips=weights, district=_districts(points)).to_file(folder / "places.gpkg")
        frame(plots).to_file(folder / "plots.gpkg")
        geopandas.GeoSeries([lake], crs=CRS).to_file(folder / "lake.gpkg")
        yield folder


def _districts(points: Floats) -> Ints:
    """Number the districts: 40 strips, each cut into districts of 100 places."""
    strips = points[:, 0].argsort().argsort() * 40 // len(points)
    districts: Ints = np.lexsort((points[:, 1], strips)).argsort() // 100
    return districts
