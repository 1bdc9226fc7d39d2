"""Synthetic ids that a float cannot tell apart stay exact, with a null among them."""

import geopandas
import pandas as pd
import pyogrio
import pytest
import shapely

from rotloc_geo import locate

IDS = [-(2**62) - 1, 2**62 + 1, None, 2**62 + 2]
NAMES = [str(one) for one in IDS if one]
FORMATS = ["gpkg", "sqlite", "shp", "geojson", "fgb", "gml", "parquet", "csv", "xlsx"]


@pytest.fixture
def frame():
    points = shapely.points([(500000 + 90 * k, 70 * k * k) for k in range(4)])
    return geopandas.GeoDataFrame({"code": pd.array(IDS, "Int64")}, geometry=points, crs=32631)


@pytest.fixture(params=FORMATS)
def path(request, frame, tmp_path):
    path = tmp_path / f"in.{request.param}"
    if request.param == "csv":
        frame.to_csv(path)
    elif request.param == "xlsx":  # which keeps long integers only as text
        frame.to_wkt().astype({"code": "string"}).to_excel(path)
    else:
        frame.to_parquet(path) if request.param == "parquet" else frame.to_file(path)
    return path


def test_groups_and_written_layers(cli, path, tmp_path):
    out = tmp_path / "out.gpkg"
    flags = "--group-by", "code", "--id-field", "code", "--skip-invalid", "--routes", "-o", out
    assert [str(result["group"]) for result in cli.json(path, *flags)["results"]] == NAMES
    assert pyogrio.read_dataframe(out, layer="optimal_point")["group"].tolist() == NAMES


@pytest.mark.slow
def test_flows(cli, path, tmp_path):
    ends = {"from": pd.array(IDS, "Int64"), "to": "new", "flow": 1}
    pd.DataFrame(ends).to_parquet(flows := tmp_path / "flows.parquet")
    out = tmp_path / "out.gpkg"
    flags = "--flows", flows, "--id-field", "code", "--skip-invalid", "--routes", "-o", out
    assert len(cli.result(path, *flags)["sites"]) == 1
    routes = pyogrio.read_dataframe(out, layer="routes")
    assert {*routes["id"], *routes["to_id"]} == {*NAMES, "new"}


@pytest.mark.parametrize("dtype", ["Int64", "int64[pyarrow]", "category", object])
@pytest.mark.filterwarnings("ignore:Left out")
def test_frames(frame, dtype):
    plan = locate(frame.astype({"code": dtype}), group_by="code", skip_invalid=True)
    assert [result["group"] for result in plan.summary["results"]] == [i for i in IDS if i]
