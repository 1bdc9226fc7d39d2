"""A slow, plain router on shapely geometries. It shares no code with the package."""

import heapq
import itertools
from collections import defaultdict

import numpy as np
import shapely
from shapely.ops import substring


def key(point):
    return round(point[0], 4), round(point[1], 4)


class Streets:
    """Lines that meet only at their ends. Each place joins the nearest that it may walk to."""

    def __init__(self, lines, places, barriers=None):
        self.lines, self.joins, self.legs = np.array(lines), [], []
        cuts = defaultdict(list)
        for place in places:
            walks = shapely.shortest_line(place, self.lines)
            order = shapely.length(walks).argsort()
            free = (i for i in order if barriers is None or not barriers.intersects(walks[i]))
            nearest = next(free, None)
            if nearest is not None:
                cuts[nearest].append(self.lines[nearest].project(place))
            self.joins.append(None if nearest is None else key(walks[nearest].coords[1]))
            self.legs.append(np.inf if nearest is None else walks[nearest].length)
        self.beside = defaultdict(list)
        for number, line in enumerate(self.lines):
            for first, last in itertools.pairwise(sorted({0, line.length, *cuts[number]})):
                ends = substring(line, first, last).coords
                self.beside[key(ends[0])].append((key(ends[-1]), last - first))
                self.beside[key(ends[-1])].append((key(ends[0]), last - first))

    def node_at(self, point):
        node = min(self.beside, key=lambda node: point.distance(shapely.Point(node)))
        assert point.distance(shapely.Point(node)) < 1e-3
        return node

    def trips(self, *sites):
        """Each place's trip to the nearest of these nodes; infinite where there is no way."""
        reached, waiting = {}, [(0.0, site) for site in sites]
        while waiting:
            length, node = heapq.heappop(waiting)
            if node not in reached:
                reached[node] = length
                for other, step in self.beside[node]:
                    heapq.heappush(waiting, (length + step, other))
        return np.array([reached.get(join, np.inf) for join in self.joins]) + self.legs

    def least_cost(self, weights, count=1, nodes=None):
        """By trying every choice of nodes."""
        table = np.array([self.trips(node) for node in nodes or list(self.beside)])
        choices = itertools.combinations(range(len(table)), count)
        return min(table[list(choice)].min(axis=0) @ weights for choice in choices)


def longest_piece(lines):
    """The lines cut at every crossing, without those that the longest piece does not reach."""
    parts = shapely.get_parts(shapely.union_all(lines))
    piece = max(shapely.get_parts(shapely.union_all(shapely.buffer(parts, 1e-6))), key=shapely.area)
    return parts[shapely.intersects(parts, piece)]
