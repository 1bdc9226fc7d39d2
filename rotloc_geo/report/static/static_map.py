"""Draw the static map with north up, and its title, legend, scale bar and inset."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.legend_handler import HandlerTuple
from matplotlib.patches import Rectangle

from ...study.drawing.drawing import round_length
from ...study.outputs.words import number
from ...text import one_line
from ..map_layers.theme import Shape, Theme
from ..map_layers.view import View
from . import shapes
from .fonts import FontChooser, plain_label
from .labels import write_names

_FRAME = "#78909c"
_INSET = 0.34  # the side of the inset, as a share of the map's shorter side
_LONGEST_TITLE = 115  # characters
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


def draw_map(axes: Axes, view: View, themes: Sequence[Theme], fonts: FontChooser) -> None:
    _draw_themes(axes, themes, *view.box)
    _draw_inset(axes, view, themes)
    write_names(axes, themes, fonts)
    _draw_scale_bar(axes, view, 8)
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


def draw_title(axes: Axes, view: View, title: str | None, fonts: FontChooser) -> None:
    """Write the given title, or a default one, followed by any note about what the map omits."""
    text = one_line(title or "").strip() or view.subject
    text = " ".join((text + (f". {view.note}" if view.note else "")).split())
    text = text if len(text) <= _LONGEST_TITLE else f"{text[: _LONGEST_TITLE - 1]}…"
    font = fonts.font(text, 12 if len(text) < 70 else 8.5)
    axes.set_title(plain_label(text), loc="left", fontproperties=font)


def draw_legend(axes: Axes, themes: Sequence[Theme], **layout: Any) -> None:
    themes = themes[::-1]
    keys = [shapes.legend_key(theme) for theme in themes]
    ramps: Any = {key: HandlerTuple(None, 0) for key, theme in zip(keys, themes) if theme.ramp}
    labels = [theme.legend(len(theme.features)) for theme in themes]
    axes.legend(
        keys, labels, handler_map=ramps, loc="upper left", frameon=False, fontsize=8.5, **layout
    )


def _inches(axes: Axes) -> complex:
    return complex(*axes.bbox.size) / axes.figure.dpi


def _draw_themes(axes: Axes, themes: Sequence[Theme], centre: complex, half: complex) -> None:
    inches = _inches(axes)
    half = inches * max(half.real / inches.real, half.imag / inches.imag)
    low, high = centre - half, centre + half
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), xticks=[], yticks=[])
    for level, theme in enumerate(themes):
        shapes.draw(axes, theme, 1 + level / len(themes))
    for spine in axes.spines.values():
        spine.set_color(_FRAME)


def _draw_inset(axes: Axes, view: View, themes: Sequence[Theme]) -> None:
    """Enlarge a single site's path if it is too small to see, in the corner with fewest points."""
    paths = [np.concatenate(theme.features) for theme in themes if theme.ramp]
    if not paths or sum(map(len, view.sites)) > 1:
        return
    points = np.append(paths[0], view.sites[0])
    low, high = (complex(pick(points.real), pick(points.imag)) for pick in (np.min, np.max))
    centre, radius = (low + high) / 2, 0.7 * max((high - low).real, (high - low).imag)
    if not 1e-5 < radius / view.reach < 0.09:
        return
    inches = _inches(axes)
    width, height = _INSET * min(inches.real, inches.imag) / np.array([inches.real, inches.imag])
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
    _draw_themes(inset, near, centre, radius * (1 + 1j))
    inset.text(
        0.04, 0.96, "Around the site", va="top", size=7.5, transform=inset.transAxes, bbox=_BACKING
    )
    _draw_scale_bar(inset, view, 7)
    corner = (centre.real - radius, centre.imag - radius)
    axes.add_artist(
        Rectangle(corner, 2 * radius, 2 * radius, fill=False, ec=_FRAME, lw=0.6, zorder=1.8)
    )


def _draw_scale_bar(axes: Axes, view: View, size: float) -> None:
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
