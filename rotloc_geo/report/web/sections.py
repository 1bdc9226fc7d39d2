"""Write a study's sentences and tables as HTML. All text is escaped by `_text`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from ...errors import flag, reword
from ...study.drawing.drawing import round_length
from ...study.inputs.places import id_texts
from ...study.outputs import headline, summary
from ...study.outputs.study import Study
from ...study.outputs.trip_lengths import longest_trip, shares_within
from ...study.outputs.words import Rows, number, per_cent, rounded_length
from ...study.tasks.given_sites import Ranking
from ...text import one_line
from ...version import VERSION
from ..map_layers.view import View
from .slider import MOST_MOVING

_MOST_ROWS = 300
_NOTEBOOK_ROWS = 12
_LONGEST_CELL = 80
_PHONE_COLUMNS = 5
_BANDS = 4  # the fewest rows in the table of trip lengths
_UNIT = re.compile(r"(?<=[\d°]) (?=(%|m|km|km/km²|[NSEW])(?![\w/]))|(?<=\b[xy]) (?=-?\d)")
_NAMES = ("Group", "Name", "Plot", "State", "Position")  # the columns that are not numbers


def _text(text: str) -> str:
    """Escape text for HTML, with a non-breaking space between a number and its unit."""
    return _UNIT.sub("\u00a0", escape(one_line(text)))


def paragraphs(texts: Sequence[str], kind: str) -> str:
    return "\n".join(f'<p class="{kind}">{_text(text)}</p>' for text in texts)


def key_figures(study: Study) -> Rows:
    """List the few figures that head the report. With `--on-streets` they follow the streets."""
    overall, unit = study.overall_answer(), study.summary["unit"]
    figures = [
        ("Mean trip", rounded_length(overall["mean_dist"], unit)),
        ("Longest trip", rounded_length(overall["max_dist"], unit)),
    ]
    if reach := study.options.display.reach_length(planar=study.crs is None):
        figures.append((f"Within {rounded_length(reach, unit)}", f"{overall['reach_pct']:.0f} %"))
    if not study.on_streets:
        bearing, saving = study.overall()["bearing"], headline.savings(study)[0]
        if bearing is not None:
            figures.insert(0, ("Bearing", f"{bearing:.1f}°"))
        if saving.per_cent is not None:
            label = "Extra cost" if round(saving.per_cent, 2) < 0 else "Saving"
            figures.append((f"{label} against {saving.briefly}", f"{abs(saving.per_cent):.1f} %"))
    return figures


def figure_list(figures: Rows) -> str:
    return "".join(f"<div><dt>{_text(a)}</dt><dd>{_text(b)}</dd></div>" for a, b in figures)


def notebook_summary(study: Study) -> str:
    """Return the headline, the key figures and the first sites, for a notebook to style."""
    title, sites = study.options.display.title, summary.table(study)
    parts = [
        f"<p><strong>{_text(title)}</strong></p>" if title else "",
        f"<p>{_text(headline.headline(study))}</p>",
        _table(list(zip(*key_figures(study)))),
        _table(sites, _NOTEBOOK_ROWS) if sites else "",
    ]
    # These classes keep MathJax from typesetting what lies between dollar signs in users' text.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def trip_bands(study: Study) -> str:
    """Tabulate the share of the weight within trips of round lengths, with a bar for each."""
    longest = longest_trip(study)
    step = round_length(longest / _BANDS)
    lengths = step * np.arange(1, np.ceil(longest / step) + 1)
    rows = (
        f'<tr><th scope="row">{_text(rounded_length(length, study.summary["unit"]))}</th>'
        f'<td><meter max="100" value="{share:.2f}"></meter></td><td>{share:.0f}\u00a0%</td></tr>'
        for length, share in zip(lengths, shares_within(study, lengths))
    )
    return f'<h2>Weight within a trip of</h2><table class="bands">{"".join(rows)}</table>'


def slider_note(view: View) -> str:
    study = view.study
    if sum(map(len, view.sites)) > MOST_MOVING:
        return "There are too many sites to move on the map. The figures cover them all."
    if view.plan:
        return (
            "The figures are those of a street plan laid out and routed at each bearing. Those "
            "away from the answer had a quicker search, so a cheaper plan may exist there. Only "
            "the chosen plan's streets are drawn. A plan that serves other places than the chosen "
            "one has no cost to compare."
        )
    if len(view.results) > 1 and not study.options.question.shared_grid:
        return "Each group has its own best bearing. The slider gives them all the same one."
    if study.summary["objective"] == "minimax":
        return (
            "The site moves to its best place at each bearing. The cost is that of the worst trip."
        )
    if sum(map(len, view.sites)) > 1:
        return "The new sites move to the best places found at each bearing."
    return "The site moves to its best place at each bearing."


def fact_table(rows: Rows) -> str:
    cells = (
        f'<tr><th scope="row">{_text(key)}</th><td>{_text(text)}</td></tr>' for key, text in rows
    )
    return '<table class="pairs">' + "\n".join(cells) + "</table>"


def tables(study: Study) -> str:
    titled = {
        "Groups and their sites" if study.results[1:] else "Sites": summary.table(study),
        "Plots, from best to worst": _plots(study),
    }
    return "".join(
        f"<section><h2>{title}</h2>{_table(rows)}</section>"
        for title, rows in titled.items()
        if rows
    )


def settings(study: Study, names: Mapping[str, str], more: Rows) -> Rows:
    """List the inputs and options that are needed to run the study again."""
    given = {**study.sources, **study.options.changed()}
    rows = [("Places", str(given.pop("input")))]
    rows += [
        (reword(flag(name), names).strip("“”"), "yes" if value is True else str(value))
        for name, value in given.items()
    ]
    rows += more
    if study.crs:
        rows.append(("Input CRS", study.crs.name))
        rows.append(("Working CRS", study.summary["work_crs"] or "one for each group"))
    return [*rows, ("Made with", f"rotloc-geo {VERSION}; other options at their defaults")]


def _plots(study: Study) -> list[list[str]]:
    answer = study.drawings[0].answer
    ranking = answer.found(Ranking)
    if ranking is None or len(study.results) > 1:
        return []
    weight = float(answer.places.weights[answer.served_by >= 0].sum())
    costs, unit = ranking.costs, study.summary["unit"]
    columns = {
        "Rank": [str(rank + 1) for rank in range(len(costs))],
        "Plot": list(map(str, id_texts(ranking.plots.ids))),
    }
    if ranking.bearings is not None:
        columns["Its best bearing"] = [f"{bearing:.2f}°" for bearing in ranking.bearings]
    if study.summary["objective"] == "minisum":
        columns["Mean trip"] = [rounded_length(cost / weight, unit) for cost in costs]
    else:
        columns["Cost"] = list(map(number, costs))
    columns["Above the best"] = list(map(per_cent, ranking.extra_pct))
    return [list(columns), *map(list, zip(*columns.values()))]


def _table(rows: Sequence[Sequence[str]], most: int = _MOST_ROWS) -> str:
    header, *body = rows
    kinds = ["position" if key == "Position" else "name" if key in _NAMES else "" for key in header]

    def line(row: Sequence[str], tag: str) -> str:
        cells = (
            f'<{tag} class="{kind}" data-heading="{key}">{_text(cell[:_LONGEST_CELL])}</{tag}>'
            for cell, kind, key in zip(row, kinds, header)
        )
        return f"<tr>{''.join(cells)}</tr>\n"

    rest = f"These are the first {most} of {len(body):,}. The result's layers hold them all."
    return (
        '<div class="wide" tabindex="0">'
        f'<table class="list{" many" * (len(header) > _PHONE_COLUMNS)}">'
        f"<thead>{line(header, 'th')}</thead><tbody>"
        + "".join(line(row, "td") for row in body[:most])
        + "</tbody></table></div>"
        + paragraphs([rest] * (len(body) > most), "note")
    )
