"""Fixtures import the GIS packages themselves, as the bundled code's tests run without them."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.paths import SAMPLES, SHARED


class Cli:
    """Runs `rotloc-geo solve`. Any exception but the exit itself fails the test."""

    def run(self, *arguments, command="solve"):
        from click.testing import CliRunner

        from rotloc_geo.cli import main

        return CliRunner().invoke(main, [command, *map(str, arguments)], catch_exceptions=False)

    def text(self, *arguments, command="solve"):
        result = self.run(*arguments, command=command)
        assert result.exit_code == 0, result.output
        return result.stdout

    def json(self, *arguments):
        return json.loads(self.text(*arguments, "--json"), parse_constant=pytest.fail)

    def result(self, *arguments):
        (only,) = self.json(*arguments)["results"]
        return only

    def error(self, *arguments, code=1):
        result = self.run(*arguments)
        assert (result.exit_code, result.stdout) == (code, ""), result.output
        assert result.stderr.count("Error:") == 1
        return result.stderr


@pytest.fixture
def cli():
    return Cli()


@pytest.fixture
def town():
    import geopandas

    return geopandas.read_file(SAMPLES / "town.gpkg", layer="places")


@pytest.fixture
def places():
    """Twelve synthetic places over a few kilometres, in degrees."""
    import geopandas

    rng = np.random.default_rng(7)
    lon, lat = (rng.normal(size=(2, 12)) * [[0.02], [0.008]] + [[2.17], [41.39]]).round(6)
    fields = {
        "name": [f"Café {i}" for i in range(12)],
        "side": ["north", "south"] * 6,
        "trips": rng.integers(100, 3000, 12),
    }
    return geopandas.GeoDataFrame(fields, geometry=geopandas.points_from_xy(lon, lat), crs=4326)


@pytest.fixture
def saved(tmp_path):
    def save(frame, name="input.gpkg", **options):
        frame.to_file(tmp_path / name, **options)
        return tmp_path / name

    return save


@pytest.fixture
def real():
    if not SHARED.is_dir():
        pytest.skip("the public data sets in ../shared/data are not here")
    return SHARED


@pytest.fixture(scope="session")
def lacking():
    """Skip for want of a GIS program, unless this run must have them all."""
    return pytest.fail if os.environ.get("ROTLOC_REQUIRE_GIS") else pytest.skip


@pytest.fixture
def ogrinfo(lacking):
    program = shutil.which("ogrinfo") or lacking("ogrinfo is not installed (Debian: gdal-bin)")

    def describe(path: Path):
        done = subprocess.run([program, "-ro", "-al", path], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return describe
