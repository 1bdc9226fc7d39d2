"""Tell whether two paths lead to the same file or table, however each is spelled."""

from __future__ import annotations

import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QDir

DATABASES = ("GPKG", "SQLite", "OpenFileGDB", "FileGDB")  # drivers that replace one table alone
_ARCHIVE = re.compile(r"(/vsi(zip|gzip|tar|7z|rar)/\{?)+")


@dataclass(frozen=True)
class Location:
    """A file, or one table in it."""

    file: Path
    table: str | None = None  # in lower case; None for the whole file
    # Before it writes a shapefile, QGIS deletes by name, in any case and with wildcards.
    is_pattern: bool = False

    def overlaps(self, other: Location) -> bool:
        if self._identity & other._identity:
            return self.table is None or other.table in (None, self.table)
        return self._matches(other) or other._matches(self)

    def _matches(self, other: Location) -> bool:
        return bool(
            self.is_pattern
            and QDir.match([self.file.name], other.file.name)
            and _identity(self.file.parent) & _identity(other.file.parent)
        )

    @cached_property
    def _identity(self) -> set[object]:
        return _identity(self.file)


def _identity(file: Path) -> set[object]:
    """Return a file's real path and inode. A new file has no inode, nor has one on some shares."""
    found: set[object] = set()
    with suppress(OSError, RuntimeError):  # a loop of links raises the latter
        name = str(file.resolve())
        found.add(name.casefold() if sys.platform in ("win32", "darwin") else name)
        status = file.stat()
        if status.st_ino:
            found.add((status.st_dev, status.st_ino))
    return found


def driver(file: Path) -> str:
    return str(core.QgsVectorFileWriter.driverForExtension(file.suffix[1:]))


def archive(path: str) -> Path | None:
    """Return the archive that a GDAL path such as /vsizip/… leads into, if any."""
    prefix = _ARCHIVE.match(path)
    if not prefix:
        return None
    inner = Path(
        path[prefix.end() :].replace("}", "") if "{" in prefix[0] else path[prefix.end() :]
    )
    return next((file for file in inner.parents if file.is_file()), inner)


def side_files(file: Path) -> list[Path]:
    """Return a file's existing sidecars, such as a shapefile's .dbf, with suffixes in any case."""
    ogr = core.QgsProviderRegistry.instance().providerMetadata("ogr")
    names = [Path(name).name for name in ogr.sidecarFilesForUri(str(file))]
    # GDAL reads these beside a bare table too. Beside a shapefile, they are the shapefile's.
    if file.suffix.lower() == ".dbf" or (
        file.suffix.lower() == ".csv" and not file.with_suffix(".shp").exists()
    ):
        names += [f"{file.stem}.prj", f"{file.stem}.cpg"]
    wanted = {name.lower() for name in names}
    with suppress(OSError):
        return [
            other
            for other in (file.parent.iterdir() if wanted else ())
            if other.name.startswith(file.stem) and other.name.lower() in wanted
        ]
    return []
