"""What was there before the study: land that is not allowed, barriers and streets."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...solver.geometry.segments import Segments
from ...study.geography import wkb
from ...study.outputs import styles
from .theme import Shape, Theme
from .view import View

_DENSE = 3000  # lines, past which they are drawn thinner
_AROUND = 4  # times the map's reach, as the reader may pan


def land(view: View) -> Iterator[Theme]:
    layers, centre = view.study.layers, view.box[0]
    if zoning := layers.zoning(view.plane):
        frame = [
            centre + _AROUND * view.reach * np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j, 1 + 1j])
        ]
        allowed = [wkb.multipolygon([polygon]) for polygon in zoning.clip(frame)]
        rest = wkb.decode([zoning.engine.overlay([[wkb.multipolygon([frame])]], allowed)]).polygons
        rest.sort(key=wkb.area, reverse=True)
        yield Theme(
            "Not allowed", Shape.AREA, rest, styles.FORBIDDEN, 0.6, 0.8, styles.FORBIDDEN_EDGE
        )
    water = wkb.decode(layers.polygons("barriers", view.plane) or []).polygons
    yield Theme("Barriers", Shape.AREA, sorted(water, key=wkb.area, reverse=True), styles.WATER)


def lines(view: View) -> Iterator[Theme]:
    for name, label, colour, width in (
        ("streets", "Existing streets", styles.OLD_STREET, 0.8),
        ("barriers", "Barrier lines", styles.WALL, 2),
    ):
        if segments := view.study.layers.segments(name, view.plane):
            paths = _paths(segments, view)
            yield Theme(label, Shape.LINE, paths, colour, width / (1 + (len(paths) > _DENSE)))


def _paths(segments: Segments, view: View) -> list[object]:
    """Join the segments near the map into paths, and order those from the centre outward."""
    away = segments.nearest(np.array(view.box[0]))[1]
    near = away < _AROUND * view.reach
    starts, ends, away = segments.starts[near], segments.ends[near], away[near]
    if not len(starts):
        return []
    stops = np.append(np.flatnonzero(starts[1:] != ends[:-1]) + 1, len(starts))
    firsts = np.append(0, stops[:-1])
    paths = np.split(np.insert(starts, stops, ends[stops - 1]), (stops + np.arange(len(stops)) + 1))
    return [paths[row] for row in np.minimum.reduceat(away, firsts).argsort(kind="stable")]
