"""Choosing a few rows of a table of costs, where each place takes its cheapest chosen row."""

from __future__ import annotations

import numpy as np

from ...progress import pulse
from ..arrays import Floats, Ints

_SAVING = 1e-9  # the least share of the cost that is worth a move


def swapped(offers: Floats, held: Floats, ceilings: Floats) -> Ints:
    """Replace one held row at a time by the offer that saves most, while any saves.

    No place pays more than its ceiling. Gives the offer now in each position, or −1 for no change.
    """
    held, taken = np.vstack([held, ceilings]), np.full(len(held), -1)
    positions = np.arange(len(taken))[:, None]
    while True:
        pulse()
        first, second = np.partition(held, 1, axis=0)[:2]
        with_offer = np.minimum(offers, first)
        if_closed = np.minimum(offers, second)
        if_closed -= with_offer
        served = held.argmin(axis=0) == positions
        costs = with_offer.sum(axis=1) + served.astype(float) @ if_closed.T
        position, offer = divmod(int(costs.argmin()), len(offers))
        if costs[position, offer] >= first.sum() * (1 - _SAVING):
            return taken
        taken[position], held[position] = offer, offers[offer]
