"""Windows' ways, as far as they can be simulated elsewhere."""

import errno
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click
import pytest

from rotloc_geo.cli import main
from tests.paths import PAPER


class AsWindows:
    """The `os` module, for one importer to take for Windows'."""

    name = "nt"

    def __getattr__(self, name):
        return getattr(os, name)


def test_arguments_are_not_expanded(places, saved, tmp_path, monkeypatch, capsys):
    saved(places, "in1.gpkg")
    saved(places.assign(name="%SIDE% $SIDE")[:5], "in2.gpkg").rename(tmp_path / "in[1].gpkg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SIDE", "north")
    monkeypatch.setattr(click.core, "os", AsWindows())
    flags = "in[1].gpkg", "--where", "name = '%SIDE% $SIDE'", "--json"
    monkeypatch.setattr(sys, "argv", ["rotloc-geo", "solve", *flags])
    main(standalone_mode=False)
    assert '"n_features": 5' in capsys.readouterr().out


def test_a_folder_that_only_claims_to_be_writable_is_refused_at_once(cli, tmp_path, monkeypatch):
    tries = []

    def denying(make):
        def attempt(path, *args, **settings):
            if Path(path).parent != tmp_path:
                return make(path, *args, **settings)
            tries.append(path)
            assert len(tries) < 5
            raise PermissionError(errno.EACCES, "Access is denied")

        return attempt

    monkeypatch.setattr(tempfile, "_os", AsWindows())
    for name in ("mkdir", "open"):
        monkeypatch.setattr(os, name, denying(getattr(os, name)))
    assert "is read-only" in cli.error(PAPER, "-o", tmp_path / "plan.gpkg")


def test_results_are_made_in_their_own_folder_and_so_inherit_its_acl(cli, tmp_path, monkeypatch):
    origins, replace = [], Path.replace
    monkeypatch.setattr(Path, "replace", lambda a, b: origins.append(a.parent) or replace(a, b))
    cli.text(PAPER, "-o", tmp_path / "plan.shp", "--report", tmp_path / "plan.html")
    assert origins == [tmp_path] * len(list(tmp_path.iterdir()))


def redirected(encoding, *arguments):
    command = [sys.executable, "-m", "rotloc_geo", *map(str, arguments)]
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    done = subprocess.run(command, capture_output=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("encoding", ["cp437", "cp874"])
@pytest.mark.parametrize("command", ["solve", "ranges"])
def test_help_prints_in_a_legacy_code_page(encoding, command):
    assert b"--weight" in redirected(encoding, command, "--help")


@pytest.mark.slow
def test_names_print_in_a_legacy_code_page(places, saved):
    path = saved(places.assign(name="北é"))
    assert "\\u5317é" in redirected("cp437", "solve", path, "--group-by", "name").decode("cp437")
    assert "北é" in redirected("cp437", "ranges", path, "--id-field", "name", "--csv").decode()
