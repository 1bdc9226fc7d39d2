"""The map beside the cost by bearing."""

from __future__ import annotations

import io
import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..study.outputs import styles
from ..study.outputs.study import Study
from ..study.solving.compare import StreetsGrid
from ..study.solving.curve import NEAR_BEST, per_cent_more
from .plan_map import caption, draw_map

_UNDATED = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
_NAMED_CURVES = 8


def render(study: Study, suffix: str) -> bytes:
    # A bare Figure keeps clear of pyplot's global state, so it is safe in a QGIS worker thread.
    figure = Figure(figsize=(12, 6.6), constrained_layout=True)
    left, right = figure.subplots(1, 2, gridspec_kw={"width_ratios": (1.25, 1)})
    draw_map(left, study)
    _draw_costs(right, study)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure.savefig(picture, format=suffix[1:], dpi=130, metadata=_UNDATED[suffix])
    return picture.getvalue()


def _draw_costs(axes: Axes, study: Study) -> None:
    results = study.results[:1] if study.options.question.shared_grid else study.results
    for index, result in enumerate(results):
        bearings, totals = result.curve.bearings, result.curve.totals
        extra = per_cent_more(totals, totals.min())
        named = 1 < len(results) <= _NAMED_CURVES
        axes.plot(
            bearings,
            extra,
            color=styles.site_colour(index) if len(results) > 1 else styles.MAIN_AXIS,
            linewidth=1.6 if len(results) <= _NAMED_CURVES else 0.4,
            label=f" {caption(result.places.group)}" if named else None,
        )
        chosen = result.best.bearing
        axes.plot(
            chosen,
            np.interp(chosen, bearings, extra),
            "*",
            color=styles.SITE,
            markersize=15 if len(results) <= _NAMED_CURVES else 4,
            clip_on=False,
            zorder=5,
            label=f"Chosen, {chosen:.1f}°" if len(results) == 1 else None,
        )
    if len(results) == 1:
        (result,) = results
        for number, (first, last) in enumerate(result.curve.near_best(result.span)):
            label = None if number else f"Within {NEAR_BEST:.0%} of the best"
            _shade(axes, first, last, label, color=styles.ZONE, alpha=0.13)
        if (streets := result.found(StreetsGrid)) and streets.optimum:
            bearing = streets.optimum.bearing
            axes.axvline(
                bearing, color=styles.TIE, linestyle="--", label=f"Existing streets, {bearing:.1f}°"
            )
    span = results[0].span
    if 0 < span.end - span.start < 90:
        _shade(
            axes,
            span.end % 90,
            span.start,
            "Not allowed",
            fill=False,
            hatch="//",
            edgecolor="#cfd8dc",
        )
    axes.set_xlim(0, 90)
    axes.set_ylim(bottom=0)
    axes.set_xticks(range(0, 91, 15))
    axes.set_xlabel(f"Bearing of the grid, degrees clockwise from {'north' if study.crs else '+y'}")
    axes.set_ylabel("Cost above the best bearing's, %")
    routed = ", along the plan's streets" if study.sheets[0].plan else ""
    axes.set_title(f"Cost by bearing{routed}", loc="left")
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.1), ncol=3, frameon=False, fontsize=9
        )


def _shade(axes: Axes, first: float, last: float, label: str | None, **style: Any) -> None:
    """Shade bearings clockwise from the first to the last, which may wrap."""
    axes.axvspan(first, last if last >= first else 90, label=label, linewidth=0, **style)
    if last < first:
        axes.axvspan(0, last, linewidth=0, **style)
