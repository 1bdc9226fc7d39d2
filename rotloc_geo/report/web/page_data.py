"""Build the JSON that the page's script reads, within a limit on its size."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...solver.arrays import Points
from ..map_layers.theme import Shape, Theme
from ..map_layers.view import View
from .coordinates import HALF_WIDTH, PageCoordinates, as_integers
from .slider import slider_data

_MOST_FEATURES = 10_000  # in one theme; a browser cannot pan more than this smoothly
_VERTICES = 8  # the average that a theme may have for each of those features
_COARSEST = HALF_WIDTH / 500  # the largest cell size for simplifying a line


def page_data(view: View, themes: Sequence[Theme], max_bytes: int) -> str:
    """Return JSON that is safe in a script element, dropping features to fit about `max_bytes`."""
    coordinates, (centre, half) = PageCoordinates(view), view.box
    fixed = {
        "halfWidth": HALF_WIDTH,
        "step": coordinates.step,
        "unit": view.study.summary["unit"],
        "lonlatFit": coordinates.lonlat_fit(),
        "box": coordinates.flat(np.array([centre - half, centre + half])),
        "slider": None if view.study.on_streets else slider_data(view, coordinates),
    }
    most = _MOST_FEATURES
    while True:
        data = {**fixed, "themes": [_theme(theme, coordinates, most) for theme in themes]}
        text = json.dumps(data, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
        text = text.replace("<", r"\u003c")
        if len(text.encode()) <= max_bytes or most < 500:
            return text
        most = most * 2 // 3


def _theme(theme: Theme, coordinates: PageCoordinates, most: int) -> dict[str, Any]:
    features: list[Any]
    if theme.is_points:
        features = coordinates.pairs(theme.features[:most])
    else:
        shapes = theme.features[:most]
        paths = shapes if theme.shape is Shape.AREA else [[line] for line in shapes]
        features = _simplified(
            [[coordinates.snap(one) for one in own] for own in paths], _VERTICES * most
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
    """Simplify features to `most` vertices in all. If that fails, keep only the first features."""
    cell = 1.0
    while True:
        features = [[_thinned(path, cell) for path in paths] for paths in features]
        counts = np.cumsum([sum(map(len, paths)) for paths in features])
        if not features or counts[-1] <= most or cell > _COARSEST:
            break
        cell *= 4
    kept = features[: max(int(counts.searchsorted(most, "right")), 1)]
    return [[as_integers(path) for path in paths] for paths in kept]


def _thinned(path: Points, cell: float) -> Points:
    if len(path) < 6:
        return path
    moves = np.diff(np.round(path[:-1] / cell)) != 0
    thinned: Points = path[np.concatenate([[True], moves, [True]])]
    return thinned
