"""The classes with which a task and its presets are declared."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any

from ..catalogue import CATALOGUE, Options
from ..option import Option


@dataclass(frozen=True)
class Dialog:
    """A QGIS algorithm's name, help and choice of options."""

    name: str  # its id, after "rotloc:"
    title: str
    group: str  # the name of the group in which its layers are loaded
    help: str  # HTML
    basic: tuple[str, ...]
    advanced: tuple[str, ...]
    layers: tuple[str, ...] = ()  # the result layers that a Processing model can pass on
    input_label: str = ""  # if it differs from the task's


@dataclass(frozen=True)
class Preset:
    """A common use of a task. It is a choice on the page, and with a `dialog` a QGIS algorithm."""

    label: str
    purpose: str
    shown: tuple[str, ...] = ()  # the options that the page shows under the choice
    required: tuple[str, ...] = ()
    defaults: Mapping[str, object] = field(default_factory=dict)
    dialog: Dialog | None = None


@dataclass(frozen=True)
class TaskSpec:
    """Everything that a front end needs to know to offer a task."""

    name: str
    title: str
    purpose: str  # one sentence
    input: Option  # the main layer, whose name is "input"
    option_names: tuple[str, ...]  # from the catalogue; a further layer brings its filter
    runner: str  # the function that runs it, as "module:function" within rotloc_geo
    defaults: Mapping[str, object] = field(default_factory=dict)  # in place of the catalogue's
    layers: tuple[str, ...] = ()  # the result layers that it can make, if not all of them
    group: str = ""  # QGIS's name for the group of its layers, if not the title
    help: str = ""  # HTML for QGIS, if there is more to say than the purpose
    examples: tuple[str, ...] = ()  # arguments of its command, for --help
    presets: tuple[Preset, ...] = ()

    @cached_property
    def options(self) -> dict[str, Option]:
        """The options that the task takes, in the catalogue's order and with its own defaults."""
        return {
            name: replace(one, default=self.defaults.get(name, one.default))
            for name, one in CATALOGUE.items()
            if (one.filters or name) in self.option_names
        }

    def makes(self, layer: str) -> bool:
        return layer in self.layers or not self.layers

    def settings(self, given: Mapping[str, Any]) -> Options:
        """Return the task's settings, with its default for each value that is missing or None.

        Layers, `where` and names that the task does not take are ignored.
        """
        own = (one for one in self.options.values() if not one.is_layer and one.name != "where")
        return Options.named(**{one.name: one.parsed(given.get(one.name)) for one in own})

    def run(self, source: Any, further: Mapping[str, Any], options: Options, engine: Any) -> Any:
        """Run the task and return its `Study`. The runner, and NumPy with it, is imported now."""
        module, function = self.runner.split(":")
        runner = getattr(import_module(f"...{module}", __package__), function)
        return runner(source, further, options, engine)
