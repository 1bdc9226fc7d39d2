"""A small front end in place of QGIS. Only this file of the folder imports the package."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pyproj
import shapely

from rotloc_geo import InputError, OptionError
from rotloc_geo.options.catalogue import Options
from rotloc_geo.report.figure import render
from rotloc_geo.report.page import page
from rotloc_geo.study.frontend import Table, as_objects
from rotloc_geo.study.outputs.layers import draw_layers
from rotloc_geo.study.outputs.styles import qml
from rotloc_geo.study.outputs.summary import as_text
from rotloc_geo.study.run import run_study

__all__ = ["InputError", "OptionError", "as_text", "draw_layers", "page", "qml", "render"]


class Crs:
    """One on the WGS 84 datum, so that no transform needs a shift."""

    def __init__(self, definition):
        crs = pyproj.CRS(definition)
        self.name, self.title, self.wkt = definition, crs.name, crs.to_wkt("WKT2_2019")

    def to_lonlat(self, points):
        return _transform(points, self.name, "EPSG:4326")

    def from_lonlat(self, points):
        return _transform(points, "EPSG:4326", self.name)

    def to_crs(self, points, definition):
        return _transform(points, self.name, definition)


_transformer = cache(pyproj.Transformer.from_crs)


def _transform(points, source, target):
    moved = np.empty(len(points), complex)
    moved.real, moved.imag = _transformer(source, target, always_xy=True).transform(
        points.real.tolist(), points.imag.tolist()
    )
    return moved


class Engine:
    def crs(self, definition):
        return Crs(definition)

    def overlay(self, layers, avoid):
        *kept, avoided = (
            shapely.union_all([shapely.make_valid(shapely.from_wkb(one)) for one in layer])
            for layer in (*layers, avoid)
        )
        return shapely.intersection_all(kept).difference(avoided).wkb

    def placed(self, table, wkt, *, degrees):
        centres = [shapely.from_wkt(text).centroid for text in wkt]
        return replace(table, points=np.array([complex(one.x, one.y) for one in centres]))


@dataclass
class Source:
    """shapely geometries and lists of cells, handed over as the plugin hands over QGIS's."""

    geometries: list
    columns: dict = field(default_factory=dict)
    crs: object = None
    name: str = "synthetic"
    geometry_is_text = False
    shape_warnings = ()

    def __post_init__(self):
        self.has_geometry = bool(self.geometries)
        self.fields = {
            name: not any(isinstance(cell, str) for cell in cells)
            for name, cells in self.columns.items()
        }

    def sample(self):
        return self.columns

    def read(self, columns, *, points, degrees):
        count = len(self.geometries or next(iter(self.columns.values())))
        return Table(
            fids=np.arange(count),
            columns={name: as_objects(self.columns[name]) for name in columns},
            points=np.array([complex(one.x, one.y) for one in self.geometries]) if points else None,
        )

    def shapes(self):
        return [geometry.wkb for geometry in self.geometries]


def run(source, **given):
    """A study. A keyword is a further layer if its value is a `Source`, or else an option."""
    layers = {name: given.pop(name) for name in list(given) if isinstance(given[name], Source)}
    return run_study(source, layers, Options.named(**given), Engine())
