"""The catalogue of all options, and the check of which may be given together."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..errors import OptionError, flag
from .display import Display
from .filters import Filters
from .layers import FURTHER_LAYERS
from .option import Group, Option, Settings
from .question import Question
from .reading import WHERE, Reading
from .routing import Routing


@dataclass(frozen=True)
class Options:
    """The values of all options but the layers, grouped by the step that reads them."""

    reading: Reading = field(default_factory=Reading)
    question: Question = field(default_factory=Question)
    routing: Routing = field(default_factory=Routing)
    display: Display = field(default_factory=Display)
    filters: Filters = field(default_factory=Filters.blank)

    @classmethod
    def named(cls, **values: Any) -> Options:
        """Build the settings from keywords, such as `Options.named(weight="trips", bearing=20)`."""
        steps: dict[str, Any] = {}
        for name, step in cls().steps().items():
            own = [one.name for one in step.declared() if one.name in values]
            steps[name] = type(step)(**{key: values.pop(key) for key in own})
        return cls(**steps, **values)

    def steps(self) -> dict[str, Settings]:
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def changed(self) -> dict[str, object]:
        """Return the options that differ from their defaults."""
        return {k: v for step in self.steps().values() for k, v in step.changed().items()}

    def check(self, layers: Collection[str] = ()) -> None:
        """Refuse a bad value or combination. `layers` names the further layers that are given."""
        for step in self.steps().values():
            step.check()
        values = {**self.changed(), **dict.fromkeys(layers)}
        given = [one for one in CATALOGUE.values() if one.name in values]
        for one in given:
            _check_refusals(one, values)
        for one in given:
            for need in one.needs:
                if not values.keys() & need.any_of:
                    others = " or ".join(map(flag, need.any_of))
                    raise OptionError(f"{flag(one.name)} needs {others} {need.purpose}.")
            if one.scipy:
                _check_scipy(one.name, one.scipy)


def _in_order() -> dict[str, Option]:
    settings = [one for step in Options().steps().values() for one in step.declared()]
    declared = [settings[0], WHERE, *settings[1:], *FURTHER_LAYERS.values()]
    return {one.name: one for group in Group for one in declared if one.group is group}


CATALOGUE = _in_order()


def _check_refusals(one: Option, values: Mapping[str, object]) -> None:
    for refusal in one.refuses:
        clashes = [CATALOGUE[other] for other in refusal.others if other in values]
        is_lifted = bool(values.keys() & refusal.unless)
        if clashes and not is_lifted and refusal.value in (None, values[one.name]):
            spelled = f"{flag(one.name)} {refusal.value}" if refusal.value else one.spelled
            raise OptionError(
                f"{spelled} does not go with {clashes[0].spelled}: {refusal.reason}. "
                f"{refusal.remedy}"
            )


def _check_scipy(name: str, oldest: tuple[int, int]) -> None:
    needs = f"{flag(name)} needs SciPy {oldest[0]}.{oldest[1]} or later"
    try:
        import scipy.sparse
    except ImportError:
        raise OptionError(
            f"{needs}, and this Python has none. Install it (python3-scipy in OSGeo4W and on "
            "Debian), or use the rotloc-geo command."
        ) from None
    if tuple(map(int, scipy.__version__.split(".")[:2])) < oldest:
        raise OptionError(
            f"{needs}, and this Python has {scipy.__version__}. Upgrade SciPy or the QGIS that "
            "came with it, or use the rotloc-geo command."
        )
