"""The geometric stiffness of offsets and links: a weight on a rigid post destabilises it.

When an arm r turns by t, its tip moves by `t x r + t x (t x r) / 2`. A force f on the tip works on the second term,
which stores `t' (f.r I - sym(r f')) t / 2`. The virial `r f'` adds up over a rigid body, however its arms are drawn.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import lsmr

from structx.arrays import RealArray, SparseArray
from structx.linalg.stack import block_diagonal
from structx.mechanics.frame import Frame, Links
from structx.mechanics.statics import StaticSolution


class RigidArms:
    """Of one structure: its offsets, and then its links."""

    def __init__(self, frame: Frame) -> None:
        self._frame, e = frame, frame.elements
        self._offsets = np.nonzero(e.offset[0].any(axis=-1))
        on_six = sp.eye_array(6, format="csr")[3:][:, frame.dofs]
        self._rotations = sp.kron(sp.eye_array(len(frame.nodes), format="csr")[e.ends[self._offsets]], on_six)
        if frame.links is not None:
            self._rotations = sp.vstack([self._rotations, frame.links.arm_rotations])
        self.is_link = np.arange(self._rotations.shape[0] // 3) >= len(self._offsets[0])

    def rotations(self, motion: RealArray) -> RealArray:
        """(arm,): the angle by which each turns."""
        return np.asarray(np.linalg.norm((self._rotations @ motion).reshape(-1, 3), axis=-1))

    def rates(self, static: StaticSolution) -> RealArray:
        """(variant, load case, arm, 3, 3): the moment per radian that each arm's forces add."""
        frame, (element, side) = self._frame, self._offsets
        at_ends = static.end_force.reshape(*static.end_force.shape[:3], 2, frame.dofs_per_node)[:, :, element, side]
        on_tips = -frame.on_six_dofs(at_ends)[..., None, :3] @ frame.elements.axes[0, element]
        virial = frame.elements.offset[0, element, side, :, None] * on_tips
        if frame.links is not None and static.link_force is not None:
            of_links = _link_virials(frame.links, static.link_force)
            virial = np.concatenate([np.broadcast_to(virial, (len(of_links), *virial.shape[1:])), of_links], axis=2)
        trace = np.trace(virial, axis1=-2, axis2=-1)[..., None, None]
        return np.asarray(trace * np.eye(3) - (virial + virial.mT) / 2)

    def stiffness(self, rates: RealArray) -> SparseArray:
        """Over all dofs, from one case's `rates`."""
        return (self._rotations.T @ block_diagonal(rates) @ self._rotations).tocsr()


def _link_virials(links: Links, link_force: RealArray) -> RealArray:
    """By the least multipliers that give the links' forces, so that repeated links share alike."""
    scaled = (links.rows @ sp.diags_array(1 / links.lengths)).T.tocsr()
    options = {"atol": 1e-14, "btol": 1e-14, "conlim": 0, "maxiter": 100 + 50 * links.rows.shape[0]}
    each = [lsmr(scaled, own / links.lengths, **options)[0] for own in link_force.reshape(-1, len(links.lengths))]
    return np.asarray((links.virials @ np.transpose(each)).T.reshape(*link_force.shape[:2], -1, 3, 3))
