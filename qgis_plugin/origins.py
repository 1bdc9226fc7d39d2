"""Find the files and tables that a layer is read from."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from osgeo import gdal  # type: ignore[import-not-found]
from qgis import core
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtXml import QDomDocument

from . import compat
from .locations import DATABASES, Location, archive, driver, side_files


def origins(layer: core.QgsVectorLayer, project: core.QgsProject) -> list[Location]:
    """Return where a layer is stored, and where the layers that it joins or queries are."""
    found: list[Location] = []
    layers = [layer]
    for each in layers:
        found += _source(each.providerType(), each.source())
        names = [dependency.layerId() for dependency in each.dependencies()]
        names += [join.joinLayerId() for join in each.vectorJoins()]
        if each.providerType() == "virtual":
            names += [part.reference() for part in _virtual_parts(each.source())]
        for other in map(project.mapLayer, names):
            if isinstance(other, core.QgsVectorLayer) and other not in layers:
                layers.append(other)
    return found


def _virtual_parts(uri: str) -> list[core.QgsVirtualLayerDefinition.SourceLayer]:
    definition = core.QgsVirtualLayerDefinition.fromUrl(QUrl.fromEncoded(uri.encode()))
    return list(definition.sourceLayers())


def _source(provider: str, uri: str) -> Iterator[Location]:
    if provider == "virtual":
        for part in _virtual_parts(uri):
            if not part.isReferenced():
                yield from _source(part.provider(), part.source())
        return
    decoded = core.QgsProviderRegistry.instance().decodeUri(provider, uri)
    parts = {key: compat.plain_value(value) for key, value in decoded.items()}
    if parts.get("path"):
        path = f"{parts.get('vsiPrefix') or ''}{parts['path']}"
        layer = parts.get("layerName") or parts.get("layerId") or 0
        query = core.QgsDataSourceUri(uri).sql() if provider == "spatialite" else None
        yield from _dataset(path, layer, str(query or parts.get("subset") or ""), ())


def _dataset(path: str, layer: object, query: str, within: tuple[Path, ...]) -> Iterator[Location]:
    """Locate a GDAL layer, given by name or number. `within` has the VRT files that led here."""
    if packed := archive(path):
        yield Location(packed)
        return
    file = Path(path)
    # GDAL also takes DRIVER:file and GPKG:file:table.
    named = re.fullmatch(r"\w{3,}:(.{3,}?)(?::([^:/\\]+))?", path)
    if named and not file.exists():
        file, layer = Path(named[1]), named[2] or layer
    if not file.exists() or file.resolve() in within:
        return
    tables = _tables(file, layer, query)
    if file.is_dir() and not tables:  # of shapefiles, say, each of which is a layer
        members = list(file.iterdir())
        yield from map(Location, [m for m in members if m.stem == layer] or members)
    for each in {file, file.resolve()}:
        yield from (Location(each, table) for table in tables or [None])
        if not tables:
            yield from map(Location, side_files(each))
    if file.suffix.lower() == ".vrt":
        for source in _vrt_sources(file):
            yield from _dataset(*source, (*within, file.resolve()))


def _tables(file: Path, layer: object, query: str) -> list[str | None]:
    """Return the layer's table and those that its query or view names, if this is a database."""
    if not file.is_dir() and driver(file) not in DATABASES:
        return []
    try:
        dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR, allowed_drivers=list(DATABASES))
    except RuntimeError:  # if another plugin has turned GDAL's exceptions on
        return []
    own = dataset and dataset.GetLayer(layer)
    if own is None:
        return []
    tables, views = [own.GetName().lower()], {}
    if not file.is_dir():
        rows = dataset.ExecuteSQL("SELECT name, type, sql FROM sqlite_master")
        views = {
            row[0].lower(): row[2] if row[1] == "view" else ""
            for row in rows or ()
            if row[1] in ("table", "view")
        }
        dataset.ReleaseResultSet(rows)
    for table in tables:
        text = f"{views.get(table, '')} {query if 'select' in query.lower() else ''}".lower()
        others = (name for name in views if name not in tables)
        tables += [name for name in others if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text)]
    return tables


def _vrt_sources(file: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the path, the layer and the query of each source in a VRT file."""
    document = QDomDocument()
    document.setContent(file.read_bytes())
    sources = document.elementsByTagName("SrcDataSource")
    for source in (sources.at(index).toElement() for index in range(sources.count())):
        layer, path = source.parentNode().toElement(), source.text().strip()
        settings = source.attributes()
        if any(
            setting.nodeName().lower() == "relativetovrt"
            and setting.nodeValue().lower() not in ("0", "no", "false", "off")
            for setting in map(settings.item, range(settings.count()))
        ):
            prefix = re.match(r"(\w{3,}:|/vsi\w+/)?", path)[0]  # type: ignore[index]
            path = prefix + str(file.resolve().parent / path[len(prefix) :])
        name = layer.firstChildElement("SrcLayer").text() or layer.attribute("name")
        yield path, name, layer.firstChildElement("SrcSQL").text()
