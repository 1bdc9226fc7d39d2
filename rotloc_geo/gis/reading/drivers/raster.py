"""Recognise a raster, so that the error can say why it cannot be read."""

from __future__ import annotations

import re
from pathlib import Path

from ....errors import InputError

SUFFIXES = (
    ".tif", ".tiff", ".asc", ".img", ".jp2", ".ecw", ".sid", ".nc", ".hgt", ".bil", ".grd", ".adf",
    ".dem", ".grib", ".grb", ".grib2", ".hdf", ".sdat", ".rst",
)  # fmt: skip
_STARTS = re.compile(
    rb"II[*+]\0|MM\0[*+]|\x89PNG|\xff\xd8\xff|\x89HDF|CDF[\1\2]|EHFA_|\s*(?i:ncols)\s+\d|\s*<VRTDataset"
)


def is_raster(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(1 << 18)
    is_tiled = head.startswith(b"SQLite") and b"zoom_level" in head and b"tile_data" in head
    return path.suffix.lower() in SUFFIXES or bool(_STARTS.match(head)) or is_tiled


def raster_error(path: Path) -> InputError:
    return InputError(
        f"{path.name} is a raster, and only vector layers and tables can be read. Turn its cells "
        'into points first, as with "Raster pixels to points" in QGIS.'
    )
