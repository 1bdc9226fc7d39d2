"""One HTML page that needs no network and no other file."""

from __future__ import annotations

import base64
from collections.abc import Mapping, Sequence
from html import escape

from ..errors import flag, reword
from ..study.inputs.places import id_texts
from ..study.outputs import summary
from ..study.outputs.study import Study
from ..study.outputs.words import number
from ..study.solving.curve import per_cent_more
from ..study.tasks.one_site import Ranking
from ..version import VERSION

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2a30; max-width: 68rem; margin: 2rem auto;
       padding: 0 1rem }
h1 { font-size: 1rem; color: #546e7a; margin: 0 }
h2 { font-size: 1.1rem; margin: 2rem 0 .5rem }
.answer { font-size: 1.5rem; line-height: 1.3; margin: .3rem 0 1.2rem }
.warning { background: #fff4e0; border-left: 4px solid #f57c00; padding: .5rem .8rem }
img { width: 100% }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .3rem 1rem .3rem 0;
         border-bottom: 1px solid #e0e6e9; overflow-wrap: anywhere }
th[scope=row] { width: 11rem }
"""
_IDEAL = (
    "Every trip follows the grid's two directions, and may turn anywhere. Nothing blocks a trip, "
    "not even land that the site must avoid."
)
_ROUTED = (
    "Along streets, a place walks straight to the nearest one and takes the shortest way from "
    "there. Streets are two-way, every crossing is a junction, and no trip crosses a barrier but "
    "on an existing street."
)
_ASSUMPTIONS = (
    "A bearing is measured clockwise from true north at the data's centre, or from +y in a "
    "drawing. A grid repeats every 90°.",
    "A line or a polygon counts as its centroid. Lengths are in metres wherever there is a CRS.",
)
_BEST_PLOTS = 10


def page(study: Study, names: Mapping[str, str]) -> str:
    """`names` are the front end's own names for the options; without them, the flags."""
    answer = escape(summary.headline(study)).replace(" %", "&nbsp;%")
    body = [
        "<h1>Site and grid study</h1>",
        f'<p class="answer">{answer}</p>',
        *(f'<p class="warning">{escape(reword(text, names))}</p>' for text in study.warnings),
        _figure(study),
        "<h2>The numbers</h2>",
        _pairs(summary.facts(study)),
        _table("Sites", summary.table(study)),
        _table("The best candidates", _best_plots(study)),
        "<h2>To repeat this run</h2>",
        _pairs(_settings(study, names)),
        "<h2>Assumptions</h2>",
        "<ul>" + "".join(f"<li>{escape(text)}</li>" for text in _assumptions(study)) + "</ul>",
    ]
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Site and grid study</title><style>{_STYLE}</style></head><body>\n"
        + "\n".join(body)
        + "\n</body></html>\n"
    )


def _assumptions(study: Study) -> list[str]:
    first = study.summary["results"][0]
    travel = [_IDEAL] * (not first["plan"]) + [_ROUTED] * bool(first["plan"] or first["network"])
    return [*travel, *_ASSUMPTIONS]


def _figure(study: Study) -> str:
    try:
        from .figure import render
    except ImportError:
        return '<p class="warning">Install matplotlib to get the map and the chart here.</p>'
    data = base64.b64encode(render(study, ".svg")).decode()
    description = "A map of the facilities, site and grid, beside a chart of the cost by bearing"
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'


def _settings(study: Study, names: Mapping[str, str]) -> list[tuple[str, str]]:
    given = {**study.sources, **study.options.changed()}
    rows = [("Input", str(given.pop("input")))]
    rows += [
        (reword(flag(name), names), "yes" if value is True else str(value))
        for name, value in given.items()
    ]
    if study.crs:
        rows.append(("Input CRS", study.crs.name))
        rows.append(("Working CRS", study.summary["work_crs"] or "one for each group"))
    return [*rows, ("Made with", f"rotloc-geo {VERSION}; other options at their defaults")]


def _best_plots(study: Study) -> list[list[str]]:
    ranking = study.results[0].found(Ranking)
    if ranking is None or len(study.results) > 1:
        return []
    rows = zip(id_texts(ranking.plots.ids[:_BEST_PLOTS]), ranking.bearings, ranking.costs)
    return [
        ["Plot", "Its best bearing", "Cost", "Above the best"],
        *(
            [
                str(name),
                f"{bearing:.2f}°",
                number(cost),
                f"{per_cent_more(cost, ranking.costs[0]):.2f} %",
            ]
            for name, bearing, cost in rows
        ),
    ]


def _pairs(rows: Sequence[tuple[str, str]]) -> str:
    cells = (
        f'<tr><th scope="row">{escape(key)}</th><td>{escape(text)}</td></tr>' for key, text in rows
    )
    return "<table>" + "\n".join(cells) + "</table>"


def _table(title: str, rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    lines = (
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for row, tag in zip(rows, ["th", *["td"] * len(rows)])
    )
    return f"<h2>{title}</h2><table>" + "\n".join(lines) + "</table>"
