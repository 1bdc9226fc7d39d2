"""Time reading CSV: against a GeoPackage, at ten times the size, and past the feature limit."""

from __future__ import annotations

import gzip
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pyarrow as pa
import pyarrow.csv

from .command import PROGRAM
from .data import CRS, frame, places
from .measure import Row, compared, fastest, process, size

MILLION = 10**6
_UNPACK = """
import gzip, shutil, sys
shutil.copyfileobj(gzip.open(sys.argv[1]), open(sys.argv[2], "wb"))
"""


def rows() -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        yield from _beside_a_geopackage(Path(folder))
        yield from _growth(Path(folder))
        yield _refusal(Path(folder))


def _beside_a_geopackage(folder: Path) -> Iterator[Row]:
    points, weights = places("clustered", MILLION)
    text, package = _written(folder / "places.csv", MILLION), folder / "places.gpkg"
    frame(points, trips=weights).to_file(package, SPATIAL_INDEX="NO")
    european = folder / "european.csv"
    european.write_bytes(text.read_bytes().translate(bytes.maketrans(b",.", b";,")))
    runs = (partial(_run, _solve(path)) for path in (text, european, package))
    plain, commas, theirs = fastest(*runs)
    beside = "the same places in a GeoPackage"
    yield compared("`solve -o`, a CSV of 1 million rows", beside, plain, theirs, 1)
    yield compared("the same, with semicolons and decimal commas", beside, commas, theirs, 1)


def _growth(folder: Path) -> Iterator[Row]:
    small = process(*_solve(_written(folder / "places.csv", MILLION)), rounds=1)
    large = process(*_solve(_written(folder / "places.csv", 10 * MILLION)), rounds=1)
    yield compared("`solve -o`, a CSV of 10 million rows", "1 million", large[0], small[0], 15)
    yield compared("the same, memory", "1 million", large[1], small[1], 12, size)


def _refusal(folder: Path) -> Row:
    points, weights = places("clustered", MILLION)
    body = pa.BufferOutputStream()
    options = pyarrow.csv.WriteOptions(include_header=False)
    pyarrow.csv.write_csv(_table(points.round(), weights.round()), body, options)
    path = folder / "long.csv.gz"
    # Members of a gzip file are read end to end.
    path.write_bytes(gzip.compress(b"x,y,trips\n") + 25 * gzip.compress(body.getvalue(), 1))

    def refuse() -> None:
        done = subprocess.run(_solve(path), capture_output=True, text=True)
        if "which is the limit" not in done.stderr:
            raise RuntimeError(f"The file was not refused for its length. {done.stderr}")

    unpack = [sys.executable, "-c", _UNPACK, str(path), str(folder / "long.csv")]
    ours, theirs = fastest(refuse, partial(_run, unpack), rounds=2)
    return compared("Refusing a `.gz` of 25 million rows", "unpacking it alone", ours, theirs, 3)


def _table(points: Any, weights: Any) -> Any:
    return pa.table({"x": points[:, 0], "y": points[:, 1], "trips": weights})


def _written(path: Path, count: int) -> Path:
    """Write places as CSV, with every digit of each number."""
    pyarrow.csv.write_csv(_table(*places("clustered", count)), path)
    return path


def _solve(path: Path) -> list[str]:
    crs = [] if path.suffix == ".gpkg" else ["--src-crs", CRS]
    plan = ["-o", str(path.with_name("plan.gpkg")), "--overwrite"]
    return [str(PROGRAM), "solve", str(path), "-w", "trips", *crs, *plan]


def _run(command: list[str]) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
