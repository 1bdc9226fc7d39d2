"""Straight pieces of line, and which of them come near each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...progress import checkpoint
from ..arrays import Array, Floats, Ints, Mask, Points, as_pairs, run_indices

_ALL_PAIRS = 100_000  # up to this many, comparing every pair of boxes is quicker than a tree
_CHUNK = 10_000  # segments whose neighbours are held at once


def tree(points: Points) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(as_pairs(points), balanced_tree=False, compact_nodes=False)


def by_nearness(points: Points) -> Ints:
    """Return an order of the points in which neighbours stay together."""
    order: Ints = tree(points).indices
    return order


def starts_a_segment(vertices: Points, counts: Ints) -> Mask:
    """Return whether a segment starts at each vertex but the last. `counts` are vertices a line."""
    joined: Mask = np.isfinite(vertices[:-1]) & np.isfinite(vertices[1:])
    joined[counts.cumsum()[:-1] - 1] = False
    joined &= vertices[:-1] != vertices[1:]
    return joined


@dataclass(frozen=True)
class Segments:
    """Straight segments, none of zero length. A *share* is a position along one, from 0 to 1."""

    starts: Points
    ends: Points

    @classmethod
    def of(cls, paths: Sequence[Points]) -> Segments:
        vertices = np.concatenate([np.empty(0, complex), *paths])
        return cls.between(vertices, np.array([len(path) for path in paths if len(path)], np.intp))

    @classmethod
    def between(cls, vertices: Points, counts: Ints) -> Segments:
        """Return the segments of lines with `counts` vertices each, where both ends are finite."""
        joined = starts_a_segment(vertices, counts)
        return cls(vertices[:-1][joined], vertices[1:][joined])

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Array | slice) -> Segments:
        return Segments(self.starts[which], self.ends[which])

    def __add__(self, other: Segments) -> Segments:
        return Segments(np.append(self.starts, other.starts), np.append(self.ends, other.ends))

    @cached_property
    def lengths(self) -> Floats:
        return abs(self.ends - self.starts)

    def turned(self, turn: complex, origin: complex = 0j) -> Segments:
        return Segments((self.starts - origin) * turn, (self.ends - origin) * turn)

    def at(self, shares: Floats) -> Points:
        points: Points = self.starts + shares * (self.ends - self.starts)
        return points

    def nearest(self, points: Points) -> tuple[Floats, Floats]:
        """Return the share of each segment that is nearest to its own point, and the distance."""
        along, offsets = self.ends - self.starts, points - self.starts
        shares = np.minimum(np.maximum((offsets / along).real, 0.0), 1.0)
        return shares, abs(offsets - shares * along)

    def meet(self, others: Segments) -> tuple[Floats, Floats]:
        """Return the shares at which the lines of each pair cross.

        They are not finite if parallel.
        """
        own, theirs = self.ends - self.starts, others.ends - others.starts
        apart, skew = (others.starts - self.starts).conj(), (own.conj() * theirs).imag
        with np.errstate(divide="ignore", invalid="ignore"):
            return (apart * theirs).imag / skew, (apart * own).imag / skew

    def middles(self, step: float) -> tuple[Ints, Points]:
        """Cut the segments into pieces up to a step long.

        Return each piece's segment and middle.
        """
        counts = np.ceil(self.lengths / step).astype(np.intp)
        owners = np.arange(len(self)).repeat(counts)
        return owners, self[owners].at((run_indices(counts * 0, counts) + 0.5) / counts[owners])

    @cached_property
    def index(self) -> tuple[float, Ints, Any]:
        """A spatial index: the longest piece, each piece's segment, and a tree of their middles."""
        owners, middles = self.middles(1.2 * float(self.lengths.mean()))
        longest = float((self.lengths / np.bincount(owners)).max())
        return longest, owners, tree(middles)

    def near(self, others: Segments, reach: float) -> Iterator[tuple[Ints, Ints]]:
        """Yield pairs of an own segment and another that include all pairs within this reach."""
        if len(self) * len(others) <= _ALL_PAIRS:
            (left, low, right, high), box = self._box[:, :, None], others._box
            close = (left <= box[2] + reach) & (right >= box[0] - reach)
            close &= (low <= box[3] + reach) & (high >= box[1] - reach)
            mine, theirs = np.divmod(np.flatnonzero(close), max(len(others), 1))
            yield mine, theirs
            return
        step, owners, others_tree = others.index
        own_step = max(step, float(self.lengths.mean()) / 8)
        for first in range(0, len(self), _CHUNK):
            checkpoint()
            own, middles = self[first : first + _CHUNK].middles(own_step)
            found = tree(middles).sparse_distance_matrix(
                others_tree, (step + own_step) / 2 + reach, output_type="ndarray"
            )
            keys = np.sort(own[found["i"]].astype(np.int64) * len(others) + owners[found["j"]])
            keys = keys[np.diff(keys, prepend=-1) > 0]
            yield first + keys // len(others), keys % len(others)

    def crossings(self, others: Segments) -> Ints:
        """Count the other segments that each one crosses between its two ends."""
        counts = np.zeros(len(self), np.intp)
        for mine, theirs in self.near(others, 0.0):
            own, other = self[mine], others[theirs]
            along = (own.ends - own.starts).conj()
            # A vertex on the line counts as lying to its right, so a corner is crossed once.
            left = [(along * (tip - own.starts)).imag > 0 for tip in (other.starts, other.ends)]
            between = abs(own.meet(other)[0] - 0.5) < 0.5 - 1e-7
            counts += np.bincount(mine[(left[0] != left[1]) & between], minlength=len(self))
        return counts

    @cached_property
    def _box(self) -> Floats:
        """The bounding box of each segment, as its least x and y and then its greatest."""
        axes = (self.starts.real, self.ends.real), (self.starts.imag, self.ends.imag)
        return np.array([pick(*axis) for pick in (np.minimum, np.maximum) for axis in axes])


NO_SEGMENTS = Segments.of([])
