"""Detect projected coordinates that have their axes swapped, or are in another UTM zone."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from ....solver.arrays import Mask, Points
from ...frontend import Crs
from ...geography.crs import degrees_outside, utm_zone, x_is_northing
from ...geography.geodesy import wrap
from ..fields import listed, words
from ..screening import RowChecker, as_label
from .names import ColumnPair

_ZONE_NAMES = {"zone", "zona", "huso", "fuso", "fuseau", "utmzone", "epsg", "srid"}
_ZONE = re.compile(r"(?:utm|zone|epsg:|[ _])*(?:32[67]|258|269|283|78)??(\d\d?) ?[a-z]?", re.I)
_INSIDE, _FAR_OUTSIDE = 0.1, 2.0  # degrees outside the area of use


def zone_field(fields: Iterable[str], crs: Crs | None) -> str | None:
    named = [name for name in fields if _ZONE_NAMES & set(words(name)) or words(name) == ["utm"]]
    named = named if crs and utm_zone(crs) else list(filter(_says_utm, named))
    return max(named, key=_says_utm, default=None)


def in_one_zone(checker: RowChecker, points: Points, crs: Crs | None, field: str | None) -> Points:
    """Convert the points that a column puts in another UTM zone to the zone of the CRS."""
    live, own = checker.usable, utm_zone(crs) if crs else None
    if field is None:
        if own:
            _check_zone_edges(checker, points, live)
        return points
    cells = checker.table.columns[field].tolist()
    try:
        numbers = {cell: _zone(cell) for cell in set(cells)}
    except TypeError:  # lists
        return points
    zones = np.array([numbers.get(cell, 0) for cell in cells]) * live
    found = [zone for zone in np.unique(zones).tolist() if zone]
    if not found or found == [own] or (own is None and len(found) == 1):
        return points
    if crs is None or own not in found or max(found) - min(found) > 4:
        if _says_utm(field):
            checker.remarks.append(
                f"{field!r} names the zones {listed(found)}, but all rows were read in one CRS. "
                "Set --src-crs to the UTM CRS of one of those zones, and the rest will follow."
            )
        return points

    # A zone column may only describe coordinates that are all in one zone already.
    other = np.flatnonzero((zones > 0) & (zones != own))
    lonlat = crs.to_lonlat(points[other])
    with np.errstate(invalid="ignore"):
        astray = abs(wrap(lonlat.real - (6 * zones[other] - 183))) > 3.01
    if 2 * astray.sum() <= len(other):
        return points
    moved = points.copy()
    moved[other] = crs.from_lonlat(lonlat + 6 * (zones[other] - own))
    if not _says_utm(field) and not np.ptp(moved[live].real) < np.ptp(points[live].real):
        return points
    checker.remarks.append(
        f"{field!r} puts {checker.named((zones > 0) & (zones != own))} in another zone than {own}, "
        f"so those coordinates were converted to {crs.title}."
    )
    return moved


def axes_in_order(checker: RowChecker, points: Points, crs: Crs, pair: ColumnPair | None) -> bool:
    """Return False if x and y must be exchanged. `pair` is None if the user chose the columns."""
    live = checker.usable[checker.point_rows]
    some = points[live][:: live.sum() // 1000 + 1]
    middle = complex(np.median(some.real), np.median(some.imag))
    written, swapped = (degrees_outside(crs, p) for p in (middle, 1j * middle.conjugate()))
    if swapped > _INSIDE:
        return True
    if pair is None or not pair.is_x_and_y:
        if written > _FAR_OUTSIDE:
            checker.suspicions.append(
                f"The places lie outside the area of {crs.title}, and would lie inside with "
                "easting and northing swapped. Exchange them with --x-field and --y-field or in "
                "your GIS, or check --src-crs."
            )
        return True
    as_surveyor = f"--x-field {pair.y!r} --y-field {pair.x!r}"
    as_gis = f"--x-field {pair.x!r} --y-field {pair.y!r}"
    if written > _FAR_OUTSIDE:
        checker.remarks.append(
            f"{pair.x!r} was read as the northing, as only then do the places lie in the area of "
            f"{crs.title}. To confirm that, give {as_surveyor}."
        )
        return False
    if x_is_northing(crs):
        checker.remarks.append(
            f"{pair.x!r} was read as the easting, as in a GIS, but {crs.title} defines X as the "
            f"northing. For a surveyor's table give {as_surveyor}; else give {as_gis}."
        )
    return True


def _zone(cell: object) -> int:
    found = _ZONE.fullmatch(str(as_label(cell)))
    return int(found[1]) if found and int(found[1]) <= 60 else 0


def _says_utm(field: str) -> bool:
    return bool(re.search("utm|mga|[hf]uso|fuseau|epsg|srid", field.lower()))


def _check_zone_edges(checker: RowChecker, points: Points, live: Mask) -> None:
    """Warn of places at both edges of a zone, which are probably neighbours in two zones."""
    west, east = live & (points.real < 350_000), live & (points.real > 650_000)
    if not (west.any() and east.any()) or (live & ~west & ~east).any():
        return
    one, other = points[west].mean(), points[east].mean()
    # A zone's edge is 334 km from its middle at the equator, and nearer towards the poles.
    edges = (334_000 * np.cos(north / 6_370_000) for north in (one.imag, 1e7 - one.imag))
    if any(abs(one + 2 * edge - other) < 60_000 for edge in edges):
        fewer = west if west.sum() < east.sum() else east
        checker.suspicions.append(
            f"The eastings in {checker.named(fewer)} seem to be in the next UTM zone. If so, give "
            "each row's zone in a column named utm_zone."
        )
