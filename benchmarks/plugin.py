"""Time the plugin against QGIS's Mean coordinates, inside one running QGIS."""

from __future__ import annotations

import json
import os
import runpy
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas
import numpy as np

from . import baselines
from .data import frame, places
from .measure import Row, compared, grown

QGIS_PYTHON = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
_HERE = Path(__file__).resolve().parent


def rows() -> Iterator[Row]:
    probe = [QGIS_PYTHON, "-c", "import qgis"]
    if not Path(QGIS_PYTHON).exists() or subprocess.run(probe, capture_output=True).returncode:
        print(f"Skipped, as QGIS is not installed for {QGIS_PYTHON}.", file=sys.stderr)
        return
    small, large = _measured(100_000, rounds=5), _measured(10**6, rounds=2)
    work = "The plugin, 100,000 places"
    row = compared(work, "QGIS's Mean coordinates", small["ours"], small["theirs"], 3)
    yield {**row, "Result": f"its site costs {small['excess']:.2g} % more, on a north-aligned grid"}
    for row in grown("The plugin", (large["ours"], large["peak"]), (small["ours"], small["peak"])):
        yield {**row, "Result": ""}


def _measured(count: int, rounds: int) -> dict[str, float]:
    points, weights = places("clustered", count)
    with TemporaryDirectory() as name:
        home = Path(name)
        runpy.run_path(str(_HERE.parent / "scripts/build_plugin.py"))["build"](home / "plugin.zip")
        zipfile.ZipFile(home / "plugin.zip").extractall(home / "plugins")
        frame(points, trips=weights).to_file(home / "places.gpkg", VERSION="1.2")
        environment = {"HOME": name, "PATH": "/usr/bin:/bin", "QT_QPA_PLATFORM": "offscreen"}
        command = [QGIS_PYTHON, str(_HERE / "in_qgis.py"), str(rounds)]
        done = subprocess.run(command, env=environment, cwd=home, capture_output=True, check=True)
        mean = np.array(geopandas.read_file(home / "mean.gpkg").geometry[0].coords[0])
    found: dict[str, float] = json.loads(done.stdout.splitlines()[-1])
    return {**found, "excess": 100 * (baselines.cost(points, weights, mean, 0) / found["cost"] - 1)}
