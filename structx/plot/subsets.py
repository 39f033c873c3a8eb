"""Parts of a structure that can be shown alone: a storey, a grid line, a group, or the members that a pattern names."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from structx.arrays import IndexArray, Labels, Mask, RealArray
from structx.boundary.selection import Selection, is_pattern
from structx.io.formatter import Formatter
from structx.mechanics.frame import Frame, Springs
from structx.mechanics.loading import Loading

MOST_PLANES = 60  # along one axis: more are no grid
TOLERANCE = 1e-6  # of the structure's size


@dataclass(frozen=True)
class Subset:
    title: str
    elements: Mask
    camera: str = "3D"
    """The one that shows it best."""
    floor_below: float = -np.inf
    """The height up to which nodes, and what is on them, belong to another storey."""


def _member_ends(frame: Frame) -> RealArray:
    """(element, side, 3): the nodes at the two ends of each element's member."""
    return np.asarray(frame.xyz[0, frame.member_nodes()[frame.elements.member]])


def _planes(ends: RealArray, tolerance: float) -> RealArray:
    """The coordinates at which some member lies with both its (element, side) ends."""
    lying = np.sort(ends[np.ptp(ends, axis=1) < tolerance, 0])
    return np.asarray(lying[np.diff(lying, prepend=-np.inf) > tolerance])


def storeys_and_lines(frame: Frame, length_unit: str, formatter: Formatter) -> dict[str, Subset]:
    """By names that stay when the dimensions change. A storey is a floor with the members that reach up to it."""
    ends, tolerance = _member_ends(frame), TOLERANCE * float(frame.extent[0])
    up = 1 if frame.plane else 2

    def at(axis: int, coordinate: float) -> str:
        return f"{'xyz'[axis]} = {formatter.amount(coordinate, length_unit, 'position')}"

    found = {}
    levels, tops = _planes(ends[..., up], tolerance), ends[..., up].max(axis=1)
    storey = np.minimum(np.searchsorted(levels, tops - tolerance), len(levels) - 1)
    for index, level in enumerate(levels if 1 < len(levels) <= MOST_PLANES else ()):
        name = f"storey {index + 1}"
        below = levels[index - 1] + tolerance if index else -np.inf
        found[name] = Subset(f"{name}, {at(up, level)}", storey == index, floor_below=below)
    for axis, camera in () if frame.plane else ((0, "Side"), (1, "Front")):
        lines = _planes(ends[..., axis], tolerance)
        for index, line in enumerate(lines if 1 < len(lines) <= MOST_PLANES else ()):
            on_line = (abs(ends[..., axis] - line) < tolerance).all(axis=1)
            found[f"line {'xy'[axis]}{index + 1}"] = Subset(f"grid line {at(axis, line)}", on_line, camera)
    return found


def named_members(members: Labels, groups: dict[str, Labels], text: str) -> Mask:
    """The elements of the members that a list or a pattern names; or else, of those whose names hold the text."""
    among = Selection("member", pd.unique(members), groups)
    is_fragment = not (is_pattern(text) or "," in text or text in among.index or text in groups)
    return np.isin(members, among.labels[among.positions(f"*{text}*" if is_fragment else text)])


def nodes_of(frame: Frame, elements: IndexArray, floor_below: float) -> Mask:
    """Their ends, and the nodes of no member that lie among those, such as a floor's leader."""
    shown = np.zeros(len(frame.nodes), bool)
    shown[frame.elements.ends[elements]] = True
    xyz, tolerance = frame.xyz[0], TOLERANCE * frame.extent[0]
    among = ((xyz > xyz[shown].min(axis=0) - tolerance) & (xyz < xyz[shown].max(axis=0) + tolerance)).all(axis=1)
    among[frame.elements.ends] = False
    return np.asarray((shown | among) & (xyz @ frame.up > floor_below))


def frame_of(frame: Frame, elements: IndexArray, nodes: Mask) -> Frame:
    """For drawing only. All nodes keep their numbers, but the others have nothing on them."""
    kept = nodes[frame.springs.ends].all(axis=1)
    arrays = {own.name: getattr(frame.springs, own.name) for own in fields(Springs)}
    springs = Springs(**{name: a[:, kept] if a.dtype.kind == "f" else a[kept] for name, a in arrays.items()})
    names = frame.spring_names[kept]
    masses = replace(
        frame.masses, total=frame.masses.total * nodes, inertia=frame.masses.inertia * nodes[:, None, None]
    )
    links = frame.links
    if links is not None:
        kept = nodes[links.ends].all(axis=1)
        links = replace(links, ends=links.ends[kept], kinds=links.kinds[kept])
    held = frame.held * nodes[:, None, None, None]
    return replace(
        frame,
        elements=frame.elements.take(elements),
        held=held,
        masses=masses,
        springs=springs,
        spring_names=names,
        links=links,
    )


def loading_of(loading: Loading, whole: Frame, elements: IndexArray, nodes: Mask) -> Loading:
    dofs = np.repeat(nodes, whole.dofs_per_node)
    return replace(
        loading.on_elements(elements, len(whole.elements)),
        nodal=loading.nodal * dofs,
        settlement=None if loading.settlement is None else loading.settlement * dofs,
        pretension=None if loading.pretension is None else loading.pretension[..., elements],
    )
