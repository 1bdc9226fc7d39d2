"""Read the flow table, and check that flows connect each new facility to an existing one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...options.reading import Reading
from ...solver.arrays import Floats, Ints
from ..frontend import Column, Source
from .fields import find_field, listed, match_field
from .from_to_matrix import matrix_as_list
from .ids import KnownIds, near_misses, unify_names
from .places import id_texts
from .screening import RowChecker, check_feature_count, feature_limit
from .totals import is_total_label

FLOW_COLUMNS = ("from", "to", "flow")
MAX_FLOWS = 50_000


@dataclass(frozen=True)
class FlowTable:
    """The flows between facilities, some of which are yet to be placed."""

    names: Column  # the existing facilities, then the new ones
    new: list[str]
    links: Ints  # of shape (2, n), with indices into `names`
    flows: Floats
    warnings: list[str]


def read_flows(source: Source, ids: Column, skipped_ids: Column, reading: Reading) -> FlowTable:
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    existing = id_texts(ids).tolist()
    columns, table = list(FLOW_COLUMNS), None
    if not all(match_field(name, source.fields) for name in columns):
        table = matrix_as_list(source, KnownIds(existing), FLOW_COLUMNS, reading.decimal)
    if table is None:
        try:
            columns = [find_field(name, source.fields, "the flow table") for name in columns]
        except InputError as error:
            raise InputError(
                f"{error} Give the columns from, to and flow, or a from-to matrix whose first row "
                "and column hold the names in --id-field."
            ) from None
    refusal = f"There are over {MAX_FLOWS:,} rows. Sum the flows of each pair first."
    with feature_limit(most=MAX_FLOWS, refusal=refusal):
        table = table or source.read(columns, points=False, degrees=False)
        check_feature_count(len(table.fids))
    checker = RowChecker(table, reading)
    ends = [id_texts(checker.labels(name)) for name in columns[:2]]
    flows = checker.numbers(columns[2])
    if not checker.usable.all():
        totals = np.array([any(map(is_total_label, both)) for both in zip(*ends)], bool)
        checker.ignore(totals & ~checker.usable & (flows > 0), "totals, which are no flows")
    kept, warnings = checker.rows_to_keep()
    warnings += checker.remarks

    skipped = id_texts(skipped_ids).tolist()
    ends, notes = unify_names(ends, kept, [*existing, *skipped])
    warnings += notes

    named = {name for end in ends for name in end[kept]}
    number: dict[str, int] = {}
    for index, name in enumerate(existing):
        if number.setdefault(name, index) != index and name in named:
            raise InputError(f"Several facilities are called {name!r}. Choose a unique --id-field.")
    new = sorted(named - set(number))
    if lost := set(new) & set(skipped):
        raise InputError(
            f"There are flows for {listed(sorted(lost))}, which --skip-invalid left out of the "
            "input. Correct those features, or remove their flows."
        )
    if not new:
        raise InputError("Every name is an existing facility. Add flows to a new one, to place it.")
    number.update({name: len(existing) + index for index, name in enumerate(new)})

    used = kept & (flows > 0) & (ends[0] != ends[1])
    links = np.array([[number[name] for name in end[used]] for end in ends], np.intp)
    size = len(existing) + len(new)
    _, part = connected_components(coo_matrix((flows[used], tuple(links)), (size, size)), False)
    if loose := np.array(new)[~np.isin(part[len(existing) :], part[: len(existing)])].tolist():
        raise InputError(
            f"No chain of flows ties {listed(loose)} to an existing facility, so there is no best "
            "place for it. Add a flow, or correct the name to match --id-field."
        )
    warnings += near_misses(new, existing)
    names = np.array([*existing, *new], object)
    # Sorted, so that row order cannot decide among equally good layouts.
    order = np.lexsort((flows[used], *names[links].astype(str)))
    return FlowTable(names, new, links[:, order], flows[used][order], [*table.warnings, *warnings])
