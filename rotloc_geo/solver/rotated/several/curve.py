"""The cost curve for several sites, found by carrying good sites from bearing to bearing."""

from __future__ import annotations

from collections.abc import Iterator

from ....progress import stage, track
from ...arrays import Points
from .local_search import Configuration, LocalSearch, angle_between, by_cost, sorted_allocation

_SWAP_EVERY = 400_000  # places × trial sites × sites, for each bearing at which no swap is tried
_ROUGH = 1e-4  # the saving a step below which location-allocation stops
_BESIDE = 1.0  # degrees from an answer, within which its sites are also tried on every place


def curve_sites(
    full: LocalSearch,
    coarse: LocalSearch,
    bearings: list[float],
    starts: list[Configuration],
    answers: list[Configuration],
) -> Iterator[tuple[Points, float]]:
    """Yield sites for the sorted bearings, from `starts` on the coarse copy and full `answers`."""
    with stage(0.9 if coarse is full else 0.4):
        rough = _carry(coarse, bearings, starts + answers)
    with stage(0.1 if coarse is full else 0.6):
        for config in track(rough):
            yield sorted_allocation(coarse.demand, config.sites, config.bearing)[0], config.bearing
            answer = _closest(answers, config.bearing)
            # Beside an answer, the coarse copy's error would show as a step in the curve.
            if coarse is not full and angle_between(answer.bearing, config.bearing) <= _BESIDE:
                yield full.locate_allocate(answer.sites, config.bearing, 1.0).sites, config.bearing


def _carry(
    local: LocalSearch, bearings: list[float], known: list[Configuration]
) -> list[Configuration]:
    """Go clockwise and back again, so that a good configuration spreads to both sides."""
    places = len(local.demand.points)
    every = min(4 + places * min(places, 400) * local.count // _SWAP_EVERY, 60)
    found: dict[float, Configuration] = {}
    last = min(known, key=by_cost)
    for step, bearing in enumerate(track(bearings + bearings[::-1])):
        other = found.get(bearing) or local.evaluate(_closest(known, bearing).sites, bearing)
        config = local.locate_allocate(last.sites, bearing, _ROUGH)
        if bearing not in found and other.cost < config.cost:
            config = local.locate_allocate(other.sites, bearing, _ROUGH)
        if step % every == 0:
            config = local.improve(config.sites, bearing)
        last = found[bearing] = min(config, other, key=by_cost)
    return [found[bearing] for bearing in bearings]


def _closest(configs: list[Configuration], bearing: float) -> Configuration:
    return min(configs, key=lambda config: angle_between(config.bearing, bearing))
