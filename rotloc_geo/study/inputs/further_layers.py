"""The further layers of a study, read once and brought into each plane on demand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import InputError, flag
from ...options.layers import FURTHER_LAYERS
from ...options.option import Kind
from ...options.reading import Reading
from ...solver.arrays import Ints, Points
from ...solver.geometry.land import AllowedLand, Land
from ...solver.geometry.segments import NO_SEGMENTS, Segments
from ...solver.travel.graph import Graph
from ...solver.travel.junctions import StreetLines, street_graph
from ..frontend import Crs, Engine, Source
from ..geography import wkb
from ..geography.crs import check_coordinates, in_degrees, stated_crs, unit_size
from ..geography.geodesy import RADIUS, separation
from ..geography.paths import transform_lines, unwrap_longitudes
from ..geography.plane import Plane
from .fields import match_field
from .flow_table import FlowTable, read_flows
from .layers.areas import with_outlines_filled, without_scraps
from .layers.messages import about_layer
from .layers.placement import PlacementCheck
from .layers.streets import StreetLayer, read_streets
from .non_data_rows import cad_fields
from .places import PlaceLayer, Places, read_places

SITE_LAYERS = ("candidates", "existing")
MAX_SEGMENTS = 1_000_000  # of the existing streets, for routing
_TRUE_TO = 1e-4  # metres by which a polygon's edge may stray in the plane
_FAR = 120  # degrees from the centre, past which a plane turns shapes inside out


@contextmanager
def naming_layer(name: str) -> Iterator[None]:
    """Say which layer an error is about, and advise only what works for that layer."""
    try:
        yield
    except InputError as error:
        raise InputError(about_layer(name, str(error))) from None


@dataclass(frozen=True)
class Zoning:
    """The --within and --avoid polygons in a plane, as WKB. `within` is None if not given."""

    within: list[bytes] | None
    avoid: list[bytes]
    engine: Engine
    slack: float  # by how much an edge may have strayed on its way into the plane

    def clip(self, polygon: wkb.Polygon) -> list[wkb.Polygon]:
        layers = [[wkb.multipolygon([polygon])], *([] if self.within is None else [self.within])]
        return wkb.decode([self.engine.overlay(layers, self.avoid)]).polygons

    def land(self, points: Points) -> Land:
        """Return the allowed land, clipped so far from the points that no best site is lost."""
        shapes = wkb.decode([*(self.within or []), *self.avoid]).polygons
        every = np.concatenate([points, *(polygon[0] for polygon in shapes)])
        land = self.clip(_square_about(every))
        if not land:
            raise InputError(
                "No land is left for the site: nothing lies inside --within and outside --avoid. "
                "Check those layers and their CRSs."
            )
        return Land(wkb.rings(land))

    @cached_property
    def allowed(self) -> AllowedLand:
        inside = [] if self.within is None else [self._region(self.within)]
        return AllowedLand(inside, [self._region(self.avoid)] if self.avoid else [], self.slack)

    def _region(self, polygons: list[bytes]) -> Land:
        merged = wkb.decode([self.engine.overlay([polygons], [])]).polygons if polygons else []
        return Land(wkb.rings(merged))


def _square_about(points: Points) -> wkb.Polygon:
    reach = 2 * abs(points - points[0]).max() or 1.0
    return [points[0] + reach * np.array([1 + 1j, 1j - 1, -1 - 1j, 1 - 1j, 1 + 1j])]


class FurtherLayers:
    """Every input of a study but the places, read and checked."""

    def __init__(
        self,
        sources: Mapping[str, Source],
        place_layer: PlaceLayer,
        reading: Reading,
        engine: Engine,
    ) -> None:
        self._crs, self._reading, self.engine = place_layer.groups[0].crs, reading, engine
        self._shapes: dict[str, tuple[wkb.Parts, Crs | None]] = {}
        self._streets: dict[str, StreetLayer] = {}
        self._graph: tuple[Plane, Graph] | None = None
        self._groups = place_layer.groups
        self._placement = PlacementCheck(
            place_layer.groups, engine, any_distance=bool(reading.work_crs)
        )
        self.warnings: list[str] = []
        self.suspicions: list[str] = []  # the warnings that may also explain a later error
        sites: dict[str, Places] = {}
        self.flows: FlowTable | None = None
        for name, source in sources.items():
            with naming_layer(name):
                if name in SITE_LAYERS:
                    sites[name] = self._read_sites(name, source)
                elif name == "flows":
                    ids = place_layer.groups[0].ids
                    self.flows = read_flows(source, ids, place_layer.skipped_ids, reading)
                    self._warn(name, self.flows.warnings)
                else:
                    self._shapes[name] = self._read_shapes(name, source)
        self.candidates, self.existing = sites.get("candidates"), sites.get("existing")

    def zoning(self, plane: Plane) -> Zoning | None:
        within, avoid = (self.polygons(name, plane) for name in ("within", "avoid"))
        if within is None and avoid is None:
            return None
        return Zoning(within, avoid or [], self.engine, 5 * _TRUE_TO if plane.work else 0.0)

    def polygons(self, name: str, plane: Plane) -> list[bytes] | None:
        """Return the layer's polygons in the plane, or None if the layer is not given."""
        if name not in self._shapes:
            return None
        parts, crs = self._shapes[name]
        polygons = parts.polygons
        with naming_layer(name):
            polygons = _nearby(polygons, crs, plane) if crs and polygons else polygons
        carried = wkb.map_rings(
            polygons,
            lambda v, counts: transform_lines(v, counts, lambda p: plane.inward(p, crs), _TRUE_TO),
        )
        return [wkb.multipolygon([polygon]) for polygon in carried]

    def segments(self, name: str, plane: Plane) -> Segments:
        """Return the layer's lines in the plane. Streets come as `StreetLines`."""
        if name not in self._shapes or not self._shapes[name][0].lines:
            return NO_SEGMENTS
        parts, crs = self._shapes[name]
        vertices, counts = np.concatenate(parts.lines), np.array([len(v) for v in parts.lines])
        if streets := self._streets.get(name):
            vertices = plane.inward(vertices, crs)
            return StreetLines.along(vertices, counts, streets.levels, at_vertices=streets.is_osm)
        return Segments.between(
            *transform_lines(vertices, counts, lambda p: plane.inward(p, crs), 0.01)
        )

    def street_graph(self, plane: Plane) -> Graph:
        """The graph of the existing streets. It is built once, and carried into later planes."""
        if self._graph is None:
            streets = self.segments("streets", plane)
            if not 0 < len(streets) <= MAX_SEGMENTS:
                raise InputError(
                    f"The --streets have {len(streets):,} segments, and --on-streets takes from 1 "
                    f"to {MAX_SEGMENTS:,}. Give the streets of the places' area only."
                )
            # A drawing's unit may be far more than a metre.
            snap = 1.0 if plane.work else min(1.0, float(np.median(streets.lengths)) / 4)
            self._graph = plane, street_graph(streets, snap)
        first, graph = self._graph
        if first is plane:
            return graph
        return replace(graph, nodes=plane.inward(first.outward(graph.nodes), first.source))

    def is_osm(self, name: str) -> bool:
        """Whether this layer of streets is OpenStreetMap data."""
        return self._streets[name].is_osm

    def _warn(self, name: str, texts: Sequence[str]) -> None:
        self.warnings += [about_layer(name, text) for text in texts]

    def _check_placement(self, name: str, vertices: Points, counts: Ints, crs: Crs | None) -> None:
        texts = self._placement.check(vertices, counts, crs, must_be_near=name == "boundary")
        self.suspicions += [about_layer(name, text) for text in texts]
        self._warn(name, texts)

    def _layer_crs(self, name: str, own: Crs | None) -> Crs | None:
        crs = stated_crs(
            own, Reading(src_crs="planar" if self._reading.planar else None), self.engine
        )
        if crs is not None and self._crs is None:
            raise InputError(
                f"It is in {crs.title}, but the input has no CRS. Name the input's with "
                "--src-crs, or set that to planar to take all coordinates as they stand."
            )
        if crs is None and self._crs is not None:
            self.warnings.append(
                f"The {flag(name)} layer has no CRS and was taken to be in the input's, "
                f"{self._crs.title}. If it is not, give it its own."
            )
        return crs or self._crs

    def _read_sites(self, name: str, source: Source) -> Places:
        given = self._reading
        own = Reading(
            src_crs="planar" if given.planar else None,
            decimal=given.decimal,
            skip_invalid=given.skip_invalid,
            id_field=given.id_field and match_field(given.id_field, source.fields),
        )
        pair = (given.x_field, given.y_field)
        if not source.has_geometry and all(one and match_field(one, source.fields) for one in pair):
            own = replace(own, x_field=given.x_field, y_field=given.y_field)
        place_layer = read_places(source, own, self.engine)
        plots = place_layer.groups[0]
        # With no CRS of its own it takes the input's, so it is not read as a drawing.
        as_a_drawing = check_coordinates(plots.points, None) if self._crs and not plots.crs else []
        self._warn(name, [text for text in place_layer.warnings if text not in as_a_drawing])
        crs = self._layer_crs(name, plots.crs)
        self._check_placement(name, plots.points, np.ones(len(plots.points), np.intp), crs)
        return replace(plots, crs=crs)

    def _read_shapes(self, name: str, source: Source) -> tuple[wkb.Parts, Crs | None]:
        crs, kind = self._layer_crs(name, source.crs), FURTHER_LAYERS[name].kind
        if kind is Kind.LINES:
            streets = self._streets[name] = read_streets(source, _one_metre(crs))
            parts = wkb.Parts(lines=streets.lines, notes=streets.notes)
            if streets.left_out:
                self.warnings.append(about_layer(name, streets.left_out, ","))
        else:
            parts = self._read_areas(name, source)
        self._warn(name, parts.notes)
        paths = [rings[0] for rings in parts.polygons] + parts.lines
        vertices = np.concatenate(paths)
        if not np.isfinite(vertices).all():
            raise InputError("Some vertices are not finite. Repair or remove those features.")
        self._check_placement(name, vertices, np.array([len(path) for path in paths]), crs)
        if crs and in_degrees(crs) and np.ptp(vertices.real) * unit_size(crs) > np.pi:
            lap = 2 * np.pi / unit_size(crs)
            parts.lines = [unwrap_longitudes(line, lap) for line in parts.lines]
            parts.polygons = [
                [unwrap_longitudes(ring, lap) for ring in rings] for rings in parts.polygons
            ]
        return parts, crs

    def _read_areas(self, name: str, source: Source) -> wkb.Parts:
        """Read the polygons of a layer, and its lines too if it may have them."""
        only_polygons = FURTHER_LAYERS[name].kind is Kind.POLYGONS
        shapes = source.shapes() if source.has_geometry else []
        parts = wkb.decode(
            map(without_scraps, shapes) if only_polygons else shapes, outlines=only_polygons
        )
        self._warn(name, source.shape_warnings)
        needed, used = "polygons or lines", parts.n_with_either
        if only_polygons:
            needed, used, parts.lines = "polygons", parts.n_with_polygons, []
        elif cad_fields(source.fields):
            parts = with_outlines_filled(parts, np.concatenate([g.points for g in self._groups]))
        if not (parts.polygons or parts.lines):
            raise InputError(
                " ".join([f"There are no {needed}.", *parts.notes, "Give a layer that has them."])
            )
        if used < parts.n_geometries:
            self.warnings.append(
                f"In the {flag(name)} layer, {parts.n_geometries - used:,} of "
                f"{parts.n_geometries:,} features are empty or are not {needed}, and count for "
                f"nothing. If they should count, make them {needed}."
            )
        return parts


def _one_metre(crs: Crs | None) -> float:
    """Return the length of a metre in the units of the CRS. In a drawing it is one unit."""
    return 1.0 if crs is None else 1 / unit_size(crs) / (RADIUS if in_degrees(crs) else 1)


def _nearby(polygons: Sequence[wkb.Polygon], crs: Crs, plane: Plane) -> list[wkb.Polygon]:
    """Pass over polygons on the far side of the globe, which the plane cannot hold."""
    starts = np.cumsum([0, *(len(rings[0]) for rings in polygons[:-1])])
    outlines = crs.to_lonlat(np.concatenate([rings[0] for rings in polygons]))
    with np.errstate(invalid="ignore"):
        angles = np.nan_to_num(separation(outlines, plane.centre), nan=180)
    centre = crs.from_lonlat(np.array([plane.centre]))[0]
    nearest, farthest = np.minimum.reduceat(angles, starts), np.maximum.reduceat(angles, starts)
    for index in np.flatnonzero(farthest > _FAR).tolist():
        offsets = polygons[index][0] - centre
        around = all(part.min() < 0 < part.max() for part in (offsets.real, offsets.imag))
        if around or nearest[index] < 30:
            raise InputError("A polygon reaches round the globe. Clip the layer to your region.")
    return [polygon for polygon, angle in zip(polygons, farthest) if angle <= _FAR]
