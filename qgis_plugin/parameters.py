"""The algorithm's input parameters: one for each option, with the option's name in capitals."""

from __future__ import annotations

from typing import Any

from qgis import core

from rotloc_geo.options.catalogue import CATALOGUE, Options
from rotloc_geo.options.option import Kind, Option
from rotloc_geo.options.values import length
from rotloc_geo.study.outputs.schema import LAYERS

from . import compat
from .forms import AlgorithmForm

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


def definitions(form: AlgorithmForm) -> list[core.QgsProcessingParameterDefinition]:
    label, kind = form.dialog.input_label or form.task.input.label, form.task.input.kind
    found = [core.QgsProcessingParameterFeatureSource("INPUT", label, [_SOURCES[kind]])]
    found[0].setHelp(form.task.input.help)
    for one in form.options:
        made = [_definition(one)]
        made[0].setHelp(one.help)
        if one.name in form.required:
            made[0].setFlags(made[0].flags() & ~compat.OPTIONAL)
        if one.name == "src_crs":
            label = "Input CRS is planar (a drawing, taken as it stands)"
            made.append(core.QgsProcessingParameterBoolean("PLANAR", label, False))
        if one.name in NAME_FIELDS:
            key, label = NAME_FIELDS[one.name]
            parent = one.name.upper()
            made.append(core.QgsProcessingParameterField(key, label, None, parent, optional=True))
        for definition in () if one.name in form.dialog.basic else made:
            definition.setFlags(definition.flags() | compat.ADVANCED)
        found += made
    return found


def _definition(one: Option) -> core.QgsProcessingParameterDefinition:
    key, label = one.name.upper(), one.label + (f" ({one.example})" if one.example else "")
    kind, default, (least, most) = one.kind, one.default, one.limits
    if one.is_layer:
        return core.QgsProcessingParameterFeatureSource(key, label, [_SOURCES[kind]], optional=True)
    if kind is Kind.FIELD:
        return core.QgsProcessingParameterField(key, label, default, "INPUT", optional=True)
    if kind is Kind.FILTER:
        layer = one.filters.upper() or "INPUT"
        return core.QgsProcessingParameterExpression(key, label, default, layer, optional=True)
    if kind is Kind.CHOICE:
        first = one.choices.index(default)
        return core.QgsProcessingParameterEnum(key, label, list(one.choices), defaultValue=first)
    if kind is Kind.SWITCH:
        return core.QgsProcessingParameterBoolean(key, label, default)
    if kind is Kind.CRS:
        return core.QgsProcessingParameterCrs(key, label, default, optional=True)
    number = core.QgsProcessingParameterNumber
    if kind is Kind.WHOLE:
        return number(
            key, label, compat.NumberType.Integer, default, False, least, most or _LARGEST
        )
    if kind is Kind.NUMBER:
        return number(key, label, compat.NumberType.Double, default, True)
    if kind is Kind.LENGTH:
        # With no parent layer, the dialog offers every unit of length and hands over metres.
        metres = default and length(default, one.name, planar=None)
        made = core.QgsProcessingParameterDistance(key, label, metres, optional=True, minValue=0)
        made.setDefaultUnit(compat.METRES)
        return made
    return core.QgsProcessingParameterString(key, label, default, optional=True)


def read_options(
    algorithm: core.QgsProcessingAlgorithm,
    form: AlgorithmForm,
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
            return get("Double") if is_set(values, key) else one.default
        if (crs := get("Crs")).isValid():
            return crs.authid() or crs.toWkt(compat.WKT2)
        # What QGIS cannot read is passed on as text: it is "planar", or else an error.
        return (values[key] or None) if isinstance(values.get(key), str) else None

    found = {one.name: read(one) for one in form.options if not one.is_layer}
    if any(is_set(values, schema.key) for schema in LAYERS.values() if schema.on_request):
        found.setdefault("routes", True)
    if algorithm.parameterAsBoolean(values, "PLANAR", context):
        found["src_crs"] = "planar"
    return form.task.settings(found)


def read_name_fields(
    algorithm: core.QgsProcessingAlgorithm, values: Values, context: core.QgsProcessingContext
) -> dict[str, str]:
    """Return the field that names the plots or the existing sites, by that layer's option name."""
    return {
        role: algorithm.parameterAsString(values, key, context)
        for role, (key, _) in NAME_FIELDS.items()
        if algorithm.parameterDefinition(key)
        and is_set(values, key)
        and is_set(values, role.upper())
    }


def is_set(values: Values, key: str) -> bool:
    return compat.plain_value(values.get(key)) not in (None, "")
