import io
import os
import signal
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

from rotloc_geo import __version__
from tests.paths import PAPER, TOWN

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def test_the_papers_example(cli):
    found = cli.json(PAPER, "-w", "trips", "--src-crs", "planar")
    (result,) = found["results"]
    assert (found["crs"], found["work_crs"], found["unit"]) == (None, None, None)
    expected = {"angle": 63.4349, "cost": 82.2873, "base_cost": 90, "saving_pct": 8.5697, "gap": 0}
    assert {key: result[key] for key in expected} == approx(expected, abs=1e-4)
    assert [result["sites"][0][key] for key in ("x", "y", "lon", "lat")] == [4, 5, None, None]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags", [[], ["--facilities", 2], ["--objective", "minimax"], ["--group-by", "district"]]
)
def test_json_has_the_released_keys_in_every_mode(cli, tmp_path, flags):
    found = cli.json(TOWN, "-w", "trips", "-o", tmp_path / "plan.gpkg", *flags)
    assert " ".join(found) == "crs work_crs unit objective n_features n_skipped warnings results"
    assert " ".join(found["results"][0]) == (
        "group angle bearing cost base_cost saving_pct mean_dist max_dist reach_pct gap sites "
        "n_features work_crs near_best worst_bearing worst_cost free_bearing free_cost limit_pct "
        "street_order street_bearing street_cost street_mean_dist street_sites existing_cost "
        "existing_mean_dist gain_pct plan network"
    )
    assert " ".join(found["results"][0]["sites"][0]) == (
        "x y lon lat name load n_served mean_dist max_dist reach_pct existing"
    )
    assert "gpkg" not in str(found)


def test_the_summary_tells_a_planner_what_was_found_and_done(cli, tmp_path):
    text = cli.text(TOWN, "--layer", "places", "-o", tmp_path / "plan.gpkg")
    labels = [line[:10].strip() for line in text.splitlines()]
    assert ",".join(labels) == "Site,Bearing,Mean trip,Longest,Cost,Saving,Leeway,Input,Plane,Wrote"
    assert "each has weight 1" in text and "UTM zone 31N" in text and "plan.gpkg" in text


def test_warnings_go_to_stderr_unless_quiet(cli):
    loud, quiet = cli.run(PAPER), cli.run(PAPER, "-q")
    assert "Warning:" in loud.stderr and "Warning" not in loud.stdout
    assert (quiet.stdout, quiet.stderr) == (loud.stdout, "")


@pytest.mark.parametrize(
    "flags",
    [
        "--spacing 0", "--spacing 5furlongs", "--spacing nan", "--zones 0", "--zones a,b",
        "--bearing nan", "--bearing-range 10", "--facilities 0", "--seed -1", "--encoding runes",
        "--shared-grid", "--x-field x", "--flows flows.csv", "--plot map.bmp", "--report a.doc",
        "--locus exact --objective minimax",
    ],
)  # fmt: skip
def test_bad_usage_exits_2_and_names_the_flag(cli, flags):
    assert flags.split()[0] in cli.error(PAPER, *flags.split(), code=2).splitlines()[-1]


def test_ranges_prints_the_papers_table(cli):
    arguments = PAPER, "-w", "trips", "--id-field", "name"
    table = pd.read_csv(io.StringIO(cli.text(*arguments, "--csv", command="ranges")))
    assert list(table.from_angle) == approx([0, 33.69, 53.13, 63.43, 74.05, 80.54, 135], abs=0.005)
    assert list(table.from_cost) == approx([62, 37.16, 18.8, 15.21, 15.93, 17.76, 62.23], abs=0.005)
    assert list(table.median_ids[:3]) == ["p3", "p2", "p5"]
    assert "63.4349" in cli.text(*arguments, command="ranges")


def test_help_and_version_load_nothing_heavy():
    for flags, shown in ((["--version"], __version__), (["solve", "--help"], "--bearing-range")):
        command = [sys.executable, "-X", "importtime", "-m", "rotloc_geo", *flags]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert shown in done.stdout and "click" in done.stderr and "numpy" not in done.stderr


def impatient(*arguments, **streams):
    """The command, with the bar due at once."""
    # A shell's background job inherits an ignored SIGINT, so the default is put back.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "from rotloc_geo.cli import console, main; console._BAR_DELAY = 0; main()"
    return subprocess.Popen([sys.executable, "-c", code, "solve", *map(str, arguments)], **streams)


@pytest.mark.slow
def test_a_pipe_gets_no_progress_bar():
    with impatient(TOWN, "-w", "trips", stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        out, err = process.communicate()
    assert b"Bearing" in out and err == b""


@pytest.mark.slow
@posix_only
def test_a_terminal_gets_a_bar_and_ctrl_c_ends_cleanly(tmp_path):
    screen, terminal = os.openpty()
    flags = "-w", "trips", "--facilities", 150, "-o", tmp_path / "plan.gpkg"
    with impatient(TOWN, *flags, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while b"Solving  [" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
    shown = os.read(screen, 4096)
    os.close(screen)
    assert process.returncode == 130 and shown.endswith(b"Interrupted.\r\n")
    assert list(tmp_path.iterdir()) == []
