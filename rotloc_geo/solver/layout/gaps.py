"""Gaps in the layers of land that are too narrow to mean anything to a street."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Ints, Mask, Points
from ..geometry.barriers import Barriers
from ..geometry.segments import NO_SEGMENTS, Segments
from ..travel.access import distances_to

_ROUNDING = 1e-6  # as a share of a length, or as a cosine
_FACING = -np.cos(np.radians(20))  # two edges face each other if they run this nearly opposite
_OVERLAP = 1e-3  # of the widest gap: how far a filling reaches into the land on both sides


def narrow_passages(barriers: Barriers, boundary: Sequence[Points], width: float) -> Segments:
    """Find a line across each passage that is narrower than a street.

    Each side of a passage is a barrier or the boundary. Its line runs between the two points where
    the sides come closest.
    """
    sides = barriers.walls + Segments.of(boundary)
    across = _closest(sides, width)
    ends = np.unique(np.sort(np.c_[across.starts, across.ends], axis=1), axis=0)
    across = Segments(ends[:, 0], ends[:, 1])
    # Where two sides come closest, nothing else reaches into the circle that spans the gap.
    middles = across.at(np.array(0.5))
    room = distances_to(sides, middles)
    return across[(room >= across.lengths / 2 * (1 - _ROUNDING)) & ~barriers.holds(middles)]


def _closest(own: Segments, width: float) -> Segments:
    """Find the lines shorter than the width from a vertex to the nearest point of a segment."""
    # Each vertex, with the way along the segment that it starts and the one that it ends.
    follows = own.starts == np.roll(own.ends, 1)
    is_last = ~np.roll(follows, -1)
    along = (own.ends - own.starts) / own.lengths
    vertices = np.append(own.starts, own.ends[is_last])
    onward = np.append(along, 0 * along[is_last])
    back = -np.append(np.roll(along, 1) * follows, along[is_last])
    found = NO_SEGMENTS
    for vertex, other in Segments(vertices, vertices + _ROUNDING * width).near(own, width):
        shares, gaps = own[other].nearest(vertices[vertex])
        lines = Segments(vertices[vertex], own[other].at(shares))
        ahead = (lines.ends - lines.starts).conj()
        # If a side leads nearer from this vertex, the narrowest point is farther along it.
        nears = np.maximum((ahead * onward[vertex]).real, (ahead * back[vertex]).real)
        is_narrow = (gaps > _ROUNDING * width) & (gaps < (1 - _ROUNDING) * width)
        found += lines[is_narrow & (nears <= _ROUNDING * gaps)]
    return found


def sliver_fillings(polygons: Sequence[Sequence[Points]], widest: float) -> list[Points]:
    """Find rings that cover the slivers between polygons, such as parcels that do not quite meet.

    A sliver is a stretch where two edges face each other across no more than `widest`.
    """
    edges = Segments.of(
        [
            ring if _is_anticlockwise(ring) == (index == 0) else ring[::-1]
            for polygon in polygons
            for index, ring in enumerate(polygon)
        ]
    )
    rings: list[Points] = []
    for one, other in edges.near(edges, widest):
        one, other = (rows[_face(edges, one, other, widest)] for rows in (one, other))
        sides = _beside(edges[one], edges[other], widest), _beside(edges[other], edges[one], widest)
        # The land lies to the left of each edge, so these corners lie just inside it.
        inward = [
            1j * (edges.ends - edges.starts)[own] / edges.lengths[own] for own in (one, other)
        ]
        corners = np.array(
            [
                tip + _OVERLAP * widest * way
                for side, way in zip(sides, inward)
                for tip in (side.starts, side.ends)
            ]
        ).T
        rings += [np.append(own, own[0]) for own in corners[np.isfinite(corners).all(axis=1)]]
    return rings


def _is_anticlockwise(ring: Points) -> bool:
    return bool(((ring[:-1] - ring[0]).conj() * (ring[1:] - ring[0])).imag.sum() > 0)


def _face(edges: Segments, one: Ints, other: Ints, widest: float) -> Mask:
    """Whether each pair runs in opposite directions, with open ground between them."""
    along = (edges.ends - edges.starts) / edges.lengths
    facing: Mask = (one < other) & ((along[one].conj() * along[other]).real < _FACING)
    tips = np.array([edges.starts[other], edges.ends[other]])
    facing &= ((tips - edges.starts[one]) / along[one]).imag.min(axis=0) < _OVERLAP * widest
    return facing


def _beside(own: Segments, others: Segments, reach: float) -> Segments:
    """Return the stretch of each segment that is within reach of its partner, or NaN for none."""
    # In the frame of the other segment, that stretch lies in a box round it.
    along = (others.ends - others.starts) / others.lengths
    start, step = (own.starts - others.starts) / along, (own.ends - own.starts) / along
    enter, leave = np.zeros(len(own)), np.ones(len(own))
    with np.errstate(divide="ignore", invalid="ignore"):
        for first, change, last in (
            (start.real, step.real, others.lengths),
            (start.imag, step.imag, 0),
        ):
            limits = np.array([(-reach - first) / change, (last + reach - first) / change])
            enter = np.maximum(enter, limits.min(axis=0))
            leave = np.minimum(leave, limits.max(axis=0))
    enter, leave = np.where(enter < leave, [enter, leave], np.nan)
    return Segments(own.at(enter), own.at(leave))
