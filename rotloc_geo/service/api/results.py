"""A finished job's outputs, as a document or raw. Files are streamed, and never held in memory."""

from __future__ import annotations

import base64
import json
import secrets
from collections.abc import Iterator
from pathlib import Path

from starlette.responses import FileResponse, Response, StreamingResponse

from ..jobs.job import Job
from ..order import RESULTS
from ..outputs import OUTPUTS, Output
from ..problems import NOT_READY, HttpProblem
from .documents import REL

_BLOCK = 3 << 18  # a multiple of three, so that blocks of base64 join up
# The report holds users' text. Its scripts run with no origin, and may load only images.
_REPORT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-modals allow-popups; default-src 'none'; "
    "script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob: https:; "
    "font-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)


class Results:
    def __init__(self, job: Job, folder: Path, base: str) -> None:
        if job.status == "failed":
            raise HttpProblem(**job.outcome)
        if job.status == "dismissed":
            raise HttpProblem(410, "The job was dismissed, and has no results. Send it again.")
        if job.status != "successful":
            raise HttpProblem(404, "The job has not finished. Ask for its status.", kind=NOT_READY)
        self._folder, self._url = folder / RESULTS, f"{base}/jobs/{job.id}/results"
        self._raw, self._modes = job.outcome["raw"], job.outcome["outputs"]
        if not all((self._folder / OUTPUTS[name].file).is_file() for name in self._modes):
            raise HttpProblem(410, "The job's files have been deleted. Send it again.")

    def response(self) -> Response:
        if not self._raw:
            return StreamingResponse(self._document(), media_type="application/json")
        if not any(map(self._is_inline, self._modes)):
            response = Response(status_code=204)
            for one in (OUTPUTS[name] for name in self._modes):
                link = f'<{self._href(one)}>; rel="{REL}results"; type="{one.media_type}"'
                response.headers.append("Link", link)
            return response
        if len(self._modes) == 1:
            return self.file(OUTPUTS[next(iter(self._modes))].file)
        boundary = secrets.token_hex(16)
        first = OUTPUTS[next(iter(self._modes))].media_type  # RFC 2387 requires it
        media_type = f'multipart/related; type="{first}"; boundary={boundary}'
        return StreamingResponse(self._parts(boundary), media_type=media_type)

    def file(self, file: str) -> Response:
        made = {OUTPUTS[name].file: OUTPUTS[name] for name in self._modes}
        if (one := made.get(file)) is None:
            raise HttpProblem(404, "The job made no such file. Its results list those that it did.")
        is_page = one.media_type == "text/html"
        return FileResponse(
            self._folder / one.file,
            headers={"Content-Security-Policy": _REPORT_POLICY} if is_page else None,
            media_type=one.media_type,
            filename=one.file,
            content_disposition_type="inline" if is_page or one.is_json else "attachment",
        )

    def _is_inline(self, name: str) -> bool:
        # The standard's default is by value, but our released documents give links by default.
        unasked = self._raw or name == "summary"
        return bool(self._modes[name] == "value" if self._modes[name] else unasked)

    def _href(self, one: Output) -> str:
        return f"{self._url}/{one.file}"

    def _blocks(self, one: Output) -> Iterator[bytes]:
        with (self._folder / one.file).open("rb") as file:
            while block := file.read(_BLOCK):
                yield block

    def _document(self) -> Iterator[str | bytes]:
        text = "{"
        for number, name in enumerate(self._modes):
            one = OUTPUTS[name]
            text += f'{", " if number else ""}"{name}": '
            if not self._is_inline(name):
                link = {"href": self._href(one), "type": one.media_type, "title": one.title}
                text += json.dumps(link)
            elif one.is_json:
                yield f'{text}{{"mediaType": "{one.media_type}", "value": '
                yield from self._blocks(one)
                text = "}"
            else:
                yield f'{text}{{"mediaType": "{one.media_type}", "encoding": "base64", "value": "'
                yield from map(base64.b64encode, self._blocks(one))
                text = '"}'
        yield text + "}\n"

    def _parts(self, boundary: str) -> Iterator[str | bytes]:
        for name in self._modes:
            one = OUTPUTS[name]
            yield f"--{boundary}\r\nContent-ID: <{name}>\r\nContent-Type: {one.media_type}\r\n"
            if self._is_inline(name):
                yield "\r\n"
                yield from self._blocks(one)
            else:
                yield f"Content-Location: {self._href(one)}\r\n\r\n"
            yield "\r\n"
        yield f"--{boundary}--\r\n"
