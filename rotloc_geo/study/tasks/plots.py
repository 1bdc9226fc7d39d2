"""The candidate plots that a site may take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...solver.arrays import Array, Points
from ..frontend import Column
from ..inputs.places import id_texts
from ..solving.task import Scene


@dataclass(frozen=True)
class Plots:
    points: Points  # in the plane
    ids: Column

    def take(self, which: Array) -> Plots:
        return Plots(self.points[which], self.ids[which])

    def names(self, sites: Points) -> list[str | None]:
        """That of the plot on which each site stands."""
        chosen = [abs(self.points - site).argmin() for site in sites]
        return list(id_texts(self.ids[chosen]))


def allowed_plots(scene: Scene) -> Plots | None:
    given = scene.layers.candidates
    if given is None:
        return None
    points = scene.plane.inward(given.points, given.crs)
    usable = np.isfinite(points)
    if scene.zoning:
        usable[usable] = scene.zoning.allows(points[usable])
    if not usable.any():
        raise InputError(
            "No candidate plot lies on the allowed land. Check the --candidates, --within and "
            "--avoid layers and their CRSs."
        )
    return Plots(points, given.ids).take(usable)
