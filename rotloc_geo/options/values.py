"""Numbers and lengths as users type them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from ..errors import OptionError, flag

METRES = {
    "": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3,
    "ft": 0.3048, "in": 0.0254, "yd": 0.9144, "mi": 1609.344,
}  # fmt: skip


def numbers(value: str | float | Sequence[float], separator: str) -> list[float]:
    """The numbers in a text or a sequence; one NaN if it holds anything else."""
    try:
        if isinstance(value, str):
            return [float(part.strip(" %°")) for part in value.split(separator)]
        return [float(value)] if isinstance(value, (int, float)) else [float(v) for v in value]
    except (TypeError, ValueError):
        return [math.nan]


def length(value: str | float, name: str, *, planar: bool) -> float:
    """In metres, or in drawing units where there is no CRS."""
    parts = re.fullmatch(r"\s*(\S+?)\s*([a-z]*)\s*", str(value).lower())
    size = numbers(parts[1], ":")[0] * METRES.get(parts[2], math.nan) if parts else math.nan
    if not 0 < size < math.inf:
        raise OptionError(
            f"{flag(name)} must be a positive length, such as 100, 0.5km or 300ft. "
            f"The units are {', '.join(filter(None, METRES))}."
        )
    if planar and parts and parts[2]:
        raise OptionError(
            f"The input has no CRS, so its unit is unknown. Give {flag(name)} as a plain number "
            "of drawing units, or name the CRS with --src-crs."
        )
    return size
