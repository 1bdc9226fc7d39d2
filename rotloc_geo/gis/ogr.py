"""Layers that GDAL reads."""

from __future__ import annotations

import re
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyogrio
import shapely

from ..errors import InputError, RotlocError
from ..progress import pulse
from ..study.frontend import Column, Table
from ..study.screening import check_feature_count
from .encoding import FALLBACK, is_utf8
from .engine import read_crs
from .geometry import as_shapes, from_wkb, plain_points, with_positions
from .stored import Request, StoredLayer, from_arrow

_GDAL_ERRORS = (RuntimeError, ValueError, OSError, pa.ArrowException)
_URL_MARKS = re.compile("[!;]")  # pyogrio takes a path with these for a URL, and cuts it short


def ogr_layers(path: Path, request: Request, scratch: Path) -> list[StoredLayer]:
    encoding, doubts = request.encoding, list[str]()
    if path.suffix.lower() == ".shp":
        encoding, doubts = _check_shapefile(path, request)
    readable = _plainly_named(path, scratch)
    with _explained(path, []):
        return [
            OgrLayer(path, readable, name, replace(request, encoding=encoding), doubts)
            for name, _ in pyogrio.list_layers(readable)
        ]


class OgrLayer(StoredLayer):
    def __init__(
        self, path: Path, readable: Path, layer: str, request: Request, doubts: list[str]
    ) -> None:
        self._readable, self._doubts = readable, list(doubts)
        self._opening: dict[str, Any] = {"layer": layer}
        if path.suffix.lower() in (".shp", ".dbf"):
            self._opening["encoding"] = request.encoding
        info = pyogrio.read_info(readable, **self._opening)
        numeric = (str(dtype).startswith(("int", "float")) for dtype in info["dtypes"])
        super().__init__(path, layer, dict(zip(info["fields"], numeric)), request)
        self.crs, self.kind = read_crs(info["crs"]), info["geometry_type"] or ""
        self.has_geometry, self.is_empty = bool(self.kind), info["features"] == 0
        self.hidden_fields = list({layer, info["fid_column"] or "fid", info["geometry_name"]})
        self._count = info["features"]
        if info["driver"] == "GeoJSON" and not request.where:
            self._count = max(self._count, _written_features(readable))

    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table:
        table, pieces = self._read(columns, geometry=points)
        if not points:
            return table
        if all(piece.dtype == complex for piece in pieces):
            return replace(table, points=np.concatenate([np.empty(0, complex), *pieces]))
        return with_positions(table, self._geometries(pieces), degrees=degrees)

    def shapes(self) -> Sequence[bytes]:
        return as_shapes(self._geometries(self._read([], geometry=True)[1]))

    def _read(self, columns: Sequence[str], *, geometry: bool) -> tuple[Table, list[Column]]:
        """The table and, batch by batch, its geometry as plain points or else as WKB."""
        where = self.request.where
        if not where:
            check_feature_count(self._count)
        fids: list[Column] = []
        values: dict[str, list[Column]] = {name: [] for name in columns}
        pieces, count = [], 0
        stream = pyogrio.open_arrow(
            self._readable,
            columns=[*columns, *self.request.filtered_on(self.fields)],
            read_geometry=geometry or bool(where and self.has_geometry),
            where=where,
            return_fids=True,
            use_pyarrow=True,
            **self._opening,
        )
        with _explained(self.path, self._doubts, where), stream as (_, batches):
            for batch in batches:
                pulse()
                count += len(batch)
                check_feature_count(count)
                fids.append(from_arrow(batch.column(0)))
                for name, column in values.items():
                    cells = batch.column(batch.schema.get_all_field_indices(name)[-1])
                    # A field with a coded domain comes as a dictionary; the codes are its values.
                    column.append(from_arrow(getattr(cells, "indices", cells)))
                if geometry:
                    wkb = getattr(batch.columns[-1], "storage", batch.columns[-1])
                    plain = plain_points(wkb)
                    pieces.append(from_arrow(wkb) if plain is None else plain)
        if not where and count < self._count:
            self._doubts.append(
                f"The layer seems to hold {self._count:,} features, but {count:,} could be read. "
                "Unless the rest were deleted, the file is damaged: export it again."
            )
        joined = {name: np.concatenate(parts or [np.empty(0)]) for name, parts in values.items()}
        return Table(np.concatenate(fids or [np.empty(0)]), joined, warnings=self._doubts), pieces

    def _geometries(self, pieces: list[Column]) -> Column:
        try:
            parts = [
                shapely.points(p.real, p.imag) if p.dtype == complex else from_wkb(p)
                for p in pieces
            ]
        except NotImplementedError:
            # Shapely has no curves. GDAL straightens them, but not on its way to Arrow.
            with _explained(self.path, self._doubts):
                _, _, wkb, _ = pyogrio.raw.read(
                    self._readable, where=self.request.where, force_2d=True, **self._opening
                )
            parts = [from_wkb(wkb)]
        return np.concatenate([np.empty(0, object), *parts])


@contextmanager
def _explained(path: Path, doubts: list[str], where: str | None = None) -> Iterator[None]:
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
            elif where:
                remedy = "Check the fields and quotes in --where, as in: district = 'North'"
            else:
                remedy = "Check that it is a whole vector file, or export it again."
            raise InputError(f"{path.name} cannot be read: {cause}. {remedy}") from None
    reports = dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning)
    doubts += [f"GDAL reports: {text.replace(str(path.parent), '')}" for text in list(reports)[:3]]


def _written_features(path: Path) -> int:
    """GDAL passes silently over a GeoJSON feature whose "type" is misspelt, so count them here."""
    geometries = properties = 0
    with path.open("rb") as file:
        while block := file.read(1 << 24):
            geometries += block.count(b'"geometry"')
            properties += block.count(b'"properties"')
    return min(geometries, properties)


def _companion(path: Path, suffix: str) -> Path | None:
    spellings = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((spelling for spelling in spellings if spelling.exists()), None)


def _check_shapefile(path: Path, request: Request) -> tuple[str | None, list[str]]:
    """The encoding to read it in, and any doubt about that."""
    table = _companion(path, ".dbf")
    for suffix, role, needed in (
        (".shx", "index", True),
        (".dbf", "fields", request.columns or request.where),
    ):
        if needed and not _companion(path, suffix):
            raise InputError(
                f"{path.stem}{suffix}, which holds the shapefile's {role}, is missing. "
                f"Put it beside {path.name}."
            )
    if table is None:
        return None, ["The shapefile's .dbf is missing, so it has no fields."]
    with table.open("rb") as file:
        header = file.read(32).ljust(32, b"\0")
        records, size, record_size = struct.unpack_from("<IHH", header, 4)
        # GDAL would stop at the cut with no error.
        if table.stat().st_size < size + records * record_size:
            raise InputError(f"{table.name} is cut short. Get a whole copy, or export it again.")
        if request.encoding or _companion(path, ".cpg"):
            return request.encoding, []
        names = b" ".join(file.read(32)[:10] for _ in range(size // 32 - 1))
        # A language byte other than these two names a code page, which GDAL follows.
        if header[29] not in (0, 87):
            return None, []
        file.seek(size)
        if is_utf8(file, names):
            return "utf-8", []
    return FALLBACK.name, [FALLBACK.warning]


def _plainly_named(path: Path, scratch: Path) -> Path:
    """The dataset under a path that pyogrio leaves alone."""
    if not _URL_MARKS.search(str(path)):
        return path
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for member in path.parent.iterdir():
        if member.name.startswith(path.stem):
            alias = folder / _URL_MARKS.sub("_", member.name)
            try:
                alias.symlink_to(member)
            except OSError:  # Windows lets few users make links
                (shutil.copytree if member.is_dir() else shutil.copy)(member, alias)
    return folder / _URL_MARKS.sub("_", path.name)
