"""Links, equations and offsets as lines between points, which follow those when the structure moves."""

import numpy as np
import pandas as pd
from scipy.spatial import ConvexHull

from structx.arrays import IndexArray, RealArray
from structx.mechanics.frame import Frame
from structx.plot.scene import Scene

_WORDS = {"rigid": "a rigid link", "diaphragm": "a diaphragm", "equal": "an equal link", "average": "an average link"}


def _outline(xyz: RealArray, nodes: IndexArray) -> IndexArray:
    """Those of some nodes in one plane that lie round the rest; or the two outermost, if they lie in a line."""
    centred = xyz[nodes] - xyz[nodes].mean(axis=0)
    _, spread, axes = np.linalg.svd(centred, full_matrices=False)
    flat = centred @ axes[:2].T
    if len(nodes) < 3 or spread[1] <= 1e-6 * spread[0]:
        return np.asarray(nodes[[flat[:, 0].argmin(), flat[:, 0].argmax()]])
    return np.asarray(nodes[ConvexHull(flat).vertices])


def floors(frame: Frame) -> list[IndexArray]:
    """The outline of each diaphragm. A line to each of its followers would hide the floor's beams."""
    if frame.links is None:
        return []
    ends = frame.links.ends[frame.links.kinds == "diaphragm"]
    return [_outline(frame.xyz[0], np.unique(ends[ends[:, 0] == leader])) for leader in np.unique(ends[:, 0])]


def draw_ties(scene: Scene, frame: Frame, xyz: RealArray, terms: RealArray | None) -> None:
    """With the nodes at `xyz` and moving by (term, node, 3) `terms`. Offsets reach to the members of the scene."""
    links, e = frame.links, frame.elements
    ends, kinds = (np.zeros((0, 2), int), np.zeros(0, object)) if links is None else (links.ends, links.kinds)
    edges = [np.column_stack([own, np.roll(own, -1)])[: len(own) - (len(own) == 2)] for own in floors(frame)]
    dashed = np.concatenate([ends[~np.isin(kinds, ("rigid", "diaphragm"))], *edges])
    element, side = np.nonzero(e.offset[0].any(axis=-1))
    # An equation has no leader, so each of its nodes is marked.
    marked = pd.DataFrame({"node": np.where(kinds == "equation", ends[:, 1], ends[:, 0]), "kind": kinds})
    marked = marked.value_counts(sort=False).reset_index()
    nodes = marked["node"].to_numpy(int)

    def layers(at: RealArray, members: RealArray) -> dict[str, RealArray]:
        offsets = np.stack([at[e.ends[element, side]], members[element, -side]], axis=1)
        return {"arms": np.concatenate([at[ends[kinds == "rigid"]], offsets]), "ties": at[dashed], "leaders": at[nodes]}

    assert scene.members is not None
    drawn = layers(xyz, scene.members.points)
    scene.draw("arms", drawn["arms"])
    scene.draw("ties", drawn["ties"])
    texts = [_described(str(frame.nodes[node]), kind, count) for node, kind, count in marked.itertuples(index=False)]
    scene.marks["leaders"] = drawn["leaders"], texts
    if terms is not None:
        moving = [layers(*pair) for pair in zip(terms, scene.motion["members"], strict=True)]
        scene.motion |= {name: np.array([own[name] for own in moving]) for name in drawn if len(drawn[name])}


def _described(node: str, kind: str, followers: int) -> str:
    if kind == "equation":
        return f"node {node} is in an equation"
    return f"node {node} leads {_WORDS[kind]} of {followers} node{'s' * (followers > 1)}"
