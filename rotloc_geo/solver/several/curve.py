"""A good plan at each of many bearings, carried over from its neighbours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...progress import stage, track
from .descent import Descent, Plan, merit

_RELOCATE_EVERY = 400_000  # places times targets times sites, for each bearing skipped
_ROUGH = 1e-4


def trace(
    full: Descent,
    coarse: Descent,
    bearings: list[float],
    known: list[Plan],
    rng: np.random.Generator,
) -> Iterator[Plan]:
    """A plan on every place for each of the bearings, which are sorted. `known` is not empty."""
    with stage(0.9 if coarse is full else 0.3):
        rough = _sweep(coarse, bearings, known, rng)
    if coarse is full:
        yield from rough
        return
    # One step at each bearing is enough, as the steps add up along the way.
    last = _closest(known, bearings[0])
    for plan in track(rough):
        starts = [full.priced(each.sites, plan.bearing) for each in (plan, last)]
        last = full.settle(min(starts, key=merit).sites, plan.bearing, 1.0)
        yield last


def _sweep(
    descent: Descent, bearings: list[float], known: list[Plan], rng: np.random.Generator
) -> list[Plan]:
    """Clockwise and back again, so that a good plan spreads to both sides."""
    places = len(descent.demand.points)
    every = min(4 + places * min(places, 400) * descent.count // _RELOCATE_EVERY, 60)
    found: dict[float, Plan] = {}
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


def _closest(plans: list[Plan], bearing: float) -> Plan:
    return min(plans, key=lambda plan: abs((plan.bearing - bearing + 45) % 90 - 45))
