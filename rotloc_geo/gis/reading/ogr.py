"""Read a layer with GDAL's vector drivers, through pyogrio."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from warnings import catch_warnings, simplefilter

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from ...errors import InputError, RotlocError
from ...progress import checkpoint
from ...solver.arrays import Mask
from ...study.frontend import SAMPLE_ROWS, Column, Table, as_objects
from ...study.inputs.fields import listed
from ...study.inputs.screening import check_feature_count
from ..features.engine import read_crs
from ..features.file_layer import FileLayer, Request, from_arrow
from ..features.geometry import as_shapes, check_parsed, plain_points, with_positions
from ..features.parsing import from_wkb
from ..filtering.clause import quoted
from ..filtering.where import filtered_on, matching_rows
from .drivers.geojson import count_features, truncation_warning, unrounded
from .encoding import decode_preferring_utf8, guess_encoding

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


class OgrLayer(FileLayer):
    def __init__(
        self,
        path: Path,
        readable: Path,
        layer: str,
        request: Request,
        warnings: Sequence[str] = (),
        options: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> None:
        """With an `encoding`, GDAL gives the text's bytes as Latin-1, and they are decoded here."""
        self._readable, self._warnings, self._encoding = readable, list(warnings), encoding
        self._opening: dict[str, Any] = {"layer": layer, **(options or {})}
        info = pyogrio.read_info(readable, **self._opening)
        self._stored = {self._decoded(name, "ignore"): name for name in info["fields"]}
        numeric = {
            n: str(t).startswith(("int", "float")) for n, t in zip(info["fields"], info["dtypes"])
        }
        fields = {name: numeric[stored] for name, stored in self._stored.items()}
        super().__init__(path, layer, fields, request)
        self.crs, self.kind = read_crs(info["crs"]), info["geometry_type"] or ""
        self.has_geometry, self.is_empty = bool(self.kind), info["features"] == 0
        self.id_column, self.hidden_fields = info["fid_column"], [info["geometry_name"]]
        self.is_database = info["driver"] in ("GPKG", "SQLite")
        self.stated_count = info["features"]
        self._is_geojson = info["driver"] == "GeoJSON"
        if self._is_geojson:
            self.stated_count = max(self.stated_count, count_features(readable))
        if info["driver"] in ("GeoJSON", "ESRIJSON"):
            self.shape_warnings = truncation_warning(readable)
            self._warnings += self.shape_warnings
        if info["driver"] == "GPX":  # which has all its five layers, and counts none
            self.is_empty = not len(self._read([], geometry=False, first=1)[0].fids)

    def sample(self) -> Mapping[str, Sequence[object]]:
        table = self._read(list(self.fields), geometry=False, first=SAMPLE_ROWS)[0]
        return {name: cells.tolist() for name, cells in table.columns.items()}

    def read_all(self, columns: Sequence[str]) -> tuple[Table, Column]:
        """Return these fields and the geometries of all features, ignoring the filter."""
        table, pieces = self._read(columns, geometry=True)
        return table, _parsed(pieces)

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        kept = None
        if self.request.where:
            # As text, a time is the one that was written, and is not moved to another zone.
            every, _ = self._read(filtered_on(self), geometry=False, datetime_as_string=True)
            kept = np.zeros(len(every.fids), bool)
            kept[matching_rows(self, every, self._warnings)] = True
        check_feature_count(self.stated_count if kept is None else int(kept.sum()))
        table, pieces = self._read(columns, geometry=points, kept=kept)
        if not points:
            return table
        if all(piece.dtype == complex for piece in pieces):
            return replace(table, points=np.concatenate([np.empty(0, complex), *pieces]))
        return with_positions(table, _parsed(pieces), degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        check_feature_count(self.stated_count)
        table, pieces = self._read([], geometry=True)
        geometries = _parsed(pieces)
        check_parsed(table, geometries, np.concatenate([np.empty(0, object), *pieces]))
        # Features that GDAL passed over are counted among those with no shape.
        return as_shapes(geometries) + [b""] * (self.stated_count - len(geometries))

    def geometries(self) -> Column:
        return self.read_all([])[1]

    def evaluate(self, condition: str, fids: Column) -> Sequence[bool | None] | None:
        try:
            with catch_warnings():
                simplefilter("ignore")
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
        outcomes = [(True, False, None)[code] for code in codes.tolist()]
        if not self.id_column:  # a view, whose rows are known by their order alone
            return outcomes
        return list(map(dict(zip(keys.tolist(), outcomes)).get, fids.tolist()))

    def _decoded(self, text: str, errors: str = "replace") -> str:
        if self._encoding is None or text.isascii():
            return text
        return text.encode("latin-1", "replace").decode(self._encoding, errors)

    def _cells(self, batch: Any, name: str, warnings: list[str]) -> Column:
        cells = batch.column(batch.schema.get_all_field_indices(self._stored[name])[-1])
        if self._encoding and pa.types.is_string(cells.type):
            coded = cells.dictionary_encode(null_encoding="encode")
            texts = [text and self._decoded(text) for text in coded.dictionary.to_pylist()]
            return np.asarray(as_objects(texts)[coded.indices.to_numpy()])
        try:
            # A field with a coded domain comes as a dictionary; the codes are its values.
            return from_arrow(getattr(cells, "indices", cells))
        except UnicodeError:
            stored = cells.cast(pa.binary()).to_pylist() if pa.types.is_string(cells.type) else None
            if stored is None:
                raise
        encoding = self.request.encoding
        if encoding is None:
            encoding, guesses = guess_encoding(b" ".join(filter(None, stored)), self.request)
            warnings += [guess for guess in guesses if guess not in warnings]
        return as_objects(
            [None if one is None else decode_preferring_utf8(one, encoding) for one in stored]
        )

    def _read(
        self,
        columns: Sequence[str],
        *,
        geometry: bool,
        kept: Mask | None = None,
        first: int | None = None,
        **options: Any,
    ) -> tuple[Table, list[Column]]:
        """Return the table, and each batch's geometry as complex points or else as WKB."""
        fids: list[Column] = []
        values: dict[str, list[Column]] = {name: [] for name in columns}
        pieces, count, warnings = [], 0, list[str]()
        stream = pyogrio.open_arrow(
            self._readable,
            columns=[self._stored[name] for name in columns],
            read_geometry=geometry or (self.has_geometry and not columns),
            return_fids=True,
            use_pyarrow=True,
            batch_size=first or 1 << 16,
            **self._opening,
            **options,
        )
        with gdal_errors(self.path, warnings), stream as (_, batches):
            for batch in batches:
                checkpoint()
                count += len(batch)
                if kept is not None:
                    if count > len(kept):
                        raise OSError("it changed while it was read")
                    batch = batch.filter(kept[count - len(batch) : count])
                elif not self.request.where:
                    check_feature_count(count)
                fids.append(from_arrow(batch.column(0)))
                for name, column in values.items():
                    column.append(self._cells(batch, name, warnings))
                if geometry and len(batch):
                    wkb = getattr(batch.columns[-1], "storage", batch.columns[-1])
                    plain = plain_points(wkb)
                    pieces.append(from_arrow(wkb) if plain is None else plain)
                if first:
                    break
        if count < self.stated_count:
            warnings.append(
                f"The layer seems to hold {self.stated_count:,} features, but {count:,} could be "
                "read. Unless the rest were deleted, the file is damaged: export it again."
            )
        joined = {name: np.concatenate(parts or [np.empty(0)]) for name, parts in values.items()}
        if self._is_geojson and not first:
            joined = {n: unrounded(self._readable, n, cells, kept) for n, cells in joined.items()}
        ids = np.concatenate(fids or [np.empty(0)])
        return Table(ids, joined, warnings=[*self._warnings, *warnings]), pieces


def _parsed(pieces: list[Column]) -> Column:
    parts = [shapely.points(p.real, p.imag) if p.dtype == complex else from_wkb(p) for p in pieces]
    return np.concatenate([np.empty(0, object), *parts])


@contextmanager
def gdal_errors(path: Path, warnings: list[str]) -> Iterator[None]:
    """Turn GDAL's errors into ours, and its warnings into the study's."""
    with catch_warnings(record=True) as caught:
        simplefilter("always")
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
    warnings += [
        f"GDAL reports: {text.replace(str(path.parent), '')}" for text in list(reports)[:3]
    ]
