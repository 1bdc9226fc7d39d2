"""The lines and areas of the answer: grid or street plan, zones, routes and the site's path."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...solver.arrays import Points
from ...study.drawing import areas
from ...study.drawing.drawing import Drawing
from ...study.inputs.flow_table import FlowTable
from ...study.outputs import styles
from ...study.outputs.words import Rows, number
from .theme import Shape, Theme, Turning, caption
from .view import View

_MOST_ROUTES = 3000


def zones(view: View) -> Iterator[Theme]:
    levels = view.study.options.display.zone_levels()
    for row, (level, colour) in enumerate(zip(levels, styles.zone_colours(len(levels))[::-1])):
        polygons = [
            polygon
            for drawing in view.detailed
            if drawing.zones
            for polygon in view.area(drawing.result, drawing.zones.areas[row])
        ]
        label = styles.zone_label(level) + " on the ideal grid" * view.study.on_streets
        yield Theme(
            label, Shape.AREA, polygons, colour, 0.5, 0.85, styles.ZONE, turning=Turning.HIDES
        )


def blocks(view: View) -> Iterator[Theme]:
    if drawn := view.drawings[0].plan_blocks:
        sizes, unit = drawn.fields["area"], "m²" if view.study.crs else "square units"
        yield Theme(
            "Blocks",
            Shape.AREA,
            [polygon for (polygon,) in drawn.areas],
            styles.BLOCKS["whole"],
            opacity=0.85,
            facts=lambda row: [("Block", f"{row + 1}"), ("Area", f"{sizes[row]:,.0f} {unit}")],
            turning=Turning.HIDES,
        )


def grid(view: View) -> Iterator[Theme]:
    """Show the ideal grid. A street plan shows it only when the slider leaves the answer."""
    found: dict[bool, list[Points]] = {False: [], True: []}
    for drawing in [] if view.plan else view.detailed:
        drawn = drawing.grid_lines
        for line, is_main in zip(view.lines(drawing.result, drawn), drawn.fields["main"].tolist()):
            found[is_main].append(line[[0, -1]])
    if not view.detailed:
        return
    spacings = {one for drawing in view.detailed for one in drawing.grid_lines.fields["spacing"]}
    label = f"Grid, every {view.length(spacings.pop())}" if len(spacings) == 1 else "Grid"
    label = "Grid at other bearings" if view.plan else label
    yield Theme(label, Shape.LINE, found[False], styles.GRID, 0.4, 0.8, turning=Turning.GRID)
    if not view.plan:
        label = "Axes through the site" + "s" * (sum(map(len, view.sites)) > 1)
        yield Theme(label, Shape.LINE, found[True], styles.MAIN_AXIS, 0.9, turning=Turning.AXES)


def streets(view: View) -> Iterator[Theme]:
    if drawn := view.drawings[0].plan_streets:
        yield _streets(view, drawn, "new", styles.NEW_STREET, 0)
        yield _streets(view, drawn, "kept", styles.KEPT_STREET, 1.8)


def _streets(view: View, drawn: Drawing, kind: str, colour: str, least: float) -> Theme:
    paths, trips = view.lines(view.results[0], drawn), drawn.fields["trips"]
    rows = np.flatnonzero(drawn.fields["kind"] == kind)
    rows = rows[(-trips[rows]).argsort(kind="stable")]

    def facts(index: int) -> Rows:
        row = rows[index]
        return [
            ("Street", f"{row + 1}"),
            ("Length", view.length(drawn.fields["length"][row])),
            ("Trips", number(trips[row])),
        ]

    return Theme(
        "New streets, wider for more trips" if kind == "new" else "Kept streets",
        Shape.LINE,
        [paths[row] for row in rows],
        colour,
        np.maximum(0.3 + 2.5 * np.sqrt(trips[rows] / (trips.max() or 1)), least),
        facts=facts,
        turning=Turning.HIDES,
    )


def routes(view: View) -> Iterator[Theme]:
    table = view.results[0].found(FlowTable)
    if not (table or view.study.options.display.routes) or not view.detailed:
        return
    most = _MOST_ROUTES // len(view.detailed)
    fields = view.drawings[0].answer_routes.fields

    def facts(row: int) -> Rows:
        return [
            ("Flow", f"{caption(fields['id'][row])} to {caption(fields['to_id'][row])}"),
            ("Weight", number(fields["weight"][row])),
            ("Trip", view.length(fields["dist"][row])),
        ]

    yield Theme(
        "Routes" + (", wider for more flow" if table else ""),
        Shape.LINE,
        [line for one in view.detailed for line in view.lines(one.result, one.answer_routes, most)],
        styles.SITE_COLOURS[0],
        0.6 + 5 * table.flows[:most] / table.flows.max() if table else 0.5,
        0.35,
        facts=facts if table else None,
        turning=Turning.HIDES,
        total=sum(len(drawing.answer_routes.fields["dist"]) for drawing in view.detailed),
    )


def ties(view: View) -> Iterator[Theme]:
    drawn = [(one.result, areas.ties(one.result, as_areas=True)) for one in view.detailed]
    polygons = [
        polygon
        for result, tie in drawn
        for area in (tie.areas if tie else ())
        for polygon in view.area(result, area)
    ]
    label = "Equally good sites"
    yield Theme(
        label, Shape.AREA, polygons, styles.TIE, 2.5, 0.4, styles.TIE, turning=Turning.HIDES
    )


def path(view: View) -> Iterator[Theme]:
    """Show the locus. Arcs that follow on and share a colour become one line, to keep them few."""
    lines, colours, steps = [], [], len(styles.COST_RAMP)
    for drawing in view.detailed:
        for arcs in drawing.locus:
            extra, counts = arcs.fields["extra_pct"], np.asarray(arcs.counts)
            classes = np.minimum(steps * extra / (extra.max() or 1), steps - 1).astype(int)
            vertices, firsts = view.here(drawing.result, np.asarray(arcs.vertices)), counts.cumsum()
            jumps = abs(vertices[firsts[:-1]] - vertices[firsts[:-1] - 1]) > 1e-4 * view.reach
            breaks = np.flatnonzero(jumps | (np.diff(classes) != 0))
            lines += np.split(vertices, firsts[breaks])
            colours += [styles.COST_RAMP[step] for step in classes[np.append(0, breaks + 1)]]
    label = "Site's path as the grid turns"
    if view.plan:
        label = "Site's path with no streets to follow"
    elif view.study.sources.keys() & {"within", "avoid", "candidates"}:
        label = "Site's path with no limits"
    yield Theme(
        f"{label}, lighter is cheaper", Shape.LINE, lines, colours, 1.6, ramp=styles.COST_RAMP
    )
