"""Keeping each group's grid to the land that is nearer its own sites than any other."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solver.arrays import Ints, Points
from ..solving.result import Result
from .drawing import Drawing, least_length

MOST_FENCED = 12  # groups


def clip_to_own_sites(grid: Drawing, result: Result, results: Sequence[Result]) -> Drawing:
    """Cut the result's grid lines where a site of another of the results is nearer."""
    if not 1 < len(results) <= MOST_FENCED:
        return grid
    every = np.concatenate([_sites_in(result, other) for other in results])
    vertices, counts = np.asarray(grid.vertices), np.asarray(grid.counts)
    ends = vertices[counts.cumsum() - counts], vertices[counts.cumsum() - 1]
    starts, stops, rows = _parts(*ends, result.best.sites, every[np.isfinite(every)])
    kept = abs(stops - starts) > least_length(result)
    fields = {name: column[rows[kept]] for name, column in grid.fields.items()}
    return Drawing(fields, np.c_[starts, stops][kept].ravel(), np.full(kept.sum(), 2))


def _sites_in(result: Result, other: Result) -> Points:
    if other.plane is result.plane:
        return other.best.sites
    return result.plane.inward(other.plane.outward(other.best.sites), other.places.crs)


def _parts(starts: Points, ends: Points, own: Points, every: Points) -> tuple[Points, Points, Ints]:
    """Return the parts of the segments whose nearest of `every` site is one of the `own`."""
    firsts, lasts, rows = [], [], []
    for site in own:
        enter, leave = np.zeros(len(starts)), np.ones(len(starts))
        for rival in every[every != site]:
            # How far each end is past the line halfway to the rival.
            a, b = (
                ((points - (site + rival) / 2) * np.conj(rival - site)).real
                for points in (starts, ends)
            )
            crossing = a / np.where(a == b, 1.0, a - b)
            enter = np.where(a > 0, np.maximum(enter, np.where(b > 0, 1, crossing)), enter)
            leave = np.where(b > 0, np.minimum(leave, crossing), leave)
        kept = enter < leave
        firsts.append((starts + enter * (ends - starts))[kept])
        lasts.append((starts + leave * (ends - starts))[kept])
        rows.append(np.flatnonzero(kept))
    return np.concatenate(firsts), np.concatenate(lasts), np.concatenate(rows)
