"""Imports point one way between the folders, as docs/development.md lists them."""

import ast
from importlib.util import resolve_name

import pytest

from tests.paths import ROOT

# Each may import from itself and from those before it.
ORDER = """
    version text errors progress options solver
    study.frontend study.geography study.inputs study.solving study.tasks study.drawing
    study.outputs study.run storage report
    gis.features gis.filtering gis.reading gis.further gis.writing
    gis.results gis.plotting gis.locate service cli
""".split()  # noqa: SIM905
BUNDLED = ORDER[: ORDER.index("report") + 1]
NOT_IN_QGIS = {"click", "ezdxf", "geopandas", "pandas", "pyarrow", "pyogrio", "pyproj", "shapely"}


def imports(path):
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def step(module):
    return next((name for name in ORDER if f"{module}.".startswith(f"rotloc_geo.{name}.")), None)


def modules():
    for path in sorted((ROOT / "rotloc_geo").rglob("*.py")):
        if not path.stem.startswith("__") or step(".".join(path.relative_to(ROOT).parent.parts)):
            yield path, step(".".join(path.relative_to(ROOT).with_suffix("").parts))


def test_every_module_has_its_place():
    assert [path for path, own in modules() if own is None] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDER)
def test_a_step_imports_only_earlier_ones(name):
    found = {module for path, own in modules() if own == name for module in imports(path)}
    assert {module for module in found if step(module) in ORDER[ORDER.index(name) + 1 :]} == set()
    if name in BUNDLED:
        assert {module.split(".")[0] for module in found} & NOT_IN_QGIS == set()


def test_the_plugin_imports_only_what_it_bundles():
    found = {step(one) for path in (ROOT / "qgis_plugin").glob("*.py") for one in imports(path)}
    assert {"study.outputs"} <= found <= {None, *BUNDLED}
