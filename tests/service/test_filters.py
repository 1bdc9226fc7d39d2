"""The filters of the further layers, in the process and on the page."""

import pytest
from playwright.sync_api import expect

from tests.paths import TOWN
from tests.service.serving import town
from tests.service.test_page import run, with_sample

NOT_B = "name <> 'Plot B'"


@pytest.mark.slow
def test_the_process_filters_a_further_layer(server, cli):
    inputs = {"input": town(), "weight": "trips", "candidates": town("plots")}
    found = server.summary(**inputs, candidates_where=NOT_B)
    flags = ["--candidates", f"{TOWN}:plots", "--candidates-where", NOT_B]
    assert found["results"] == cli.json(TOWN, "-w", "trips", *flags)["results"]
    for condition in ("name = 'Z'", "nmae = 'Z'", "1; 2"):
        refused = server.refusal(**inputs, candidates_where=condition)
        assert refused["inputs"][0] == "candidates_where"
    assert "`avoid_where` needs `avoid`" in server.refusal(**inputs, avoid_where="1")["detail"]


def test_absurd_values_are_refused(server):
    for name in ("block", "spacing", "reach", "bearing", "seed"):
        assert server.refusal(input=town(), **{name: 1e300})["inputs"] == [name]


@pytest.mark.slow
def test_the_page_shows_a_filter_under_its_chosen_layer(page, server):
    with_sample(page, server)
    page.get_by_text("3. Land").click()
    condition = page.get_by_label("Candidate plots: only where")
    expect(condition).to_be_hidden()
    page.select_option("#candidates", label="plots (town.gpkg)")
    condition.fill("name = 'Plot Z'")
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#candidates_where-error")).to_contain_text("matches none")
    page.select_option("#candidates", label="None")
    expect(condition).to_be_hidden()
    assert "Put the site at" in run(page)
