"""Access control: the token, the checks of Host and Origin, and the security headers."""

from __future__ import annotations

import hmac
import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..problems import HttpProblem
from ..settings import ServerSettings, is_loopback

JOB_COOKIE = "rotloc_pass"
_HOST = re.compile(r"(?:([\w.-]+)|\[([\da-f:.]+)\])(?::\d{1,5})?", re.A | re.I)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
}


class OriginGuard:
    """Refuses cross-site requests, and requests to a foreign host name (DNS rebinding)."""

    def __init__(self, app: ASGIApp, settings: ServerSettings) -> None:
        self._app, self._on_loopback = app, is_loopback(settings.host)
        public = urlsplit((settings.public_url or "").lower())
        usual_port = ":443" if public.scheme == "https" else ":80"
        self._public_name = public.hostname
        self._public_origin = f"{public.scheme}://{public.netloc.removesuffix(usual_port)}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = self._refusal(Headers(scope=scope)) if scope["type"] == "http" else None
        app = problem_response(HttpProblem(403, refusal)) if refusal else self._app
        await app(scope, receive, send_guarded)

    def _refusal(self, headers: Headers) -> str | None:
        host = headers.get("host", "").lower()
        name = (found[1] or found[2]) if (found := _HOST.fullmatch(host)) else ""
        if not name or (self._on_loopback and not is_loopback(name) and name != self._public_name):
            return (
                "The Host header does not name this service. Use the address that it printed, or "
                "start it with --public-url."
            )
        own = (None, f"http://{host}", f"https://{host}", self._public_origin)
        is_foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if headers.get("origin") not in own or (
            is_foreign and headers.get("sec-fetch-mode") != "navigate"
        ):
            return "This service takes no requests from other sites' pages. Use its own page."
        return None


def check_token(request: Request, token: str | None, *, or_cookie_for: str | None = None) -> None:
    if not token:
        return
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and _same(given.strip(), token):
        return
    if or_cookie_for and _same(
        request.cookies.get(JOB_COOKIE, ""), job_cookie(token, or_cookie_for)
    ):
        return
    raise HttpProblem(
        401,
        "This needs the service's access token. Get it from whoever runs the service, and send "
        "it as Authorization: Bearer <token>.",
    )


def job_cookie(token: str, id: str) -> str:
    """Return the cookie that opens only this job's files, for links and frames with no header."""
    return hmac.new(token.encode(), id.encode(), "sha256").hexdigest()


def problem_response(problem: HttpProblem) -> JSONResponse:
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "30"}}
    return JSONResponse(
        problem.document(), problem.status, headers.get(problem.status), "application/problem+json"
    )


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())
