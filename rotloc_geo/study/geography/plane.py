"""Choose the flat plane in which a study is solved, and transform points to and from it."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError, OptionError
from ...solver.arrays import Floats, Ints, Points
from ...solver.geometry.grid import fold, turn
from ...solver.rotated.medians.median import centre_of
from ..frontend import Column, Crs, Engine
from .crs import ellipsoid_of, in_degrees, is_projected, parse_crs, stereographic, unit_size
from .geodesy import RADIUS, ground_steps, separation, spherical_centre, wrap

KEEP_ERROR, WARN_ERROR, REFUSE_ERROR = 0.001, 0.005, 0.05


@dataclass(frozen=True)
class Plane:
    """The working CRS, moved and turned so that the solver sees metres with true north on +y.

    With no CRS, the coordinates of the drawing are used unchanged.
    """

    source: Crs | None = None
    work: Crs | None = None
    title: str = "the drawing as it stands (no CRS), in drawing units with +y as north"
    centre: complex = 0j  # in longitude and latitude, on the layer's own datum
    origin: complex = 0j  # the centre, in the working CRS
    metres: float = 1.0
    to_north: complex = 1 + 0j
    mirrored: bool = False
    error: float = 0.0  # the largest error of scale or shape over the data
    anchor: complex = 0j  # a point of the data in the layer's CRS
    period: float = 0.0  # what x gains once round the globe, where the layer's CRS has a seam

    def inward(self, points: Points, crs: Crs | None) -> Points:
        """Transform from any CRS to the plane, by way of the layer's CRS for any datum shift."""
        if self.source is None or self.work is None or crs is None:
            return points
        if crs.wkt != self.source.wkt:
            points = crs.to_crs(points, self.source.wkt)
        if self.source.wkt != self.work.wkt:
            points = self.work.from_lonlat(self.source.to_lonlat(points))
        return self.from_working(points)

    def from_working(self, points: Points) -> Points:
        with np.errstate(invalid="ignore"):
            return self.from_axes((points - self.origin) * self.metres)

    def from_axes(self, points: Points) -> Points:
        """Transform from metres along the working CRS's own axes, which `angle` refers to."""
        turned: Points = (points.conj() if self.mirrored else points) * self.to_north
        return turned

    def to_axes(self, points: Points) -> Points:
        unturned: Points = points / self.to_north
        return unturned.conj() if self.mirrored else unturned

    def outward(self, points: Points) -> Points:
        """Transform to the layer's CRS, on the data's side of the antimeridian so no line jumps."""
        if self.source is None or self.work is None:
            return points
        if self.source.wkt == self.work.wkt:
            return self._working(points)
        points = self.source.from_lonlat(self.unshifted(points))
        if self.period:
            points = points + self.period * np.round((self.anchor.real - points.real) / self.period)
        return points

    def lonlat(self, points: Points) -> Points:
        """Transform from the plane to longitude and latitude on WGS 84."""
        if self.source is None:
            return np.full(len(points), complex(np.nan, np.nan))
        return _wrapped(self.source.to_crs(self.outward(points), "EPSG:4326"))

    def unshifted(self, points: Points) -> Points:
        """Transform from the plane to longitude and latitude on the layer's own datum."""
        return _wrapped(self.work.to_lonlat(self._working(points))) if self.work else points

    def angle(self, bearings: ArrayLike) -> Floats:
        """Convert the bearings of grids to degrees anticlockwise from the working CRS's x axis."""
        angles = -np.add(bearings, np.angle(self.to_north, deg=True))
        return fold(-angles if self.mirrored else angles)

    @property
    def axes(self) -> tuple[float, int]:
        """The angle of the working CRS's x axis in radians, and 1 if y is anticlockwise of it."""
        return cmath.phase(self.to_north), -1 if self.mirrored else 1

    def bearing(self, angles: ArrayLike) -> Floats:
        return fold(-np.angle(self.from_axes(turn(angles)), deg=True))

    def _working(self, points: Points) -> Points:
        working: Points = self.to_axes(points) / self.metres + self.origin
        return working


def choose_plane(
    points: Points,
    weights: Floats,
    ids: Column,
    source: Crs | None,
    work_crs: str | None,
    engine: Engine,
) -> tuple[Plane, Points]:
    """Choose a plane for the points that have a weight, and return it with all points in it."""
    if source is None:
        if work_crs:
            raise OptionError("--work-crs needs an input with a CRS. Name that with --src-crs.")
        return Plane(), points

    if is_projected(source) and not work_crs:
        mean, outermost = centre_of(points, weights), _outermost(points, weights)
        lonlat = _on_globe(source, np.append(mean, points[outermost]))
        plane = _measure(source, source, lonlat, f"the layer's own CRS, {source.title}")
        if plane.error <= KEEP_ERROR:
            return plane, plane.from_working(points)

    lonlat = _on_globe(source, points)
    centre = complex(np.round(spherical_centre(lonlat, weights), 6))
    if work_crs:
        work = parse_crs(work_crs, "--work-crs", engine)
        if not is_projected(work):
            raise OptionError(f"--work-crs must be a projected CRS, and {work.title} is not.")
        title = f"the CRS asked for, {work.title}"
    else:
        work = parse_crs(stereographic(source, centre), "--work-crs", engine)
        title = "a conformal (stereographic) plane centred on the data"
    working = points if work.wkt == source.wkt else work.from_lonlat(lonlat)
    finite = np.isfinite(working).all()
    outermost = _outermost(working, weights) if finite else np.flatnonzero(weights)[:0]
    plane = _measure(source, work, np.append(centre, lonlat[outermost]), title)
    if work_crs and not (finite and np.isfinite(plane.error)):
        raise InputError(f"Some places lie outside {work.title}. Choose another --work-crs.")
    if not work_crs and not (finite and plane.error <= REFUSE_ERROR):
        angles = np.where(weights > 0, separation(lonlat, centre), 0)
        far = int(angles.argmax())
        raise InputError(
            f"The places spread too far for one flat grid: feature {ids[far]} lies "
            f"{np.radians(angles[far]) * RADIUS / 1000:,.0f} km from their centre, so lengths "
            f"would be more than {REFUSE_ERROR:.0%} out. Correct stray points, take a smaller "
            "area with --where or --group-by, or choose a plane yourself with --work-crs."
        )
    plane = replace(plane, anchor=complex(points[weights.argmax()]), period=_period(source, centre))
    return plane, plane.from_working(working)


def measured_at_sites(plane: Plane, sites: Points, work_crs: str | None) -> Plane:
    """Return the plane with its error measured at the sites too, which may be far from the data."""
    if plane.source is None or plane.work is None:
        return plane
    lonlat = np.append(plane.centre, plane.unshifted(sites))
    error = max(plane.error, _measure(plane.source, plane.work, lonlat, plane.title).error)
    if error > REFUSE_ERROR and not work_crs:
        km = np.radians(separation(lonlat, plane.centre).max()) * RADIUS / 1000
        raise InputError(
            f"The best allowed site lies {km:,.0f} km from the places, too far for one flat grid. "
            "Check the coordinates and CRS of --candidates, --within and --avoid."
        )
    return replace(plane, error=error)


def plane_warnings(plane: Plane) -> list[str]:
    if plane.error <= WARN_ERROR:
        return []
    return [
        f"The area is large for one plane, or the plane suits it badly: lengths are up to "
        f"{plane.error:.1%} out. For better, take smaller areas with --group-by or --where, or "
        "change --work-crs."
    ]


def _wrapped(lonlat: Points) -> Points:
    if abs(lonlat.real).max(initial=0) <= 180:
        return lonlat
    wrapped: Points = wrap(lonlat.real) + 1j * lonlat.imag
    return wrapped


def _on_globe(crs: Crs, points: Points) -> Points:
    lonlat = crs.to_lonlat(points)
    if not np.isfinite(lonlat).all():
        raise InputError(
            f"Some coordinates have no place on Earth in {crs.title}. Name their real CRS with "
            "--src-crs, or set it to planar for a drawing."
        )
    return lonlat


def _outermost(points: Points, weights: Floats) -> Ints:
    """Find the outermost points that have a weight, where a projection distorts most."""
    rows = np.flatnonzero(weights)
    offsets = points[rows] - centre_of(points, weights)
    x, y = offsets.real, offsets.imag
    extremes = [pick(v) for v in (x, y, x + y, x - y) for pick in (np.argmin, np.argmax)]
    outermost: Ints = rows[[*extremes, (x * x + y * y).argmax()]]
    return outermost


def _measure(source: Crs, work: Crs, lonlat: Points, title: str) -> Plane:
    """Make the plane centred on the first position, and measure its error at all of them."""
    metres = unit_size(work)
    with np.errstate(invalid="ignore"):
        east, north = (step * metres for step in ground_steps(work, lonlat, ellipsoid_of(source)))
        # The longest and shortest images of a metre: the half-axes of Tissot's indicatrix.
        direct, reflected = abs(east - 1j * north) / 2, abs(east + 1j * north) / 2
        longest, shortest = direct + reflected, abs(direct - reflected)
        error = np.max([longest - 1, 1 - shortest, longest - shortest])
        mirrored = bool(reflected[0] > direct[0])
        up = north[0].conjugate() if mirrored else north[0]
        to_north = 1j * abs(up) / up
    return Plane(
        source=source,
        work=work,
        title=title,
        centre=complex(lonlat[0]),
        origin=complex(work.from_lonlat(lonlat[:1])[0]),
        metres=metres,
        to_north=1 + 0j if abs(to_north - 1) < 1e-8 else complex(to_north),
        mirrored=mirrored,
        error=float(error) if np.isfinite(error) else np.inf,
    )


def _period(crs: Crs, centre: complex) -> float:
    if in_degrees(crs):
        return 2 * np.pi / unit_size(crs)
    if abs(centre.real) < 150:
        return 0.0
    east, west = crs.from_lonlat(np.array([180 - 1e-9, 1e-9 - 180]) + 1j * centre.imag)
    jump = abs(east.real - west.real)
    return float(jump) if RADIUS < jump * unit_size(crs) < np.inf else 0.0
