"""What a user would pick instead: its time, and how much more its answer costs."""

from __future__ import annotations

import json
import runpy
import shutil
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import numpy as np

from rotloc_geo import solve
from rotloc_geo.solver.grid import Floats

from . import baselines
from .data import frame, places
from .measure import Row, duration, timed

ROOT = Path(__file__).resolve().parent.parent
TRACTS = ROOT.parent / "shared/data/san_francisco/SF_demand_205_centroid_uniform_weight.csv"


def _row(method: str, found: tuple[float, float], ours: tuple[float, float]) -> Row:
    """Each pair is a time and a cost."""
    return {
        "Method": method,
        "Takes": duration(found[0]),
        "Ratio to ours": f"{found[0] / ours[0]:,.2f}",
        "Cost above ours": f"{100 * (found[1] / ours[1] - 1):.2g} %",
    }


def rows() -> Iterator[Row]:
    from pointpats import manhattan_median
    from scipy.optimize import differential_evolution

    points, weights = places("clustered", 100_000)
    ours = min(timed(lambda: solve(points, weights).cost) for _ in range(3))
    yield _row("`solve`, 100,000 clustered", ours, ours)
    yield _row("a 1° scan", timed(partial(baselines.degree_scan, points, weights)), ours)

    def cost(trial: Floats) -> float:
        return baselines.cost(points, weights, trial[:2], trial[2])

    bounds = [*zip(points.min(axis=0), points.max(axis=0)), (0, 90)]
    found = timed(lambda: differential_evolution(cost, bounds, seed=0).fun)
    yield _row("SciPy's `differential_evolution`", found, ours)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that an even number of points has no single median
        seconds, site = timed(lambda: manhattan_median(points))
    found = seconds, baselines.cost(points, weights, site, 0)
    yield _row("pointpats' `manhattan_median` (no weights, one angle)", found, ours)


def plugin_rows() -> Iterator[Row]:
    """Whole runs of qgis_process, less the time that it takes to start."""
    program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
    if not program:
        print("Skipped, as qgis_process is not installed.", file=sys.stderr)
        return
    points, weights = places("clustered", 100_000)
    with TemporaryDirectory() as name:
        home = Path(name)
        runpy.run_path(str(ROOT / "scripts/build_plugin.py"))["build"](home / "plugin.zip")
        plugins = home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"
        zipfile.ZipFile(home / "plugin.zip").extractall(plugins)
        frame(points, trips=weights).to_file(home / "places.gpkg", VERSION="1.2")
        environment = {"HOME": name, "PATH": "/usr/bin:/bin", "QT_QPA_PLATFORM": "offscreen"}

        def qgis(*words: str) -> tuple[float, str | bytes]:
            run = partial(subprocess.run, env=environment, cwd=home, capture_output=True)
            return min(timed(lambda: run([program, *words]).stdout) for _ in range(3))

        qgis("plugins", "enable", "rotloc_qgis")
        start, inputs = qgis("plugins")[0], ("--", "INPUT=places.gpkg", "WEIGHT=trips")
        sinks = (f"OUTPUT_{key}={key}.gpkg" for key in ("POINT", "GRID", "LOCUS"))
        seconds, answer = qgis("--json", "run", "rotloc:solve", *inputs, *sinks)
        ours = seconds - start, json.loads(answer)["results"]["COST"]
        seconds, _ = qgis("run", "native:meancoordinates", *inputs, "OUTPUT=mean.gpkg")
        mean: Floats = np.array(geopandas.read_file(home / "mean.gpkg").geometry[0].coords[0])
    yield _row("the plugin, 100,000 clustered", ours, ours)
    found = seconds - start, baselines.cost(points, weights, mean, 0)
    yield _row("QGIS's Mean coordinates, on a north-aligned grid", found, ours)
