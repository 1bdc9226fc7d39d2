"""Draw one theme of the map, and its key in the legend."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from ...solver.arrays import as_pairs
from ...study.geography import wkb
from ..map_layers.theme import Shape, Theme

# A theme with more features or vertices than these is rasterised, to keep the file small.
_MOST_VECTORS = 2000
_MOST_VERTICES = 20_000
_MARKERS = {Shape.SQUARE: "s", Shape.DIAMOND: "D", Shape.CROSS: "x"}
_CORE = 0.3  # the diameter of a site's dot, as a share of its ring's


def draw(axes: Axes, theme: Theme, zorder: float) -> None:
    features = theme.features
    style: dict[str, Any] = {"zorder": zorder, "rasterized": len(features) > _MOST_VECTORS}
    if theme.shape is Shape.AREA:
        outline = _outline(features)
        style["rasterized"] = len(outline) > _MOST_VERTICES
        axes.add_artist(PathPatch(outline, **_fill(theme), **style))
    elif theme.shape is Shape.LINE:
        style["rasterized"] |= sum(map(len, features)) > _MOST_VERTICES
        style.update(colors=theme.colour, linewidths=theme.size, alpha=theme.opacity)
        lines = [as_pairs(np.ascontiguousarray(line)) for line in features]
        axes.add_collection(LineCollection(lines, capstyle="round", **style), autolim=False)
    else:
        for marker, size, face, edge, width in _markers(theme, theme.size, theme.colour):
            if marker != "x":  # matplotlib draws a cross in its face colour
                style["edgecolors"] = edge
            style.update(marker=marker, facecolors=face, linewidths=width, alpha=theme.opacity)
            axes.scatter(features.real, features.imag, np.square(size), **style)


def legend_key(theme: Theme) -> tuple[Any, ...]:
    """Return the artists of a theme's key. The legend overlays them, or lines up a ramp's."""
    if theme.shape is Shape.AREA:
        return (Patch(**_fill(theme)),)
    if theme.shape is Shape.LINE:
        width = float(np.clip(np.max(theme.size), 0.8, 2.2))
        return tuple(
            Line2D([], [], color=colour, linewidth=width, alpha=theme.opacity)
            for colour in theme.key_colours
        )
    size = float(np.clip(np.max(theme.size), 5, 11))
    return tuple(
        Line2D(
            [], [], ls="", marker=marker, ms=ms, mfc=face, mec=edge, mew=mew, alpha=theme.opacity
        )
        for marker, ms, face, edge, mew in _markers(theme, size, theme.key_colours[0])
    )


def _markers(theme: Theme, size: Any, colour: Any) -> list[tuple[str, Any, Any, Any, float]]:
    """List the markers of a point symbol, each as shape, size, face, edge and edge width."""
    if theme.shape is Shape.SITE:
        return [("o", size, "none", colour, 1.6), ("o", _CORE * size, colour, "white", 0.5)]
    edge = colour if theme.shape is Shape.CROSS else theme.edge
    return [(_MARKERS.get(theme.shape, "o"), size, colour, edge or "none", 0.7 * bool(edge))]


def _fill(theme: Theme) -> dict[str, Any]:
    return {
        "facecolor": to_rgba(theme.key_colours[0], theme.opacity),
        "edgecolor": theme.edge or "none",
        "linewidth": theme.size,
    }


def _outline(polygons: list[wkb.Polygon]) -> Path:
    paths = []
    for rings in polygons:
        for index, ring in enumerate(rings):
            # A hole shows only if it winds against its outer ring.
            clockwise = (ring[:-1].conj() * ring[1:]).imag.sum() < 0
            wound = ring if clockwise == bool(index) else ring[::-1]
            paths.append(Path(np.c_[wound.real, wound.imag], closed=True))
    return Path.make_compound_path(*paths)
