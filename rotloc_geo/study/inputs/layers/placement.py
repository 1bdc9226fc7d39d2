"""Check that a further layer lies where the places do, and if not, find the likely mistake."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....solver.arrays import Floats, Ints, Points
from ....solver.geometry.segments import Segments
from ...frontend import Crs, Engine
from ...geography.crs import check_coordinates, in_degrees, unit_size, utm_zone
from ...geography.geodesy import RADIUS, normals, wrap
from ...geography.outlines.boxes import extent
from ..places import Places

# A layer is far off beyond this many times the places' own width, and beyond so many metres.
_WIDTHS, _FAR, _FAR_WITH_A_CAUSE = 2, 50e3, 20e3
_WIDTHS_IN_A_DRAWING = 10
_BEYOND_A_PLANE = 2500e3  # metres
_SAMPLE = 500  # the most places, and the most vertices of a layer, that are compared
_REAL_CRS = "Give the layer its real CRS in your GIS."
_UNITS = (
    (1e3, "metres", "millimetres"),
    (1e2, "metres", "centimetres"),
    (1 / 0.3048, "metres", "feet"),
    (25.4, "inches", "millimetres"),
    (12.0, "feet", "inches"),
)


class _Mistake(NamedTuple):
    """A way in which coordinates go wrong, with the function that corrects it."""

    explanation: str
    undo: Callable[[Points], Points]
    crs: Crs | None = None  # the CRS of the corrected coordinates


_SIGNS = "A minus sign seems lost or added; correct the coordinates."
_SWAP = _Mistake(
    "with x and y swapped, as where latitude comes before longitude. Exchange them in your GIS.",
    lambda points: 1j * points.conj(),
)
# These mistakes can also affect a single feature, and do not involve the CRS.
_TYPING_MISTAKES = (
    _SWAP,
    _Mistake(f"with the sign of x changed. {_SIGNS}", lambda points: -points.conj()),
    _Mistake(f"with the sign of y changed. {_SIGNS}", np.conj),
    _Mistake(f"with the signs of x and y changed. {_SIGNS}", np.negative),
)


class PlacementCheck:
    """Checks further layers against the places. Lengths are metres, or units of a drawing."""

    def __init__(self, groups: Sequence[Places], engine: Engine, *, any_distance: bool) -> None:
        """Set `any_distance` if the user has chosen a plane, so that no layer is too far for it."""
        self._groups, self._crs, self._engine = groups, groups[0].crs, engine
        self._limit = np.inf if any_distance or self._crs is None else _BEYOND_A_PLANE

    def check(
        self, vertices: Points, counts: Ints, crs: Crs | None, *, must_be_near: bool = False
    ) -> list[str]:
        """Refuse or warn of a misplaced layer. `counts` has each shape's number of vertices."""
        self._check_possible(vertices, crs)
        gap = self._gap(vertices, crs)
        if gap <= self._least_with_a_cause:
            return self._stray_shapes(vertices, counts, crs)
        mistake = self._mistake(vertices, crs, gap)
        size = extent(vertices) if crs is None else 0.0
        least = _WIDTHS_IN_A_DRAWING * (self._width or size or np.inf) if crs is None else _FAR
        if mistake is None and gap <= max(least, size):
            return []
        where = f"It lies {self._distance_text(vertices, counts, crs)} from the places."
        usual = "its origin and unit" if crs is None else "its CRS and the order of its axes"
        cause = (
            f"It would lie among them {mistake.explanation}"
            if mistake
            else f"If that is not meant, check that it is the right layer, and check {usual}."
        )
        if must_be_near or gap > self._limit:
            raise InputError(f"{where} {cause}")
        return [f"{where} {cause}"]

    def _check_possible(self, vertices: Points, crs: Crs | None) -> None:
        if crs is None:
            return
        try:
            check_coordinates(vertices, crs)
            fault = f"Its coordinates have no place on Earth in {crs.title}."
            if np.isfinite(crs.to_lonlat(_sample(vertices))).any():
                return
        except InputError:
            if not in_degrees(crs):
                raise
            fault = (
                "Its coordinates cannot be longitudes and latitudes, as its CRS or else the "
                f"input's says: x reaches {abs(vertices.real).max():,.0f} and y "
                f"{abs(vertices.imag).max():,.0f}."
            )
        mistake = self._mistake(vertices, crs, np.inf)
        remedy = f"It would lie among the places {mistake.explanation}" if mistake else _REAL_CRS
        raise InputError(f"{fault} {remedy}")

    def _stray_shapes(self, vertices: Points, counts: Ints, crs: Crs | None) -> list[str]:
        """Warn of a few far shapes that a mistake explains, where most are near the places."""
        starts = counts.cumsum() - counts
        middle = self._place_vectors.mean(axis=1, keepdims=True)
        apart = _distances(_vectors(vertices[starts], crs), middle)[:, 0]
        far = np.flatnonzero(~(apart <= self._least_with_a_cause + self._width))
        if not 0 < 2 * len(far) <= len(counts):
            return []
        for mistake in _TYPING_MISTAKES:
            moved = _vectors(mistake.undo(vertices[starts[far]]), crs)
            fits = _distances(moved, middle)[:, 0] <= self._width
            if 2 * fits.sum() < len(far):  # a large layer has a few that fit by chance
                continue
            first = far[fits.argmax()]
            shape = vertices[starts[first] :][: counts[first]]
            if self._gap(shape, crs) > self._least_with_a_cause:
                return [
                    f"{fits.sum():,} of its {len(counts):,} shapes would lie among the places "
                    f"{mistake.explanation} The first lies "
                    f"{self._distance_text(shape, counts[first : first + 1], crs)} from them, at "
                    f"x = {shape[0].real:.10g}, y = {shape[0].imag:.10g}."
                ]
        return []

    def _mistake(self, vertices: Points, crs: Crs | None, gap: float) -> _Mistake | None:
        """Return the mistake that best explains why the layer is this far off, if any does."""
        some, reach = _sample(vertices), max(self._width / 2, 1e3 if crs else 0.0)
        best, least = None, min(reach, gap / 10)
        for mistake in self._mistakes(some, crs):
            moved = mistake.undo(some)
            if in_degrees(mistake.crs) and abs(moved.imag).max() > 90:
                continue
            if (left := self._gap(moved, mistake.crs)) <= least and (not best or left < least):
                best, least = mistake, left
        return best

    def _mistakes(self, vertices: Points, crs: Crs | None) -> Iterator[_Mistake]:
        """Yield the mistakes that are possible for this layer, the likelier first."""
        yield from (mistake._replace(crs=crs) for mistake in _TYPING_MISTAKES)
        others = [self._crs, *map(self._engine.crs, _usual_codes(crs))] if crs else []
        for other in others:
            if other and crs and other.wkt != crs.wkt:
                named = f"if it were in {other.title}, and not in {crs.title}. {_REAL_CRS}"
                yield _Mistake(named, lambda points: points, other)
                if in_degrees(other):
                    yield _Mistake(f"with x and y swapped, and {named}", _SWAP.undo, other)
        for factor, large, small in _UNITS if not in_degrees(crs) else ():
            for scale, own, theirs in ((factor, large, small), (1 / factor, small, large)):
                # Whatever is shrunk enough comes to the origin, where a drawing often is.
                if crs or not 0 < scale * extent(vertices) < self._width / 100:
                    yield _Mistake(
                        f"if its coordinates were multiplied by {scale:.4g}, as from {own} to "
                        f"{theirs}. {_REAL_CRS if crs else 'Draw it in the unit of the input.'}",
                        np.full(1, scale).__mul__,
                        crs,
                    )

    def _gap(self, vertices: Points, crs: Crs | None) -> float:
        """Return the distance from the vertices' bounding box to the nearest place; 0 inside it."""
        x, y, places = vertices.real, vertices.imag, self._in_crs(vertices, crs)
        places = places[np.isfinite(places)]
        facing = places.real.clip(x.min(), x.max()) + 1j * places.imag.clip(y.min(), y.max())
        vectors = _vectors(np.append(_sample(vertices), facing), crs)
        return float(_distances(vectors, self._place_vectors).min())

    def _distance_text(self, vertices: Points, counts: Ints, crs: Crs | None) -> str:
        """Describe the distance from the places to the nearest shape, for a message."""
        some = _sample(vertices)
        nearest = _distances(_vectors(some, crs), self._place_vectors).min(axis=0).argmin()
        place, edges = self._in_crs(vertices, crs)[nearest], Segments.between(vertices, counts)
        if np.isfinite(place):
            shares, gaps = edges.nearest(place)
            points = np.append(vertices, edges.at(shares))
            some = np.append(some, points[np.append(abs(vertices - place), gaps).argmin()])
        length = _distances(_vectors(some, crs), self._place_vectors).min() / (1e3 if crs else 1)
        size = f"{length:,.0f}" if 10 <= length < 1e12 else f"{length:.2g}"
        return f"about {size} {'km' if crs else 'drawing units'}"

    def _in_crs(self, vertices: Points, crs: Crs | None) -> Points:
        """Return the places in a layer's CRS, on its vertices' side of the antimeridian."""
        if crs is None or self._crs is None:
            return self._sampled
        places = crs.from_lonlat(self._crs.to_lonlat(self._sampled))
        if in_degrees(crs):
            middle = (vertices.real.min() + vertices.real.max()) / 2
            unit = np.degrees(unit_size(crs))
            with np.errstate(invalid="ignore"):
                return middle + wrap((places.real - middle) * unit) / unit + 1j * places.imag  # type: ignore[no-any-return]
        return places

    @cached_property
    def _sampled(self) -> Points:
        """A sample of the places that have a weight, in the input's CRS."""
        every = [group.points[group.weights > 0] for group in self._groups]
        points = np.concatenate(every)
        return _sample(points if len(points) else self._groups[0].points)

    @cached_property
    def _place_vectors(self) -> Floats:
        return _vectors(self._sampled, self._crs)

    @cached_property
    def _width(self) -> float:
        """The distance between the two places that are farthest apart."""
        return float(_distances(self._place_vectors, self._place_vectors).max())

    @property
    def _least_with_a_cause(self) -> float:
        return max(_WIDTHS * self._width, _FAR_WITH_A_CAUSE if self._crs else 0.0)


def _usual_codes(crs: Crs) -> list[str]:
    """List the CRSs often mistaken for this one: degrees, Web Mercator and nearby UTM zones."""
    zone = utm_zone(crs)
    zones = [(zone + step - 1) % 60 + 1 for step in (0, -1, 1, -2, 2)] if zone else []
    utm = [base + number for number in zones for base in (32600, 32700)]
    return [f"EPSG:{code}" for code in (4326, 3857, *utm)]


def _sample(points: Points) -> Points:
    """Return the outermost points, and others taken evenly from the list."""
    ends = [pick(axis) for axis in (points.real, points.imag) for pick in (np.argmin, np.argmax)]
    return np.append(points[ends], points[:: len(points) // _SAMPLE + 1])


def _vectors(points: Points, crs: Crs | None) -> Floats:
    """Return a column for each point: x and y in a drawing, or else a geocentric unit vector."""
    with np.errstate(invalid="ignore"):
        return normals(crs.to_lonlat(points)) if crs else np.array([points.real, points.imag])


def _distances(vectors: Floats, others: Floats) -> Floats:
    """Return the matrix of distances between two sets of vectors, with infinity for NaN."""
    with np.errstate(over="ignore"):
        lengths = np.sqrt(sum(np.subtract.outer(a, b) ** 2 for a, b in zip(vectors, others)))
    if len(vectors) == 3:
        lengths = 2 * RADIUS * np.arcsin(np.minimum(lengths / 2, 1))
    return np.where(np.isnan(lengths), np.inf, lengths)
