"""Line, point and area loads, as pieces on the elements, with the checks that they must pass."""

import numpy as np

from structx.arrays import IndexArray, Labels, Mask, RealArray
from structx.boundary.each_part import Part, each_part
from structx.boundary.read_panels import read_panels
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block
from structx.mechanics.frame import Elements, Frame
from structx.mechanics.loading import SNAP, ElementLoads, cut_lines, cut_points

_NONE = ElementLoads(*np.zeros((2, 0), int), *np.zeros((2, 1, 0)), *np.zeros((2, 1, 0, 6)))


def read_member_loads(model: Reader, block: Block, frame: Frame) -> tuple[ElementLoads, ElementLoads]:
    """Those along lines, and those at points. Area loads are among both."""
    lines = _lines(model, block, frame) if model.size("line_load") else _NONE
    points = _points(model, block, frame) if model.size("point_load") else _NONE
    for part in each_part(model, block, frame) if model.size("area_load") else ():
        if part.reader.size("area_load"):
            along, at_points = _area_loads(part, block, frame)
            lines, points = lines + along, points + at_points
    return lines, points


def read_raised_loads(model: Reader, block: Block, frame: Frame) -> tuple[ElementLoads, ElementLoads]:
    """The line loads and the point loads that have a height, each times that."""
    found = []
    for kind, read in (("line", _lines), ("point", _points)):
        name = f"{kind}_height"
        if not model.has(name):
            found.append(_NONE)
            continue
        height, bars = model.get(name, block), frame.elements.member[frame.elements.bar]
        is_on_bar = np.isin(model.positions(f"{kind}_member", block), bars)
        model.refuse(name, (height != 0) & is_on_bar, "a bar cannot twist, so a load on it has no height.")
        found.append(read(model, block, frame, height))
    return found[0], found[1]


def _area_loads(part: Part, block: Block, frame: Frame) -> tuple[ElementLoads, ElementLoads]:
    e, panels, force = frame.elements, read_panels(part, block, frame), part.reader.get("area_force", block)
    cases = part.load_cases[part.reader.positions("area_case", block)]

    def on_elements(pieces: RealArray, panel: IndexArray) -> tuple[IndexArray, IndexArray, RealArray, RealArray]:
        """Each piece once for every element of its member: that, its case, its numbers, and q in local axes."""
        piece, element = _of_members(e, pieces[:, 0].astype(int))
        local = (e.axes[:, element] @ force[:, panel[piece], :, None])[..., 0]
        return element, cases[panel[piece]], pieces[piece, 1:].T[:, None], local

    element, case, (start, end, first, last), q = on_elements(panels.shares.lines, panels.of_lines)
    lines = cut_lines(e, element, case, (start, end), (q * first[..., None], q * last[..., None]))
    element, case, (at, area), q = on_elements(panels.shares.points, panels.of_points)
    return lines, cut_points(e, element, case, at, np.concatenate([q, 0 * q], axis=-1) * area[..., None])


def _of_members(e: Elements, member: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Each row once for every element of its member, and those elements."""
    order, sizes = np.argsort(e.member, kind="stable"), np.bincount(e.member)
    first, counts = (np.cumsum(sizes) - sizes)[member], sizes[member]
    row = np.repeat(np.arange(len(member)), counts)
    return row, order[np.arange(len(row)) + (first - np.cumsum(counts) + counts)[row]]


class _Rows:
    """The rows of line or point loads, each once for every element of its member."""

    def __init__(self, model: Reader, block: Block, frame: Frame, kind: str) -> None:
        self._elements = e = frame.elements
        members = model.members(block)[1]
        member, case = model.positions(f"{kind}_member", block), model.positions(f"{kind}_case", block)
        self.row, self.element = _of_members(e, member)
        first = self.element[np.searchsorted(self.row, np.arange(len(member)))]
        self.case, self.span, self.members = case[self.row], e.span[:, first], members[member]
        self._cut = cut_short(model, frame, members, member)
        self._local = model.words(f"{kind}_axes", block) == 1

    def in_local_axes(self, vectors: RealArray) -> RealArray:
        """From (variant, row, vector, 3) to (variant, piece, vector, 3)."""
        vectors = vectors[:, self.row]
        local = vectors @ self._elements.axes[:, self.element].mT
        return np.where(self._local[self.row, None, None], vectors, local)

    def require_whole(self, model: Reader, name: str, from_start: Mask, from_end: Mask) -> None:
        """Refuse the (variant, row) loads that are placed from an end of their member which has been dropped."""
        moved = (from_start & self._cut[:, 0]) | (from_end & self._cut[:, 1])
        model.refuse(
            name,
            moved,
            lambda at: (
                f'the divided member "{self.members[at[1]]}" has lost an element at its end, which would move this '
                "load. Drop the load too, or change the tables and build the model again."
            ),
        )

    def within(self, model: Reader, name: str, at: RealArray) -> RealArray:
        at, span = np.broadcast_arrays(at, self.span)

        def cause(i: tuple[int, ...]) -> str:
            return f'{at[i]:.10g} lies beyond the member "{self.members[i[1]]}", which runs from 0 to {span[i]:.10g}.'

        # A length typed to six digits still means the member's end.
        model.refuse(name, (at < -1e-6 * span) | (at > span * (1 + 1e-6)), cause)
        return np.clip(at, 0, span)


def cut_short(model: Reader, frame: Frame, members: Labels, loaded: IndexArray) -> Mask:
    """(row, side): whether each `loaded` member has lost its first or its last elements since it was divided.

    `divisions` names the elements m.1 to m.n, and each but the last ends at a node of its own name.
    """
    e, cut = frame.elements, np.zeros((len(members), 2), bool)
    names, owners = model.elements, members[e.member]
    divided = (names != owners) & np.isin(e.member, loaded)
    first, last = (np.flatnonzero(divided & outer) for outer in e.outer_ends.T)
    for element in first:
        number = names[element].removeprefix(f"{owners[element]}.")
        if number.isdecimal() and number != "1":
            cut[e.member[element], 0] = model.nodes[e.ends[element, 0]] == f"{owners[element]}.{int(number) - 1}"
    # A node of the tables may have such a name too, but it comes before those that divisions make.
    inner = (model.nodes[e.ends[last, 1]] == names[last]) & ((e.ends[last, 1] > e.ends[last, 0]) | np.isin(last, first))
    cut[e.member[last], 1] = inner
    return np.asarray(cut[loaded])


def _lines(model: Reader, block: Block, frame: Frame, factor: RealArray | None = None) -> ElementLoads:
    rows, force = _Rows(model, block, frame, "line"), model.get("line_force", block)
    force = force if factor is None else force * factor[..., None, None]
    start, end = model.get("line_start_at", block), model.get("line_end_at", block)
    varies = (force[:, :, 0] != force[:, :, 1]).any(axis=-1)
    rows.require_whole(model, "line_member", varies | (start != 0) | np.isfinite(end), varies & np.isinf(end))
    start = rows.within(model, "line_start_at", start)
    end = rows.within(model, "line_end_at", np.where(np.isinf(end), rows.span, end))
    model.refuse(
        "line_start_at",
        start > end + SNAP * rows.span,
        "the load begins beyond its end. start_at must be below end_at.",
    )
    local = rows.in_local_axes(force)
    return cut_lines(
        frame.elements,
        rows.element,
        rows.case,
        (start[:, rows.row], end[:, rows.row]),
        (local[:, :, 0], local[:, :, 1]),
    )


def _points(model: Reader, block: Block, frame: Frame, factor: RealArray | None = None) -> ElementLoads:
    rows, force = _Rows(model, block, frame, "point"), model.on_six_dofs(model.get("point_force", block))
    force = force if factor is None else force * factor[..., None]
    rows.require_whole(model, "point_member", np.ones((1, 1), bool), np.zeros((1, 1), bool))
    at = rows.within(model, "point_at", model.get("point_at", block))
    local = rows.in_local_axes(force.reshape(len(force), -1, 2, 3))
    twisted = (abs(local[..., 1, 0]) > 1e-9 * abs(local[..., 1, :]).max(axis=-1)) & frame.elements.bar[rows.element]
    if twisted.any():
        model.fail(
            "point_force", (rows.row[twisted.any(axis=0).argmax()],), "a bar cannot carry a torque.", "mx, my, mz"
        )
    return cut_points(frame.elements, rows.element, rows.case, at[:, rows.row], local.reshape(len(local), -1, 6))
