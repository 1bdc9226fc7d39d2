"""A filter for each further layer: `--streets-where` for `--streets`, and so on.

As with `--where`, each front end applies them to its own layers, in its own language.
"""

from __future__ import annotations

from dataclasses import dataclass, field, make_dataclass

from ..errors import InputError, flag
from .layers import FURTHER_LAYERS
from .option import Group, Kind, Need, Option, Settings

# By the name of the layer's option.
LAYER_FILTERS = {
    name: Option(
        Kind.FILTER,
        Group.FILTERS,
        f"Filter for {layer.label.lower()}",
        f"Use only the features of “{layer.label}” that meet this condition.",
        name=f"{name}_where",
        metavar="SQL",
        needs=(Need((name,), "to have a layer to filter"),),
        filters=name,
    )
    for name, layer in FURTHER_LAYERS.items()
}


@dataclass(frozen=True)
class Filters(Settings):
    """The conditions that were given. `blank()` has a field for each of `LAYER_FILTERS`."""

    @staticmethod
    def blank() -> Filters:
        """Return settings in which no layer is filtered."""
        made: Filters = _WithFields()
        return made

    def on(self, layer: str) -> str | None:
        """Return the condition for the further layer of this name, if there is one."""
        condition: str | None = getattr(self, LAYER_FILTERS[layer].name)
        return condition


_WithFields = make_dataclass(
    "_WithFields",
    [
        (one.name, "str | None", field(default=None, metadata={"option": one}))
        for one in LAYER_FILTERS.values()
    ],
    bases=(Filters,),
    namespace={"__module__": __name__},
    frozen=True,
)


def nothing_matches(layer: str) -> InputError:
    """Return the error for a filter that leaves none of a further layer's features."""
    return InputError(
        f"{flag(LAYER_FILTERS[layer].name)} matches none of the features of {flag(layer)}. Check "
        "the condition against the layer's values, or leave both out."
    )
