"""Read a layer as places: weighted points that have been checked and can be solved."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...options.reading import Reading
from ...solver.arrays import Floats, Ints, Points
from ...solver.checks import LARGEST
from ..frontend import Column, Crs, Engine, Source, Table
from ..geography.crs import check_coordinates, in_degrees, is_projected, parse_crs, stated_crs
from ..geography.plane import Plane, choose_plane
from .fields import find_field
from .non_data_rows import cad_fields, cad_places, check_headers
from .packed import PackedText
from .positions.axes_and_zones import axes_in_order, in_one_zone, zone_field
from .positions.choice import ColumnChoice, PositionReader, choose_columns
from .positions.columns import TwoColumns, WktColumn
from .positions.notation import check_srid
from .positions.outliers import check_no_data, check_signs_and_order
from .screening import RowChecker, as_label
from .totals import check_totals

MAX_GROUPS = 20_000


@dataclass(frozen=True)
class Places:
    """One group's places, in the layer's CRS. The points of a MultiPoint share a row number."""

    points: Points
    weights: Floats
    ids: Column
    rows: Ints
    crs: Crs | None
    group: object = None
    suspicions: Sequence[str] = ()  # warnings about the points, which may also explain an error

    def take(self, which: Column) -> Places:
        arrays = (self.points, self.weights, self.ids, self.rows)
        points, weights, ids, rows = (array[which] for array in arrays)
        return replace(self, points=points, weights=weights, ids=ids, rows=rows)

    def in_plane(self, work_crs: str | None, engine: Engine) -> tuple[Plane, Points]:
        with with_likely_causes(self.suspicions):
            return choose_plane(self.points, self.weights, self.ids, self.crs, work_crs, engine)

    @property
    def n_features(self) -> int:
        return int(np.count_nonzero(np.diff(self.rows))) + 1


@dataclass(frozen=True)
class PlaceLayer:
    """The places that were read from one layer, in groups, and how they were read."""

    groups: list[Places]
    n_read: int
    skipped_ids: Column
    description: str  # what was taken for the positions and the weights
    warnings: list[str]
    dimensions: Collection[int] = ()  # of its shapes: 0 for points, 1 for lines, 2 for polygons


def read_places(source: Source, reading: Reading, engine: Engine) -> PlaceLayer:
    weight, group, id_field = (
        name and find_field(name, source.fields, flag, numeric=flag == "--weight")
        for name, flag in (
            (reading.weight, "--weight"),
            (reading.group_by, "--group-by"),
            (reading.id_field, "--id-field"),
        )
    )
    chosen, crs = _position_columns(source, reading, engine)
    reader = chosen.reader if chosen else None
    is_flat = crs is None or is_projected(crs)
    zone = zone_field(source.fields, crs) if is_flat and isinstance(reader, TwoColumns) else None
    wanted = [name for name in (weight, group, id_field, zone) if name]
    table = _read(source, wanted, reader, crs, engine)

    checker = RowChecker(table, reading)
    rows, count = checker.point_rows, len(table.fids)
    if reader is None or isinstance(reader, WktColumn):
        points = np.asarray(table.points)
        is_finite = (abs(points.real) < LARGEST) & (abs(points.imag) < LARGEST)
        checker.reject(checker.rows_of(~is_finite), "the geometry is null, empty or not finite")
    else:
        points = reader.read(checker, reading.decimal)
    if isinstance(reader, TwoColumns):
        check_headers(checker, *reader.pair[:2])
    weights = checker.numbers(weight) if weight else np.ones(count)
    if table.owners is None and not cad_fields(source.fields):
        used = [weight, *(reader.columns if reader else ())]
        check_totals(
            checker,
            points,
            weights if weight else None,
            lambda: _label_columns(source, used),
            is_table=reader is not None,
        )
    labels = checker.labels(group) if group else None

    check_no_data(checker, points, weights, crs)
    if is_flat and isinstance(reader, TwoColumns):
        points = in_one_zone(checker, points, crs, zone)
    if crs is not None and checker.usable.any():
        pair = reader.pair if isinstance(reader, TwoColumns) and not reading.x_field else None
        in_order = not is_flat or axes_in_order(checker, points, crs, pair)
        if not in_order and isinstance(reader, TwoColumns):
            points, reader = 1j * points.conj(), replace(reader, x=reader.y, y=reader.x)
        check_signs_and_order(checker, points, weights, crs, grouped=bool(group))
    doubts = [*_column_doubts(chosen), *checker.suspicions]
    with with_likely_causes(doubts):
        kept, skipped = checker.rows_to_keep(labels)

    ids = np.asarray(table.columns[id_field]) if id_field else table.fids
    places = Places(points, weights, ids, rows, crs, suspicions=tuple(doubts))
    if table.owners is not None:
        places = replace(places, weights=(weights / np.bincount(rows))[rows], ids=ids[rows])
    if not kept.all():
        places = places.take(kept[rows])
    with with_likely_causes(places.suspicions):
        doubts += [] if reading.planar else check_coordinates(places.points, crs)
    if len(table.dimensions) > 1:
        doubts.append(
            "The layer mixes points, lines or polygons, and each counts as a place. If some are "
            "walls or outlines, leave them out with --where."
        )
    description = f"weighted by {weight!r}" if weight else "no weight field, so each has weight 1"
    description += f"; {reader}" if reader else ""
    groups = [places] if labels is None else _split(places, labels[places.rows])
    warnings = [*table.warnings, *skipped, *checker.remarks, *doubts]
    return PlaceLayer(groups, count, ids[~kept], description, warnings, table.dimensions)


@contextmanager
def with_likely_causes(suspicions: Sequence[str]) -> Iterator[None]:
    """Start any error with the warnings that may explain it, as a failed run shows no warnings."""
    try:
        yield
    except InputError as error:
        raise InputError(" ".join([*suspicions, str(error)])) from None


def id_texts(ids: Column) -> Column:
    if ids.dtype.kind in "iu":
        return np.array(list(map(str, ids.tolist())), object)
    labels = (as_label(value) for value in ids.tolist())
    return np.array([None if label is None else str(label) for label in labels], object)


def _position_columns(
    source: Source, reading: Reading, engine: Engine
) -> tuple[ColumnChoice | None, Crs | None]:
    """Choose the columns that hold the positions (None for the geometry), and their CRS."""
    crs = stated_crs(None if source.geometry_is_text else source.crs, reading, engine)
    if source.has_geometry and not source.geometry_is_text and not reading.x_field:
        return None, crs
    degrees = in_degrees(crs)
    chosen = choose_columns(source.fields, source.sample(), reading, degrees)
    if isinstance(chosen.reader, WktColumn) and chosen.reader.srid:
        return chosen, stated_crs(engine.crs(f"EPSG:{chosen.reader.srid}"), reading, engine)
    if chosen.says_degrees and not reading.src_crs and not degrees:
        return chosen, parse_crs("EPSG:4326", "--src-crs", engine)
    return chosen, crs or stated_crs(source.crs, reading, engine)


def _column_doubts(chosen: ColumnChoice | None) -> list[str]:
    if chosen is None or not chosen.doubt:
        return []
    x, y = chosen.reader.columns[:2]
    return [
        f"{x!r} and {y!r} were taken as the position, but they look like {chosen.doubt}. Name the "
        "coordinates with --x-field and --y-field."
    ]


def _read(
    source: Source, names: list[str], reader: PositionReader | None, crs: Crs | None, engine: Engine
) -> Table:
    degrees, cad = in_degrees(crs), cad_fields(source.fields)
    wanted = dict.fromkeys([*names, *cad, *(reader.columns if reader else ())])
    table = source.read(list(wanted), points=reader is None, degrees=degrees)
    if isinstance(reader, WktColumn):
        shapes = table.columns[reader.name]
        if isinstance(shapes, PackedText) and (points := shapes.plain_points()) is not None:
            table = replace(table, points=points, dimensions=[0])
        else:
            check_srid(table, shapes, reader.srid)
            table = engine.placed(table, shapes, degrees=degrees)
    return table.take(cad_places(table.columns)) if cad else table


def _label_columns(source: Source, used: Sequence[str | None]) -> Mapping[str, Column]:
    """Read the columns that may hold a total's label: the first, and the first three of text."""
    texts = [name for name, numeric in source.fields.items() if not numeric and name not in used]
    first = [name for name in list(source.fields)[:1] if name not in used]
    names = dict.fromkeys([*first, *texts[:3]])
    return source.read(list(names), points=False, degrees=False).columns if names else {}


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
