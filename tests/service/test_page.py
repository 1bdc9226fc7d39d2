"""The page, in Chromium."""

import filecmp
import re

import geopandas
import pytest
from playwright.sync_api import expect

from rotloc_geo.options.catalogue import CATALOGUE
from tests.browser import PHONE
from tests.paths import ROOT, TOWN
from tests.service.serving import ENDLESS, TOKEN, town

pytestmark = pytest.mark.slow

expect.set_options(timeout=60_000)
MARKUP = "<img src=x onerror=document.title='run'>"


def with_sample(page, server):
    page.goto(server.url)
    page.get_by_role("button", name="Try the sample town").click()
    expect(page.get_by_label("Weight field")).to_have_value("trips")


def run(page):
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#results")).to_be_visible()
    return page.text_content("#headline").removeprefix(": ")


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("link", name=label).click()
    return download.value.path().read_bytes()


def test_the_sample_is_the_town():
    shipped = ROOT / "rotloc_geo/service/page/town.gpkg"
    assert filecmp.cmp(shipped, TOWN, shallow=False), f"copy {TOWN} to {shipped}"


def test_a_street_plan_of_the_sample(page, server):
    with_sample(page, server)
    assert [name for name in CATALOGUE if page.locator(f"#{name}").count() != 1] == []
    page.get_by_label("A street plan").check()
    page.get_by_label("Block size").fill("300")
    page.get_by_text("3. Land").click()
    offered = page.locator("#streets option").all_inner_texts()
    assert ("streets (town.gpkg)" in offered, "lake (town.gpkg)" in offered) == (True, False)
    page.select_option("#barriers", label="lake (town.gpkg)")
    page.get_by_text("More options").click()
    page.get_by_label("Filter").fill("district = 'Old Town'")
    page.get_by_label("Fixed bearing").fill("12,5")
    headline = run(page)
    assert "12.5°" in headline
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("12.5°")
    assert downloaded(page, "GeoPackage").startswith(b"SQLite")
    assert b"plan_blocks" in downloaded(page, "DXF")
    assert downloaded(page, "Report").startswith(b"<!DOCTYPE html>")
    page.reload()
    expect(page.locator("#headline")).to_contain_text(headline)
    assert page.outside == []


def test_a_dropped_file_and_errors_beside_their_fields(page, server, tmp_path):
    page.goto(server.url)
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#input-error")).to_contain_text("Choose a file first")
    page.set_input_files("#input-file", {"name": "a.csv", "mimeType": "", "buffer": b"<a/>"})
    expect(page.locator("#input-error")).to_contain_text("not in a format")

    rows = f"lon,lat,{MARKUP}\n2.25,54.32,5\n2.27,54.33,\n2.26,54.31,2\n"
    drag = page.evaluate_handle(
        "([text, name]) => { const d = new DataTransfer(); d.items.add(new File([text], name));"
        " return d; }",
        [rows, f"{MARKUP}.csv"],
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": drag})
    page.get_by_label("Weight field").select_option(MARKUP)
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#skip_invalid-error")).to_contain_text(MARKUP)
    expect(page.get_by_label("Skip invalid features")).to_be_focused()
    page.keyboard.press("Space")

    page.get_by_text("3. Land").click()
    for layer in ("plots", "lake"):
        geopandas.read_file(TOWN, layer=layer).to_file(tmp_path / f"{layer}.geojson")
    page.set_input_files("#avoid-file", tmp_path / "plots.geojson")
    expect(page.locator("#avoid-error")).to_contain_text("holds no polygons")
    page.set_input_files("#avoid-file", tmp_path / "lake.geojson")
    assert "2.25000° E" in run(page)
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("lake.geojson")
    expect(page.locator("#warnings")).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0


def test_cancel(page, server):
    with_sample(page, server)
    page.get_by_text("More options").click()
    page.get_by_label("Filter").fill(ENDLESS)
    page.get_by_role("button", name="Run").click()
    expect(page.locator("#status")).to_have_text("Reading")
    job = f"/jobs/{page.url.partition('#')[2]}"
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("button", name="Run")).to_be_focused()
    assert server.wait(job, status="dismissed")["finished"]


def test_by_keyboard_on_a_phone_with_a_token(page, guarded):
    def tab_to(id):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id") == id:
                return
        raise AssertionError(f"Tab never reaches {id}")

    page.set_viewport_size(PHONE)
    page.goto(guarded.url)
    expect(page.get_by_label("Access token")).to_be_visible()
    tab_to("sample")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Access token")).to_be_focused()
    page.keyboard.type(TOKEN)
    tab_to("sample")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Weight field")).to_have_value("trips")
    tab_to("run")
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_be_focused()
    expect(page.frame_locator("iframe").locator("body")).to_contain_text("54.0°")
    assert downloaded(page, "GeoPackage").startswith(b"SQLite")
    page.evaluate("document.querySelectorAll('details').forEach((one) => { one.open = true; })")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_a_reports_scripts_run_and_reach_nothing(page, server):
    done = server.execute({"input": town()}, outputs={"report": {}}, response="document")
    id = re.search("[0-9a-f]{32}", done.json()["report"]["href"])[0]
    (server.folder / "jobs" / id / "out" / "report.html").write_text(
        """<body><script>
        const tries = [
          () => parent.document.title.length, () => sessionStorage.length, () => document.cookie,
          () => fetch("/jobs"), () => fetch("/jobs", { mode: "no-cors" }),
        ];
        Promise.allSettled(tries.map(async (one) => one())).then((all) => {
          document.body.textContent = all.map((one) => one.status).join(" ");
        });
        </script>"""
    )
    page.goto(f"{server.url}/#{id}")
    expect(page.frame_locator("iframe").locator("body")).to_have_text(" ".join(["rejected"] * 5))
    page.goto(done.json()["report"]["href"])  # in a tab of its own, it is its own parent
    expect(page.locator("body")).to_have_text(" ".join(["fulfilled"] + ["rejected"] * 4))
