"""Groups share work, and each must still get the answer and the layers that it would alone."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from rotloc_geo import locate
from rotloc_geo.study.tasks import tracing
from tests import brute

MIRRORED = "+proj=tmerc +lon_0=3 +datum=WGS84 +axis=wnu"


def districts(crs):
    """Synthetic places in five groups, with duplicates and some of no weight."""
    rng = np.random.default_rng(3)
    groups = np.arange(5).repeat([1, 2, 9, 14, 30])
    points = rng.normal(0, 900, (len(groups), 2)) + 5000 * groups[:, None] + (560_000, 5_600_000)
    points[-3:] = points[-4]
    weights = np.where(np.arange(len(groups)) % 7 == 6, 0, rng.integers(1, 3, len(groups)))
    frame = geopandas.GeoDataFrame(
        {"district": groups, "trips": weights, "name": [f"p{i}" for i in range(len(groups))]},
        geometry=shapely.points(points),
        crs=32631,
    )
    return frame.to_crs(crs)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"bearing_range": (70, 20)}, {"locus": "sampled"}])
@pytest.mark.parametrize("crs", [32631, 4326, MIRRORED])
def test_a_group_gets_the_layers_that_it_would_alone(crs, options, monkeypatch):
    monkeypatch.setattr(tracing, "TRACED_UP_TO", 20)  # all but the last
    frame, options = districts(crs), {"id_field": "name", **options}
    together = locate(frame, "trips", group_by="district", **options).layers
    for group, own in frame.groupby("district"):
        alone = locate(own, "trips", **options).layers
        for name in ("optimal_point", "locus_arcs", "cost_curve"):
            found = together[name][together[name]["group"] == str(group)].reset_index(drop=True)
            fields = alone[name].columns.drop(["group", "geometry"], errors="ignore")
            pd.testing.assert_frame_equal(found[fields], alone[name][fields], rtol=1e-9, atol=1e-7)
            if "geometry" in found:
                gaps = shapely.hausdorff_distance(found.geometry, alone[name].geometry)
                assert gaps.max() < (1e-10 if crs == 4326 else 1e-5)


@pytest.mark.parametrize("traced_up_to", [20, 50])
def test_a_shared_grid_has_the_least_total(traced_up_to, monkeypatch):
    monkeypatch.setattr(tracing, "TRACED_UP_TO", traced_up_to)
    frame = districts(32631)
    found = locate(frame, "trips", group_by="district", shared_grid=True, src_crs="planar")
    parts = [
        (shapely.get_coordinates(own.geometry), own["trips"].to_numpy())
        for _, own in frame.groupby("district")
    ]
    angles = np.concatenate([brute.pair_angles(points) for points, _ in parts])
    least = min(sum(brute.cost_at(*part, angle) for part in parts) for angle in angles)
    assert sum(one["cost"] for one in found.summary["results"]) == approx(least, rel=1e-11)
    for row in found.layers["cost_curve"][::37].itertuples():
        assert row.cost == approx(brute.cost_at(*parts[int(row.group)], row.angle), rel=1e-10)
