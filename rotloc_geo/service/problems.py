"""Report refusals and failures as the problem documents of RFC 7807."""

from __future__ import annotations

import re
from http import HTTPStatus
from typing import Any

from ..errors import RotlocError, reword
from .inputs import INPUTS

_OGC = "http://www.opengis.net/def/exceptions/ogcapi-processes-1/1.0/"
NO_SUCH_JOB, NO_SUCH_PROCESS = _OGC + "no-such-job", _OGC + "no-such-process"
NOT_READY = _OGC + "result-not-ready"
# The standard has no URI for why a job failed. Its example is one of the exception codes of WPS,
# its forerunner, and so are these.
_TYPES = {
    400: "InvalidParameterValue",
    410: "DataNotAccessible",
    413: "FileSizeExceeded",
    422: "SizeExceeded",
    429: "NotEnoughStorage",
    500: "NoApplicableCode",
}


class HttpProblem(Exception):
    """A refusal or a failure, with its HTTP status.

    `kind` is the document's type, where the status does not imply it. `inputs` names the inputs
    that the user can change to solve the problem, the most important first.
    """

    def __init__(
        self, status: int, detail: str, *, kind: str = "", inputs: list[str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.kind, self.inputs = status, detail, kind, inputs or []

    @classmethod
    def of(cls, error: RotlocError, fallback: str | None = None) -> HttpProblem:
        detail = with_input_names(str(error))
        named = [name for name in re.findall(r"`(\w+)`", detail) if name in INPUTS]
        return cls(400, detail, inputs=list(dict.fromkeys(named or filter(None, [fallback]))))

    def record(self) -> dict[str, Any]:
        """Return the arguments that make this problem again, as a failed job stores them."""
        return {"status": self.status, "detail": self.detail, "inputs": self.inputs}

    def document(self) -> dict[str, Any]:
        return {
            "type": self.kind or _TYPES.get(self.status, "about:blank"),
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            **({"inputs": self.inputs} if self.inputs else {}),
        }


class DiskFull(HttpProblem):
    """The disk itself has no room. Unlike the limit of --max-disk, this may end at any time."""

    def __init__(self) -> None:
        super().__init__(
            429,
            "The service has no disk space for this job, as its disk is full or nearly so. Send "
            "the job again later, or tell whoever runs the service.",
        )


def with_input_names(text: str) -> str:
    """Replace the command's flags in a message with the names of the service's inputs."""
    text = re.sub(r"as (--[a-z-]+) FILE:LAYER", r'as the "layer" of \1', text)
    return reword(text, {name: f"`{name}`" for name in INPUTS})
