"""Every pair of options works, or is refused before any file is read, as docs/options.md says."""

import itertools
import re
from dataclasses import replace

import geopandas
import pandas as pd
import pytest

from rotloc_geo.errors import OptionError
from rotloc_geo.options.catalogue import CATALOGUE, Options
from rotloc_geo.options.option import Refusal
from scripts import what_combines
from tests.paths import TOWN

OPTIONS = {
    "--bearing": [20],
    "--bearing-range": ["80:10"],
    "--within": [f"{TOWN}:districts"],
    "--avoid": [f"{TOWN}:lake"],
    "--candidates": [f"{TOWN}:plots"],
    "--streets": [f"{TOWN}:streets"],
    "--zones": ["1,5"],
    "--routes": [],
    "--group-by": ["district"],
    "--shared-grid": ["--group-by", "district"],
    "--objective": ["minimax"],
    "--facilities": [2],
    "--flows": ["flows.csv", "--id-field", "name"],
    "--existing": [f"{TOWN}:clinics"],
    "--prove": [],
    "--reach": [800],
    "--block": [900],
    "--on-streets": ["--streets", f"{TOWN}:streets"],
}


def documented_refusals():
    """Return the pairs in the last column of the manual's first table of what combines."""
    first_table = re.sub(r" \(unless .*?\)", "", what_combines.table().split("\n\n")[0])
    rows = [line.split("|")[1:-1] for line in first_table.splitlines() if line.startswith("| `--")]
    return {
        frozenset({first, second})
        for row in rows
        for first, second in itertools.product(OPTIONS, repeat=2)
        if named(first, row[0]) and named(second, row[-1])
    }


def named(flag, cell):
    return f"`{flag}`" in cell or f"`{flag} " in cell


@pytest.mark.slow
@pytest.mark.parametrize("pair", list(itertools.combinations(OPTIONS, 2)), ids=" ".join)
def test_pairs(cli, town, saved, tmp_path, monkeypatch, pair):
    monkeypatch.chdir(tmp_path)
    flags = [word for flag in pair for word in (flag, *OPTIONS[flag])]
    if frozenset(pair) in documented_refusals():
        message = cli.error("never opened.gpkg", *flags, code=2)
        assert "does not go with" in message or "cannot" in message
        return
    hamlet = town.query("district in ('Harbour', 'Old Town')")[::30]
    pd.DataFrame({"from": hamlet.name, "to": "Depot", "flow": hamlet.trips}).to_csv("flows.csv")
    results = cli.json(saved(hamlet), *flags, "-o", "plan.gpkg")["results"]
    sites = geopandas.read_file("plan.gpkg", layer="optimal_point")
    assert len(sites) == sum(len(found["sites"]) for found in results)
    if "--bearing" in pair:
        assert set(sites.bearing) == {20}
    if "--bearing-range" in pair:
        assert not sites.bearing.between(10, 80, inclusive="neither").any()
    if "--avoid" in pair:
        assert not sites.within(geopandas.read_file(TOWN, layer="lake").buffer(-1e-3)[0]).any()


def test_a_third_option_can_lift_a_refusal(monkeypatch):
    rule = Refusal(("routes",), "this test says so", unless=("candidates", "prove"))
    monkeypatch.setitem(CATALOGUE, "reach", replace(CATALOGUE["reach"], refuses=(rule,)))
    pair = {"reach": 800, "routes": True}
    with pytest.raises(OptionError, match="--reach does not go with --routes: this test says so"):
        Options.named(**pair).check()
    Options.named(**pair).check(["candidates"])
    Options.named(**pair, prove=True).check()
    row = (
        "| `--reach` | `--routes` (unless with `--candidates` or `--prove`) | This test says so. |"
    )
    assert row in what_combines.table()
