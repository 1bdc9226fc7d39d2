"""Build the report: one HTML page that needs no network and no other file."""

from __future__ import annotations

import base64
import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template

from ..errors import reword
from ..options.catalogue import CATALOGUE
from ..study.outputs import headline, summary
from ..study.outputs.method import method
from ..study.outputs.study import Study
from ..text import one_line
from .map_layers.stack import themes
from .map_layers.theme import Theme
from .map_layers.view import View
from .web import leaflet, sections
from .web.page_data import page_data

_ASSETS = Path(__file__).parent / "web" / "assets"
_SCRIPTS = ("elements", "map", "labels", "themes", "controls", "grid", "chart", "slider", "main")
_MAX_BYTES = 4_500_000
_MAX_SVG_BYTES = 1_500_000  # a larger figure is embedded as a PNG
_MOST_WARNINGS = 20


def page(study: Study, names: Mapping[str, str], more: Sequence[tuple[str, str]] = ()) -> str:
    """Return the report on a study as HTML.

    `names` maps options to the front end's own names for them; the others appear as flags. `more`
    lists further settings, known only to the front end, that are needed to repeat the run.
    """
    view, labels = View(study), {name: f"“{one.label}”" for name, one in CATALOGUE.items()}
    stack = themes(view)
    picture, warnings = _picture(view, stack)
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"There are {len(warnings) - _MOST_WARNINGS:,} more warnings."]
    parts = {
        "title": escape(
            study.options.display.title
            or (view.subject if study.on_streets else "Site and grid study")
        ),
        "answer": sections.paragraphs([headline.answer(study)], "answer"),
        "caveats": sections.paragraphs(headline.caveats(study), "caveat"),
        "warnings": sections.paragraphs([reword(text, labels) for text in warnings], "warning"),
        "key_figures": sections.figure_list(sections.key_figures(study)),
        "map_note": sections.paragraphs([view.note] * bool(view.note), "note"),
        "panel": sections.trip_bands(study) if study.on_streets else _slider(view),
        "picture": picture,
        "tables": sections.tables(study),
        "facts": sections.fact_table(summary.facts(study)),
        "method": sections.fact_table(method(study)),
        "settings": sections.fact_table(sections.settings(study, names, list(more))),
    }
    # Any of these may quote the user's text, and HTML allows no control characters.
    parts = {key: "\n".join(map(one_line, text.split("\n"))) for key, text in parts.items()}
    parts.update(
        style=leaflet.style() + _asset("page.css"), leaflet=leaflet.script(), script=_script()
    )
    data = page_data(view, stack, _MAX_BYTES - sum(len(text.encode()) for text in parts.values()))
    return Template(_asset("page.html")).substitute(parts, data=data)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text("utf-8")


def _slider(view: View) -> str:
    note = sections.paragraphs([sections.slider_note(view)], "note")
    north = "north" if view.study.crs else "+y"
    return Template(_asset("slider.html")).substitute(slider_note=note, north=north)


def _script() -> str:
    """Join the JavaScript modules into one. `_SCRIPTS` lists each after those it imports."""
    code = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    return re.sub(r"^(import .*;\n|export )", "", code, flags=re.MULTILINE)


def _picture(view: View, stack: list[Theme]) -> tuple[str, list[str]]:
    """Return the static figure as an image tag, and the warnings that concern the report's reader.

    The tag is empty if matplotlib is not installed.
    """
    try:
        from .figure import render_figure
        from .static.fonts import NO_FONT
    except ImportError:
        return "", list(view.study.warnings)
    kind, content = "svg+xml", render_figure(view, stack, ".svg", tall=True)
    if len(content) > _MAX_SVG_BYTES:
        kind, content = "png", render_figure(view, stack, ".png", tall=True)
    description = "A map of the places, site and grid, above a chart of the cost by bearing"
    if view.study.on_streets:
        description = "A map of the places, streets and sites, above a chart of the trips' lengths"
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    warnings = [text for text in view.study.warnings if not text.startswith(NO_FONT)]
    return f'<img id="picture" alt="{description}" src="{source}">', warnings
