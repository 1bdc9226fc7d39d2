"""Parse numbers, lengths and switches, as users type them or pass them from Python."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from ..errors import OptionError, flag

METRES = {
    "": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3,
    "ft": 0.3048, "in": 0.0254, "yd": 0.9144, "mi": 1609.344,
}  # fmt: skip
# A drawing may be in any unit, so these bounds only keep areas and counts within floating point.
SHORTEST, LONGEST = 1e-12, 1e15
MAX_DEGREES = 1e9  # beyond this, a number holds too few decimals to give a direction
HALF_THE_GLOBE = 2e7  # metres; a line drawn farther away than this comes round the other side
_ON, _OFF = ("true", "yes", "on", "1"), ("false", "no", "off", "0", "")


def plain(value: Any) -> Any:
    """Turn a NumPy scalar into Python's own, and a list, an array or a series into a tuple."""
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        return value.item()
    if isinstance(value, Iterable) and not isinstance(value, (str, bytes, Mapping)):
        return tuple(plain(one) if getattr(one, "ndim", None) == 0 else one for one in value)
    return value


def number(value: Any) -> float:
    """Return a float, or NaN if it is not a number. True and False are not numbers."""
    value = plain(value)
    if not isinstance(value, (bool, bytes)):
        with suppress(TypeError, ValueError, OverflowError):
            return float(value.strip(" %°") if isinstance(value, str) else value)
    return math.nan


def numbers(value: Any, separator: str) -> list[float]:
    """Return the numbers in a text or a sequence, with NaN for each part that is not one."""
    parts = value.split(separator) if isinstance(value, str) else plain(value)
    return [number(part) for part in (parts if isinstance(parts, (list, tuple)) else [parts])]


def whole_number(value: Any) -> int | None:
    """Return the value as an integer, or None if it is not a whole number."""
    if isinstance(value, (int, str)) and not isinstance(value, bool):
        with suppress(ValueError):
            return int(value)  # exactly, however many digits it has
    return int(size) if (size := number(value)).is_integer() else None


def switch(value: Any, name: str) -> bool:
    """Return whether the option `name` is on. None, 0 and words such as "false" mean off."""
    value = plain(value)
    if value is None or isinstance(value, bool):
        return bool(value)
    if isinstance(value, str):
        if (word := value.strip().lower()) in _ON + _OFF:
            return word in _ON
    elif math.isfinite(size := number(value)):
        return size != 0
    raise OptionError(f"{flag(name)} must be True or False.")


def degrees(value: Any, name: str) -> float:
    """Return the option `name` as an angle in degrees."""
    if not abs(angle := number(value)) <= MAX_DEGREES:
        raise OptionError(f"{flag(name)} must be a number of degrees, such as 29.")
    return angle


def length(value: Any, name: str, *, planar: bool | None, most_metres: float = LONGEST) -> float:
    """Return the option `name` in metres, or in drawing units if the input is `planar`.

    `planar` means having no CRS. It is None before the input is read, and then only what is wrong
    either way is refused. `most_metres` is the largest value that makes sense on the Earth.
    """
    size, unit = number(value), ""
    if isinstance(value, str):
        parts = re.fullmatch(r"(\S+?)\s*([a-z]*)", value.strip().lower()[:1000])
        size, unit = (number(parts[1]), parts[2]) if parts else (math.nan, "")
        size *= METRES.get(unit, math.nan)
    if not 0 < size < math.inf:
        raise OptionError(
            f"{flag(name)} must be a positive length, such as 100, 0.5km or 300ft. "
            f"The units are {', '.join(filter(None, METRES))}."
        )
    if planar and unit:
        raise OptionError(
            f"The input has no CRS, so its unit is unknown. Give {flag(name)} as a plain number "
            "of drawing units, or name the CRS with --src-crs."
        )
    if not SHORTEST <= size <= LONGEST:
        raise OptionError(
            f"{flag(name)} is far too {'small' if size < 1 else 'large'} at {size:g}. Give a "
            "length on the scale of your data, such as 100."
        )
    if planar is False and size > most_metres:
        raise OptionError(
            f"{flag(name)} is {size / 1000:.6g} km, which is too large for the Earth. Give at "
            f"most {most_metres / 1000:,.0f} km; a plain number is in metres."
        )
    return size
