"""Regions of land, and which points lie in them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Mask, Points, run_indices

_PAIRS = 1 << 20  # of an edge and a site, held at once


class Land:
    """A region given by closed rings that do not cross: its shores and those of its holes."""

    def __init__(self, rings: Sequence[Points]) -> None:
        self.starts = np.concatenate([ring[:-1] for ring in rings])
        self.ends = np.concatenate([ring[1:] for ring in rings])
        self._lows = np.minimum(self.starts.imag, self.ends.imag)
        self._highs = np.maximum(self.starts.imag, self.ends.imag)

    def holds(self, sites: Points) -> Mask:
        """The edge itself is allowed too."""
        inside, on_edge = self.locate(sites, 0.0)
        return inside | on_edge

    def locate(self, sites: Points, slack: float) -> tuple[Mask, Mask]:
        """Whether each site is inside, and whether it is within `slack` of an edge."""
        order = sites.imag.argsort()
        heights, lows, highs = sites.imag[order], self._lows - slack, self._highs + slack
        level = np.flatnonzero(
            (highs >= heights.min(initial=math.inf)) & (lows <= heights.max(initial=-math.inf))
        )
        first = heights.searchsorted(lows[level])
        counts = heights.searchsorted(highs[level], side="right") - first
        crossings, on_edge = np.zeros(len(sites), np.intp), np.zeros(len(sites), bool)
        # Each edge is paired with the sites that are level with it.
        for edges in np.array_split(np.arange(len(counts)), 1 + counts.sum() // _PAIRS):
            edge, site = (
                level[edges].repeat(counts[edges]),
                order[run_indices(first[edges], counts[edges])],
            )
            a, b = self.starts[edge] - sites[site], self.ends[edge] - sites[site]
            product = a.conj() * b
            right = ((a.imag > 0) != (b.imag > 0)) & ((product.imag > 0) == (b.imag > a.imag))
            crossings += np.bincount(site[right], minlength=len(sites))
            beside = (product.real <= 0) & (abs(product.imag) <= slack * abs(b - a))
            on_edge[site[beside | (abs(a) <= slack)]] = True
        return crossings % 2 == 1, on_edge
