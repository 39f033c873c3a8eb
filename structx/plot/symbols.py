"""Supports, springs, labels and axes, drawn as engineers draw them."""

import numpy as np

from structx.arrays import IndexArray, Labels, Mask, RealArray
from structx.io.formatter import Formatter
from structx.linalg.stack import safe_divide, sum_into
from structx.mechanics.frame import Frame
from structx.plot.scene import BLUE, GREY, INK, Scene

_GAP = (np.nan, np.nan)


def _ground(depth: float) -> list[tuple[float, float]]:
    hatches = [point for x in (-0.6, -0.25, 0.1, 0.45, 0.8) for point in (_GAP, (depth, x), (depth + 0.35, x - 0.3))]
    return [_GAP, (depth, -0.9), (depth, 0.9), *hatches]


# Points are (away from the node, across), in units of the symbol's size.
_TRIANGLE = [(0, 0), (1, -0.6), (1, 0.6), (0, 0)]
_CLAMP, _PIN, _ROLLER = _ground(0), _TRIANGLE + _ground(1), _TRIANGLE + _ground(1.3)
_LINK = [(0, 0), (0.7, -0.3), (0.7, 0.3), (0, 0), _GAP, (0.9, -0.45), (0.9, 0.45)]
_LOCK = [(-0.3, -0.3), (0.3, -0.3), (0.3, 0.3), (-0.3, 0.3), (-0.3, -0.3)]
COIL = [(0, 0), (0.25, 0), *((0.29 + 0.07 * i, 0.4 * (-1) ** i) for i in range(7)), (0.75, 0), (1, 0)]
_DASHPOT = [
    (0, 0),
    (0.47, 0),
    (0.47, -0.22),
    (0.47, 0.22),
    _GAP,
    (0.35, -0.35),
    (0.62, -0.35),
    (0.62, 0.35),
    (0.35, 0.35),
    _GAP,
    (0.62, 0),
    (1, 0),
]
_BOTH = [(0, 0), (0.15, 0), _GAP, (0.85, 0), (1, 0), _GAP, (0.15, -0.6), (0.15, 0.6), _GAP, (0.85, -0.6), (0.85, 0.6)]
_BOTH += [
    point
    for shape, side in ((COIL, -0.6), (_DASHPOT, 0.6))
    for point in (_GAP, *((0.15 + 0.7 * a, b + side) for a, b in shape))
]
_SPIRAL = [(t / 12 * np.cos(t), t / 12 * np.sin(t)) for t in np.linspace(0, 4 * np.pi, 40)]


def symbol_size(frame: Frame) -> float:
    lengths = frame.elements.length[0]
    return float(min(0.035 * frame.extent[0], 0.45 * np.median(lengths) if len(lengths) else np.inf))


def unit(vectors: RealArray) -> RealArray:
    return safe_divide(vectors, np.linalg.norm(vectors, axis=-1, keepdims=True))


def square_to(direction: RealArray, plane: bool) -> RealArray:
    """A unit vector across each direction, within the plane if there is one."""
    upright = (abs(unit(direction)[..., 2:]) > 0.9) & (not plane)
    return unit(np.cross(np.where(upright, [0.0, 1, 0], [0.0, 0, 1]), direction))


def stamp(shape: list[tuple[float, float]], origin: RealArray, along: RealArray, across: RealArray) -> RealArray:
    """(copy, point, 3), for (copy, 3) origins and axes."""
    a, b = np.array(shape).T[..., None]
    return np.asarray(origin[:, None] + a * along[:, None] + b * across[:, None])


def draw_supports(scene: Scene, frame: Frame) -> None:
    nodes, size, count = frame.supported, symbol_size(frame), 2 if frame.plane else 3
    at, e = frame.xyz[0, nodes], frame.elements
    pulls = (e.axes[0, :, None, 0] * np.array([[1], [-1]])).reshape(-1, 3)
    inward = sum_into(pulls.T, e.ends, len(frame.nodes)).T[nodes]
    down = np.tile(-np.eye(3)[count - 1], (len(nodes), 1))
    values, axes = np.linalg.eigh(frame.held[nodes, 0])
    pinned, turns = (values > 0.5).sum(axis=1) == count, np.trace(frame.held[nodes, 1], 0, 1, 2)
    clamped = pinned & (turns > (0.5 if frame.plane else 2.5))

    def add(shape: list[tuple[float, float]], rows: Mask, away: RealArray, crossed: bool = True) -> None:
        across = square_to(away[rows], frame.plane)
        for side in (across, np.cross(away[rows], across))[: 1 + (crossed and not frame.plane)]:
            scene.draw("supports", drawn := stamp(shape, at[rows], size * away[rows], size * side))
            scene.include(drawn)

    # A clamp faces away from its members, along the nearest axis; the others stand below unless a member hangs there.
    facing = -np.sign(inward) * np.eye(3)[(abs(inward) + 1e-6 * abs(down)).argmax(axis=1)]
    add(_CLAMP, clamped, np.where(abs(inward).max(axis=1, keepdims=True) > 0.1, facing, down))
    add(_PIN, pinned & ~clamped, np.where((unit(inward) * down).sum(axis=1, keepdims=True) > 0.7, -down, down))
    for index in range(3):
        away = axes[..., index] * np.where(axes[..., index] @ [0.01, 0.1, 1] > 0, -1, 1)[:, None]
        away = np.where((unit(inward) * away).sum(axis=1, keepdims=True) > 0.7, -away, away)
        add(_ROLLER if frame.plane else _LINK, ~pinned & (values[:, index] > 0.5), away, crossed=False)
    add(_LOCK, ~clamped & (turns > 0.5), down, crossed=False)


def spring_lines(frame: Frame, xyz: RealArray) -> RealArray:
    """(spring, point, 3), with the nodes at `xyz`. It is linear in those, so it can be animated."""
    springs, size, rest = frame.springs, symbol_size(frame), frame.xyz[0]
    turning = springs.rotational
    direction = springs.direction[0, :, :3] + springs.direction[0, :, 3:]
    chord = rest[springs.ends[:, 1]] - rest[springs.ends[:, 0]]
    apart = np.linalg.norm(chord, axis=-1, keepdims=True) > size / 10
    stub = np.where(apart, 0, -3 * size * direction)
    start = xyz[springs.ends[:, 0]]
    end = np.where(springs.grounded[:, None], rest[springs.ends[:, 1]], xyz[springs.ends[:, 1]]) + stub
    across = size * square_to(chord + stub, frame.plane and not turning.any())
    across = np.where(turning[:, None] | (not frame.plane), across, size * square_to(chord + stub, True))
    shapes = [COIL, _DASHPOT, _BOTH, _SPIRAL]
    kind = np.where(turning & ~apart[:, 0], 3, np.where(springs.has_dashpot, 1 + (springs.stiffness[0] > 0), 0))
    along = np.where(kind[:, None] == 3, np.cross(direction, across), end - start)
    lines = np.full((len(kind), max(map(len, shapes)) + 3, 3), np.nan)
    for index, shape in enumerate(shapes):
        rows = kind == index
        lines[rows, : len(shape)] = stamp(shape, start[rows], along[rows], across[rows])
    rows = springs.grounded & ~turning
    lines[rows, -2:] = stamp([(0, -0.8), (0, 0.8)], end[rows], along[rows], across[rows])
    return lines


def joints_of(frame: Frame) -> IndexArray:
    """The nodes that the user gave, not those within divided members."""
    e = frame.elements
    shown = frame.joint == np.arange(len(frame.nodes))
    shown[e.ends[e.start_at[0] > 0, 0]] = False
    return np.flatnonzero(shown)


def draw_labels(scene: Scene, frame: Frame, joints: IndexArray, members: Labels, most: int = 1000) -> None:
    e, xyz = frame.elements, frame.xyz[0]
    scene.names += [(xyz[node], str(frame.nodes[node]), INK) for node in joints[:most]]
    first = np.flatnonzero(e.outer_ends[:, 0])[:most]
    middles = frame.end_points[0, first, 0] + 0.42 * e.span[0, first, None] * e.axes[0, first, 0]
    scene.names += [(place, str(name), BLUE) for place, name in zip(middles, members[first], strict=True)]


def draw_local_axes(scene: Scene, frame: Frame) -> None:
    e = frame.elements
    first = np.flatnonzero(e.outer_ends[:, 0])
    middles = frame.end_points[0, first, 0] + 0.55 * e.span[0, first, None] * e.axes[0, first, 0]
    size = np.minimum(0.05 * frame.extent[0], 0.3 * e.span[0, first, None])
    for index, name in enumerate("xy" if frame.plane else "xyz"):
        tips = middles + size * e.axes[0, first, index]
        scene.draw(f"local {name}", np.stack([middles, tips], axis=1))
        scene.names += [(tip, name, GREY) for tip in tips[: 20 if len(first) <= 20 else 0]]


def draw_global_axes(scene: Scene, xyz: RealArray, extent: float, formatter: Formatter) -> None:
    """A space model has no plot axes, so these give its directions and its size."""
    low, high = xyz.min(axis=0), xyz.max(axis=0)
    margin = 0.06 * extent
    # X along the front, Y along the right and Z up the left, as the first camera sees them.
    starts = np.array([low - [0, margin, 0], [high[0] + margin, low[1], low[2]], low - [margin, margin, 0]])
    tips = starts + np.diag(np.maximum(high - low, margin))
    # A flat structure needs no third axis, which would only point at the eye in its own elevation.
    is_flat = (high > low).sum() == 2
    for index in np.flatnonzero((high > low) | (not is_flat)).tolist():
        name, start, tip, length = "XYZ"[index], starts[index], tips[index], high[index] - low[index]
        along, across = margin / 4 * np.eye(3)[[index, int(index == 0)], None]
        scene.draw("axes", np.array([[start, tip]]))
        scene.draw("axes", stamp([(-1, 0.35), (0, 0), (-1, -0.35)], tip[None], along, across))
        size = f": {formatter.amount(length, scene.length_unit, 'position')}" if length else ""
        place = tip if name == "Z" else (start + tip) / 2 + margin * np.array([index, index - 1, -0.8])
        scene.texts.append((place, name + size, "#6b7885"))
        scene.include(np.array([start, tip, place]))
