"""The routes. Those under /page/ serve our own page, and are no part of the API."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Awaitable, Callable
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from ...options.tasks import TASKS
from ...options.tasks.spec import TaskSpec
from ..inputs import MEDIA_TYPES
from ..jobs.job import Job
from ..jobs.queue import Queue
from ..order import save_task
from ..problems import NO_SUCH_PROCESS, HttpProblem
from ..settings import ServerSettings
from . import documents, form, listing, openapi, process
from .access import JOB_COOKIE, OriginGuard, check_token, job_cookie, problem_response
from .documents import Document, link
from .negotiation import prefers_html
from .receiving import received
from .results import Results

Endpoint = Callable[[Request], Awaitable[Response]]
_PAGE = Path(__file__).parents[1] / "page"
# Not left to the system's table, which on Windows may call JavaScript plain text.
_PAGE_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", **MEDIA_TYPES}


def application(settings: ServerSettings, queue: Queue) -> ASGIApp:
    api = _Api(settings, queue)

    def guarded(endpoint: Endpoint) -> Endpoint:
        async def checked(request: Request) -> Response:
            check_token(request, settings.token)
            return await endpoint(request)

        return checked

    routes = [
        Route("/", api.landing),
        Route("/conformance", api.conformance),
        Route("/openapi", api.definition),
        Route("/processes", api.processes),
        Route("/processes/{process}", api.process),
        Route("/processes/{process}/execution", guarded(api.execute), methods=["POST"]),
        Route("/jobs", guarded(api.jobs)),
        Route("/jobs/{id}", guarded(api.job), methods=["GET", "DELETE"]),
        Route("/jobs/{id}/results", guarded(api.results)),
        Route("/jobs/{id}/results/{file}", api.file),
        Route("/page/form", api.form),
        Route("/page/inspect", guarded(api.inspect), methods=["POST"]),
        Route("/page/pass/{id}", guarded(api.set_job_cookie), methods=["POST"]),
        Route("/page/{file}", api.page_file),
    ]
    handlers = dict.fromkeys((HttpProblem, HTTPException, Exception), _refuse)
    app = Starlette(routes=routes, exception_handlers=handlers)
    app.router.redirect_slashes = False  # behind a proxy it would redirect to the wrong place
    return OriginGuard(app, settings)


class _Api:
    def __init__(self, settings: ServerSettings, queue: Queue) -> None:
        self._settings, self._limits, self._queue = settings, settings.limits, queue
        self._page = {file.name: file for file in _PAGE.iterdir() if file.suffix in _PAGE_TYPES}

    async def landing(self, request: Request) -> Response:
        usual = "html" if prefers_html(",".join(request.headers.getlist("accept"))) else "json"
        headers = {"Vary": "Accept"}
        if request.query_params.get("f", usual) == "html":
            return FileResponse(_PAGE / "index.html", headers=headers, media_type="text/html")
        return JSONResponse(documents.landing(self._base(request)), headers=headers)

    async def conformance(self, request: Request) -> Response:
        return JSONResponse(documents.CONFORMANCE)

    async def definition(self, request: Request) -> Response:
        document = openapi.definition(self._base(request), guarded=bool(self._settings.token))
        return JSONResponse(document, media_type=documents.OPENAPI)

    async def processes(self, request: Request) -> Response:
        listing.page_size(request.query_params)  # checked, though one page holds them all
        base = self._base(request)
        links = [link(f"{base}/processes", "self", "The processes")]
        summaries = [process.summary(task, base) for task in TASKS.values()]
        return JSONResponse({"processes": summaries, "links": links})

    async def process(self, request: Request) -> Response:
        return JSONResponse(process.description(_task(request), self._base(request)))

    async def execute(self, request: Request) -> Response:
        task = _task(request)
        async with received(request, self._queue, self._limits) as folder:
            save_task(task, folder)
            await self._queue.perform("admit", folder)
            if await request.is_disconnected():
                raise HttpProblem(408, "The caller hung up.")
            self._queue.submit(folder)
        id, url = folder.name, f"{self._base(request)}/jobs/{folder.name}"
        if re.search(r"\brespond-async\b", ",".join(request.headers.getlist("prefer")), re.I):
            headers = {"Location": url, "Preference-Applied": "respond-async"}
            return JSONResponse(self._status(self._queue.job(id), request), 201, headers)
        await self._wait(id, request)
        if self._queue.job(id).finished is None:
            raise HttpProblem(
                503, f"The service is stopping. When it is back, the job runs at {url}."
            )
        response = self._results(id, request).response()
        response.headers.append("Link", f'<{url}>; rel="monitor"')
        return response

    async def jobs(self, request: Request) -> Response:
        query, url = request.query_params, f"{self._base(request)}/jobs"
        jobs, offset = listing.matching(self._queue.store, query)
        links = [link(f"{url}?{query}".rstrip("?"), "self", "These jobs")]
        if offset:
            kept = [(key, value) for key, value in query.multi_items() if key != "offset"]
            links.append(link(f"{url}?{urlencode([*kept, ('offset', offset)])}", "next", "More"))
        return JSONResponse({"jobs": [self._status(job, request) for job in jobs], "links": links})

    async def job(self, request: Request) -> Response:
        if request.method == "DELETE":
            await self._queue.dismiss(request.path_params["id"])
        return JSONResponse(self._status(self._queue.job(request.path_params["id"]), request))

    async def results(self, request: Request) -> Response:
        return self._results(request.path_params["id"], request).response()

    async def file(self, request: Request) -> Response:
        check_token(request, self._settings.token, or_cookie_for=request.path_params["id"])
        return self._results(request.path_params["id"], request).file(request.path_params["file"])

    async def form(self, request: Request) -> Response:
        return JSONResponse(form.description(self._settings))

    async def inspect(self, request: Request) -> Response:
        async with received(request, self._queue, self._limits) as folder:
            return JSONResponse(await self._queue.perform("inspect", folder))

    async def set_job_cookie(self, request: Request) -> Response:
        id, base = self._queue.job(request.path_params["id"]).id, urlsplit(self._base(request))
        response = Response(status_code=204)
        if token := self._settings.token:
            response.set_cookie(
                JOB_COOKIE,
                job_cookie(token, id),
                path=f"{base.path}/jobs/{id}/results/",
                secure=base.scheme == "https",
                httponly=True,
                samesite="strict",
            )
        return response

    async def page_file(self, request: Request) -> Response:
        if (file := self._page.get(request.path_params["file"])) is None:
            raise HTTPException(404)
        return FileResponse(file, media_type=_PAGE_TYPES[file.suffix])

    async def _wait(self, id: str, request: Request) -> None:
        """Wait for the job to end. If the caller hangs up first, dismiss it to free its worker."""
        finished = asyncio.ensure_future(self._queue.finished(id))
        hung_up = asyncio.ensure_future(request.receive())
        done, waiting = await asyncio.wait([finished, hung_up], return_when="FIRST_COMPLETED")
        for one in waiting:
            one.cancel()
        if finished not in done:
            await self._queue.dismiss(id)

    def _base(self, request: Request) -> str:
        return (self._settings.public_url or f"http://{request.headers['host']}").rstrip("/")

    def _status(self, job: Job, request: Request) -> Document:
        worker = self._queue.workers.get(job.id)
        return documents.status(job, worker, self._base(request), self._limits)

    def _results(self, id: str, request: Request) -> Results:
        job = self._queue.job(id)
        return Results(job, self._queue.store.folder(job.id), self._base(request))


def _task(request: Request) -> TaskSpec:
    if (task := TASKS.get(request.path_params["process"])) is None:
        detail = f"There is no such process. Use {' or '.join(TASKS)}."
        raise HttpProblem(404, detail, kind=NO_SUCH_PROCESS)
    return task


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, HttpProblem):
        return problem_response(error)
    if isinstance(error, HTTPException):
        detail = "This service has no such route or method. /openapi lists those that it has."
        response = problem_response(HttpProblem(error.status_code, detail))
        response.headers.update(error.headers or {})
        return response
    return problem_response(HttpProblem(500, "The service met a fault. Its log has the details."))
