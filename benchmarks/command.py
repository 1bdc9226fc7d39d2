"""Measure the time and memory of the whole `rotloc-geo` process."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from .data import frame, places
from .measure import Row, compared, process, size

PROGRAM = Path(sys.executable).with_name("rotloc-geo")


def rows() -> Iterator[Row]:
    points, weights = places("clustered", 10**6)
    metres = frame(points, trips=weights)
    for stored_in, layer in (("UTM", metres), ("degrees", metres.to_crs(4326))):
        with TemporaryDirectory() as folder:
            source, target = Path(folder, "places.gpkg"), Path(folder, "plan.gpkg")
            layer.to_file(source, SPATIAL_INDEX="NO")
            ours = process(PROGRAM, "solve", source, "-w", "trips", "-o", target, "--overwrite")
            reading = f"import geopandas; geopandas.read_file({str(source)!r})"
            theirs = process(sys.executable, "-c", reading)
        work, beside = f"`solve -o`, 1 million in {stored_in}", "`geopandas.read_file` alone"
        yield compared(work, beside, ours[0], theirs[0], 1)
        yield compared("the same, memory", beside, ours[1], theirs[1], 1, size)

    ours, theirs = process(PROGRAM, "--help"), process(sys.executable, "-c", "import geopandas")
    yield compared("`--help`", "`import geopandas`", ours[0], theirs[0], 0.3)
