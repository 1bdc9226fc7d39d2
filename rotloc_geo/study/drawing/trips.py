"""Each place's trip: its route, and the site that it goes to."""

from __future__ import annotations

import numpy as np

from ...solver.geometry.grid import turn
from ..inputs.flow_table import FlowTable
from ..inputs.places import id_texts
from ..solving.result import Result
from ..tasks.given_sites import n_new
from .drawing import Drawing, least_length


def routes(result: Result) -> Drawing:
    trips, turned = result.trips, turn(result.best.bearing)
    ends = np.where(
        trips.lengths > least_length(result), trips.ends, trips.starts + least_length(result)
    )
    bends = trips.starts + ((ends - trips.starts) * turned).real / turned
    fields = allocation(result).fields
    if flows := result.found(FlowTable):
        fields.update(id=flows.names[flows.links[0]], to_id=flows.names[flows.links[1]])
    return Drawing(fields, np.c_[trips.starts, bends, ends].ravel(), np.full(len(ends), 3))


def allocation(result: Result) -> Drawing:
    trips = result.trips
    fields = {
        "id": id_texts(result.places.ids),
        "site": trips.sites + 1,
        "weight": trips.weights,
        "dist": trips.lengths,
        "cost": trips.weights * trips.lengths,
        "existing": trips.sites >= n_new(result),
    }
    return Drawing(fields, trips.starts)
