"""Recognise the names of coordinate columns, in several languages."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ..fields import words


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(words(text))


_LONGITUDES = _vocabulary(
    "lon long lng lonw longw longitude longitud longitudine lengtegraad langengrad laengengrad "
    "lange laenge dlugosc dlugoscgeograficzna boylam долгота "
    "经度 經度 経度 경도 东经 東経 西经 西経"
)
_LATITUDES = _vocabulary(
    "lat latn latitude latitud latitudine breedtegraad breitengrad breite szerokosc "
    "szerokoscgeograficzna enlem широта 纬度 緯度 위도 北纬 北緯 南纬 南緯"
)
_XS = _vocabulary(
    "x easting eastings east este leste est rechtswert ostwert xcoord coordx xcoordinate"
)
_YS = _vocabulary(
    "y northing northings north norte nord hochwert nordwert ycoord coordy ycoordinate"
)
_SIZES = _vocabulary("lange laenge breite dlugosc szerokosc")  # also a length and a width
# pandas adds _x and _y to the columns that both sides of a merge have.
_QUANTITIES = _vocabulary(
    "pop population count total sum value amount income area trips weight demand sales price id "
    "fid objectid index code year name size width length dim speed scale"
)
_PLACES = _vocabulary(
    "pos position coord coords coordinate coordinates koordinate koordinaten coordenadas "
    "coordonnees point centroid centre center location loc geolocation geo geopoint geocode "
    "geocoded gps utm xy latlon latlng latlong lonlat lnglat longlat"
)
_WESTS = _vocabulary("w lonw longw west western westlich westliche oeste ouest ovest 西经 西経")
_SOUTHS = _vocabulary("s south southern sud sudlich sudliche sur sul 南纬 南緯")
_EASTS, _NORTHS = _vocabulary("e east"), _vocabulary("n north")
_WKT = ("wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "shape", "geometrie")
# Run together with other letters, as in the US Census's INTPTLAT and INTPTLONG.
_JOINED = (re.compile(r"longitude|long|lon|lng"), re.compile(r"latitude|lat"))

WHOLE, WORD, JOINED = range(3)


class ColumnPair(NamedTuple):
    """The names of two columns that could hold x and y."""

    x: str
    y: str
    degrees: bool  # whether the names say longitude and latitude
    match: int = WHOLE  # how much of each name says so
    alike: bool = True  # whether the rest of the two names is the same

    @property
    def could_be_sizes(self) -> bool:
        return all(_SIZES & set(_words(name)) for name in self[:2]) and not any(
            word.startswith("geo") for word in _words(self.x)
        )

    @property
    def could_be_quantities(self) -> bool:
        found = set(_words(self.x))
        return not self.degrees and bool(found & _QUANTITIES) and not found & _PLACES

    @property
    def is_x_and_y(self) -> bool:
        """Whether the names are X and Y, which do not say which way each runs."""
        found = {*_words(self.x), *_words(self.y)}
        return not self.degrees and all(word[0] in "xyc" for word in found & (_XS | _YS))


def coordinate_pairs(fields: Iterable[str]) -> list[ColumnPair]:
    """List every pair of columns whose names could be those of coordinates."""
    names, pairs = list(fields), []
    for degrees, vocabularies in ((True, (_LONGITUDES, _LATITUDES)), (False, (_XS, _YS))):
        xs, ys = (
            {name: rest for name in names if (rest := _rest(name, known)) is not None}
            for known in vocabularies
        )
        pairs += [
            ColumnPair(x, y, degrees, WORD if xs[x] or ys[y] else WHOLE, xs[x] == ys[y])
            for x, y in product(xs, ys)
            if x != y
        ]
    lons, lats = (
        {mark.sub("|", "".join(_words(n)), 1): n for n in names if mark.search(n.lower())}
        for mark in _JOINED
    )
    found = {pair[:2] for pair in pairs}
    joined = [(lons[rest], lats[rest]) for rest in lons if rest in lats]
    return pairs + [
        ColumnPair(x, y, True, JOINED) for x, y in joined if x != y and (x, y) not in found
    ]


def is_wkt_name(name: str) -> bool:
    return "".join(_words(name)) in _WKT


def is_place_name(name: str) -> bool:
    return bool(set(_words(name)) & (_PLACES | _LATITUDES))


def says_x_first(name: str) -> bool:
    """Tell whether the name of a column with both coordinates puts x before y."""
    return says_xy(name) or bool(re.search("(lon|lng).*lat", name.lower()))


def says_y_first(name: str) -> bool:
    return bool(re.search("lat.*(lon|lng)|north.*east|^yx|yx$", "".join(_words(name))))


def says_xy(name: str) -> bool:
    return bool(re.search("^xy|xy$", "".join(_words(name))))


def is_hemisphere_name(name: str) -> bool:
    """Tell a column of hemispheres from one such as "side of street", with the same letters."""
    return bool(re.search(r"lat|lon|lng|hem|^(ns|ew)$|^column", "".join(_words(name))))


def says_negative(name: str, *, latitude: bool) -> bool:
    """Tell whether a header says that its degrees are counted west or south."""
    away, towards = (_SOUTHS, _NORTHS) if latitude else (_WESTS, _EASTS)
    found = set(_words(re.sub(r"['’]s\b|\bw/", "", name)))
    return bool(found & away) and not found & towards


def minutes_seconds(name: str, fields: Sequence[str]) -> list[str]:
    """List the columns of minutes and of seconds that follow a column of degrees."""
    after, found = fields[fields.index(name) + 1 :], []
    for field, unit in zip(after, ("m|min|mins|minutes?|minuten", "s|sec|secs|seconds?|sek")):
        if not re.fullmatch(unit, (_words(field) or ("",))[-1]):
            break
        found.append(field)
    return found


def _rest(name: str, known: frozenset[str]) -> tuple[str, ...] | None:
    """Return the name's other words if it has a known word, or else None."""
    found = _words(name)
    if "".join(found) in known:
        return ()
    if known.isdisjoint(found):
        return None
    return tuple(word for word in found if word not in known)


@lru_cache(maxsize=4096)
def _words(name: str) -> tuple[str, ...]:
    return tuple(words(name[:200]))
