"""Draw the chart of how far people travel along the existing streets."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ...study.outputs import styles
from ...study.outputs.study import Study
from ...study.outputs.trip_lengths import longest_trip, shares_within
from ...study.outputs.words import rounded_length
from .cost_chart import label_chart

_STEPS = 400


def draw_trips(axes: Axes, study: Study) -> None:
    unit, longest = study.summary["unit"], longest_trip(study)
    lengths = np.linspace(0, 1.03 * longest, _STEPS)
    axes.plot(lengths, shares_within(study, lengths), color=styles.MAIN_AXIS, linewidth=1.6)
    overall = study.overall_answer()
    mean = overall["mean_dist"]
    label = f"Mean trip, {rounded_length(mean, unit)}"
    axes.axvline(mean, color=styles.GRID, linestyle="--", label=label)
    if reach := study.options.display.reach_length(planar=study.crs is None):
        label = f"{overall['reach_pct']:.1f} % within {rounded_length(reach, unit)}"
        axes.plot(reach, overall["reach_pct"], "o", color=styles.SITE, clip_on=False, label=label)
    axes.set_xlim(left=0)
    axes.set_ylim(0, 101)
    x_label = f"Length of the trip, {unit or 'drawing units'}"
    label_chart(axes, "Trips along the existing streets", x_label, "Weight within that trip, %")
    axes.legend(loc="lower right", frameon=False, fontsize=8.5)
