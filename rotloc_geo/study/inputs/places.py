"""From a layer to weighted points that are fit to solve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...options.reading import Reading
from ...solver.checks import LARGEST
from ...solver.grid import Floats, Ints, Points
from ..frontend import Column, Crs, Engine, Source
from ..geography.crs import check_coordinates, in_degrees, parse_crs, stated_crs
from .fields import find_coordinates, find_field
from .screening import Screen, as_label

MAX_GROUPS = 20_000


@dataclass(frozen=True)
class Places:
    """One entry a point, in the layer's CRS. A MultiPoint has several, with one row number."""

    points: Points
    weights: Floats
    ids: Column
    rows: Ints
    crs: Crs | None
    group: object = None

    def take(self, which: Column) -> Places:
        arrays = (self.points, self.weights, self.ids, self.rows)
        points, weights, ids, rows = (array[which] for array in arrays)
        return replace(self, points=points, weights=weights, ids=ids, rows=rows)

    @property
    def n_features(self) -> int:
        return int(np.count_nonzero(np.diff(self.rows))) + 1


@dataclass(frozen=True)
class Survey:
    """What a layer gave."""

    groups: list[Places]
    n_read: int
    skipped_ids: Column
    description: str  # what was taken for the positions and the weights
    warnings: list[str]


def read_places(source: Source, reading: Reading, engine: Engine) -> Survey:
    weight, group, id_field = (
        name and find_field(name, source.fields, flag, numeric=flag == "--weight")
        for name, flag in (
            (reading.weight, "--weight"),
            (reading.group_by, "--group-by"),
            (reading.id_field, "--id-field"),
        )
    )
    crs, pair = stated_crs(source.crs, reading, engine), None
    degrees = crs is not None and in_degrees(crs)
    if reading.x_field or not source.has_geometry:
        projected = bool(reading.src_crs) and not degrees
        pair = find_coordinates(source.fields, reading.x_field, reading.y_field, projected)
        if pair.degrees and not reading.src_crs and not degrees:
            crs, degrees = parse_crs("EPSG:4326", "--src-crs", engine), True
    wanted = [name for name in (weight, group, id_field, *(pair[:2] if pair else ())) if name]
    table = source.read(list(dict.fromkeys(wanted)), points=not pair, degrees=degrees)

    screen, count = Screen(table, reading), len(table.fids)
    rows = np.arange(count) if table.owners is None else table.owners
    if pair:
        points = screen.numbers(pair.x, signed=True).astype(complex)
        points.imag = screen.numbers(pair.y, signed=True)
    else:
        points = np.asarray(table.points)
        nowhere = np.zeros(count, bool)
        nowhere[rows[~((abs(points.real) < LARGEST) & (abs(points.imag) < LARGEST))]] = True
        screen.reject(nowhere, "the geometry is null, empty or not finite")
    weights = screen.numbers(weight) if weight else np.ones(count)
    if pair and weight and count > 5 and _is_sum(weights) and _is_sum(points):
        screen.reject(rows == count - 1, "the values are the totals of the rows above")
    labels = screen.labels(group) if group else None
    kept, skipped = screen.verdict(labels)

    ids = table.columns[id_field] if id_field else table.fids
    places = Places(points, weights, ids, rows, crs)
    if table.owners is not None:
        places = replace(places, weights=(weights / np.bincount(rows))[rows], ids=ids[rows])
    if skipped:
        places = places.take(kept[rows])
    doubts = [] if reading.planar else check_coordinates(places.points, crs)
    if len(table.dimensions) > 1:
        doubts.append(
            "The layer mixes points, lines or polygons, and each counts as a place. If some are "
            "walls or outlines, leave them out with --where."
        )
    description = f"weighted by {weight!r}" if weight else "no weight field, so each has weight 1"
    if pair:
        description += f"; x from {pair.x!r}, y from {pair.y!r}"
    groups = [places] if labels is None else _split(places, labels[places.rows])
    return Survey(groups, count, ids[~kept], description, [*table.warnings, *skipped, *doubts])


def id_texts(ids: Column) -> Column:
    if ids.dtype.kind in "iu":
        return np.array(list(map(str, ids.tolist())), object)
    labels = (as_label(value) for value in ids.tolist())
    return np.array([None if label is None else str(label) for label in labels], object)


def _is_sum(values: Column) -> bool:
    """Whether the last value is a spreadsheet's total, up to the digits that it shows."""
    return bool(abs(values[:-1].sum() - values[-1]) < 1e-3 * abs(values[-1]))


def _split(places: Places, labels: Column) -> list[Places]:
    names = sorted(set(labels), key=lambda label: (isinstance(label, str), label))
    if len(names) > MAX_GROUPS:
        raise InputError(
            f"--group-by gives {len(names):,} groups, and the limit is {MAX_GROUPS:,}. "
            "Choose a field that names districts, not single features."
        )
    number = {name: index for index, name in enumerate(names)}
    codes = np.array([number[label] for label in labels])
    members = np.split(codes.argsort(kind="stable"), np.bincount(codes).cumsum()[:-1])
    return [replace(places.take(which), group=name) for name, which in zip(names, members)]
