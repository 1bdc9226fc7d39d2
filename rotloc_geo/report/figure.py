"""Draw the map and its chart as one figure: wide for a screen, or tall for a page."""

from __future__ import annotations

import io
import warnings

from matplotlib.figure import Figure

from ..study.outputs.study import Study
from .map_layers.stack import themes
from .map_layers.theme import Theme
from .map_layers.view import View
from .static.cost_chart import draw_costs
from .static.fonts import FontChooser
from .static.static_map import draw_legend, draw_map, draw_title
from .static.trip_chart import draw_trips

_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_LEGEND_ROW = 0.185  # inches


def render(study: Study, suffix: str) -> bytes:
    """Return the bytes of the `--plot` file. A name that no font can show adds a study warning."""
    view = View(study)
    return render_figure(view, themes(view), suffix, tall=False)


def render_figure(view: View, stack: list[Theme], suffix: str, *, tall: bool) -> bytes:
    """Return the figure as a file's bytes. A `tall` one is for the report's printed page."""
    study, fonts = view.study, FontChooser()
    stack = [theme for theme in stack if len(theme.features)]
    legend = 0.15 + _LEGEND_ROW * ((len(stack) + 1) // 2)
    # The boxes of the map and the chart: left, bottom, width and height, in inches.
    if tall:
        size = (7.1, 8.0)
        boxes = [(0.02, 2.45 + legend, 7.06, 5.3 - legend), (0.6, 0.8, 6.35, 1.35)]
    else:
        size = (12, 6.1 + legend)
        boxes = [(0.15, legend, 7.1, 5.7), (8.05, legend + 0.5, 3.75, 5.2)]
    # A bare Figure keeps clear of pyplot's global state, so it is safe in a QGIS worker thread.
    figure = Figure(figsize=size)
    on_map, chart = (
        figure.add_axes((x / size[0], y / size[1], w / size[0], h / size[1]))
        for x, y, w, h in boxes
    )
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        draw_map(on_map, view, stack, fonts)
        draw_legend(on_map, stack, bbox_to_anchor=(0, 0), ncol=2)
        if study.on_streets:
            draw_trips(chart, study)
        else:
            draw_costs(chart, study, fonts, columns=5 if tall else 2)
        # The report shows the study's title as its own heading.
        draw_title(on_map, view, None if tall else study.options.display.title, fonts)
        dpi = 200 if tall else 130
        figure.savefig(content, format=suffix[1:], dpi=dpi, metadata=_UNDATED[suffix])
    fonts.warn_if_missing(study.warnings)
    return content.getvalue()
