"""Access links: the straight walk from a place or a site to the nearest street in sight."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...progress import checkpoint
from ..arrays import Array, Floats, Ints, Mask, Points, as_pairs
from ..geometry.barriers import Barriers
from ..geometry.segments import Segments

_FIRST_LOOK = 8  # pieces of street that a place looks at; then four times as many each round
_LAST_LOOK = 400  # after which a place that has seen only barriers gives up
_FIRST_TRY = 3  # points that a place tries to walk to before it tries the rest
_PAIRS = 1 << 19  # of a place and a piece, held at once


class AccessLinks(NamedTuple):
    """For each point: the edge that it joins, the share along that edge, and the walk's length."""

    edges: Ints  # −1 where it can reach no street
    shares: Floats
    lengths: Floats  # infinite where it can reach no street

    def take(self, which: Array) -> AccessLinks:
        return AccessLinks(self.edges[which], self.shares[which], self.lengths[which])

    @property
    def positions(self) -> tuple[Ints, Floats]:
        """The edges and shares of the points that reach a street."""
        return self.edges[self.edges >= 0], self.shares[self.edges >= 0]


@dataclass(frozen=True)
class AccessPoints:
    """Places or sites among barriers, with what does not depend on the streets worked out once."""

    points: Points
    barriers: Barriers
    clear: Floats  # how far each can walk with no barrier in its way
    exits: Ints  # 1 for a point inside a barrier, such as a machine in its own outline

    @classmethod
    def among(cls, points: Points, barriers: Barriers) -> AccessPoints:
        exits = barriers.holds(points).astype(np.intp)
        return cls(points, barriers, distances_to(barriers.walls, points), exits)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, which: Array) -> AccessPoints:
        return AccessPoints(self.points[which], self.barriers, self.clear[which], self.exits[which])

    def __add__(self, other: AccessPoints) -> AccessPoints:
        points, clear = np.append(self.points, other.points), np.append(self.clear, other.clear)
        return AccessPoints(points, self.barriers, clear, np.append(self.exits, other.exits))

    def join(self, streets: Segments, most: Floats | float = np.inf) -> AccessLinks:
        """Find each point's access link to these streets. `most` is how far each will walk."""
        count = len(self.points)
        most = np.broadcast_to(most, count)
        links = AccessLinks(np.full(count, -1), np.zeros(count), np.full(count, np.inf))
        if not (len(streets) and count):
            return links
        step, owners, pieces = streets.index
        waiting, look = np.arange(count), _FIRST_LOOK
        while len(waiting):
            look, unsure = min(look, len(owners)), []
            for rows in np.array_split(waiting, 1 + len(waiting) * look // _PAIRS):
                checkpoint()
                apart, seen = pieces.query(as_pairs(self.points[rows]), look)
                self._choose(rows, owners[seen].reshape(len(rows), look), streets, links)
                # A street with no piece among those seen is at least this far off.
                unseen = apart.reshape(len(rows), look)[:, -1] - step / 2
                hopeless = (links.edges[rows] < 0) & (look >= _LAST_LOOK)
                unsure.append(rows[(unseen < np.minimum(links.lengths, most)[rows]) & ~hopeless])
            waiting = np.concatenate(unsure) if look < len(owners) else waiting[:0]
            look *= 4
        too_far = links.lengths > most
        links.edges[too_far], links.lengths[too_far] = -1, np.inf
        return links

    def _choose(self, rows: Ints, seen: Ints, streets: Segments, links: AccessLinks) -> None:
        """Record the nearest point on the `seen` streets to which no barrier blocks the way."""
        shares, lengths = streets[seen].nearest(self.points[rows, None])
        best = np.arange(len(rows)), lengths.argmin(axis=1)
        links.edges[rows] = seen[best]
        links.shares[rows], links.lengths[rows] = shares[best], lengths[best]
        # The nearest is tried alone first, as it is seldom out of reach.
        hidden = np.flatnonzero(lengths[best] > self.clear[rows])
        if len(hidden):
            feet = streets[seen[best][hidden]].at(shares[best][hidden])
            hidden = hidden[~self._can_walk(rows[hidden], feet)]
        if not len(hidden):
            return
        rows, seen, shares, lengths = rows[hidden], seen[hidden], shares[hidden], lengths[hidden]
        links.edges[rows], links.lengths[rows] = -1, np.inf
        pairs, first = np.unique(rows[:, None] * np.int64(len(streets)) + seen, return_index=True)
        (place, edge), lengths = np.divmod(pairs, len(streets)), lengths.ravel()[first]
        self._offer(place, edge, shares.ravel()[first], streets, links)

        # A street that is partly hidden is nearest where it comes out from behind a barrier,
        # which is on a line of sight past a corner, or where it passes through the barrier.
        nearer = lengths < links.lengths[place]
        place, edge = place[nearer], edge[nearer]
        if len(place):
            points, partly = self.points[place], streets[edge]
            pair, share = self.barriers.corners.first_hits(points, self.exits[place], partly)
            self._offer(place[pair], edge[pair], share, streets, links)
            pair, share = self.barriers.corners.passages(points, streets, edge)
            self._offer(place[pair], edge[pair], share, streets, links)

    def _offer(
        self, rows: Ints, edges: Ints, shares: Floats, streets: Segments, links: AccessLinks
    ) -> None:
        """Give each place the nearest of these points that it can reach, if that is a gain."""
        feet = streets[edges].at(shares)
        lengths = abs(feet - self.points[rows])
        order = np.lexsort((lengths, rows))
        ranks = np.arange(len(order)) - rows[order].searchsorted(rows[order])
        # The nearer points are tried first, as a long walk takes long to check.
        for batch in (order[ranks < _FIRST_TRY], order[ranks >= _FIRST_TRY]):
            gains = batch[lengths[batch] < links.lengths[rows[batch]]]
            if len(gains):
                gains = gains[self._can_walk(rows[gains], feet[gains])]
                gains = gains[np.diff(rows[gains], prepend=-1) > 0]
                for array, values in zip(links, (edges, shares, lengths)):
                    array[rows[gains]] = values[gains]

    def _can_walk(self, rows: Ints, feet: Points) -> Mask:
        is_open: Mask = (
            Segments(self.points[rows], feet).crossings(self.barriers.walls) <= self.exits[rows]
        )
        return is_open


def distances_to(segments: Segments, points: Points) -> Floats:
    """Return how far each point is from the nearest segment."""
    in_the_open = AccessPoints(
        points, Barriers(), np.full(len(points), np.inf), np.zeros(len(points))
    )
    return in_the_open.join(segments).lengths
