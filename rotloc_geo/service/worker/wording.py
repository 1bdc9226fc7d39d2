"""Keep the server's paths out of the messages that users see."""

from __future__ import annotations

import re
from pathlib import Path


def without_paths(text: str, folder: Path) -> str:
    """Replace each path into the job's folder by the file's name alone."""
    return re.sub(rf"{re.escape(str(folder))}(?:[/\\][\w ()-]+(?=[/\\]))*[/\\]?", "", text)
