"""Read positions from two columns, from one column with both coordinates, or from WKT."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ....solver.arrays import Floats, Points
from ..numerals import is_blank, to_numbers
from ..screening import RowChecker
from .names import ColumnPair
from .notation import parse_angle, parse_coordinates

_NOWHERE = complex(np.nan, np.nan)


@dataclass(frozen=True)
class Axis:
    """The column of one coordinate, with any columns beside it that complete an angle."""

    name: str
    is_latitude: bool | None  # None where it cannot be an angle
    minutes_seconds: tuple[str, ...] = ()  # minutes, then seconds
    letters: str | None = None  # the column of N and S, or of E and W
    negative: bool = False  # whether it counts west or south

    @property
    def columns(self) -> list[str]:
        return [self.name, *self.minutes_seconds, *filter(None, [self.letters])]

    def __str__(self) -> str:
        side = " as degrees south" if self.is_latitude else " as degrees west"
        return " with ".join(map(repr, self.columns)) + (side if self.negative else "")

    def read(self, checker: RowChecker, decimal: str) -> Floats:
        cells = checker.table.columns[self.name]
        values, unreadable = to_numbers(checker.table, self.name, decimal)
        if self.negative:
            values = -values
        if self.is_latitude is not None and unreadable.any():
            values, crossed = values.copy(), np.zeros_like(unreadable)
            for row in np.flatnonzero(unreadable):
                if found := parse_angle(str(cells[row])):
                    is_negated = self.negative and found.is_latitude is None
                    values[row], unreadable[row] = found.degrees * (-1 if is_negated else 1), False
                    crossed[row] = found.is_latitude not in (None, self.is_latitude)
            other = "longitude" if self.is_latitude else "latitude"
            checker.reject(
                crossed, f"{self.name!r} is a {other} (see --x-field and --y-field) by its letter"
            )
        checker.check(self.name, values, unreadable)
        for place, name in enumerate(self.minutes_seconds, 1):
            values = values + np.copysign(checker.numbers(name) / 60**place, values)
        if self.letters:
            sides = [str(cell).strip().upper()[:1] for cell in checker.table.columns[self.letters]]
            values = np.where(np.isin(sides, ("S", "W")), -abs(values), values)
        return values


@dataclass(frozen=True)
class TwoColumns:
    pair: ColumnPair
    x: Axis
    y: Axis

    @property
    def columns(self) -> list[str]:
        return [*self.x.columns, *self.y.columns]

    def __str__(self) -> str:
        return f"x from {self.x}, y from {self.y}"

    def read(self, checker: RowChecker, decimal: str) -> Points:
        points = self.x.read(checker, decimal).astype(complex)
        points.imag = self.y.read(checker, decimal)
        return points


@dataclass(frozen=True)
class OneColumn:
    name: str
    x_first: bool

    @property
    def columns(self) -> list[str]:
        return [self.name]

    def __str__(self) -> str:
        order = "x, then y," if self.x_first else "latitude, then longitude,"
        return f"{order} from {self.name!r}"

    def point(self, cell: object) -> complex:
        found = parse_coordinates(cell) if isinstance(cell, str) else None
        if found is None:
            return _NOWHERE
        x_first = self.x_first if found.x_first is None else found.x_first
        return complex(*found[:2]) if x_first else complex(found.second, found.first)

    def read(self, checker: RowChecker, decimal: str) -> Points:
        cells = checker.table.columns[self.name]
        points = np.array([self.point(cell) for cell in cells], complex)
        unreadable = np.isnan(points)
        unreadable[unreadable] = [not is_blank(cell) for cell in cells[unreadable]]
        checker.check(self.name, abs(points), unreadable, "two coordinates")
        # GeoJSON's lists start with the longitude, and other programs' with the latitude.
        is_list = not np.isnan(points).all() and str(cells[np.isnan(points).argmin()])[0] == "["
        if is_list and not self.x_first and re.search("coord|geom", self.name.lower()):
            checker.remarks.append(
                f"{self.name!r} was read as [latitude, longitude]. Rename it lat_lon to confirm "
                "that, or lon_lat for the other order."
            )
        return points


@dataclass(frozen=True)
class WktColumn:
    name: str
    srid: str | None

    @property
    def columns(self) -> list[str]:
        return [self.name]

    def __str__(self) -> str:
        return f"shapes from {self.name!r}"
