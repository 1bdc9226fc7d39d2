"""Messages as a user of the service should read them."""

from __future__ import annotations

import re
from pathlib import Path


def without_paths(text: str, folder: Path) -> str:
    """Of a file in the job's folder, only its name is left."""
    return re.sub(rf"{re.escape(str(folder))}(?:[/\\][\w ()-]+(?=[/\\]))*[/\\]?", "", text)
