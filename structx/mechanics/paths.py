"""The path of a vehicle over the members, and its axles as point loads."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.errors import ModelError
from structx.mechanics.frame import Frame
from structx.mechanics.loading import SNAP, ElementLoads

COINCIDE = 1e-6  # of the structure's size: two nodes that are so near are one place on a path
BESIDE = 1e-5  # of a path's length: how far from a joint an axle stands, to be just before it or just past it
FEWEST_STEPS, MOST_STEPS = 200, 2000
STEPS_IN_A_SPAN = 40


@dataclass(frozen=True)
class Path:
    """Elements in the order of travel."""

    element: IndexArray
    backwards: Mask
    """Whether each is crossed from its end to its start."""
    edges: RealArray
    """(variant, element + 1): the distances along the path at which the elements begin, and the last one ends."""

    @property
    def length(self) -> RealArray:
        return self.edges[:, -1]

    def locate(self, distance: RealArray) -> tuple[IndexArray, RealArray, Mask]:
        """For (variant, axle) distances: the place in `element`, the share of it from its start, and which are on.

        An axle on a joint belongs to the element ahead.
        """
        snap = SNAP * self.length[:, None]
        is_on = (distance >= -snap) & (distance <= self.length[:, None] + snap)
        ahead = distance + snap
        if len(self.edges) == 1:
            place = np.searchsorted(self.edges[0, 1:-1], ahead)
        else:
            place = np.array([np.searchsorted(own[1:-1], at) for own, at in zip(self.edges, ahead, strict=True)])
        begin, end = (np.take_along_axis(self.edges, place + side, axis=1) for side in (0, 1))
        share = np.clip((distance - begin) / (end - begin), 0, 1)
        return place, np.where(self.backwards[place], 1 - share, share), is_on

    def nodes(self, frame: Frame) -> IndexArray:
        """(element, side): the node at which each element is entered, and the one at which it is left."""
        ends = frame.elements.ends[self.element]
        return np.where(self.backwards[:, None], ends[:, ::-1], ends)


@dataclass(frozen=True)
class Axles:
    """Some axles on one path. Numbers are (variant, axle)."""

    path: Path
    case: IndexArray
    behind: RealArray
    force: RealArray


def trace(frame: Frame, members: IndexArray) -> Path:
    """The path over some members, end to end. Raises ModelError, to which the caller adds the place."""
    e, names = frame.elements, frame.members[members]
    for again in names[np.setdiff1d(np.arange(len(members)), np.unique(members, return_index=True)[1])]:
        raise ModelError(f'the member "{again}" is in it twice.')
    backwards = _directions(frame, members)
    rank = np.full(len(frame.members), -1)
    rank[members] = np.arange(len(members))
    own = np.flatnonzero(rank[e.member] >= 0)
    along = np.where(backwards[rank[e.member[own]]], -1, 1) * e.start_at[0, own]
    element = own[np.lexsort((along, rank[e.member[own]]))]
    edges = np.pad(np.cumsum(e.length[:, element], axis=1), ((0, 0), (1, 0)))
    return Path(element, backwards[rank[e.member[element]]], edges)


def _directions(frame: Frame, members: IndexArray) -> Mask:
    """Which members are crossed backwards. Two that end at one place join, as simple spans on a pier do."""
    ends, names = frame.member_nodes()[members], frame.members[members]
    xyz = frame.xyz[:, ends]  # (variant, member, side, 3)
    gaps = np.linalg.norm(xyz[:, :-1, :, None] - xyz[:, 1:, None], axis=-1)
    meets = (gaps <= COINCIDE * frame.extent[:, None, None, None]).all(axis=0).tolist()  # [member][side][next's side]
    backwards = [len(members) > 1 and not any(meets[0][1])]
    for index, of_sides in enumerate(meets):
        left_at = 0 if backwards[-1] else 1
        if not any(of_sides[left_at]):
            start, end = frame.nodes[ends[index + 1]]
            where = f', which the vehicle leaves at node "{frame.nodes[ends[index, left_at]]}"' * (index > 0)
            raise ModelError(
                f'the member "{names[index + 1]}", from "{start}" to "{end}", does not join "{names[index]}"{where}. '
                "List the members end to end, in the order of travel."
            )
        backwards.append(not of_sides[left_at][0])
    return np.array(backwards)


def axle_loads(frame: Frame, axles: Axles, position: RealArray) -> ElementLoads:
    """At (variant,) positions of the first axle.

    Variants must agree on each piece's element. So an element has as many pieces as it ever carries axles at once, and
    those that a variant does not need are 0. A piece for each axle on each element would be far more.
    """
    e, path = frame.elements, axles.path
    count = max(len(own) for own in (position, axles.behind, axles.force, path.edges, e.axes))
    distance = np.broadcast_to(position[:, None] - axles.behind, (count, len(axles.case)))
    place, share, is_on = path.locate(distance)
    variant, axle = np.nonzero(is_on)
    element, share = path.element[place[is_on]], share[is_on]

    loaded = axles.case[axle] * len(e) + element
    slot = _number_among_equals(loaded * count + variant)
    _, first, piece = np.unique(loaded * len(axles.case) + slot, return_index=True, return_inverse=True)

    def of_each(values: RealArray, index: IndexArray) -> RealArray:
        return np.asarray(np.broadcast_to(values, (count, *values.shape[1:]))[variant, index])

    at, force = np.zeros((count, len(first))), np.zeros((count, len(first), 6))
    at[variant, piece] = share * of_each(e.length, element)
    force[variant, piece, :3] = of_each(axles.force, axle)[:, None] * (of_each(e.axes, element) @ -frame.up)
    return ElementLoads(element[first], axles.case[axle[first]], at, at, force, force)


def _number_among_equals(keys: IndexArray) -> IndexArray:
    order = np.argsort(keys, kind="stable")
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return numbers


def notable_positions(frame: Frame, axles: Axles, with_sides: bool) -> tuple[RealArray, RealArray]:
    """Those that put an axle on a member's end, in any variant. `with_sides`, also those just beside a beam's end.

    A beam's shear force jumps as an axle passes its end, and is largest just before or just after.
    """
    e, path = frame.elements, axles.path
    is_end = np.diff(e.member[path.element], prepend=-1, append=-1) != 0
    is_beam = np.pad(~e.bar[path.element], 1) & with_sides

    def with_an_axle_at(distances: RealArray) -> RealArray:
        return np.unique(distances[:, :, None] + axles.behind[:, None])

    gap = 10 ** np.round(np.log10(BESIDE * path.length[:, None]))
    sides = [(path.edges - gap)[:, is_end & is_beam[:-1]], (path.edges + gap)[:, is_end & is_beam[1:]]]
    return with_an_axle_at(path.edges[:, is_end]), with_an_axle_at(np.concatenate(sides, axis=1))


def longest_step(frame: Frame, path: Path) -> float:
    """Between positions, such that a peak between two is hardly missed in a typical span."""
    is_held = np.isin(
        path.nodes(frame)[1:, 0], frame.supported[frame.held[frame.supported, 0] @ frame.up @ frame.up > 0]
    )
    return float(path.length.min() / (is_held.sum() + 1) / STEPS_IN_A_SPAN)


def spaced_positions(notable: Sequence[RealArray], step: float, most: float = MOST_STEPS) -> RealArray:
    """From 0 to the last `notable` one: those, and round steps that are no longer than `step`, or `most` of them."""
    last = max(float(own.max(initial=0.0)) for own in notable)
    step = max(min(step, last / FEWEST_STEPS), last / most)
    decade = 10 ** np.floor(np.log10(step))
    step = decade * max(size for size in (1, 2, 2.5, 5) if size * decade <= step * (1 + 1e-9))
    given = np.fromiter(itertools.chain(*notable, np.arange(0, last, step)), float)
    found = np.unique(given.round(12 - int(np.ceil(np.log10(last)))))  # so that 0.3 is labelled 0.3
    return np.asarray(found[np.diff(found, prepend=-np.inf) > 0.1 * SNAP * last])


def longest_level_run(frame: Frame) -> IndexArray:
    """A likely deck: the longest straight and level line of joined members, in order. Else the longest member."""
    ends = frame.member_nodes()
    start, end = frame.xyz[0, ends[:, 0]], frame.xyz[0, ends[:, 1]]
    lengths = np.linalg.norm(end - start, axis=1)
    along = (end - start) / lengths[:, None]
    along *= np.sign(along @ [1, 1e-3, 1e-6])[:, None]  # so that members that point either way share a line
    lines = np.hstack([along, np.cross(start, along) / frame.extent[0]]).round(5) + 0.0
    _, line = np.unique(lines, axis=0, return_inverse=True)
    near = np.minimum((start * along).sum(axis=1), (end * along).sum(axis=1))
    order = np.lexsort((near, line.ravel()))
    order = order[abs(along[order] @ frame.up) < 1e-3]
    if not len(order):
        return np.array([lengths.argmax()])
    gaps = abs(np.diff(near[order]) - lengths[order][:-1]) > COINCIDE * frame.extent[0]
    runs = np.split(order, np.flatnonzero(gaps | (np.diff(line.ravel()[order]) != 0)) + 1)
    return max(runs, key=lambda run: round(lengths[run].sum() / frame.extent[0], 6))
