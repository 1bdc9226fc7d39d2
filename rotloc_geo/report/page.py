"""One HTML page that needs no network and no other file."""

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
from .web.payload import payload

_ASSETS = Path(__file__).parent / "web" / "assets"
_SCRIPTS = ("elements", "canvas", "labels", "themes", "controls", "grid", "chart", "slider", "main")
_LARGEST = 4_500_000  # bytes
_LARGEST_PICTURE = 1_500_000
_MOST_WARNINGS = 20


def page(study: Study, names: Mapping[str, str], more: Sequence[tuple[str, str]] = ()) -> str:
    """`names` are the front end's own names for the options; without them, the flags.

    `more` is whatever else only the front end knows to be needed to repeat the run.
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
        "key_figures": sections.key_figures(study),
        "map_note": sections.paragraphs([view.note] * bool(view.note), "note"),
        "panel": sections.trip_bands(study) if study.on_streets else _slider(view),
        "picture": picture,
        "tables": sections.tables(study),
        "facts": sections.pairs(summary.facts(study)),
        "method": sections.pairs(method(study)),
        "settings": sections.pairs(sections.settings(study, names, list(more))),
    }
    # Any of these may quote the user's text, and HTML allows no control characters.
    parts = {key: "\n".join(map(one_line, text.split("\n"))) for key, text in parts.items()}
    parts.update(
        style=leaflet.style() + _asset("page.css"), leaflet=leaflet.script(), script=_script()
    )
    data = payload(view, stack, _LARGEST - sum(len(text.encode()) for text in parts.values()))
    return Template(_asset("page.html")).substitute(parts, data=data)


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text("utf-8")


def _slider(view: View) -> str:
    note = sections.paragraphs([sections.slider_note(view)], "note")
    north = "north" if view.study.crs else "+y"
    return Template(_asset("slider.html")).substitute(slider_note=note, north=north)


def _script() -> str:
    """The modules as one. They are listed so that each follows those that it imports."""
    code = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    return re.sub(r"^(import .*;\n|export )", "", code, flags=re.MULTILINE)


def _picture(view: View, stack: list[Theme]) -> tuple[str, list[str]]:
    """The figure for paper, if matplotlib is here; and the warnings that concern a reader."""
    try:
        from .figure import NO_FONT, picture
    except ImportError:
        return "", list(view.study.warnings)
    kind, content = "svg+xml", picture(view, stack, ".svg", tall=True)
    if len(content) > _LARGEST_PICTURE:
        kind, content = "png", picture(view, stack, ".png", tall=True)
    description = "A map of the places, site and grid, above a chart of the cost by bearing"
    if view.study.on_streets:
        description = "A map of the places, streets and sites, above a chart of the trips' lengths"
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    warnings = [text for text in view.study.warnings if not text.startswith(NO_FONT)]
    return f'<img id="picture" alt="{description}" src="{source}">', warnings
