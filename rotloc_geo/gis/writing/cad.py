"""Write all layers as one DXF drawing. It is in the plane's projected CRS, as CAD needs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...errors import OutputError
from ...progress import track
from ...study.frontend import Crs
from ...study.geography.crs import unit_size
from ...study.outputs.schema import LAYERS, Layer
from ...study.outputs.study import Study
from ...text import one_line

# DXF's codes for units, by their length in metres. The code for none is 0.
_UNITS = {1.0: (6, "metres"), 0.3048: (2, "feet"), 1200 / 3937: (21, "US survey feet")}
_MARK = "Made by"


def drawing_crs(study: Study) -> Crs | None:
    return study.results[0].plane.work


def described(study: Study) -> str:
    crs = drawing_crs(study)
    if crs is None:
        return "in drawing units"
    name = crs.name if crs.name.startswith("+proj") else crs.title
    name += f" ({crs.name})" if re.fullmatch(r"\w+:\w+", crs.name) else ""
    return f"in {_unit(crs)[1]} of {name}"


def write_drawing(study: Study, layers: Mapping[str, Layer], path: Path) -> None:
    from ezdxf.filemanagement import new

    crs, source = drawing_crs(study), study.crs
    document = new("R2010", units=_unit(crs)[0] if crs else 0)
    document.header.custom_vars.append(_MARK, "rotloc-geo")
    document.header.custom_vars.append("CRS", one_line(crs.name[:250]) if crs else "none")
    document.header["$PDMODE"] = 34  # a cross in a circle, as a bare point is hard to see

    def transformed(pairs: Any) -> Any:
        points = pairs @ (1, 1j)
        if source and crs and source.wkt != crs.wkt:
            points = crs.from_lonlat(source.to_lonlat(points))
        if not np.isfinite(points).all():
            raise OutputError(
                "The groups lie too far apart for one drawing. Take one with --where, or write "
                "a GeoPackage."
            )
        return np.c_[points.real, points.imag]

    space, boxes = document.modelspace(), []
    for layer in track([one for one in layers.values() if one.kind]):
        entry = document.layers.add(layer.name, color=LAYERS[layer.name].cad_colour)
        if layer.is_guide:
            entry.off()
        shapes = shapely.transform(shapely.from_wkb(np.array(layer.geometry, object)), transformed)
        boxes.append(shapely.total_bounds(shapes))
        _draw(space, layer, shapes)
    low, high = np.nanmin(boxes, axis=0)[:2], np.nanmax(boxes, axis=0)[2:]
    document.set_modelspace_vport(1.1 * float((high - low).max()) or 1.0, (low + high) / 2)
    document.saveas(path)


def is_our_drawing(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(1 << 16).replace(b"\r", b"")
    return f"{_MARK}\n  9\n$CUSTOMPROPERTY\n  1\nrotloc-geo\n".encode() in header


def _draw(space: Any, layer: Layer, shapes: Any) -> None:
    style, closed = {"layer": layer.name}, layer.kind == "MultiPolygon"
    for shape in shapely.get_rings(shapely.get_parts(shapes)) if closed else shapes:
        vertices = shapely.get_coordinates(shape).tolist()
        if layer.kind == "Point":
            space.add_point(vertices[0], dxfattribs=style)
        else:
            vertices = vertices[:-1] if closed else vertices
            space.add_lwpolyline(vertices, format="xy", close=closed, dxfattribs=style)


def _unit(crs: Crs) -> tuple[int, str]:
    size = unit_size(crs)
    known = (unit for metres, unit in _UNITS.items() if abs(size / metres - 1) < 1e-7)
    return next(known, (0, f"units of {size:g} m"))
