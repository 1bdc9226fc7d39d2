"""Where a new site may stand, and the best such site for each group of places."""

from __future__ import annotations

import numpy as np

from ....progress import pulse
from ...arrays import Floats, Ints, Mask, Points, run_indices
from ...geometry.grid import meet, turn
from ...geometry.land import Land
from .demand import Demand, nearest, on_grid

_FEW_PLOTS = 400  # up to this many, all are targets
_RUN = 64  # edges


class FeasibleRegion:
    """A site may stand anywhere."""

    def targets(self, points: Points) -> Points:
        """Distinct allowed sites that are worth trying for these places."""
        return points

    def thinned(self, points: Points, count: int) -> FeasibleRegion:
        """A part of the ground that is quicker to search, with room for `count` sites."""
        return self

    def inland(self, sites: Points) -> Mask:
        """Which of these sites are free to follow their medians."""
        return np.ones(len(sites), bool)

    def resite(self, demand: Demand, served_by: Ints, sites: Points, bearing: float) -> Points:
        """The best site for the places that each one serves. An idle site stays."""
        busy, lower, upper = demand.medians(served_by, len(sites), bearing)
        moved, middles = sites.copy(), (lower + upper) / 2
        moved[busy] = meet(middles[0], middles[1], turn(bearing))
        return moved


class PlotRegion(FeasibleRegion):
    """Each site takes a plot of its own. The plots are distinct and sorted."""

    def __init__(self, plots: Points) -> None:
        self.plots = plots

    def targets(self, points: Points) -> Points:
        if len(self.plots) <= _FEW_PLOTS:
            return self.plots
        closest = [nearest(points, self.plots, bearing)[0] for bearing in (0.0, 45.0)]
        spread = np.linspace(0, len(self.plots) - 1, _FEW_PLOTS).astype(np.intp)
        chosen: Points = self.plots[np.unique(np.concatenate([*closest, spread]))]
        return chosen

    def thinned(self, points: Points, count: int) -> FeasibleRegion:
        if len(self.plots) <= max(2 * len(points), 5 * _FEW_PLOTS) or count > _FEW_PLOTS:
            return self
        return PlotRegion(self.targets(points))

    def inland(self, sites: Points) -> Mask:
        return np.zeros(len(sites), bool)

    def resite(self, demand: Demand, served_by: Ints, sites: Points, bearing: float) -> Points:
        moved, (x, y) = sites.copy(), demand.at(bearing).coordinates
        plot_x, plot_y = on_grid(self.plots, bearing)
        for site in range(len(sites)):
            own = np.flatnonzero(served_by == site)
            if len(own):
                weights = demand.weights[own]
                costs = _Axis(x[own], weights).cost(plot_x) + _Axis(y[own], weights).cost(plot_y)
                best = self.plots[costs.argmin()]
                moved[site] = moved[site] if best in moved else best
        return moved


class LandRegion(FeasibleRegion):
    """Sites keep to the land. One whose median is off the land stands on its edge."""

    def __init__(self, land: Land) -> None:
        self.land = land
        # Consecutive edges lie close together, so a circle about each run of them can rule it out.
        firsts = np.arange(0, len(land.starts), _RUN)
        self._hubs = land.starts[firsts]
        hubs = self._hubs.repeat(_RUN)[: len(land.starts)]
        reach = np.maximum(abs(land.starts - hubs), abs(land.ends - hubs))
        self._radii = np.maximum.reduceat(reach, firsts)

    def targets(self, points: Points) -> Points:
        distinct: Points = np.unique(self.ashore(points))
        return distinct

    def ashore(self, points: Points) -> Points:
        """Each point, or else the nearest on the land."""
        sites = points.copy()
        for index in np.flatnonzero(~self.land.holds(points)):
            sites[index] = self._on_edge(points[index : index + 1], np.ones(1), 0.0)
        return sites

    def inland(self, sites: Points) -> Mask:
        inside, on_edge = self.land.locate(sites, 1e-12 * float(np.median(abs(sites))))
        return inside & ~on_edge

    def resite(self, demand: Demand, served_by: Ints, sites: Points, bearing: float) -> Points:
        moved = super().resite(demand, served_by, sites, bearing)
        for site in np.flatnonzero(~self.land.holds(moved)):
            own = np.flatnonzero(served_by == site)
            if len(own):
                moved[site] = self._on_edge(demand.points[own], demand.weights[own], bearing)
        return moved

    def _on_edge(self, points: Points, weights: Floats, bearing: float) -> complex:
        """The best site on the edge is a corner, or on a grid line through a place."""
        pulse()
        axes = [_Axis(values, weights) for values in on_grid(points, bearing)]
        starts, ends = self._hopeful_edges(axes, bearing)
        firsts, lasts = np.array(on_grid(starts, bearing)), np.array(on_grid(ends, bearing))
        lows, highs = np.minimum(firsts, lasts), np.maximum(firsts, lasts)
        floors = axes[0].least(lows[0], highs[0]) + axes[1].least(lows[1], highs[1])
        corners = axes[0].cost(firsts[0]) + axes[1].cost(firsts[1])
        hopeful, corner = np.flatnonzero(floors < corners.min()), corners.argmin()
        trials = [starts[corner : corner + 1]]
        for axis, first, last, low, high in zip(axes, firsts, lasts, lows, highs):
            begin = axis.values.searchsorted(low[hopeful], side="right")
            counts = np.maximum(axis.values.searchsorted(high[hopeful]) - begin, 0)
            edge, lines = hopeful.repeat(counts), axis.values[run_indices(begin, counts)]
            shares = (lines - first[edge]) / (last[edge] - first[edge])
            trials.append(starts[edge] + shares * (ends[edge] - starts[edge]))
        sites = np.concatenate(trials)
        x, y = on_grid(sites, bearing)
        return complex(sites[(axes[0].cost(x) + axes[1].cost(y)).argmin()])

    def _hopeful_edges(self, axes: list[_Axis], bearing: float) -> tuple[Points, Points]:
        starts, ends, radii = self.land.starts, self.land.ends, self._radii
        if len(radii) < _RUN / 4:
            return starts, ends
        x, y = on_grid(self._hubs, bearing)
        floors = axes[0].least(x - radii, x + radii) + axes[1].least(y - radii, y + radii)
        to_beat = max((axes[0].cost(x) + axes[1].cost(y)).min(), floors.min())
        edges = (_RUN * np.flatnonzero(floors <= to_beat)[:, None] + np.arange(_RUN)).ravel()
        edges = edges[edges < len(starts)]
        return starts[edges], ends[edges]


class _Axis:
    """The cost of a group of places along one axis."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        order = values.argsort()
        self.values, weights = values[order], weights[order]
        before = np.append(0, weights.cumsum())
        middle = int(before.searchsorted(before[-1] / 2)) - 1
        self.median = self.values[middle]
        # Summed outwards from the median, a stray place spoils only the costs beyond it.
        moments = weights * (self.values - self.median)
        inner = np.concatenate(
            [-moments[:middle][::-1].cumsum()[::-1], [0], moments[middle:].cumsum()]
        )
        self._slopes, self._levels = 2 * before - before[-1], abs(moments).sum() - 2 * inner

    def cost(self, values: Floats) -> Floats:
        below = self.values.searchsorted(values)
        costs: Floats = self._levels[below] + self._slopes[below] * (values - self.median)
        return costs

    def least(self, low: Floats, high: Floats) -> Floats:
        """The least cost in each of these intervals."""
        return self.cost(np.minimum(np.maximum(self.median, low), high))
