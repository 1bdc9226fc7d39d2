"""The options for how the places are read from a layer."""

from __future__ import annotations

from dataclasses import dataclass

from .option import Group, Kind, Need, Option, Promise, Settings, option

# Each front end applies this to its own layers, in its own language.
WHERE = Option(
    Kind.FILTER,
    Group.READING,
    "Filter",
    "Use only the features that meet this condition.",
    name="where",
    metavar="SQL",
)


@dataclass(frozen=True)
class Reading(Settings):
    weight: str | None = option(
        Kind.FIELD,
        Group.READING,
        "Weight field",
        "Trips, people or loads at each place. Without it each is 1.",
        short="-w",
        basic=True,
    )
    src_crs: str | None = option(
        Kind.CRS,
        Group.READING,
        "Input CRS",
        "The CRS the coordinates are really in, such as EPSG:27700, or 'planar'.",
        metavar="CRS|planar",
    )
    work_crs: str | None = option(
        Kind.CRS,
        Group.READING,
        "Working CRS",
        "Solve in this projected CRS instead of choosing a plane.",
    )
    x_field: str | None = option(
        Kind.FIELD,
        Group.READING,
        "X field",
        "The column of x, eastings or longitudes.",
        needs=(Need(("y_field",), "for the other coordinate"),),
    )
    y_field: str | None = option(
        Kind.FIELD,
        Group.READING,
        "Y field",
        "The column of y, northings or latitudes.",
        needs=(Need(("x_field",), "for the other coordinate"),),
    )
    id_field: str | None = option(
        Kind.FIELD,
        Group.READING,
        "ID field",
        "The field that names features in the flows and the results.",
    )
    decimal: str = option(
        Kind.CHOICE,
        Group.READING,
        "Decimal mark",
        "How numbers stored as text are written.",
        choices=("auto", "point", "comma"),
    )
    skip_invalid: bool = option(
        Kind.SWITCH,
        Group.READING,
        "Skip invalid features",
        "Leave out features and groups that cannot be used, and say so.",
    )
    group_by: str | None = option(
        Kind.FIELD,
        Group.PROBLEM,
        "Group field",
        "Solve each value of this field on its own.",
        promise=Promise("exact", "0"),
    )

    @property
    def planar(self) -> bool:
        return (self.src_crs or "").strip().lower() == "planar"

    def named_fields(self) -> dict[str, str]:
        """Return each field that an option names, with that option's name."""
        names = (one.name for one in self.declared() if one.kind is Kind.FIELD)
        return {field: name for name in names if (field := getattr(self, name)) is not None}
