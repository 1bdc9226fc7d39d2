"""Keeping each group's grid to the land that is nearer its own sites than any other."""

from __future__ import annotations

import numpy as np

from ...solver.grid import Points


def fenced(starts: Points, ends: Points, own: Points, every: Points) -> tuple[Points, Points]:
    """The parts of the segments that lie nearest one of the `own` sites, of `every` site."""
    firsts, lasts = [], []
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
    return np.concatenate(firsts), np.concatenate(lasts)
