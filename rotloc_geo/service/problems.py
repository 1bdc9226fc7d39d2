"""Refusals and failures, as the problem documents of RFC 7807."""

from __future__ import annotations

import re
from http import HTTPStatus
from typing import Any

from ..errors import RotlocError, reword
from .inputs import INPUTS

_OGC = "http://www.opengis.net/def/exceptions/ogcapi-processes-1/1.0/"


class Problem(Exception):
    """`kind` is the standard's name for it. `inputs` are those that settle it, the chief first."""

    def __init__(
        self, status: int, detail: str, *, kind: str = "", inputs: list[str] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.detail, self.kind, self.inputs = status, detail, kind, inputs or []

    @classmethod
    def of(cls, error: RotlocError, fallback: str | None = None) -> Problem:
        detail = in_our_names(str(error))
        named = [name for name in re.findall(r"`(\w+)`", detail) if name in INPUTS]
        return cls(400, detail, inputs=list(dict.fromkeys(named or filter(None, [fallback]))))

    def document(self) -> dict[str, Any]:
        return {
            "type": _OGC + self.kind if self.kind else "about:blank",
            "title": HTTPStatus(self.status).phrase,
            "status": self.status,
            "detail": self.detail,
            **({"inputs": self.inputs} if self.inputs else {}),
        }


def in_our_names(text: str) -> str:
    """A message with the names of inputs where it had flags."""
    text = re.sub(r"as (--[a-z-]+) FILE:LAYER", r'as the "layer" of \1', text)
    return reword(text, {name: f"`{name}`" for name in INPUTS})
