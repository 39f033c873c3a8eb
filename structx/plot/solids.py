"""Members as solids with their sections' shapes, in which a wrong roll can be seen."""

from itertools import pairwise

import numpy as np

from structx.arrays import AnyArray, IndexArray, RealArray
from structx.mechanics.frame import Elements
from structx.mechanics.taper import section_at
from structx.plot.scene import GREY, INK, Members, Scene

MOST_FACES = 12_000  # up to which a member follows its bent line
STEEL = "#8fa6bb"
_LIGHT = np.array([0.35, -0.5, 0.79])

# The walls of each shape, as pairs of (y, z) in halves of its height and its width. A thin wall is its middle plane.
_ROUND = [(np.cos(angle), np.sin(angle)) for angle in np.linspace(0, 2 * np.pi, 11)]
_SQUARE = [(1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1)]
_WALLS = {
    "I": [((1, -1), (1, 0)), ((1, 0), (1, 1)), ((-1, -1), (-1, 0)), ((-1, 0), (-1, 1)), ((-1, 0), (1, 0))],
    "round": list(pairwise(_ROUND)),
    "square": list(pairwise(_SQUARE)),
}
# The same among the outer corners that an unsymmetric section has for its stresses, counted from its heel.
_CORNERS = {"channel": [(0, 1), (1, 2), (0, 4)], "angle": [(0, 1), (0, 4)]}


def _kinds(e: Elements) -> AnyArray:
    """A section without a shape is drawn as the box around it, and one without dimensions not at all."""
    kinds = np.where(e.round, "round", np.where(np.isin(e.shape, ("I", *_CORNERS)), e.shape, "square"))
    return np.where((e.section_height[0] > 0) | (e.section_width[0] > 0), kinds, "")


def _walls(e: Elements, kind: str, own: IndexArray, shares: RealArray) -> RealArray:
    """(element, station, wall, edge, 2): local y and z."""
    if kind in _CORNERS:
        return np.asarray(e.corners[0, own][:, None, _CORNERS[kind]])
    section = section_at(e, e.length[..., None] * shares)
    halves = np.stack([section.section_height[0, own], section.section_width[0, own]], axis=-1) / 2
    return np.asarray(halves[:, :, None, None] * np.array(_WALLS[kind]))


def _colours(members: Members, values: RealArray) -> RealArray:
    """(..., 3): red, green and blue, as the members' lines have them."""
    palette = [STEEL if members.palette == (INK,) else colour for colour in members.palette]
    low, high = members.limits
    index = np.clip(np.nan_to_num((values - low) / (high - low)) * len(palette), 0, len(palette) - 1).astype(int)
    table = np.array(
        [list(bytes.fromhex(colour[1:])) for colour in (*palette, GREY, members.beyond or palette[-1])], float
    )
    return np.asarray(table[np.select([np.isnan(values), values > high], [-2, -1], index)])


def draw_solids(scene: Scene, e: Elements, members: Members) -> None:
    """Along the lines of `members`, one for each element, and in their colours."""
    count, kinds = members.points.shape[1], _kinds(e)
    pieces = int(np.clip(MOST_FACES // (6 * len(e) or 1), 1, 4))
    # Short faces are sorted by depth more truly than long ones, so a straight member is cut too.
    stations = np.linspace(0, count - 1, pieces + 1)
    below = np.minimum(stations.astype(int), count - 2)
    beyond = stations - below
    centres = members.points[:, below] * (1 - beyond[:, None]) + members.points[:, below + 1] * beyond[:, None]
    values = members.values[:, np.rint((stations[1:] + stations[:-1]) / 2).astype(int)]
    faces, colours = [], []
    for kind in sorted(set(kinds) - {""}):
        own = np.flatnonzero((kinds == kind) & np.isfinite(centres[:, 0, 0]))  # a slack one stays a dashed line
        walls = _walls(e, kind, own, stations / (count - 1))
        edges = centres[own, :, None, None] + np.einsum("eswpk,ekx->eswpx", walls, e.axes[0, own, 1:])
        corners = np.concatenate([edges[:, :-1], edges[:, 1:, :, ::-1]], axis=3)
        normals = np.cross(corners[..., 1, :] - corners[..., 0, :], corners[..., 3, :] - corners[..., 0, :])
        lit = abs(normals @ _LIGHT) / np.maximum(np.linalg.norm(normals, axis=-1), 1e-300)
        if kind == "I":
            lit[..., -1] -= 0.4  # the web lies in the flanges' shade, which tells it from them
        faces.append(corners.reshape(-1, 4, 3))
        colours.append((_colours(members, values[own])[:, :, None] * (0.5 + 0.62 * lit[..., None])).reshape(-1, 3))
    if faces:
        shades = np.minimum(np.concatenate(colours), 255).astype(np.uint8)
        scene.solids = np.concatenate(faces), [f"#{shade.tobytes().hex()}" for shade in shades]
    if (kinds == "").any():
        scene.title += "; a line where a section has no dimensions"
