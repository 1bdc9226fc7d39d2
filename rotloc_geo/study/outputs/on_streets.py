"""The words for sites on the existing streets. The ideal grid comes second, for comparison."""

from __future__ import annotations

from ..solving.curve import per_cent_more
from ..tasks.on_streets import StreetSites, unused_pieces
from .routed import unserved, walk
from .study import Study
from .words import Rows, length, position, street_length


def street_facts(study: Study) -> Rows:
    """Return the rows of the summary that only trips along the existing streets have."""
    answers, unit = study.answers, study.summary["unit"]
    rows = [("Walk", walk(study.served_mean([one["mean_walk"] for one in answers]), unit))]
    rows += unserved(study.overall_answer()["unserved_pct"])
    lengths = unused_pieces([one for result in study.results if (one := result.found(StreetSites))])
    if pieces := len(lengths):
        unused = street_length(float(lengths.sum()) / 1e3, unit)
        rows.append(
            ("Unused", f"{unused} of street, in {pieces:,} unconnected piece{'s' * (pieces > 1)}")
        )
    return rows


def ideal_facts(study: Study) -> Rows:
    """Return the rows that set the ideal grid's sites beside the answer."""
    ideal, unit = study.overall(), study.summary["unit"]
    sites = [site for one in study.summary["results"] for site in one["sites"]]
    grid = "each group had a new grid"
    if ideal["bearing"] is not None:
        grid = f"the streets were a new grid at bearing {ideal['bearing']:.2f}°"
    rows = [("Ideal grid", f"if {grid}, the mean trip would be {length(ideal['mean_dist'], unit)}")]
    those = f"its site, {position(sites[0])}," if len(sites) == 1 else "its sites"
    means = [one["ideal_site_mean_dist"] for one in study.answers]
    if None in means:
        return [
            *rows,
            ("", f"along the existing streets, not every place can reach {those.rstrip(',')}"),
        ]
    mean = study.served_mean(means)
    more = per_cent_more(mean, study.overall_answer()["mean_dist"])
    beside = f"{abs(more):.2f} % {'less' if round(more, 2) < 0 else 'more'} than the answer"
    trip = f"the mean trip to {those} is {length(mean, unit)}"
    # For minimax the mean is not what is made least, so it says nothing about which is better.
    beside = f", {beside}" if study.summary["objective"] == "minisum" else ""
    return [*rows, ("", f"along the existing streets, {trip}{beside}")]
