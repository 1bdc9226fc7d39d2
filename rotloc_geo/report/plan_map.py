"""The map of a study, with north up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from ..solver.grid import Points
from ..solver.medians.median import as_pairs
from ..study.drawing import areas, drawing
from ..study.drawing.sheet import Sheet
from ..study.geography import wkb
from ..study.geography.geodesy import separation
from ..study.inputs.flow_table import FlowTable
from ..study.inputs.further_layers import Zoning
from ..study.outputs import styles
from ..study.outputs.study import Study
from ..study.outputs.words import number
from ..study.solving.result import Result
from ..study.tasks.on_streets import OnStreets
from ..study.tasks.plots import Plots
from ..study.tasks.several_sites import Existing
from ..study.tasks.street_plan import StreetPlan

_MOST_DOTS = 100_000
_MOST_VECTORS = 3000  # past this, a collection is drawn as pixels to keep the file small
_MOST_DETAILED = 12  # groups, for which grid, locus and zones are drawn
_MOST_NAMES = 40
_TOGETHER = 5  # degrees within which the groups fit on one map
_RAMP = LinearSegmentedColormap.from_list("cost", styles.COST_RAMP)


def draw_map(axes: Axes, study: Study) -> None:
    sheets = sorted(study.sheets, key=lambda sheet: -sheet.result.places.weights.sum())
    centres = np.array([sheet.result.plane.centre for sheet in sheets])
    apart = separation(centres, centres[0]).max() > _TOGETHER
    _Map(axes, study, sheets[:1] if apart else study.sheets).draw()
    heaviest = sheets[0].result.places.group
    title = (
        f"Heaviest group: {caption(heaviest)}"
        if apart
        else "Site and " + ("street plan" if sheets[0].plan else "grid")
    )
    axes.set_title(title, loc="left")


def caption(name: object) -> str:
    """A user's text, kept short and out of matplotlib's formula mode."""
    return str(name)[:30].replace("$", r"\$")


class _Map:
    def __init__(self, axes: Axes, study: Study, sheets: Sequence[Sheet]) -> None:
        self.axes, self.study, self.sheets = axes, study, sheets
        self.results, self.plane = [sheet.result for sheet in sheets], sheets[0].result.plane
        self._labelled: set[str] = set()

    def draw(self) -> None:
        extent = np.concatenate([self._here(result, result.extent) for result in self.results])
        if plan := self.sheets[0].plan:
            outline, span = (
                np.concatenate(plan.terrain.ground.boundary),
                abs(extent - extent[0]).max(),
            )
            extent = np.append(extent, outline[abs(outline - extent[0]) < 3 * span])
        low, high = (complex(f(extent.real), f(extent.imag)) for f in (np.min, np.max))
        centre = (low + high) / 2
        reach = 0.57 * (
            max((high - low).real, (high - low).imag) or drawing.map_size(self.results[0])
        )
        self._context(centre, reach)
        self._facilities()
        for sheet in self.sheets if len(self.sheets) <= _MOST_DETAILED else ():
            self._details(sheet)
        self._sites()
        self._furniture(centre, reach)

    def _here(self, result: Result, points: Points) -> Points:
        """From a group's own plane to the map's."""
        if result.plane is self.plane:
            return points
        return self.plane.inward(result.plane.outward(points), result.places.crs)

    def _once(self, label: str) -> str | None:
        """A label for the legend, the first time only."""
        fresh = label not in self._labelled
        self._labelled.add(label)
        return label if fresh else None

    def _context(self, centre: complex, reach: float) -> None:
        layers = self.study.layers
        if zoning := layers.zoning(self.plane):
            frame = centre + reach * np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j, 1 + 1j])
            self._fill([[frame]], facecolor="#dce9f2", linewidth=0, label="Not allowed", zorder=0)
            land = zoning.clip([frame])
            self._fill(land, facecolor="white", linewidth=0, zorder=0)
            self._fill(land, fill=False, edgecolor="#5b7f99", linewidth=0.6, zorder=4)
        if streets := layers.segments("streets", self.plane):
            near = streets.nearest(np.array(centre))[1] < 3 * reach
            vertices = np.column_stack([streets.starts, streets.ends])[near].ravel()
            lines = as_pairs(vertices).reshape(-1, 2, 2)
            self._collect(lines, color="#e3cdb0", linewidth=0.7, label="Existing streets", zorder=1)

    def _facilities(self) -> None:
        points = np.concatenate([self._here(result, result.points) for result in self.results])
        weights = np.concatenate([result.places.weights for result in self.results])
        kinds = np.concatenate(
            [r.served_by.clip(0).astype(int) + i for i, r in enumerate(self.results)]
        )
        shown = np.random.default_rng(0).permutation(len(points))[:_MOST_DOTS]
        largest = np.clip(25_000 / len(shown), 1.5, 60 if np.ptp(weights) == 0 else 260)
        colours = np.array(styles.SITE_COLOURS)[kinds[shown] % len(styles.SITE_COLOURS)]
        self.axes.scatter(
            points[shown].real,
            points[shown].imag,
            s=largest * (0.04 + weights[shown] / weights.max()),
            c=colours if kinds.any() else colours[0],
            alpha=0.55,
            linewidths=0,
            rasterized=len(shown) > _MOST_VECTORS,
            zorder=3,
        )
        sample = f" (a sample of {_MOST_DOTS:,})" if len(points) > _MOST_DOTS else ""
        label = f"Facilities, by weight{sample}"
        self.axes.scatter(
            [], [], s=40, c=styles.SITE_COLOURS[0], alpha=0.55, linewidths=0, label=label
        )

    def _details(self, sheet: Sheet) -> None:
        result, display = sheet.result, sheet.display
        if sheet.plan:
            self._street_plan(sheet, sheet.plan)
        else:
            self._grid(result, sheet.grid_lines)
        if zones := sheet.zones:
            label = f"Sites within {', '.join(f'{pct:g}' for pct in display.zone_levels()[::-1])} %"
            self._areas(result, zones, label, color=styles.ZONE, alpha=0.2, zorder=2)
        table = result.found(FlowTable)
        if display.routes or table:
            routes = self._lines(result, sheet.routes)[:_MOST_VECTORS]
            flows = table.flows[:_MOST_VECTORS] if table else None
            widths = 0.4 if flows is None else 0.5 + 5 * flows / flows.max()
            self._collect(
                routes,
                color=styles.SITE_COLOURS[0],
                alpha=0.3,
                linewidth=widths,
                label=self._once("Routes"),
                zorder=2,
            )
        if tie := areas.ties(result, as_areas=True):
            label = "Equally good sites"
            self._areas(result, tie, label, color=styles.TIE, alpha=0.4, linewidth=3, zorder=4)
        whose = "Locus with no limits" if result.found(Zoning) or result.found(Plots) else "Locus"
        whose = "Ideal model's locus" if sheet.plan else whose
        for arcs in sheet.locus:
            extra = arcs.fields["extra_pct"]
            colours = _RAMP(extra / (extra.max() or 1))
            self._collect(
                self._lines(result, arcs), colors=colours, linewidth=1.8, capstyle="round", zorder=5
            )
            self.axes.plot(
                [], [], color=styles.COST_RAMP[2], label=self._once(f"{whose}, lighter is cheaper")
            )

    def _grid(self, result: Result, grid: drawing.Drawing) -> None:
        lines, main = self._lines(result, grid), grid.fields["main"]
        if len(self.results) == 1:
            every = f"Grid, every {number(grid.fields['spacing'][0])}{' m' * bool(self.study.crs)}"
            self._collect(lines, color=styles.GRID, linewidth=0.4, label=every, zorder=2)
        axes = [line for line, is_main in zip(lines, main) if is_main]
        label = self._once("Axes through the site")
        self._collect(axes, color=styles.MAIN_AXIS, linewidth=1, label=label, zorder=4)

    def _street_plan(self, sheet: Sheet, plan: StreetPlan) -> None:
        layers, result = self.study.layers, sheet.result
        water = wkb.decode(layers.polygons("barriers", self.plane) or []).polygons
        self._fill(water, facecolor=styles.WATER, linewidth=0, label="Barriers", zorder=0.5)
        if walls := plan.terrain.ground.barriers.lines:
            lines = as_pairs(np.c_[walls.starts, walls.ends].ravel()).reshape(-1, 2, 2)
            label = self._once("Barrier lines")
            self._collect(lines, color=styles.WALL, linewidth=2, label=label, zorder=2.5)
        self._fill(
            plan.blocks, facecolor=styles.BLOCKS["whole"], linewidth=0, label="Blocks", zorder=1
        )
        if streets := sheet.plan_streets:
            paths, trips = self._lines(result, streets), streets.fields["trips"]
            widths = 0.15 + 2.6 * np.sqrt(trips / (trips.max() or 1))
            for kind, colour, least in (
                ("new", styles.NEW_STREET, 0),
                ("kept", styles.KEPT_STREET, 1.5),
            ):
                if len(rows := np.flatnonzero(streets.fields["kind"] == kind)):
                    style = {"linewidths": np.maximum(widths[rows], least), "zorder": 2.6}
                    self._collect([paths[row] for row in rows], color=colour, **style)
                    self.axes.plot([], [], color=colour, label=f"{kind.title()} streets, by trips")
        lost = result.points[~plan.routes.served]
        if len(lost):
            style = {"marker": "x", "s": 14, "linewidths": 0.8, "label": "Unserved", "zorder": 4}
            self.axes.scatter(lost.real, lost.imag, c=styles.SITE, **style)

    def _sites(self) -> None:
        first = self.results[0]
        if allowed := first.found(Plots):
            plots = allowed.points
            self.axes.scatter(
                plots.real,
                plots.imag,
                s=24,
                marker="s",
                c="none",
                edgecolors="black",
                linewidths=0.7,
                label="Candidates",
                zorder=5,
            )
        sites = np.concatenate([self._here(result, result.best.sites) for result in self.results])
        size, existing = np.clip(3000 / len(sites), 20, 330), first.found(Existing)
        count = len(first.best.sites)
        is_new = np.arange(len(sites)) % count < count - (existing.count if existing else 0)
        if existing:
            old = sites[~is_new]
            look: dict[str, Any] = {"marker": "s", "label": "Existing sites", "zorder": 6}
            self.axes.scatter(old.real, old.imag, s=size / 5, c=styles.EXISTING, **look)
        self.axes.scatter(
            sites[is_new].real,
            sites[is_new].imag,
            s=size,
            marker="*",
            c=styles.SITE,
            edgecolors="white",
            linewidths=0.6,
            label="Site",
            zorder=6,
        )
        for result in self.results:
            if found := result.found(OnStreets):
                nodes = self._here(result, found.routes.graph.nodes[found.routes.sites])
                label = self._once("Best along the streets")
                marks: dict[str, Any] = {
                    "marker": "D",
                    "edgecolors": "white",
                    "label": label,
                    "zorder": 6,
                }
                self.axes.scatter(nodes.real, nodes.imag, s=size / 4, c=styles.ON_STREETS, **marks)
        names: list[object] = [result.places.group for result in self.results]
        if table := first.found(FlowTable):
            names, sites = list(table.names), np.append(first.points, sites)
        elif len(first.best.sites) > 1:
            names = [n + 1 for result in self.results for n in range(len(result.best.sites))]
        style: dict[str, Any] = {"textcoords": "offset points", "fontsize": 8, "zorder": 7}
        for name, point in zip(names, sites) if len(names) <= _MOST_NAMES else ():
            if name is not None:
                self.axes.annotate(caption(name), (point.real, point.imag), (7, 7), **style)

    def _furniture(self, centre: complex, reach: float) -> None:
        axes = self.axes
        axes.set(xlim=(centre.real - reach, centre.real + reach), xticks=[], aspect="equal")
        axes.set(ylim=(centre.imag - reach, centre.imag + reach), yticks=[])
        length = drawing.round_length(reach / 2)
        share = length / (2 * reach)
        text = f"{number(length)} {'m' if self.study.crs else 'units'}"
        if self.study.crs and length >= 1000:
            text = f"{number(length / 1000)} km"
        backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}
        axes.plot(
            [0.04, 0.04 + share],
            [0.035] * 2,
            color="black",
            linewidth=3,
            solid_capstyle="butt",
            transform=axes.transAxes,
            zorder=8,
        )
        axes.text(
            0.04 + share / 2,
            0.052,
            text,
            ha="center",
            transform=axes.transAxes,
            bbox=backing,
            zorder=8,
        )
        axes.annotate(
            "N" if self.study.crs else "+y",
            (0.95, 0.98),
            (0.95, 0.88),
            xycoords="axes fraction",
            ha="center",
            bbox=backing,
            arrowprops={"facecolor": "black", "width": 1.5, "headwidth": 9},
            zorder=8,
        )
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            ncol=3,
            frameon=False,
            fontsize=9,
            markerscale=0.8,
        )

    def _lines(self, result: Result, drawn: drawing.Drawing) -> list[Any]:
        vertices = as_pairs(self._here(result, np.asarray(drawn.vertices)))
        return list(np.split(vertices, np.asarray(drawn.counts).cumsum()[:-1]))

    def _areas(self, result: Result, drawn: drawing.Drawing, label: str, **style: Any) -> None:
        for area in drawn.areas:
            here = wkb.map_rings(area, lambda ring, counts: (self._here(result, ring), counts))
            self._fill(here, label=self._once(label), **style)

    def _collect(self, lines: Any, **style: Any) -> None:
        self.axes.add_collection(
            LineCollection(lines, rasterized=len(lines) > _MOST_VECTORS, **style)
        )

    def _fill(self, polygons: Sequence[wkb.Polygon], **style: Any) -> None:
        paths = []
        for rings in polygons:
            for index, ring in enumerate(rings):
                # A hole shows only if it winds against its outer ring.
                clockwise = (ring[:-1].conj() * ring[1:]).imag.sum() < 0
                paths.append(
                    Path(as_pairs(ring if clockwise == bool(index) else ring[::-1]), closed=True)
                )
        if paths:
            whole = Path.make_compound_path(*paths)
            self.axes.add_patch(PathPatch(whole, rasterized=len(whole) > _MOST_VECTORS, **style))
