"""Warn of places that can be solved, but may not answer the question that the user meant."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ...options.catalogue import Options
from .places import PlaceLayer
from .regularity import is_lattice

_FEW_PARCELS = 12


def input_warnings(place_layer: PlaceLayer, options: Options, layers: Collection[str]) -> list[str]:
    """Warn of land given as places, and of places on a lattice. `layers` are the further layers."""
    if "flows" in layers:
        return []
    return [*_land_as_places(place_layer, options), *_lattice(place_layer, options)]


def _land_as_places(place_layer: PlaceLayer, options: Options) -> list[str]:
    if not any(place_layer.dimensions):
        return []
    count = sum(group.n_features for group in place_layer.groups)
    are_parcels = options.routing.block is not None and options.reading.weight is None
    if count > max(options.question.facilities, _FEW_PARCELS * are_parcels):
        return []
    shape = "polygon" if 2 in place_layer.dimensions else "line"
    what = f"only {count:,} {shape}s, and each counts as one place at its centroid"
    if count == 1:
        what = f"a single {shape}, which counts as one place at its centroid"
    return [
        f"The input is {what}, so the trips say nothing about the land inside. If this is the "
        "land to lay out, give it as --boundary with --block, and as the input give the homes or "
        "other places that the site will serve."
    ]


def _lattice(place_layer: PlaceLayer, options: Options) -> list[str]:
    if options.question.bearing is not None:
        return []
    points = np.concatenate([group.points for group in place_layer.groups])
    if not is_lattice(points):
        return []
    return [
        "The places lie on a regular lattice, as census hexagons and raster cells do, and the "
        "bearing may only reflect that lattice: a grid along its rows saves turns that real "
        "trips would make. Check the bearing with addresses or buildings, or choose it from the "
        "whole leeway."
    ]
