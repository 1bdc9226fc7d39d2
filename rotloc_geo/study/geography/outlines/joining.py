"""Join separate lines and arcs into closed rings, across the tiny gaps that drawings have."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....solver.arrays import Points
from .boxes import boxes_of, extent, overlapping
from .linework import Linework, edges_of

GAP_OF_DRAWING = 1e-3  # the widest gap that is closed, as a share of the extent of all lines
_GAP_OF_LINE = 0.02  # and as a share of the extent of the longer line beside the gap
_OPENING = 0.25  # the same share, for a gap that is reported as an open outline
_LEAST_OUTSIDE = 0.25  # a piece with a smaller share of its length outside is a street network
_LONGEST = 200  # pieces of line that are searched for an outline with an opening


class Gap(NamedTuple):
    width: float
    at: complex


def join(lines: Sequence[Points], reach: float) -> tuple[list[Points], list[Gap]]:
    """Return the rings that open lines form, and the gaps of up to `reach` that were closed.

    Lines may have any order and direction. Those that meet end to end are taken first, so that a
    line across an outline does not change it. The rest are cut at crossings and give their outline.
    """
    work = Linework.of(lines)
    gaps = _join_free_ends(work, reach, _GAP_OF_LINE)
    rings = _take_simple_rings(work)
    work = work.noded()
    tips = _lengthen_free_ends(work, reach)
    work = work.noded()
    for piece in work.pieces():
        outer = [ring for ring in work.outer_rings(piece) if extent(ring) > 2 * reach]
        length = sum(abs(end - start) for start, end in work.edges(piece))
        if sum(abs(np.diff(ring)).sum() for ring in outer) >= _LEAST_OUTSIDE * length:
            rings += outer
    for start, end in edges_of(rings):
        for tip, beyond in ((start, end), (end, start)):
            is_ahead = tip in tips and abs((beyond - tip) / tips[tip] - 0.5) <= 0.501
            if is_ahead and len(work.neighbours.get(tip, ())) == 2:
                gaps.append(Gap(abs(beyond - tip), tip))
    return rings, _gaps_in(rings, gaps)


def nearly_closed(lines: Sequence[Points]) -> tuple[list[Points], list[Gap]]:
    """Return the rings that the longest lines would form across far wider gaps, and those gaps."""
    work = Linework.of(lines)
    pieces = sorted(work.pieces(), key=lambda piece: -extent(np.array(piece)))[:_LONGEST]
    work = Linework([edge for piece in pieces for edge in work.edges(piece)], work.snap)
    gaps = _join_free_ends(work, np.inf, _OPENING)
    rings = _take_simple_rings(work)
    return rings, _gaps_in(rings, gaps)


def loose_end(lines: Sequence[Points]) -> complex | None:
    """Return a free end of the longest connected piece, or None if no line has a free end."""
    work = Linework.of(lines)
    sizes = _piece_extents(work)
    return max(work.free_ends(), key=sizes.__getitem__, default=None)


def _gaps_in(rings: Sequence[Points], gaps: Sequence[Gap]) -> list[Gap]:
    used = {vertex for ring in rings for vertex in ring.tolist()}
    return [gap for gap in gaps if gap.at in used]


def _piece_extents(work: Linework) -> dict[complex, float]:
    """Return, for each vertex, the extent of the connected piece that it is in."""
    sizes: dict[complex, float] = {}
    for piece in work.pieces():
        sizes.update(dict.fromkeys(piece, extent(np.array(piece))))
    return sizes


def _join_free_ends(work: Linework, reach: float, share: float) -> list[Gap]:
    """Join free ends in pairs, the nearest first."""
    behind, sizes = work.free_ends(), _piece_extents(work)
    tips, pairs, gaps = list(behind), list[tuple[float, int, int]](), []
    if not tips:
        return []
    points, extents = np.array(tips), np.array([sizes[tip] for tip in tips])
    headings = points - np.array(list(behind.values()))
    for one, other in overlapping(boxes_of(list(points[:, None])), min(reach, extents.max())):
        widths = abs(points[one] - points[other])
        fits = widths <= np.minimum(reach, share * np.maximum(extents[one], extents[other]))
        # Ends that point the same way are those of a line that was drawn twice.
        fits &= abs(np.angle(headings[one] / headings[other])) > 0.02
        pairs += zip(widths[fits].tolist(), one[fits].tolist(), other[fits].tolist())
    free = set(tips)
    for width, first, second in sorted(pairs):
        ends = tips[first], tips[second]
        if all(end in free and len(work.neighbours.get(end, ())) == 1 for end in ends):
            free -= set(ends)
            gaps.append(Gap(width, _connect(work, *ends)))
    return gaps


def _connect(work: Linework, one: complex, other: complex) -> complex:
    """Trim or extend two ends to their corner if that is near, or else bridge them.

    Returns a vertex of the joint.
    """
    (start,), (other_start,) = work.neighbours[one], work.neighbours[other]
    along, other_along = one - start, other - other_start
    skew = (along.conjugate() * other_along).imag
    if skew and start != other and start != other_start:
        share = ((other - start).conjugate() * other_along).imag / skew
        corner = start + share * along
        is_ahead = share > 0 and ((corner - other_start) / other_along).real > 0
        if is_ahead and abs(corner - one) <= 3 * abs(other - one):
            for before, tip in ((start, one), (other_start, other)):
                work.remove(before, tip)
                work.add(before, corner)
            return min(work.neighbours.get(start, {one}), key=lambda near: abs(near - corner))
    work.add(one, other)
    return one


def _take_simple_rings(work: Linework) -> list[Points]:
    """Remove and return the rings from which nothing branches but dangling lines."""
    core, rings = work.without_dangles(), []
    for piece in core.pieces():
        if all(len(core.neighbours[vertex]) == 2 for vertex in piece):
            ring = [piece[0], piece[1]]
            while ring[-1] != ring[0]:
                ring += core.neighbours[ring[-1]] - {ring[-2]}
            rings.append(np.array(ring))
    for edge in edges_of(rings):
        work.remove(*edge)
    return rings


def _lengthen_free_ends(work: Linework, reach: float) -> dict[complex, complex]:
    """Lengthen lines a little, so that one which stops just short of another crosses it.

    Returns the step that was added at each end.
    """
    sizes, steps = _piece_extents(work), {}
    for tip, before in work.free_ends().items():
        steps[tip] = (tip - before) / abs(tip - before) * min(reach, _GAP_OF_LINE * sizes[tip])
        work.add(tip, tip + steps[tip])
    return steps
