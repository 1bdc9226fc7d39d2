"""The best single site among a graph's nodes, exactly, from few shortest-path runs.

A run from u bounds the trip from any node v to any place i: d(v, i) ≥ |d(u, i) − d(u, v)|. The
same holds for a group of places and its weighted total, and each group may take its bound from
another run. Nodes are ruled out on a few large groups, and those left are tried on smaller ones.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..geometry.segments import by_nearness
from ..problem import TIE
from .routing import Router

_CELLS = 1 << 21  # of the table of bounds by node and group
_KEPT = 24  # runs that are remembered, to bound the smaller groups when they come


def best_node(router: Router, candidates: Ints, first: int) -> int:
    """The search starts at the candidate `first`. All are connected to all the places."""
    order = by_nearness(router.positions)
    weights = router.weights[order]
    runs: list[tuple[Floats, Floats]] = []  # to the nodes, and weight × trip to the places
    bounds, starts = np.zeros((len(candidates), 0)), np.zeros(0, np.intp)
    best, least, node = first, np.inf, first

    def tighten(reach: Floats, costs: Floats) -> None:
        apart = np.multiply.outer(reach[candidates], np.add.reduceat(weights, starts))
        apart -= np.add.reduceat(costs, starts)
        np.maximum(bounds, np.abs(apart, out=apart), out=bounds)

    while True:
        reach = router.reach(np.array([node]))
        costs = router.to_places(reach)[0, order] * weights
        if costs.sum() < least * (1 - TIE):
            best, least = node, costs.sum()
        runs = [*runs[1 - _KEPT :], (reach[0], costs)]
        groups = min(len(weights), max(_CELLS // len(candidates), 8))
        if groups > 3 * len(starts):
            starts = np.arange(groups) * len(weights) // groups
            bounds = np.zeros((len(candidates), groups))
            for run in runs[:-1]:
                tighten(*run)
        tighten(*runs[-1])
        floors = bounds.sum(axis=1)
        alive = (floors < least * (1 - TIE)) & (candidates != node)
        if not alive.any():
            return best
        candidates, bounds = candidates[alive], bounds[alive]
        node = int(candidates[floors[alive].argmin()])
