"""Where each place joins the streets: the nearest point that it can walk to in a straight line."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...progress import pulse
from ..arrays import Array, Floats, Ints, Mask, Points, as_pairs
from ..geometry.barriers import Barriers
from ..geometry.segments import NO_SEGMENTS, Segments
from ..geometry.sight import Corners

_FIRST_LOOK = 8  # pieces of street that a place looks at; then four times as many each round
_LAST_LOOK = 400  # after which a place that has seen only barriers gives up
_FIRST_TRY = 3  # points that a place tries to walk to before it tries the rest
_PAIRS = 1 << 19  # of a place and a piece, held at once


class AccessLinks(NamedTuple):
    edges: Ints  # −1 where a place can reach none
    shares: Floats
    legs: Floats  # the walk's length; infinite where there is none


@dataclass(frozen=True)
class AccessPoints:
    """Places, with what does not depend on the streets worked out once."""

    points: Points
    walls: Segments
    clear: Floats  # how far each can walk with no barrier in its way
    exits: Ints  # 1 for a place inside a barrier, such as a machine in its own outline
    corners: Corners  # of the walls

    @classmethod
    def among(cls, points: Points, barriers: Barriers) -> AccessPoints:
        walls, exits = barriers.walls, barriers.holds(points).astype(np.intp)
        corners = Corners(walls)
        in_the_open = cls(points, NO_SEGMENTS, np.full(len(points), np.inf), exits, corners)
        return cls(points, walls, in_the_open.join(walls).legs, exits, corners)

    def __getitem__(self, which: Array) -> AccessPoints:
        points, clear, exits = self.points[which], self.clear[which], self.exits[which]
        return AccessPoints(points, self.walls, clear, exits, self.corners)

    def join(self, streets: Segments, most: Floats | float = np.inf) -> AccessLinks:
        """`most` is how far each will walk."""
        count = len(self.points)
        most = np.broadcast_to(most, count)
        joins = AccessLinks(np.full(count, -1), np.zeros(count), np.full(count, np.inf))
        if not len(streets):
            return joins
        step, owners, pieces = streets.index
        waiting, look = np.arange(count), _FIRST_LOOK
        while len(waiting):
            look, unsure = min(look, len(owners)), []
            for rows in np.array_split(waiting, 1 + len(waiting) * look // _PAIRS):
                pulse()
                apart, seen = pieces.query(as_pairs(self.points[rows]), look)
                self._choose(rows, owners[seen].reshape(len(rows), look), streets, joins)
                # A street with no piece among those seen is at least this far off.
                unseen = apart.reshape(len(rows), look)[:, -1] - step / 2
                hopeless = (joins.edges[rows] < 0) & (look >= _LAST_LOOK)
                unsure.append(rows[(unseen < np.minimum(joins.legs, most)[rows]) & ~hopeless])
            waiting = np.concatenate(unsure) if look < len(owners) else waiting[:0]
            look *= 4
        too_far = joins.legs > most
        joins.edges[too_far], joins.legs[too_far] = -1, np.inf
        return joins

    def _choose(self, rows: Ints, seen: Ints, streets: Segments, joins: AccessLinks) -> None:
        """On the streets that each has seen, note the nearest point with no barrier in the way."""
        shares, legs = streets[seen].nearest(self.points[rows, None])
        best = np.arange(len(rows)), legs.argmin(axis=1)
        joins.edges[rows] = seen[best]
        joins.shares[rows], joins.legs[rows] = shares[best], legs[best]
        # The nearest is tried alone first, as it is seldom out of reach.
        hidden = np.flatnonzero(legs[best] > self.clear[rows])
        if len(hidden):
            feet = streets[seen[best][hidden]].at(shares[best][hidden])
            hidden = hidden[~self._can_walk(rows[hidden], feet)]
        if not len(hidden):
            return
        rows, seen, shares, legs = rows[hidden], seen[hidden], shares[hidden], legs[hidden]
        joins.edges[rows], joins.legs[rows] = -1, np.inf
        pairs, first = np.unique(rows[:, None] * np.int64(len(streets)) + seen, return_index=True)
        (walker, edge), legs = np.divmod(pairs, len(streets)), legs.ravel()[first]
        self._offer(walker, edge, shares.ravel()[first], streets, joins)

        # A street that is partly hidden is nearest where it comes out from behind a barrier,
        # which is on a line of sight past a corner, or where it passes through the barrier.
        nearer = legs < joins.legs[walker]
        walker, edge = walker[nearer], edge[nearer]
        if len(walker):
            points, partly = self.points[walker], streets[edge]
            pair, share = self.corners.first_hits(points, self.exits[walker], partly)
            self._offer(walker[pair], edge[pair], share, streets, joins)
            pair, share = self.corners.passages(points, streets, edge)
            self._offer(walker[pair], edge[pair], share, streets, joins)

    def _offer(
        self, rows: Ints, edges: Ints, shares: Floats, streets: Segments, joins: AccessLinks
    ) -> None:
        """Give each walker the nearest of these points that it can reach, if that is a gain."""
        feet = streets[edges].at(shares)
        legs = abs(feet - self.points[rows])
        order = np.lexsort((legs, rows))
        ranks = np.arange(len(order)) - rows[order].searchsorted(rows[order])
        # The nearer points are tried first, as a long walk takes long to check.
        for batch in (order[ranks < _FIRST_TRY], order[ranks >= _FIRST_TRY]):
            gains = batch[legs[batch] < joins.legs[rows[batch]]]
            if len(gains):
                gains = gains[self._can_walk(rows[gains], feet[gains])]
                gains = gains[np.diff(rows[gains], prepend=-1) > 0]
                for array, values in zip(joins, (edges, shares, legs)):
                    array[rows[gains]] = values[gains]

    def _can_walk(self, rows: Ints, feet: Points) -> Mask:
        is_open: Mask = Segments(self.points[rows], feet).crossings(self.walls) <= self.exits[rows]
        return is_open
