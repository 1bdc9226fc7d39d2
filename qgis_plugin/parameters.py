"""The algorithm's inputs: one for each option in the catalogue, named as it is in capitals."""

from __future__ import annotations

from typing import Any

from qgis import core

from rotloc_geo.solver.checks import MAX_SITES
from rotloc_geo.study.catalogue import CATALOGUE, CHOICES, FIELD_OPTIONS
from rotloc_geo.study.options import Options

from . import compat

Values = dict[str, Any]

_BASIC = ("weight", "spacing")
_SWITCHES = ("skip_invalid", "shared_grid")
_TEXTS = ("zones", "bearing_range")
_CRSS = ("src_crs", "work_crs")
_WHOLE = {"facilities": (1, MAX_SITES), "seed": (0, 2**31 - 1)}
_LAYERS = {
    "within": compat.POLYGONS,
    "avoid": compat.POLYGONS,
    "candidates": compat.ANY_TABLE,
    "streets": compat.LINES,
    "flows": compat.ANY_TABLE,
}
_EXAMPLES = {"zones": " (per cents, such as 1,5,10)", "bearing_range": " (such as 80:10)"}

# How a message names each option.
LABELS = {name: f"“{entry.label}”" for name, entry in CATALOGUE.items()}


def definitions() -> list[core.QgsProcessingParameterDefinition]:
    places = core.QgsProcessingParameterFeatureSource("INPUT", "Places", [compat.ANY_TABLE])
    places.setHelp("Points, lines or polygons; or a table with coordinate columns.")
    found = [places]
    # Routes are asked for by giving their output a destination.
    for name in (name for name in CATALOGUE if name != "routes"):
        found.append(_definition(name, CATALOGUE[name].label + _EXAMPLES.get(name, "")))
        found[-1].setHelp(CATALOGUE[name].help)
        if name == "src_crs":
            label = "Input CRS is planar (a drawing, taken as it stands)"
            found.append(core.QgsProcessingParameterBoolean("PLANAR", label, False))
    for definition in found[1:]:
        if definition.name().lower() not in _BASIC:
            definition.setFlags(definition.flags() | compat.ADVANCED)
    return found


def _definition(name: str, label: str) -> core.QgsProcessingParameterDefinition:
    key = name.upper()
    if name in FIELD_OPTIONS:
        return core.QgsProcessingParameterField(key, label, None, "INPUT", optional=True)
    if name in _LAYERS:
        return core.QgsProcessingParameterFeatureSource(key, label, [_LAYERS[name]], optional=True)
    if name in CHOICES:
        return core.QgsProcessingParameterEnum(key, label, list(CHOICES[name]), defaultValue=0)
    if name in _SWITCHES:
        return core.QgsProcessingParameterBoolean(key, label, False)
    if name in _TEXTS:
        return core.QgsProcessingParameterString(key, label, optional=True)
    if name in _CRSS:
        return core.QgsProcessingParameterCrs(key, label, optional=True)
    if name in _WHOLE:
        least, most = _WHOLE[name]
        whole = compat.NumberType.Integer
        return core.QgsProcessingParameterNumber(key, label, whole, least, False, least, most)
    if name == "where":
        return core.QgsProcessingParameterExpression(key, label, None, "INPUT", optional=True)
    if name == "bearing":
        return core.QgsProcessingParameterNumber(key, label, compat.NumberType.Double, None, True)
    # With no parent layer, the dialog offers every unit of length and hands over metres.
    spacing = core.QgsProcessingParameterDistance(key, label, None, optional=True, minValue=0)
    spacing.setDefaultUnit(compat.METRES)
    return spacing


def read_options(
    algorithm: core.QgsProcessingAlgorithm, values: Values, context: core.QgsProcessingContext
) -> Options:
    def get(reader: str, name: str) -> Any:
        return getattr(algorithm, f"parameterAs{reader}")(values, name.upper(), context)

    found: Values = {name: get("String", name) or None for name in (*FIELD_OPTIONS, *_TEXTS)}
    found.update({name: get("Boolean", name) for name in _SWITCHES})
    found.update({name: get("Int", name) for name in _WHOLE})
    found.update({name: choices[get("Enum", name)] for name, choices in CHOICES.items()})
    for name in ("bearing", "spacing"):
        found[name] = get("Double", name) if is_set(values, name.upper()) else None
    for name in _CRSS:
        crs = get("Crs", name)
        # What QGIS cannot read is passed on as text: it is "planar", or else an error.
        found[name] = (crs.authid() or crs.toWkt(compat.WKT2)) if crs.isValid() else None
        if not crs.isValid() and isinstance(values.get(name.upper()), str):
            found[name] = values[name.upper()] or None
    if get("Boolean", "planar"):
        found["src_crs"] = "planar"
    return Options(**found, routes=is_set(values, "OUTPUT_ROUTES"))


def is_set(values: Values, key: str) -> bool:
    return compat.plain_value(values.get(key)) not in (None, "")
