"""List the layers in a file, an archive or a folder."""

from __future__ import annotations

import re
from collections import Counter
from pathlib import Path

from ...errors import InputError
from ...study.inputs.fields import match_field
from ...study.inputs.screening import TooManyFeatures
from ..features.file_layer import FileLayer, Request, Unreadable
from .archives import TooLarge, check_total_size, unpack
from .drivers import raster
from .drivers.opening import ogr_layers
from .tables.delimited import check_text_size, text_layers

_TEXTS = (".csv", ".tsv", ".txt", ".psv")
_PARQUET = (".parquet", ".geoparquet")
_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ARCHIVES = (".zip", ".gz")
_DATASETS = (
    *_TEXTS, *_PARQUET, *_WORKBOOKS, ".shp", ".gpkg", ".geojson", ".json", ".fgb", ".kml", ".kmz",
    ".gdb", ".gml", ".dxf", ".tab", ".mif", ".gpx", ".sqlite",
)  # fmt: skip
_LOCK = "~$"  # Excel keeps such a file beside each workbook that is open
# As Spark, Dask, Arrow and DuckDB name the pieces of one table.
_PART = re.compile(r"(part|data|chunk)[-_.]?\d.*|[\da-f-]{20,}.*|\d+(_\d+)+.*|0\d*", re.IGNORECASE)


def layers_in(path: Path, request: Request, scratch: Path, depth: int = 0) -> list[FileLayer]:
    """Return every layer in a path. `depth` counts the archives that it lies within."""
    suffix = path.suffix.lower()
    if suffix in _ARCHIVES and path.is_file():
        folder = unpack(path, scratch, _check_file_size)
        if depth:
            check_total_size(path, scratch)
        return _folder_layers(folder, request, scratch, depth + 1)
    if path.is_dir() and suffix != ".gdb":
        return _folder_layers(path, request, scratch, depth)
    if suffix in _WORKBOOKS:
        from .tables.workbooks import is_workbook, workbook_layers

        if path.name.startswith(_LOCK) and not is_workbook(path):
            raise InputError(f"{path.name} is Excel's lock file. Give the workbook beside it.")
        if suffix != ".xls" or is_workbook(path):
            return workbook_layers(path, request)
    if suffix in (*_TEXTS, ".xls", ".dat", ".prn", ".xyz"):
        if raster.is_raster(path):
            raise raster.raster_error(path)
        return text_layers(path, request)
    if suffix in _PARQUET:
        from .parquet import ParquetLayer

        return [ParquetLayer(path, [path], request)]
    return ogr_layers(path, request, scratch)


def _check_file_size(name: str, size: int) -> None:
    if Path(name).suffix.lower() in _TEXTS:
        check_text_size(Path(name).name, size)


def _folder_layers(folder: Path, request: Request, scratch: Path, depth: int) -> list[FileLayer]:
    """Return every layer below a folder, with an `Unreadable` for each file that fails."""
    every = [
        member
        for member in sorted(folder.rglob("*"))
        if not any(
            part.startswith((".", "__MACOSX", "_delta_log", "_temporary", _LOCK))
            for part in member.relative_to(folder).parts
        )
    ]
    members = [
        member
        for member in every
        if member.suffix.lower() in _DATASETS
        and (member.is_file() or member.suffix.lower() == ".gdb")
    ]
    if depth < 2 and all(member.suffix.lower() == ".txt" for member in members):
        members += [member for member in every if member.suffix.lower() in _ARCHIVES]
    tables: dict[Path, list[Path]] = {}
    for member in members:
        tables.setdefault(_table_path(member, folder, request), []).append(member)

    layers: list[FileLayer] = []
    for path, parts in tables.items():
        try:
            if parts == [path]:
                layers += layers_in(path, request, scratch, depth)
            else:
                from .parquet import ParquetLayer

                layers.append(ParquetLayer(path, parts, request))
        except InputError as error:
            if isinstance(error, TooLarge) and path.suffix.lower() in _ARCHIVES:
                raise
            layers.append(Unreadable(path, path.stem, request, error))
    # Notes and metadata have these endings too.
    layers = [
        layer
        for layer in layers
        if not isinstance(layer, Unreadable)
        or isinstance(layer.error, TooManyFeatures)
        or layer.path.suffix.lower() not in (".txt", ".json")
    ]
    rasters = [member for member in every if member.suffix.lower() in raster.SUFFIXES]
    layers += [
        Unreadable(one, one.stem, request, raster.raster_error(one), False) for one in rasters
    ]
    counts = Counter(layer.layer for layer in layers if layer.may_be_meant)
    for twin in layers:
        if counts[twin.layer] > 1:
            inside = twin.path.is_relative_to(folder)
            place = twin.path.relative_to(folder).as_posix() if inside else twin.path.name
            twin.layer = f"{place}/{twin.layer}"
    return layers


def _table_path(member: Path, top: Path, request: Request) -> Path:
    """Return the folder of the Parquet table that a file is a part of, or else the file."""
    if member.suffix.lower() not in _PARQUET or match_field(request.layer or "", [member.stem]):
        return member
    folder = member.parent
    while folder != top and "=" in folder.name:  # partitioned, as in year=2024
        folder = folder.parent
    is_part = folder != member.parent or folder.suffix.lower() in _PARQUET
    return folder if is_part or _PART.fullmatch(member.stem) else member
