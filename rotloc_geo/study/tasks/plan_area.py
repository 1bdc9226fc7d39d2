"""The land that a street plan is laid out on, from the further layers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, rough_count
from ...solver.arrays import Points, as_pairs
from ...solver.geometry.barriers import Barriers
from ...solver.geometry.grid import turn
from ...solver.geometry.land import AllowedLand, Land
from ...solver.geometry.segments import Segments
from ...solver.layout.gaps import narrow_passages, sliver_fillings
from ...solver.layout.lattice import Lattice
from ..frontend import Engine
from ..geography import wkb
from ..solving.task import Scene
from .routed import read_barriers

MAX_BLOCKS = 50_000
MAX_KEPT = 50_000  # segments
_MOST_OBLONG = 100
_FEW_BLOCKS = 25  # below which a grid may well have no junction on the land
_PARCELS = 3  # of the sitable land, on which the search starts with a junction


@dataclass(frozen=True)
class PlanArea:
    """The land of a street plan, with its barriers and its lattice."""

    lattice: Lattice  # its barriers also close each passage that is too narrow for a street
    barriers: Barriers  # as they were given, which is how they bar a walk
    dry: list[wkb.Polygon]  # inside the boundary and outside the barriers
    parcels: list[wkb.Polygon]  # the part of that on which a site may stand
    is_tight: bool  # whether a junction must be put on a parcel on purpose
    sides: tuple[float, float]  # as the user gave them
    engine: Engine
    warnings: list[str]

    @property
    def allowed(self) -> AllowedLand:
        return AllowedLand([Land(wkb.rings(self.parcels))])

    def anchors(self, middle: complex) -> Points:
        """Return points on the parcels nearest this one, for the first grids to run through."""
        parcels = self.parcels if self.is_tight else []
        nearest = sorted(parcels, key=lambda rings: float(abs(rings[0] - middle).min()))
        return np.array([_inner_point(parcel) for parcel in nearest[:_PARCELS]], complex)


def read_plan_area(scene: Scene) -> PlanArea:
    layers, plane, engine = scene.layers, scene.plane, scene.layers.engine
    places, planar = scene.demands[0][0], scene.plane.work is None
    sides, width = scene.routing.sides(planar=planar), scene.routing.width(planar=planar)

    if max(sides) > _MOST_OBLONG * min(sides):
        raise InputError(
            f"One side of that --block is over {_MOST_OBLONG} times the other, which is the limit. "
            "Check both sides and their units."
        )
    given = layers.polygons("boundary", plane)
    boundary = (
        given if given is not None else [wkb.multipolygon([[_hull(_near(scene), max(sides))]])]
    )
    outline = overlaid(engine, [boundary], [])
    snap, inside = min(1.0, width / 4), np.zeros(1, bool)
    if fillings := sliver_fillings(outline, snap):
        boundary = [*boundary, *(wkb.multipolygon([[ring]]) for ring in fillings)]
        outline = overlaid(engine, [boundary], [])
    if outline:
        inside = np.logical_or(*Land(wkb.rings(outline)).locate(places, snap))
    if not inside.any():
        raise InputError("No place lies inside the --boundary. Check that layer and its CRS.")

    water = layers.polygons("barriers", plane) or []
    dry = overlaid(engine, [boundary], water)
    if not dry:
        raise InputError(
            "The --barriers cover all the land to lay out. Check that layer, and the --boundary."
        )
    n_blocks = sum(map(wkb.area, dry)) / (sides[0] * sides[1])
    # A long, thin strip of land has more cut blocks than its area suggests.
    if (most := max(n_blocks, sum(map(wkb.perimeter, dry)) / min(sides) / 2)) > MAX_BLOCKS:
        raise InputError(
            f"That --block would lay out {rough_count(most)} blocks, and the limit is "
            f"{MAX_BLOCKS:,}. Choose a larger one, or a smaller --boundary."
        )
    kept = layers.segments("keep_streets", plane)
    if len(kept) > MAX_KEPT:
        raise InputError(
            f"The --keep-streets have {len(kept):,} segments, and the limit is {MAX_KEPT:,}. "
            "Clip them to the area of the plan, or keep only the main roads."
        )

    zoning, parcels = None if layers.candidates else scene.zoning, dry
    if zoning:
        within = [] if zoning.within is None else [zoning.within]
        parcels = overlaid(engine, [boundary, *within], [*water, *zoning.avoid])
    if not parcels:
        raise InputError(
            "No land is left for the site: none of the dry land in the plan lies inside --within "
            "and outside --avoid. Check those layers, the --boundary and the --barriers."
        )
    barriers = read_barriers(scene)
    covered = barriers.holds(places)
    if covered.all() and not planar:
        raise InputError("The --barriers cover every place. Check that layer and its CRS.")
    passages = narrow_passages(barriers, wkb.rings(outline), width)
    to_streets = replace(barriers, lines=barriers.lines + passages)
    lattice = Lattice(wkb.rings(outline), to_streets, kept, max(sides), min(sides), width, snap)
    is_tight = bool(zoning) or n_blocks < _FEW_BLOCKS
    warnings = _warnings(int((~inside).sum()), int(covered.sum()))
    if planar and scene.routing.street_width is None and min(sides) > 50 * width:
        warnings.append(
            f"The streets are {width:g} drawing units wide, the default, which is very little for "
            "that --block. Give --street-width in the drawing's units."
        )
    return PlanArea(lattice, barriers, dry, parcels, is_tight, sides, engine, warnings)


def overlaid(engine: Engine, layers: list[list[bytes]], avoid: list[bytes]) -> list[wkb.Polygon]:
    return wkb.decode([engine.overlay(layers, avoid)]).polygons if all(layers) else []


def _warnings(outside: int, covered: int) -> list[str]:
    cases = (
        (outside, "outside the --boundary", "widen it"),
        (covered, "inside the --barriers", "correct that layer"),
    )
    return [
        f"{count:,} of the places lie {where}, and walk straight from there to the nearest street. "
        f"If they should not, {remedy} or leave them out."
        for count, where, remedy in cases
        if count
    ]


def _near(scene: Scene) -> Points:
    """Return all places but the far ones that have no weight."""
    every, weighted = scene.points[0], scene.demands[0][0]
    middle = weighted.mean()
    near: Points = every[abs(every - middle) <= 2 * abs(weighted - middle).max()]
    return near


def _hull(points: Points, margin: float) -> Points:
    """Return the convex hull of the points, grown all round by the margin."""
    from scipy.spatial import ConvexHull

    def corners(cloud: Points) -> Points:
        found: Points = cloud[ConvexHull(as_pairs(cloud - cloud[0])).vertices]
        return found

    circle = margin * turn(np.arange(64) * 360 / 64)
    # A speck beside each place gives even a row of them an area.
    outline = corners(np.add.outer(points, circle[::21] * 1e-6).ravel())
    ring = corners(np.add.outer(outline, circle).ravel())
    return np.append(ring, ring[0])


def _inner_point(polygon: wkb.Polygon) -> complex:
    """Return a point well inside the polygon: the middle of its widest stretch at half height."""
    edges, heights = Segments.of(polygon), polygon[0].imag
    y = heights.min() + 0.500123 * np.ptp(heights)  # off the middle, where a vertex often is
    edges = edges[(edges.starts.imag < y) != (edges.ends.imag < y)]
    x = np.sort(edges.at((y - edges.starts.imag) / (edges.ends - edges.starts).imag).real)
    widest = 2 * int((x[1::2] - x[::2]).argmax())
    return complex(x[widest : widest + 2].mean(), y)
