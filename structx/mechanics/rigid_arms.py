"""The geometric stiffness of offsets and rigid links: a weight on a rigid post destabilises it.

An arm of length L under the tension N stores `N L t^2 / 2` when it turns sideways by t, as a bar does.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from structx.arrays import RealArray, SparseArray
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Frame
from structx.mechanics.statics import StaticSolution


class RigidArms:
    """Of one structure: its offsets, and then its links."""

    def __init__(self, frame: Frame) -> None:
        self._frame, e = frame, frame.elements
        self._offsets = np.nonzero(e.offset[0].any(axis=-1))
        self._arms = e.offset[0][self._offsets]
        on_six = sp.eye_array(6, format="csr")[3:][:, frame.dofs]
        self._rotations = sp.kron(sp.eye_array(len(frame.nodes), format="csr")[e.ends[self._offsets]], on_six)
        if frame.links is not None:
            self._arms = np.concatenate([self._arms, frame.links.arms])
            self._rotations = sp.vstack([self._rotations, frame.links.arm_rotations])
        self._lengths = np.linalg.norm(self._arms, axis=-1)
        self._directions = safe_divide(self._arms, self._lengths[:, None])

    def tensions(self, static: StaticSolution) -> RealArray:
        """(variant, load case, arm)."""
        frame, (element, side) = self._frame, self._offsets
        at_ends = static.end_force.reshape(*static.end_force.shape[:3], 2, frame.dofs_per_node)[:, :, element, side]
        exerted = (frame.on_six_dofs(at_ends)[..., None, :3] @ frame.elements.axes[0, element])[..., 0, :]
        if frame.links is not None and static.link_force is not None:
            rows, lengths = frame.links.rows, frame.links.lengths
            # The least multipliers that give the links' forces, so that repeated links share alike.
            scaled = (rows @ sp.diags_array(1 / lengths)).T.tocsr()
            options = {"atol": 1e-14, "btol": 1e-14, "conlim": 0, "maxiter": 100 + 50 * rows.shape[0]}
            each = [lsmr(scaled, own / lengths, **options)[0] for own in static.link_force.reshape(-1, frame.size)]
            of_links = (frame.links.arm_forces @ np.transpose(each)).T.reshape(*static.link_force.shape[:2], -1, 3)
            exerted = np.concatenate([np.broadcast_to(exerted, (len(of_links), *exerted.shape[1:])), of_links], axis=2)
        return np.asarray(-(exerted * self._directions).sum(axis=-1))

    def stiffness(self, tensions: RealArray) -> SparseArray:
        """Over all dofs, under (arm,) tensions."""
        count = len(tensions)
        across = np.eye(3) - self._directions[:, :, None] * self._directions[:, None]
        blocks = across * (tensions * self._lengths)[:, None, None]
        each = sp.bsr_array((blocks, np.arange(count), np.arange(count + 1)), shape=(3 * count, 3 * count))
        return (self._rotations.T @ each.tocsr() @ self._rotations).tocsr()
