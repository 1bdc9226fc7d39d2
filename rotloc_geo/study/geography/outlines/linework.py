"""Hold lines as a graph of vertices, and find the rings that they form."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....solver.arrays import Points
from ....solver.geometry.segments import Segments
from .boxes import boxes_of, overlapping

Edge = tuple[complex, complex]
_CELLS_AROUND = [(x, y) for x in (0, -1, 1) for y in (0, -1, 1)]


def edges_of(paths: Iterable[Points]) -> Iterator[Edge]:
    for path in paths:
        vertices = path.tolist()
        yield from zip(vertices, vertices[1:])


class Linework:
    """A graph of lines. Repeated edges are held once, and vertices within `snap` are merged."""

    def __init__(self, edges: Iterable[Edge], snap: float) -> None:
        self.snap = snap
        self.neighbours: dict[complex, set[complex]] = {}
        self._cells: dict[tuple[int, int], complex] = {}
        for start, end in edges:
            self.add(start, end)

    @classmethod
    def of(cls, lines: Sequence[Points]) -> Linework:
        return cls(edges_of(lines), snap_distance(np.concatenate(lines)))

    def add(self, start: complex, end: complex) -> None:
        start, end = self._snapped(start), self._snapped(end)
        if start != end:
            self.neighbours.setdefault(start, set()).add(end)
            self.neighbours.setdefault(end, set()).add(start)

    def remove(self, start: complex, end: complex) -> None:
        for one, other in ((start, end), (end, start)):
            self.neighbours[one].remove(other)
            if not self.neighbours[one]:
                del self.neighbours[one]

    def edges(self, vertices: Iterable[complex] | None = None) -> list[Edge]:
        """List all edges, or those of one connected piece."""
        return [
            (start, end)
            for start in (self.neighbours if vertices is None else vertices)
            for end in self.neighbours[start]
            if _west_first(start) < _west_first(end)
        ]

    def free_ends(self) -> dict[complex, complex]:
        """Map each vertex at which a line stops to the vertex before it."""
        return {tip: next(iter(near)) for tip, near in self.neighbours.items() if len(near) == 1}

    def pieces(self) -> list[list[complex]]:
        """Return the vertices of each connected piece."""
        seen, pieces = set[complex](), []
        for first in self.neighbours:
            if first not in seen:
                seen.add(first)
                piece = [first]
                for vertex in piece:
                    piece += self.neighbours[vertex] - seen
                    seen |= self.neighbours[vertex]
                pieces.append(piece)
        return pieces

    def without_dangles(self) -> Linework:
        """Return a copy without the lines that lead to a free end."""
        kept = Linework((), self.snap)
        kept.neighbours = {vertex: set(near) for vertex, near in self.neighbours.items()}
        tips = list(kept.free_ends())
        for tip in tips:
            if len(near := kept.neighbours.get(tip, set())) == 1:
                tips += near
                kept.remove(tip, tips[-1])
        return kept

    def noded(self) -> Linework:
        """Return a copy with a vertex wherever two edges cross or touch."""
        edges = self.edges()
        if not edges:
            return self
        pairs = np.array(edges)
        segments, cuts = Segments(pairs[:, 0], pairs[:, 1]), [list(edge) for edge in edges]
        for first, second in overlapping(boxes_of(list(pairs)), self.snap):
            for own, other in ((first, second), (second, first)):
                mine, theirs = segments[own], segments[other]
                touched = np.zeros(len(own), bool)
                for tips in (theirs.starts, theirs.ends):
                    touches = mine.nearest(tips)[1] <= self.snap
                    touched |= touches
                    for index, tip in zip(own[touches].tolist(), tips[touches].tolist()):
                        cuts[index].append(tip)
                shares = mine.meet(theirs)
                crosses = (abs(shares[0] - 0.5) < 0.5) & (abs(shares[1] - 0.5) < 0.5) & ~touched
                crossings = mine[crosses].at(shares[0][crosses]).tolist()
                for index, crossing in zip(own[crosses].tolist(), crossings):
                    cuts[index].append(crossing)
        paths = (points[abs(points - points[0]).argsort()] for points in map(np.array, cuts))
        return Linework(edges_of(paths), self.snap)

    def outer_rings(self, piece: Sequence[complex]) -> list[Points]:
        """Return the rings round the outside of a connected piece whose edges do not cross."""
        return self._walk(self._outer_edge(piece), set())

    def faces(self, piece: Sequence[complex]) -> list[list[Points]]:
        """Return the rings of each area that a noded piece encloses, with the area to the right."""
        walked = set[Edge]()
        self._walk(self._outer_edge(piece), walked)
        edges = ((start, end) for start in piece for end in self.neighbours[start])
        faces = [self._walk(edge, walked) for edge in edges if edge not in walked]
        return [rings for rings in faces if rings]

    def _outer_edge(self, piece: Sequence[complex]) -> Edge:
        start = min(piece, key=_west_first)
        return start, self._next_round(start - abs(start) - 1, start)

    def _walk(self, edge: Edge, walked: set[Edge]) -> list[Points]:
        """Trace the rings round the area to the right of an edge, adding each edge to `walked`."""
        before, here = edge
        rings, path, position = [], [before], {before: 0}
        while True:
            walked.add((before, here))
            if here in position:  # the walk has closed a loop, or come back along a line
                loop = path[position[here] :]
                if len(loop) > 2:
                    rings.append(np.array([*loop, here]))
                for _ in loop[1:]:
                    del position[path.pop()]
            else:
                position[here] = len(path)
                path.append(here)
            before, here = here, self._next_round(before, here)
            if (before, here) == edge:
                return rings

    def _next_round(self, before: complex, here: complex) -> complex:
        """Return the neighbour next anticlockwise from `before`, the sharpest right turn."""
        back = cmath.phase(before - here)
        around = sorted(
            (cmath.phase(one - here), *_west_first(one)) for one in self.neighbours[here]
        )
        _, x, y = next((one for one in around if one > (back, *_west_first(before))), around[0])
        return complex(x, y)

    def _snapped(self, vertex: complex) -> complex:
        if vertex in self.neighbours:
            return vertex
        x, y = math.floor(vertex.real / self.snap), math.floor(vertex.imag / self.snap)
        for right, up in _CELLS_AROUND:
            if (known := self._cells.get((x + right, y + up))) is not None:
                return known
        self._cells[x, y] = vertex
        return vertex


def snap_distance(points: Points) -> float:
    """Return the distance below which two of these points differ only by rounding."""
    return 1e-12 * float(abs(points).max()) or 1e-12


def _west_first(vertex: complex) -> tuple[float, float]:
    return vertex.real, vertex.imag
