"""Lists of points such as "tip:uy": a node and one of its dofs."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import IndexArray, Labels, label_array
from structx.boundary.arguments import node_positions
from structx.boundary.labels import index_of
from structx.boundary.problem import Problem
from structx.boundary.read_links import UNFIXED, only_in_its_plane
from structx.errors import ModelError, suggest
from structx.mechanics.frame import Frame


@dataclass(frozen=True)
class Points:
    argument: str
    labels: Labels
    nodes: IndexArray
    dofs: IndexArray
    """Among a node's own."""

    def __len__(self) -> int:
        return len(self.labels)

    def require_in(self, frame: Frame) -> None:
        """Refuse the dofs that a link's leader does not have."""
        if (links := frame.links) is None:
            return
        for label, node, dof in zip(self.labels, frame.joint[self.nodes], frame.dofs[self.dofs], strict=True):
            is_rotation, axis = divmod(dof, 3)
            if node in links.absent and abs(links.absent[node][is_rotation, :, axis]).max() > 1e-6:
                raise ModelError(f'{self.argument}, "{label}": {only_in_its_plane(frame, node)} Choose another node.')
            for leader, rotations, place in links.unfixed:
                if leader == node and is_rotation and abs(rotations[:, axis]).max() > 1e-6:
                    what = f'which is listed as "{label}" in {self.argument}'
                    raise ModelError(f"{place}: {UNFIXED.format(what)}.")


def read_points(problem: Problem, name: str, given: object) -> Points:
    """The argument `name`. A group or a pattern before the colon stands for each of its nodes."""
    known, nodes, dofs = problem.labels["dof"].tolist(), [], []
    for text in np.asarray(given, object).ravel():
        node, _, dof = (part.strip() for part in str(text).rpartition(":"))
        if not isinstance(text, str) or not node:
            raise ModelError(f'{name}: expected a node and a dof, as in "tip:uy", but got {text!r:.60}.')
        if dof.lower() not in known:
            raise ModelError(f'{name}, "{text}": this model has no dof "{dof}".{suggest(dof, known)}')
        own = node_positions(problem, node, f'{name}, "{text}"')
        nodes += own.tolist()
        dofs += [known.index(dof.lower())] * len(own)
    if not nodes:
        raise ModelError(f"{name}: the list is empty.")
    labels = label_array([f"{problem.labels['node'][n]}:{known[d]}" for n, d in zip(nodes, dofs, strict=True)])
    for twice in labels[index_of(labels).duplicated()][:1]:
        raise ModelError(f'{name}: "{twice}" is listed twice.')
    return Points(name, labels, np.array(nodes), np.array(dofs))
