"""Choose the columns that hold the position, by their names and their first values."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ....errors import InputError
from ....options.reading import Reading
from ....solver.arrays import Floats, Mask, Points
from ..fields import find_field, listed
from ..numerals import is_blank, is_numeral, parse_number
from . import names
from .columns import Axis, OneColumn, TwoColumns, WktColumn
from .names import ColumnPair
from .notation import WKT, first_srid, parse_angle, parse_coordinates, wkt_columns

Sample = Mapping[str, Sequence[object]]
PositionReader = Union[TwoColumns, OneColumn, WktColumn]
_VERTEX = re.compile(r"(-?\d[\d.]*) +(-?\d[\d.]*)")

# How clearly the names of the columns say that they hold a position, the clearest first.
_USUAL_WKT, _WHOLE, _WORD, _JOINED, _UNLIKE, _OTHER_WKT, _ONE_COLUMN = range(7)


@dataclass(frozen=True)
class ColumnChoice:
    """Columns that could hold the position, with the evidence for and against them."""

    reader: PositionReader
    points: Points  # of the sampled rows; NaN where there is none
    name_rank: int
    says_degrees: bool = False  # whether it is known to be longitude and latitude
    doubt: str | None = None  # what else the columns may hold, such as quantities
    is_text: bool = False

    @property
    def found(self) -> Points:
        return self.points[np.isfinite(self.points)]

    @property
    def fits_degrees(self) -> bool:
        """Whether the values could be degrees in either order. A swap gets its own message."""
        x, y = abs(self.found.real), abs(self.found.imag)
        return _mostly((np.minimum(x, y) <= 90) & (np.maximum(x, y) <= 360), empty=True)

    @property
    def is_coarse(self) -> bool:
        """Whether an axis has only whole degrees, as counts do. Zeros may be failed geocodes."""
        if not isinstance(self.reader, TwoColumns) or self.reader.x.minutes_seconds:
            return False
        axes = self.found.real, self.found.imag
        return self.has_crs and any(axis.any() and not (axis % 1).any() for axis in axes)

    @property
    def has_crs(self) -> bool:
        if isinstance(self.reader, WktColumn) and self.reader.srid:
            return True
        return self.says_degrees and self.fits_degrees


def has_positions(sample: Sample) -> bool:
    return any(_choices(sample))


def choose_columns(
    fields: Mapping[str, bool], sample: Sample, reading: Reading, degrees: bool
) -> ColumnChoice:
    """Choose the position's columns. `degrees` says that the stated CRS is geographic."""
    if reading.x_field and reading.y_field:
        chosen = _named(fields, sample, reading.x_field, reading.y_field)
    else:
        chosen = _best(fields, sample, reading, degrees)
    is_flat = not degrees and (reading.src_crs or not chosen.says_degrees)
    reader = chosen.reader
    if isinstance(reader, OneColumn) and is_flat and not names.says_y_first(reader.name):
        return replace(chosen, reader=replace(reader, x_first=True))
    return chosen


def _best(
    fields: Mapping[str, bool], sample: Sample, reading: Reading, degrees: bool
) -> ColumnChoice:
    every = list(_choices(sample))
    if not every:
        raise InputError(
            f"There is no geometry, and no x/y or lon/lat pair among the columns {listed(fields)}. "
            "Name the two with --x-field and --y-field."
        )
    fullest = max(len(one.found) for one in every)

    def rank(one: ColumnChoice) -> tuple[object, ...]:
        if not reading.src_crs:
            suits = one.has_crs
            # Less usual columns do not displace x and y if they leave more rows with no position.
            suits &= one.name_rank <= _WHOLE or len(one.found) == fullest
        elif degrees:
            suits = one.fits_degrees
        else:
            suits = not one.has_crs if reading.planar else not one.fits_degrees
        is_empty = fullest > 0 and not len(one.found)
        wrong_kind = one.says_degrees != (degrees or not reading.src_crs)
        faults = one.is_text, is_empty, bool(one.doubt), not suits, one.is_coarse
        return (*faults, one.name_rank, wrong_kind)

    best = min(map(rank, every))
    chosen, *rivals = (one for one in every if rank(one) == best)
    if chosen.name_rank == _USUAL_WKT:
        return chosen
    if not all(np.array_equal(one.points, chosen.points, equal_nan=True) for one in rivals):
        columns = dict.fromkeys(name for one in (chosen, *rivals) for name in one.reader.columns)
        how = "the two with" if isinstance(chosen.reader, TwoColumns) else "one as both"
        raise InputError(
            f"Several columns could hold the coordinates: {listed(columns)}. "
            f"Name {how} --x-field and --y-field."
        )
    if chosen.has_crs and not reading.src_crs:
        shapes = (one for one in every if one.name_rank == _USUAL_WKT and _agree(one, chosen))
        return next((replace(one, says_degrees=True) for one in shapes), chosen)
    return chosen


def _named(fields: Mapping[str, bool], sample: Sample, x: str, y: str) -> ColumnChoice:
    x = find_field(x, fields, "--x-field", numeric=True)
    y = find_field(y, fields, "--y-field", numeric=True)
    if x != y:
        degrees = any(pair.degrees for pair in names.coordinate_pairs([x, y]))
        return replace(_two_columns(ColumnPair(x, y, degrees), sample), doubt=None)
    for one in _single_columns({x: sample[x]}, asked=True):
        return one
    raise InputError(f"--x-field and --y-field are both {x!r}. Name two columns.")


def _choices(sample: Sample) -> Iterator[ColumnChoice]:
    fields = list(sample)
    pairs = names.coordinate_pairs(fields)
    wholes = [one for pair in pairs for one in pair[:2] if pair.degrees]
    parts = {part for one in wholes for part in _angle_axis(one, False, sample).minutes_seconds}
    for pair in pairs:
        if parts.isdisjoint(pair[:2]):
            one = _two_columns(pair, sample)
            if pair.match != names.JOINED or (one.fits_degrees and not one.is_text):
                yield one
    yield from _single_columns(sample, asked=False)


def _two_columns(pair: ColumnPair, sample: Sample) -> ColumnChoice:
    x, y = _values(sample[pair.x]), _values(sample[pair.y])
    points = x.astype(complex)
    points.imag = y
    texts = [cell for name in pair[:2] for cell in sample[name] if isinstance(cell, str)]
    lettered = any(not parse_number(text) and _is_marked_angle(text) for text in texts)
    degrees = pair.degrees or lettered
    if degrees:
        axes = _angle_axis(pair.x, False, sample), _angle_axis(pair.y, True, sample)
        # A column "min" beside only one of the two is a time or a minimum.
        if bool(axes[0].minutes_seconds) != bool(axes[1].minutes_seconds):
            axes = replace(axes[0], minutes_seconds=()), replace(axes[1], minutes_seconds=())
    else:
        axes = Axis(pair.x, None), Axis(pair.y, None)
    filled = [[not is_blank(cell) for cell in sample[name]] for name in pair[:2]]
    is_text = any(
        not _mostly(np.isfinite(values[np.array(rows, bool)]), empty=True)
        for values, rows in zip((x, y), filled)
    )
    name_rank = (_WHOLE, _WORD, _JOINED)[pair.match] if pair.alike else _UNLIKE
    if not pair.alike and any(axis.minutes_seconds or axis.negative for axis in axes):
        name_rank = _WORD
    elif name_rank == _WORD and pair.is_x_and_y and not (degrees or names.is_place_name(pair.x)):
        name_rank = _JOINED
    one = ColumnChoice(TwoColumns(pair, *axes), points, name_rank, degrees, is_text=is_text)
    if pair.could_be_sizes and not lettered and not _look_like_positions(one.found):
        return replace(one, doubt="a length and a width")
    return replace(one, doubt="quantities") if pair.could_be_quantities else one


def _angle_axis(name: str, is_latitude: bool, sample: Sample) -> Axis:
    fields, values = list(sample), _values(sample[name])
    values = values[np.isfinite(values)]
    parts = names.minutes_seconds(name, fields)
    if (values % 1).any() or any((_values(sample[part]) > 60).any() for part in parts):
        parts = []
    sides = {"N", "S", "NORTH", "SOUTH"} if is_latitude else {"E", "W", "EAST", "WEST"}
    letters = None
    for after in fields[fields.index(name) + len(parts) + 1 :][:1]:
        shown = {str(cell).strip().upper() for cell in sample[after] if not is_blank(cell)}
        if shown and shown <= sides and names.is_hemisphere_name(after):
            letters = after
    # Values that have their sign already are not negated again.
    negative = names.says_negative(name, latitude=is_latitude) and _mostly(values >= 0)
    return Axis(name, is_latitude, tuple(parts), letters, negative)


def _single_columns(sample: Sample, *, asked: bool) -> Iterator[ColumnChoice]:
    for name in wkt_columns(sample):
        matches = (WKT.match(str(cell)) for cell in sample[name])
        vertices = (match and _VERTEX.search(match[2]) for match in matches)
        pairs = [_values(vertex.groups() if vertex else (None, None)) for vertex in vertices]
        points = np.array([complex(*pair) for pair in pairs], complex)
        name_rank = _USUAL_WKT if names.is_wkt_name(name) else _OTHER_WKT
        yield ColumnChoice(WktColumn(name, first_srid(sample[name])), points, name_rank)
    for name, cells in sample.items():
        texts = [cell for cell in cells if isinstance(cell, str) and not is_blank(cell)]
        found = [
            both for text in texts if not parse_number(text) and (both := parse_coordinates(text))
        ]
        is_named = asked or names.is_place_name(name)
        if not found or (2 * len(found) <= len(texts) and not is_named):
            continue
        first, second = np.array([one[:2] for one in found]).T
        degrees = _mostly((abs(first) <= 360) & (abs(second) <= 360))
        x_first = names.says_x_first(name) or (degrees and _mostly(abs(first) > 90))
        reader = OneColumn(name, x_first)
        points = np.array([reader.point(cell) for cell in cells], complex)
        one = ColumnChoice(reader, points, _ONE_COLUMN, degrees and not names.says_xy(name))
        is_shown = any(each.x_first is not None for each in found)
        if is_shown or (degrees and _look_like_positions(one.found)):
            yield replace(one, says_degrees=degrees)
        elif is_named:
            is_fine = _mostly(one.found != one.found.round(1))
            yield replace(one, says_degrees=one.says_degrees and is_fine)


def _values(cells: Sequence[object]) -> Floats:
    """Read cells roughly, to judge a column by. An ambiguous number takes its smaller value."""

    def value(cell: object) -> float:
        if not isinstance(cell, str):
            return float(cell) if is_numeral(cell) else np.nan  # type: ignore[arg-type]
        if found := parse_number(cell):
            return min(found.values(), key=abs)
        return written.degrees if (written := parse_angle(cell)) else np.nan

    values = np.array([value(cell) for cell in cells], float)
    return np.where(np.isfinite(values), values, np.nan)


def _is_marked_angle(text: str) -> bool:
    found = parse_angle(text)
    return found is not None and (found.is_latitude is not None or "°" in text)


def _look_like_positions(points: Points) -> bool:
    """Tell whether values are too precise, or too close together, to be the sizes of things."""
    if not len(points) or _mostly(abs(points - points.round(3)) > 1e-9):
        return True
    middle = complex(np.median(points.real), np.median(points.imag))
    is_close = _mostly(abs(points - middle) < abs(middle) / 15)
    return is_close and abs(middle.imag) > 20 and _mostly(points != points.round())


def _agree(shapes: ColumnChoice, degrees: ColumnChoice) -> bool:
    gaps = abs(shapes.points - degrees.points)
    return shapes.fits_degrees and _mostly(gaps[np.isfinite(gaps)] < 0.5)


def _mostly(truths: Mask, *, empty: bool = False) -> bool:
    return bool(2 * truths.sum() > len(truths)) if len(truths) else empty
