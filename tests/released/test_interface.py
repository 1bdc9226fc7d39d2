"""All that a release offered to programs is still offered. Each JSON file here is one release."""

import json
from pathlib import Path

import pytest

from tests.released import interface

RELEASES = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in sorted(Path(__file__).parent.glob("*.json"))
}


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def having(part):
    """Run a test for each release that froze this part."""
    found = {name: frozen[part] for name, frozen in RELEASES.items() if part in frozen}
    assert found, f"no release has frozen {part}"
    return pytest.mark.parametrize("frozen", found.values(), ids=list(found))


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
    assert interface.lost(released["json"], interface.json_keys()) == []


@pytest.mark.slow
@having("studies")
@pytest.mark.parametrize("study", interface.STUDIES)
def test_json_keys_of_each_kind_of_study(frozen, study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert interface.lost(frozen[study], interface.study_keys(interface.STUDIES[study])) == []


def test_layers_and_fields(released):
    assert interface.lost(released["layers"], interface.layers()) == []


@pytest.mark.slow
def test_processing_parameters_and_outputs(released, qgis):
    offered = qgis("interfaces")
    frozen = released.get("algorithms") or {"rotloc:solve": released["processing"]}
    assert interface.lost(frozen, offered) == []
    for name, algorithm in frozen.items():
        for key, one in offered[name]["parameters"].items():
            assert key in algorithm["parameters"] or one["optional"] or one["default"] != "None"


@pytest.mark.slow
@having("service")
def test_the_services_routes_inputs_and_outputs(frozen, start):
    offered = interface.service(start())
    assert interface.lost(frozen, offered) == []
    new = offered["inputs"].keys() - frozen["inputs"].keys()
    assert [name for name in new if offered["inputs"][name]["required"]] == []


def test_the_comparison_sees_a_loss_and_a_change_but_allows_more():
    before = {"a": {"b": 1, "c": 2}, "d": {}}
    assert interface.lost(before, {"a": {"b": 1, "c": 2, "e": 3}, "d": {}}) == []
    assert interface.lost(before, {"a": {"b": 5}}) == [("a", "b"), ("a", "c"), ("d",)]
    assert interface.lost({"a": interface.ANY, "b": interface.ANY}, {"a": "float"}) == [("b",)]
