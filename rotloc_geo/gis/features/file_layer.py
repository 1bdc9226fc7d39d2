"""Define the interface that the layers of every file format share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa

from ...errors import InputError
from ...study.frontend import Column, Crs, Table, as_objects

EVERY_LAYER = "*"


@dataclass(frozen=True)
class Request:
    """The user's options for reading one file."""

    layer: str | None = None
    where: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # fields asked for, with their flags
    decimal: str = "auto"
    crs_is_given: bool = False


class FileLayer(ABC):
    """A layer in a file, which a study reads as a `Source`."""

    crs: Crs | None = None
    has_geometry = False
    geometry_is_text = False
    shape_warnings: Sequence[str] = ()
    may_be_meant = True  # False for a raster, which the user is unlikely to mean
    kind = ""  # the type of geometry, where the format declares one
    is_empty = False
    stated_count = 0  # of features, where the file gives it
    is_database = False
    id_column = ""
    hidden_fields: Sequence[str] = ()  # the geometry column, which a filter may name

    def __init__(
        self, path: Path, layer: str, fields: Mapping[str, bool], request: Request
    ) -> None:
        self.path, self.layer, self.fields, self.request = path, layer, fields, request
        self.name = self.table = layer  # a filter knows it as `table`, whatever it is renamed

    @property
    def files(self) -> Sequence[Path]:
        return [self.path]

    @abstractmethod
    def sample(self) -> Mapping[str, Sequence[object]]: ...

    @abstractmethod
    def read(self, columns: Sequence[str], *, points: bool, degrees: bool) -> Table: ...

    @abstractmethod
    def shapes(self) -> Sequence[bytes]: ...

    @abstractmethod
    def geometries(self) -> Column:
        """Return the shapely geometries of all features, ignoring the filter."""

    def evaluate(self, condition: str, fids: Column) -> Sequence[bool | None] | None:
        """Evaluate a condition on each feature in the format's own SQL, or return None."""
        return None


class Unreadable(FileLayer):
    """A layer that failed to open. Its error is raised only if that layer is wanted."""

    def __init__(
        self, path: Path, layer: str, request: Request, error: InputError, may_be_meant: bool = True
    ) -> None:
        super().__init__(path, layer, {}, request)
        self.error, self.may_be_meant = error, may_be_meant

    def _fail(self, *arguments: object, **options: object) -> NoReturn:
        raise self.error

    sample = read = shapes = geometries = _fail


def is_number(arrow_type: Any) -> bool:
    checks = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return any(check(arrow_type) for check in checks)


def from_arrow(values: Any) -> Column:
    """Convert an Arrow array to a column of a `Table`."""
    # NumPy would make floats of integers with a null among them, and so round the long ones.
    is_whole = pa.types.is_integer(values.type) and not values.null_count
    if is_whole or pa.types.is_floating(values.type):
        return np.array(values.to_numpy(zero_copy_only=False))
    if pa.types.is_string(values.type) and isinstance(values, pa.Array):
        coded = values.dictionary_encode(null_encoding="encode")  # equal texts share their memory
        return np.asarray(as_objects(coded.dictionary.to_pylist())[coded.indices.to_numpy()])
    return as_objects(values.to_pylist())
