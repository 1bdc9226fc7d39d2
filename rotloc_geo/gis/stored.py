"""What every layer in a file has in common."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ..study.frontend import Column, Crs, Table, as_objects


@dataclass(frozen=True)
class Request:
    """What the user said about how to read a file."""

    layer: str | None = None
    where: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # fields asked for, with their flags
    decimal: str = "auto"

    def filtered_on(self, fields: Mapping[str, bool]) -> list[str]:
        """The fields that the filter may use, which must be read along with the rest."""
        where = (self.where or "").casefold()
        words = {name: rf"(?<!\w){re.escape(name.casefold())}(?!\w)" for name in fields if name}
        return [name for name, word in words.items() if re.search(word, where)]


class StoredLayer(ABC):
    """A `Source` in a file."""

    crs: Crs | None = None
    has_geometry = False
    kind = ""  # the type of geometry, where the format declares one
    is_empty = False
    hidden_fields: Sequence[str] = ()  # the id and geometry columns, which a filter may name

    def __init__(
        self, path: Path, layer: str, fields: Mapping[str, bool], request: Request
    ) -> None:
        self.path, self.layer, self.fields, self.request = path, layer, fields, request
        self.name = layer

    @abstractmethod
    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table: ...

    @abstractmethod
    def shapes(self) -> Sequence[bytes]: ...


def is_number(arrow_type: Any) -> bool:
    checks = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return any(check(arrow_type) for check in checks)


def from_arrow(values: Any) -> Column:
    if pa.types.is_integer(values.type) or pa.types.is_floating(values.type):
        return np.array(values.to_numpy(zero_copy_only=False))
    return as_objects(values.to_pylist())
