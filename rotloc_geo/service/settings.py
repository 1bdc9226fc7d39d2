"""The service's address, access token and limits."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ..errors import OptionError

MB = 10**6
TOKEN_VARIABLE = "ROTLOC_TOKEN"
_MAKE_TOKEN = 'python -c "import secrets; print(secrets.token_urlsafe())"'


def _limit(default: float, unit: str, help: str) -> Any:
    return field(default=default, metadata={"metavar": unit, "help": help})


@dataclass(frozen=True)
class Limits:
    """The limits on jobs. Each field is also a flag of `serve`."""

    workers: int = _limit(2, "N", "Jobs that run at once.")
    max_queue: int = _limit(200, "N", "Jobs that are arriving, waiting or running.")
    max_upload: float = _limit(500.0, "MB", "The size of one request.")
    max_seconds: float = _limit(1800.0, "S", "The time that one job may run.")
    max_memory: float = _limit(4000.0, "MB", "The memory of one job, on Linux.")
    max_disk: float = _limit(20000.0, "MB", "The files of all jobs together.")
    keep_hours: float = _limit(72.0, "H", "How long results are kept.")


@dataclass(frozen=True)
class ServerSettings:
    data_dir: Path
    host: str
    port: int
    token: str | None = field(default=None, repr=False)
    public_url: str | None = None
    limits: Limits = Limits()

    def check(self) -> None:
        if self.public_url and not _is_site(self.public_url):
            raise OptionError(
                "--public-url must be the address that users type, such as "
                "https://plan.example.org/."
            )
        if not self.token and (self.public_url or not is_loopback(self.host)):
            raise OptionError(
                f"Other machines could reach {self.public_url or self.host or 'this address'}, so "
                f"it needs an access token. Set {TOKEN_VARIABLE} to one. To make it: {_MAKE_TOKEN}"
            )
        if self.token and not re.fullmatch(r"[!-~]{16,}", self.token):
            raise OptionError(
                "The access token must be 16 or more ASCII characters, with no spaces. "
                f"To make one: {_MAKE_TOKEN}"
            )


def is_loopback(host: str) -> bool:
    """Tell whether a host is this machine. No name but localhost counts: DNS can point anywhere."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_site(url: str) -> bool:
    form = r"https?://(?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?(?:/[\w.~/-]*)?"
    try:
        return bool(re.fullmatch(form, url, re.A | re.I)) and urlsplit(url).port != 0
    except ValueError:
        return False
