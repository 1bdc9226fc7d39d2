"""The classes with which an option is declared, and the check of its value's type."""

from __future__ import annotations

import math
import reprlib
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

from ..errors import OptionError, flag
from .values import number, plain, switch, whole_number

_MOST_BITS = 128  # in a whole number: as many as NumPy suggests for a random seed


class Kind(Enum):
    """The type of an option's value. Each front end has one way to ask for each kind."""

    FIELD = "the name of a field of the input"
    FILTER = "a condition on a layer's fields"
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
    FILTERS = "Filters for the further layers"
    RESULTS = "Results"


class Refusal(NamedTuple):
    """A rule that the option which declares it cannot be given with any of `others`."""

    others: tuple[str, ...]
    reason: str
    value: str | None = None  # the one choice that is refused, where the rest are not
    remedy: str = "Leave one out."
    unless: tuple[str, ...] = ()  # the pair is allowed if any of these options is given too


class Need(NamedTuple):
    """A rule that the option which declares it must be given with one of `any_of`."""

    any_of: tuple[str, ...]
    purpose: str


class Promise(NamedTuple):
    """How good a result is with an option, in the words of the manual's table."""

    optimum: str
    gap: str


@dataclass(frozen=True)
class Option:
    kind: Kind
    group: Group
    label: str
    help: str
    name: str = ""  # filled in from the dataclass field that declares it
    default: Any = None
    short: str = ""  # a flag of one letter
    metavar: str = ""
    example: str = ""  # for a dialog's label
    typical: int = 0  # a number to suggest in a message
    basic: bool = False  # whether a dialog shows it before the advanced ones
    choices: tuple[str, ...] = ()
    limits: tuple[int, int | None] = (0, None)
    refuses: tuple[Refusal, ...] = ()
    needs: tuple[Need, ...] = ()
    scipy: tuple[int, int] | None = None  # the oldest SciPy that will do, if it needs any
    promise: Promise | None = None
    filters: str = ""  # the further layer that this option filters

    @property
    def is_layer(self) -> bool:
        return self.kind in (Kind.POLYGONS, Kind.LINES, Kind.SHAPES, Kind.TABLE)

    @property
    def spelled(self) -> str:
        """The flag as messages show it. An option with two choices includes the non-default one."""
        return flag(self.name) + (f" {self.choices[1]}" if len(self.choices) == 2 else "")

    def parsed(self, given: object) -> Any:
        """Convert a value to a plain one of this option's kind, or raise an `OptionError`.

        None stands for the default. Lengths and lists of numbers stay as they were given, and the
        `check` of their settings reads them.
        """
        if given is None:
            return self.default
        kind, value = self.kind, plain(given)
        if kind is Kind.SWITCH:
            return switch(value, self.name)
        if kind is Kind.WHOLE:
            return self._whole(value)
        if kind is Kind.NUMBER:
            self._require(not math.isnan(number(value)), f"a number, such as {self.typical}")
            return value if isinstance(value, int) else number(value)
        if kind is Kind.CRS:
            is_code = isinstance(value, (int, float))
            self._require(not is_code or 0 < number(value) < 1e9, "a CRS, such as EPSG:27700")
            return str(given)
        if kind is Kind.CHOICE:
            shown = f", not {reprlib.repr(value)}" if isinstance(value, str) else ""
            is_known = isinstance(value, str) and value in self.choices
            self._require(is_known, f"one of {', '.join(self.choices)}{shown}")
        if kind is Kind.FILTER:
            self._require(isinstance(value, str), "a condition, as text")
            return value.strip() or None
        if kind is Kind.FIELD:
            self._require(isinstance(value, str), "the name of one field, as text")
        return value

    def _whole(self, value: object) -> int:
        (least, most), found = self.limits, whole_number(value)
        found = least - 1 if found is None else found
        rule = f" from {least} to {most}" if most else f", {least} or more"
        self._require(least <= found <= (most or found), f"a whole number{rule}")
        self._require(found.bit_length() <= _MOST_BITS, f"a whole number below 2^{_MOST_BITS}")
        return found

    def _require(self, is_met: bool, rule: str) -> None:
        if not is_met:
            raise OptionError(f"{flag(self.name)} must be {rule}.")


def option(kind: Kind, group: Group, label: str, help: str, **more: Any) -> Any:
    """Declare a field of a `Settings` class. By default a switch is off and a choice the first."""
    implied = False if kind is Kind.SWITCH else more.get("choices", [None])[0]
    declared = Option(kind, group, label, help, **{"default": implied, **more})
    return field(default=declared.default, metadata={"option": declared})


@dataclass(frozen=True)
class Settings:
    """The options that one step of a study reads. A value of the wrong type is refused at once."""

    def __post_init__(self) -> None:
        for one in self.declared():
            object.__setattr__(self, one.name, one.parsed(getattr(self, one.name)))

    @classmethod
    @cache
    def declared(cls) -> tuple[Option, ...]:
        return tuple(replace(one.metadata["option"], name=one.name) for one in fields(cls))

    def changed(self) -> dict[str, object]:
        """Return the options that differ from their defaults."""
        values = ((one, getattr(self, one.name)) for one in self.declared())
        return {f.name: v for f, v in values if v is not None and v != f.default}

    def check(self) -> None:
        """Refuse a value that is out of range, or that does not fit with another."""
