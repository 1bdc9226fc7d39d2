"""The options of a study: their forms, and which go together."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields

from ..errors import OptionError, flag
from ..solver.checks import check_problem
from ..solver.grid import ANY_BEARING, Span
from ..solver.problems.flows import require_scipy
from .catalogue import CHOICES, FIELD_OPTIONS

METRES = {
    "": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3,
    "ft": 0.3048, "in": 0.0254, "yd": 0.9144, "mi": 1609.344,
}  # fmt: skip

# An option, those it does not go with, and why. docs/options.md shows this as a table.
CONFLICTS = (
    (
        "facilities",
        ("within", "avoid", "candidates", "shared_grid", "flows", "zones"),
        "several sites are placed freely, and moving one changes which places it serves",
    ),
    (
        "flows",
        ("weight", "within", "avoid", "candidates", "group_by", "objective", "zones"),
        "the flows are the weights, and they place all new facilities at once by total distance",
    ),
    (
        "shared_grid",
        ("candidates", "objective"),
        "a shared bearing is found for the groups' total distance, with no list of plots",
    ),
)


@dataclass(frozen=True)
class Options:
    """Everything but the layers. `catalogue` says what each means."""

    weight: str | None = None
    src_crs: str | None = None
    work_crs: str | None = None
    x_field: str | None = None
    y_field: str | None = None
    decimal: str = "auto"
    skip_invalid: bool = False
    spacing: str | float | None = None
    locus: str = "auto"
    routes: bool = False
    zones: str | float | Sequence[float] | None = None
    bearing: float | None = None
    bearing_range: str | tuple[float, float] | None = None
    group_by: str | None = None
    shared_grid: bool = False
    objective: str = "minisum"
    facilities: int = 1
    seed: int = 0
    id_field: str | None = None

    def changed(self) -> dict[str, object]:
        """The options that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {f.name: v for f, v in values if v is not None and str(v) != str(f.default)}

    def check(self, layers: Collection[str]) -> None:
        """Refuse a bad value or combination. `layers` names the further layers that are given."""
        check_problem(self.objective, self.facilities, self.seed)
        for name in FIELD_OPTIONS:
            if not isinstance(getattr(self, name), (str, type(None))):
                raise OptionError(f"{flag(name)} must be the name of one field, as text.")
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise OptionError(f"{flag(name)} must be one of {', '.join(choices)}.")
        self.span(), self.zone_levels(), self.spacing_length(planar=False)
        given = {*self.changed(), *layers}
        for name, others, reason in CONFLICTS:
            for other in others:
                if name in given and other in given:
                    clash = "--objective minimax" if other == "objective" else flag(other)
                    raise OptionError(
                        f"{flag(name)} does not go with {clash}: {reason}. Leave one out."
                    )
        for name, needed, reason in (
            ("shared_grid", "group_by", "to tell the groups apart"),
            ("flows", "id_field", "to match its names to the existing facilities"),
            ("x_field", "y_field", "for the other coordinate"),
            ("y_field", "x_field", "for the other coordinate"),
        ):
            if name in given and needed not in given:
                raise OptionError(f"{flag(name)} needs {flag(needed)} {reason}.")
        if self.locus == "exact" and given & {"objective", "flows"}:
            raise OptionError(
                "--locus exact does not go with --objective minimax or --flows: there the site "
                "does not follow the paper's arcs. Use --locus sampled."
            )
        if "flows" in given:
            require_scipy()

    def warnings(self) -> list[str]:
        if self.bearing_range is None or self.span() != ANY_BEARING:
            return []
        first, last = _numbers(self.bearing_range, ":")
        narrow = f"{first % 90:g}:{last % 90:g}" if (last - first) % 90 else "20:40"
        return [
            f"--bearing-range {first:g}:{last:g} allows every bearing, as it runs clockwise "
            "through 90° or more and a grid repeats every 90°. For a limit, give a narrower "
            f"range, such as {narrow}."
        ]

    @property
    def planar(self) -> bool:
        return (self.src_crs or "").strip().lower() == "planar"

    def span(self) -> Span:
        if self.bearing_range is None:
            return Span.allowed(self.bearing, None)
        limits = _numbers(self.bearing_range, ":")
        first, last = limits if len(limits) == 2 else (math.nan, math.nan)
        return Span.allowed(self.bearing, (first, last))

    def zone_levels(self) -> list[float]:
        """In per cent, largest first, so that the smaller zones draw on top."""
        levels = [] if self.zones is None else _numbers(self.zones, ",")
        if not all(0 < level <= 1000 for level in levels):
            raise OptionError("--zones must be per cents above 0 and up to 1000, such as 1,5,10.")
        return sorted(set(levels), reverse=True)

    def spacing_length(self, *, planar: bool) -> float | None:
        """In metres, or in drawing units where there is no CRS."""
        if self.spacing is None:
            return None
        parts = re.fullmatch(r"\s*(\S+?)\s*([a-z]*)\s*", str(self.spacing).lower())
        length = _numbers(parts[1], ":")[0] * METRES.get(parts[2], math.nan) if parts else math.nan
        if not 0 < length < math.inf:
            raise OptionError(
                "--spacing must be a positive length, such as 100, 0.5km or 300ft. "
                f"The units are {', '.join(filter(None, METRES))}."
            )
        if planar and parts and parts[2]:
            raise OptionError(
                "The input has no CRS, so its unit is unknown. Give --spacing as a plain number "
                "of drawing units, or name the CRS with --src-crs."
            )
        return length


def _numbers(value: str | float | Sequence[float], separator: str) -> list[float]:
    """The numbers in a text or a sequence; one NaN if it holds anything else."""
    try:
        if isinstance(value, str):
            return [float(part.strip(" %°")) for part in value.split(separator)]
        return [float(value)] if isinstance(value, (int, float)) else [float(v) for v in value]
    except (TypeError, ValueError):
        return [math.nan]
