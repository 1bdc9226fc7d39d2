"""Lines of sight past the corners of barriers, along which a partly hidden street is reached."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ...progress import checkpoint
from ..arrays import Floats, Ints, Points, as_pairs, run_indices
from .segments import Segments, tree

_VERTICES = 1024  # of the walls: the nearest so many are searched for corners
_CORNERS = 64  # the nearest so many of those are looked past
_PASSAGES = 2  # of a street through walls, that are tried on each side of its nearest point
_CLEARANCE = 1e-6  # radians by which a line of sight misses its corner
_BATCH = 256  # viewpoints
_PAIRS = 1 << 14  # of a viewpoint and a street, held at once


class Corners:
    """The corners of some barriers. Those that a point sees are cached, as a search asks often."""

    def __init__(self, walls: Segments) -> None:
        self._walls = walls
        self._sights: dict[complex, Points] = {}

    def passages(self, points: Points, streets: Segments, edges: Ints) -> tuple[Ints, Floats]:
        """Find the nearest few places where each point's street passes through a barrier.

        `edges` numbers the street of each point. Returns rows and the shares along their streets.
        """
        distinct, own = np.unique(edges, return_inverse=True)
        street, wall = map(np.concatenate, zip(*streets[distinct].near(self._walls, 0.0)))
        along, across = streets[distinct[street]].meet(self._walls[wall])
        passes = (abs(along - 0.5) <= 0.5) & (abs(across - 0.5) <= 0.5)
        street, along = street[passes], along[passes]
        order = np.lexsort((along, street))
        street, along = street[order], along[order]
        # As a share is at most 1, these keys order the passages by street and then along it.
        feet = (2 * street + along).searchsorted(2 * own + streets[edges].nearest(points)[0])
        first = np.maximum(feet - _PASSAGES, street.searchsorted(own))
        counts = np.minimum(feet + _PASSAGES, street.searchsorted(own, "right")) - first
        return np.arange(len(points)).repeat(counts), along[run_indices(first, counts)]

    def first_hits(self, points: Points, exits: Ints, streets: Segments) -> tuple[Ints, Floats]:
        """Find where each line of sight from the points first meets one of that point's streets.

        Each row pairs a point, which may cross so many walls, with a street. Returns rows and the
        shares along their streets. A further wall may still stand between a corner and a street.
        """
        viewpoints, first, viewpoint_of = np.unique(points, return_index=True, return_inverse=True)
        sights = self._sights_from(viewpoints, exits[first])
        counts, directions = np.array([len(some) for some in sights]), np.concatenate(sights)
        starts, hits = counts.cumsum() - counts, []
        for rows in np.array_split(np.arange(len(points)), 1 + len(points) // _PAIRS):
            own = viewpoint_of[rows]
            row, sight = rows.repeat(counts[own]), run_indices(starts[own], counts[own])
            rays = Segments(points[row], points[row] + directions[sight])
            reach, share = rays.meet(streets[row])
            hit = (reach > 0) & (abs(share - 0.5) <= 0.5)
            hits.append((row[hit], sight[hit], reach[hit], share[hit]))
        row, sight, reach, share = map(np.concatenate, zip(*hits))
        order = np.lexsort((reach, sight))
        order = order[np.diff(sight[order], prepend=-1) > 0]
        return row[order], share[order]

    def _sights_from(self, points: Points, exits: Ints) -> list[Points]:
        """Return, for each point, the offsets to just beside the corners that it can see."""
        new = np.flatnonzero([point not in self._sights for point in points.tolist()])
        for start in range(0, len(new), _BATCH):
            checkpoint()
            rows = new[start : start + _BATCH]
            owner, steps = self._past_corners(points[rows])
            eyes = points[rows[owner]]
            if len(owner):
                is_open = Segments(eyes, eyes + steps).crossings(self._walls) <= exits[rows[owner]]
                owner, steps = owner[is_open], steps[is_open]
            ends = np.bincount(owner, minlength=len(rows)).cumsum()
            self._sights.update(zip(points[rows].tolist(), np.split(steps, ends[:-1])))
        return [self._sights[point] for point in points.tolist()]

    def _past_corners(self, points: Points) -> tuple[Ints, Points]:
        """Find the corners: vertices whose edges all lie to one side of the line of sight."""
        vertices, arms, index = self._vertices
        near = index.query(as_pairs(points), min(_VERTICES, len(vertices)))[1]
        steps = vertices[near] - points[:, None]
        one, other = (np.sign((steps.conj() * arm[near]).imag) for arm in arms)
        side = np.sign(one + other)
        owner, column = np.nonzero((side != 0) & ((side != 0).cumsum(axis=1) <= _CORNERS))
        return owner, steps[owner, column] * (1 - 1j * _CLEARANCE * side[owner, column])

    @cached_property
    def _vertices(self) -> tuple[Points, Points, Any]:
        """The walls' vertices, the directions of two of the walls at each, and a tree of them."""
        starts, ends = self._walls.starts, self._walls.ends
        vertices, vertex_of = np.unique(np.append(starts, ends), return_inverse=True)
        outward = np.append(ends - starts, starts - ends)[vertex_of.argsort(kind="stable")]
        counts = np.bincount(vertex_of)
        arms = outward[np.array([counts.cumsum() - counts, counts.cumsum() - 1])]
        return vertices, arms, tree(vertices)
