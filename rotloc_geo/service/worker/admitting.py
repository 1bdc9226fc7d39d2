"""Check the body of a request, and save it as an order and its uploaded files."""

from __future__ import annotations

import base64
import difflib
import gc
import json
import re
from pathlib import Path
from typing import Any

from ...errors import InputError, OptionError, flag
from ...options.option import Kind
from ...options.tasks.spec import TaskSpec
from ..inputs import inputs_of, value_of
from ..order import REQUEST, UPLOADS, Order, task_in
from ..outputs import OUTPUTS, outputs_of
from .references import check_crs, check_sql
from .uploads import store_upload

_LAYER_FORM = (
    'Send {"value": <GeoJSON>, "mediaType": "application/geo+json"}, or a file as '
    '{"value": "<base64>", "mediaType": "<its type>", "encoding": "base64"}.'
)
_LONGEST_PATH = 200  # in bytes, once it is decoded as if it were base64


def admit(folder: Path) -> None:
    gc.disable()  # it would walk a large GeoJSON's objects again and again, and find no cycle
    request = _parsed(folder / REQUEST)
    (folder / REQUEST).unlink()
    if request.get("subscriber"):
        raise OptionError("This service calls no subscriber. Ask for the job's status instead.")
    inputs = inputs_of(task := task_in(folder))
    given = _members(request, "inputs", inputs, task)
    given = {name: value for name, value in given.items() if value is not None}
    for name, value in given.items():
        if isinstance(value, dict) and "href" in value:
            raise OptionError(f"{flag(name)} has an href, and this service fetches nothing. "
                              "Send the value itself.")  # fmt: skip
    if "input" not in given:
        raise OptionError(
            f"--input, the layer of {task.input.label.lower()}, is missing. {_LAYER_FORM}"
        )
    uploads = {name: given.pop(name) for name in inputs if name in given and inputs[name].is_layer}
    values = {name: value_of(inputs[name], value) for name, value in given.items()}
    for name, value in values.items():
        if inputs[name].kind is Kind.CRS:
            check_crs(value, flag(name))
        elif inputs[name].kind is Kind.FILTER:
            check_sql(value, flag(name))
    task.settings(values).check(uploads.keys() - {"input"})
    outputs, raw = _requested_outputs(request, task)
    uploads = {name: {"value": one} if type(one) is str else one for name, one in uploads.items()}
    files = _stored(uploads, folder)
    layers = {name: _layer_name(name, one) for name, one in uploads.items() if one.get("layer")}
    Order(values, files, layers, outputs, raw).save(folder)


def _parsed(path: Path) -> dict[str, Any]:
    try:
        request = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "it cannot be parsed"
        raise OptionError(f'The body is not JSON ({cause}). Send {{"inputs": {{…}}}}.') from None
    if not isinstance(request, dict):
        raise OptionError('The body must be a JSON object. Send {"inputs": {…}}.')
    return request


def _members(
    request: dict[str, Any], key: str, known: dict[str, Any], task: TaskSpec
) -> dict[str, Any]:
    members = request.get(key, {})
    if not isinstance(members, dict):
        raise OptionError(f'"{key}" must be a JSON object, with a member for each.')
    for name in members:
        if name not in known:
            close = difflib.get_close_matches(name[:100], known, 1)
            hint = f" Did you mean `{close[0]}`?" if close else ""
            raise OptionError(
                f"There is no {key[:-1]} {name[:100]!r}.{hint} /processes/{task.name} lists them."
            )
    return members


def _requested_outputs(request: dict[str, Any], task: TaskSpec) -> tuple[dict[str, str], bool]:
    outputs = {}
    for name, asked in _members(request, "outputs", outputs_of(task), task).items():
        mode = asked.get("transmissionMode", "") if isinstance(asked, dict) else None
        form = asked.get("format", {}) if isinstance(asked, dict) else None
        if mode not in ("", "value", "reference") or not isinstance(form, dict):
            raise OptionError(
                f"The output {name!r} must be {{}}, or have a transmissionMode of value or "
                "reference."
            )
        if form.get("mediaType", only := OUTPUTS[name].media_type) != only:
            raise OptionError(f"The output {name!r} comes only as {only}. Leave out its format.")
        outputs[name] = str(mode)
    response = request.get("response", "raw" if len(outputs) == 1 else "document")
    if response not in ("raw", "document"):
        raise OptionError('"response" must be "raw" or "document".')
    return outputs, response == "raw"


def _stored(uploads: dict[str, Any], folder: Path) -> dict[str, str]:
    files, same_as = {}, {}
    for name, upload in uploads.items():
        if not isinstance(upload, dict) or not ("value" in upload or "type" in upload):
            raise OptionError(f"{flag(name)} must be a layer, and never a path. {_LAYER_FORM}")
        value = upload.get("value", upload)
        if isinstance(value, dict) and "sameAs" in value:
            same_as[name] = str(value["sameAs"])
            continue
        title = upload.get("name") if "value" in upload else None
        try:
            content = _content(value, upload.get("encoding"))
            path = store_upload(content, str(title or name), folder / UPLOADS / name)
        except (InputError, OptionError) as error:
            raise InputError(f"In {flag(name)}: {error}") from None
        files[name] = path.relative_to(folder).as_posix()
    for name, other in same_as.items():
        if other not in files:
            raise OptionError(f"{flag(name)} must be the sameAs an input that holds a file.")
    return {**files, **{name: files[other] for name, other in same_as.items()}}


def _content(value: Any, encoding: Any) -> bytes:
    if isinstance(value, dict):
        return json.dumps(value, separators=(",", ":")).encode()
    if not isinstance(value, str) or str(encoding).lower() not in ("none", "base64", "binary"):
        raise InputError(f"The value is neither GeoJSON nor a file in base64. {_LAYER_FORM}")
    try:
        content = base64.b64decode(value.replace("\n", "").replace("\r", ""), validate=True)
    except ValueError:
        if encoding:
            raise InputError(
                "The value is not valid base64. Encode the whole file again."
            ) from None
        content = b""
    # A word or a path such as /data/places is valid base64 too, but decodes to a few odd bytes.
    is_file = len(content) > _LONGEST_PATH or b"\n" in content or content.startswith(b"{")
    if not (encoding or is_file):
        raise InputError(
            f"The value must be GeoJSON or a file in base64, and never a path. {_LAYER_FORM}"
        )
    return content


def _layer_name(name: str, upload: dict[str, Any]) -> str:
    """Return an upload's layer name. It is used as FILE:LAYER, so it must not change the path."""
    layer = upload["layer"]
    leads_out = r"[:\\\0\ud800-\udfff]|(^|/)\.\.(/|$)"
    if not isinstance(layer, str) or re.search(leads_out, layer) or len(layer.encode()) > 128:
        raise OptionError(
            f'The "layer" of {flag(name)} must be the name of a layer in its file: at most 128 '
            "bytes, with no colon or backslash."
        )
    return layer
