"""What is drawn on and along members: hinges, joints, tapers, beds and added mass."""

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.io.formatter import Formatter
from structx.mechanics.distribution import Distribution
from structx.mechanics.frame import Frame
from structx.mechanics.taper import section_at
from structx.plot.scene import Scene
from structx.plot.symbols import COIL, spring_lines, stamp, symbol_size
from structx.schema.units import Units


def _just_inside(frame: Frame, element: IndexArray, side: IndexArray) -> RealArray:
    e = frame.elements
    inset = np.minimum(0.5 * symbol_size(frame), e.length[0, element] / 4) * (1 - 2 * side)
    return np.asarray(frame.end_points[0, element, side] + inset[:, None] * e.axes[0, element, 0])


def mark_ends(scene: Scene, frame: Frame, units: Units, formatter: Formatter) -> None:
    """Each released or semi-rigid end, and each joint of bars alone."""
    e, names = frame.elements, np.array(frame.dof_names)
    element, side = np.nonzero(e.released.any(axis=-1))
    texts = [f"released: {' '.join(names[row])}" for row in e.released[element, side][:, frame.dofs]]
    pinned = np.setdiff1d(e.ends[e.bar], e.ends[~e.bar])
    places = np.concatenate([_just_inside(frame, element, side), frame.xyz[0, pinned]])
    scene.marks["hinges"] = places, [*texts, *(f"node {name}, pinned" for name in frame.nodes[pinned])]

    def described(compliances: RealArray) -> str:
        moments = {dof: 1 / own for dof, own in zip(("ry", "rz"), compliances, strict=True) if own}
        unit = units.format("{F} {L}")
        return "joint: " + ", ".join(f"{formatter.amount(own, unit)}/rad about {dof}" for dof, own in moments.items())

    element, side = np.nonzero(e.joint_compliance[0].any(axis=-1))
    scene.marks["joints"] = _just_inside(frame, element, side), [*map(described, e.joint_compliance[0, element, side])]


def mark_one_way(scene: Scene, frame: Frame) -> None:
    """A third of the way along each bar, where crossing braces leave room, and on each spring."""
    e, springs = frame.elements, frame.springs
    bars, own = np.flatnonzero(e.acts * e.outer_ends[:, 0]), np.flatnonzero(springs.acts)
    on_bars = frame.end_points[0, bars, 0] + e.span[0, bars, None] / 3 * e.axes[0, bars, 0]
    on_springs = np.nanmean(spring_lines(frame, frame.xyz[0])[own], axis=1)
    texts = [f"{'tension' if sign > 0 else 'compression'} only" for sign in (*e.acts[bars], *springs.acts[own])]
    scene.marks["one way"] = np.concatenate([on_bars, on_springs]), texts


def draw_tapers(scene: Scene, frame: Frame) -> None:
    """Their outline to scale: the height, and in space also a width that varies."""
    e = frame.elements
    if not e.tapered.any():
        return
    section = section_at(e, e.length[..., None] * [0, 1])
    for axis, size in ((1, section.section_height[0]), (2, section.section_width[0]))[: 1 if frame.plane else 2]:
        own = e.tapered & ((axis == 1) | (size[:, 0] != size[:, 1]))
        half, ends = size[own, :, None] / 2 * e.axes[0, own, None, axis], frame.end_points[0, own]
        faces = np.stack([ends + half, ends - half], axis=2)
        scene.draw("tapers", faces.swapaxes(1, 2))
        scene.draw("tapers", faces[e.outer_ends[own]])
        scene.include(faces)


def draw_beds(scene: Scene, frame: Frame) -> None:
    """A row of springs on a line, below the member where it has a below."""
    e, size = frame.elements, 0.05 * float(frame.extent[0])
    for axis, modulus in ((1, e.bed_modulus_y[0]), (2, e.bed_modulus_z[0])):
        own = np.flatnonzero(modulus)
        ends, along, away = frame.end_points[0, own], e.axes[0, own, 0], size * e.axes[0, own, axis]
        away = away * np.where(away @ frame.up < -1e-9 * size, 1, -1)[:, None]
        scene.draw("supports", ground := ends + away[:, None])
        scene.include(ground)
        # Evenly spaced along each member, however it is divided.
        spacing = e.span[0, own] / np.maximum(1, np.rint(e.span[0, own] / size))
        first, last = (np.ceil(at / spacing - 0.5) for at in (e.start_at[0, own], (e.start_at + e.length)[0, own]))
        counts = (last - first).astype(int)
        row = np.repeat(np.arange(len(own)), counts)
        number = first[row] + np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
        places = ends[row, 0] + ((number + 0.5) * spacing[row] - e.start_at[0, own[row]])[:, None] * along[row]
        scene.draw("supports", stamp(COIL, places, away[row], 0.4 * size * along[row]))


def draw_line_masses(scene: Scene, frame: Frame, units: Units, formatter: Formatter) -> None:
    """A band along each member that has added mass or mass from loads, with the amounts at its middle."""
    e = frame.elements
    added = e.added_line_mass[0]
    on_elements = Distribution(e.length, np.zeros_like(e.length), e.carried).moments(1)[0, :, 0]
    from_loads = np.bincount(e.member, on_elements)[e.member]  # on each element's whole member
    scene.draw("line masses", frame.end_points[0, (added > 0) | (on_elements > 0)])

    def described(element: int) -> str:
        amounts = ((added[element], "{M}/{L}", "added"), (from_loads[element], "{M}", "from loads"))
        return ", ".join(f"{formatter.amount(own, units.format(unit))} {what}" for own, unit, what in amounts if own)

    first = np.flatnonzero(e.outer_ends[:, 0] & ((added > 0) | (from_loads > 0)))
    middles = frame.end_points[0, first, 0] + e.span[0, first, None] / 2 * e.axes[0, first, 0]
    scene.marks["added masses"] = middles, [*map(described, first.tolist())]
