"""The loads of one case, as arrows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from structx.arrays import Mask, RealArray
from structx.io.formatter import Formatter
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Frame
from structx.mechanics.loading import ElementLoads, Loading
from structx.plot.scene import RED, Scene
from structx.plot.symbols import square_to, stamp, unit
from structx.schema.units import Units

MOST_LABELS = 8
_ARC = [(np.cos(t), np.sin(t)) for t in np.linspace(-1.5 * np.pi, 0, 20)]
_TURNING = [*_ARC, (1.22, -0.42), (1, 0), (0.62, -0.32)]


def _arrows(scene: Scene, tips: RealArray, vectors: RealArray, head: float) -> None:
    size = np.minimum(head, 0.5 * np.linalg.norm(vectors, axis=-1, keepdims=True))
    back, side = tips - size * unit(vectors), 0.35 * size * square_to(vectors, scene.plane)
    scene.draw("loads", np.stack([tips - vectors, tips, back + side, tips, back - side], axis=1))
    scene.include(tips - vectors)


def _label(scene: Scene, places: RealArray, sizes: RealArray, unit_name: str, formatter: Formatter) -> None:
    """Each value once where there are many, the largest first."""
    scale = formatter.scale(unit_name, sizes)
    kind = np.arange(len(sizes)) if len(sizes) <= 4 else np.unique(-sizes.round(9), return_inverse=True)[1]
    for own in (kind == number for number in np.unique(kind)[:MOST_LABELS]):
        scene.write_once(places[own], f"{formatter.digits(sizes[own][0] * scale.factor)} {scale.unit}", RED)


def _along(
    frame: Frame, pieces: ElementLoads, at: RealArray, values: RealArray, weights: RealArray
) -> tuple[RealArray, RealArray]:
    """Global places and (piece, 2, 3) forces and couples."""
    e = frame.elements
    axes = e.axes[0, pieces.element]
    places = frame.end_points[0, pieces.element, 0] + at[0, :, None] * axes[:, 0]
    return places, values[0].reshape(-1, 2, 3) @ axes * weights[pieces.case, None, None]


def _lies_on_member(frame: Frame, places: RealArray, directions: RealArray) -> Mask:
    """Whether an element leaves each place in its direction, so that an arrow there would lie on it."""
    extent, along = float(frame.extent[0]), frame.elements.axes[0, :, None, 0] * np.array([[1], [-1]])

    def rays(starts: RealArray, headings: RealArray) -> list[bytes]:
        rounded = np.hstack([(starts / extent).round(5), unit(headings).round(1)]) + 0.0  # no -0
        return list(np.ascontiguousarray(rounded).view("V48").ravel().tolist())

    taken = set(rays(frame.end_points[0].reshape(-1, 3), along.reshape(-1, 3)))
    return np.array([ray in taken for ray in rays(places, directions)], bool)


def draw_loads(scene: Scene, frame: Frame, loading: Loading, case: int, units: Units, formatter: Formatter) -> None:
    weights, extent = loading.weights[0, case], float(frame.extent[0])
    head = 0.022 * extent
    places, values = _along(frame, loading.points, loading.points.start, loading.points.at_start, weights)
    places = np.concatenate([frame.xyz[0], places])
    nodal = frame.on_six_dofs((weights @ loading.nodal[0]).reshape(-1, frame.dofs_per_node))
    forces, couples = np.moveaxis(np.concatenate([nodal.reshape(-1, 2, 3), values]), 1, 0)
    if (rows := forces.any(axis=1)).any():
        sizes = np.linalg.norm(forces[rows], axis=1)
        vectors = (
            unit(forces[rows])
            * ((0.14 if rows.sum() < 30 else 0.04) * extent * np.maximum(sizes / sizes.max(), 0.4))[:, None]
        )
        is_outside = _lies_on_member(frame, places[rows], -vectors) & ~_lies_on_member(frame, places[rows], vectors)
        _arrows(scene, tips := places[rows] + vectors * is_outside[:, None], vectors, head)
        scene.include(tips)
        _label(scene, np.where(is_outside[:, None], tips, tips - vectors), sizes, units.force, formatter)
    if (rows := couples.any(axis=1)).any():
        first = 0.04 * extent * square_to(couples[rows], False)
        scene.draw("loads", arcs := stamp(_TURNING, places[rows], first, np.cross(unit(couples[rows]), first)))
        scene.include(arcs)
        _label(scene, arcs[:, 0], np.linalg.norm(couples[rows], axis=1), f"{units.force} {units.length}", formatter)
    _line_loads(scene, frame, added_up(loading.lines, weights), f"{units.force}/{units.length}", formatter)
    if loading.pretension is not None:
        e, tension = frame.elements, weights @ loading.pretension[0]
        for first in np.flatnonzero(e.outer_ends[:, 0] & (tension != 0))[:MOST_LABELS]:
            place = frame.end_points[0, first, 0] + 0.3 * e.span[0, first] * e.axes[0, first, 0]
            scene.texts.append((place, f"pretension {formatter.amount(tension[first], units.force)}", RED))

    if loading.settlement is not None:
        moves = (weights @ loading.settlement[0]).reshape(-1, frame.dofs_per_node)
        for node in np.flatnonzero(moves.any(axis=1))[:MOST_LABELS]:
            given = (
                f"{dof} = {formatter.amount(move, 'rad' if dof.startswith('r') else units.length)}"
                for dof, move in zip(frame.dof_names, moves[node], strict=True)
                if move
            )
            scene.texts.append((frame.xyz[0, node], f"moved by {', '.join(given)}", RED))
    # What acts on the whole structure stands above it.
    up = np.eye(3)[1 if frame.plane else 2]
    spot = np.where(up, scene.box[1], scene.box.mean(axis=0)) + 0.07 * extent * up
    for name, accelerations in (("gravity", loading.gravity), ("ground acceleration", loading.ground)):
        if (vector := weights @ accelerations[0]).any():
            arrow = 0.07 * extent * unit(vector[None])
            _arrows(scene, spot + arrow / 2, arrow, head)
            size = formatter.amount(float(np.linalg.norm(vector)), f"{units.length}/s^2")
            scene.texts.append((spot + 0.035 * extent * up, f"{name} {size}", RED))
            spot = spot + 0.11 * extent * up
            scene.include(spot - 0.04 * extent * up)
    if (
        loading.free_strain is not None
        and (heated := np.tensordot(weights, loading.free_strain[0], 1).any(axis=1)).any()
    ):
        scene.texts.append((spot, f"temperature on {heated.sum()} of {heated.size} elements", RED))
        scene.include(spot + 0.03 * extent * up)


def added_up(lines: ElementLoads, weights: RealArray) -> ElementLoads:
    """One case's pieces, summed where they overlap: a beam carries all load cases, from the floor on both its sides."""
    lines = lines.take(weights[lines.case] != 0)
    factors = weights[lines.case, None]
    lines = replace(lines, case=0 * lines.case, at_start=lines.at_start * factors, at_end=lines.at_end * factors)
    start, end, keys = lines.start[0], lines.end[0], pd.Series(lines.element)
    is_shared = keys.duplicated(keep=False).to_numpy()
    if not is_shared.any():
        return lines
    rise = safe_divide(lines.at_end[0] - lines.at_start[0], (end - start)[:, None])
    rows, positions, values = [], [], []
    for own in map(np.asarray, keys[is_shared].groupby(keys).groups.values()):
        cuts = np.unique([start[own], end[own]])
        at = np.column_stack([cuts[:-1], cuts[1:]])[np.diff(cuts) > 1e-6 * cuts[-1]]
        middle = at.mean(axis=1, keepdims=True)
        covers = (start[own] < middle) & (middle < end[own])
        each = lines.at_start[0, own] + rise[own] * (at[..., None] - start[own])[..., None]
        rows += [own[0]] * len(at)
        positions.append(at)
        values.append((each * covers[:, None, :, None]).sum(axis=2))
    numbers = (*np.concatenate(positions).T, *np.concatenate(values).swapaxes(0, 1))
    return lines.take(~is_shared) + ElementLoads(lines.element[rows], lines.case[rows], *(own[None] for own in numbers))


def _line_loads(scene: Scene, frame: Frame, lines: ElementLoads, unit_name: str, formatter: Formatter) -> None:
    start, first = _along(frame, lines, lines.start, lines.at_start, np.ones(1))
    end, last = _along(frame, lines, lines.end, lines.at_end, np.ones(1))
    acting = first.any(axis=(1, 2)) | last.any(axis=(1, 2))
    if not acting.any():
        return
    ends, q = np.stack([start, end], axis=1)[acting], np.stack([first[:, 0], last[:, 0]], axis=1)[acting]
    extent, sizes = float(frame.extent[0]), np.linalg.norm(q, axis=-1)
    vectors = q * 0.08 * extent / sizes.max()
    scene.draw("loads", ends - vectors)
    counts = np.maximum(1, np.rint(np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / (0.045 * extent))).astype(int)
    piece = np.repeat(np.arange(len(counts)), counts + 1)
    share = ((np.arange(len(piece)) - (np.cumsum(counts + 1) - counts - 1)[piece]) / counts[piece])[:, None]
    tips, shafts = ((1 - share) * a[piece, 0] + share * a[piece, 1] for a in (ends, vectors))
    _arrows(scene, tips, shafts, 0.014 * extent)
    # One label for each member, at the middle of its strongest pieces.
    keys, tails = frame.elements.member[lines.element[acting]], ends - vectors
    labelled = []
    for key in np.unique(keys)[:200]:
        own = (keys == key)[:, None] & (sizes >= sizes[keys == key].max() * (1 - 1e-9))
        labelled.append((tails[own].mean(axis=0), sizes[own].max()))
    places, largest = (np.array(column) for column in zip(*labelled, strict=True))
    _label(scene, places, largest, unit_name, formatter)
