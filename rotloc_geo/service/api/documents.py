"""The standard's small documents: the landing page, the conformance classes and a job's status."""

from __future__ import annotations

from datetime import datetime, timezone
from typing import Any

from ..jobs.isolation import Worker
from ..jobs.job import Job
from ..settings import Limits

Document = dict[str, Any]
OPENAPI = "application/vnd.oai.openapi+json;version=3.0"
REL = "http://www.opengis.net/def/rel/ogc/1.0/"
# The class `core` of OGC API Processes requires fetching inputs by URL, which this service never
# does, and the other classes depend on `core`. So none is claimed. docs/service.md has the details.
CONFORMANCE: Document = {"conformsTo": []}
_MESSAGES = {"accepted": "Waiting for its turn", "running": "Starting", "dismissed": "Dismissed"}


def link(href: str, rel: str, title: str, type: str = "application/json") -> Document:
    return {"href": href, "rel": rel, "type": type, "title": title}


def landing(base: str) -> Document:
    return {
        "title": "rotloc-geo",
        "description": "The best site for a facility and the best bearing for its street grid.",
        "links": [
            link(f"{base}/?f=json", "self", "This document"),
            link(f"{base}/?f=html", "alternate", "The page for a browser", "text/html"),
            link(f"{base}/openapi", "service-desc", "The API's definition", OPENAPI),
            link(f"{base}/conformance", REL + "conformance", "The conformance classes"),
            link(f"{base}/processes", REL + "processes", "The processes"),
            link(f"{base}/jobs", REL + "job-list", "The jobs"),
        ],
    }


def status(job: Job, worker: Worker | None, base: str, limits: Limits) -> Document:
    url = f"{base}/jobs/{job.id}"
    links = [link(url, "self", "This job's status"), link(f"{base}/jobs", "up", "The jobs")]
    if job.status == "successful":
        links.append(link(f"{url}/results", REL + "results", "The results"))
    elif job.status == "failed":
        problem = "application/problem+json"
        links.append(link(f"{url}/results", REL + "exceptions", "What went wrong", problem))
    label, done = (worker.label, worker.done) if worker and job.status == "running" else ("", 0.0)
    told = job.outcome.get("message") or job.outcome.get("detail")
    times = {
        "created": job.created,
        "started": job.started,
        "finished": job.finished,
        "updated": job.finished or job.started or job.created,
        "expires": job.finished and job.finished + limits.keep_hours * 3600,
    }
    return {
        "type": "process",
        "processID": job.task,
        "jobID": job.id,
        "status": job.status,
        "message": told or label or _MESSAGES[job.status],
        "progress": 100 if job.status == "successful" else min(int(100 * done), 99),
        **{name: _moment(time) for name, time in times.items() if time},
        "links": links,
    }


def _moment(time: float) -> str:
    return datetime.fromtimestamp(time, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
