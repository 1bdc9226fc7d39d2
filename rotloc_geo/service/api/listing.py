"""Filter and page the list of jobs."""

from __future__ import annotations

import math
import re
from datetime import datetime, timezone

from starlette.datastructures import QueryParams

from ..jobs.job import STATUSES, Job
from ..jobs.store import JobStore
from ..problems import HttpProblem

DEFAULT_LIMIT, MAX_LIMIT = 10, 10_000


def matching(store: JobStore, query: QueryParams) -> tuple[list[Job], int | None]:
    """Return one page of the jobs that match the query, and the offset of the next page, if any."""
    # The standard leaves out jobs that are still waiting, unless they are asked for.
    statuses = set(_several(query, "status") or STATUSES[1:])
    if not statuses <= set(STATUSES):
        raise HttpProblem(400, f"status must be among {', '.join(STATUSES)}.")
    limit, offset = page_size(query), _whole(query, "offset", 0)
    duration = _whole(query, "minDuration", 0), _whole(query, "maxDuration", 10**9)
    created = _interval(query.get("datetime", "../.."))
    if "process" not in (_several(query, "type") or ["process"]):
        return [], None
    jobs = store.search(statuses, created, duration)
    if processes := _several(query, "processID"):
        jobs = [job for job in jobs if job.task in processes]
    jobs = jobs[offset:]
    return jobs[:limit], offset + limit if jobs[limit:] else None


def page_size(query: QueryParams) -> int:
    return min(_whole(query, "limit", DEFAULT_LIMIT, least=1), MAX_LIMIT)


def _several(query: QueryParams, name: str) -> list[str]:
    return [part for value in query.getlist(name) for part in value.split(",")]


def _whole(query: QueryParams, name: str, default: int, least: int = 0) -> int:
    text = query.get(name, str(default))
    if not re.fullmatch("[0-9]{1,15}", text) or int(text) < least:
        raise HttpProblem(400, f"{name} must be a whole number, {least} or more.")
    return int(text)


def _interval(text: str) -> tuple[float, float]:
    start, slash, end = text.partition("/")
    try:
        # A time is stated to the microsecond, and must match the job that states it.
        return _time(start, -math.inf) - 1e-6, _time(end if slash else start, math.inf) + 1e-6
    except (ValueError, OverflowError):
        raise HttpProblem(
            400, "datetime must be a time or an interval, such as '2030-01-31T12:00:00Z/..'."
        ) from None


def _time(text: str, if_open: float) -> float:
    if text in ("", ".."):
        return if_open
    # Python 3.10 reads neither Z nor a fraction of any length.
    text = re.sub(r"\.(\d+)", lambda hit: f".{hit[1][:6]:0<6}", text.upper().replace("Z", "+00:00"))
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
