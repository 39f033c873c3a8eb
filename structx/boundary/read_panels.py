"""The panels of one part's area loads, and what each member carries of them."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from structx.arrays import IndexArray, label_array
from structx.boundary.each_part import Part, each_part
from structx.boundary.labels import lookup
from structx.boundary.reader import Reader
from structx.boundary.selection import APART
from structx.boundary.sweep import Block
from structx.errors import ModelError, quoted, warn
from structx.linalg.stack import shared_value
from structx.mechanics.frame import Frame
from structx.mechanics.panels.polygon import Shares
from structx.mechanics.panels.tributary import Carried, Carriers, SpanError

MOST_OVERHANG = 0.1  # of a one-way panel's area, without a warning
SLIGHT = 0.1  # of the inertia of a panel's other beams: a skew one with less is probably a brace

_latest: WeakKeyDictionary[Reader, tuple[tuple[bytes, ...], list[Carried]]] = WeakKeyDictionary()


class Panels(NamedTuple):
    shares: Shares
    """Of all rows, with members for beams."""
    of_lines: IndexArray
    """The row that each piece comes from."""
    of_points: IndexArray


def panel_corners(part: Part, block: Block) -> list[IndexArray]:
    """Each row's nodes, among those of the whole."""
    model, found = part.reader, []
    each = [text.split(APART) for text in model.common("area_corners", block)]
    positions = lookup(model.node_index, label_array([name for names in each for name in names]))
    for row, (names, own) in enumerate(zip(each, np.split(positions, np.cumsum(list(map(len, each)))), strict=False)):
        if (own < 0).any():
            model.fail("area_corners", (row,), f'no node is named "{names[own.argmin()]}".')
        if len(own) < 3:
            model.fail("area_corners", (row,), f"a panel needs three corners or more, but it has {len(own)}.")
        found.append(part.nodes[own])
    return found


def _carried(part: Part, block: Block, frame: Frame) -> list[Carried]:
    """Of each row, for one geometry. The masses, the loads and the checks of a block all ask, so the latest is kept."""
    e = frame.elements
    given = (block.flat, shared_value(frame.xyz), shared_value(e.offset), e.ends, e.bar, part.elements)
    key = tuple(own.tobytes() for own in given)
    if part.reader not in _latest or _latest[part.reader][0] != key:
        _latest[part.reader] = key, _shared_out(part, block, frame)
    return _latest[part.reader][1]


def _shared_out(part: Part, block: Block, frame: Frame) -> list[Carried]:
    model, spans = part.reader, part.reader.words("area_span", block, also=("",))
    carriers = Carriers(frame, np.isin(np.arange(len(frame.elements)), part.elements))
    known: dict[tuple[int, ...], Carried] = {}
    each = []
    for row, (corners, span) in enumerate(zip(panel_corners(part, block), spans.tolist(), strict=True)):
        if (key := (span, *corners.tolist())) not in known:
            try:
                known[key] = carriers.carried(corners, part.turn[:, span] if span < 3 else None)
            except ModelError as error:
                model.fail("area_span" if isinstance(error, SpanError) else "area_corners", (row,), str(error))
        each.append(known[key])
    return each


def read_panels(part: Part, block: Block, frame: Frame) -> Panels:
    lines, points = zip(*(own.shares for own in _carried(part, block, frame)), strict=True)
    rows = (np.repeat(np.arange(len(pieces)), list(map(len, pieces))) for pieces in (lines, points))
    return Panels(Shares(np.concatenate(lines), np.concatenate(points)), *rows)


def report_doubtful_panels(model: Reader, block: Block, frame: Frame) -> None:
    """Loads that may not go where they were meant to, although their total is right."""
    if not model.size("area_load"):
        return
    (part,) = each_part(model, block, frame)
    for row, own in enumerate(_carried(part, block, frame)):
        place = model.place("area_corners", (row,))
        if own.overhang > MOST_OVERHANG:
            warn(
                f"{place}: {own.overhang:.0%} of it overhangs its outermost beams. They get that load, but not its "
                "moment. Add an edge beam to carry it, on cantilevers or on the ground."
            )
        if len(own.missed):
            warn(
                f"{place}: the beams {quoted(frame.members[own.missed])} lie just off its plane, so they get none of "
                "its load. Check their nodes. For a beam at another level, use offsets."
            )
        if len(braces := _loaded_braces(frame, own)):
            warn(
                f"{place}: the slight diagonals {quoted(frame.members[braces])} are beams, so they take its load off "
                'the others. If they are bracing, give them kind = "bar".'
            )


def _loaded_braces(frame: Frame, carried: Carried) -> IndexArray:
    e, loaded = frame.elements, np.unique(carried.shares.lines[:, 0].astype(int))
    is_skew = np.isin(loaded, carried.skew)
    if is_skew.all() or not is_skew.any():
        return loaded[:0]
    inertia = np.zeros(len(frame.members))
    inertia[e.member] = np.maximum(e.inertia_y, e.inertia_z)[0]
    return np.asarray(loaded[is_skew & (inertia[loaded] < SLIGHT * np.median(inertia[loaded[~is_skew]]))])
