"""Measuring the length of street that lies inside a boundary."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Points
from .land import Land
from .segments import Segments


def length_inside(streets: Segments, boundary: Sequence[Points], slack: float) -> float:
    """Cut the streets at the boundary's rings, and add up the pieces inside or within `slack`."""
    if not streets:
        return 0.0
    edge, every = Segments.of(boundary), np.arange(len(streets))
    owners, cuts = [every, every], [np.zeros(len(every)), np.ones(len(every))]
    for street, side in streets.near(edge, slack):
        # A street that runs along the boundary leaves it at a corner, which is no crossing.
        crossings = streets[street].meet(edge[side])[0]
        for shares in (crossings, streets[street].nearest(edge.starts[side])[0]):
            between = abs(shares - 0.5) < 0.5
            owners.append(street[between])
            cuts.append(shares[between])
    owner, cut = np.concatenate(owners), np.concatenate(cuts)
    order = np.lexsort((cut, owner))
    owner, cut = owner[order], cut[order]
    is_piece = np.diff(owner) == 0
    pieces, shares = streets[owner[1:][is_piece]], np.diff(cut)[is_piece]
    inside, on_edge = Land(boundary).locate(pieces.at(cut[1:][is_piece] - shares / 2), slack)
    return float((shares * pieces.lengths)[inside | on_edge].sum())
