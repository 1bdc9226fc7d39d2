"""Draw a study's map on matplotlib axes in the input's CRS, as `GeoDataFrame.plot` does.

This is the only module that imports pyplot, and the QGIS plugin does not bundle it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from ..errors import OptionError
from ..report.map_layers.stack import themes
from ..report.map_layers.theme import Shape, Theme
from ..report.map_layers.view import View
from ..report.static import shapes
from ..report.static.fonts import FontChooser
from ..report.static.labels import write_names
from ..report.static.static_map import draw_legend, draw_title
from ..solver.arrays import Ints, Points, as_pairs
from ..study.geography import wkb
from ..study.geography.crs import in_degrees
from ..study.geography.paths import transform_lines
from ..study.outputs.study import Study

_TOLERANCE = 1e-4  # how far a transformed line may stray, as a share of the map's diagonal
# This is the z-order of geopandas's points and polygons, so whatever is drawn later lies on top.
_ZORDER = 1


def plot_map(study: Study, axes: Axes | None, *, legend: bool) -> Axes:
    """Draw on the given axes, or on a new figure. Axes that have a title keep it."""
    if axes is None:
        axes = pyplot.subplots(figsize=(9.5 if legend else 6.4, 5.5), layout="compressed")[1]
    elif not isinstance(axes, Axes):
        raise OptionError(f"`ax` must be one matplotlib Axes, and this is a {type(axes).__name__}.")
    view, fonts = View(study), FontChooser()
    centre, half = view.box
    diagonals = np.array([half, -half, half.conjugate(), -half.conjugate()])
    corners = view.plane.outward(centre + diagonals)
    tolerance = _TOLERANCE * abs(corners[1] - corners[0])
    drawn = [_in_input_crs(one, view, tolerance) for one in themes(view) if len(one.features)]

    # Only the study's own extent widens the axes, and not its distant streets or plots.
    extent = axes.dataLim.frozen()
    for theme in drawn:
        shapes.draw(axes, theme, _ZORDER)
    axes.dataLim.set(extent)
    axes.update_datalim(as_pairs(corners))
    axes.autoscale_view()
    is_geographic = study.crs and in_degrees(study.crs)
    axes.set_aspect(1 / np.cos(np.radians(view.plane.centre.imag)) if is_geographic else 1)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)
    if not any(axes.get_title(side) for side in ("left", "center", "right")):
        draw_title(axes, view, study.options.display.title, fonts)
    if legend:
        draw_legend(axes, drawn, bbox_to_anchor=(1, 1))
    axes.apply_aspect()  # Labels are placed by their size on the page.
    write_names(axes, drawn, fonts)
    fonts.warn_if_missing(study.warnings)
    return axes


def _in_input_crs(theme: Theme, view: View, tolerance: float) -> Theme:
    def transform(vertices: Points, counts: Ints) -> tuple[Points, Ints]:
        return transform_lines(vertices, counts, view.plane.outward, tolerance)

    if theme.is_points:
        return replace(theme, features=view.plane.outward(theme.features))
    if theme.shape is Shape.AREA:
        return replace(theme, features=wkb.map_rings(theme.features, transform))
    return replace(theme, features=wkb.map_rings([theme.features], transform)[0])
