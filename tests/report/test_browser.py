"""The page in headless Chromium, as a reader uses it."""

import base64
import re

import numpy as np
import pytest
from pytest import approx

from rotloc_geo import locate
from tests.browser import PHONE, chromium, page  # noqa: F401
from tests.paths import SAMPLES, TOWN

pytestmark = pytest.mark.slow

# ruff: noqa: F811

FEW = [TOWN, "-w", "trips", "--where", "trips > 60"]
FACTORY = [SAMPLES / "factory_floor.csv", "--flows", SAMPLES / "factory_flows.csv"]
STUDIES = {
    "land": [*FEW, "--avoid", f"{TOWN}:lake", "--zones", "1,5", "--streets", f"{TOWN}:streets"],
    "plots": [*FEW, "--candidates", f"{TOWN}:plots", "--id-field", "name"],
    "districts": [*FEW, "--group-by", "district"],
    "several": [*FEW, "--facilities", 2, "--existing", f"{TOWN}:clinics", "--reach", 800],
    "plan": [*FEW, "--block", 400, "--barriers", f"{TOWN}:water"],
    "drawing": [*FACTORY, "--src-crs", "planar", "--id-field", "name"],
}
DRAWN = "() => document.querySelector('#map canvas').toDataURL()"
HOSTILE = '</script><img src=x onerror="hit=1">'
TILE = base64.b64decode("R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==")


@pytest.fixture
def report(cli, page, tmp_path):
    """Open a study's report. Any console message, and any request but for the file, fails."""
    noise, path = [], tmp_path / "plan.html"
    page.on("console", lambda message: noise.append(message.text))
    page.on("request", lambda one: one.url.startswith("data:") or page.asked.append(one.url))
    page.asked = []
    page.set_default_timeout(20_000)

    def show(*arguments):
        summary = cli.json(*arguments, "--report", path)
        page.goto(path.as_uri())
        return summary["results"][0]

    yield show
    assert (noise, page.asked) == ([], [path.as_uri()])


def figure(page, name):
    return float(re.sub(r"[^\d.]", "", page.inner_text(f"#at-{name}")))


def site_on_screen(page):
    box = page.locator(".mark.site").first.bounding_box()
    return box["x"], box["y"]


@pytest.mark.parametrize("kind", STUDIES)
def test_each_kind_of_study_turns_and_fits_a_phone(page, report, kind):
    page.set_viewport_size(PHONE)
    found = report(*STUDIES[kind])
    before, drawn = page.inner_text("#readout"), page.evaluate(DRAWN)
    if kind != "districts":
        assert figure(page, "mean") == approx(found["mean_dist"], rel=5e-3)
    page.locator("#bearing").fill("20")
    assert page.inner_text("#readout") != before and figure(page, "extra") > 0
    page.wait_for_function(f"drawn => ({DRAWN})() !== drawn", arg=drawn)
    page.click("#reset")
    assert page.inner_text("#readout") == before
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert page.locator("#background").is_visible() == (kind != "drawing")
    assert re.fullmatch(r"\d+ (m|km|units)", page.inner_text(".leaflet-control-scale"))
    assert page.locator("section").last.locator("h2").inner_text() == "To repeat this run"


@pytest.mark.parametrize("objective", ["minisum", "minimax"])
def test_the_slider_shows_what_a_study_at_that_bearing_finds(cli, page, report, objective):
    best = report(*FEW, "--objective", objective)
    page.click("a.view:has-text('Site')")
    start = site_on_screen(page)
    page.locator("#bearing").fill("20")
    fixed = cli.result(*FEW, "--objective", objective, "--bearing", 20)
    assert figure(page, "mean") == approx(fixed["mean_dist"], abs=0.5)
    assert figure(page, "extra") == approx(100 * (fixed["cost"] / best["cost"] - 1), abs=0.006)
    moved = np.subtract(site_on_screen(page), start)
    bar = page.locator(".leaflet-control-scale-line")
    metres = float(bar.inner_text().removesuffix(" m")) / bar.bounding_box()["width"]
    truly = [fixed["sites"][0][key] - best["sites"][0][key] for key in "xy"]
    assert moved * [metres, -metres] == approx(truly, abs=0.04 * np.hypot(*truly))
    page.focus("#bearing")
    page.keyboard.press("ArrowRight")
    assert figure(page, "bearing") == 20.5
    assert page.get_attribute("#bearing", "aria-valuetext").startswith("20.5°")


def test_names_stay_text(page, report, places, saved):
    names = [HOSTILE, "<!--<script> $title \u2028", *places.name[2:]]
    plots = saved(places.assign(name=names)[:2], "plots.gpkg")
    path = saved(places.assign(name=names, side=HOSTILE))
    report(
        path, "--candidates", plots, "--id-field", "name", "--group-by", "side", "--title", HOSTILE
    )
    assert page.title() == page.inner_text("h1") == HOSTILE
    assert HOSTILE in page.locator(".leaflet-tooltip").all_text_contents()
    page.locator(".mark.site").click()
    assert HOSTILE in page.inner_text(".leaflet-popup")
    assert page.locator("img").count() == 1 and page.evaluate("window.hit") is None


def test_layers_switch_and_a_place_gives_its_figures(page, report, places, saved):
    report(saved(places), "-w", "trips", "--id-field", "name")
    page.get_by_label("Site", exact=True).uncheck()
    assert page.locator(".mark.site").count() == 0
    # The blue dots are places, and the canvas overhangs the map.
    spot = page.evaluate(
        """() => {
          const canvas = document.querySelector("#map canvas"), { width, height } = canvas;
          const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
          const isBlue = (at) => data[4 * at + 2] - data[4 * at] > 90 && data[4 * at + 1] > 100
            && data[4 * at + 3] > 100;
          let at = 0;
          while (!isBlue(at)) at += 1;
          const { x, y } = canvas.getBoundingClientRect();
          return [x + (at % width), y + Math.floor(at / width) + 2];
        }"""
    )
    page.mouse.click(*spot)
    top = places.loc[places.geometry.y.idxmax()]
    assert top["name"] in page.inner_text(".leaflet-popup")
    assert f"{top.trips:,}" in page.inner_text(".leaflet-popup")


def test_paper_has_the_static_map_and_no_controls(page, report):
    report(*FEW)
    assert page.is_visible("#map") and not page.is_visible("#picture")
    page.emulate_media(media="print")
    assert page.is_visible("#picture") and not page.is_visible("#bearing")


def test_the_background_is_fetched_on_request_and_lies_under_the_site(page, report):
    page.route(
        re.compile("^https:"), lambda route: route.fulfill(body=TILE, content_type="image/gif")
    )
    (site,) = report(*FEW)["sites"]
    assert len(page.asked) == 1 and "OpenStreetMap" not in page.inner_text("#map")
    page.click("#background button")
    page.wait_for_function("!document.querySelector('.leaflet-tile:not(.leaflet-tile-loaded)')")
    assert "OpenStreetMap contributors" in page.inner_text(".leaflet-control-attribution")
    tile = page.locator(".leaflet-tile").first
    zoom, x, y = map(int, re.findall(r"/(\d+)", tile.get_attribute("src")))
    across = (site["lon"] + 180) / 360 * 2**zoom - x
    down = (1 - np.arcsinh(np.tan(np.radians(site["lat"]))) / np.pi) / 2 * 2**zoom - y
    box, mark = tile.bounding_box(), page.locator(".mark.site").bounding_box()
    assert mark["x"] + mark["width"] / 2 == approx(box["x"] + across * box["width"], abs=2)
    assert mark["y"] + mark["height"] / 2 == approx(box["y"] + down * box["height"], abs=2)
    del page.asked[1:]


def test_it_works_in_a_sandboxed_frame_that_is_shown_late(page, places, tmp_path):
    locate(places, "trips").to_report(tmp_path / "plan.html")
    frame = '<iframe hidden sandbox="allow-scripts" width="1000" height="800" src="plan.html">'
    (tmp_path / "host.html").write_text(f"{frame}</iframe>")
    page.goto((tmp_path / "host.html").as_uri())
    page.evaluate("document.querySelector('iframe').hidden = false")
    inner = page.frame_locator("iframe")
    inner.locator(".mark.site").wait_for()
    inner.locator("#bearing").fill("45")
    assert inner.locator("#at-bearing").inner_text() == "45.0°"
