"""A study in words, for the terminal, the plugin's log and the report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...solver.geometry.grid import ANY_BEARING
from ...text import one_line
from ..drawing.areas import tie_rectangles
from ..geography.crs import is_projected
from ..inputs.flow_table import FlowTable
from ..inputs.further_layers import Zoning
from ..solving.compare import ExistingGrid, FreeOptimum
from ..solving.curve import NEAR_BEST, per_cent_more, worst_row
from ..solving.result import Result
from ..tasks.given_sites import Ranking
from . import method, on_streets
from .headline import gain, headline, indifference, minimax_advice, obstacle, savings
from .routed import plan_facts
from .sites import Figures
from .study import Study
from .words import Rows, length, number, position, proof, would_cut_off

__all__ = ["aligned", "as_text", "facts", "headline", "table"]


def as_text(study: Study, more: Sequence[tuple[str, str]] = ()) -> str:
    """Return the summary and any table in columns. `more` adds rows of the front end's own."""
    title, angle = study.options.display.title, None if study.on_streets else method.angle(study)
    plane = method.plane(study) + (f"; the grid's angle is {angle}" if angle else "")
    lines = aligned(
        [*[("Title", title or "")] * bool(title), *facts(study), ("Plane", plane), *more]
    )
    if rows := table(study):
        lines += ["", *aligned(rows)]
    return "\n".join(lines)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    # A name from the data must not move the cursor or start a line of its own.
    cells = [[one_line(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def facts(study: Study) -> list[tuple[str, str]]:
    summary = study.summary
    if study.on_streets:
        rows = _on_streets(study)
    else:
        rows = _several_groups(study) if len(study.results) > 1 else _one_result(study)
    rows += plan_facts(summary["results"][0], summary["unit"])
    skipped = f", {summary['n_skipped']:,} left out" if summary["n_skipped"] else ""
    count = f"{summary['n_features']:,} feature{'s' * (summary['n_features'] != 1)}"
    read = f"{count} of {study.sources['input']}{skipped}; {study.description}"
    return [*rows, ("Input", read)]


def table(study: Study) -> list[list[str]]:
    """Return a header and a row for each site, or nothing if there is only one site."""
    rows = []
    for figures in study.answers:
        for index, site in enumerate(figures["sites"]):
            row = {
                "Group": figures["group"],
                "Site": index + 1 if len(figures["sites"]) > 1 and not study.layers.flows else None,
                "Name": site["name"],
                "State": ("new", "existing")[site["existing"]] if study.layers.existing else None,
                "Position": position(site),
                "Served": f"{site['n_served']:,}",
                "Load": number(site["load"]),
                "Mean trip": _length(study, site["mean_dist"]),
                "Longest": _length(study, site["max_dist"]),
                "In reach": None if figures["reach_pct"] is None else _share(site["reach_pct"]),
            }
            if len(study.results) > 1 and not study.on_streets:
                row["Bearing"] = f"{figures['bearing']:.2f}°"
                row["Saving"] = f"{figures['saving_pct']:.2f} %"
                if "streets" in study.sources:
                    bearing = figures["street_bearing"]
                    row["Streets"] = "no grid" if bearing is None else f"{bearing:.1f}°"
            rows.append(row)
    keys = [key for key in rows[0] if any(row[key] is not None for row in rows)]
    if len(rows) == 1:
        return []
    return [keys, *(["" if row[key] is None else str(row[key]) for key in keys] for row in rows)]


def _length(study: Study, value: float | None) -> str:
    return "–" if value is None else length(value, study.summary["unit"])


def _share(per_cent: float | None) -> str:
    return "–" if per_cent is None else f"{per_cent:.1f} %"


def _cost(study: Study) -> Rows:
    overall = study.overall_answer()
    what = "largest" if study.summary["objective"] == "minimax" else "total"
    longest = _length(study, overall["max_dist"])
    rows = [("Mean trip", _length(study, overall["mean_dist"])), ("Longest", longest)]
    if advice := minimax_advice(study):
        rows.append(("", advice))
    if reach := study.options.display.reach_length(planar=study.crs is None):
        within = f"{number(reach)} {study.summary['unit'] or 'drawing units'}"
        rows.append(("Reach", f"{_share(overall['reach_pct'])} of the weight is within {within}"))
    if study.layers.existing:
        rows.append(("Gain", gain(study)))
    cost = f"{number(overall['cost'])} ({what} weight × distance), {proof(overall['gap'])}"
    return [*rows, ("Cost", cost)]


def _saving(study: Study) -> Rows:
    first, *others = (one.phrase() for one in savings(study))
    notes = filter(None, [indifference(study), *others])
    return [("Saving", first), *(("", text) for text in notes)]


def _on_streets(study: Study) -> Rows:
    first = study.answers[0]
    if len(study.results) > 1:
        rows = [("Groups", f"{len(study.results):,}; costs below are their sum")]
    else:
        rows = [("Group", str(first["group"]))] * (first["group"] is not None)
    new = [site for one in study.answers for site in one["sites"] if not site["existing"]]
    where = "for trips along the existing streets"
    if len(new) == 1:
        rows += [("Site", f"{_site(study, new[0])}, {where}"), *_plot(study)]
    else:
        rows.append(("Sites", f"{len(new):,} new ones, {where}"))
    rows += [*_cost(study), *on_streets.street_facts(study), *on_streets.ideal_facts(study)]
    return rows + [("", f"that grid {saving.clause()}") for saving in savings(study)]


def _leeway(result: Result, figures: Figures) -> tuple[str, str]:
    span, near_best = result.span, figures["near_best"]
    if span.start == span.end:
        return "Leeway", "none, as the bearing is fixed"
    allowed = "" if span == ANY_BEARING else " allowed"
    ranges = " and ".join(f"{first:.1f}° to {last:.1f}°" for first, last in near_best)
    bearings, totals, unserved = result.curve.allowed(span)
    row = worst_row(totals, unserved)
    more = per_cent_more(totals[row], np.nanmin(totals))
    worst = f"costs {more:.2f} % more"
    if np.isnan(totals[row]):
        worst = would_cut_off(unserved[row], result.best.unserved.per_cent)
    is_flat = more <= 100 * NEAR_BEST and not np.isnan(totals).any()
    near = f"every{allowed} bearing is" if is_flat else f"bearings {ranges} are"
    which = f"the worst{allowed}, {bearings[row] % 90:.1f}°"
    return "Leeway", f"{near} within 1 % of the best; {which}, {worst}"


def _limits(cost: float, free_cost: float) -> str:
    more = f"{per_cent_more(cost, free_cost):.2f} %" if free_cost else number(cost)
    return f"cost {more} more than the best with no limits"


def _one_result(study: Study) -> list[tuple[str, str]]:
    result, figures = study.results[0], study.summary["results"][0]
    sites, rows = figures["sites"], []
    if figures["group"] is not None:
        rows.append(("Group", str(figures["group"])))
    if flows := result.found(FlowTable):
        rows.append(("New", ", ".join(flows.new)))
    if sum(not site["existing"] for site in sites) == 1:
        rows.append(("Site", _site(study, sites[0])))
    rows += _plot(study)
    if not result.found(Zoning) and (longest := tie_rectangles(result)[1].max()):
        reach = _length(study, longest)
        rows.append(("Ties", f"the site is in a stretch of equally good ones, {reach} long"))
    north = "true north" if study.crs else "+y"
    rows += [
        ("Bearing", f"{figures['bearing']:.2f}° clockwise from {north}"),
        *_cost(study),
        *_saving(study),
        _leeway(result, figures),
    ]
    if result.found(FreeOptimum):
        at = f"at bearing {figures['free_bearing']:.2f}°"
        if reason := obstacle(figures, "free"):
            rows.append(("Limits", f"the best plan with no limits, {at}, {reason}"))
        else:
            limits = _limits(figures["cost"], figures["free_cost"])
            rows.append(("Limits", f"{limits}, which is {at}"))
    if result.found(ExistingGrid):
        rows += _streets(figures, figures["cost"], figures["street_cost"])
    if len(figures["street_sites"]) == 1 and figures["street_cost"] is not None:
        trip = _length(study, figures["street_mean_dist"])
        rows.append(
            ("", f"there the site is {position(figures['street_sites'][0])}, mean trip {trip}")
        )
    return rows


def _plot(study: Study) -> Rows:
    ranking, site = study.drawings[0].answer.found(Ranking), study.answers[0]["sites"][0]
    if ranking is None:
        return []
    count = len(ranking.costs)
    among = f"best of {count:,} candidates" if count > 1 else "the only candidate"
    return [("Plot", f"{site['name']}, {among}")]


def _site(study: Study, site: Figures) -> str:
    if study.crs is None or not is_projected(study.crs):
        return position(site)
    return f"{position(site)} (x {site['x']:.2f}, y {site['y']:.2f})"


def _streets(figures: Figures, cost: float, on_their_grid: float | None) -> Rows:
    order = f"order {figures['street_order']:.2f}, where 1 is a perfect grid"
    if figures["street_bearing"] is None:
        return [("Streets", f"follow no real grid ({order})")]
    compared = obstacle(figures, "street")
    if on_their_grid is not None:
        more = per_cent_more(on_their_grid, cost)
        compared = f"costs {abs(more):.2f} % {'less' if more < 0 else 'more'}"
    return [("Streets", f"run at {figures['street_bearing']:.1f}° ({order}); that grid {compared}")]


def _several_groups(study: Study) -> list[tuple[str, str]]:
    overall, first, shared = study.overall(), study.results[0], study.options.question.shared_grid
    figures, cost = study.summary["results"][0], overall["cost"]
    grid = (
        f"sharing one grid at bearing {first.best.bearing:.2f}°"
        if shared
        else "each on its own grid"
    )
    rows = [("Groups", f"{len(study.results):,}, {grid}; costs below are their sum")]
    rows += _cost(study) + _saving(study)
    if shared:
        rows.append(_leeway(first, figures))
    if first.found(FreeOptimum):
        rows.append(("Limits", _limits(cost, overall["free_cost"])))
    if shared and figures["street_order"] is not None:
        rows += _streets(figures, cost, overall["street_cost"])
    return rows
