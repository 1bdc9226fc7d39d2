import pandas as pd
import pytest
from pytest import approx

from rotloc_geo import locate


@pytest.fixture
def table(places):
    return pd.DataFrame(places.drop(columns="geometry")).assign(
        lon=places.geometry.x, lat=places.geometry.y
    )


@pytest.fixture
def same_answer(cli, places):
    """Assert that a file gives the answer of the `places` in memory."""
    (expected,) = locate(places, "trips").summary["results"]

    def check(path, *flags, weight="trips"):
        found = cli.json(path, "-w", weight, *flags)
        (result,) = found["results"]
        assert result["cost"] == approx(expected["cost"], rel=5e-4)
        assert result["bearing"] == approx(expected["bearing"], abs=0.02)
        for key in ("lon", "lat"):
            assert result["sites"][0][key] == approx(expected["sites"][0][key], abs=1e-5)
        return found

    return check
