"""The points of the map: places, plots and sites."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...study.inputs.flow_table import FlowTable
from ...study.inputs.places import id_texts
from ...study.outputs import styles
from ...study.outputs.sites import Figures
from ...study.outputs.words import Rows, number, per_cent, position
from ...study.tasks.given_sites import Plots, Ranking, n_new
from .theme import Shape, Theme, Turning, caption
from .view import View

_MOST_DOTS = 100_000
_MOST_NAMES = 40


def places(view: View) -> Iterator[Theme]:
    """Show the places in a random order, so that the first few are a fair sample."""
    results, table = view.results, view.results[0].found(FlowTable)
    counts = [len(result.points) for result in results]
    total = sum(counts)
    rows = np.random.default_rng(0).permutation(total)[:_MOST_DOTS]
    groups = np.arange(len(results)).repeat(counts)[rows]
    own = rows - np.cumsum([0, *counts])[groups]
    points, weights, ids = (
        np.concatenate([getattr(result.places, name) for result in results])[rows]
        for name in ("points", "weights", "ids")
    )
    served_by = np.concatenate([result.served_by for result in results])[rows].astype(int)
    kinds = (groups if len(results) > 1 else served_by.clip(0)) % len(styles.SITE_COLOURS)
    trip = "Trip along the streets" if view.study.on_streets else "Trip at the chosen bearing"
    largest = np.clip(16_000 / len(rows), 1.5, 30 if np.ptp(weights) == 0 else 200)

    def facts(row: int) -> Rows:
        result = results[groups[row]]
        found = [("Place", caption(id_texts(ids[row : row + 1])[0]))]
        if result.places.group is not None:
            found.append(("Group", caption(result.places.group)))
        if table:
            return found
        found.append(("Weight", number(weights[row])))
        if len(result.best.sites) > 1:
            found.append(("Site", f"{served_by[row] + 1 or 'none'}"))
        return [*found, (trip, view.length(result.trips.lengths[own[row]]))]

    colour = ", coloured by " + ("group" if len(results) > 1 else "site")
    yield Theme(
        "Places" + ", by weight" * bool(np.ptp(weights)) + colour * bool(kinds.any()),
        Shape.DOT,
        view.plane.inward(points, view.study.crs),
        np.array(styles.SITE_COLOURS)[kinds].tolist(),
        np.sqrt(largest * (0.04 + weights / (weights.max() or 1))),
        0.6,
        names=[caption(name) for name in id_texts(ids)] if table and total <= _MOST_NAMES else (),
        facts=facts,
        total=total,
    )
    if view.plan or view.study.on_streets:
        lost = np.concatenate([view.here(one, one.points[one.served_by < 0]) for one in results])
        yield Theme("Unserved places", Shape.CROSS, lost, "#000000", 4, turning=Turning.HIDES)


def plots(view: View) -> Iterator[Theme]:
    first = view.results[0]
    ranking = first.found(Ranking) if len(view.results) == 1 else None
    allowed = ranking.plots if ranking else first.found(Plots)
    if allowed is None:
        return
    names, extra = id_texts(allowed.ids), ranking.extra_pct if ranking else np.empty(0)

    def facts(row: int) -> Rows:
        found = [("Plot", caption(names[row]))]
        if ranking:
            found.append(("Rank", f"{row + 1} of {len(names):,}"))
            if ranking.bearings is not None:
                found.append(("Its best bearing", f"{ranking.bearings[row]:.1f}°"))
            found.append(("Above the best", per_cent(extra[row])))
        return found

    yield Theme(
        "Candidate plots",
        Shape.SQUARE,
        allowed.points,
        "#ffffff",
        5.5,
        edge="#000000",
        names=[caption(name) for name in names[:_MOST_NAMES]],
        facts=facts,
    )


def sites(view: View) -> Iterator[Theme]:
    entries = [(one, n) for one in view.figures for n in range(len(one["sites"]))]
    points = np.concatenate(view.sites)
    is_old = np.array([one["sites"][n]["existing"] for one, n in entries])
    for old in (True, False):
        own = [entry for entry, flag in zip(entries, is_old) if flag == old]
        few = len(own) <= _MOST_NAMES
        yield Theme(
            ("Existing site" if old else "New site" if is_old.any() else "Site")
            + "s" * (len(own) > 1),
            Shape.SQUARE if old else Shape.SITE if few else Shape.DOT,
            points[is_old == old],
            styles.EXISTING if old else styles.SITE,
            7 if old else 17 if few else 4,
            edge="#ffffff",
            names=[_name(view, *entry) for entry in own] if few else (),
            facts=_SiteFacts(view, own),
            turning=Turning.STAYS if old else Turning.SITES,
        )


def _name(view: View, figures: Figures, index: int) -> str:
    """Return a site's label. A plot has its own, which stays when the slider moves the site."""
    site, many = figures["sites"][index], len(figures["sites"]) > 1
    name = None if site["name"] is None else caption(site["name"])
    # An existing site with no name has its feature's number, which is not its number as a site.
    if view.study.layers.flows or (site["existing"] and name and not name.isdigit()):
        return str(name)
    own = f"Site {index + 1}" if many else "Site"
    if figures["group"] is not None:
        own = caption(figures["group"]) + (f" {index + 1}" if many else "")
    return own


class _SiteFacts:
    def __init__(self, view: View, entries: list[tuple[Figures, int]]) -> None:
        self._view, self._entries = view, entries

    def __call__(self, row: int) -> Rows:
        view, (figures, index) = self._view, self._entries[row]
        site = figures["sites"][index]
        bearing = "At the chosen bearing", f"{figures['bearing']:.1f}°"
        return [
            ("", _name(view, figures, index)),
            *([] if view.study.on_streets else [bearing]),
            ("Position", position(site)),
            *_service(view, site),
        ]


def _service(view: View, site: Figures) -> Rows:
    return [
        ("Weight served", number(site["load"])),
        ("Mean trip", view.length(site["mean_dist"])),
        ("Longest trip", view.length(site["max_dist"])),
    ]


def ideal_sites(view: View) -> Iterator[Theme]:
    """Show where the sites would go if the existing streets were a new grid."""
    ideal = [one.result for one in view.drawings]
    points = np.concatenate([view.here(one, one.best.sites[: n_new(one)]) for one in ideal])
    yield Theme(
        f"Best site{'s' * (len(points) > 1)} on an ideal grid, for comparison",
        Shape.DIAMOND,
        points,
        styles.IDEAL_SITE,
        6,
        edge="#ffffff",
    )
