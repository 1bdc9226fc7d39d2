"""A good plan at each of many bearings, carried over from its neighbours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....progress import stage, track
from ...arrays import Points
from .descent import Configuration, Descent, allocation, apart, merit

_RELOCATE_EVERY = 400_000  # places times targets times sites, for each bearing skipped
_ROUGH = 1e-4  # the gain a step below which settling stops
_BESIDE = 1.0  # degrees


def trace(
    full: Descent,
    coarse: Descent,
    bearings: list[float],
    leads: list[Configuration],
    answers: list[Configuration],
    rng: np.random.Generator,
) -> Iterator[tuple[Points, float]]:
    """Sites for each of the sorted bearings, from plans on the coarse copy and on every place."""
    with stage(0.9 if coarse is full else 0.4):
        rough = _sweep(coarse, bearings, leads + answers, rng)
    with stage(0.1 if coarse is full else 0.6):
        for plan in track(rough):
            yield allocation(coarse.demand, plan.sites, plan.bearing)[0], plan.bearing
            answer = _closest(answers, plan.bearing)
            # Beside an answer, the coarse copy's error would show as a step in the curve.
            if coarse is not full and apart(answer.bearing, plan.bearing) <= _BESIDE:
                yield full.settle(answer.sites, plan.bearing, 1.0).sites, plan.bearing


def _sweep(
    descent: Descent, bearings: list[float], known: list[Configuration], rng: np.random.Generator
) -> list[Configuration]:
    """Clockwise and back again, so that a good plan spreads to both sides."""
    places = len(descent.demand.points)
    every = min(4 + places * min(places, 400) * descent.count // _RELOCATE_EVERY, 60)
    found: dict[float, Configuration] = {}
    last = min(known, key=merit)
    for step, bearing in enumerate(track(bearings + bearings[::-1])):
        rival = found.get(bearing) or descent.priced(_closest(known, bearing).sites, bearing)
        plan = descent.settle(last.sites, bearing, _ROUGH)
        if bearing not in found and rival.cost < plan.cost:
            plan = descent.settle(rival.sites, bearing, _ROUGH)
        if step % every == 0:
            plan = descent.descend(plan.sites, bearing, rng)
        last = found[bearing] = min(plan, rival, key=merit)
    return [found[bearing] for bearing in bearings]


def _closest(plans: list[Configuration], bearing: float) -> Configuration:
    return min(plans, key=lambda plan: apart(plan.bearing, bearing))
