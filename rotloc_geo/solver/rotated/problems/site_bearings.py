"""The exact best bearing for each of many sites that are held still, among many places.

Each site's bearings and the cells of places are narrowed down together. With cells at their
centroids, the cost is bounded from both sides, which leaves a few *windows* of bearing. A cell that
no grid line through the site cuts within a window is settled: it adds one exact term to the
window's support (see `search`). Only the others are opened, and their parts give sharper bounds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....progress import pulse, track
from ...arrays import Floats, Ints, Points, run_indices
from ...geometry.grid import Span, turn
from ...problem import TIE
from ..search import first_cheapest
from .pinned import course
from .tree import TreeCells, WeightedPoints, nested_cells

_FEW = 1500  # distinct places, up to which sorting them all for each site is as quick
_TOP = 128  # cells of the first level, at least; each next has four times as many
_LEAF = 7  # places in a cell of the last, about
_SITES = 128  # worked on together
_PAIRS = 1 << 16  # of a window and a cell, held at once
_STEPS = 16  # to each side of a window's middle, at which it may be cut, at least
_CELLS_A_STEP = 24  # past which there are more
_TINY = np.finfo(float).tiny


class _Windows(NamedTuple):
    site: Ints
    first: Floats
    last: Floats
    settled: Points  # the support of all places outside the open cells
    counts: Ints  # of open cells
    cells: Ints  # window by window

    @property
    def middles(self) -> Floats:
        middles: Floats = (self.first + self.last) / 2
        return middles

    @property
    def reaches(self) -> Floats:
        """The tangent of the angle from the middle to an end."""
        reaches: Floats = np.tan(np.radians(self.last - self.first) / 2)
        return reaches

    def part(self, start: int, stop: int) -> _Windows:
        cells = self.cells[self.counts[:start].sum() : self.counts[:stop].sum()]
        site, first, last, settled, counts = (column[start:stop] for column in self[:-1])
        return _Windows(site, first, last, settled, counts, cells)

    def opened(self, level: TreeCells) -> _Windows:
        parts = level.counts.take(self.cells)
        cells = run_indices(level.starts.take(self.cells), parts)
        return self._replace(counts=_sums(parts, self.counts), cells=cells)


def best_bearings(
    points: Points, weights: Floats, sites: Points, span: Span
) -> tuple[Floats, Floats]:
    """Each site's best bearing in the span, and its total cost there."""
    points, inverse = np.unique(points, return_inverse=True)
    weights = np.bincount(inverse, weights)
    if len(points) <= _FEW:
        found = [_least([course(points - site, weights, span)]) for site in track(sites)]
    else:
        # Centroids far from the origin would lose digits.
        centre = complex(np.median(points.real), np.median(points.imag))
        halvings = round(math.log2(max(len(points) / (_LEAF * _TOP), 1)))
        sizes = [_TOP << done for done in range(halvings % 2, halvings + 1, 2)]
        tree, found = nested_cells(WeightedPoints(points - centre, weights), sizes), []
        for start in track(range(0, len(sites), _SITES)):
            found += _Narrowing(*tree, sites[start : start + _SITES] - centre).run(span)
    bearings, costs = np.array(found).T
    return bearings, costs


def _least(courses: list[tuple[Floats, Floats]]) -> tuple[float, float]:
    bearings, costs = map(np.concatenate, zip(*courses))
    return first_cheapest(bearings, costs), float(costs.min())


class _Narrowing:
    def __init__(self, levels: list[TreeCells], places: WeightedPoints, sites: Points) -> None:
        self._levels, self._places, self._sites = levels, places, sites
        self._ceilings = np.full(len(sites), np.inf)  # on each site's least cost

    def run(self, span: Span) -> list[tuple[float, float]]:
        count, top = len(self._sites), len(self._levels[0].points)
        first, last, settled, counts = (np.full(count, v) for v in (span.start, span.end, 0j, top))
        cells = np.tile(np.arange(top), count)
        whole = _Windows(np.arange(count), first, last, settled, counts, cells)
        courses: list[list[tuple[Floats, Floats]]] = [[] for _ in range(count)]
        for windows in self._descend(whole, 0):
            lists = np.split(windows.cells, windows.counts.cumsum()[:-1])
            for site, start, end, support, rows in zip(*windows[:4], lists):
                offsets = self._places.points.take(rows) - self._sites[site]
                bearings, costs = course(offsets, self._places.weights.take(rows), Span(start, end))
                bearings[-1] = end
                courses[site].append((bearings, costs + (support * turn(bearings)).real))
        # Where one place outweighs all others by far, rounding can rule out every window.
        points, weights = self._places
        return [
            _least(found or [course(points - site, weights, span)])
            for site, found in zip(self._sites, courses)
        ]

    def _descend(self, windows: _Windows, depth: int) -> Iterator[_Windows]:
        """From cells at this depth down to the windows that are left, with single places open."""
        count = len(windows.site)
        if count > 1 and len(windows.cells) > _PAIRS:
            yield from self._descend(windows.part(0, count // 2), depth)
            yield from self._descend(windows.part(count // 2, count), depth)
        elif count:
            pulse()
            level = self._levels[depth] if depth < len(self._levels) else self._places
            windows = self._narrowed(*self._settled(windows, level), level)
            windows = self._settled(windows, level)[0]
            if isinstance(level, TreeCells):
                yield from self._descend(windows.opened(level), depth + 1)
            else:
                yield windows

    def _settled(
        self, windows: _Windows, level: TreeCells | WeightedPoints
    ) -> tuple[_Windows, Points]:
        """Without the cells that stay uncut, and the others' offsets on the middle's grid."""
        counts, cells = windows.counts, windows.cells
        turns, reaches = turn(windows.middles), windows.reaches
        offsets = level.points.take(cells)
        offsets -= self._sites[windows.site].repeat(counts)
        offsets *= turns.repeat(counts)
        across, along = abs(offsets.real), abs(offsets.imag)
        margins = np.maximum(across, along)
        margins *= reaches.repeat(counts)
        if isinstance(level, TreeCells):
            margins += level.radii.take(cells) * np.hypot(1, reaches).repeat(counts)
        cut = np.flatnonzero(np.minimum(across, along) <= margins)

        weights = level.weights.take(cells)
        weights[cut] = 0
        signed = np.copysign(weights, offsets.real * offsets.imag)
        costs, slopes = weights * (across + along), signed * (along - across)
        settled = windows.settled + (_sums(costs, counts) + 1j * _sums(slopes, counts)) / turns
        counts = _lengths(cut.searchsorted(counts.cumsum()))
        rest = windows._replace(settled=settled, counts=counts, cells=cells.take(cut))
        return rest, offsets.take(cut)

    def _narrowed(
        self, windows: _Windows, offsets: Points, level: TreeCells | WeightedPoints
    ) -> _Windows:
        """The parts of each window in which the centroids may cost no more than the ceiling."""
        site, first, last, settled, counts, cells = windows
        middles, reaches, rows = windows.middles, windows.reaches, np.arange(len(site))
        half = max(_STEPS, len(cells) // (2 * _CELLS_A_STEP * len(site)))
        tangents, turns = reaches[:, None] * (np.arange(-half, half + 1) / half), turn(middles)
        bearings = middles[:, None] + np.degrees(np.arctan(tangents))
        bearings[:, 0], bearings[:, -1] = first, last
        supports = _supports(offsets, level.weights.take(cells), reaches, counts, half)
        supports += (settled * turns)[:, None]
        costs = _cost(supports, tangents)

        best = costs.argmin(axis=1)
        ceilings = costs[rows, best]
        if isinstance(level, TreeCells):
            unturned = offsets * turns.conj().repeat(counts)
            excess = level.excess(cells, unturned, turn(bearings[rows, best]).repeat(counts))
            ceilings += _sums(excess, counts)
        np.minimum.at(self._ceilings, site, ceilings)

        live = _floors(supports, tangents, costs) <= self._ceilings[site, None] * (1 + 4 * TIE)
        parents, steps = np.nonzero(np.diff(live, axis=1, prepend=False, append=False))
        ends, parents = bearings[parents, steps], parents[::2]
        cells = cells.take(run_indices((counts.cumsum() - counts)[parents], counts[parents]))
        return _Windows(
            site[parents], ends[::2], ends[1::2], settled[parents], counts[parents], cells
        )


def _supports(offsets: Points, weights: Floats, reaches: Floats, counts: Ints, half: int) -> Points:
    """Those of each window's open cells at `half` steps to each side, on its middle's grid.

    Turned by quarters until x ≥ |y|, an offset changes sides only where y + x × tangent does.
    """
    across, along = abs(offsets.real), abs(offsets.imag)
    x = np.maximum(across, along)
    y = np.copysign(np.minimum(across, along), offsets.real * offsets.imag * (across - along))
    width = 2 * half + 2
    strides = np.maximum(x * (reaches / half).repeat(counts), _TINY)
    limits = (half + 0.5) * strides
    steps = (half + 1 - np.minimum(np.maximum(y, -limits), limits) / strides).astype(np.intp)
    steps += (np.arange(len(counts)) * width).repeat(counts)
    x, y = (np.bincount(steps, part * weights, len(counts) * width) for part in (x, y))
    crossed = (x + 1j * y).reshape(-1, width).cumsum(axis=1)
    supports: Points = (1 + 1j) * crossed[:, -1:] - 2j * crossed[:, :-1]
    return supports


def _cost(supports: Points, tangents: Floats) -> Floats:
    costs: Floats = (supports.real - tangents * supports.imag) / np.sqrt(1 + tangents**2)
    return costs


def _floors(supports: Points, tangents: Floats, costs: Floats) -> Floats:
    """Between two steps, each one's support is a concave bound as far as where the two meet."""
    chords = supports[:, 1:] - supports[:, :-1]
    meetings = chords.real / np.where(chords.imag == 0, 1, chords.imag)
    meetings = np.minimum(np.maximum(meetings, tangents[:, :-1]), tangents[:, 1:])
    between = np.minimum(_cost(supports[:, :-1], meetings), _cost(supports[:, 1:], meetings))
    floors: Floats = np.minimum(between, np.minimum(costs[:, :-1], costs[:, 1:]))
    return floors


def _sums(values: Floats, counts: Ints) -> Floats:
    """Of consecutive runs, which may be empty."""
    sums, filled = np.zeros(len(counts), values.dtype), counts > 0
    sums[filled] = np.add.reduceat(values, (counts.cumsum() - counts)[filled])
    return sums


def _lengths(ends: Ints) -> Ints:
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return lengths
