"""Sort closed rings into outlines, their holes, and the islands in those holes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ....solver.arrays import Points
from ....solver.geometry.land import Land
from .boxes import boxes_of, concatenated, extent, overlapping
from .linework import Linework, edges_of, snap_distance

Polygon = list[Points]  # closed rings, the outer one first
_SLACK = 1e-4  # a ring inside an outline may stick out by this share of the outline's extent
_FILLED = 0.9  # rings that cover this share of an outline are its parts, and not holes
_SAME = 0.999  # a ring that covers this share of an outline is that outline drawn again


def ring_area(ring: Points) -> float:
    return float(abs(((ring[:-1] - ring[0]).conj() * (ring[1:] - ring[0])).imag.sum()) / 2)


def nest(rings: Sequence[Points], polygons: Sequence[Polygon]) -> tuple[list[Polygon], int, int]:
    """Return all the land that some closed lines and some polygons describe.

    A closed line inside an outline or a polygon is a hole, and one inside a hole is an island.
    A polygon is never a hole. Also returns the number of holes, and the number of rings that are
    not holes because they fill their outline.
    """
    rings, polygons = _without_hatches(rings, polygons)
    shapes = [*polygons, *([ring] for ring in rings)]
    areas = [ring_area(shape[0]) for shape in shapes]
    order = sorted(range(len(shapes)), key=lambda index: -areas[index])
    around = containers(shapes, first=len(polygons))
    taken, largest = np.zeros((2, len(shapes)))  # areas of the rings directly inside each shape
    for index, outer in enumerate(around):
        if outer:
            taken[outer[0]] += areas[index]
            largest[outer[0]] = max(largest[outer[0]], areas[index])
    holes: dict[int, list[Points]] = {}  # of each shape that is land
    is_hole, n_fillers = set[int](), 0
    for index in order:
        if outer := around[index]:
            size = areas[outer[0]]
            if areas[index] >= _SAME * size:
                continue
            if taken[outer[0]] >= _FILLED * size and largest[outer[0]] < _SAME * size:
                n_fillers += 1
                continue
        outer = [one for one in outer if one in holes or one in is_hole]
        if not outer or outer[0] in is_hole:
            holes[index] = []
            continue
        is_hole.add(index)
        for one in outer:  # outlines may overlap, and each of them has the hole
            if one in is_hole:
                break
            holes[one].append(shapes[index][0])
    land = [part for index in sorted(holes) for part in _cut(shapes[index], holes[index])]
    return land, len(is_hole), n_fillers


def containers(shapes: Sequence[Polygon], first: int = 0) -> list[list[int]]:
    """List, for each shape from `first` on, the shapes that it lies inside, the smallest first."""
    shells = [shape[0] for shape in shapes]
    areas, boxes = np.array([ring_area(shell) for shell in shells]), boxes_of(shells)
    slack = _SLACK * np.hypot(*(boxes[2:] - boxes[:2]))
    rank = (-areas).argsort(kind="stable").argsort()
    candidates: dict[int, list[int]] = {}
    for one, other in overlapping(boxes, 0.0):
        is_larger = rank[one] < rank[other]
        big, small = np.where(is_larger, one, other), np.where(is_larger, other, one)
        margins = (boxes[:, small] - boxes[:, big]) * [[1], [1], [-1], [-1]]
        fits = (margins >= -slack[big]).all(axis=0) & (small >= first) & (areas[small] > 0)
        for outer, inner in zip(big[fits].tolist(), small[fits].tolist()):
            candidates.setdefault(outer, []).append(inner)
    around: list[list[int]] = [[] for _ in shapes]
    for outer in sorted(candidates, key=lambda index: -rank[index]):
        inners = candidates[outer]
        probes, starts = concatenated([_probes(shells[inner]) for inner in inners])
        inside, on_edge = Land(shapes[outer]).locate(probes, slack[outer])
        is_covered = np.logical_and.reduceat(inside | on_edge, starts)
        is_clear = np.logical_or.reduceat(inside & ~on_edge, starts)
        is_copy = areas[inners] >= _SAME * areas[outer]
        for inner in np.array(inners)[is_covered & (is_clear | is_copy)].tolist():
            around[inner].append(outer)
    return around


def _probes(ring: Points) -> Points:
    """Return the ring's vertices and the midpoints of its edges."""
    return np.append(ring[1:], (ring[:-1] + ring[1:]) / 2)


def _without_hatches(
    rings: Sequence[Points], polygons: Sequence[Polygon]
) -> tuple[list[Points], list[Polygon]]:
    """Drop each hatch that fills a closed line, as the line decides if it is land or a hole."""
    boxes, areas = boxes_of(rings), np.array([ring_area(ring) for ring in rings])

    def copies(ring: Points) -> list[int]:
        alike = np.flatnonzero(abs(areas - ring_area(ring)) <= 0.01 * areas)
        offsets = abs(boxes[:, alike] - boxes_of([ring])).max(axis=0)
        return list(alike[offsets <= 2e-3 * extent(ring)].tolist())

    kept, added, traced = [], list[Points](), set[int]()
    for shell, *holes in polygons:
        if copies(shell):
            added += [hole for hole in holes if len(hole) > 3 and not copies(hole)]
        else:
            kept.append([shell, *holes])
            traced.update(index for hole in holes if len(hole) for index in copies(hole))
    return [*(ring for index, ring in enumerate(rings) if index not in traced), *added], kept


def _cut(polygon: Polygon, holes: list[Points]) -> list[Polygon]:
    """Subtract holes from a polygon. One on its edge makes a notch, or cuts the polygon in two."""
    if not holes:
        return [polygon]
    shell, holes = polygon[0], _merged(holes)
    whole, (vertices, starts) = Land([shell]), concatenated(holes)
    touches = np.logical_or.reduceat(whole.locate(vertices, _SLACK * extent(shell))[1], starts)
    if not touches.any():
        return [[*polygon, *holes]]
    near, inner = list(compress(holes, touches)), [*polygon[1:], *compress(holes, ~touches)]
    work = Linework(edges_of([shell, *near]), snap_distance(shell)).noded()
    outer, *others = sorted(work.pieces(), key=lambda piece: -extent(np.array(piece)))
    inner += [ring for piece in others for ring in work.outer_rings(piece)]
    faces = [sorted(rings, key=ring_area, reverse=True) for rings in work.faces(outer)]
    probes = np.array([_just_right_of(face[0], 10 * work.snap) for face in faces], complex)
    parts = list(compress(faces, whole.holds(probes) & ~Land(near).holds(probes)))
    for part in parts:
        outline = Land(part[:1])
        part += [ring for ring in inner if len(ring) and outline.holds(ring).mean() > 0.5]
    return parts


def _just_right_of(ring: Points, distance: float) -> complex:
    steps = np.diff(ring)
    longest = int(abs(steps).argmax())
    return complex(ring[longest] + steps[longest] * (0.5 - 1j * distance / abs(steps[longest])))


def _merged(holes: list[Points]) -> list[Points]:
    """Merge holes that overlap, as their common part would otherwise count as land."""
    if len(holes) < 2:
        return holes
    pairs = list(overlapping(boxes_of(holes), 0.0))
    close = set(np.concatenate([side for pair in pairs for side in pair]).tolist())
    if not close:
        return holes
    work = Linework.of([holes[index] for index in sorted(close)]).noded()
    merged = [ring for piece in work.pieces() for ring in work.outer_rings(piece)]
    return [*(hole for index, hole in enumerate(holes) if index not in close), *merged]
