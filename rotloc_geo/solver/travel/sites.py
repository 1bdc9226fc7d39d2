"""The best few sites among a graph's nodes, each place served by its nearest."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...progress import pulse
from ..arrays import Floats, Ints, Points
from ..geometry.segments import by_nearness
from ..models.exchange import swapped
from ..problem import TIE
from ..rotated.medians.median import centre_of
from .median import best_node
from .routing import Router

_TABLE = 2_000_000  # cells of nodes by places, up to which every node is priced
_PLACES, _OFFERS = 2000, 150  # of a sample, and the nodes offered to it
_STARTS = 8
_ROUNDS = 1500  # of raising the bound
_CLOSED = 1e-6
_NEIGHBOURS = np.arange(9)
_NEAR_AND_FAR = np.unique((1.8 ** np.arange(13)).astype(np.intp))


class Sites(NamedTuple):
    nodes: Ints
    cost: float  # with the walks
    gap: float | None = None


def best_sites(router: Router, candidates: Ints, count: int, seed: int) -> Sites:
    """One site is exact. Several are chosen on a sample of the places, and moved on all."""
    weights = router.weights
    if count == 1:
        middle = np.array([centre_of(router.positions, weights)])
        node = best_node(router, candidates, int(nodes_near(router, candidates, middle)[0]))
        return priced(router, np.array([node]))._replace(gap=0.0)
    places, masses = sample(router.positions, weights, _PLACES)
    spots = places[sample(router.positions[places], masses, max(_OFFERS, 3 * count))[0]]
    offered = nodes_near(router, candidates, router.positions[spots][: len(candidates)])
    offered = offered if len(offered) >= count else candidates
    few = router.only(places, masses)
    chosen = _from_starts(few.table(offered) * masses, count, np.random.default_rng(seed))
    return descend(router, candidates, offered[chosen], _NEAR_AND_FAR)


def bounded_sites(router: Router, candidates: Ints, count: int, seed: int) -> Sites | None:
    """With a proven gap; None where the table of all candidates and places is too large."""
    if len(candidates) * len(router.weights) > _TABLE:
        return None
    costs = router.table(candidates) * router.weights
    chosen, bound = _bounded(costs, _from_starts(costs, count, np.random.default_rng(seed)))
    found = priced(router, candidates[chosen])
    gap = 1 - (bound + router.walked) / found.cost if found.cost else 0.0
    return found._replace(gap=round(gap, 10) if gap > 1e-10 else 0.0)


def priced(router: Router, nodes: Ints) -> Sites:
    return Sites(nodes, float(router.table(nodes).min(axis=0) @ router.weights) + router.walked)


def nodes_near(router: Router, candidates: Ints, points: Points) -> Ints:
    """A different candidate for each point."""
    positions, taken = router.graph.nodes[candidates], np.zeros(len(candidates), bool)
    nearest = np.zeros(len(points), np.intp)
    for index, point in enumerate(points):
        nearest[index] = np.where(taken, np.inf, _apart(positions, point)).argmin()
        taken[nearest[index]] = True
    nodes: Ints = candidates[nearest]
    return nodes


def descend(router: Router, candidates: Ints, nodes: Ints, ranks: Ints = _NEIGHBOURS) -> Sites:
    """Move each site to the best of the candidates that rank thus in nearness, while that saves."""
    positions, ranks = router.graph.nodes, ranks[ranks < len(candidates)]
    nodes, trips = nodes.copy(), router.table(nodes)
    tried, moved = [{node} for node in nodes.tolist()], True
    while moved:
        moved = False
        for site, seen in enumerate(tried):
            apart = _apart(positions[candidates], positions[nodes[site]])
            near = candidates[apart.argsort(kind="stable")[ranks]]
            fresh = np.array(sorted({*near.tolist()} - seen - {*nodes.tolist()}), np.intp)
            if not len(fresh):
                continue
            seen.update(fresh.tolist())
            table = router.table(fresh)
            others = np.delete(trips, site, axis=0).min(axis=0, initial=np.inf)
            costs = np.minimum(table, others) @ router.weights
            if costs.min() < np.minimum(trips[site], others) @ router.weights * (1 - TIE):
                nodes[site], trips[site], moved = fresh[costs.argmin()], table[costs.argmin()], True
    return Sites(nodes, float(trips.min(axis=0) @ router.weights) + router.walked)


def sample(points: Points, weights: Floats, size: int) -> tuple[Ints, Floats]:
    """At most so many of the places, spread as their weight is, and what each stands for."""
    if len(points) <= size:
        return np.arange(len(points)), weights
    order = by_nearness(points)
    share = weights.sum() / size
    picks = weights[order].cumsum().searchsorted((np.arange(size) + 0.5) * share)
    places, counts = np.unique(order[picks], return_counts=True)
    return places, counts * share


def _apart(points: Points, point: complex) -> Floats:
    """Rounded, as junctions of a grid are often equally far, and noise must not choose one."""
    return abs(points - point).astype(np.float32)


def _from_starts(costs: Floats, count: int, rng: np.random.Generator) -> Ints:
    starts = (rng.choice(len(costs), count, replace=False) for _ in range(_STARTS))
    return min((_polished(costs, start) for start in starts), key=lambda c: _total(costs, c))


def _polished(costs: Floats, chosen: Ints) -> Ints:
    taken = swapped(costs, costs[chosen], np.full(costs.shape[1], np.inf))
    return np.where(taken < 0, chosen, taken)


def _total(costs: Floats, chosen: Ints) -> float:
    return float(costs[chosen].min(axis=0).sum())


def _bounded(costs: Floats, chosen: Ints) -> tuple[Ints, float]:
    """A better choice if one turns up, and a lower bound on all, by Lagrangian relaxation.

    Each place offers a price for being served. No choice costs less than the sum of the prices
    minus what the best rows could gain from them. Rows that cannot beat the best are dropped.
    """
    count, least, bound = len(chosen), _total(costs, chosen), 0.0
    prices, rows, table = costs[chosen].min(axis=0), np.arange(len(costs)), costs
    pace, stalled = 2.0, 0
    for _ in range(_ROUNDS):
        pulse()
        gains = np.maximum(prices - table, 0).sum(axis=1)
        opened = (-gains).argsort()[:count]
        here = float(prices.sum() - gains[opened].sum())
        stalled = 0 if here > bound else stalled + 1
        bound = max(bound, here)
        unmet = 1 - (table[opened] < prices).sum(axis=0)
        if stalled == 20 or not unmet.any():
            pace, stalled, trial = pace / 2, 0, rows[_polished(table, opened)]
            if _total(costs, trial) < least:
                chosen, least = trial, _total(costs, trial)
        if bound >= least * (1 - _CLOSED) or pace < 1e-4 or not unmet.any():
            break
        hopeful = here + gains[opened[-1]] - gains <= least
        rows, table = (rows[hopeful], table[hopeful]) if hopeful.mean() < 0.8 else (rows, table)
        prices = prices + pace * (least - here) / (unmet @ unmet) * unmet
    return chosen, min(bound, least)
