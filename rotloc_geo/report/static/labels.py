"""Place labels beside their points so that they do not overlap."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from matplotlib.axes import Axes

from ...solver.arrays import Points
from ..map_layers.theme import Shape, Theme
from .fonts import FontChooser, plain_label

_SIDES = (1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j, 1, -1, 1j, -1j)
_PATH_SPOTS = 60  # how many points along the site's path the labels keep clear of
Box = tuple[complex, complex]  # the centre, and half the width and height, in points


def write_names(axes: Axes, themes: Sequence[Theme], fonts: FontChooser) -> None:
    """Label the themes from the top one down. Each label takes the side where it covers least."""
    named = [theme for theme in reversed(themes) if theme.names]
    corners = _on_figure(axes, np.array(axes.get_xlim()) + 1j * np.array(axes.get_ylim()))
    frame = corners.mean(), (corners[1] - corners[0]) / 2
    spots = [_on_figure(axes, theme.features[: len(theme.names)]) for theme in named]
    radii = [float(np.max(theme.size)) / 2 for theme in named]
    taken = [(spot, radius * (1 + 1j)) for own, radius in zip(spots, radii) for spot in own]
    for path in (np.concatenate(theme.features) for theme in themes if theme.ramp):
        taken += [
            (spot, 2 + 2j) for spot in _on_figure(axes, path[:: 1 + len(path) // _PATH_SPOTS])
        ]
    for theme, own, radius in zip(named, spots, radii):
        is_site = theme.shape is Shape.SITE
        size = 9 if is_site else 7.5
        for name, point, spot in zip(theme.names, theme.features, own):
            if not name or not _overlap((spot, 1 + 1j), frame):
                continue
            ems = sum(1 if unicodedata.east_asian_width(c) in "WF" else 0.64 for c in name)
            half = complex(ems * size, 1.1 * size) / 2
            boxes = [(spot + _offset(side, half, radius + 1.5), half) for side in _SIDES]
            box = min(boxes, key=lambda box: round(_covered(box, taken) - 3 * _overlap(box, frame)))
            taken.append(box)
            axes.annotate(
                plain_label(name),
                (point.real, point.imag),
                ((box[0] - spot).real, (box[0] - spot).imag),
                textcoords="offset points",
                ha="center",
                va="center",
                fontproperties=fonts.font(name, size, bold=is_site),
                bbox={"boxstyle": "round,pad=0.1", "fc": "white", "ec": "none", "alpha": 0.75},
                zorder=100,
            )


def _on_figure(axes: Axes, points: Points) -> Points:
    """Convert data coordinates to positions on the figure, in typographic points."""
    pixels = axes.transData.transform(np.c_[points.real, points.imag])
    spots: Points = pixels @ np.array([1, 1j]) * 72 / axes.figure.dpi
    return spots


def _offset(side: complex, half: complex, gap: float) -> complex:
    return complex(side.real * half.real, side.imag * half.imag) + gap * side / abs(side)


def _covered(box: Box, others: Sequence[Box]) -> float:
    return sum(_overlap(box, other) for other in others)


def _overlap(one: Box, other: Box) -> float:
    area = 1.0
    for part in (attrgetter("real"), attrgetter("imag")):
        low = max(part(one[0] - one[1]), part(other[0] - other[1]))
        area *= max(min(part(one[0] + one[1]), part(other[0] + other[1])) - low, 0)
    return area
