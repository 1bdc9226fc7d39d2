"""Read the properties of a CRS from its WKT, and check that coordinates fit it."""

from __future__ import annotations

import cmath
import math
import re

import numpy as np

from ...errors import InputError, OptionError
from ...options.reading import Reading
from ...solver.arrays import Points
from ..frontend import Crs, Engine
from .geodesy import WGS84, Ellipsoid

_AXES = re.compile(r'CS\[(\w+),.*?UNIT\["[^"]*",\s*([^,\]]+)', re.DOTALL)
_ELLIPSOID = re.compile(r'ELLIPSOID\["[^"]*",([^,]+),([^,]+),\s*LENGTHUNIT\["[^"]*",([^,\]]+)')
_FIRST_AXIS = re.compile(r'CS\[Cartesian,\s*\d\],\s*AXIS\["[^"]*\((\w)\)",\s*(\w+)', re.IGNORECASE)
_AREA = re.compile(r"BBOX\[([-\d.]+),\s*([-\d.]+),\s*([-\d.]+),\s*([-\d.]+)\]")
_STEREOGRAPHIC = re.compile(
    r"(\+proj=sterea \+lat_0=[-\d.]+ \+lon_0=[-\d.]+ \+k=1 \+x_0=0 \+y_0=0 "
    r"(?:\+datum=WGS84|\+a=[\d.]+ \+rf=[\d.]+)) \+units=m \+no_defs(?: \+type=crs)?"
)
_UTM = re.compile(
    r'(?:CONVERSION|PROJCRS)\["[^"]*(?:UTM|MGA|Map Grid of Australia)[ _]zone[ _](\d+)', re.I
)


def parse_crs(definition: str, flag: str, engine: Engine) -> Crs:
    text = definition.strip()
    crs = engine.crs(f"EPSG:{text}" if text.isdigit() else text)
    if crs is None:
        raise OptionError(
            f"{flag} {definition!r} is not a known CRS. Give a code such as EPSG:27700, "
            "a PROJ string or WKT."
        )
    return crs


def stated_crs(own: Crs | None, reading: Reading, engine: Engine) -> Crs | None:
    """Return the CRS that the user or else the layer states. A drawing's local CRS gives None."""
    if reading.planar:
        return None
    crs = parse_crs(reading.src_crs, "--src-crs", engine) if reading.src_crs else own
    # A GeoPackage marks a missing CRS with "Undefined … SRS".
    if crs is None or "ENGCRS[" in crs.wkt or crs.title.lower().startswith("undefined"):
        return None
    if not (is_projected(crs) or in_degrees(crs)):
        raise InputError(f"{crs.title} is not a CRS for maps. Name one with --src-crs.")
    return crs


def is_projected(crs: Crs) -> bool:
    return "PROJCRS[" in crs.wkt


def in_degrees(crs: Crs | None) -> bool:
    axes = _AXES.search(crs.wkt) if crs else None
    return axes is not None and axes[1].lower() == "ellipsoidal"


def unit_size(crs: Crs) -> float:
    """Return the metres, or radians, in one unit of the horizontal axes."""
    axes = _AXES.search(crs.wkt)
    return float(axes[2]) if axes else 1.0


def ellipsoid_of(crs: Crs) -> Ellipsoid:
    """Return the ellipsoid. WGS 84 replaces a sphere, and GRS 80, which is within a millimetre."""
    found = _ELLIPSOID.search(crs.wkt)
    radius, inverse_flattening, unit = map(float, found.groups()) if found else (0.0, 0.0, 1.0)
    own = Ellipsoid(radius * unit, inverse_flattening)
    return WGS84 if not inverse_flattening or math.dist(own, WGS84) < 1e-5 else own


def stereographic(source: Crs, centre: complex) -> str:
    """Return the PROJ string of a conformal plane about a position, on the source's ellipsoid."""
    earth = ellipsoid_of(source)
    shape = "+datum=WGS84" if earth == WGS84 else "+a={!r} +rf={!r}".format(*earth)
    return (
        f"+proj=sterea +lat_0={centre.imag:.6f} +lon_0={centre.real:.6f} +k=1 +x_0=0 +y_0=0 "
        f"{shape} +units=m +no_defs"
    )


def pipeline_to_lonlat(definition: str) -> str | None:
    """Return the PROJ pipeline from a `stereographic` plane to `UNSHIFTED`, or else None.

    PROJ would search its database for this, which takes far longer than solving a small group.
    """
    found = _STEREOGRAPHIC.fullmatch(definition)
    if found is None:
        return None
    projection = found[1].replace("+datum=", "+ellps=")
    return f"+proj=pipeline +step +inv {projection} +step +proj=unitconvert +xy_in=rad +xy_out=deg"


def x_is_northing(crs: Crs) -> bool:
    """Tell whether the CRS calls its northing X, as many surveyors do and a GIS does not."""
    axis = _FIRST_AXIS.search(crs.wkt)
    return axis is not None and (axis[1].lower(), axis[2].lower()) == ("x", "north")


def utm_zone(crs: Crs) -> int | None:
    found = _UTM.search(crs.wkt)
    return int(found[1]) if found else None


def degrees_outside(crs: Crs, point: complex) -> float:
    """Return how far a point lies outside the CRS's area of use, or 0 if it states no area."""
    areas = [tuple(map(float, area)) for area in _AREA.findall(crs.wkt)]
    if not areas:
        return 0.0
    lonlat = complex(crs.to_lonlat(np.array([point]))[0])
    if not cmath.isfinite(lonlat):
        return math.inf
    gaps = []
    for south, west, north, east in areas:
        width, along = (east - west) % 360 or 360, (lonlat.real - west) % 360
        sideways = max(min(along - width, 360 - along), 0) * math.cos(math.radians(lonlat.imag))
        gaps.append(math.hypot(sideways, max(south - lonlat.imag, lonlat.imag - north, 0)))
    return min(gaps)


def check_coordinates(points: Points, crs: Crs | None) -> list[str]:
    """Refuse coordinates that cannot be in the CRS, and warn of those that seem not to be."""
    x, y = (max(-values.min(), values.max()) for values in (points.real, points.imag))
    if crs is None or not in_degrees(crs):
        if x > 360 or y > 90:
            return []
        reading = "plain drawing units, as there is no CRS" if crs is None else crs.title
        return [
            f"The coordinates were read as {reading}, but they could be degrees. If they are, "
            "set --src-crs to EPSG:4326." + (" If not, set it to planar." if crs is None else "")
        ]
    quarter = math.pi / 2 / unit_size(crs) * (1 + 1e-12)
    if y > quarter and x <= quarter and y <= 4 * quarter:
        raise InputError(
            f"Latitudes reach {y:g}, so latitude and longitude seem to be swapped. Exchange the "
            "columns with --x-field and --y-field, or the geometry's axes in your GIS. If these "
            "are not degrees, name their CRS with --src-crs."
        )
    if y > quarter or x > 4 * quarter:
        raise InputError(
            f"The coordinates are labelled as degrees ({crs.title}), but x reaches {x:,.0f} and y "
            f"{y:,.0f}. Name their real CRS with --src-crs, or set it to planar for a drawing."
        )
    return []
