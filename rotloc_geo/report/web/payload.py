"""What the page's script is given, as JSON of a bounded size."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solver.arrays import Points
from ..map_layers.theme import Shape, Theme
from ..map_layers.view import View
from .canvas import REACH, Canvas, whole
from .turning import turning

_MOST_FEATURES = 10_000  # of a theme; a browser pans no more than this smoothly
_VERTICES = 8  # for each feature that a theme may have
_COARSEST = REACH / 500  # to which a line may be simplified


def payload(view: View, themes: Sequence[Theme], room: int) -> str:
    """In at most about `room` bytes, and safe inside a script element."""
    canvas, (centre, half) = Canvas(view), view.box
    fixed = {
        "reach": REACH,
        "step": canvas.step,
        "unit": view.study.summary["unit"],
        "globe": canvas.globe(),
        "box": canvas.flat(np.array([centre - half, centre + half])),
        "turning": None if view.study.on_streets else turning(view, canvas),
    }
    most = _MOST_FEATURES
    while True:
        data = {**fixed, "themes": [_theme(theme, canvas, most) for theme in themes]}
        text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        text = text.replace("<", r"\u003c")
        if len(text.encode()) <= room or most < 500:
            return text
        most = most * 2 // 3


def _theme(theme: Theme, canvas: Canvas, most: int) -> dict[str, Any]:
    features: list[Any]
    if theme.is_points:
        features = np.reshape(canvas.flat(theme.features[:most]), (-1, 2)).tolist()
    else:
        shapes = theme.features[:most]
        paths = shapes if theme.shape is Shape.AREA else [[line] for line in shapes]
        features = _simplified(
            [[canvas.snap(one) for one in own] for own in paths], _VERTICES * most
        )
    count = len(features)
    colours = [theme.colour] if isinstance(theme.colour, str) else list(theme.colour[:count])
    facts = [theme.facts(row) for row in range(count)] if theme.facts else []
    return {
        "label": theme.legend(count),
        "shape": theme.shape.value,
        "turning": theme.turning.value,
        "features": features,
        "colours": colours[:1] if len(set(colours)) == 1 else colours,
        "sizes": np.round(np.atleast_1d(theme.size)[: max(count, 1)], 1).tolist(),
        "opacity": theme.opacity,
        "edge": theme.edge,
        "key": list(theme.key_colours),
        "names": list(theme.names),
        "headings": [heading for heading, _ in facts[0]] if facts else [],
        "facts": [[text for _, text in rows] for rows in facts],
    }


def _simplified(features: list[list[Points]], most: int) -> list[list[list[int]]]:
    """Coarser until they have so few vertices; and if that is not enough, only the first."""
    cell = 1.0
    while True:
        features = [[_thinned(path, cell) for path in paths] for paths in features]
        counts = np.cumsum([sum(map(len, paths)) for paths in features])
        if not features or counts[-1] <= most or cell > _COARSEST:
            break
        cell *= 4
    kept = features[: max(int(counts.searchsorted(most, "right")), 1)]
    return [[whole(path) for path in paths] for paths in kept]


def _thinned(path: Points, cell: float) -> Points:
    if len(path) < 6:
        return path
    moves = np.diff(np.round(path[:-1] / cell)) != 0
    thinned: Points = path[np.concatenate([[True], moves, [True]])]
    return thinned
