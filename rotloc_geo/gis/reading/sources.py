"""Open the layer that the user means: list the layers in a path, then choose among them."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...errors import InputError, flag
from ...options.layers import FURTHER_LAYERS
from ...options.option import Kind
from ...options.reading import Reading
from ...storage.leftovers import scratch_folder
from ...study.inputs.fields import find_field, listed, match_field
from ...study.inputs.flow_table import FLOW_COLUMNS
from ...study.inputs.further_layers import naming_layer
from ...study.inputs.positions.choice import has_positions
from ...study.outputs.schema import is_ours
from ..features.file_layer import EVERY_LAYER, FileLayer, Request, Unreadable
from ..filtering.where import check_field_names
from .containers import layers_in
from .drivers.cad_layers import match_cad_layers
from .drivers.dxf import DxfLayer
from .drivers.kml import subfolders
from .encoding import check_encoding
from .joined import JoinedLayer

_GEOMETRIES = {Kind.POLYGONS: "Polygon", Kind.LINES: "LineString"}
_KINDS = {name: _GEOMETRIES.get(one.kind, "") for name, one in FURTHER_LAYERS.items()}


class Opener:
    """Opens layers, and remembers them so that no output replaces one."""

    def __init__(self, scratch: Path, reading: Reading, encoding: str | None) -> None:
        self._scratch, self._reading = scratch, reading
        self._request = Request(encoding=encoding, decimal=reading.decimal)
        self.opened: list[tuple[Path, str]] = []

    def input(self, path: str, layer: str | None, where: str | None) -> FileLayer:
        """Open the layer of places."""
        named = {field: flag(name) for field, name in self._reading.named_fields().items()}
        request = replace(self._request, layer=layer, where=where, columns=named)
        request = replace(request, crs_is_given=bool(self._reading.src_crs))
        return self._open(Path(path), request, "", "with --layer")

    def further(self, role: str, location: str) -> FileLayer:
        """Open a further layer. `role` is its option's name, and `location` FILE or FILE:LAYER."""
        path, layer = Path(location), None
        # The file's name and the layer's may each hold a colon too.
        for at in reversed([at for at, letter in enumerate(location) if letter == ":" and at]):
            if not path.exists() and Path(location[:at]).exists():
                path, layer = Path(location[:at]), location[at + 1 :]
        columns = dict.fromkeys(FLOW_COLUMNS if role == "flows" else (), "--flows")
        request = replace(self._request, layer=layer, columns=columns)
        with naming_layer(role):
            return self._open(path, request, role, f"as {flag(role)} FILE:LAYER")

    def _open(self, path: Path, request: Request, role: str, how: str) -> FileLayer:
        if not path.exists():
            raise InputError(f"There is no file {path}. Check its name and folder.")
        if not os.access(path, os.R_OK):
            raise InputError(f"{path} may not be read. Check its permissions.")
        if path.is_file() and not path.stat().st_size:
            raise InputError(f"{path} is empty. Save or export it again.")
        path = path.absolute()
        layers = layers_in(path, request, self._scratch)
        drawings = _named_cad_layers(layers, request, role)
        parts = drawings or _choose(layers, request, role, path.name, how)
        warnings = _skipped_layer_warnings(layers, parts, request, role)
        chosen = parts[0] if len(parts) == 1 and not warnings else JoinedLayer(parts, warnings)
        check_field_names(chosen)
        names = ", ".join(part.layer for part in parts[:5]) + (", …" if parts[5:] else "")
        noun = "layers" if parts[1:] else "layer"
        chosen.name = path.name + (f", {noun} {names}" if len(layers) > 1 else "")
        chosen.name += f", CAD layer {request.layer}" if drawings else ""
        chosen.name += f", where {request.where}" if request.where else ""
        chosen.name += f", read as {request.encoding}" if request.encoding else ""
        # Keep the typed path too: an archive is read from a copy, and a link has side files.
        self.opened += [(file.resolve(), part.layer) for part in parts for file in part.files]
        self.opened.append((path, ""))
        return chosen


@contextmanager
def opening(reading: Reading, encoding: str | None = None) -> Iterator[Opener]:
    """Yield an `Opener`, whose temporary files last until the `with` block ends."""
    if encoding:
        check_encoding(encoding)
    with scratch_folder() as scratch:
        yield Opener(scratch, reading, encoding)


def _named_cad_layers(layers: Sequence[FileLayer], request: Request, role: str) -> list[FileLayer]:
    """Return the drawing that has the CAD layers which the user named, narrowed to those."""
    drawings = [layer for layer in layers if isinstance(layer, DxfLayer)]
    for drawing in drawings:
        drawing.role = role
    others = [layer.layer for layer in layers if not isinstance(layer, DxfLayer)]
    if not request.layer or match_field(request.layer, others):
        return []
    for drawing in drawings:
        drawing.chosen = match_cad_layers(request.layer, drawing.cad_layers)
    found: list[FileLayer] = [drawing for drawing in drawings if drawing.chosen]
    if len(found) > 1:
        raise InputError(
            f"The drawings {listed(one.path.name for one in found)} each have a CAD layer "
            f"{request.layer!r}. Give the one that is meant as a file of its own."
        )
    return found


def _choose(
    layers: Sequence[FileLayer], request: Request, role: str, file: str, how: str
) -> list[FileLayer]:
    """Return the one layer that is meant, or all those that are to be read as one."""
    # A raster gives way to a layer of the same name.
    by_name = {layer.layer: layer for layer in sorted(layers, key=lambda one: one.may_be_meant)}
    if not layers:
        raise InputError(f"{file} holds no vector layer or table. Give a file that does.")
    if request.layer and request.layer != EVERY_LAYER:
        if not (name := match_field(request.layer, by_name)):
            drawn = [name for one in layers if isinstance(one, DxfLayer) for name in one.cad_layers]
            choices = dict.fromkeys([*(by_name if len(layers) > 1 or not drawn else ()), *drawn])
            raise InputError(
                f"{file} has no layer {request.layer!r}. Choose from {listed(choices)}."
            )
        if isinstance(named := by_name[name], Unreadable):
            raise named.error
        return _with_subfolders(named, layers)

    broken = [layer for layer in layers if isinstance(layer, Unreadable)]
    layers = [layer for layer in layers if not isinstance(layer, Unreadable)]
    tests: list[Callable[[FileLayer], object]] = [
        _is_data,
        *(partial(_has_field, name) for name in request.columns),
        partial(_is_located, role),
        lambda layer: _KINDS.get(role, "") in layer.kind or layer.kind in ("", "Unknown"),
    ]
    if broken and not any(all(test(layer) for test in tests) for layer in layers):
        first = max(broken, key=lambda one: one.may_be_meant)
        if first.may_be_meant or not any(_is_located(role, layer) for layer in layers):
            raise first.error
    # A test that no layer passes is dropped, so that the real fault gets its own message later.
    for test in (_is_input, *tests) if len(layers) > 1 else ():
        layers = [layer for layer in layers if test(layer)] or layers
    if not request.layer:
        layers = [layer for layer in layers if _is_named_for(role, layer)] or layers
    if len(layers) > 1:
        fields = {name: numeric for layer in layers for name, numeric in layer.fields.items()}
        for name, option in request.columns.items():
            if not any(_has_field(name, layer) for layer in layers) and option != "--flows":
                find_field(name, fields, option, numeric=option == "--weight")
        if not request.layer:
            raise InputError(
                f"{file} has several layers that could be meant: "
                f"{listed(layer.layer for layer in layers)}. Choose one {how}, or "
                f"'{EVERY_LAYER}' for all."
            )
    return list(layers)


def _with_subfolders(named: FileLayer, layers: Sequence[FileLayer]) -> list[FileLayer]:
    if named.path.suffix.lower() not in (".kml", ".kmz"):
        return [named]
    folders = {layer.table: layer for layer in layers if layer.path == named.path}
    within = [folders[name] for name in subfolders(named.path, list(folders), named.table)]
    return [layer for layer in (named, *within) if not layer.is_empty] or [named]


def _skipped_layer_warnings(
    layers: Sequence[FileLayer], parts: Sequence[FileLayer], request: Request, role: str
) -> list[str]:
    """Warn of layers that were left out, and that the user may think were read."""
    if request.layer not in (None, EVERY_LAYER):
        return []
    warnings = [
        f"The layer {layer.layer!r} was passed over: {layer.error}"
        for layer in layers
        if isinstance(layer, Unreadable) and layer.may_be_meant
    ]
    rest = (one for one in layers if one not in parts and not isinstance(one, Unreadable))
    if request.layer and request.columns:
        left = [
            one.layer for one in rest if _is_input(one) and _is_data(one) and _is_located(role, one)
        ]
        if left:
            warnings.append(f"Left out {listed(left)}, for want of {listed(request.columns)}.")
    return warnings


def _is_named_for(role: str, layer: FileLayer) -> bool:
    """Match the option's own name, or `lines`, which holds an OpenStreetMap file's streets."""
    is_osm_lines = layer.layer == "lines" and "osm_id" in layer.fields
    return layer.layer.lower() == role or (is_osm_lines and _KINDS.get(role) == "LineString")


def _is_input(layer: FileLayer) -> bool:
    return not is_ours(layer.layer, layer.fields) and layer.layer != "layer_styles"


def _is_data(layer: FileLayer) -> bool:
    return not layer.is_empty


def _is_located(role: str, layer: FileLayer) -> bool:
    if role == "flows" or layer.has_geometry:
        return True
    named = {"--x-field", "--y-field"} & set(layer.request.columns.values())
    return bool(named) or has_positions(layer.sample())


def _has_field(name: str, layer: FileLayer) -> bool:
    return match_field(name, layer.fields) is not None
