"""Make polygons of a layer's lines, and say what was done with them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....errors import InputError
from ....solver.arrays import Points
from ....solver.geometry.land import Land
from ....solver.geometry.segments import Segments
from .boxes import concatenated, extent
from .joining import GAP_OF_DRAWING, Gap, join, loose_end, nearly_closed
from .linework import snap_distance
from .nesting import Polygon, containers, nest

MAX_LOOSE_VERTICES = 100_000  # more are a map's lines, such as streets, and are not joined
_MOSTLY = 0.8  # rings are accidental if this share of the lines' length lies outside them
_MOST_RINGS = 200  # more rings than this are never taken as accidental
_CLOSE_IT = "Close the outline in your CAD or GIS program."


def polygons_from(
    lines: Sequence[Points], polygons: Sequence[Polygon]
) -> tuple[list[Polygon], list[bool], list[str]]:
    """Return a layer's land, whether each line is part of an outline or a hole, and warnings."""
    if not all(np.isfinite(path).all() for path in (*lines, *(r for p in polygons for r in p))):
        raise InputError("Some vertices are not finite. Repair or remove those features.")
    is_used = [len(line) > 3 and bool(line[0] == line[-1]) for line in lines]
    rings = [line for line, is_closed in zip(lines, is_used) if is_closed]
    loose = [at for at, line in enumerate(lines) if not is_used[at] and (line != line[0]).any()]
    notes: list[str] = []
    if 0 < sum(len(lines[at]) for at in loose) <= MAX_LOOSE_VERTICES:
        reach = GAP_OF_DRAWING * extent(np.concatenate(lines))
        open_lines = [lines[at] for at in loose]
        joined, gaps = join(open_lines, reach)
        if _are_by_chance(joined, open_lines):
            joined, gaps = [], []
        rings += joined
        widest = max(gaps, key=lambda gap: gap.width, default=None)
        if widest and widest.width >= 1e-3 * reach:  # a narrower gap comes from rounding
            notes.append(
                "Small gaps between the lines of an outline were closed. The widest is "
                f"{_described(widest)}."
            )
        for at, is_on in zip(loose, _lie_on(open_lines, rings, gaps)):
            is_used[at] = is_on
        if left := [lines[at] for at in loose if not is_used[at]]:
            notes.append(_left_over(left, rings, polygons))
    if not rings:
        return list(polygons), is_used, notes
    land, n_holes, n_fillers = nest(rings, polygons)
    if n_holes:
        taken = (
            "A closed line inside another outline was taken as a hole"
            if n_holes == 1
            else f"{n_holes:,} closed lines inside another outline were taken as holes"
        )
        notes.append(
            f"{taken}. If that is wrong, as where the outer line is the frame of a sheet, put the "
            "outline on a layer of its own."
        )
    if n_fillers:
        notes.append(
            f"Closed lines that nearly fill the outline round them ({n_fillers:,} in all) "
            "were taken as parts of it, such as parcels or the inner face of a wall, and not as "
            "holes. If they are holes, give the layer as polygons."
        )
    return land, is_used, notes


def _are_by_chance(rings: Sequence[Points], lines: Sequence[Points]) -> bool:
    """Tell whether most of the lines lie outside the rings, as streets do round one block."""
    if not rings:
        return False
    segments = Segments.of(lines)
    middles, outside = segments.at(np.array(0.5)), np.ones(len(segments), bool)
    for ring in rings[:_MOST_RINGS]:
        outside &= ~np.logical_or(*Land([ring]).locate(middles, GAP_OF_DRAWING * extent(ring)))
    share = segments.lengths[outside].sum() / segments.lengths.sum()
    return len(rings) <= _MOST_RINGS and bool(share > _MOSTLY)


def _lie_on(lines: Sequence[Points], rings: Sequence[Points], gaps: Sequence[Gap]) -> list[bool]:
    """Tell for each line whether some stretch of it runs along a ring."""
    if not rings:
        return [False] * len(lines)
    every, starts = concatenated([(line[:-1] + line[1:]) / 2 for line in lines])
    slack = max([10 * snap_distance(every), *(gap.width / 100 for gap in gaps)])
    return list(np.logical_or.reduceat(Land(rings).locate(every, slack)[1], starts).tolist())


def _left_over(
    lines: Sequence[Points], rings: Sequence[Points], polygons: Sequence[Polygon]
) -> str:
    """Warn of the lines that are in no outline, or refuse them if the land's outline is open."""
    almost, gaps = nearly_closed(lines)
    shapes = [*([ring] for ring in almost), *([ring] for ring in rings)]
    around = containers(shapes)[len(almost) :] if almost else []
    # Without its outline, the holes would be taken for the land.
    holds_all = bool(around) and all(min(one, default=np.inf) < len(almost) for one in around)
    gap = max(gaps, key=lambda one: one.width, default=None)
    if gap and not polygons and (holds_all or not rings):
        start = (
            "The outline round the closed lines" if rings else "There are no polygons: the outline"
        )
        raise InputError(f"{start} is open, with a gap of {_described(gap)}. {_CLOSE_IT}")
    end = loose_end(lines)
    if gap:
        where = f" One outline is open, with a gap of {_described(gap)}."
    else:
        where = "" if end is None else f" The longest is open, and ends at {_position(end)}."
    if not rings and not polygons:
        raise InputError(
            f"There are no polygons, and the lines do not form a closed outline.{where} Close "
            "the outline, or give a layer that has polygons."
        )
    return (
        f"Lines that are not part of a closed outline were left out ({len(lines):,} in all).{where}"
    )


def _described(gap: Gap) -> str:
    return f"{gap.width:.4g} in the layer's units, near {_position(gap.at)}"


def _position(point: complex) -> str:
    return f"({round(point.real, 6) + 0:.9g}, {round(point.imag, 6) + 0:.9g})"
