"""The algorithm's inputs: one for each option in the catalogue, named as it is in capitals."""

from __future__ import annotations

from typing import Any

from qgis import core

from rotloc_geo.options.catalogue import CATALOGUE, Options
from rotloc_geo.options.option import Kind, Option

from . import compat

Values = dict[str, Any]

_SOURCES = {
    Kind.POLYGONS: compat.POLYGONS,
    Kind.LINES: compat.LINES,
    Kind.SHAPES: compat.ANY_GEOMETRY,
    Kind.TABLE: compat.ANY_TABLE,
}
_LARGEST = 2**31 - 1  # that QGIS reads as a whole number
_READERS = {Kind.FIELD: "String", Kind.TEXT: "String", Kind.SWITCH: "Boolean", Kind.WHOLE: "Int"}
# Routes are asked for by giving their output a destination.
_OPTIONS = [one for one in CATALOGUE.values() if one.name != "routes"]

# How a message names each option.
LABELS = {name: f"“{entry.label}”" for name, entry in CATALOGUE.items()}


def definitions() -> list[core.QgsProcessingParameterDefinition]:
    places = core.QgsProcessingParameterFeatureSource("INPUT", "Places", [compat.ANY_TABLE])
    places.setHelp("Points, lines or polygons; or a table with coordinate columns.")
    found = [places]
    for one in _OPTIONS:
        made = [_definition(one)]
        made[0].setHelp(one.help)
        if one.name == "src_crs":
            label = "Input CRS is planar (a drawing, taken as it stands)"
            made.append(core.QgsProcessingParameterBoolean("PLANAR", label, False))
        for definition in () if one.basic else made:
            definition.setFlags(definition.flags() | compat.ADVANCED)
        found += made
    return found


def _definition(one: Option) -> core.QgsProcessingParameterDefinition:
    key, label = one.name.upper(), one.label + (f" ({one.example})" if one.example else "")
    kind, (least, most) = one.kind, one.limits
    if one.is_layer:
        return core.QgsProcessingParameterFeatureSource(key, label, [_SOURCES[kind]], optional=True)
    if kind is Kind.FIELD:
        return core.QgsProcessingParameterField(key, label, None, "INPUT", optional=True)
    if kind is Kind.FILTER:
        return core.QgsProcessingParameterExpression(key, label, None, "INPUT", optional=True)
    if kind is Kind.CHOICE:
        return core.QgsProcessingParameterEnum(key, label, list(one.choices), defaultValue=0)
    if kind is Kind.SWITCH:
        return core.QgsProcessingParameterBoolean(key, label, False)
    if kind is Kind.CRS:
        return core.QgsProcessingParameterCrs(key, label, optional=True)
    if kind is Kind.WHOLE:
        return core.QgsProcessingParameterNumber(
            key, label, compat.NumberType.Integer, one.default, False, least, most or _LARGEST
        )
    if kind is Kind.NUMBER:
        return core.QgsProcessingParameterNumber(key, label, compat.NumberType.Double, None, True)
    if kind is Kind.LENGTH:
        # With no parent layer, the dialog offers every unit of length and hands over metres.
        length = core.QgsProcessingParameterDistance(key, label, None, optional=True, minValue=0)
        length.setDefaultUnit(compat.METRES)
        return length
    return core.QgsProcessingParameterString(key, label, optional=True)


def read_options(
    algorithm: core.QgsProcessingAlgorithm, values: Values, context: core.QgsProcessingContext
) -> Options:
    def read(one: Option) -> Any:
        def get(reader: str) -> Any:
            return getattr(algorithm, f"parameterAs{reader}")(values, key, context)

        key = one.name.upper()
        if one.kind in _READERS:
            value = get(_READERS[one.kind])
            return None if value == "" else value
        if one.kind is Kind.CHOICE:
            return one.choices[get("Enum")]
        if one.kind is not Kind.CRS:
            return get("Double") if is_set(values, key) else None
        if (crs := get("Crs")).isValid():
            return crs.authid() or crs.toWkt(compat.WKT2)
        # What QGIS cannot read is passed on as text: it is "planar", or else an error.
        return (values[key] or None) if isinstance(values.get(key), str) else None

    found = {o.name: read(o) for o in _OPTIONS if not o.is_layer and o.kind is not Kind.FILTER}
    if algorithm.parameterAsBoolean(values, "PLANAR", context):
        found["src_crs"] = "planar"
    return Options.named(**found, routes=is_set(values, "OUTPUT_ROUTES"))


def is_set(values: Values, key: str) -> bool:
    return compat.plain_value(values.get(key)) not in (None, "")
