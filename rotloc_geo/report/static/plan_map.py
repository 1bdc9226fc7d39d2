"""The map on paper, with north up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Rectangle

from ...study.drawing.drawing import round_length
from ...study.outputs.words import number
from ..map_layers.theme import Shape, Theme
from ..map_layers.view import View
from . import shapes
from .fonts import Lettering
from .labels import write_names

_FRAME = "#78909c"
_INSET = 0.34  # of the map's shorter side
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


def draw_map(axes: Axes, view: View, themes: Sequence[Theme], lettering: Lettering) -> None:
    _draw(axes, themes, *view.box)
    _close_up(axes, view, themes)
    write_names(axes, themes, lettering)
    _scale_bar(axes, view, 8)
    axes.annotate(
        "N" if view.study.crs else "+y",
        (0.965, 0.98),
        (0, -34),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        bbox=_BACKING,
        arrowprops={"facecolor": "black", "width": 1, "headwidth": 8, "headlength": 10},
        zorder=101,
    )


def draw_legend(axes: Axes, themes: Sequence[Theme], columns: int) -> None:
    themes = themes[::-1]
    keys = [shapes.key(theme) for theme in themes]
    ramps: Any = {key: HandlerTuple(None, 0) for key, theme in zip(keys, themes) if theme.ramp}
    axes.legend(
        keys,
        [theme.legend(len(theme.features)) for theme in themes],
        handler_map=ramps,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncol=columns,
        frameon=False,
        fontsize=8.5,
    )


def _inches(axes: Axes) -> complex:
    return complex(*axes.bbox.size) / axes.figure.dpi


def _draw(axes: Axes, themes: Sequence[Theme], centre: complex, half: complex) -> None:
    paper = _inches(axes)
    half = paper * max(half.real / paper.real, half.imag / paper.imag)
    low, high = centre - half, centre + half
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), xticks=[], yticks=[])
    for height, theme in enumerate(themes):
        shapes.draw(axes, theme, 1 + height / len(themes))
    for spine in axes.spines.values():
        spine.set_color(_FRAME)


def _close_up(axes: Axes, view: View, themes: Sequence[Theme]) -> None:
    """One site's path is often too small to see. It is shown larger, where it covers least."""
    paths = [np.concatenate(theme.features) for theme in themes if theme.ramp]
    if not paths or sum(map(len, view.sites)) > 1:
        return
    points = np.append(paths[0], view.sites[0])
    low, high = (complex(pick(points.real), pick(points.imag)) for pick in (np.min, np.max))
    centre, reach = (low + high) / 2, 0.7 * max((high - low).real, (high - low).imag)
    if not 1e-5 < reach / view.reach < 0.09:
        return
    paper = _inches(axes)
    width, height = _INSET * min(paper.real, paper.imag) / np.array([paper.real, paper.imag])
    marks = np.concatenate([theme.features for theme in themes if theme.is_points])
    x, y = (axes.transData + axes.transAxes.inverted()).transform(np.c_[marks.real, marks.imag]).T
    corners = [
        (0.01, 0.99 - height),
        (0.99 - width, 0.01),
        (0.01, 0.09),
        (0.92 - width, 0.99 - height),
    ]
    left, bottom = min(
        corners,
        key=lambda at: (
            (at[0] < x) & (x < at[0] + width) & (at[1] < y) & (y < at[1] + height)
        ).sum(),
    )
    inset = axes.inset_axes((left, bottom, width, height), zorder=50)
    near = [theme for theme in themes if theme.shape is not Shape.DOT]
    _draw(inset, near, centre, reach * (1 + 1j))
    inset.text(
        0.04, 0.96, "Around the site", va="top", size=7.5, transform=inset.transAxes, bbox=_BACKING
    )
    _scale_bar(inset, view, 7)
    corner = (centre.real - reach, centre.imag - reach)
    axes.add_artist(
        Rectangle(corner, 2 * reach, 2 * reach, fill=False, ec=_FRAME, lw=0.6, zorder=1.8)
    )


def _scale_bar(axes: Axes, view: View, size: float) -> None:
    width = float(np.ptp(axes.get_xlim()))
    length = round_length(width / 4)
    text = f"{number(length)} {'m' if view.study.crs else 'units'}"
    if view.study.crs and length >= 1000:
        text = f"{number(length / 1000)} km"
    left, bottom = 0.1 / _inches(axes).real, 0.1 / _inches(axes).imag
    style: dict[str, Any] = {"transform": axes.transAxes, "zorder": 101}
    ends = [left, left + length / width]
    axes.plot(ends, [bottom] * 2, color="black", linewidth=2.5, solid_capstyle="butt", **style)
    axes.text(left, 1.5 * bottom, text, va="bottom", size=size, bbox=_BACKING, **style)
