"""The Lagrangian lower bound on the cost of choosing a few sites (the p-median problem).

Each place is given a multiplier, which it offers to pay for being served. A site's *gain* is the
sum of what places offer above their cost at that site. Whatever the multipliers, no choice of sites
costs less than their sum minus the highest gains.
"""

from __future__ import annotations

import numpy as np

from ...progress import checkpoint
from ..arrays import Floats, Ints
from .exchange import exchange_rows

_ROUNDS = 1500  # of the subgradient method
_PATIENCE = 20  # rounds with no better bound, after which the step is halved
_CLOSED = 1e-6  # the gap at which a choice counts as proven
_ROUNDING = 1e-11  # of the bound's terms, which is taken off it


def lagrangian_bound(
    multipliers: Floats, gains: Floats, count: int, *, repeats: bool = False
) -> tuple[float, Floats]:
    """Return a lower bound on any choice of `count` sites, and for each site one on its choices.

    With `repeats`, a choice may take one entry of `gains` several times, or take fewer sites.
    """
    if repeats:
        highest = np.full(count, gains.max(initial=0.0))
    else:
        highest = np.partition(gains, -count)[-count:]
    total = float(highest.sum())
    bound = float(multipliers.sum() - total - _ROUNDING * (abs(multipliers).sum() + total))
    return bound, bound + np.maximum(highest[0] - gains, 0) * (1 - _ROUNDING)


def tighten(table: Floats, chosen: Ints) -> tuple[Ints, float]:
    """Raise the bound by the subgradient method, for a table with a row of costs for each site.

    Returns the chosen rows, or better ones if any turn up, and the bound.
    """
    count, best_bound = len(chosen), 0.0
    multipliers, rows = table[chosen].min(axis=0), np.arange(len(table))
    least, step, stalled = float(multipliers.sum()), 2.0, 0
    for _ in range(_ROUNDS):
        checkpoint()
        gains = np.maximum(multipliers - table, 0).sum(axis=1)
        bound, site_bounds = lagrangian_bound(multipliers, gains, count)
        stalled = 0 if bound > best_bound else stalled + 1
        best_bound, opened = max(best_bound, bound), (-gains).argsort()[:count]
        subgradient = 1 - (table[opened] < multipliers).sum(axis=0)
        if stalled == _PATIENCE or not subgradient.any():
            step, stalled, trial = step / 2, 0, exchange_rows(table, opened)
            if (cost := float(table[trial].min(axis=0).sum())) < least:
                chosen, least = rows[trial], cost
        if best_bound >= least * (1 - _CLOSED) or step < 1e-4 or not subgradient.any():
            break
        # A site that cannot be in a better choice is dropped, once there are enough such.
        if (hopeful := site_bounds <= least).mean() < 0.8:
            rows, table = rows[hopeful], table[hopeful]
        multipliers = (
            multipliers + step * (least - bound) / (subgradient @ subgradient) * subgradient
        )
    return chosen, min(best_bound, least)
