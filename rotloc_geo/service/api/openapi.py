"""The OpenAPI 3.0 definition. It refers to nothing outside itself, so that it works offline."""

from __future__ import annotations

from ...options.tasks import TASKS
from ...options.tasks.solve import SOLVE
from ...options.tasks.spec import TaskSpec
from ...version import VERSION
from ..inputs import MEDIA_TYPES, inputs_of
from ..jobs.job import STATUSES
from ..outputs import OUTPUTS, outputs_of
from .documents import Document
from .listing import DEFAULT_LIMIT, MAX_LIMIT
from .process import value_schema

_TEXT, _WHOLE, _OBJECT = {"type": "string"}, {"type": "integer", "minimum": 0}, {"type": "object"}
_REFUSALS = {
    400: "Bad input. `detail` gives the cause and the remedy.",
    401: "The access token is missing or wrong.",
    403: "The Host or Origin is foreign.",
    404: "There is no such job or result, or not yet.",
    408: "The upload broke off.",
    410: "The job was dismissed, or its files are gone.",
    413: "The request is too large.",
    422: "The job went over the limit on time or memory.",
    429: "The queue or the disk is full.",
    500: "The job's process failed.",
    503: "The service is stopping.",
}


def definition(base: str, *, guarded: bool) -> Document:
    def on_jobs(name: str, title: str, answers: Document, *codes: int, **more: object) -> Document:
        security: Document = {"security": [{"token": []}]} if guarded else {}
        return _operation(name, title, answers, 401, *codes, **security, **more)

    limit = {"type": "integer", "minimum": 1, "maximum": MAX_LIMIT, "default": DEFAULT_LIMIT}
    job = _parameter("jobID", _TEXT, "path")
    state = {"200": _answer("The job's status", "status")}
    anything: Document = {"*/*": {}}
    results = {
        "200": {"description": "The outputs", "content": {"application/json": {}, **anything}},
        "204": {"description": "A raw response of references, in Link headers"},
    }
    filters = [
        _parameter("status", _list({**_TEXT, "enum": list(STATUSES)})),
        *(_parameter(name, _list(_TEXT)) for name in ("type", "processID")),
        *(_parameter(name, _WHOLE) for name in ("minDuration", "maxDuration", "offset")),
        _parameter("datetime", _TEXT),
        _parameter("limit", limit),
    ]
    name = _parameter("file", {**_TEXT, "enum": [one.file for one in OUTPUTS.values()]}, "path")
    file = {"200": {"description": "The file", "content": anything}}
    gets = {
        "/": _plain("getLandingPage", "Links to the rest; for a browser, the page"),
        "/conformance": _plain("getConformanceClasses", "The conformance classes"),
        "/openapi": _operation("getDefinition", "This definition", file),
        "/processes": _plain(
            "getProcesses", "The processes", 400, parameters=[_parameter("limit", limit)]
        ),
        "/jobs": on_jobs(
            "getJobs", "The jobs", {"200": _answer("The newest first")}, 400, parameters=filters
        ),
        "/jobs/{jobID}": on_jobs("getStatus", "A job's status", state, 404, parameters=[job]),
        "/jobs/{jobID}/results": on_jobs(
            "getResult", "A job's results", results, 400, 404, 410, 422, 429, 500, parameters=[job]
        ),
        "/jobs/{jobID}/results/{file}": on_jobs(
            "getFile", "One output", file, 400, 404, 410, 422, 429, 500, parameters=[job, name]
        ),
    }
    paths = {path: {"get": operation} for path, operation in gets.items()}
    for task in TASKS.values():
        describe = _plain(_named("getProcessDescription", task), "The inputs and outputs")
        body = {"application/json": _schema(_named("execute", task))}
        execute = on_jobs(
            _named("execute", task),
            task.purpose,
            {**results, "201": _answer("The job is accepted. Location has its URL.", "status")},
            *(400, 408, 410, 413, 422, 429, 500, 503),
            parameters=[_parameter("Prefer", {**_TEXT, "example": "respond-async"}, "header")],
            requestBody={"required": True, "content": body},
        )
        paths[f"/processes/{task.name}"] = {"get": describe}
        paths[f"/processes/{task.name}/execution"] = {"post": execute}
    paths["/jobs/{jobID}"]["delete"] = on_jobs(
        "dismiss", "Stop a job and delete its files", state, 404, parameters=[job]
    )
    return {
        "openapi": "3.0.3",
        "info": {"title": "rotloc-geo", "version": VERSION},
        "servers": [{"url": base}],
        "paths": paths,
        "components": {
            "schemas": _schemas(),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }


def _named(name: str, task: TaskSpec) -> str:
    """Make an operation's or a schema's name unique to a task. Those of `solve` have no suffix."""
    return name if task is SOLVE else name + task.name.title()


def _request_schema(task: TaskSpec) -> Document:
    layer = {"oneOf": [_schema("layer")["schema"], {**_TEXT, "format": "byte"}]}
    inputs = {k: layer if one.is_layer else value_schema(one) for k, one in inputs_of(task).items()}
    output = _object({"transmissionMode": {**_TEXT, "enum": ["value", "reference"]}})
    outputs = dict.fromkeys(outputs_of(task), output)
    members = {
        "inputs": {**_object(inputs, "input"), "additionalProperties": False},
        "outputs": {**_object(outputs), "additionalProperties": False},
        "response": {**_TEXT, "enum": ["document", "raw"]},
    }
    return _object(members, "inputs")


def _schemas() -> Document:
    times = ("created", "started", "finished", "updated", "expires")
    return {
        **{_named("execute", task): _request_schema(task) for task in TASKS.values()},
        "layer": _object(
            {
                "value": {"oneOf": [_OBJECT, {**_TEXT, "format": "byte"}]},
                "mediaType": {**_TEXT, "example": MEDIA_TYPES[".gpkg"]},
                "encoding": {**_TEXT, "enum": ["base64"]},
                "layer": {**_TEXT, "description": "The layer or sheet in the file"},
                "name": {**_TEXT, "description": "What messages and the report call the file"},
            },
            "value",
        ),
        "status": _object(
            {
                **dict.fromkeys(("type", "processID", "jobID", "message"), _TEXT),
                "status": {**_TEXT, "enum": list(STATUSES)},
                "progress": {**_WHOLE, "maximum": 100},
                **{name: {**_TEXT, "format": "date-time"} for name in times},
                "links": _list(_OBJECT),
            },
            *("type", "jobID", "status"),
        ),
        "problem": _object(
            {
                **dict.fromkeys(("type", "title", "detail"), _TEXT),
                "status": _WHOLE,
                "inputs": _list(_TEXT),
            },
            "type",
        ),
    }


def _plain(name: str, title: str, *codes: int, **more: object) -> Document:
    return _operation(name, title, {"200": _answer(title)}, *codes, **more)


def _operation(name: str, title: str, answers: Document, *codes: int, **more: object) -> Document:
    problem = {"application/problem+json": _schema("problem")}
    refusals = {
        str(code): {"description": _REFUSALS[code], "content": problem}
        for code in sorted({403, *codes})
    }
    return {"operationId": name, "summary": title, **more, "responses": {**answers, **refusals}}


def _answer(description: str, schema: str = "") -> Document:
    content = _schema(schema) if schema else {"schema": _OBJECT}
    return {"description": description, "content": {"application/json": content}}


def _parameter(name: str, schema: Document, place: str = "query") -> Document:
    return {"name": name, "in": place, "required": place == "path", "schema": schema}


def _schema(name: str) -> Document:
    return {"schema": {"$ref": f"#/components/schemas/{name}"}}


def _object(properties: Document, *required: str) -> Document:
    return {**_OBJECT, "properties": properties, **({"required": required} if required else {})}


def _list(items: Document) -> Document:
    return {"type": "array", "items": items}
