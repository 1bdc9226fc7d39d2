"""What a reader is told first: the answer, what it saves, and whether the bearing matters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..solving.curve import per_cent_more, per_cent_saved
from .sites import Figures
from .study import Study
from .words import length, number, position, rounded_length, would_cut_off

SMALL = 2.0  # per cent of the cost, below which a difference hardly matters
_SAME = 0.005  # per cent that prints as none


class Saving(NamedTuple):
    """The answer beside another grid. With no `cost`, the two serve different places."""

    against: str
    briefly: str
    per_cent: float | None  # below 0 where limits make the answer the dearer one
    cost: float | None  # of the other grid
    obstacle: str = ""  # what the other grid would do, where there is no cost

    def clause(self) -> str:
        if self.per_cent is None:
            return f"cannot be compared with {self.briefly}, which {self.obstacle}"
        if self.per_cent < -_SAME:
            return f"costs {-self.per_cent:.2f} % more than {self.against}"
        return f"saves {abs(self.per_cent):.2f} % against {self.against}"

    def phrase(self) -> str:
        """Return the words that follow the label "Saving"."""
        if self.per_cent is None or self.cost is None:
            return f"cannot be stated: {self.briefly} {self.obstacle}"
        clause = f"{self.clause()}, which costs {number(self.cost)}"
        return f"none: this {clause}" if self.per_cent < -_SAME else clause.removeprefix("saves ")


def savings(study: Study) -> list[Saving]:
    """Compare the answer with the existing streets' grid, if there is one, and then with north."""
    overall, results = study.overall(), study.summary["results"]
    north = "north-aligned grid" if study.crs else "grid along the drawing's axes"
    figures = overall["saving_pct"], overall["base_cost"], obstacle(results[0], "base")
    found = [Saving(f"the best {north}", f"a {north}", *figures)]
    gridded = [one for one in results if one["street_bearing"] is not None]
    if not gridded:
        return found
    cost, theirs = sum(one["cost"] for one in gridded), overall["street_cost"]
    against = "the grid of the existing streets"
    if overall["bearing"] is not None:
        against += f" ({gridded[0]['street_bearing']:.1f}°)"
    elif len(gridded) < len(results):
        against += f" in the {len(gridded):,} of {len(results):,} groups that have one"
    figures = per_cent_saved(cost, theirs), theirs, obstacle(results[0], "street")
    return [Saving(against, "the existing streets' grid", *figures), *found]


def obstacle(figures: Figures, other: str) -> str:
    """Say why a plan cannot be compared with the `base`, `free` or `street` plan, if it cannot."""
    plan = figures["plan"]
    if not plan or figures[f"{other}_cost"] is not None:
        return ""
    return would_cut_off(plan[f"{other}_unserved_pct"], plan["unserved_pct"])


def headline(study: Study) -> str:
    """Return the answer in a sentence, followed by whatever qualifies it."""
    return " ".join([answer(study), *caveats(study)])


def answer(study: Study) -> str:
    """Return the answer in one sentence."""
    results, saving = study.answers, savings(study)[0]
    first = results[0]
    count = sum(not site["existing"] for one in results for site in one["sites"])
    new, site = "new " * bool(study.layers.existing), first["sites"][0]
    where = f"Put {count:,} {new}sites"
    if count == 1:
        plot = site["name"] is not None and study.layers.candidates
        where = f"Put the {new}site " + (
            f"on “{site['name']}”," if plot else f"at {position(site)}"
        )
    if study.on_streets:
        mean = rounded_length(study.overall_answer()["mean_dist"], study.summary["unit"])
        return f"{where.rstrip(',')}, for a mean trip of {mean} along the existing streets."
    if study.overall()["bearing"] is None:
        sites = "site" if study.options.question.facilities == 1 else "sites"
        each = f"Each of {len(results):,} groups has its own {sites} and grid"
        return f"{each}, which {saving.clause()}."
    grid = "a street plan" if first["plan"] else "a grid"
    where = f"{where} on {grid} at bearing {first['bearing']:.1f}°"
    if saving.per_cent is None:
        return f"{where}. By contrast, {saving.briefly} {saving.obstacle}."
    return f"{where}, which {saving.clause()}."


def caveats(study: Study) -> list[str]:
    """Return the sentences that qualify the answer."""
    overall, results, found = study.overall_answer(), study.summary["results"], []
    no_grid = "streets" in study.sources and all(one["street_bearing"] is None for one in results)
    if no_grid and not study.on_streets:
        found.append("The existing streets follow no grid to compare with.")
    if study.layers.existing:
        found.append(f"There is {gain(study)}.")
    if not study.on_streets and (indifferent := indifference(study)):
        found.append(f"{indifferent[0].upper()}{indifferent[1:]}.")
    if study.summary["objective"] == "minimax":
        longest = length(overall["max_dist"], study.summary["unit"])
        advice = minimax_advice(study)
        found.append(f"The longest trip is {longest}" + (f": {advice}." if advice else "."))
    if lost := (results[0]["plan"] or overall)["unserved_pct"]:
        found.append(f"{lost:.3g} % of the weight is cut off, and the figures leave it out.")
    return found


def gain(study: Study) -> str:
    """Say what the new sites save beside the existing ones alone."""
    costs, means = ([one[f"existing_{k}"] for one in study.answers] for k in ("cost", "mean_dist"))
    if None in costs:
        return "no gain to state, as the existing sites alone would leave some places cut off"
    less = per_cent_saved(study.overall_answer()["cost"], sum(costs))
    worst = (
        "the worst weighted trip"
        if len(costs) == 1
        else "the sum of each group's worst weighted trip"
    )
    what = f"on {worst}" if study.summary["objective"] == "minimax" else "travel"
    before = length(study.served_mean(means), study.summary["unit"])
    return (
        f"{less:.2f} % less {what} than with the existing sites alone, where the mean is {before}"
    )


def indifference(study: Study) -> str | None:
    """Say that the bearing hardly matters, if the costs are flat or the saving is small."""
    curves = [result.curve for result in study.results]
    curves = curves[:1] if study.options.question.shared_grid else curves
    if not all(curve.is_complete for curve in curves):
        return None
    worst, best = (sum(float(pick(one.totals)) for one in curves) for pick in (np.max, np.min))
    spread, saving = per_cent_more(worst, best), savings(study)[0]
    if spread < SMALL:
        return f"the bearing hardly matters: even the worst costs only {spread:.2f} % more"
    # Limits may be all that keeps the saving small.
    is_small = saving.per_cent is not None and abs(saving.per_cent) < SMALL
    if is_small and study.options.question.limits() is None:
        return (
            "the bearing hardly matters if the choice is between these two grids, though the "
            f"worst costs {spread:.2f} % more"
        )
    return None


def minimax_advice(study: Study) -> str | None:
    weights = (result.places.weights for result in study.results)
    if study.summary["objective"] != "minimax" or not any(np.ptp(w[w > 0]) for w in weights):
        return None
    return (
        "minimax makes the largest weight × distance least, which can lengthen it; to minimise "
        "the longest trip instead, run it without a weight field"
    )
