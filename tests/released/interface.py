"""What a release offers to programs, as plain values that can be frozen and compared."""

import dataclasses
import inspect
import json

import click
from click.testing import CliRunner

import rotloc_geo
from rotloc_geo.cli import main
from rotloc_geo.study.outputs.schema import FIELDS, field_type
from tests.paths import SAMPLES, TOWN
from tests.service.serving import upload

# In a frozen value, this stands for a key that was null. It must stay, and may gain a value.
ANY = "any"
_FEW = [TOWN, "-w", "trips", "--where", "trips > 90"]
_FLOOR = [SAMPLES / "factory_floor.csv", "--src-crs", "planar", "--id-field", "name"]
# Between them, these studies give every key of the JSON output.
STUDIES = {
    "limits": [*_FEW, "--avoid", f"{TOWN}:lake", "--bearing-range", "10:20", "--reach", 800],
    "groups": [*_FEW, "--group-by", "district", "--shared-grid"],
    "minimax": [*_FEW, "--objective", "minimax"],
    "several": [*_FEW, "--facilities", 2, "--existing", f"{TOWN}:clinics", "--id-field", "name"],
    "flows": [*_FLOOR, "--flows", SAMPLES / "factory_flows.csv"],
    "plan": [*_FEW, "--block", "400x600", "--reach", 800],
    "network": [*_FEW, "--streets", f"{TOWN}:streets", "--on-streets", "--reach", 800],
    "drawing": [*_FEW, "-o", "plan.dxf"],
}


def signature(function):
    """Each parameter's kind and default, and its position if it may be given by position."""
    return {
        name: [place if one.kind < one.KEYWORD_ONLY else None, one.kind.name, repr(one.default)]
        for place, (name, one) in enumerate(inspect.signature(function).parameters.items())
    }


def python_names():
    found = {}
    for name in rotloc_geo.__all__:
        thing = getattr(rotloc_geo, name)
        if not inspect.isclass(thing):
            found[name] = signature(thing)
        elif issubclass(thing, Exception):
            found[name] = {base.__name__: True for base in thing.__mro__}
        else:
            members = [(key, value) for key, value in vars(thing).items() if key[0] != "_"]
            found[name] = {k: signature(v) if callable(v) else True for k, v in members}
            if dataclasses.is_dataclass(thing):
                found[name].update({f.name: i for i, f in enumerate(dataclasses.fields(thing))})
    return found


def flags():
    def described(one):
        choices = dict.fromkeys(getattr(one.type, "choices", ()), True)
        return {"switch": one.is_flag, "type": one.type.name, "choices": choices}

    return {
        name: {
            flag: described(one)
            for one in command.params
            if isinstance(one, click.Option)
            for flag in one.opts
        }
        for name, command in main.commands.items()
    }


def shape(value):
    """The keys of a JSON value, each with the type of what it holds."""
    if isinstance(value, dict):
        return {key: "list" if key == "warnings" else shape(item) for key, item in value.items()}
    if value and type(value) is list:
        return {"each": shape(value[0])}
    return type(value).__name__


def study_keys(arguments):
    """The shape of what `solve --json` prints."""
    done = CliRunner().invoke(main, ["solve", *map(str, arguments), "--json"])
    assert done.exit_code == 0, done.output
    return shape(json.loads(done.stdout))


def json_keys():
    """The same, for the one study that every release has frozen."""
    layers = ["--streets", f"{TOWN}:streets", "--candidates", f"{TOWN}:plots"]
    return study_keys([TOWN, "-w", "trips", *layers])


def layers():
    """Each result layer's fields, with their positions and types."""
    return {
        layer: {name: [place, field_type(name).__name__] for place, name in enumerate(row.split())}
        for layer, row in FIELDS.items()
    }


def service(server):
    """The routes, the process and the documents, as a running service gives them."""
    definition, process = server.get("/openapi").json(), server.get("/processes/solve").json()
    job = server.submit(input=upload("lon,lat\n2.25,54.32\n2.27,54.33\n", "text/csv"))
    status = server.wait(job, status="successful")
    documents = ["/?f=json", "/conformance", "/processes", "/jobs"]
    return {
        "routes": {
            path: {
                method: {one["name"]: one["in"] for one in operation.get("parameters", [])}
                for method, operation in methods.items()
                if method != "parameters"
            }
            for path, methods in definition["paths"].items()
        },
        "inputs": {
            name: {"required": one["minOccurs"] > 0, **_accepted(one["schema"])}
            for name, one in process["inputs"].items()
        },
        "outputs": {
            name: one["schema"]["contentMediaType"] for name, one in process["outputs"].items()
        },
        "modes": dict.fromkeys(process["jobControlOptions"] + process["outputTransmission"], True),
        "documents": {
            **{path: dict.fromkeys(server.get(path).json(), True) for path in documents},
            "status": shape(status),
            "refusal": shape(server.refusal(weight="trips")),
        },
    }


def _accepted(schema):
    forms = schema.get("oneOf", [schema])
    return {
        "forms": {form.get("contentMediaType", form["type"]): True for form in forms},
        "choices": dict.fromkeys(schema.get("enum", ()), True),
        "default": schema.get("default"),
    }


def lost(released, offered, path=()):
    """The paths to whatever was released and is now missing or different."""
    if released == ANY:
        return [path] if offered == "missing" else []
    if not (isinstance(released, dict) and isinstance(offered, dict)):
        return [] if released == offered else [path]
    return [
        gone
        for key, value in released.items()
        for gone in lost(value, offered.get(key, "missing"), (*path, key))
    ]
