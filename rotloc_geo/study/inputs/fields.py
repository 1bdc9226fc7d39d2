"""Finding a field by the name a user gives it, and coordinate columns by their usual names."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from ...errors import InputError

_LONGITUDES = (
    "lon long lng longitude longitud longitudine lengtegraad langengrad laengengrad lange laenge "
    "dlugosc dlugoscgeograficzna boylam долгота 经度 經度 経度 경도"
)
_LATITUDES = (
    "lat latitude latitud latitudine breedtegraad breitengrad breite szerokosc "
    "szerokoscgeograficzna enlem широта 纬度 緯度 위도"
)
_XS = "x easting eastings east este leste est rechtswert ostwert xcoord coordx xcoordinate"
_YS = "y northing northings north norte nord hochwert nordwert ycoord coordy ycoordinate"
_WKT = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "shape", "geometrie")


class Coordinates(NamedTuple):
    x: str
    y: str
    degrees: bool  # whether the names say longitude and latitude


def match_field(name: str, fields: Collection[str]) -> str | None:
    """The field with this name, whatever its case and spacing. An exact match comes first."""
    if name in fields:
        return name
    matches = [field for field in fields if _loose(field) == _loose(name)]
    if len(matches) > 1:
        raise InputError(f"{name!r} could be any of {listed(matches)}. Give its exact name.")
    return matches[0] if matches else None


def find_field(name: str, fields: Mapping[str, bool], flag: str, *, numeric: bool = False) -> str:
    """As `match_field`, but a miss is an error that lists the choices."""
    found = match_field(name, fields)
    if found is not None:
        return found
    loose = {_loose(field): field for field in fields}
    cut, close = loose.get(_loose(name)[:10]), difflib.get_close_matches(_loose(name), loose, 1)
    hint = f" Did you mean {loose[close[0]]!r}?" if close else ""
    if cut is not None:
        hint = f" Did you mean {cut!r}? A shapefile cuts names to 10 characters."
    numbers = [field for field, is_number in fields.items() if is_number and numeric]
    choices = f"numeric fields are {listed(numbers)}" if numbers else f"fields are {listed(fields)}"
    ending = f"The {choices}." if fields else "The layer has no fields."
    raise InputError(f"There is no field {name!r} for {flag}.{hint} {ending}")


def coordinate_pairs(fields: Collection[str], projected: bool = False) -> list[Coordinates]:
    """The columns whose names say they are coordinates. Lon/lat comes first, unless projected."""
    kinds = [(_LONGITUDES, _LATITUDES), (_XS, _YS)][:: -1 if projected else 1]
    # Whole names come first; failing those, words in a name, as in "stop_lat" or "X (m)".
    whole = {field: {"".join(_words(field))} for field in fields}
    for keys in whole, {field: set(_words(field)) for field in fields}:
        for x_names, y_names in kinds:
            xs, ys = (
                [field for field in fields if keys[field] & set(_words(names))]
                for names in (x_names, y_names)
            )
            pairs = [Coordinates(x, y, x_names == _LONGITUDES) for x in xs for y in ys if x != y]
            if pairs:
                return pairs
    return []


def find_coordinates(
    fields: Mapping[str, bool], x: str | None, y: str | None, projected: bool
) -> Coordinates:
    if x and y:
        x = find_field(x, fields, "--x-field", numeric=True)
        y = find_field(y, fields, "--y-field", numeric=True)
        if x == y:
            raise InputError(f"--x-field and --y-field are both {x!r}. Name two columns.")
        return Coordinates(x, y, any(pair.degrees for pair in coordinate_pairs([x, y])))
    pairs = coordinate_pairs(fields, projected)
    if len(pairs) == 1:
        return pairs[0]
    rivals = dict.fromkeys(name for pair in pairs for name in pair[:2])
    cause = (
        f"Several columns could hold the coordinates: {listed(rivals)}"
        if pairs
        else f"There is no geometry, and no x/y or lon/lat pair among the columns {listed(fields)}"
    )
    raise InputError(f"{cause}. Name the two with --x-field and --y-field.")


def wkt_field(fields: Iterable[str]) -> str | None:
    return next((field for field in fields if "".join(_words(field)) in _WKT), None)


def listed(names: Iterable[object], most: int = 30) -> str:
    every = [repr(name) for name in names]
    return ", ".join(every[:most]) + (f" and {len(every) - most:,} more" if every[most:] else "")


def _loose(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _words(name: str) -> list[str]:
    """Lower-case words with no accents; "decimalLatitude" is two."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold().replace("ł", "l")
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare)
