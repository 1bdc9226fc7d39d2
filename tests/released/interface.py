"""What a release offers to programs, as plain values that can be frozen and compared."""

import dataclasses
import inspect
import json

import click
from click.testing import CliRunner

import rotloc_geo
from rotloc_geo.cli import main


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


def json_keys(town):
    """Each key with the type of its value, in a study that fills them all."""

    def shape(value):
        if isinstance(value, dict):
            return {key: shape(item) for key, item in value.items()}
        return {"each": shape(value[0])} if value and type(value) is list else type(value).__name__

    layers = ["--streets", f"{town}:streets", "--candidates", f"{town}:plots"]
    done = CliRunner().invoke(main, ["solve", str(town), "-w", "trips", *layers, "--json"])
    return shape(json.loads(done.stdout))


def lost(released, offered, path=()):
    """The paths to whatever was released and is now missing or different."""
    if not (isinstance(released, dict) and isinstance(offered, dict)):
        return [] if released == offered else [path]
    return [
        gone
        for key, value in released.items()
        for gone in lost(value, offered.get(key, "missing"), (*path, key))
    ]
