"""The algorithms: for each task, one with every option and a short one for each preset."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rotloc_geo.options.filters import LAYER_FILTERS
from rotloc_geo.options.option import Option
from rotloc_geo.options.tasks.spec import Dialog, Preset, TaskSpec

_RESULTS = (
    "The layers go into one GeoPackage and open as one group. The <b>report</b> is a page to hand "
    "over: open it from the Results Viewer."
)


@dataclass(frozen=True)
class AlgorithmForm:
    task: TaskSpec
    dialog: Dialog
    options: list[Option]  # in the dialog's order, with its defaults
    required: tuple[str, ...]
    is_full: bool  # whether it has every option, and an output for each layer


def forms(task: TaskSpec) -> Iterator[AlgorithmForm]:
    for preset in task.presets:
        if dialog := preset.dialog:
            dialog = replace(dialog, help=f"{dialog.help}\n\n{_RESULTS}")
            options = _options(task, [*dialog.basic, *dialog.advanced], preset)
            yield AlgorithmForm(task, dialog, options, preset.required, is_full=False)
    # In the full form, routes are asked for by giving their output a destination.
    names = [name for name, one in task.options.items() if name != "routes" and not one.filters]
    basic = tuple(name for name in names if task.options[name].basic or name in task.defaults)
    group, help = task.group or task.title, task.help or task.purpose
    dialog = Dialog(task.name, task.title, group, help, basic, advanced=())
    yield AlgorithmForm(task, dialog, _options(task, names), (), is_full=True)


def _options(task: TaskSpec, names: list[str], preset: Preset | None = None) -> list[Option]:
    """Return the named options, followed by the filters of the further layers among them."""
    defaults, own = preset.defaults if preset else {}, [task.options[name] for name in names]
    own += [LAYER_FILTERS[one.name] for one in own if one.is_layer]
    return [replace(one, default=defaults.get(one.name, one.default)) for one in own]
