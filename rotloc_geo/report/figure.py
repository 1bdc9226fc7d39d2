"""The map and the cost by bearing as one picture: wide for a screen, or tall for a page."""

from __future__ import annotations

import io
import warnings

from matplotlib.figure import Figure

from ..study.outputs.study import Study
from ..text import one_line
from .map_layers.stack import themes
from .map_layers.theme import Theme
from .map_layers.view import View
from .static.costs import draw_costs
from .static.fonts import Lettering, literal
from .static.plan_map import draw_legend, draw_map
from .static.trips import draw_trips

NO_FONT = "No installed font has all the letters of"
_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_LONGEST_TITLE = 115
_ROW = 0.185  # inches, of the legend


def render(study: Study, suffix: str) -> bytes:
    """The plot. If a name cannot be written, the study gains a warning."""
    view = View(study)
    return picture(view, themes(view), suffix, tall=False)


def picture(view: View, stack: list[Theme], suffix: str, *, tall: bool) -> bytes:
    study, lettering = view.study, Lettering()
    stack = [theme for theme in stack if len(theme.features)]
    legend = 0.15 + _ROW * ((len(stack) + 1) // 2)
    # Left, bottom, width and height, in inches.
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
        draw_map(on_map, view, stack, lettering)
        draw_legend(on_map, stack, 2)
        if study.on_streets:
            draw_trips(chart, study)
        else:
            draw_costs(chart, study, lettering, columns=5 if tall else 2)
        title = _title(view, tall)
        font = lettering.font(title, 12 if len(title) < 70 else 8.5)
        on_map.set_title(literal(title), loc="left", fontproperties=font)
        dpi = 200 if tall else 130
        figure.savefig(content, format=suffix[1:], dpi=dpi, metadata=_UNDATED[suffix])
    if lettering.unwritten and not any(text.startswith(NO_FONT) for text in study.warnings):
        study.warnings.append(
            f"{NO_FONT} some names, such as {lettering.unwritten[0]!r}, so the static map shows "
            "boxes for them. Install a font for that script, such as Noto Sans CJK for Chinese, "
            "Japanese and Korean, and run it again."
        )
    return content.getvalue()


def _title(view: View, tall: bool) -> str:
    """The page has the study's title as its own heading."""
    own = "" if tall else one_line(view.study.options.display.title or "").strip()
    title = own or view.subject
    title = " ".join((title + (f". {view.note}" if view.note else "")).split())
    return title if len(title) <= _LONGEST_TITLE else f"{title[: _LONGEST_TITLE - 1]}…"
