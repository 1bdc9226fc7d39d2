"""Layers that GDAL reads."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from ...errors import InputError, RotlocError
from ...progress import pulse
from ...solver.grid import Mask
from ...study.frontend import Column, Table
from ...study.inputs.fields import listed
from ...study.inputs.screening import check_feature_count
from ..engine import read_crs
from ..features.file_layer import FileLayer, Request, from_arrow
from ..features.geometry import as_shapes, check_parsed, plain_points, with_positions
from ..features.parsing import from_wkb
from ..filtering.clause import quoted
from ..filtering.where import filtered_on, matching_rows
from .geojson import unrounded, written_features
from .readable import readable_path
from .shapefile import check_shapefile, has_long_integers

_GDAL_ERRORS = (RuntimeError, ValueError, OSError, pa.ArrowException)
_SURFACES = (15, 16, 17)  # polyhedral surfaces, TINs and triangles

# pyogrio reads these kinds of geometry, but has no name for them, and for that alone it refuses
# every layer of a file in which one layer declares them.
with suppress(ImportError, AttributeError):
    from pyogrio._geometry import GEOMETRY_TYPES

    for _code in (0, 1000, 2000, 3000, 1 << 31):
        GEOMETRY_TYPES.setdefault(_code, "Unknown")
        for _kind in _SURFACES:
            GEOMETRY_TYPES.setdefault(_code + _kind, "Unknown")


def ogr_layers(path: Path, request: Request, scratch: Path) -> list[FileLayer]:
    encoding, doubts = request.encoding, list[str]()
    if path.suffix.lower() == ".shp":
        encoding, doubts = check_shapefile(path, request)
    readable = readable_path(path, scratch)
    with _explained(path, []):
        return [
            OgrLayer(path, readable, name, replace(request, encoding=encoding), doubts)
            for name, _ in pyogrio.list_layers(readable)
        ]


class OgrLayer(FileLayer):
    def __init__(
        self, path: Path, readable: Path, layer: str, request: Request, doubts: list[str]
    ) -> None:
        self._readable, self._doubts = readable, list(doubts)
        self._opening: dict[str, Any] = {"layer": layer}
        if path.suffix.lower() in (".shp", ".dbf"):
            self._opening["encoding"] = request.encoding
            if has_long_integers(path):
                self._opening["ADJUST_TYPE"] = "YES"
        info = pyogrio.read_info(readable, **self._opening)
        numeric = (str(dtype).startswith(("int", "float")) for dtype in info["dtypes"])
        super().__init__(path, layer, dict(zip(info["fields"], numeric)), request)
        self.crs, self.kind = read_crs(info["crs"]), info["geometry_type"] or ""
        self.has_geometry, self.is_empty = bool(self.kind), info["features"] == 0
        self.id_column, self.hidden_fields = info["fid_column"], [info["geometry_name"]]
        self.is_database = info["driver"] in ("GPKG", "SQLite")
        self._count = info["features"]
        self._is_geojson = info["driver"] == "GeoJSON"
        if self._is_geojson:
            self._count = max(self._count, written_features(readable))

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        kept = None
        if self.request.where:
            # As text, a time is the one that was written, and is not moved to another zone.
            every, _ = self._read(filtered_on(self), geometry=False, datetime_as_string=True)
            kept = np.zeros(len(every.fids), bool)
            kept[matching_rows(self, every, self._doubts)] = True
        check_feature_count(self._count if kept is None else int(kept.sum()))
        table, pieces = self._read(columns, geometry=points, kept=kept)
        if not points:
            return table
        if all(piece.dtype == complex for piece in pieces):
            return replace(table, points=np.concatenate([np.empty(0, complex), *pieces]))
        return with_positions(table, _parsed(pieces), degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        check_feature_count(self._count)
        table, pieces = self._read([], geometry=True)
        geometries = _parsed(pieces)
        check_parsed(table, geometries, np.concatenate([np.empty(0, object), *pieces]))
        # Features that GDAL passed over are counted among those with no shape.
        return as_shapes(geometries) + [b""] * (self._count - len(geometries))

    def geometries(self) -> Column:
        return _parsed(self._read([], geometry=True)[1])

    def evaluate(self, condition: str, fids: Column) -> Sequence[bool | None] | None:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                if self.is_database:
                    return self._select(condition, fids)
                met, unmet = (
                    set(
                        pyogrio.raw.read(
                            self._readable, where=w, return_fids=True, **self._opening
                        )[1]
                    )
                    for w in (condition, f"NOT ({condition})")
                )
        except _GDAL_ERRORS as error:
            if self.is_database:
                cause = str(error).rpartition(": ")[2] if "no such" in str(error) else ""
                if cause and cause.lower() not in map(str.lower, self.fields):
                    raise InputError(
                        f"--where names {cause!r}, which {self.path.name} does not have. Text goes "
                        f"in single quotes. The fields are {listed(self.fields)}."
                    ) from None
            return None
        return [True if fid in met else False if fid in unmet else None for fid in fids.tolist()]

    def _select(self, condition: str, fids: Column) -> Sequence[bool | None]:
        key = f"{quoted(self.id_column)} + 0" if self.id_column else "0"
        query = f"SELECT {key} AS a, coalesce(NOT ({condition}), 2) AS b FROM {quoted(self.table)}"
        keys, codes = pyogrio.raw.read(self._readable, sql=query)[3]
        verdicts = [(True, False, None)[code] for code in codes.tolist()]
        if not self.id_column:  # a view, whose rows are known by their order alone
            return verdicts
        return list(map(dict(zip(keys.tolist(), verdicts)).get, fids.tolist()))

    def _read(
        self, columns: Sequence[str], *, geometry: bool, kept: Mask | None = None, **options: Any
    ) -> tuple[Table, list[Column]]:
        """The table and, batch by batch, its geometry as plain points or else as WKB."""
        fids: list[Column] = []
        values: dict[str, list[Column]] = {name: [] for name in columns}
        pieces, count, doubts = [], 0, list[str]()
        stream = pyogrio.open_arrow(
            self._readable,
            columns=list(columns),
            read_geometry=geometry or (self.has_geometry and not columns),
            return_fids=True,
            use_pyarrow=True,
            **self._opening,
            **options,
        )
        with _explained(self.path, doubts), stream as (_, batches):
            for batch in batches:
                pulse()
                count += len(batch)
                if kept is not None:
                    if count > len(kept):
                        raise OSError("it changed while it was read")
                    batch = batch.filter(kept[count - len(batch) : count])
                elif not self.request.where:
                    check_feature_count(count)
                fids.append(from_arrow(batch.column(0)))
                for name, column in values.items():
                    cells = batch.column(batch.schema.get_all_field_indices(name)[-1])
                    # A field with a coded domain comes as a dictionary; the codes are its values.
                    column.append(from_arrow(getattr(cells, "indices", cells)))
                if geometry and len(batch):
                    wkb = getattr(batch.columns[-1], "storage", batch.columns[-1])
                    plain = plain_points(wkb)
                    pieces.append(from_arrow(wkb) if plain is None else plain)
        if count < self._count:
            doubts.append(
                f"The layer seems to hold {self._count:,} features, but {count:,} could be read. "
                "Unless the rest were deleted, the file is damaged: export it again."
            )
        joined = {name: np.concatenate(parts or [np.empty(0)]) for name, parts in values.items()}
        if self._is_geojson:
            joined = {n: unrounded(self._readable, n, cells, kept) for n, cells in joined.items()}
        ids = np.concatenate(fids or [np.empty(0)])
        return Table(ids, joined, warnings=[*self._doubts, *doubts]), pieces


def _parsed(pieces: list[Column]) -> Column:
    parts = [shapely.points(p.real, p.imag) if p.dtype == complex else from_wkb(p) for p in pieces]
    return np.concatenate([np.empty(0, object), *parts])


@contextmanager
def _explained(path: Path, doubts: list[str]) -> Iterator[None]:
    """Turn GDAL's errors into ours, and its warnings into the study's."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except RotlocError:
            raise
        except UnicodeError:
            raise InputError(
                f"The text in {path.name} is not in the encoding it claims. Name the right one "
                "with --encoding, such as cp1252."
            ) from None
        except _GDAL_ERRORS as error:
            cause = str(error).split("; It might help")[0].rstrip(".")
            if "locked" in cause:
                remedy = "Save and close it in the program that is editing it."
            else:
                remedy = "Check that it is a whole vector file, or export it again."
            raise InputError(f"{path.name} cannot be read: {cause}. {remedy}") from None
    reports = dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning)
    doubts += [f"GDAL reports: {text.replace(str(path.parent), '')}" for text in list(reports)[:3]]
