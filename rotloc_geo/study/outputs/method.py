"""The report's account of the method by which the answer was reached."""

from __future__ import annotations

from .study import Study
from .words import Rows, proof

_IDEAL = (
    "Every trip follows the grid's two directions, and may turn anywhere. Nothing blocks a trip, "
    "not even land that the site must avoid."
)
_ROUTED = (
    "Along streets, a place walks straight to the nearest one and takes the shortest way from "
    "there. Streets are two-way, a bridge or a tunnel joins other streets only at its ends, and no "
    "trip crosses a barrier but on an existing street."
)


def plane(study: Study) -> str:
    planes = sorted({result.plane.title for result in study.results})
    error = max(result.plane.error for result in study.results)
    accuracy = f", true to {max(100 * error, 0.001):.2g} %" if study.crs else ""
    return " or ".join(planes) + accuracy


def angle(study: Study) -> str | None:
    """Describe the grid's angle in the plane, or return None if each group has its own."""
    degrees = study.overall()["angle"]
    return None if degrees is None else f"{degrees:.4f}° anticlockwise from the plane's x axis"


def method(study: Study) -> Rows:
    gap, travel = study.overall_answer()["gap"], _ROUTED if study.drawings[0].plan else _IDEAL
    if study.on_streets:
        travel = f"{_ROUTED} The ideal grid is there for comparison. {_IDEAL}"
    north = "true north at the data's centre" if study.crs else "the drawing's +y axis"
    rows = [
        ("Trips", travel),
        ("Places", "A line or a polygon counts as its centroid."),
        ("Bearing", f"It is measured clockwise from {north}. A grid repeats every 90°."),
        ("Plane", f"Lengths are measured in {plane(study)}."),
    ]
    if turned := angle(study):
        rows.append(("Angle", f"The grid is turned {turned}."))
    rows.append(("Gap", f"The answer is {'the ' * (gap is None)}{proof(gap)}."))
    if not study.on_streets and study.drawings[0].locus:
        rows.append(("Locus", _locus(study)))
    return rows


def _locus(study: Study) -> str:
    text = "The site's path on the map is its locus: where the best site stands at each bearing."
    if study.drawings[0].plan:
        return f"{text} It is that of trips that may turn anywhere, and not of the street plan."
    if study.sources.keys() & {"within", "avoid", "candidates"}:
        text += " It ignores the limits on land and plots, which the costs keep to."
    if study.options.question.facilities > 1 or study.layers.existing:
        text += " Along it, each place keeps the site that serves it at the chosen bearing."
    return text
