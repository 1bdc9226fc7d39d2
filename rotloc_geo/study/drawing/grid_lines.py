"""Drawing the lines of the ideal grid."""

from __future__ import annotations

import numpy as np

from ...errors import InputError, rough_count
from ...solver.arrays import Floats, Points
from ...solver.geometry.grid import turn
from ..solving.result import Result
from ..tasks.street_plan import StreetPlan
from .drawing import Drawing, least_length, map_size, round_length

MAX_GRID_LINES = 100_000


def grid_lines(result: Result, spacing: float | None, groups: int = 1) -> Drawing:
    """Draw lines over the data, anchored on the first site, with a pair through every site."""
    if spacing:
        extent = result.extent * turn(result.best.bearing)
        count = (np.ptp(extent.real) + np.ptp(extent.imag)) / spacing * groups
        if count > MAX_GRID_LINES:
            raise InputError(
                f"That --spacing would draw {rough_count(count)} grid lines, and the limit is "
                f"{MAX_GRID_LINES:,}. Choose a wider one."
            )
    spacing = spacing or round_length(map_size(result) / 10)
    return _lines(result, result.extent, np.array([spacing, spacing]))


def plan_lines(result: Result, plan: StreetPlan) -> Drawing:
    """Draw the uncut grid over a plan's land, with lines as far apart as its streets."""
    lattice = plan.plan_area.lattice
    spacings = np.array([lattice.short, lattice.long])
    is_turned = abs(plan.layout.bearing - result.best.bearing) > 45
    return _lines(result, np.concatenate(lattice.boundary), spacings[:: -1 if is_turned else 1])


def _lines(result: Result, extent: Points, spacings: Floats) -> Drawing:
    """Draw a grid with these spacings for the lines along the bearing and those across it."""
    origin, turned = result.best.sites[0], turn(result.best.bearing)
    extent, sites = (extent - origin) * turned, (result.best.sites - origin) * turned
    low = np.array([extent.real.min(), extent.imag.min()])
    high = np.array([extent.real.max(), extent.imag.max()])
    first = np.minimum(np.floor(low / spacings + 1e-9), -1)
    last = np.maximum(np.ceil(high / spacings - 1e-9), 1)

    vertices, offsets, main, axes = [], [], [], []
    for axis, (across, along, through) in enumerate(((1, 1j, sites.real), (1j, 1, sites.imag))):
        at = np.arange(first[axis], last[axis] + 1) * spacings[axis]
        at = np.union1d(at[abs(at[:, None] - through).min(axis=1) > least_length(result)], through)
        ends = np.array([first[1 - axis], 0, last[1 - axis]]) * spacings[1 - axis]
        vertices.append(at[:, None] * across + ends * along)
        offsets.append(at)
        main.append((at[:, None] == through).any(axis=1))
        axes.append(np.full(len(at), axis))
    crosswise = np.concatenate(axes)
    fields = {
        "axis": np.array(["along", "across"], object)[crosswise],
        "bearing": result.best.bearing + 90 * crosswise,
        "offset": np.concatenate(offsets),
        "spacing": spacings[crosswise],
        "main": np.concatenate(main),
    }
    return Drawing(
        fields, origin + np.vstack(vertices).ravel() / turned, np.full(len(crosswise), 3)
    )
