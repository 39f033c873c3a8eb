"""Links and equations as the rows C of `C u = 0`, over the dofs of one structure."""

import numpy as np
import scipy.sparse as sp

from structx.arrays import IndexArray, Labels, RealArray, SparseArray, label_array
from structx.mechanics.frame import Frame, Links, on_dofs
from structx.mechanics.geometry import rigid_motions

IN_LINE = 1e-10  # the followers' inertia about an axis, against their largest, below which they lie on it


def rigid_fit(xyz: RealArray, weights: RealArray) -> tuple[RealArray, RealArray, RealArray]:
    """The weighted least-squares rigid motion through the translations of some points.

    Their centroid; (point, 6, 3), what each translation adds to the centroid's motion; and the projector on the
    rotations that points in a line leave open. With the arms r, the rotation is `inverse(J) sum(w r x u)`.
    """
    share = weights / weights.sum()
    centroid = share @ xyz
    arms = np.where(abs(xyz - centroid) > 1e-14 * abs(xyz).max(), xyz - centroid, 0.0)
    second_moment = (share[:, None] * arms).T @ arms
    values, axes = np.linalg.eigh(np.trace(second_moment) * np.eye(3) - second_moment)
    fixed = values > IN_LINE * values[-1]
    inverse = axes[:, fixed] / values[fixed] @ axes[:, fixed].T
    arm_cross = rigid_motions(arms)[:, :3, 3:].mT
    fit = np.concatenate([np.broadcast_to(np.eye(3), arm_cross.shape), inverse @ arm_cross], axis=1)
    return centroid, share[:, None, None] * fit, axes[:, ~fixed] @ axes[:, ~fixed].T


class LinkBuilder:
    """Gathers links. Each has six rows, as (6, 6) blocks on the six dofs of its nodes, of which many are 0."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self.count = frame, 0
        self._blocks: list[tuple[RealArray, IndexArray, IndexArray]] = []
        self._turns: list[tuple[RealArray, IndexArray, IndexArray]] = []
        self._arms: list[tuple[RealArray, RealArray, IndexArray]] = []
        self._moved: list[IndexArray] = []
        self._ends: list[IndexArray] = []
        self._kinds: list[str] = []

    def _numbered(self, moved: IndexArray) -> IndexArray:
        """New links, which move these nodes."""
        self._moved.append(moved)
        self.count += len(moved)
        return np.arange(self.count - len(moved), self.count)

    def add_rigid(self, ends: IndexArray, arms: RealArray, tied: RealArray, turning: RealArray, kinds: Labels) -> None:
        """`P (u_follower - u_leader - r_leader x arm) = 0`, with (link, 2, 3, 3) `tied` projectors P.

        The (link, 3, 3) projectors `turning` give the rotations of the leader that the arm takes part in.
        """
        number, projectors = self._numbered(ends[:, 1]), on_dofs(False, tied[:, 0], tied[:, 1])
        self._blocks += [(projectors, number, ends[:, 1]), (-projectors @ rigid_motions(arms), number, ends[:, 0])]
        self._arms.append((arms, projectors, number))
        self._turns.append((np.pad(turning, ((0, 0), (0, 0), (3, 0))), number, ends[:, 0]))
        self._ends.append(ends)
        self._kinds += kinds.tolist()

    def add_average(self, leader: int, followers: IndexArray, weights: RealArray, tied: RealArray) -> RealArray:
        """The leader moves with the followers' `rigid_fit`. Returns the projector on the rotations that stay open."""
        xyz = self._frame.xyz[0]
        centroid, fit, open_rotations = rigid_fit(xyz[followers], weights)
        arm, moved = xyz[leader] - centroid, np.array([leader])
        number, projectors = self._numbered(moved), on_dofs(False, tied[0], tied[1])
        on_leader = on_dofs(False, tied[0], tied[1] @ (np.eye(3) - open_rotations)).round(15)
        each = np.repeat(number, len(followers))
        on_followers = -projectors @ rigid_motions(arm) @ fit
        self._blocks += [(on_leader[None], number, moved), (on_followers, each, followers)]
        self._arms += [(arm[None], on_leader[None], number), (xyz[followers] - centroid, on_followers, each)]
        self._turns.append((fit[:, 3:], each, followers))
        self._ends.append(np.column_stack([np.full(len(followers), leader), followers]))
        self._kinds += ["average"] * len(followers)
        return open_rotations

    def add_equations(self, equation: IndexArray, nodes: IndexArray, factors: RealArray) -> None:
        """For each term: its equation, numbered from 0, its node, and its factors on that node's six dofs."""
        first = np.unique(equation, return_index=True)[1]
        number = self._numbered(nodes[first])
        self._blocks.append((factors[:, None], number[equation], nodes))
        order = np.argsort(equation, kind="stable")
        before = np.where(np.diff(equation[order], prepend=-1) == 0, np.roll(order, 1), order)
        self._ends.append(np.column_stack([nodes[before], nodes[order]]))
        self._kinds += ["equation"] * len(order)

    def _matrix(self, blocks: list[tuple[RealArray, IndexArray, IndexArray]], each: int) -> SparseArray:
        """With `each` rows for a link, on the dofs that the structure has."""
        frame = self._frame
        total = sp.csr_array((each * self.count, 6 * len(frame.nodes)))
        entries = []
        for values, link, node in blocks:
            item, row, column = np.nonzero(values)
            entries.append((values[item, row, column], each * link[item] + row, 6 * node[item] + column))
        if entries:
            values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
            total = sp.csr_array((values, (rows, columns)), shape=total.shape)
        return total[:, np.add.outer(6 * np.arange(len(frame.nodes)), frame.dofs).ravel()]

    def _virials(self) -> SparseArray:
        """(3 x 3 for each link, 6 for each link). A row's factors on a node's translations give the force there."""
        total = sp.csr_array((9 * self.count, 6 * self.count))
        for arms, factors, link in self._arms:
            values = -arms[:, :, None, None] * factors[:, None, :, :3].mT
            item, along, force, row = np.nonzero(values)
            places = 9 * link[item] + 3 * along + force, 6 * link[item] + row
            total = total + sp.csr_array((values[item, along, force, row], places), shape=total.shape)
        return total

    def links(self) -> Links:
        frame = self._frame
        lengths = 2 ** np.round(np.log2(frame.dof_lengths[0]))
        rows = self._matrix(self._blocks, 6)
        sizes = (abs(rows) @ sp.diags_array(1 / lengths)).max(axis=1).toarray().ravel()
        # A turned projector leaves mere rounding in the rows that it drops.
        kept = np.flatnonzero(sizes > 1e-9 * np.repeat(sizes.reshape(-1, 3).max(axis=1), 3))
        link, dof = np.divmod(np.arange(len(sizes)), 6)
        scaled = sp.eye_array(len(sizes), format="csr")[kept].T @ sp.diags_array(1 / sizes[kept])
        moved = np.concatenate(self._moved)
        own_dof = np.minimum(np.searchsorted(frame.dofs, dof[kept]), frame.dofs_per_node - 1)
        return Links(
            rows=(scaled.T @ rows).tocsr(),
            lengths=lengths,
            dependent=moved[link[kept]] * frame.dofs_per_node + own_dof,
            ends=np.concatenate(self._ends),
            kinds=label_array(self._kinds),
            arm_rotations=self._matrix(self._turns, 3),
            virials=(self._virials() @ scaled).tocsr(),
        )
