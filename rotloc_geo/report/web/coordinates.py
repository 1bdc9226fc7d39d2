"""Convert positions to the page's coordinates, and relate those to longitude and latitude."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Points
from ...study.geography.geodesy import wrap
from ..map_layers.view import View

HALF_WIDTH = 100_000  # from the map's centre to its side, in page coordinates
_MAX_DEGREE = 5
_TOLERANCE = 1e-4  # as a share of the map's width
_WEB_LATITUDE = 85  # where web maps end


class PageCoordinates:
    """Converts the map's plane to whole numbers around its centre, which keep the page small."""

    def __init__(self, view: View) -> None:
        self._view, self._centre = view, view.box[0]
        self.step = view.reach / HALF_WIDTH  # one page unit, in metres or drawing units

    def snap(self, points: Points) -> Points:
        snapped: Points = np.round(np.nan_to_num((points - self._centre) / self.step))
        return snapped

    def flat(self, points: Points) -> list[int]:
        """Return the points' page coordinates as one list: x, y, x, y and so on."""
        return as_integers(self.snap(np.asarray(points)))

    def pairs(self, points: Points) -> Any:
        return np.reshape(self.flat(points), (-1, 2)).tolist()

    def lonlat_fit(self) -> dict[str, Any] | None:
        """Fit polynomials in x and y for longitude and latitude; None if no web map would fit."""
        view = self._view
        if view.study.crs is None:
            return None
        steps = np.linspace(-1.3, 1.3, 13)
        mesh = np.add.outer(steps, 1j * steps).ravel()
        lonlat = view.plane.lonlat(self._centre + view.reach * mesh)
        if not (abs(lonlat.imag) < _WEB_LATITUDE).all():
            return None
        middle = lonlat[len(mesh) // 2].real
        wanted = np.c_[middle + wrap(lonlat.real - middle), lonlat.imag]
        # Take the lowest degree that fits, as a higher one strays further outside the map.
        for degree in range(1, _MAX_DEGREE + 1):
            powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
            terms = np.column_stack([mesh.real**i * mesh.imag**j for i, j in powers])
            factors = np.linalg.lstsq(terms, wanted, rcond=None)[0]
            if (abs(terms @ factors - wanted) <= _TOLERANCE * np.ptp(wanted, axis=0)).all():
                return {"powers": powers, "factors": factors.tolist()}
        return None


def as_integers(snapped: Points) -> list[int]:
    numbers: list[int] = np.c_[snapped.real, snapped.imag].astype(np.int64).ravel().tolist()
    return numbers
