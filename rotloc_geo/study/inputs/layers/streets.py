"""Decide which features of a layer are streets, and on which level each lies."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....errors import InputError
from ....solver.arrays import Ints, Points
from ....solver.geometry.segments import Segments
from ...frontend import Source
from ...geography import wkb
from .tags import Tags, read_tags

_CLASS_KEYS = ("highway", "fclass")  # OpenStreetMap's own, and Geofabrik's
_OTHER_KINDS = ("railway", "waterway", "power", "aerialway", "barrier")
_KEYS = (*_CLASS_KEYS, *_OTHER_KINDS, "bridge", "tunnel", "layer")
_OSM_FIELDS = {"osm_id", "osmid", "osm_way_id", "full_id", "@id", "other_tags", "all_tags"}
_ROADS = {
    "motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential",
    "living_street", "service", "pedestrian", "track", "busway", "road", "footway", "bridleway",
    "steps", "corridor", "path", "cycleway",
}  # fmt: skip
_NOT_ROADS = {"proposed", "construction", "abandoned", "platform", "raceway", "no"}
# The classes in Geofabrik's layers of railways, waterways and power lines.
_OTHER_CLASSES = {
    "rail", "light_rail", "subway", "tram", "monorail", "narrow_gauge", "miniature",
    "miniature_railway", "funicular", "rack", "drag_lift", "chair_lift", "cable_car", "gondola",
    "goods", "other_lift", "river", "stream", "canal", "drain", "line", "minor_line", "cable",
    "minor_cable", "coastline",
}  # fmt: skip
# A passage through a building and a road over a culvert are on the ground.
_OFF = {
    "", "no", "n", "f", "false", "0", "-", "n/a", "na", "unknown", "nein", "non", "nee", "não",
    "nao", "building_passage", "culvert",
}  # fmt: skip
_LEVEL = re.compile(r"[-+]?\d(?:\.0*)?(?=$|;)")
_MOST_REASONS = 6


@dataclass(frozen=True)
class StreetLayer:
    """The streets of a layer, in its own CRS."""

    lines: list[Points]
    levels: Ints  # of each line: 0 on the ground, above 0 for a bridge and below 0 for a tunnel
    is_osm: bool
    left_out: str  # what was left out and why, if anything
    notes: list[str]


def read_streets(source: Source, reach: float) -> StreetLayer:
    """Read a layer's streets. Lines meet if they come within `reach`, in the layer's units."""
    if not source.has_geometry:
        raise InputError("There are no street centre lines. Give a layer that has them.")
    tags = read_tags(source, _KEYS)
    shapes = list(source.shapes())
    notes = [*source.shape_warnings, *tags.warnings]
    # Features that could not be read are counted at the end, with no shape.
    if tags.values and (len(shapes) < tags.count or any(shapes[tags.count :])):
        raise InputError(
            "Its fields cannot be matched to its lines, so the streets cannot be told from the "
            "rest. Export it again as a GeoPackage."
        )
    is_osm = any(name.lower() in _OSM_FIELDS for name in source.fields)
    keys = [key for key in _CLASS_KEYS if key in tags.values and _holds_classes(tags, key, is_osm)]
    if not keys and any(tags.values.get("highway", ())):
        notes.append(
            "Its highway field does not hold OpenStreetMap's classes, such as residential, so "
            "every line counts as a street. To use only some, filter them with --where."
        )
    others = [kind for kind in _OTHER_KINDS[:3] if {*tags.values.get(kind, ())} - _OFF]
    if others and "highway" not in tags.values and not keys:
        notes.append(
            f"It has a {others[0]} field and no highway field, so every line counts as a street, "
            f"even those tagged {others[0]}. Give a layer of streets, or filter it with --where."
        )
    is_osm = is_osm or bool(keys)
    reasons = [_why_not(tags, keys, row) for row in range(tags.count)] if keys else []
    levels, left_out = _levels(tags, is_osm), Counter(filter(None, reasons))
    by_level: dict[int, list[bytes]] = {}
    for row, shape in enumerate(shapes):
        if not (row < len(reasons) and reasons[row]):
            by_level.setdefault(levels[row] if row < len(levels) else 0, []).append(shape)

    parts = {level: wkb.decode(some) for level, some in by_level.items()}
    lines = [line for some in parts.values() for line in some.lines]
    if not lines:
        cause = f": {_listed(left_out)}" if left_out else ""
        raise InputError(f"There are no street centre lines{cause}. Give a layer that has them.")
    line_levels = [level for level, some in parts.items() for _ in some.lines]
    n_lines, n_rings = len(lines), 0
    for level, some in parts.items():
        polygons = some.polygons
        used = [True] * len(polygons) if keys else _are_met(polygons, lines[:n_lines], reach)
        rings = wkb.rings([polygon for polygon, is_used in zip(polygons, used) if is_used])
        lines, n_rings = lines + rings, n_rings + sum(used)
        line_levels += [level] * len(rings)
        left_out["a polygon that no street meets"] += len(polygons) - sum(used)
        left_out["empty or a point"] += some.n_geometries - some.n_with_either
    if n_rings:
        notes.append(
            f"The outline of {n_rings:,} polygon{'s' * (n_rings > 1)} counts as a street, as for "
            "a roundabout. If it should not, leave it out with --where."
        )
    count, note = sum(left_out.values()), ""
    if count:
        note = (
            f"{count:,} of {len(shapes):,} features are not street centre lines and are left out: "
            f"{_listed(+left_out)}."
        )
    return StreetLayer(lines, np.array(line_levels, np.intp), is_osm, note, notes)


def _holds_classes(tags: Tags, key: str, is_osm: bool) -> bool:
    """Tell whether a field holds OpenStreetMap's classes, rather than, say, route numbers."""
    counts = Counter(filter(None, tags.values[key]))
    if is_osm or any(kind in tags.values for kind in _OTHER_KINDS):
        return key == "highway" or bool(counts)
    known = _ROADS | _OTHER_CLASSES | (_NOT_ROADS - {"no"})
    n_known = sum(n for value, n in counts.items() if re.sub("_link|_grade.", "", value) in known)
    return 2 * n_known >= sum(counts.values()) > 0


def _why_not(tags: Tags, keys: Sequence[str], row: int) -> str:
    """Return the reason why this feature is not a street, or "" if it is one."""
    for key in keys:
        if value := tags.values[key][row]:
            is_other = value in _NOT_ROADS or (key == "fclass" and value in _OTHER_CLASSES)
            return f"{key}={value}" if is_other else ""
    kinds = (kind for kind in _OTHER_KINDS if kind in tags.values and tags.values[kind][row])
    return f"no {keys[0]} value" + next((f" but tagged {kind}" for kind in kinds), "")


def _levels(tags: Tags, is_osm: bool) -> list[int]:
    """Return the `layer` tag of each feature, or else 1 for a bridge and -1 for a tunnel."""
    nothing = [""] * tags.count
    bridges, tunnels, layers = (tags.values.get(k, nothing) for k in ("bridge", "tunnel", "layer"))
    found = {text: _LEVEL.match(text) for text in set(layers) - {""}}
    numbers = {text: int(float(hit[0])) for text, hit in found.items() if hit}
    if len(numbers) < len(found) and not is_osm:  # the field holds names or codes
        numbers = {}
    return [
        numbers.get(layer) or (bridge not in _OFF) - (tunnel not in _OFF)
        for bridge, tunnel, layer in zip(bridges, tunnels, layers)
    ]


def _are_met(polygons: Sequence[wkb.Polygon], lines: Sequence[Points], reach: float) -> list[bool]:
    """Tell for each polygon whether a line ends on its outline, as streets do on a roundabout."""
    if not polygons:
        return []
    ends = np.sort([line[at] for line in lines for at in (0, -1)])  # by x
    x, met = ends.real.copy(), []
    for polygon in polygons:
        ring = polygon[0]
        first, last = x.searchsorted([ring.real.min() - reach, ring.real.max() + reach])
        near = ends[first : last + 1]
        beside = (near.imag >= ring.imag.min() - reach) & (near.imag <= ring.imag.max() + reach)
        edges = Segments.of(polygon)
        met.append(any((edges.nearest(end)[1] <= reach).any() for end in near[beside]))
    return met


def _listed(reasons: Counter[str]) -> str:
    every = reasons.most_common()
    rest = sum(count for _, count in every[_MOST_REASONS:])
    named = [f"{reason} ({count:,})" for reason, count in every[:_MOST_REASONS]]
    return ", ".join(named) + (f" and others ({rest:,})" if rest else "")
