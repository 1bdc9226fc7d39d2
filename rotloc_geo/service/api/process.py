"""The description of a process, made from its task's declaration."""

from __future__ import annotations

from ...options.option import Kind, Option
from ...options.tasks.spec import TaskSpec
from ...version import VERSION
from ..inputs import MEDIA_TYPES, inputs_of, json_types
from ..outputs import Output, outputs_of
from ..problems import with_input_names
from .documents import REL, Document, link


def summary(task: TaskSpec, base: str) -> Document:
    url = f"{base}/processes/{task.name}"
    return {
        "id": task.name,
        "version": VERSION,
        "title": task.title,
        "description": task.purpose,
        "jobControlOptions": ["sync-execute", "async-execute", "dismiss"],
        "outputTransmission": ["value", "reference"],
        "links": [
            link(url, "self", "The description of the process"),
            link(f"{url}/execution", REL + "execute", "Run it"),
        ],
    }


def description(task: TaskSpec, base: str) -> Document:
    inputs = {
        name: {
            "title": one.label,
            "description": with_input_names(one.help),
            "minOccurs": int(name == "input"),
            "maxOccurs": 1,
            "schema": _layer_schema() if one.is_layer else value_schema(one),
        }
        for name, one in inputs_of(task).items()
    }
    outputs = {
        name: {"title": one.title, "schema": _output_schema(one)}
        for name, one in outputs_of(task).items()
    }
    return {**summary(task, base), "inputs": inputs, "outputs": outputs}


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
