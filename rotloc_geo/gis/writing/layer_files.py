"""Write one layer to a new file."""

from __future__ import annotations

import csv
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow
import pyogrio

from ...errors import OutputError
from ...storage.leftovers import scratch_folder
from ...storage.text_fields import with_storable_text
from ...study.frontend import Crs
from ...study.outputs.schema import Layer
from ..reading.readable import readable_path
from .text_tables import write_csv

GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)
_DRIVERS: Mapping[str, dict[str, Any]] = {
    # Version 1.2 opens with no warning in the GDAL of older QGIS releases.
    ".gpkg": {
        "driver": "GPKG",
        "dataset_options": {"VERSION": "1.2"},
        "layer_options": {"SPATIAL_INDEX": "NO"},
    },
    ".shp": {"driver": "ESRI Shapefile", "encoding": "UTF-8"},
    ".geojson": {
        "driver": "GeoJSON",
        "layer_options": {"RFC7946": "YES", "COORDINATE_PRECISION": 13},
    },
}
SUFFIXES = tuple(_DRIVERS)


def write_layer(layer: Layer, path: Path, crs: Crs | None) -> None:
    if path.suffix == ".csv":
        with path.open("w", encoding="utf-8-sig", newline="") as file:
            write_csv({name: column.tolist() for name, column in layer.columns.items()}, file)
        return
    layer = with_storable_text(layer)
    if path.suffix == ".shp":
        _check_widths(layer)
    options = _DRIVERS[path.suffix]
    if path.suffix == ".geojson" and crs is None:
        options = {"driver": "GeoJSON"}  # there is no way to WGS 84
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that there is no CRS, which the study has said
        pyogrio.write_arrow(
            _as_table(layer),
            path,
            layer=layer.name,
            geometry_name="geom" if layer.kind else None,
            geometry_type=layer.kind,
            crs=crs.wkt if crs and layer.kind else None,
            **options,
        )
        # Some drivers do not report a full disk.
        _, stored = pyogrio.read_arrow(
            path,
            layer=layer.name if path.suffix == ".gpkg" else None,
            columns=["group"],
            read_geometry=False,
        )
    if len(stored) != len(layer.columns["group"]):
        raise OSError(f"only part of {layer.name} was stored")


def _as_table(layer: Layer) -> pyarrow.Table:
    """Convert a layer to an Arrow table, in which NaN becomes null."""
    columns = {
        name: pyarrow.array(column, "string" if column.dtype == object else None, from_pandas=True)
        for name, column in layer.columns.items()
    }
    geometry = {"geom": pyarrow.array(layer.geometry, "large_binary")} if layer.kind else {}
    return pyarrow.table({**columns, **geometry})


def _check_widths(layer: Layer) -> None:
    """Refuse a value too wide for a shapefile's field, which GDAL would cut with only a warning."""
    for name, column in layer.columns.items():
        if column.dtype == object:
            too_wide = any(len(text.encode()) > 254 for text in column if text)
        else:
            too_wide = bool((abs(column) >= 1e23).any())
        if too_wide:
            raise OutputError(
                f"A value of {name!r} in {layer.name} is too long for a shapefile. "
                "Write a GeoPackage instead."
            )


def stored_fields(path: Path) -> list[str]:
    """List the fields of a single-layer file, or none if it cannot be read."""
    try:
        if path.suffix == ".csv":
            with path.open(encoding="utf-8-sig", newline="") as file:
                return next(csv.reader(file), [])
        with scratch_folder() as scratch:  # for an alias, where pyogrio would misread the name
            return list(pyogrio.read_info(readable_path(path, scratch))["fields"])
    except (*GDAL_ERRORS, OSError, ValueError, csv.Error):
        return []
