"""The grid's bare lines."""

from __future__ import annotations

import numpy as np

from ...errors import InputError
from ...solver.grid import turn
from ..solving.result import Result
from .drawing import Drawing, map_size, round_length

MAX_GRID_LINES = 100_000


def grid_lines(result: Result, spacing: float | None, groups: int = 1) -> Drawing:
    """Lines over the data, anchored on the first site, and a main pair through every site."""
    origin, turned = result.best.sites[0], turn(result.best.bearing)
    extent, sites = (result.extent - origin) * turned, (result.best.sites - origin) * turned
    low = np.array([extent.real.min(), extent.imag.min()])
    high = np.array([extent.real.max(), extent.imag.max()])
    if spacing and (high - low).sum() / spacing * groups > MAX_GRID_LINES:
        raise InputError(
            f"That --spacing would draw about {(high - low).sum() / spacing * groups:,.0f} grid "
            f"lines, and the limit is {MAX_GRID_LINES:,}. Choose a wider one."
        )
    spacing = spacing or round_length(map_size(result) / 10)
    first = np.minimum(np.floor(low / spacing + 1e-9), -1)
    last = np.maximum(np.ceil(high / spacing - 1e-9), 1)

    vertices, offsets, main, axes = [], [], [], []
    for axis, (across, along, through) in enumerate(((1, 1j, sites.real), (1j, 1, sites.imag))):
        at = np.union1d(np.arange(first[axis], last[axis] + 1) * spacing, through)
        ends = np.array([first[1 - axis], 0, last[1 - axis]]) * spacing
        vertices.append(at[:, None] * across + ends * along)
        offsets.append(at)
        main.append(np.isin(at, through))
        axes.append(np.full(len(at), axis))
    crosswise = np.concatenate(axes)
    fields = {
        "axis": np.array(["along", "across"], object)[crosswise],
        "bearing": result.best.bearing + 90 * crosswise,
        "offset": np.concatenate(offsets),
        "spacing": spacing,
        "main": np.concatenate(main),
    }
    return Drawing(
        fields, origin + np.vstack(vertices).ravel() / turned, np.full(len(crosswise), 3)
    )
