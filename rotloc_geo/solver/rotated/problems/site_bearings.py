"""The exact best bearing for each of many fixed sites, among many places.

Each site's bearings and the cells of places are narrowed down together. Taking cells at their
centroids bounds the cost from both sides, which leaves a few *windows* of bearing. A cell that no
grid line through the site cuts within a window is *closed*: it adds one exact term to the window's
support (see `search`). Only the others are opened, and their parts give sharper bounds.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....progress import checkpoint, track
from ...arrays import Floats, Ints, Points, run_indices
from ...geometry.grid import Span, turn
from ...problem import TIE
from ..search import first_cheapest
from .pinned import cost_breakpoints
from .tree import TreeCells, WeightedPoints, nested_cells

_FEW = 1500  # distinct places, up to which sorting them all for each site is as quick
_TOP = 128  # the fewest cells in the first level; each later level has four times as many
_LEAF = 7  # places in a typical cell of the last level
_SITES = 128  # sites that are worked on together
_PAIRS = 1 << 16  # pairs of a window and a cell that are held at once
_STEPS = 16  # the fewest steps to each side of a window's middle at which it may be cut
_CELLS_A_STEP = 24  # with more cells for each step than this, there are more steps
_TINY = np.finfo(float).tiny


class _BearingWindows(NamedTuple):
    site: Ints
    first: Floats
    last: Floats
    closed: Points  # the support of all places outside the open cells
    counts: Ints  # of open cells
    cells: Ints  # window by window

    @property
    def middles(self) -> Floats:
        middles: Floats = (self.first + self.last) / 2
        return middles

    @property
    def reaches(self) -> Floats:
        """Return the tangent of the angle from each window's middle to its end."""
        reaches: Floats = np.tan(np.radians(self.last - self.first) / 2)
        return reaches

    def part(self, start: int, stop: int) -> _BearingWindows:
        cells = self.cells[self.counts[:start].sum() : self.counts[:stop].sum()]
        site, first, last, closed, counts = (column[start:stop] for column in self[:-1])
        return _BearingWindows(site, first, last, closed, counts, cells)

    def opened(self, level: TreeCells) -> _BearingWindows:
        parts = level.counts.take(self.cells)
        cells = run_indices(level.starts.take(self.cells), parts)
        return self._replace(counts=_sums(parts, self.counts), cells=cells)


def best_bearings(
    points: Points, weights: Floats, sites: Points, span: Span
) -> tuple[Floats, Floats]:
    """Return each site's best bearing in the span, and its total cost there."""
    points, inverse = np.unique(points, return_inverse=True)
    weights = np.bincount(inverse, weights)
    if len(points) <= _FEW:
        found = [_least([cost_breakpoints(points - site, weights, span)]) for site in track(sites)]
    else:
        # Centroids far from the origin would lose digits.
        centre = complex(np.median(points.real), np.median(points.imag))
        halvings = round(math.log2(max(len(points) / (_LEAF * _TOP), 1)))
        sizes = [_TOP << done for done in range(halvings % 2, halvings + 1, 2)]
        tree, found = nested_cells(WeightedPoints(points - centre, weights), sizes), []
        for start in track(range(0, len(sites), _SITES)):
            found += _WindowSearch(*tree, sites[start : start + _SITES] - centre).run(span)
    bearings, costs = np.array(found).T
    return bearings, costs


def _least(curves: list[tuple[Floats, Floats]]) -> tuple[float, float]:
    bearings, costs = map(np.concatenate, zip(*curves))
    return first_cheapest(bearings, costs), float(costs.min())


class _WindowSearch:
    def __init__(self, levels: list[TreeCells], places: WeightedPoints, sites: Points) -> None:
        self._levels, self._places, self._sites = levels, places, sites
        self._upper_bounds = np.full(len(sites), np.inf)  # on each site's least cost

    def run(self, span: Span) -> list[tuple[float, float]]:
        count, top = len(self._sites), len(self._levels[0].points)
        first, last, closed, counts = (np.full(count, v) for v in (span.start, span.end, 0j, top))
        cells = np.tile(np.arange(top), count)
        whole = _BearingWindows(np.arange(count), first, last, closed, counts, cells)
        curves: list[list[tuple[Floats, Floats]]] = [[] for _ in range(count)]
        for windows in self._descend(whole, 0):
            lists = np.split(windows.cells, windows.counts.cumsum()[:-1])
            for site, start, end, support, rows in zip(*windows[:4], lists):
                offsets = self._places.points.take(rows) - self._sites[site]
                weights = self._places.weights.take(rows)
                bearings, costs = cost_breakpoints(offsets, weights, Span(start, end))
                bearings[-1] = end
                curves[site].append((bearings, costs + (support * turn(bearings)).real))
        # Where one place outweighs all others by far, rounding can rule out every window.
        points, weights = self._places
        return [
            _least(found or [cost_breakpoints(points - site, weights, span)])
            for site, found in zip(self._sites, curves)
        ]

    def _descend(self, windows: _BearingWindows, depth: int) -> Iterator[_BearingWindows]:
        """Refine the cells from this depth down to single places, and yield the windows left."""
        count = len(windows.site)
        if count > 1 and len(windows.cells) > _PAIRS:
            yield from self._descend(windows.part(0, count // 2), depth)
            yield from self._descend(windows.part(count // 2, count), depth)
        elif count:
            checkpoint()
            level = self._levels[depth] if depth < len(self._levels) else self._places
            windows = self._narrowed(*self._close_uncut(windows, level), level)
            windows = self._close_uncut(windows, level)[0]
            if isinstance(level, TreeCells):
                yield from self._descend(windows.opened(level), depth + 1)
            else:
                yield windows

    def _close_uncut(
        self, windows: _BearingWindows, level: TreeCells | WeightedPoints
    ) -> tuple[_BearingWindows, Points]:
        """Close the cells that no grid line cuts. Also return the others' offsets on the grid."""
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
        closed = windows.closed + (_sums(costs, counts) + 1j * _sums(slopes, counts)) / turns
        counts = np.diff(cut.searchsorted(counts.cumsum()), prepend=0)
        rest = windows._replace(closed=closed, counts=counts, cells=cells.take(cut))
        return rest, offsets.take(cut)

    def _narrowed(
        self, windows: _BearingWindows, offsets: Points, level: TreeCells | WeightedPoints
    ) -> _BearingWindows:
        """Keep the parts of each window whose lower bound does not exceed the upper bound."""
        site, first, last, closed, counts, cells = windows
        middles, reaches, rows = windows.middles, windows.reaches, np.arange(len(site))
        half = max(_STEPS, len(cells) // (2 * _CELLS_A_STEP * len(site)))
        tangents, turns = reaches[:, None] * (np.arange(-half, half + 1) / half), turn(middles)
        bearings = middles[:, None] + np.degrees(np.arctan(tangents))
        bearings[:, 0], bearings[:, -1] = first, last
        supports = _supports(offsets, level.weights.take(cells), reaches, counts, half)
        supports += (closed * turns)[:, None]
        costs = _cost(supports, tangents)

        best = costs.argmin(axis=1)
        upper_bounds = costs[rows, best]
        if isinstance(level, TreeCells):
            unturned = offsets * turns.conj().repeat(counts)
            excess = level.excess(cells, unturned, turn(bearings[rows, best]).repeat(counts))
            upper_bounds += _sums(excess, counts)
        np.minimum.at(self._upper_bounds, site, upper_bounds)

        to_beat = self._upper_bounds[site, None] * (1 + 4 * TIE)
        live = _lower_bounds(supports, tangents, costs) <= to_beat
        parents, steps = np.nonzero(np.diff(live, axis=1, prepend=False, append=False))
        ends, parents = bearings[parents, steps], parents[::2]
        cells = cells.take(run_indices((counts.cumsum() - counts)[parents], counts[parents]))
        return _BearingWindows(
            site[parents], ends[::2], ends[1::2], closed[parents], counts[parents], cells
        )


def _supports(offsets: Points, weights: Floats, reaches: Floats, counts: Ints, half: int) -> Points:
    """Return the supports of each window's open cells, at `half` steps to each side of its middle.

    They are on the middle's grid. Turned by quarters until x ≥ |y|, an offset changes sides only
    where y + x × tangent does.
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


def _lower_bounds(supports: Points, tangents: Floats, costs: Floats) -> Floats:
    """Bound the cost between adjacent steps, using each one's support up to where the two meet."""
    chords = supports[:, 1:] - supports[:, :-1]
    meetings = chords.real / np.where(chords.imag == 0, 1, chords.imag)
    meetings = np.minimum(np.maximum(meetings, tangents[:, :-1]), tangents[:, 1:])
    between = np.minimum(_cost(supports[:, :-1], meetings), _cost(supports[:, 1:], meetings))
    bounds: Floats = np.minimum(between, np.minimum(costs[:, :-1], costs[:, 1:]))
    return bounds


def _sums(values: Floats, counts: Ints) -> Floats:
    """Sum consecutive runs of values. A run may be empty."""
    sums, filled = np.zeros(len(counts), values.dtype), counts > 0
    sums[filled] = np.add.reduceat(values, (counts.cumsum() - counts)[filled])
    return sums
