"""The protocols by which a front end gives a study its layers, transforms and polygon overlay.

The command line builds these on GDAL, pyproj and shapely, and the plugin on QGIS.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..solver.arrays import Array, Ints, Mask, Points

Column = Array  # numbers with NaN for null, or Python objects with None; see also `PackedText`
SAMPLE_ROWS = 200

# Degrees from Greenwich on whichever datum the data has. PROJ knows no shift to this datum, and so
# makes none. To WGS 84 it may pick a different shift for each point, which tears the data apart.
UNSHIFTED = (
    'GEOGCRS["Unshifted",DATUM["As it stands",ELLIPSOID["WGS 84",6378137,298.257223563]],'
    'CS[ellipsoidal,2],AXIS["longitude",east],AXIS["latitude",north],'
    'ANGLEUNIT["degree",0.0174532925199433]]'
)


def as_objects(cells: Sequence[object]) -> Column:
    """Make an array with one element for each cell, even if the cells are lists of equal length."""
    column = np.empty(len(cells), object)
    column[:] = cells
    return column


class Crs(Protocol):
    """A coordinate reference system, with transforms of points that are held as x + iy."""

    title: str
    wkt: str  # in the WKT2 form

    @property
    def name(self) -> str:
        """The authority code, or the full definition if there is no code."""

    def to_lonlat(self, points: Points) -> Points:
        """Transform to `UNSHIFTED`. A point that cannot be transformed comes back not finite."""

    def from_lonlat(self, points: Points) -> Points: ...

    def to_crs(self, points: Points, definition: str) -> Points:
        """Transform to the CRS with this WKT or code, shifting the datum if necessary."""


class Engine(Protocol):
    """The operations for which a study needs a GIS library."""

    def crs(self, definition: str) -> Crs | None:
        """Return the CRS with this definition, or None if it is not understood."""

    def overlay(self, layers: Sequence[Sequence[bytes]], avoid: Sequence[bytes]) -> bytes:
        """Return the area that lies in every one of the layers and outside `avoid`.

        All are polygons as WKB. Those given may be invalid and may overlap.
        """

    def placed(self, table: Table, wkt: Column, *, degrees: bool) -> Table:
        """Return the table with points from each row's WKT, as `Source.read` does for geometry."""


@dataclass(frozen=True)
class Table:
    """Some columns of a layer and, on request, the positions of its features."""

    fids: Ints
    columns: Mapping[str, Column]
    points: Points | None = None  # centroids of lines and polygons; NaN for no geometry
    owners: Ints | None = None  # the row of each point, where a MultiPoint gave several
    dimensions: Collection[int] = ()  # those present: 0 for points, 1 for lines, 2 for polygons
    sheet_rows: Ints | None = None  # the row numbers that a spreadsheet shows
    other_text: Sequence[str] = ()  # cells of other columns, which may show the decimal mark
    point_is_decimal: bool = True  # whether 1.234 is below 2 unless the file shows otherwise
    warnings: Sequence[str] = ()

    def take(self, kept: Mask) -> Table:
        points, owners = self.points, self.owners
        if points is not None:
            points = points[kept if owners is None else kept[owners]]
        if owners is not None:
            owners = (kept.cumsum() - 1)[owners[kept[owners]]]
        return replace(
            self,
            fids=self.fids[kept],
            columns={name: column[kept] for name, column in self.columns.items()},
            points=points,
            owners=owners,
            sheet_rows=None if self.sheet_rows is None else self.sheet_rows[kept],
        )


class Source(Protocol):
    """A layer that has not been read yet."""

    name: str
    fields: Mapping[str, bool]  # whether each holds numbers
    crs: Crs | None
    has_geometry: bool
    geometry_is_text: bool  # whether it is only one of the fields, read as WKT
    shape_warnings: Sequence[str]  # after `shapes`, why some may be missing

    def sample(self) -> Mapping[str, Sequence[object]]:
        """Return every field's cells in about the first `SAMPLE_ROWS` rows, ignoring any filter."""

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        """Read columns and perhaps points. With `degrees`, centroids use `geodesy.flatten`."""

    def shapes(self) -> Sequence[bytes]:
        """Return each feature as WKB in two dimensions, with curves made into straight pieces.

        A feature with no geometry has no bytes. One that cannot be read is an error. Except in
        a CAD drawing, the shapes come in the order of the rows that `read` gave.
        """
