"""List the files that make up a dataset, and tell whether two names are one file."""

from __future__ import annotations

import html
import os
import re
from pathlib import Path

SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")  # the parts that we write
# Other programs' indexes and CRS, which would be wrong for new contents. Styles and metadata stay.
_DERIVED = (".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".idm", ".ind", ".qpj")
_PARTS = {
    **dict.fromkeys((".shp", ".shx", ".dbf"), SHAPEFILE + _DERIVED),
    **dict.fromkeys((".mif", ".mid"), (".mif", ".mid")),
    ".tab": (".tab", ".dat", ".dbf", ".map", ".id", ".ind"),
    ".gml": (".gml", ".xsd", ".gfs"),
}


def real_path(path: Path) -> Path:
    """Follow links. Unlike `Path.resolve`, this does not fail on a loop of links."""
    return Path(os.path.realpath(path))


def same_file(one: Path, other: Path) -> bool:
    """Compare files by identity, whatever their links or case, or by name if one does not exist."""
    try:
        return one.samefile(other)
    except OSError:
        return real_path(one) == real_path(other)


def logs(database: Path) -> tuple[Path, Path, Path]:
    """Return the paths of SQLite's journal, write-ahead log and shared memory, following links."""
    real = real_path(database)
    return Path(f"{real}-journal"), Path(f"{real}-wal"), Path(f"{real}-shm")


def parts(path: Path, seen: tuple[Path, ...] = ()) -> list[Path]:
    """List the file and its side files, whether or not they exist."""
    suffix = path.suffix.lower()
    if suffix in (".gpkg", ".sqlite"):
        return [path, *logs(path)]
    if suffix == ".gdb" and path.is_dir():
        return [path, *path.iterdir()]
    found = [path]
    if suffix == ".vrt" and path.is_file() and not any(same_file(path, vrt) for vrt in seen):
        found += [part for source in _sources(path) for part in parts(source, (*seen, path))]
    for part in _PARTS.get(suffix, ()):
        # GDAL tries both spellings, which on some file systems are one file.
        lower, upper = path.with_suffix(part), path.with_suffix(part.upper())
        found += [lower, upper] if upper.exists() and not same_file(lower, upper) else [lower]
    return list(dict.fromkeys(found))


def _sources(vrt: Path) -> list[Path]:
    """List the files that a VRT may read, relative to its own folder or to the current one."""
    text = os.fsdecode(vrt.read_bytes())
    names = re.findall(r"<SrcDataSource[^>]*>\s*(?:CSV:)?([^<]+)<", text, re.IGNORECASE)
    paths = [base / html.unescape(name.strip()) for name in names for base in (vrt.parent, Path())]
    return [path for path in paths if path.exists()]
