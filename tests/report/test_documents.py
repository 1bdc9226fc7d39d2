import base64
import re

import pytest

from tests.paths import PAPER, SAMPLES, TOWN

PLANNING = [
    TOWN, "-w", "trips", "--avoid", f"{TOWN}:lake", "--streets", f"{TOWN}:streets",
    "--candidates", f"{TOWN}:plots", "--bearing-range", "30:70", "--zones", "1,5", "--routes",
]  # fmt: skip
FLOWS = ["--flows", SAMPLES / "factory_flows.csv", "--id-field", "name"]


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_plot_has_its_suffixs_format_and_is_not_replaced_unasked(cli, tmp_path, suffix, start):
    path = tmp_path / f"plan.{suffix}"
    cli.text(PAPER, "--plot", path)
    assert path.read_bytes().startswith(start)
    assert "--overwrite" in cli.error(PAPER, "--plot", path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "labels"),
    [
        (PLANNING, ["Existing streets, 11.4°", "Candidate plots", "Not allowed", "up to 5 % more"]),
        (
            [TOWN, "-w", "trips", "--facilities", 3],
            ["Site 3", "path as the grid turns", "Places, by weight", " km", " N "],
        ),
        ([TOWN, "-w", "trips", "--group-by", "district"], ["Harbour", "Old Town"]),
        ([SAMPLES / "factory_floor.csv", *FLOWS], ["Assembly", "Routes", "+y"]),
    ],
)
def test_the_plot_labels_what_the_study_has(cli, tmp_path, arguments, labels):
    cli.text(*arguments, "--plot", tmp_path / "plan.svg")
    picture = (tmp_path / "plan.svg").read_text("utf-8")
    assert [label for label in labels if label not in picture] == []


def test_the_report_stands_alone_and_says_how_to_repeat_the_run(cli, tmp_path):
    found = cli.result(*PLANNING, "--report", tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert f"on a grid at bearing {found['bearing']:.1f}°" in page
    assert all(text in page for text in ("--bearing-range", "30:70", "layer lake", "EPSG:32631"))
    (picture,) = re.findall(r'<img [^>]*src="([^"]*)"', page)
    assert b"Cost by bearing" in base64.b64decode(
        picture.removeprefix("data:image/svg+xml;base64,")
    )
    assert str(SAMPLES) not in page


def test_users_text_stays_text(cli, places, saved, tmp_path):
    path = saved(places.assign(side=["<script>alert(1)</script>", r"$\frac$ 北"] * 6))
    cli.text(path, "--group-by", "side", "--report", tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "<script>alert" not in page and "&lt;script&gt;alert(1)" in page
