"""The exchange search (Teitz and Bart, 1968): swap one open site for another while that saves."""

from __future__ import annotations

import numpy as np

from ...progress import checkpoint
from ..arrays import Floats, Ints

_SAVING = 1e-9  # the least share of the cost that is worth an exchange


def exchange(offers: Floats, held: Floats, ceilings: Floats, *, minimax: bool = False) -> Ints:
    """Replace one held site at a time by the offered site that saves most, while any saves.

    `offers` and `held` have a row of weighted trips for each site. Each place takes its cheapest
    held site, and pays no more than its ceiling. The cost is the places' total, or with `minimax`
    the largest. Returns the offer that ends up in each held position, or −1 for no change.
    """
    if len(held) == 1:  # one exchange settles it, and no place has a second site to fall back on
        total = np.max if minimax else np.sum
        costs = total(np.minimum(offers, ceilings), axis=1)
        saves = costs.min() < total(np.minimum(held[0], ceilings)) * (1 - _SAVING)
        return np.array([costs.argmin() if saves else -1])
    held, taken = np.vstack([held, ceilings]), np.full(len(held), -1)
    positions = np.arange(len(taken))[:, None]
    while True:
        checkpoint()
        first, second = np.partition(held, 1, axis=0)[:2]
        with_offer, if_closed = np.minimum(offers, first), np.minimum(offers, second)
        served = held.argmin(axis=0) == positions
        if minimax:
            displaced = [if_closed.max(axis=1, where=own, initial=0) for own in served]
            cost, costs = first.max(), np.maximum(with_offer.max(axis=1), displaced)
        else:
            if_closed -= with_offer
            cost, costs = first.sum(), with_offer.sum(axis=1) + served.astype(float) @ if_closed.T
        position, offer = divmod(int(costs.argmin()), len(offers))
        if costs[position, offer] >= cost * (1 - _SAVING):
            return taken
        taken[position], held[position] = offer, offers[offer]


def exchange_rows(table: Floats, chosen: Ints, *, minimax: bool = False) -> Ints:
    """Improve a choice of the table's rows, with every row on offer."""
    taken = exchange(table, table[chosen], np.full(table.shape[1], np.inf), minimax=minimax)
    return np.where(taken < 0, chosen, taken)
