"""No value of an option is an internal error, and the further layers' filters come through."""

import json
import math
import re

import pytest

from rotloc_geo.service.inputs import INPUTS, json_types
from tests.paths import PAPER, SAMPLES, TOWN
from tests.service.serving import EXECUTION, town, upload

pytestmark = pytest.mark.slow

NUMERIC = [
    name
    for name, one in INPUTS.items()
    if not one.is_layer and {"number", "integer"} & set(json_types(one))
]
NEEDS = {
    "street_width": {"block": 2},
    "seed": {"facilities": 2},
    "time_limit": {"facilities": 2, "prove": True},
}


@pytest.mark.parametrize("name", NUMERIC)
def test_an_absurd_number_is_used_or_refused_in_few_words(server, name):
    for value in (1e300, -1e300, 1e-300, 10**400, math.nan, [1e300, 1e300], {}):
        inputs = {"input": upload(PAPER), **NEEDS.get(name, {}), name: value}
        body = json.dumps({"inputs": inputs, "outputs": {"summary": {}}})
        answer = server.ask("POST", EXECUTION, data=body)
        assert not re.search(r"\d{25}|NaN|Infinity", answer.text), value
        if answer.status_code != 200:
            assert name in server.problem(answer, 400)["inputs"], value


def test_an_odd_encoding_and_a_deeply_nested_filter_are_refused(server):
    assert server.refusal(input=upload(PAPER), encoding="idna")["inputs"] == ["encoding"]
    for deep in ("(" * 1100 + "1" + ")" * 1100, "NOT " * 1100 + "1"):
        for places in (upload(PAPER), town()):
            assert server.refusal(input=places, where=deep)["inputs"][0] == "where"
        further = {"candidates": town("plots"), "candidates_where": deep}
        assert server.refusal(input=town(), **further)["inputs"][0] == "candidates_where"


def test_a_further_layers_filter_means_what_its_flag_does(server, cli):
    inputs = {"input": town(), "weight": "trips", "candidates": town("plots")}
    ours = server.summary(**inputs, candidates_where="fid > 2")["results"]
    flags = ["--candidates", f"{TOWN}:plots", "--candidates-where", "fid > 2"]
    assert ours == cli.json(TOWN, "-w", "trips", *flags)["results"]
    assert ours != server.summary(**inputs)["results"]


@pytest.mark.parametrize(
    ("role", "layer", "more"),
    [
        ("within", town("districts"), {}),
        ("avoid", town("lake"), {}),
        ("candidates", town("plots"), {}),
        ("streets", town("streets"), {}),
        ("existing", town("clinics"), {}),
        ("flows", upload(SAMPLES / "factory_flows.csv"), {"id_field": "name"}),
        ("boundary", town("districts"), {"block": 200}),
        ("barriers", town("river"), {"block": 200}),
        ("keep_streets", town("streets"), {"block": 200}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_filter_is_applied_and_checked_as_where_is(server, role, layer, more):
    name = f"{role}_where"
    places = upload(SAMPLES / "factory_floor.csv") if role == "flows" else town()
    inputs = {"input": places, role: layer, **more}
    problem = server.refusal(**inputs, **{name: "no_such_field = 1"})
    assert "no_such_field" in problem["detail"]
    assert problem["inputs"][0] == name
    assert "does not offer" in server.refusal(**inputs, **{name: "unheard_of(1)"})["detail"]
