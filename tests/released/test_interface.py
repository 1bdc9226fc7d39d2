"""All that a release offered to programs is still offered. Each JSON file here is one release."""

import json
from pathlib import Path

import pytest

from rotloc_geo.study.outputs.schema import FIELDS, field_type
from tests.paths import TOWN
from tests.released import interface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def test_python_names_and_signatures(released):
    assert interface.lost(released["python"], interface.python_names()) == []


def test_new_arguments_have_defaults(released):
    for name in ("locate", "solve", "sweep"):
        offered = interface.python_names()[name]
        new = [offered[key][2] for key in offered if key not in released["python"][name]]
        assert not any("_empty" in default for default in new)


def test_flags(released):
    assert interface.lost(released["flags"], interface.flags()) == []


def test_json_keys(released):
    assert interface.lost(released["json"], interface.json_keys(TOWN)) == []


def test_layers_and_fields(released):
    offered = {
        layer: {name: [place, field_type(name).__name__] for place, name in enumerate(row.split())}
        for layer, row in FIELDS.items()
    }
    assert interface.lost(released["layers"], offered) == []


def test_processing_parameters_and_outputs(released, qgis):
    offered = qgis("interface")
    assert interface.lost(released["processing"], offered) == []
    new = set(offered["parameters"]) - set(released["processing"]["parameters"])
    for one in (offered["parameters"][name] for name in new):
        assert one["optional"] or one["default"] != "None"


def test_the_comparison_sees_a_loss_and_a_change_but_allows_more():
    before = {"a": {"b": 1, "c": 2}, "d": {}}
    assert interface.lost(before, {"a": {"b": 1, "c": 2, "e": 3}, "d": {}}) == []
    assert interface.lost(before, {"a": {"b": 5}}) == [("a", "b"), ("a", "c"), ("d",)]
