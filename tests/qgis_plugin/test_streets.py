"""Street plans, real networks and existing sites in a real QGIS, beside the command line."""

import json

import geopandas
import pytest
from pytest import approx

from tests.paths import TOWN

pytestmark = pytest.mark.slow

PLACES = {"INPUT": "town.gpkg|layername=places", "WEIGHT": "trips"}


def both(qgis, cli, *flags, layers, **values):
    """The plugin's outputs and first result, and the command's."""
    given = {role.upper(): f"town.gpkg|layername={name}" for role, name in layers.items()}
    found = qgis("solve", {**PLACES, **given, **values})
    assert "error" not in found, found["error"]
    files = [w for role, name in layers.items() for w in (f"--{role}", f"{TOWN}:{name}")]
    expected = cli.result(
        TOWN, "-w", "trips", *(w.replace("keep_", "keep-") for w in files), *flags
    )
    return found, json.loads(found["SUMMARY"])["results"][0], expected


def test_a_street_plan_agrees(qgis, cli, tmp_path):
    found, ours, theirs = both(
        qgis,
        cli,
        *("--block", 400, "--street-width", 30, "-o", tmp_path / "plan.gpkg"),
        layers={"barriers": "water", "keep_streets": "bridge"},
        BLOCK=400,
        STREET_WIDTH=30,
        OUTPUT_PLAN_STREETS="memory:",
        OUTPUT_PLAN_BLOCKS="memory:",
    )
    assert (ours["cost"], ours["bearing"]) == approx((theirs["cost"], theirs["bearing"]), rel=1e-6)
    assert ours["plan"].pop("block") == theirs["plan"].pop("block")
    plan = {k: v if v is None else approx(v, rel=1e-6) for k, v in theirs["plan"].items()}
    assert ours["plan"] == plan
    for name in ("plan_streets", "plan_blocks"):
        stored = geopandas.read_file(tmp_path / "plan.gpkg", layer=name)
        assert len(found[f"OUTPUT_{name.upper()}"]["wkt"]) == len(stored)


def test_sites_on_the_streets_agree(qgis, cli):
    values = {"ON_STREETS": True, "OUTPUT_NETWORK_SITES": "memory:"}
    found, ours, theirs = both(qgis, cli, "--on-streets", layers={"streets": "streets"}, **values)
    assert ours["network"]["cost"] == approx(theirs["network"]["cost"], rel=1e-6)
    assert len(found["OUTPUT_NETWORK_SITES"]["wkt"]) == 1
    assert found["NETWORK_MEAN_DIST"] == approx(theirs["network"]["mean_dist"], rel=1e-6)


def test_sites_on_the_streets_lead_in_the_project(qgis):
    streets = {"STREETS": "town.gpkg|layername=streets", "ON_STREETS": True}
    values = {**PLACES, **streets, "OUTPUT_PACKAGE": "plan.gpkg", "OUTPUT_POINT": "memory:"}
    assert qgis("shown_layers", [("solve", values)]) == [
        "Sites on the streets", "Optimal point", "Allocation along the streets", "Cost curve",
    ]  # fmt: skip


def test_plots_beside_existing_sites_agree(qgis, cli):
    flags = ["--facilities", 2, "--prove", "--time-limit", 600, "--reach", 800]
    layers = {"existing": "clinics", "candidates": "plots"}
    values = {"FACILITIES": 2, "PROVE": True, "TIME_LIMIT": 600, "REACH": 800}
    found, ours, theirs = both(qgis, cli, *flags, layers=layers, **values)
    for key in ("cost", "gain_pct", "max_dist", "reach_pct"):
        assert ours[key] == approx(theirs[key], rel=1e-6)
    assert ours["gap"] <= 0.001 and found["REACH_PCT"] == approx(theirs["reach_pct"])


def test_a_qgis_without_scipy_says_what_routing_needs(qgis):
    streets = {"STREETS": "town.gpkg|layername=streets"}
    runs = [{"BLOCK": "100"}, {**streets, "ON_STREETS": True}, streets]
    plan, network, plain = qgis(
        "solve_each", [{**PLACES, **run} for run in runs], without=["scipy"]
    )
    assert "“Block size” needs SciPy" in plan["error"] and "needs SciPy" in network["error"]
    assert "error" not in plain
