"""The regions where a new site may stand, and the best site in each for a group of places."""

from __future__ import annotations

import numpy as np

from ....progress import checkpoint
from ...arrays import Floats, Ints, Mask, Points, run_indices
from ...geometry.grid import meet, turn
from ...geometry.land import Land
from ...travel.costs import on_grid
from .demand import Demand, nearest

_FEW_PLOTS = 400  # up to this many, all plots are trial sites
_RUN = 64  # consecutive edges that share one bounding circle


class FeasibleRegion:
    """The whole plane. Subclasses limit the sites to plots or to allowed land."""

    def trial_sites(self, points: Points) -> Points:
        """Return distinct allowed sites that are worth trying for these places."""
        return points

    def reduced(self, points: Points, count: int) -> FeasibleRegion:
        """Return a part of the region that is quicker to search, with room for `count` sites."""
        return self

    def is_interior(self, sites: Points) -> Mask:
        """Tell which of these sites are free to follow their medians."""
        return np.ones(len(sites), bool)

    def best_sites(self, demand: Demand, served_by: Ints, sites: Points, bearing: float) -> Points:
        """Return the best site for the places that each site serves. An idle site stays put."""
        busy, lower, upper = demand.medians(served_by, len(sites), bearing)
        moved, middles = sites.copy(), (lower + upper) / 2
        moved[busy] = meet(middles[0], middles[1], turn(bearing))
        return moved


class PlotRegion(FeasibleRegion):
    """A list of distinct, sorted plots, of which each site takes its own."""

    def __init__(self, plots: Points) -> None:
        self.plots = plots

    def trial_sites(self, points: Points) -> Points:
        if len(self.plots) <= _FEW_PLOTS:
            return self.plots
        closest = [nearest(points, self.plots, bearing)[0] for bearing in (0.0, 45.0)]
        spread = np.linspace(0, len(self.plots) - 1, _FEW_PLOTS).astype(np.intp)
        chosen: Points = self.plots[np.unique(np.concatenate([*closest, spread]))]
        return chosen

    def reduced(self, points: Points, count: int) -> FeasibleRegion:
        if len(self.plots) <= max(2 * len(points), 5 * _FEW_PLOTS) or count > _FEW_PLOTS:
            return self
        return PlotRegion(self.trial_sites(points))

    def is_interior(self, sites: Points) -> Mask:
        return np.zeros(len(sites), bool)

    def best_sites(self, demand: Demand, served_by: Ints, sites: Points, bearing: float) -> Points:
        moved, (x, y) = sites.copy(), demand.at(bearing).coordinates
        plot_x, plot_y = on_grid(self.plots, bearing)
        for site in range(len(sites)):
            own = np.flatnonzero(served_by == site)
            if len(own):
                across, along = (_AxisCost(values[own], demand.weights[own]) for values in (x, y))
                best = self.plots[(across.cost(plot_x) + along.cost(plot_y)).argmin()]
                moved[site] = moved[site] if best in moved else best
        return moved


class LandRegion(FeasibleRegion):
    """The allowed land. A site whose median is off the land stands on its edge."""

    def __init__(self, land: Land) -> None:
        self.land = land
        # Consecutive edges lie close together, so a circle about each run of them can rule it out.
        firsts = np.arange(0, len(land.starts), _RUN)
        self._centres = land.starts[firsts]
        centres = self._centres.repeat(_RUN)[: len(land.starts)]
        reach = np.maximum(abs(land.starts - centres), abs(land.ends - centres))
        self._radii = np.maximum.reduceat(reach, firsts)

    def trial_sites(self, points: Points) -> Points:
        distinct: Points = np.unique(self.onto_land(points))
        return distinct

    def onto_land(self, points: Points) -> Points:
        """Move each point that is off the land to the nearest point on it."""
        sites = points.copy()
        for index in np.flatnonzero(~self.land.holds(points)):
            sites[index] = self._on_edge(points[index : index + 1], np.ones(1), 0.0)
        return sites

    def is_interior(self, sites: Points) -> Mask:
        inside, on_edge = self.land.locate(sites, 1e-12 * float(np.median(abs(sites))))
        return inside & ~on_edge

    def best_sites(self, demand: Demand, served_by: Ints, sites: Points, bearing: float) -> Points:
        moved = super().best_sites(demand, served_by, sites, bearing)
        for site in np.flatnonzero(~self.land.holds(moved)):
            own = np.flatnonzero(served_by == site)
            if len(own):
                moved[site] = self._on_edge(demand.points[own], demand.weights[own], bearing)
        return moved

    def _on_edge(self, points: Points, weights: Floats, bearing: float) -> complex:
        """Find the best site on the edge, which is a corner or on a grid line through a place."""
        checkpoint()
        axes = [_AxisCost(values, weights) for values in on_grid(points, bearing)]
        starts, ends = self._promising_edges(axes, bearing)
        firsts, lasts = np.array(on_grid(starts, bearing)), np.array(on_grid(ends, bearing))
        lows, highs = np.minimum(firsts, lasts), np.maximum(firsts, lasts)
        bounds = axes[0].least(lows[0], highs[0]) + axes[1].least(lows[1], highs[1])
        corners = axes[0].cost(firsts[0]) + axes[1].cost(firsts[1])
        promising, corner = np.flatnonzero(bounds < corners.min()), corners.argmin()
        trials = [starts[corner : corner + 1]]
        for axis, first, last, low, high in zip(axes, firsts, lasts, lows, highs):
            begin = axis.values.searchsorted(low[promising], side="right")
            counts = np.maximum(axis.values.searchsorted(high[promising]) - begin, 0)
            edge, lines = promising.repeat(counts), axis.values[run_indices(begin, counts)]
            shares = (lines - first[edge]) / (last[edge] - first[edge])
            trials.append(starts[edge] + shares * (ends[edge] - starts[edge]))
        sites = np.concatenate(trials)
        x, y = on_grid(sites, bearing)
        return complex(sites[(axes[0].cost(x) + axes[1].cost(y)).argmin()])

    def _promising_edges(self, axes: list[_AxisCost], bearing: float) -> tuple[Points, Points]:
        starts, ends, radii = self.land.starts, self.land.ends, self._radii
        if len(radii) < _RUN / 4:
            return starts, ends
        x, y = on_grid(self._centres, bearing)
        bounds = axes[0].least(x - radii, x + radii) + axes[1].least(y - radii, y + radii)
        to_beat = max((axes[0].cost(x) + axes[1].cost(y)).min(), bounds.min())
        edges = (_RUN * np.flatnonzero(bounds <= to_beat)[:, None] + np.arange(_RUN)).ravel()
        edges = edges[edges < len(starts)]
        return starts[edges], ends[edges]


class _AxisCost:
    """The cost of a group of places along one axis, as a function of the site's coordinate."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        order = values.argsort()
        self.values, weights = values[order], weights[order]
        before = np.append(0, weights.cumsum())
        middle = int(before.searchsorted(before[-1] / 2)) - 1
        self.median = self.values[middle]
        # Summing outwards from the median, an outlier spoils only the costs beyond it.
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
        """Return the least cost in each of these intervals."""
        return self.cost(np.minimum(np.maximum(self.median, low), high))
