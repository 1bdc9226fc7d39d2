"""The layers of a file that GDAL reads, each with the care that its format needs."""

from __future__ import annotations

from pathlib import Path

import pyogrio

from ....errors import InputError
from ...features.file_layer import FileLayer, Request, Unreadable
from ..ogr import OgrLayer, explained
from ..readable import readable_path
from . import geojson
from .dxf import DxfLayer
from .mapinfo import check_mapinfo
from .raster import is_raster, raster_error
from .shapefile import check_shapefile, has_long_integers


def ogr_layers(path: Path, request: Request, scratch: Path) -> list[FileLayer]:
    suffix, prepared, encoding, doubts = path.suffix.lower(), path, None, list[str]()
    options: dict[str, str] = {}
    with explained(path, []):
        if suffix in (".shp", ".dbf"):
            encoding, doubts = check_shapefile(path, request)
            options = {"ADJUST_TYPE": "YES"} if has_long_integers(path) else {}
            if encoding:
                # GDAL knows fewer encodings than Python, and by other names.
                options["encoding"] = "UTF-8" if encoding == "utf-8" else "ISO-8859-1"
                encoding = None if encoding == "utf-8" else encoding
        elif suffix in (".tab", ".mif"):
            prepared, encoding, doubts = check_mapinfo(path, request, scratch)
        elif suffix in geojson.SUFFIXES:
            if not request.where:
                geojson.check_written_count(path)
            prepared, doubts = geojson.plain_json(path, request, scratch)
    readable = readable_path(prepared, scratch)

    def opened(name: str) -> FileLayer:
        try:
            with explained(path, []):
                if suffix == ".dxf":
                    return DxfLayer(path, readable, name, request)
                return OgrLayer(path, readable, name, request, doubts, options, encoding)
        except InputError as error:
            return Unreadable(path, name, request, error)

    try:
        with explained(path, []):
            names = [name for name, _ in pyogrio.list_layers(readable)]
    except InputError:
        if not is_raster(path):
            raise
        names = []
    if not names and is_raster(path):
        raise raster_error(path)
    return [opened(name) for name in names]
