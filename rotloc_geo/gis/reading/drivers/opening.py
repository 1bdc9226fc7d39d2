"""Open the layers of a file with GDAL, after the checks and repairs that its format needs."""

from __future__ import annotations

from pathlib import Path

import pyogrio

from ....errors import InputError
from ...features.file_layer import FileLayer, Request, Unreadable
from ..ogr import OgrLayer, gdal_errors
from ..readable import readable_path
from . import geojson
from .dxf import DxfLayer
from .mapinfo import check_mapinfo
from .raster import is_raster, raster_error
from .shapefile import check_shapefile, has_long_integers


def ogr_layers(path: Path, request: Request, scratch: Path) -> list[FileLayer]:
    suffix, prepared, encoding, warnings = path.suffix.lower(), path, None, list[str]()
    options: dict[str, str] = {}
    with gdal_errors(path, []):
        if suffix in (".shp", ".dbf"):
            encoding, warnings = check_shapefile(path, request)
            options = {"ADJUST_TYPE": "YES"} if has_long_integers(path) else {}
            if encoding:
                # GDAL knows fewer encodings than Python, and by other names.
                options["encoding"] = "UTF-8" if encoding == "utf-8" else "ISO-8859-1"
                encoding = None if encoding == "utf-8" else encoding
        elif suffix in (".tab", ".mif"):
            prepared, encoding, warnings = check_mapinfo(path, request, scratch)
        elif suffix in geojson.SUFFIXES:
            if not request.where:
                geojson.check_written_count(path)
            prepared, warnings = geojson.repaired_json(path, request, scratch)
    readable = readable_path(prepared, scratch)

    def opened(name: str) -> FileLayer:
        try:
            with gdal_errors(path, []):
                if suffix == ".dxf":
                    return DxfLayer(path, readable, name, request)
                return OgrLayer(path, readable, name, request, warnings, options, encoding)
        except InputError as error:
            return Unreadable(path, name, request, error)

    try:
        with gdal_errors(path, []):
            names = [name for name, _ in pyogrio.list_layers(readable)]
    except InputError:
        if not is_raster(path):
            raise
        names = []
    if not names and is_raster(path):
        raise raster_error(path)
    return [opened(name) for name in names]
