"""Find the rows that sum up other rows: totals, subtotals and centres of gravity."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache

import numpy as np

from ...solver.arrays import Floats, Ints, Mask, Points
from ..frontend import Column
from .numerals import is_blank, is_numeral
from .packed import cells_that
from .screening import RowChecker
from .weight_sums import ROUNDING, summed_weights

_CERTAIN = (
    r"sub-? ?totals?|grand totals?|cent(?:re|er) of gravity|weighted (?:mean|average)"
    r"|zwischensumme|gesamtsumme|gesamtergebnis|sous-total|total général|total general"
)
# Each may also be a name or a value: Total sells petrol, and "average" is a rating.
_POSSIBLE = (
    r"totals?|totale|totaal|totalt|totaux|sum|summe|summa|suma|soma|somme|gesamt|insgesamt|razem"
    r"|ogółem|celkem|toplam|итого|всего|average|mean|mittelwert|moyenne|promedio|centroid|overall"
    r"|schwerpunkt|ergebnis|cog"
)
_EASTERN = "合計|合计|小計|小计|総計|总计|總計|합계|소계|平均"
_LABEL = re.compile(rf"\b(?:{_CERTAIN}|{_POSSIBLE})\b|{_EASTERN}|Σ|^all\b", re.IGNORECASE)
_ONLY_LABEL = re.compile(rf"(?:{_CERTAIN}|{_POSSIBLE}|{_EASTERN}|Σ|all|[\W_])+", re.IGNORECASE)
_CERTAIN_LABEL = re.compile(rf"\b(?:{_CERTAIN})\b|^(?:{_EASTERN})$", re.IGNORECASE)
# These words are never the name of a town or a rating.
_PLAIN_TOTAL = re.compile(r"\b(?:totals?|totale|totaal|sum|summe|gesamt|итого)\b", re.IGNORECASE)
_STATISTIC = re.compile(r"(?:min|max)(?:imum)?|median|count|std|st\.? ?dev", re.IGNORECASE)

_SMALL = 50_000  # in a larger table, labels are read only if something else suggests a total


def is_total_label(cell: object) -> bool:
    text = cell.strip() if isinstance(cell, str) else ""
    return len(text) < 40 and bool(_LABEL.search(text) and _ONLY_LABEL.fullmatch(text))


def mentions_total(cell: object) -> bool:
    return isinstance(cell, str) and bool(_LABEL.search(cell))


def check_totals(
    checker: RowChecker,
    points: Points,
    weights: Floats | None,
    read_labels: Callable[[], Mapping[str, Column]],
    *,
    is_table: bool,
) -> None:
    """Leave out totals that a label or a missing name marks, and warn of unmarked ones."""
    if len(points) < 2:
        return
    named = _check_labels_and_positions(checker, points, weights, read_labels, is_table)
    if weights is not None:
        sums, heavy = (
            _RowSums(points, weights, checker.usable),
            summed_weights(weights, checker.usable),
        )
        for row in np.flatnonzero(heavy)[:2]:
            heavy[row] = not sums.is_symmetric_centre(row)
        checker.suspect(
            heavy & ~named, "the weight is the sum of the other rows' weights, as in a total,"
        )


def _check_labels_and_positions(
    checker: RowChecker,
    points: Points,
    weights: Floats | None,
    read_labels: Callable[[], Mapping[str, Column]],
    is_table: bool,
) -> Mask:
    """Handle the totals that labels or positions show, and return the rows only warned of."""
    sums, labels = _RowSums(points, weights, checker.usable), cache(read_labels)
    adding_up = sums.adding_up() & (len(points) > 2)
    is_worth_reading = len(points) <= _SMALL or not checker.usable[[0, -1]].all()
    if not (adding_up.any() or (is_table and is_worth_reading)):
        return adding_up
    found = np.zeros(len(points), bool)
    for name, cells in labels().items():
        found |= _labelled(cells, [other for key, other in labels().items() if key != name], sums)
    if found.any():
        adding_up = _RowSums(points, weights, checker.usable & ~found).adding_up(found)
    names = [cells for cells in labels().values() if adding_up.any()]
    for cells in names:
        blank = cells_that(is_blank, cells)
        if not (blank & checker.usable & ~adding_up & ~found).any():
            found |= adding_up & blank
    # With no position, a row that has a name may be a place that was not found.
    if not names:
        found |= adding_up & ~np.isfinite(points)
        found[-1] |= adding_up[-1] and sums.ends_in_its_centre()
    checker.ignore(found, "totals, which are no places")
    if found.any() and not checker.usable[(last := np.flatnonzero(found)[-1]) :].any():
        notes = ~np.isfinite(points) & (np.arange(len(points)) > last)
        checker.ignore(notes & (weights is None or np.isnan(weights)), "the notes under the totals")

    rest = adding_up & checker.usable
    for row in np.flatnonzero(rest)[:5] if names else ():
        rest[row] = not sums.is_symmetric_centre(row)
    if rest[-1] and weights is not None and len(points) > 5 and sums.is_plain_sum(len(points) - 1):
        checker.reject(rest, "the values are the totals of the rows above")
    checker.suspect(rest, "the values are the totals of other rows")
    for cells in labels().values():
        ends = [row for row in (0, len(cells) - 1) if is_total_label(cells[row])]
        for row in dict.fromkeys([*ends, *_heavy_totals(cells, sums)]):
            if checker.usable[row] and (np.asarray(cells) == cells[row]).sum() == 1:
                rest[row] = True
                checker.suspicions.append(
                    f"{cells[row]!r} in {checker.named(np.arange(len(cells)) == row)} counts as a "
                    "place. If it is a total, delete it or leave it out with --where."
                )
    return rest


def _heavy_totals(cells: Column, sums: _RowSums) -> list[int]:
    """Find a few rows that say total and outweigh those above, as subtotals do after a filter."""
    likely = cells_that(lambda cell: isinstance(cell, str) and "otal" in cell, cells)
    rows = [row for row in np.flatnonzero(likely).tolist() if _PLAIN_TOTAL.search(cells[row])][:20]
    runs = (sums.of(slice(before + 1, row)) for before, row in zip([-1, *rows], rows))
    heavy = [row for row, run in zip(rows, runs) if not run.count or sums.outweighs(row, run)]
    return heavy if len(rows) == len(heavy) > 1 else []


def _labelled(cells: Column, beside: list[Column], sums: _RowSums) -> Mask:
    """Mark the rows that are labelled as totals, where their values or wording confirm it.

    A row with other text in the columns `beside` may be a place, with Total as its brand.
    """

    def is_bare(row: int) -> bool:
        words = (other[row] for other in beside if isinstance(other[row], str))
        return all(is_blank(word) or is_numeral(word) or mentions_total(word) for word in words)

    called = cells_that(mentions_total, cells)
    for end in (0, -1):  # a first or last row that alone has no name counts as labelled
        if len(cells) > 3 and is_blank(cells[end]) and cells_that(is_blank, cells).sum() == 1:
            called[end] = is_bare(end)
    rows, found = np.flatnonzero(called), np.zeros(len(cells), bool)
    if not 0 < len(rows) <= min(len(cells) / 2 + 1, _SMALL) or len(rows) == len(cells):
        return found
    edges, others = [-1, *rows.tolist(), len(cells)], sums.of(~called)
    for before, row, after in zip(edges, edges[1:], edges[2:]):
        parts = (sums.of(slice(before + 1, row)), sums.of(slice(row + 1, after)), others)
        is_label = is_blank(cells[row]) or is_total_label(cells[row])
        is_label = (is_label and is_bare(row)) or bool(_CERTAIN_LABEL.search(str(cells[row])))
        for part in parts:
            weight, summed, mean = sums.evidence(row, part)
            # A few small weights add up by chance, and a place may lie between two others.
            is_convincing = (
                part.count == 1 or not sums.has_position(row) or (is_label and part is others)
            )
            found[row] |= summed or (weight and (mean or is_convincing))
            found[row] |= mean and is_label and part.count > 2
    # Where many rows have such a label and few add up, those do so by chance.
    if 2 * found.sum() < len(rows):
        found[:] = False
    is_confirmed = found.any()
    for row in rows[~found[rows]]:
        if is_total_label(cells[row]):
            is_plain = not sums.usable[row] or bool(_CERTAIN_LABEL.search(cells[row].strip()))
            is_heavy = (
                is_bare(row) and _PLAIN_TOTAL.search(cells[row]) and sums.outweighs(row, others)
            )
            found[row] = is_confirmed or bool(is_heavy) or (len(rows) < 4 and is_plain)
    last = len(cells)
    while last and (found[last - 1] or _STATISTIC.fullmatch(str(cells[last - 1]).strip())):
        last -= 1
    found[last:] = found[last:].cumsum() > 0
    return found


class _Summary:
    """The sums and means that a total of some rows would hold."""

    def __init__(self, points: Points, weights: Floats) -> None:
        self.count, self.weight, self.sum = len(points), float(weights.sum()), complex(points.sum())
        self.means: list[complex] = []
        self.spread = self.largest = 0j
        if self.count:
            self.means = [self.sum / self.count]
            self.spread = complex(np.ptp(points.real), np.ptp(points.imag))
            self.largest = complex(abs(points.real).max(), abs(points.imag).max())
        if self.weight:
            self.means.append(complex((points * weights).sum() / self.weight))


class _RowSums:
    """Compares a row's weight and position with the sums of other rows."""

    def __init__(self, points: Points, weights: Floats | None, usable: Mask) -> None:
        self._points, self._weights, self.usable = points, weights, usable

    def of(self, part: slice | Mask) -> _Summary:
        usable = self.usable[part]
        points = self._points[part][usable]
        weights = np.ones(len(points)) if self._weights is None else self._weights[part][usable]
        return _Summary(points, weights)

    def evidence(self, row: int, part: _Summary) -> tuple[bool, bool, bool]:
        """Tell whether the row has the part's total weight, summed position and mean position."""
        point = complex(self._points[row])
        weight = self._weights is not None and _near(self._weights[row], part.weight)
        summed = bool(part.sum) and _length(point - part.sum) <= ROUNDING * abs(part.sum)
        if part.count < 2:
            is_copy = bool(part.count) and not _length(point - part.sum) > 0
            return is_copy and (weight or self._weights is None), False, False
        step = min(_last_digit(point) * 0.71, abs(part.spread) / 4)
        slack = max(step, ROUNDING * abs(part.spread))
        return weight, summed, any(_length(point - mean) <= slack for mean in part.means)

    def has_position(self, row: int) -> bool:
        return bool(np.isfinite(self._points[row]) and self._points[row])

    def outweighs(self, row: int, part: _Summary) -> bool:
        """Tell whether the row weighs at least as much as the part, like a total after a filter."""
        if self._weights is None or (part.count < 2 and self._weights[row] == part.weight):
            return False
        return bool(self._weights[row] >= part.weight > 0)

    def is_symmetric_centre(self, row: int) -> bool:
        """Tell whether the row lies at the middle of the others only because they are symmetric."""
        part = self.of(np.arange(len(self._points)) != row)
        is_even = len(part.means) == 2 and not abs(part.means[0] - part.means[1]) > 0
        return is_even and bool(self._points[row] == part.means[0])

    def ends_in_its_centre(self) -> bool:
        """Tell whether the last row is the centre of gravity of the rest, and not by symmetry."""
        part, point = self.of(slice(-1)), self._points[-1]
        if len(part.means) < 2:
            return False
        plain, weighted = (abs(point - mean) for mean in part.means)
        return bool(5 * weighted < plain and self.evidence(-1, part)[2])

    def is_plain_sum(self, row: int) -> bool:
        return self.evidence(row, self.of(slice(row)))[1]

    def adding_up(self, known: Mask | None = None) -> Mask:
        """Mark the rows whose values total all other rows, or each run of rows in turn."""
        count = len(self._points)
        found = np.zeros(count, bool) if known is None else known.copy()
        key = self._points.real if self._weights is None else self._weights
        key = np.where(np.isfinite(key) & ~found, key, 0)
        terms = np.where(self.usable, key, 0)
        for order in (np.arange(count), np.arange(count)[::-1]):
            for first in (0, 1):  # a grand total may stand before the first run
                chain = list(self._chain(order[first:], key, terms))
                # Two rows in a row may add up by chance, but not run after run to the end.
                runs = np.diff([-1, *chain]) > 2
                if runs.sum() > 1 and self.usable[order[chain[-1] + first + 1 :]].sum() <= 1:
                    found[order[first:][chain]] = True
        terms[found] = 0
        others = terms.sum() - terms
        for factor in (1, 2):  # a sum down the whole column takes in the subtotals too
            fits = ~found & (key != 0) & (abs(key - factor * others) <= ROUNDING * abs(key))
            for row in np.flatnonzero(fits)[:5] if factor == 1 or found.any() else ():
                part = ~found & (np.arange(count) != row)
                found[row] = factor == 2 or self._is_total(row, self.of(part), least=3)
        return found if known is None else found & ~known

    def _chain(self, order: Ints, key: Floats, terms: Floats) -> Iterator[int]:
        """Yield the indices in `order` of rows that each total the rows since the previous one."""
        start, size = 0, 64
        while start < len(order) and size <= 4 * _SMALL:
            rows = order[start : start + size]
            before = terms[rows].cumsum() - terms[rows]
            fits = (before != 0) & (abs(key[rows] - before) <= ROUNDING * abs(before))
            for at in np.flatnonzero(fits)[:5].tolist():
                low, high = sorted((rows[0], rows[at - 1]))
                if self._is_total(rows[at], self.of(slice(low, high + 1)), least=1):
                    yield start + at
                    start, size = start + at + 1, 64
                    break
            else:
                if start + size >= len(order):
                    return
                size *= 8

    def _is_total(self, row: int, part: _Summary, least: int) -> bool:
        if part.count < least:
            return False
        weight, summed, mean = self.evidence(row, part)
        point = complex(self._points[row])
        if self._weights is not None:
            # Places at one spot lie at their mean, whatever they are.
            at_mean = mean and bool(part.spread)
            return weight and (summed or at_mean or part.count == 1 or not np.isfinite(point))
        # The corner of a rectangle, or a point in a row, is also the sum of others.
        stands_out = abs(point.real) > 2 * part.largest.real and abs(point.imag) > part.largest.imag
        return summed and (stands_out or (least == 1 and abs(point) > 1.2 * abs(part.largest)))


def _length(step: complex) -> float:
    """Do as `abs`, which raises on a complex NaN if an earlier number such as 1e999 overflowed."""
    return math.hypot(step.real, step.imag)


def _near(value: float, total: float) -> bool:
    return bool(total) and bool(abs(value - total) <= ROUNDING * abs(total))


def _last_digit(point: complex) -> float:
    """Return the step to which a position seems to be rounded."""
    for digits in range(7):
        if all(round(part, digits) == part for part in (point.real, point.imag)):
            return 10.0**-digits
    return 0.0
