"""How the layers look: colours for the figures, and QGIS styles (QML) for the plugin and files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape

import numpy as np

from .schema import Layer

SITE, MAIN_AXIS, GRID, TIE, ZONE = "#d7191c", "#37474f", "#90a4ae", "#f57c00", "#2a9d8f"
NEW_STREET, KEPT_STREET, IDEAL_SITE = "#37474f", "#8c510a", "#607d8b"
EXISTING = "#263238"
WATER, WALL = "#b7d7ea", "#4a90b8"
FORBIDDEN, FORBIDDEN_EDGE, OLD_STREET = "#dcd6d0", "#8d8078", "#d9bf9a"
_ZONE_ENDS = ("#4fb39a", "#dff2e9")  # the cheapest and the dearest
BLOCKS = {"whole": "#f0e6d2", "cut": "#e2d3b3"}
COST_RAMP = ("#fdc527", "#f2844b", "#cb4679", "#8405a7", "#2a0593")  # best to worst
SITE_COLOURS = (
    "#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#997700", "#555555",
)  # fmt: skip

# QGIS drops comments when it saves a style, so this marks one that the user has not changed.
UNCHANGED = "<!-- as made by rotloc-geo -->"

# The site is a dot in an open ring, so that its path shows through.
_RING = {"name": "circle", "color": "0,0,0,0", "size": 6.5, "outline_width": 0.6}

# QGIS hands `fontWeight` to Qt as it stands, and the scales differ: normal is 50 in Qt 5 but 400 in
# Qt 6, where 50 is a hairline. Both take -1 for normal, while a missing attribute counts as 0. No
# number means bold in both, so that is set as a data-defined property.
_NORMAL_WEIGHT = 'fontWeight="-1"'
_BOLD = (
    '<dd_properties><Option type="Map"><Option type="Map" name="properties">'
    '<Option type="Map" name="Bold"><Option type="bool" name="active" value="true"/>'
    '<Option type="QString" name="expression" value="true"/>'
    '<Option type="int" name="type" value="3"/></Option></Option></Option></dd_properties>'
)

_Rule = tuple[str, str, str]  # a label for the legend, a filter and a symbol


def qml(layer: Layer) -> str | None:
    """Return the layer's QGIS style, or None for a table. It quotes none of the user's text."""
    if layer.kind is None:
        return None
    rules = _rules(layer)
    entries = "".join(
        f'<rule key="{{00000000-0000-0000-0000-{i:012d}}}" symbol="{i}" label="{label}" '
        f'filter="{condition}"/>'
        for i, (label, condition, _) in enumerate(rules)
    )
    symbols = "".join(
        f'<symbol name="{i}" {symbol}</symbol>' for i, (*_, symbol) in enumerate(rules)
    )
    renderer = (
        f'<renderer-v2 type="RuleRenderer"><rules key="root">{entries}</rules>'
        if len(rules) > 1
        else '<renderer-v2 type="singleSymbol">'
    )
    labels = _labels(layer)
    return (
        '<!DOCTYPE qgis><qgis version="3.22.0" styleCategories="Symbology|Labeling" '
        f'labelsEnabled="{int(bool(labels))}">'
        f"{UNCHANGED}{renderer}<symbols>{symbols}</symbols></renderer-v2>{labels}</qgis>"
    )


def _labels(layer: Layer) -> str:
    """Return the QML for the layer's labels. Where labels compete for room, a site's wins."""
    is_site = layer.name in ("optimal_point", "network_sites") and not layer.is_guide
    if is_site:
        text = _site_label(layer)
    elif layer.name == "optimal_point":
        text = "if(existing, NULL, 'Ideal site')"
    elif layer.name == "ranked_candidates":
        text = "concat(id, ' (no. ', rank, ')')"
    else:
        return ""
    size, distance, priority, bold = (10, 3.8, 10, _BOLD) if is_site else (9, 2.4, 5, "")
    return (
        f'<labeling type="simple"><settings><text-style isExpression="1" fieldName="{escape(text)}"'
        f' fontSize="{size}" {_NORMAL_WEIGHT} fontSizeUnit="Point" textColor="{_rgba(EXISTING)}"'
        ' textOpacity="1">'
        '<text-buffer bufferDraw="1" bufferSize="0.9" bufferSizeUnits="MM" bufferOpacity="1" '
        f'bufferNoFill="0" bufferColor="{_rgba("#ffffff")}"/></text-style>'
        f'<placement placement="0" dist="{distance}" distUnits="MM" priority="{priority}"/>'
        '<rendering drawLabels="1" obstacle="0"/>'
        f"{bold}</settings></labeling>"
    )


def _site_label(layer: Layer) -> str:
    """Return the QGIS expression for a site's label."""
    if layer.columns["site"].max() > 1:
        site = "if(existing, 'Existing ', 'Site ') || site"
        return f"""concat("group" || ': ', coalesce(name, {site}))"""
    first = "'Site'" if layer.columns["group"][0] is None else '"group"'
    return f"concat({first}, ': ' || name)"


def _rules(layer: Layer) -> Sequence[_Rule]:
    name = layer.name
    if name == "optimal_point" and layer.is_guide:
        return [("", "", _marker("diamond", IDEAL_SITE, 3.5))]
    if name in ("optimal_point", "network_sites") and layer.columns["existing"].any():
        return [
            ("New site", "existing = 0", _site()),
            ("Existing site", "existing = 1", _marker("square", EXISTING, 3.6)),
        ]
    if name in ("optimal_point", "network_sites"):
        return [("", "", _site())]
    if name == "grid_lines" and layer.is_guide:
        return [("", "", _line(GRID, 0.05, opacity=0.25))]
    if name == "grid_lines":
        return [
            ("Axes through the site", "main = 1", _line(MAIN_AXIS, 0.35)),
            ("Grid", "main = 0", _line(GRID, 0.15)),
        ]
    if name == "locus_arcs":
        classes = zip(_cost_classes(layer), COST_RAMP)
        return [(label, test, _line(colour, 0.7)) for (label, test), colour in classes]
    if name == "ranked_candidates":
        classes = zip(_cost_classes(layer), COST_RAMP)
        return [(label, test, _marker("square", colour, 3)) for (label, test), colour in classes]
    if name in ("allocation", "network_allocation"):
        return [
            (f"Site {site}", f"site = {site}", _marker("circle", site_colour(site - 1), 1.8))
            for site in np.unique(layer.columns["site"])
            if site
        ] + [("Unserved", "site = 0", _marker("cross2", SITE, 2.4))] * (0 in layer.columns["site"])
    if name == "plan_streets":
        return _street_rules(layer)
    if name == "plan_blocks":
        return [
            (f"{kind.title()} block", f"kind = '{kind}'", _fill(colour, alpha=215))
            for kind, colour in BLOCKS.items()
        ]
    if name in ("routes", "network_routes"):
        return [("", "", _line(SITE_COLOURS[0], 0.2, opacity=0.5))]
    if layer.kind == "LineString":
        return [("", "", _line(TIE, 1.6))]
    if name == "cost_zones":
        levels = np.unique(layer.columns["extra_pct"]).tolist()
        return [
            (zone_label(level), f"extra_pct = {level!r}", _fill(colour, alpha=170, edge=ZONE))
            for level, colour in zip(levels, zone_colours(len(levels)))
        ]
    return [("", "", _fill(TIE))]


def zone_label(level: float) -> str:
    return f"Site costs up to {level:g} % more"


def zone_colours(count: int) -> list[str]:
    """Return a colour for each cost zone, from the cheapest zone outward."""
    first, last = (np.array(list(bytes.fromhex(colour[1:]))) for colour in _ZONE_ENDS)
    mixes = np.linspace(first, last, count).round().astype(int).tolist()
    return ["#" + bytes(mix).hex() for mix in mixes]


def site_colour(index: int) -> str:
    return SITE_COLOURS[index % len(SITE_COLOURS)]


def _street_rules(layer: Layer) -> list[_Rule]:
    """Draw busier streets wider, a step for each tripling, and kept streets in their own colour."""
    top = layer.columns["trips"].max() or 1.0
    edges = [float(f"{top / 3**step:.2g}") for step in (4, 3, 2, 1)]
    labels = [*(f"up to {edge:,.10g}" for edge in edges), f"over {edges[-1]:,.10g}"]
    tests = [
        f"trips &gt; {low:g}" + (f" AND trips &lt;= {high:g}" if high else "")
        for low, high in zip([-1, *edges], [*edges, None])
    ]
    return [
        (f"{kind.title()}, {label} trips", f"kind = '{kind}' AND {test}", _line(colour, width))
        for kind, colour, least in (("new", NEW_STREET, 0.12), ("kept", KEPT_STREET, 0.5))
        if kind in layer.columns["kind"]
        for label, test, width in zip(labels, tests, np.maximum((0, 0.3, 0.55, 0.9, 1.5), least))
    ]


def _cost_classes(layer: Layer) -> list[tuple[str, str]]:
    """Divide extra cost into equal classes, open at both ends so that all features are drawn."""
    top = layer.columns["extra_pct"].max()
    if top < 1e-6:
        return [("", "")]
    edges = [f"{top * i / len(COST_RAMP):.3g}" for i in range(1, len(COST_RAMP))]
    inner = [
        (f"{low} to {high} % more", f"extra_pct &gt; {low} AND extra_pct &lt;= {high}")
        for low, high in zip(edges, edges[1:])
    ]
    return [
        (f"Up to {edges[0]} % more than the best", f"extra_pct &lt;= {edges[0]}"),
        *inner,
        (f"Over {edges[-1]} % more", f"extra_pct &gt; {edges[-1]}"),
    ]


def _rgba(colour: str, alpha: int = 255) -> str:
    return ",".join(map(str, [*bytes.fromhex(colour[1:]), alpha]))


def _symbol(kind: str, opacity: float, *layers: Mapping[str, object]) -> str:
    def options(properties: Mapping[str, object]) -> str:
        return "".join(
            f'<Option type="QString" name="{name}" value="{value}"/>'
            for name, value in properties.items()
        )

    return f'type="{kind}" alpha="{opacity}">' + "".join(
        f'<layer class="Simple{kind.title()}" enabled="1">'
        f'<Option type="Map">{options(properties)}</Option></layer>'
        for properties in layers
    )


def _dot(shape: str, colour: str, size: float) -> dict[str, object]:
    # A cross is all outline.
    edge = colour if shape == "cross2" else "#ffffff"
    outline = {"outline_color": _rgba(edge), "outline_width": size / 12}
    return {"name": shape, "color": _rgba(colour), "size": size, **outline}


def _marker(shape: str, colour: str, size: float) -> str:
    return _symbol("marker", 1, _dot(shape, colour, size))


def _site() -> str:
    return _symbol("marker", 1, _dot("circle", SITE, 2.2), {**_RING, "outline_color": _rgba(SITE)})


def _line(colour: str, width: float, opacity: float = 1) -> str:
    look = {"line_color": _rgba(colour), "line_width": width, "capstyle": "round"}
    return _symbol("line", opacity, look)


def _fill(colour: str, alpha: int = 45, edge: str | None = None) -> str:
    outline = {"outline_color": _rgba(edge or colour), "outline_width": 0.3}
    return _symbol("fill", 1, {"color": _rgba(colour, alpha), **outline})
