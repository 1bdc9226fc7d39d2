"""The one way in for files: list the layers in a path, then choose the one that is meant."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from ...errors import InputError, flag
from ...options.layers import FURTHER_LAYERS
from ...options.option import Kind
from ...options.reading import Reading
from ...study.inputs.fields import coordinate_pairs, find_field, listed, match_field
from ...study.inputs.flow_table import FLOW_COLUMNS
from ...study.inputs.further_layers import blaming
from ...study.outputs.schema import is_ours
from ..features.file_layer import FileLayer, Request
from ..filtering.where import check_field_names
from .archives import unpack
from .encoding import check_encoding
from .ogr import ogr_layers
from .sheets import WORKBOOKS, text_layers, workbook_layers

_TEXTS = (".csv", ".tsv", ".txt", ".psv")
_PARQUET = (".parquet", ".geoparquet")
_DATASETS = (
    *_TEXTS, *_PARQUET, *WORKBOOKS, ".shp", ".gpkg", ".geojson", ".json", ".fgb", ".kml", ".kmz",
    ".gdb", ".gml", ".dxf", ".tab", ".mif", ".gpx", ".sqlite", ".ods",
)  # fmt: skip
_GEOMETRIES = {Kind.POLYGONS: "Polygon", Kind.LINES: "LineString"}
_KINDS = {name: _GEOMETRIES.get(one.kind, "") for name, one in FURTHER_LAYERS.items()}


class Opener:
    """Opens layers, and remembers them so that no output replaces one."""

    def __init__(self, scratch: Path, reading: Reading, encoding: str | None) -> None:
        self._scratch, self._reading = scratch, reading
        self._request = Request(encoding=encoding, decimal=reading.decimal)
        self.opened: list[tuple[Path, str]] = []

    def input(self, path: str, layer: str | None, where: str | None) -> FileLayer:
        named = {field: flag(name) for field, name in self._reading.named_fields().items()}
        request = replace(self._request, layer=layer, where=where, columns=named)
        return self._open(Path(path), request, "", "with --layer")

    def further(self, role: str, location: str) -> FileLayer:
        """`location` is FILE or FILE:LAYER."""
        path, layer = Path(location), None
        before, _, after = location.rpartition(":")
        if not path.exists() and before and Path(before).exists():
            path, layer = Path(before), after
        columns = dict.fromkeys(FLOW_COLUMNS if role == "flows" else (), "--flows")
        request = replace(self._request, layer=layer, columns=columns)
        with blaming(role):
            return self._open(path, request, role, f"as {flag(role)} FILE:LAYER")

    def _open(self, path: Path, request: Request, role: str, how: str) -> FileLayer:
        if not path.exists():
            raise InputError(f"There is no file {path}. Check its name and folder.")
        if not os.access(path, os.R_OK):
            raise InputError(f"{path} may not be read. Check its permissions.")
        if path.is_file() and not path.stat().st_size:
            raise InputError(f"{path} is empty. Save or export it again.")
        path = path.absolute()
        layers = _layers(path, request, self._scratch)
        chosen = _choose(layers, request, role, path.name, how)
        check_field_names(chosen)
        chosen.name = path.name + (f", layer {chosen.layer}" if len(layers) > 1 else "")
        chosen.name += f", where {request.where}" if request.where else ""
        chosen.name += f", read as {request.encoding}" if request.encoding else ""
        # Also as typed: an archive is read from a copy, and side files lie beside a link.
        self.opened += [(chosen.path.resolve(), chosen.layer), (path, "")]
        return chosen


@contextmanager
def opening(reading: Reading, encoding: str | None = None) -> Iterator[Opener]:
    if encoding:
        check_encoding(encoding)
    with TemporaryDirectory(prefix="rotloc-") as scratch:
        yield Opener(Path(scratch), reading, encoding)


def _layers(path: Path, request: Request, scratch: Path) -> list[FileLayer]:
    suffix = path.suffix.lower()
    if suffix in (".zip", ".gz"):
        return _folder_layers(unpack(path, scratch), request, scratch)
    if path.is_dir() and suffix != ".gdb":
        return _folder_layers(path, request, scratch)
    if suffix in _TEXTS:
        return text_layers(path, request)
    if suffix in WORKBOOKS:
        return workbook_layers(path, request)
    if suffix in _PARQUET:
        from .parquet import ParquetLayer

        return [ParquetLayer(path, request)]
    if suffix == ".xls":
        raise InputError(f"{path.name} is in the old Excel format. Save it as .xlsx or CSV.")
    return ogr_layers(path, request, scratch)


def _folder_layers(folder: Path, request: Request, scratch: Path) -> list[FileLayer]:
    """Every layer below a folder. A file that cannot be read matters only if it may be the one."""
    layers = []
    for member in sorted(folder.rglob("*")):
        hidden = any(
            part.startswith((".", "__MACOSX")) for part in member.relative_to(folder).parts
        )
        if member.suffix.lower() in _DATASETS and not hidden:
            try:
                layers += _layers(member, request, scratch)
            except InputError:
                passed_over = request.layer and not match_field(request.layer, [member.stem])
                if not passed_over and member.suffix.lower() not in (".txt", ".json"):
                    raise
    for layer in layers:
        if sum(other.layer == layer.layer for other in layers) > 1:
            for twin in [other for other in layers if other.layer == layer.layer]:
                twin.layer = f"{twin.path.relative_to(folder).as_posix()}/{twin.layer}"
    return layers


def _choose(
    layers: Sequence[FileLayer], request: Request, role: str, file: str, how: str
) -> FileLayer:
    by_name = {layer.layer: layer for layer in layers}
    if not layers:
        raise InputError(f"{file} holds no vector layer or table. Give a file that does.")
    if request.layer:
        if name := match_field(request.layer, by_name):
            return by_name[name]
        raise InputError(f"{file} has no layer {request.layer!r}. Choose from {listed(by_name)}.")

    def is_located(layer: FileLayer) -> bool:
        return role == "flows" or layer.has_geometry or bool(coordinate_pairs(layer.fields))

    tests: list[Callable[[FileLayer], object]] = [
        lambda layer: not is_ours(layer.layer, layer.fields) and layer.layer != "layer_styles",
        lambda layer: not layer.is_empty,
        *(partial(_has_field, name) for name in request.columns),
        is_located,
        lambda layer: _KINDS.get(role, "") in layer.kind or layer.kind in ("", "Unknown"),
    ]
    # A test that no layer passes is dropped, so that the real fault gets its own message later.
    for test in tests:
        layers = [layer for layer in layers if test(layer)] or layers
    if len(layers) > 1:
        fields = {name: numeric for layer in layers for name, numeric in layer.fields.items()}
        for name, option in request.columns.items():
            if not any(_has_field(name, layer) for layer in layers):
                find_field(name, fields, option, numeric=option == "--weight")
        raise InputError(
            f"{file} has several layers that could be meant: "
            f"{listed(layer.layer for layer in layers)}. Choose one {how}."
        )
    return layers[0]


def _has_field(name: str, layer: FileLayer) -> bool:
    return match_field(name, layer.fields) is not None
