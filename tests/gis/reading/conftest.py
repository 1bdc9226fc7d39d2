import geopandas
import pytest

from tests.tables import (
    TOWN_ANSWER,
    answer,
    said,
    town,
)


@pytest.fixture
def points():
    table = town().astype({"trips": "int32"})
    geometry = geopandas.points_from_xy(table.pop("lon"), table.pop("lat"))
    return geopandas.GeoDataFrame(table, geometry=geometry, crs=4326)


@pytest.fixture
def right(cli):
    def check(path, *flags, weight="trips"):
        found = cli.json(path, "-w", weight, *flags)
        assert answer(found) == TOWN_ANSWER
        return said(found)

    return check
