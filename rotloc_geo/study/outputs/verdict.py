"""What a reader is told first: the answer, what it saves, and whether the bearing matters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..solving.curve import per_cent_more
from .study import Study
from .words import length, position

SMALL = 2.0  # per cent of the cost, below which a difference hardly matters
_SAME = 0.005  # per cent that prints as none


class Saving(NamedTuple):
    against: str
    briefly: str
    per_cent: float  # below 0 where limits make the answer the dearer one
    cost: float  # of the other grid

    def clause(self) -> str:
        if self.per_cent < -_SAME:
            return f"costs {-self.per_cent:.2f} % more than {self.against}"
        return f"saves {abs(self.per_cent):.2f} % against {self.against}"

    def phrase(self) -> str:
        """To follow the word "Saving"."""
        if self.per_cent < -_SAME:
            return f"none: this {self.clause()}"
        return self.clause().removeprefix("saves ")


def savings(study: Study) -> list[Saving]:
    """Against the real streets first, where they follow a grid, and then against north."""
    overall, results = study.overall(), study.summary["results"]
    north = "north-aligned grid" if study.crs else "grid along the drawing's axes"
    briefly = "a north-aligned grid" if study.crs else "the drawing's axes"
    found = [Saving(f"the best {north}", briefly, overall["saving_pct"], overall["base_cost"])]
    gridded = [one for one in results if one["street_cost"] is not None]
    if not gridded:
        return found
    cost, theirs = (sum(one[key] for one in gridded) for key in ("cost", "street_cost"))
    against = "the grid of the existing streets"
    if overall["bearing"] is not None:
        against += f" ({gridded[0]['street_bearing']:.1f}°)"
    elif len(gridded) < len(results):
        against += f" in the {len(gridded):,} of {len(results):,} groups that have one"
    return [
        Saving(against, "the existing streets", 0 - per_cent_more(cost, theirs), theirs),
        *found,
    ]


def headline(study: Study) -> str:
    """The answer in a sentence, and then whatever qualifies it."""
    return " ".join([answer(study), *caveats(study)])


def answer(study: Study) -> str:
    results, saving = study.summary["results"], savings(study)[0].clause()
    first = results[0]
    if study.overall()["bearing"] is None:
        sites = "site" if study.options.question.facilities == 1 else "sites"
        return f"Each of {len(results):,} groups has its own {sites} and grid, which {saving}."
    count = sum(not site["existing"] for one in results for site in one["sites"])
    new, site = "new " * bool(study.layers.existing), first["sites"][0]
    where = f"Put {count:,} {new}sites"
    if count == 1:
        plot = site["name"] is not None and study.layers.candidates
        where = f"Put the {new}site " + (
            f"on “{site['name']}”," if plot else f"at {position(site)}"
        )
    grid = "a street plan" if first["plan"] else "a grid"
    return f"{where} on {grid} at bearing {first['bearing']:.1f}°, which {saving}."


def caveats(study: Study) -> list[str]:
    overall, results = study.overall(), study.summary["results"]
    found = []
    if "streets" in study.sources and all(one["street_cost"] is None for one in results):
        found.append("The existing streets follow no grid to compare with.")
    if study.layers.existing:
        found.append(f"There is {gain(study)}.")
    if indifferent := indifference(study):
        found.append(f"{indifferent[0].upper()}{indifferent[1:]}.")
    if study.summary["objective"] == "minimax":
        longest = length(overall["max_dist"], study.summary["unit"])
        advice = minimax_advice(study)
        found.append(f"The longest trip is {longest}" + (f": {advice}." if advice else "."))
    if results[0]["plan"] and (lost := results[0]["plan"]["unserved_pct"]):
        found.append(f"{lost:.3g} % of the weight is cut off, and the figures leave it out.")
    return found


def gain(study: Study) -> str:
    overall = study.overall()
    less = 0 - per_cent_more(overall["cost"], overall["existing_cost"])
    weight = sum(float(result.places.weights.sum()) for result in study.results)
    before = length(overall["existing_cost"] / weight, study.summary["unit"])
    return (
        f"{less:.2f} % less travel than with the existing sites alone, where the mean is {before}"
    )


def indifference(study: Study) -> str | None:
    """Words for a flat optimum or a small saving."""
    curves = [result.curve for result in study.results]
    curves = curves[:1] if study.options.question.shared_grid else curves
    worst, best = (sum(float(pick(one.totals)) for one in curves) for pick in (np.max, np.min))
    spread, saving = per_cent_more(worst, best), savings(study)[0]
    if spread < SMALL:
        return f"the bearing hardly matters: even the worst costs only {spread:.2f} % more"
    # Limits may be all that keeps the saving small.
    if abs(saving.per_cent) < SMALL and study.options.question.limits() is None:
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
