"""Coupled parts as a `System`, whose unknowns are the joints' dofs and the parts' modes. Arrays only."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sp

from structx.arrays import IndexArray, Mask, NumberArray, RealArray, SparseArray
from structx.linalg.elimination import Elimination, eliminate
from structx.linalg.pencil import Pencil, Term
from structx.linalg.stack import Matrix, as_scipy, column_peaks, diagonal, real_times, safe_divide, scatter, sum_into
from structx.mechanics.frame import Frame
from structx.mechanics.system import DENSE_UP_TO, System

MARGIN = 1.5  # how far the first mode that a part leaves out must lie above a frequency


@dataclass(frozen=True)
class ReducedPart:
    """One placed part. Its basis and matrices are in its own axes."""

    nodes: IndexArray
    """Its nodes, among the assembly's."""
    turn: RealArray
    """(dof, dof): from its own axes to the global ones."""
    basis: RealArray
    """(dof of the part, coordinate)."""
    matrices: dict[Term, RealArray]
    floor: RealArray
    owner: IndexArray
    """Each coordinate's interface node in the part, or -1 for a mode."""
    dof: IndexArray
    settlement: RealArray | None
    """(load case of the assembly, dof of the part)."""
    omitted: float
    statically_exact: bool


@dataclass(frozen=True)
class _Attachment:
    """How a part hangs in the assembly."""

    part: ReducedPart
    coordinates: IndexArray
    """The assembly's coordinates that it touches: its joints' dofs, and then its modes."""
    to_part: RealArray
    """(coordinate of the part, one of those)."""
    joint_dofs: int
    inside: IndexArray
    """Its nodes off the interface."""

    def _turned(self, turn: RealArray, vectors: NumberArray) -> NumberArray:
        if (turn == np.eye(len(turn))).all():
            return vectors
        return np.asarray(turn @ vectors.reshape(len(self.part.nodes), len(turn), -1)).reshape(vectors.shape)

    def outward(self, motion: NumberArray) -> NumberArray:
        return self._turned(self.part.turn, motion)

    def inward(self, motion: NumberArray) -> NumberArray:
        return self._turned(self.part.turn.T, motion)


class CoupledSystem(System):
    def __init__(self, frame: Frame, lumped: Mask, dashpots: bool, parts: list[ReducedPart]) -> None:
        super().__init__(frame, lumped, dashpots)
        self.statically_exact = all(part.statically_exact for part in parts)
        self.highest_frequency = min((part.omitted / MARGIN for part in parts if part.omitted), default=np.inf)
        faces = [np.unique(part.owner[part.owner >= 0]) for part in parts]
        self._joints = np.unique(
            np.concatenate([frame.joint[part.nodes[face]] for part, face in zip(parts, faces, strict=True)])
        )
        self._joint_rows = frame.dof_numbers(self._joints[:, None]).ravel()
        self._count, self._attachments = len(self._joint_rows), []
        for part, face in zip(parts, faces, strict=True):
            modes, boundary = np.flatnonzero((part.owner < 0) & part.basis.any(axis=0)), np.flatnonzero(part.owner >= 0)
            own = frame.dof_numbers(np.searchsorted(self._joints, frame.joint[part.nodes[face]])[:, None]).ravel()
            to_part = np.zeros((len(part.owner), len(own) + len(modes)))
            columns = frame.dof_numbers(np.searchsorted(face, part.owner[boundary])[:, None])
            to_part[boundary[:, None], columns] = part.turn.T[part.dof[boundary]]
            to_part[modes, len(own) + np.arange(len(modes))] = 1
            coordinates = np.concatenate([own, self._count + np.arange(len(modes))])
            self._attachments.append(
                _Attachment(part, coordinates, to_part, len(own), np.delete(np.arange(len(part.nodes)), face))
            )
            self._count += len(modes)
        self.dense = max(frame.size, self._count) <= DENSE_UP_TO

    @cached_property
    def _coordinates(self) -> Pencil:
        """On all joint dofs and modes, from the reduced matrices alone."""
        frame, count, split = self.frame, self._count, len(self._joint_rows)
        lengths = np.concatenate([frame.dof_lengths[0, self._joint_rows], np.ones(count - split)])[None]
        groups = np.zeros(count, int)
        groups[:split] = np.add.outer(2 * np.arange(len(self._joints)), frame.dofs // 3).ravel()
        for index, attached in enumerate(self._attachments):
            groups[attached.coordinates[attached.joint_dofs :]] = 2 * (len(self._joints) + index)

        def remainder(term: Term) -> Matrix | None:
            entries = [
                (
                    (attached.to_part.T @ attached.part.matrices[term] @ attached.to_part)[None],
                    attached.coordinates[:, None],
                    attached.coordinates,
                )
                for attached in self._attachments
                if term in ("stiffness", "mass") or attached.part.matrices[term].any()
            ]
            return scatter(entries, (count, count), self.dense) if entries else None

        def measure(term: Term) -> RealArray:
            if (matrix := pencil.remainder(term)) is None:
                return np.zeros((1, count))
            own = abs(diagonal(matrix))
            own[:, :split] = sum_into(own[:, :split], groups[:split], 2 * len(self._joints))[:, groups[:split]]
            # A floor, so that an entry that is mere rounding does not pass for a real one.
            if term != "stiffness":
                return np.asarray(np.maximum(own, 1e-9 * (own / lengths**2).max(initial=0.0) * lengths**2))
            for attached in self._attachments:
                own[0, attached.coordinates] += attached.part.floor @ attached.to_part**2
            return np.asarray(own)

        pencil = Pencil(
            scatter([(np.zeros((1, 0)), groups[:0], groups[:0])], (0, count), self.dense),
            {},
            remainder,
            groups,
            lengths,
            measure,
        )
        return pencil

    @cached_property
    def _unsupported(self) -> SparseArray:
        """(coordinate, motion): without the joints' supports and unresisted rotations."""
        on_nodes = as_scipy(self.unknowns.constraint_basis(dense=False)) if self.ties is None else self.ties.motions
        joints, modes = on_nodes[self._joint_rows], sp.eye_array(self._count - len(self._joint_rows))
        return sp.block_diag([joints[:, np.unique(joints.indices)], modes], format="csr")

    @cached_property
    def _tied_joints(self) -> SparseArray:
        """(constraint, coordinate): what the links ask of the joints, since each part's basis meets all else."""
        assert self.ties is not None
        rows, split = self.ties.rows.tocsc(), len(self._joint_rows)
        total = rows[:, self._joint_rows]
        for attached in self._attachments:
            inside = rows[:, self.frame.dof_numbers(attached.part.nodes[attached.inside, None]).ravel()]
            if len(own := np.unique(inside.indices)):
                motion = attached.outward(attached.part.basis @ attached.to_part[:, : attached.joint_dofs])
                values = inside.tocsr()[own] @ motion[self.frame.dof_numbers(attached.inside[:, None]).ravel()]
                places = own[:, None], attached.coordinates[: attached.joint_dofs]
                total = total + as_scipy(scatter([(values[None], *places)], total.shape, dense=False))
        return sp.hstack([total, sp.csr_array((total.shape[0], self._count - split))], format="csr")

    def _eliminated(self, misfits: RealArray) -> Elimination:
        """The joints' motions that meet the links, and those that mend some (constraint, column) misfits."""
        return eliminate(self._tied_joints, self._unsupported, self._coordinates.lengths[0], sp.csr_array(misfits))

    @cached_property
    def _elimination(self) -> Elimination | None:
        return None if self.ties is None else self._eliminated(np.zeros((self.ties.rows.shape[0], 0)))

    @cached_property
    def basis(self) -> Matrix:
        """(coordinate, unknown)."""
        return self._stacked(self._unsupported if self._elimination is None else self._elimination.basis)

    @cached_property
    def _own(self) -> Matrix | None:
        return None if self._elimination is None else self._stacked(self._elimination.own)

    @cached_property
    def pencil(self) -> Pencil:
        return self._coordinates.restrict(self.basis, self._own)

    def _recovered(self, coordinates: NumberArray) -> NumberArray:
        frame, columns = self.frame, coordinates.shape[-1]
        motion = np.zeros((len(frame.nodes), frame.dofs_per_node, columns), coordinates.dtype)
        motion[self._joints] = coordinates[: len(self._joint_rows)].reshape(
            len(self._joints), frame.dofs_per_node, columns
        )
        for attached in self._attachments:
            own = attached.outward(
                real_times(attached.part.basis, attached.to_part @ coordinates[attached.coordinates])
            )
            motion[attached.part.nodes[attached.inside]] = own.reshape(
                len(attached.part.nodes), frame.dofs_per_node, columns
            )[attached.inside]
        return motion[frame.joint].reshape(1, frame.size, columns)

    def _interior(self, attached: _Attachment, vectors: NumberArray) -> NumberArray:
        """A part's share of (dof of the assembly, column) vectors, in its own axes, and 0 on its interface."""
        own = np.zeros((len(attached.part.basis), vectors.shape[-1]), vectors.dtype)
        own[self.frame.dof_numbers(attached.inside[:, None])] = vectors[
            self.frame.dof_numbers(attached.part.nodes[attached.inside, None])
        ]
        return attached.inward(own)

    def _on_joints(self, vectors: NumberArray) -> NumberArray:
        return np.pad(vectors[self._joint_rows], ((0, self._count - len(self._joint_rows)), (0, 0)))

    def expand(self, unknowns: NumberArray) -> NumberArray:
        return self._recovered((self.basis @ unknowns)[0])

    def reduce(self, loads: NumberArray) -> NumberArray:
        total = self._on_joints(loads[0])
        for attached in self._attachments:
            total[attached.coordinates] += attached.to_part.T @ real_times(
                attached.part.basis.T, self._interior(attached, loads[0])
            )
        return np.asarray(self.basis.mT @ total[None])

    def fit(self, motion: RealArray) -> RealArray:
        total = self._on_joints(motion[0])
        left = (motion - self._recovered(total))[0]
        for attached in self._attachments:
            lengths = self.frame.dof_lengths[0, : len(attached.part.basis), None]
            modes = attached.part.basis @ attached.to_part[:, attached.joint_dofs :] * lengths
            total[attached.coordinates[attached.joint_dofs :]] = np.linalg.lstsq(
                modes, self._interior(attached, left) * lengths
            )[0]
        return np.asarray((self.basis if self._own is None else self._own).mT @ total[None])

    def imposed(self, settlement: RealArray) -> RealArray:
        motion = self._recovered(self._on_joints(settlement[0].T))
        for attached in self._attachments:
            if attached.part.settlement is not None:
                motion[0, self.frame.dof_numbers(attached.part.nodes[:, None]).ravel()] += attached.outward(
                    attached.part.settlement.T.copy()
                )
        if self.ties is not None:
            sizes = column_peaks(motion * self.frame.dof_lengths[..., None])[0]
            misfits = safe_divide(self.ties.rows @ motion[0], sizes)
            motion = motion + self._recovered(self._eliminated(misfits).following.toarray() * sizes)
        return motion.mT

    def equilibrium(self, load: RealArray, prestrain: RealArray | None) -> tuple[RealArray, RealArray]:
        strain, rate = self.unconstrained.strain, self.unconstrained.rate("stiffness")[..., None]
        motion = np.zeros_like(load)
        forces = rate * (strain @ motion if prestrain is None else prestrain)
        for _ in range(2):  # the second pass takes out the rounding of the reduced stiffness
            step = self.expand(self.solver.solve(self.reduce(load - strain.mT @ forces)))
            motion, forces = motion + step, forces + rate * (strain @ step)
        return motion, forces
