"""Find outlying positions that a known mistake explains. A merely remote place is kept."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import Floats, Mask, Points
from ...frontend import Crs
from ...geography.crs import in_degrees, unit_size
from ...geography.geodesy import RADIUS, separation
from ..screening import RowChecker

_NINES = (99, 999, 9999, 99_999, 999_999, 9_999_999, 99_999_999, 999_999_999)
_NO_DATA = np.array(sorted({
    *(nines + tail for nines in _NINES for tail in (0, 0.9, 0.99, 0.999, 0.9999)),
    888, 8888, 32_767, 32_768, 2**31 - 1, 2**31,
}))  # fmt: skip
_HUGE = 1e20
_MOST = 10_000  # the most points used to estimate the middle and the spread
_BEYOND_A_PLANE = 30  # degrees


def check_no_data(checker: RowChecker, points: Points, weights: Floats, crs: Crs | None) -> None:
    """Refuse or warn of no-data values, (0, 0) and impossible degrees. `weights` are by row."""
    live, degrees, of_rows = checker.usable[checker.point_rows], in_degrees(crs), checker.rows_of
    # One unit of the CRS in degrees, or in the length of a degree on the ground.
    unit = 1.0 if crs is None else float(np.degrees(unit_size(crs) / (1 if degrees else RADIUS)))
    zero, marked = live & (points == 0), live & _is_no_data(points)
    impossible = (
        live & degrees & ((abs(points.imag) > 90.001 / unit) | (abs(points.real) > 360 / unit))
    )
    odd = zero | marked | impossible
    if degrees:
        checker.suspect(
            of_rows(_stray_longitudes(points, live & ~odd, unit)) & (weights > 0),
            "the longitude is beyond 180° and far from the others",
        )
    if not odd.any() or len(sound := points[live & ~odd]) < (1 if degrees else 3):
        return
    low, high = (complex(pick(sound.real), pick(sound.imag)) for pick in (np.min, np.max))
    extent, gaps = abs(high - low), np.zeros(len(points))
    x, y = points[odd].real, points[odd].imag
    gaps[odd] = np.hypot(x - x.clip(low.real, high.real), y - y.clip(low.imag, high.imag))
    if crs is None:  # a drawing may well have something at its origin
        far = (gaps > 20 * extent) & (extent > 0)
    else:
        far = gaps > min(10 * extent, 0.2 / unit) if extent else gaps > 0.2 / unit
        # The data of a country may lie all round (0, 0), although that is far out at sea.
        far |= zero & degrees & (len(sound) > 3) & (abs(sound).min() > 4 / unit)
        far &= zero | (gaps > 2 * extent) | (impossible & marked)

    weighted = weights > 0
    checker.reject(of_rows(far & impossible & marked), "the position is a no-data value")
    if 2 * impossible.sum() < live.sum():
        checker.reject(of_rows(far & impossible), "the position is not on Earth")
    checker.suspect(of_rows(far & marked) & weighted, "the position is a no-data value")
    checker.suspect(
        of_rows(far & zero) & weighted, "the position is (0, 0), as of a failed geocode,"
    )


def check_signs_and_order(
    checker: RowChecker, points: Points, weights: Floats, crs: Crs, *, grouped: bool
) -> None:
    """Warn of far points that would lie among the rest with another sign or x and y swapped."""
    live = (checker.usable & (weights > 0))[checker.point_rows] & (points != 0)
    some = points[live][:: live.sum() // _MOST + 1]
    if len(some) < 4:
        return
    middle = complex(np.median(some.real), np.median(some.imag))
    radius = float(np.median(abs(some - middle)))
    degrees = in_degrees(crs)
    least = 0.003 * (1 if degrees else RADIUS) / unit_size(crs)  # about 20 km
    with np.errstate(invalid="ignore"):
        far = np.flatnonzero(live & (abs(points - middle) > max(12 * radius, least)))
    if not len(far):
        return
    there = points[far]
    reach = np.minimum(abs(there - middle) / 10, 6 * radius)
    lonlat = crs.to_lonlat(np.append(there, middle))
    with np.errstate(invalid="ignore"):
        angles = np.nan_to_num(separation(lonlat[:-1], lonlat[-1]), nan=180)
    # Across the antimeridian, points with opposite signs are neighbours.
    is_apart = angles > (_BEYOND_A_PLANE if abs(lonlat[-1].real) > 165 else 0)
    for fault, images in (
        ("a minus sign seems lost or added", (-there.conj(), there.conj(), -there)),
        ("the coordinates seem swapped", (1j * there.conj(),)),
    ):
        fits = np.any([abs(image - middle) < reach for image in images], axis=0) & is_apart
        too_far = checker.rows_of(far[fits & (angles > _BEYOND_A_PLANE) & (not grouped)])
        checker.suspect(too_far, fault)
        if (mistyped := checker.rows_of(far[fits]) & ~too_far).any():
            checker.suspicions.append(
                f"In {checker.named(mistyped)} {fault}: the position is far from the rest, and "
                "would else be among them. It counts as written, so correct it if it is wrong."
            )


def _stray_longitudes(points: Points, sound: Mask, unit: float) -> Mask:
    """Mark a few longitudes beyond 180° that lie far from the rest, such as 287 typed for 2.87.

    Where longitudes run from 0 to 360, those beyond 180° are many, or lie next to the others.
    """
    beyond = sound & (abs(points.real) > 180.001 / unit)
    count, total = int(beyond.sum()), int(sound.sum())
    if not 0 < count <= max(2, total // 20) or 2 * count >= total:
        return np.zeros(len(points), bool)
    others = points.real[sound & ~beyond] * unit
    # Negative longitudes show that the rest do not run from 0 to 360.
    least = max(1.0 if others.min() < 0 else 10.0, min(2 * float(np.ptp(others)), _BEYOND_A_PLANE))
    circle = np.sort(others % 360)
    circle = np.concatenate([circle[-1:] - 360, circle, circle[:1] + 360])
    longitudes = points.real[beyond] * unit % 360
    after = circle.searchsorted(longitudes)
    gaps = np.minimum(circle[after] - longitudes, longitudes - circle[after - 1])
    is_regional = np.diff(circle).max() > 270  # the others span less than a quarter of the globe
    beyond[beyond] = (gaps > least) & is_regional
    return beyond


def _is_no_data(points: Points) -> Mask:
    found: Mask = points == -1 - 1j
    for values in (points.real, points.imag):
        sizes = abs(values)
        # Only the few values that could be one are looked up.
        rows = np.flatnonzero(sizes >= 99)
        some = sizes[rows]
        nearest = _NO_DATA[_NO_DATA.searchsorted(some - 1e-6).clip(max=len(_NO_DATA) - 1)]
        is_code = abs(nearest - some) < 1e-6
        is_code &= (some > 100) | (abs(points.imag[rows]) >= 99)  # 99 is also a longitude
        found[rows] |= is_code | (some > _HUGE)
    return found
