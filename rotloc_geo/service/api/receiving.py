"""Stream a request's body to disk, within the service's limits."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from starlette.requests import ClientDisconnect, Request

from ..jobs.queue import Queue
from ..order import REQUEST
from ..problems import HttpProblem
from ..settings import MB, Limits

_IDLE_SECONDS = 60  # seconds, after which a stalled upload gives up its place in the queue


@asynccontextmanager
async def received(request: Request, queue: Queue, limits: Limits) -> AsyncIterator[Path]:
    """Save the body and yield its folder. A body whose stated size is too large is not read."""
    claimed = int(request.headers.get("content-length", 0))
    _check_size(claimed, limits)
    async with queue.arrival() as folder:
        queue.space.claim(folder.name, claimed)
        chunks = request.stream()
        try:
            with (folder / REQUEST).open("wb") as file:
                while chunk := await asyncio.wait_for(chunks.__anext__(), _IDLE_SECONDS):
                    if (size := file.tell() + len(chunk)) > claimed:
                        _check_size(size, limits)
                        queue.space.claim(folder.name, size)
                    file.write(chunk)
        except (asyncio.TimeoutError, ClientDisconnect):
            raise HttpProblem(408, "The upload broke off. Send it again.") from None
        yield folder


def _check_size(size: int, limits: Limits) -> None:
    if size > limits.max_upload * MB:
        raise HttpProblem(
            413,
            f"The request is over {limits.max_upload:,g} MB, which is this service's limit. Send "
            "only the layers that you need, zip them, or use the rotloc-geo command.",
        )
