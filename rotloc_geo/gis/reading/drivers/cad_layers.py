"""Choose among a drawing's CAD layers, which GDAL gives all together as one layer."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ....errors import InputError, flag
from ....options.layers import FURTHER_LAYERS
from ....options.option import Kind
from ....study.geography import wkb
from ....study.geography.outlines.nesting import containers
from ....study.inputs.fields import listed, match_field


def match_cad_layers(names: str, cad_layers: Collection[str]) -> list[str]:
    """Return the CAD layers in a list such as "SITE,PONDS", or none unless all of them exist."""
    if whole := match_field(names, cad_layers):
        return [whole]
    found = [match_field(name, cad_layers) for name in names.split(",")]
    return [] if None in found else list(filter(None, found))


def places_warning(role: str, cad_layers: Sequence[str]) -> list[str]:
    """Warn if places come from several CAD layers, none of which the user named."""
    if len(names := sorted(set(cad_layers))) < 2:
        return []
    how = f"as {flag(role)} FILE:A,B" if role else "as --layer A,B"
    return [
        f"Everything on the CAD layers {listed(names)} counts as a place. If some hold walls, a "
        f"frame or a title block, name the right ones {how}. The name '*' stands for all."
    ]


def shape_layers(
    role: str, shapes: Sequence[bytes], cad_layers: Sequence[str]
) -> tuple[list[str], list[str]]:
    """Choose the CAD layers of a further layer if the user named none, with any warning."""
    drawn = {name: list[bytes]() for name in sorted(set(cad_layers))}
    for shape, name in zip(shapes, cad_layers):
        drawn[name].append(shape)
    every, parts = list(drawn), {name: wkb.decode(some) for name, some in drawn.items()}
    names = [name for name in every if parts[name].n_with_either]
    if len(names) < 2:
        return every, []
    how = f"as {flag(role)} FILE:LAYER, several as FILE:A,B, or all as 'FILE:*'"
    if own := [name for name in names if name.lower().replace("-", "_") == role]:
        others = [name for name in names if name not in own]
        return own, [
            f"Only the CAD layer {listed(own)} was read, and not {listed(others)}. "
            f"Name another {how}."
        ]
    if FURTHER_LAYERS[role].kind is Kind.POLYGONS:
        _check_apart({name: drawn[name] for name in names}, how)
    return every, [
        f"The CAD layers {listed(names)} were all read as one. If some hold other things, such as "
        f"a frame or a title block, name the right one {how}."
    ]


def _check_apart(drawn: dict[str, list[bytes]], how: str) -> None:
    """Refuse an outline inside one on another CAD layer: it may be a hole, or framed land."""
    polygons, owners = list[wkb.Polygon](), list[str]()
    for name, shapes in drawn.items():
        try:
            own = wkb.decode(shapes, outlines=True).polygons
        except InputError:  # its lines enclose nothing
            continue
        polygons += [polygon[:1] for polygon in own]
        owners += [name] * len(own)
    for inner, around in enumerate(containers(polygons) if polygons else []):
        for outer in around:
            is_copy = wkb.area(polygons[inner]) > 0.99 * wkb.area(polygons[outer])
            if owners[inner] != owners[outer] and not is_copy:
                raise InputError(
                    f"The drawing has several CAD layers that could be meant: {listed(drawn)}. An "
                    f"outline on {owners[inner]!r} lies inside another on {owners[outer]!r}, so it "
                    f"may be a hole, or the land inside a frame. Name one {how}. Where several "
                    "are named, the inner outline is a hole."
                )
