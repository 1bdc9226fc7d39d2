"""The algorithm's inputs: one for each option in the catalogue, named as it is in capitals."""

from __future__ import annotations

from typing import Any

from qgis import core

from rotloc_geo.options.catalogue import CATALOGUE, Options
from rotloc_geo.options.option import Kind, Option

from . import compat
from .forms import Form

Values = dict[str, Any]

_SOURCES = {
    Kind.POLYGONS: compat.POLYGONS,
    Kind.LINES: compat.LINES,
    Kind.SHAPES: compat.ANY_GEOMETRY,
    Kind.TABLE: compat.ANY_TABLE,
}
_LARGEST = 2**31 - 1  # that QGIS reads as a whole number
_READERS = {
    Kind.FIELD: "String",
    Kind.TEXT: "String",
    Kind.FILTER: "Expression",
    Kind.SWITCH: "Boolean",
    Kind.WHOLE: "Int",
}
# The layers whose features are named by a field of their own, which the dialog lists.
NAME_FIELDS = {
    "candidates": ("CANDIDATES_ID_FIELD", "Field that names the plots"),
    "existing": ("EXISTING_ID_FIELD", "Field that names the existing sites"),
}

# How a message names each option.
LABELS = {name: f"“{entry.label}”" for name, entry in CATALOGUE.items()}


def definitions(form: Form) -> list[core.QgsProcessingParameterDefinition]:
    places = core.QgsProcessingParameterFeatureSource("INPUT", form.places, [compat.ANY_TABLE])
    places.setHelp("Points, lines or polygons; or a table with coordinate columns.")
    found = [places]
    for one in form.options():
        made = [_definition(one)]
        made[0].setHelp(one.help)
        if one.name in form.required:
            made[0].setFlags(made[0].flags() & ~compat.OPTIONAL)
        if one.name in form.defaults:
            made[0].setDefaultValue(form.defaults[one.name])
        if one.name == "src_crs":
            label = "Input CRS is planar (a drawing, taken as it stands)"
            made.append(core.QgsProcessingParameterBoolean("PLANAR", label, False))
        if one.name in NAME_FIELDS:
            key, label = NAME_FIELDS[one.name]
            parent = one.name.upper()
            made.append(core.QgsProcessingParameterField(key, label, None, parent, optional=True))
        for definition in () if one.name in form.basic else made:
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
        layer = one.filters.upper() or "INPUT"
        return core.QgsProcessingParameterExpression(key, label, None, layer, optional=True)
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
    algorithm: core.QgsProcessingAlgorithm,
    form: Form,
    values: Values,
    context: core.QgsProcessingContext,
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

    settings = (one for one in form.options() if not one.is_layer and one.name != "where")
    routes = is_set(values, "OUTPUT_ROUTES") or is_set(values, "OUTPUT_NETWORK_ROUTES")
    found = {"routes": routes, **{one.name: read(one) for one in settings}}
    if algorithm.parameterAsBoolean(values, "PLANAR", context):
        found["src_crs"] = "planar"
    return Options.named(**found)


def read_name_fields(
    algorithm: core.QgsProcessingAlgorithm, values: Values, context: core.QgsProcessingContext
) -> dict[str, str]:
    """By the options of their layers."""
    return {
        role: algorithm.parameterAsString(values, key, context)
        for role, (key, _) in NAME_FIELDS.items()
        if algorithm.parameterDefinition(key)
        and is_set(values, key)
        and is_set(values, role.upper())
    }


def is_set(values: Values, key: str) -> bool:
    return compat.plain_value(values.get(key)) not in (None, "")
