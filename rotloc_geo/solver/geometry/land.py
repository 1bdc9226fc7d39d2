"""Regions of land, and which points lie in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Mask, Points, run_indices
from .segments import NO_SEGMENTS, Segments

_ROUNDING = 1e-12  # of a coordinate
_PAIRS = 1 << 20  # of an edge and a site, held at once


class Land:
    """A region given by closed rings that do not cross: its outlines and those of its holes."""

    def __init__(self, rings: Sequence[Points]) -> None:
        self.starts = np.concatenate([np.empty(0, complex), *(ring[:-1] for ring in rings)])
        self.ends = np.concatenate([np.empty(0, complex), *(ring[1:] for ring in rings)])
        self._lows = np.minimum(self.starts.imag, self.ends.imag)
        self._highs = np.maximum(self.starts.imag, self.ends.imag)

    def holds(self, sites: Points) -> Mask:
        """Whether each site is inside the region or on its edge."""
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


@dataclass(frozen=True)
class AllowedLand:
    """The one filter for plots, junctions and points on streets. With no regions, it allows all.

    Each region is asked alone, so that an edge which two of them have in common is allowed too.
    """

    inside: Sequence[Land] = ()  # a site must lie in each of these
    outside: Sequence[Land] = ()  # and in none of these, though it may be on their edges
    slack: float = 0.0  # how far a point may be from an edge and still lie on it

    def __bool__(self) -> bool:
        return bool(self.inside or self.outside)

    def allows(self, sites: Points) -> Mask:
        allowed = np.ones(len(sites), bool)
        for region in (*self.inside, *self.outside):
            slack = max(self.slack, _ROUNDING * abs(region.starts).max(initial=0))
            within, on_edge = region.locate(sites, slack)
            allowed &= on_edge | (within if region in self.inside else ~within)
        return allowed

    @property
    def borders(self) -> Segments:
        """The edges of all the regions."""
        edges = sum(
            (Segments(r.starts, r.ends) for r in (*self.inside, *self.outside)), NO_SEGMENTS
        )
        return edges[edges.starts != edges.ends]
