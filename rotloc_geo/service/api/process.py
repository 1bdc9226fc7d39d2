"""The description of the process, made from the declared options."""

from __future__ import annotations

from ...options.option import Kind, Option
from ...version import VERSION
from ..inputs import INPUTS, MEDIA_TYPES, json_types
from ..outputs import OUTPUTS, Output
from ..problems import in_our_names
from .documents import REL, Document, link


def summary(base: str) -> Document:
    url = f"{base}/processes/solve"
    return {
        "id": "solve",
        "version": VERSION,
        "title": "Best site and grid",
        "description": "Find where a facility goes and which way its street grid should run.",
        "jobControlOptions": ["sync-execute", "async-execute", "dismiss"],
        "outputTransmission": ["value", "reference"],
        "links": [
            link(url, "self", "The description of the process"),
            link(f"{url}/execution", REL + "execute", "Run it"),
        ],
    }


def description(base: str) -> Document:
    inputs = {
        name: {
            "title": one.label,
            "description": in_our_names(one.help),
            "minOccurs": int(name == "input"),
            "maxOccurs": 1,
            "schema": _layer_schema() if one.is_layer else value_schema(one),
        }
        for name, one in INPUTS.items()
    }
    outputs = {
        name: {"title": one.title, "schema": _output_schema(one)} for name, one in OUTPUTS.items()
    }
    return {**summary(base), "inputs": inputs, "outputs": outputs}


def value_schema(one: Option) -> Document:
    forms: list[Document] = [
        {"type": name, **({"items": {"type": "number"}} if name == "array" else {})}
        for name in json_types(one)
    ]
    schema: Document = forms[0] if len(forms) == 1 else {"oneOf": forms}
    if one.kind is Kind.CHOICE:
        schema["enum"] = list(one.choices)
    if one.kind is Kind.WHOLE:
        schema.update({k: v for k, v in zip(("minimum", "maximum"), one.limits) if v is not None})
    return schema if one.default is None else {**schema, "default": one.default}


def _layer_schema() -> Document:
    geojson = {
        "type": "object",
        "format": "geojson-feature-collection",
        "contentMediaType": MEDIA_TYPES[".geojson"],
    }
    files = (
        {"type": "string", "contentEncoding": "base64", "contentMediaType": media_type}
        for media_type in MEDIA_TYPES.values()
    )
    return {"oneOf": [geojson, *files]}


def _output_schema(one: Output) -> Document:
    form = {"type": "object"} if one.is_json else {"type": "string", "contentEncoding": "base64"}
    return {**form, "contentMediaType": one.media_type}
