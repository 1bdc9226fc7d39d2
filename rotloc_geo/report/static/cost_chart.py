"""Draw the chart of the cost by bearing."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...study.outputs import styles
from ...study.outputs.study import Study
from ...study.solving.compare import ExistingGrid
from ...study.solving.curve import NEAR_BEST, per_cent_more
from ..map_layers.theme import caption
from .fonts import FontChooser, plain_label

_NAMED_CURVES = 8  # the most groups that the legend names
_MOST_CURVES = 200


def draw_costs(axes: Axes, study: Study, fonts: FontChooser, columns: int) -> None:
    results = study.results[:1] if study.options.question.shared_grid else study.results
    results = results[:_MOST_CURVES]
    for index, result in enumerate(results):
        bearings, totals = result.curve.bearings, result.curve.totals
        extra = per_cent_more(totals, np.nanmin(totals))
        named = 1 < len(results) <= _NAMED_CURVES
        axes.plot(
            bearings,
            extra,
            color=styles.site_colour(index) if len(results) > 1 else styles.MAIN_AXIS,
            marker="" if result.curve.is_complete else ".",
            linewidth=1.6 if len(results) <= _NAMED_CURVES else 0.4,
            label=f" {plain_label(caption(result.places.group))}" if named else None,
        )
        chosen = result.best.bearing
        axes.plot(
            chosen,
            extra[abs(bearings - chosen).argmin()],
            "o",
            color=styles.SITE,
            markersize=7 if len(results) <= _NAMED_CURVES else 2,
            clip_on=False,
            zorder=5,
            label=f"Chosen, {chosen:.1f}°" if len(results) == 1 else None,
        )
    if len(results) == 1:
        (result,) = results
        for number, (first, last) in enumerate(result.curve.near_best(result.span)):
            label = None if number else f"Within {100 * NEAR_BEST:g} % of the best"
            _shade(axes, first, last, label, color=styles.ZONE, alpha=0.13)
        if len(unlike := result.curve.bearings[np.isnan(result.curve.totals)]):
            on_axis: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            label = "Serves other places"
            axes.plot(
                unlike, unlike * 0 + 0.98, "x", color=styles.IDEAL_SITE, label=label, **on_axis
            )
        if (streets := result.found(ExistingGrid)) and streets.optimum:
            bearing = streets.optimum.bearing
            axes.axvline(
                bearing, color=styles.TIE, linestyle="--", label=f"Existing streets, {bearing:.1f}°"
            )
    span = results[0].span
    if 0 < span.end - span.start < 90:
        _shade(axes, span.end % 90, span.start, "Not allowed", fill=False, hatch="//", ec="#cfd8dc")
    axes.set_xlim(0, 90)
    axes.set_ylim(bottom=0)
    axes.set_xticks(range(0, 91, 15))
    x_label = f"Bearing of the grid, degrees clockwise from {'north' if study.crs else '+y'}"
    routed = ", along the plan's streets" if study.drawings[0].plan else ""
    some = f", first {len(results)} groups" if 1 < len(results) < len(study.results) else ""
    label_chart(axes, f"Cost by bearing{routed}{some}", x_label, "Above the best, %")
    if axes.get_legend_handles_labels()[0]:
        below = (0.5, -0.42 * axes.figure.dpi / axes.bbox.height)
        legend = axes.legend(
            loc="upper center", bbox_to_anchor=below, ncol=columns, frameon=False, fontsize=8.5
        )
        for text in legend.get_texts():
            text.set_fontproperties(fonts.font(text.get_text().strip(), 8.5))


def label_chart(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    """Give a chart its title, its axis labels and the style that all the charts share."""
    axes.set_title(title, loc="left", size=12)
    axes.set_xlabel(x_label, size=9)
    axes.set_ylabel(y_label, size=9)
    axes.tick_params(labelsize=8.5)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)


def _shade(axes: Axes, first: float, last: float, label: str | None, **style: Any) -> None:
    """Shade the bearings clockwise from `first` to `last`. The range may wrap past 90°."""
    axes.axvspan(first, last if last >= first else 90, label=label, linewidth=0, **style)
    if last < first:
        axes.axvspan(0, last, linewidth=0, **style)
