"""Slow and obvious answers to compare with. Nothing here uses the package."""

import itertools

import numpy as np
from scipy.optimize import linprog

PAPER_POINTS = np.array([(3, 4), (2, 8), (4, 5), (9, 3), (10, 2)], float)
PAPER_WEIGHTS = np.array([6, 3, 2, 4, 5], float)


def turned(points, angle):
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    return np.asarray(points, float) @ np.array([[c, -s], [s, c]])


def trips(points, site, angle):
    return abs(turned(np.asarray(points) - site, angle)).sum(axis=-1)


def pair_angles(points):
    """Every direction between two points, folded into [0, 90), and 0."""
    i, j = np.triu_indices(len(points), 1)
    steps = points[i] - points[j]
    return np.unique(np.append(np.degrees(np.arctan2(steps[:, 1], steps[:, 0])) % 90, 0))


def axis_costs(points, weights, angle):
    """The cost on each axis of standing at each point's coordinate."""
    return np.einsum("j,ijk->ik", weights, abs(turned(points[:, None] - points, angle)))


def cost_at(points, weights, angle):
    return axis_costs(points, weights, angle).min(axis=0).sum()


def least_cost(points, weights, angles=None):
    angles = pair_angles(points) if angles is None else angles
    return min(cost_at(points, weights, angle) for angle in angles)


def minimax_at(points, weights, angle):
    """The textbook linear programme in the site and the largest weighted distance."""
    on_grid, rows, limits = turned(points, angle), [], []
    for signs in itertools.product((1, -1), repeat=2):
        rows += [[w * signs[0], w * signs[1], -1] for w in weights]
        limits += list(weights * (on_grid @ signs))
    return linprog([0, 0, 1], rows, limits, bounds=(None, None)).fun


def flows_at(points, links, flows, angle):
    """The primal linear programme, with one variable for each site and each trip."""
    count, total = links.max() + 1 - len(points), 0.0
    for values in turned(points, angle).T:
        rows, limits = [], []
        for k, (a, b) in enumerate(links.T):
            for sign in (1, -1):
                row, limit = np.zeros(count + len(flows)), 0.0
                row[count + k] = -1
                for node, factor in ((a, sign), (b, -sign)):
                    if node < len(points):
                        limit -= factor * values[node]
                    else:
                        row[node - len(points)] += factor
                rows.append(row)
                limits.append(limit)
        total += linprog(np.append(np.zeros(count), flows), rows, limits, bounds=(None, None)).fun
    return total


def several_least_cost(points, weights, count):
    """Every partition into `count` groups, at every pair direction."""
    n = len(points)
    members = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    subset_costs = []
    for angle in pair_angles(points):
        gaps = abs(turned(points[:, None] - points, angle))
        subset_costs.append(sum(((members * weights) @ gaps[..., k]).min(axis=1) for k in (0, 1)))
    labels = np.array([(0, *rest) for rest in itertools.product(range(count), repeat=n - 1)])
    subsets = [(labels == k) @ (1 << np.arange(n)) for k in range(count)]
    return min(sum(costs[s] for s in subsets).min() for costs in subset_costs)
