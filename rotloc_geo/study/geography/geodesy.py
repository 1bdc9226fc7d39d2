"""Geometry on the globe. Positions are longitude + i latitude, in degrees."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...solver.arrays import Floats, Points
from ..frontend import Crs


class Ellipsoid(NamedTuple):
    radius: float
    inverse_flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return 1 - (1 - 1 / self.inverse_flattening) ** 2


WGS84 = Ellipsoid(6_378_137.0, 298.257223563)
RADIUS = WGS84.radius
_STEP = 1e-5  # radians, about 64 m: small for the globe, but far above rounding errors


def normals(lonlat: Points) -> Floats:
    """Return the unit vector from the Earth's centre to each position, as three rows."""
    lon, lat = np.radians(lonlat.real), np.radians(lonlat.imag)
    across = np.cos(lat)
    return np.array([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])


def _positions(vectors: Floats) -> Points:
    x, y, z = vectors
    lonlat: Points = np.degrees(np.arctan2(y, x)) + 1j * np.degrees(np.arctan2(z, np.hypot(x, y)))
    return lonlat


def spherical_centre(lonlat: Points, weights: Floats) -> complex:
    """Return the weighted centre, which is correct across the antimeridian and at the poles."""
    block = 1 << 16
    sums = [
        normals(lonlat[i : i + block]) @ weights[i : i + block]
        for i in range(0, len(lonlat), block)
    ]
    return complex(_positions(np.sum(sums, axis=0)))


def separation(lonlat: Points, centre: complex) -> Floats:
    """Return the angle from the centre to each position, in degrees."""
    cosines = normals(np.array([centre]))[:, 0] @ normals(lonlat)
    angles: Floats = np.degrees(np.arccos(cosines.clip(-1, 1)))
    return angles


def ground_steps(crs: Crs, lonlat: Points, earth: Ellipsoid) -> tuple[Points, Points]:
    """Return the vectors in the CRS of one metre east and one metre north, at each position."""
    lon, up = np.radians(lonlat.real), normals(lonlat)
    east = np.array([-np.sin(lon), np.cos(lon), np.zeros_like(lon)])
    north = np.array([-up[2] * east[1], up[2] * east[0], up[0] * east[1] - up[1] * east[0]])
    around = _positions(np.hstack([up + _STEP * step for step in (east, -east, north, -north)]))
    to_east, to_west, to_north, to_south = crs.from_lonlat(around).reshape(4, -1)
    bulge = 1 - earth.eccentricity_squared * up[2] ** 2
    east_metres = 2 * _STEP * earth.radius / np.sqrt(bulge)
    north_metres = east_metres * (1 - earth.eccentricity_squared) / bulge
    return (to_east - to_west) / east_metres, (to_north - to_south) / north_metres


def wrap(longitudes: Floats) -> Floats:
    wrapped: Floats = longitudes - 360 * np.round(longitudes / 360)
    return wrapped


def flatten(lonlat: Points, anchors: Points) -> Points:
    """Give a feature its true shape about a point of its own, so that its centroid is right."""
    flat: Points = wrap(lonlat.real - anchors.real) * _degree_ratio(anchors) + 1j * lonlat.imag
    return flat


def unflatten(flat: Points, anchors: Points) -> Points:
    lonlat: Points = anchors.real + flat.real / _degree_ratio(anchors) + 1j * flat.imag
    return lonlat


def _degree_ratio(anchors: Points) -> Floats:
    """Return the length of a degree of longitude, in degrees of latitude."""
    lat = np.radians(anchors.imag)
    bulge = (1 - WGS84.eccentricity_squared * np.sin(lat) ** 2) / (1 - WGS84.eccentricity_squared)
    ratio: Floats = np.maximum(np.cos(lat) * bulge, 1e-3)
    return ratio
