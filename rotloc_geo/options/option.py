"""What is declared about an option."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from ..errors import OptionError, flag


class Kind(Enum):
    """What an option's value is. Each front end has one way to ask for each kind."""

    FIELD = "the name of a field of the input"
    FILTER = "a condition on the input's fields"
    CRS = "a CRS"
    TEXT = "text"
    CHOICE = "one of `choices`"
    SWITCH = "on or off"
    WHOLE = "a whole number within `limits`"
    NUMBER = "a number"
    LENGTH = "a number of metres or drawing units, or text with a unit"
    POLYGONS = "a layer of polygons"
    LINES = "a layer of lines"
    SHAPES = "a layer of polygons or lines"
    TABLE = "any layer or table"


class Group(Enum):
    """The sections of the manual and of `--help`."""

    READING = "Reading"
    LIMITS = "Limits on the answer"
    PROBLEM = "The problem"
    STREETS = "Along streets"
    RESULTS = "Results"


class Refusal(NamedTuple):
    others: tuple[str, ...]
    reason: str
    value: str | None = None  # the one choice that is refused, where the rest are not
    remedy: str = "Leave one out."


class Need(NamedTuple):
    any_of: tuple[str, ...]
    purpose: str


class Promise(NamedTuple):
    """What the manual's table says of a result."""

    optimum: str
    gap: str


@dataclass(frozen=True)
class Option:
    kind: Kind
    group: Group
    label: str
    help: str
    name: str = ""  # that of the field which declares it
    default: Any = None
    short: str = ""  # a flag of one letter
    metavar: str = ""
    example: str = ""  # for a dialog's label
    basic: bool = False  # whether a dialog shows it before the advanced ones
    choices: tuple[str, ...] = ()
    limits: tuple[int, int | None] = (0, None)
    refuses: tuple[Refusal, ...] = ()
    needs: tuple[Need, ...] = ()
    scipy: tuple[int, int] | None = None  # the oldest SciPy that will do, if it needs any
    promise: Promise | None = None

    @property
    def is_layer(self) -> bool:
        return self.kind in (Kind.POLYGONS, Kind.LINES, Kind.SHAPES, Kind.TABLE)

    @property
    def spelled(self) -> str:
        """The flag, with its value where only one differs from the default."""
        return flag(self.name) + (f" {self.choices[1]}" if len(self.choices) == 2 else "")

    def check(self, value: object) -> None:
        """Refuse a value that is not of this kind."""
        least, most = self.limits
        if self.kind is Kind.FIELD and not isinstance(value, (str, type(None))):
            rule = "the name of one field, as text"
        elif self.kind is Kind.CHOICE and value not in self.choices:
            rule = f"one of {', '.join(self.choices)}, not {value!r}"
        elif self.kind is Kind.WHOLE and not (
            isinstance(value, numbers.Integral) and least <= int(value) <= (most or int(value))
        ):
            rule = "a whole number" + (f" from {least} to {most}" if most else f", {least} or more")
        else:
            return
        raise OptionError(f"{flag(self.name)} must be {rule}.")


def option(kind: Kind, group: Group, label: str, help: str, **more: Any) -> Any:
    """A field of a `Settings` class. A switch is off by default, and a choice is the first."""
    implied = False if kind is Kind.SWITCH else more.get("choices", [None])[0]
    declared = Option(kind, group, label, help, **{"default": implied, **more})
    return field(default=declared.default, metadata={"option": declared})


@dataclass(frozen=True)
class Settings:
    """The options that one step of a study reads."""

    @classmethod
    @cache
    def declared(cls) -> tuple[Option, ...]:
        return tuple(replace(one.metadata["option"], name=one.name) for one in fields(cls))

    def changed(self) -> dict[str, object]:
        """The options that differ from their defaults."""
        values = ((one, getattr(self, one.name)) for one in self.declared())
        return {f.name: v for f, v in values if v is not None and str(v) != str(f.default)}

    def check(self) -> None:
        """Refuse a bad value."""
        for one in self.declared():
            one.check(getattr(self, one.name))
