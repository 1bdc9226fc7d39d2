"""Start and stop the service."""

from __future__ import annotations

import asyncio
import logging
import os
import socket
from collections.abc import Callable
from contextlib import closing
from types import FrameType

import uvicorn

from ..errors import RotlocError
from .api.routes import application
from .jobs import isolation
from .jobs.queue import Queue
from .jobs.space import DiskQuota
from .jobs.store import JobStore
from .problems import DiskFull, HttpProblem
from .settings import ServerSettings


def serve(settings: ServerSettings, announce: Callable[[str], None]) -> None:
    """Run until interrupted. `announce` is given the address once jobs can run."""
    settings.check()
    with _listener(settings) as listener, closing(JobStore(settings.data_dir)) as store:
        space = DiskQuota(settings.data_dir.resolve(), settings.limits)
        # The process that workers are forked from would import modules from the current folder.
        os.chdir(store.folder(""))
        isolation.prepare()
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        url = f"http://{host}:{listener.getsockname()[1]}/"

        async def run() -> None:
            queue = Queue(store, space, settings.limits)
            await _try_a_worker(queue)
            async with queue.running():
                announce(url)
                await _Server(settings, queue).serve([listener])

        asyncio.run(run())


class _Server(uvicorn.Server):
    def __init__(self, settings: ServerSettings, queue: Queue) -> None:
        config = uvicorn.Config(
            application(settings, queue),
            lifespan="off",
            ws="none",
            log_level="warning",  # a log of requests would hold the jobs' ids
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        super().__init__(config)
        self._queue = queue

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self._queue.start_no_more()  # at once, as a service manager signals the workers too
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await self._queue.close()  # first, or uvicorn would wait for the requests that wait for it
        await super().shutdown(sockets)


def _listener(settings: ServerSettings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        listener = socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise RotlocError(
            f"The service cannot listen on {settings.host}, port {settings.port}: {cause}. "
            "Give another --host or --port."
        ) from None
    # Connections inherit this. asyncio sets it only on sockets that it made itself.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


async def _try_a_worker(queue: Queue) -> None:
    """Start one worker, to load the libraries for later ones and test that it can be confined."""
    try:
        async with queue.arrival() as folder:
            await queue.perform("start", folder)
    except DiskFull:  # results can still be fetched, and jobs dismissed to make room
        logging.getLogger("uvicorn.error").warning(
            "The disk is full. New jobs are refused until it has room again."
        )
    except OSError as error:
        raise RotlocError(
            f"No job could run, as {queue.store.folder('')} cannot be written: {error.strerror}. "
            "Check its permissions, or give another --data-dir."
        ) from None
    except HttpProblem as problem:
        raise RotlocError(f"No job could run. {problem.detail}") from None
