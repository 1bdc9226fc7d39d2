"""The manual's commands run, and print what it says they print."""

import re
import shlex
import shutil

import pytest

from rotloc_geo.cli import solve
from rotloc_geo.study.outputs.schema import FIELDS
from scripts import what_combines
from tests.paths import ROOT, SAMPLES

PAGES = ["README.md", "sample_data/README.md"]
PAGES += sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))


def page(name):
    return (ROOT / name).read_text("utf-8")


def blocks(name):
    return re.findall(r"```(\w+)\n(.*?)```", page(name), re.DOTALL)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.fixture(autouse=True)
def _beside_the_samples(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in PAGES if "\nrotloc-geo solve " in page(name)])
def test_commands(cli, tmp_path, name):
    printed = ""
    for language, text in blocks(name):
        if language == "csv":
            (file_name,) = re.findall(r"`(\w+\.csv)`:\s+```csv", page(name))
            (tmp_path / file_name).write_text(text, "utf-8")
        for line in text.splitlines():
            if language == "text":
                assert line in printed.splitlines()
            elif line.startswith("rotloc-geo "):
                _, command, *arguments = shlex.split(line)
                printed = cli.text(*arguments, command=command)
    assert printed


def test_links_lead_to_files_and_headings():
    broken = []
    for name in PAGES:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page(name)):
            target = (ROOT / name).parent / path if path else ROOT / name
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name}: {path}#{anchor}")
    assert broken == []


def test_python_examples(tmp_path):
    exec("\n".join(text for _, text in blocks("docs/python.md")), {})
    assert (tmp_path / "plan.gpkg").exists()


def test_every_flag_and_field_is_documented():
    flags = [option.opts[0] for option in solve.params if option.name != "path"]
    assert [flag for flag in flags if f"`{flag}" not in page("docs/options.md")] == []
    for layer, fields in FIELDS.items():
        (row,) = re.findall(rf"^\| `{layer}` .*", page("docs/output.md"), re.MULTILINE)
        assert [field for field in fields.split()[1:] if f"`{field}`" not in row] == []


def test_the_table_of_what_combines_is_the_declared_one():
    assert what_combines.table() in page("docs/options.md"), "run scripts/what_combines.py"


def test_help_has_the_manuals_sections_and_examples(cli):
    text = cli.text("--help")
    sections = re.findall(r"^(\w.*):$", text, re.MULTILINE)[:-1]
    assert sections == re.findall(r"^## (.*)", page("docs/options.md"), re.MULTILINE)[:-2]
    assert text.count("rotloc-geo solve ") >= 2
