"""The panels of one part's area loads, and what each member carries of them."""

from typing import NamedTuple

import numpy as np

from structx.arrays import IndexArray, label_array
from structx.boundary.each_part import Part
from structx.boundary.selection import APART
from structx.boundary.sweep import Block
from structx.errors import ModelError, warn
from structx.linalg.stack import shared_value
from structx.mechanics.frame import Frame
from structx.mechanics.panels.polygon import Shares
from structx.mechanics.panels.tributary import Carriers

MOST_OVERHANG = 0.1  # of a one-way panel's area, without a warning


class Panels(NamedTuple):
    shares: Shares
    """Of all rows, with members for beams."""
    of_lines: IndexArray
    """The row that each piece comes from."""
    of_points: IndexArray


def panel_corners(part: Part, block: Block) -> list[IndexArray]:
    """Each row's nodes, among those of the whole."""
    model, found = part.reader, []
    for row, text in enumerate(model.common("area_corners", block)):
        names = text.split(APART)
        own = model.node_index.get_indexer(label_array(names))
        if (own < 0).any():
            model.fail("area_corners", (row,), f'no node is named "{names[own.argmin()]}".')
        if len(own) < 3:
            model.fail("area_corners", (row,), f"a panel needs three corners or more, but it has {len(own)}.")
        found.append(part.nodes[own])
    return found


def read_panels(part: Part, block: Block, frame: Frame) -> Panels:
    """For one geometry."""
    model, spans = part.reader, part.reader.words("area_span", block, also=("",))
    shared_value(frame.xyz), shared_value(frame.elements.offset)
    carriers = Carriers(frame, np.isin(np.arange(len(frame.elements)), part.elements))
    known: dict[tuple[int, ...], tuple[Shares, float]] = {}
    each = []
    for row, (corners, span) in enumerate(zip(panel_corners(part, block), spans.tolist(), strict=True)):
        if (key := (span, *corners.tolist())) not in known:
            try:
                known[key] = carriers.shares(corners, part.turn[:, span] if span < 3 else None)
            except ModelError as error:
                model.fail("area_corners", (row,), str(error))
        shares, overhang = known[key]
        if overhang > MOST_OVERHANG:
            warn(
                f'area_loads, the panel at the node "{frame.nodes[corners[0]]}": {overhang:.0%} of it overhangs its '
                "outermost beams. They get that load, but not its moment. Add cantilevers and an edge beam to carry it."
            )
        each.append(shares)
    lines, points = zip(*each, strict=True)
    rows = (np.repeat(np.arange(len(each)), list(map(len, pieces))) for pieces in (lines, points))
    return Panels(Shares(np.concatenate(lines), np.concatenate(points)), *rows)
