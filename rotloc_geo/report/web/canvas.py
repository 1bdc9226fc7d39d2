"""The page's own coordinates, and the way from them to the globe."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Points
from ...study.geography.geodesy import wrap
from ..map_layers.view import View

REACH = 100_000  # from the map's centre to its side; whole numbers keep the page small
_DEGREE = 5
_TRUE_TO = 1e-4  # of the map's width
_WEB_LATITUDE = 85  # where web maps end


class Canvas:
    def __init__(self, view: View) -> None:
        self._view, self._centre = view, view.box[0]
        self.step = view.reach / REACH  # in metres or drawing units

    def snap(self, points: Points) -> Points:
        snapped: Points = np.round(np.nan_to_num((points - self._centre) / self.step))
        return snapped

    def flat(self, points: Points) -> list[int]:
        """x and y in turn."""
        return whole(self.snap(np.asarray(points)))

    def globe(self) -> dict[str, Any] | None:
        """Polynomials in x and y for longitude and latitude; None if no web map would fit."""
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
        # The lowest degree that fits, as a higher one strays further outside the map.
        for degree in range(1, _DEGREE + 1):
            powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
            terms = np.column_stack([mesh.real**i * mesh.imag**j for i, j in powers])
            factors = np.linalg.lstsq(terms, wanted, rcond=None)[0]
            if (abs(terms @ factors - wanted) <= _TRUE_TO * np.ptp(wanted, axis=0)).all():
                return {"powers": powers, "factors": factors.tolist()}
        return None


def whole(snapped: Points) -> list[int]:
    numbers: list[int] = np.c_[snapped.real, snapped.imag].astype(np.int64).ravel().tolist()
    return numbers
