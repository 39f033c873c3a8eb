"""A structure as equations: a pencil on its unknowns, and the map from those to the nodes."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from structx.arrays import Mask, NumberArray, RealArray, SparseArray
from structx.errors import warn
from structx.linalg.pencil import Pencil
from structx.linalg.solver import Solver
from structx.linalg.stack import Matrix, Sparse
from structx.mechanics.beds import report_coarse_beds
from structx.mechanics.constraints import Unknowns, find_unknowns
from structx.mechanics.element import ElementSet
from structx.mechanics.frame import Frame
from structx.mechanics.global_matrices import global_pencil
from structx.mechanics.loading import Loading
from structx.mechanics.mechanisms import find_mechanisms, mechanism_error
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.ties import Ties

DENSE_UP_TO = 96  # dofs
FEW_MECHANISMS = 8  # enough for a message, and more than a free body has
SUSPECT = 1e-11  # softness below which geometry is asked whether there is a mechanism


class Preload(NamedTuple):
    """Its geometric stiffness, as SciPy matrices over all dofs."""

    stiffness: SparseArray
    of_links: SparseArray
    """The links' share of that."""
    damping: float
    """Per stiffness."""


class System:
    """A plain model. Vectors are (variant, row, column), on the unknowns or on the dofs of the structure."""

    highest_frequency = np.inf
    """The frequency up to which the unknowns can represent the motion."""
    statically_exact = True
    """Whether they represent every static shape of the joints, rigid motions included."""
    preload: Preload | None = None

    def __init__(self, frame: Frame, lumped: bool | Mask, dashpots: bool = False) -> None:
        self.frame, self.dashpots = frame, dashpots
        self.elements = ElementSet(frame, lumped)
        self.dense = frame.size <= DENSE_UP_TO

    @cached_property
    def unconstrained(self) -> Pencil:
        """The matrices over all dofs of the structure, held ones too."""
        return global_pencil(self.elements, self.dense)

    @cached_property
    def unknowns(self) -> Unknowns:
        return find_unknowns(self.frame, self.dashpots)

    @cached_property
    def ties(self) -> Ties | None:
        return None if self.frame.links is None else Ties(self.unknowns, self.frame.links)

    def _stacked(self, matrix: SparseArray) -> Matrix:
        return matrix.toarray()[None] if self.dense else Sparse(matrix)

    @cached_property
    def basis(self) -> Matrix:
        """(dof of the structure, unknown): the motions that meet the supports and the links."""
        return self.unknowns.constraint_basis(self.dense) if self.ties is None else self._stacked(self.ties.basis)

    @cached_property
    def _own(self) -> Matrix | None:
        """With links: the `basis` without the motions that follow each unknown."""
        return None if self.ties is None else self._stacked(self.ties.own)

    def independent_dofs(self) -> Mask:
        """(dof of the structure,): for each unknown, the one that lies nearest to it."""
        if self.ties is None:
            return self.unknowns.free_dofs()
        own = self.ties.own
        return np.isin(np.arange(self.frame.size), abs(own).argmax(axis=0) if own.shape[1] else [])

    @cached_property
    def pencil(self) -> Pencil:
        """The matrices over the unknowns."""
        report_coarse_beds(self.frame)
        return self.restricted(self.unconstrained)

    def restricted(self, whole: Pencil) -> Pencil:
        return whole.restrict(self.basis, self._own)

    def expand(self, unknowns: NumberArray) -> NumberArray:
        """The motion of the nodes, from the values of the unknowns."""
        return np.asarray(self.basis @ unknowns)

    def reduce(self, loads: NumberArray) -> NumberArray:
        """The loads on the unknowns, from those on the nodes: the transpose of `expand`."""
        return np.asarray(self.basis.mT @ loads)

    def fit(self, motion: RealArray) -> RealArray:
        """The unknowns that come nearest to a motion of the nodes."""
        return self.reduce(motion) if self._own is None else np.asarray(self._own.mT @ motion)

    def imposed(self, settlement: RealArray) -> RealArray:
        """A motion of the nodes that meets (variant, load case, dof) settlements, to which the unknowns add."""
        return settlement if self.ties is None else settlement + self.ties.following(settlement.mT).mT

    def equilibrium(self, load: RealArray, prestrain: RealArray | None) -> tuple[RealArray, RealArray]:
        """The motion of the nodes, and the forces of the strains of `unconstrained`."""
        unknowns, forces = self.solver.solve_forces(self.reduce(load), prestrain)
        return self.expand(unknowns), forces

    def member_forces(self, loading: Loading | None, motion: Motion) -> MemberForces:
        return MemberForces(self.elements, loading, motion)

    def columns(self, values: NumberArray) -> NumberArray:
        """From (variant, case, row) to vectors. Variants that share the structure become further columns."""
        if self.frame.variants == 1:
            return values.reshape(1, len(values) * values.shape[1], values.shape[2]).mT
        return np.broadcast_to(values, (self.frame.variants, *values.shape[1:])).mT

    def rows(self, vectors: RealArray, cases: int) -> RealArray:
        """The inverse of `columns`."""
        return vectors.mT.reshape(len(vectors) * vectors.shape[-1] // cases, cases, vectors.shape[-2])

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.pencil)

    def mechanisms(self, enough: int) -> RealArray:
        if self.statically_exact and self.solver.softness > SUSPECT:
            return np.zeros((self.frame.size, 0))
        return find_mechanisms(self.unknowns, self.ties, enough)

    def require_stable(self, subject: str = "The structure") -> None:
        if (motions := self.some_mechanisms).shape[1]:
            raise mechanism_error(self.frame, motions, subject)

    @cached_property
    def some_mechanisms(self) -> RealArray:
        return self.mechanisms(enough=FEW_MECHANISMS)

    @property
    def stable(self) -> bool:
        return not self.some_mechanisms.shape[1]


def report_rounding(error: Any, what: str = "The result") -> None:
    if error > 1e-5:
        digits = max(0, int(-np.log10(min(float(error), 1.0))))
        warn(
            f"{what} may have only {digits} correct digits: rounding has cost the rest. "
            "Use fewer divisions, or bring the stiffest members nearer to the others."
        )
