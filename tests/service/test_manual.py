"""The examples in docs/service.md run as written, apart from the port."""

import json
import re
import shutil
import subprocess

import geopandas
import pytest

from rotloc_geo.cli.serve import serve
from tests.paths import ROOT, SAMPLES, TOWN

MANUAL = (ROOT / "docs/service.md").read_text("utf-8")


@pytest.fixture
def example(server, tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def beginning(word):
        (text,) = re.findall(rf"```\w+\n({word}.*?)```", MANUAL, re.DOTALL)
        return text.replace("http://127.0.0.1:8000", server.url)

    return beginning


@pytest.mark.slow
def test_curl(example, cli, lacking, tmp_path):
    if not shutil.which("curl"):
        lacking("curl is not installed")
    subprocess.run(["sh", "-ec", example("curl")], check=True, timeout=120)
    summary = json.loads((tmp_path / "results.json").read_text("utf-8"))["summary"]["value"]
    assert summary == cli.json(TOWN, "-w", "trips", "--avoid", f"{TOWN}:lake")
    assert len(geopandas.read_file("plan.gpkg", layer="optimal_point")) == 1


def test_owslib(example, cli, capsys):
    exec(example("import"), {})
    bearing = cli.result(TOWN, "-w", "trips")["bearing"]
    assert float(capsys.readouterr().out) == pytest.approx(bearing, abs=0.05)


def test_every_flag_is_there_with_its_default():
    for one in serve.params:
        (row,) = re.findall(rf"^\|(?:[^|]*\|[^|]*\|)? `{one.opts[0]}` \|.*", MANUAL, re.MULTILINE)
        if isinstance(one.default, (int, float)):
            assert f"{one.default:g}" in row.replace(",", "")
