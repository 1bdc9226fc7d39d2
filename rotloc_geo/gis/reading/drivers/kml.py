"""Find how a KML file's folders are nested. GDAL gives each as a separate layer."""

from __future__ import annotations

import re
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

_CONTAINERS = ("Folder", "Document")


def subfolders(path: Path, layers: Sequence[str], chosen: str) -> list[str]:
    """Return the layers within the chosen one, at any depth. `layers` is in GDAL's order."""
    try:
        folders = [one for one in _root(path).iter() if one.tag.rpartition("}")[2] in _CONTAINERS]
    except (ElementTree.ParseError, ValueError, OSError, zipfile.BadZipFile, zlib.error):
        return []
    # GDAL keeps the file's order, numbers names that repeat, and may pass over the outermost.
    owners, rest = {}, iter(folders[len(folders) > len(layers) :])
    for layer in layers:
        spellings = (layer, re.sub(r" \(#\d+\)$", "", layer), "")
        for folder in rest:
            if len(folders) - len(layers) in (0, 1) or _name(folder) in spellings:
                owners[layer] = folder
                break
    within = set(owners[chosen].iter()) if chosen in owners else set()
    return [layer for layer, folder in owners.items() if folder in within and layer != chosen]


def _name(folder: ElementTree.Element) -> str:
    return (folder.findtext("{*}name") or "").strip()


def _root(path: Path) -> ElementTree.Element:
    if not zipfile.is_zipfile(path):
        return ElementTree.parse(path).getroot()
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(".kml")]
        return ElementTree.fromstring(archive.read(names[0]) if names else b"")
