"""The unknowns of a dynamic analysis. A mechanism with mass moves by its inertia; one without is left out."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from structx.arrays import IndexArray, NumberArray, RealArray
from structx.errors import MechanismError, NoMassError, warn
from structx.linalg.eigen import Flexibility, lowest_modes
from structx.linalg.massless import Massless
from structx.linalg.pencil import Pencil, Term
from structx.linalg.singular import restraining_rows
from structx.linalg.solver import Solver
from structx.linalg.stack import Matrix, Unstackable, selection
from structx.mechanics.global_matrices import total_mass
from structx.mechanics.mechanisms import describe, mechanism_error
from structx.mechanics.system import FEW_MECHANISMS, System, report_rounding

LARGEST_NULL_SPACE = 30_000_000  # numbers
TOLERANCE = 1e-9  # of the static solutions from which modes are found
WEIGHTLESS = 1e-14  # of the largest mass or damping: what a mechanism without any may show by rounding


@dataclass(frozen=True)
class DynamicSubspace:
    """A system's unknowns, less one for each mechanism that carries no mass."""

    system: System
    pencil: Pencil
    basis: Matrix | None
    """(unknown of the system, unknown here); None where they are the same."""
    rigid_modes: RealArray
    """(1, unknown, mode): the motions of zero frequency, at unit modal mass."""
    massless: RealArray
    """(dof of the structure, motion): the mechanisms left out."""

    def expand(self, unknowns: NumberArray) -> NumberArray:
        """The motion of the nodes."""
        return self.system.expand(unknowns if self.basis is None else self.basis @ unknowns)

    def reduce(self, loads: NumberArray) -> NumberArray:
        """The transpose of `expand`."""
        reduced = self.system.reduce(loads)
        return reduced if self.basis is None else np.asarray(self.basis.mT @ reduced)

    def fit(self, motion: RealArray) -> RealArray:
        """The unknowns that come nearest to a motion of the nodes, the massless mechanisms apart."""
        unknowns = self.system.fit(motion)
        if self.basis is None:
            return unknowns
        # Take out as much of those mechanisms as brings the unknowns that are left out to 0.
        kept = (self.basis @ np.ones((1, self.pencil.size, 1)))[0, :, 0]
        left_out = np.flatnonzero(kept == 0)
        mechanisms = self.system.fit(self.massless[None])
        amounts = np.linalg.solve(mechanisms[0, left_out], unknowns[0, left_out])
        return np.asarray(self.basis.mT @ (unknowns - mechanisms @ amounts))

    def report_massless(self, loads: NumberArray | None = None) -> None:
        """Warn of mechanisms without mass, and refuse (variant, load case, dof) loads that would drive one."""
        frame = self.system.frame
        if self.massless.shape[1] == 0:
            return
        what = f"{describe(frame, self.massless)} with neither stiffness nor mass"
        if loads is not None:
            largest_load = abs(loads / frame.dof_lengths[0]).max(axis=-1)
            largest_motion = abs(self.massless.T * frame.dof_lengths[0]).max(axis=-1)
            work = abs(loads @ self.massless)
            if (work > 1e-9 * largest_load[..., None] * largest_motion).any():
                raise MechanismError(f"The structure is a mechanism: {what}, and a load drives it. Add a support.")
        warn(f"This motion is left out: {what}. Add a support if that is not intended.")

    def against_dashpots(self) -> RealArray:
        """(1, unknown of the system, motion): the mechanisms without mass that dashpots resist."""
        if not self.massless.shape[1]:
            return np.zeros((1, self.system.pencil.size, 0))
        return _split_mechanisms(self.system.pencil, self.system.fit(self.massless[None]), ("damping",))[1]

    def modes(self, count: int) -> tuple[RealArray, RealArray]:
        """Squared circular frequencies, and shapes on these unknowns."""
        system = self.system
        if not (
            total_mass(system.elements) + system.frame.masses.inertia.diagonal(axis1=2, axis2=3).sum(axis=(1, 2)) > 0
        ).all():
            raise NoMassError(
                "The model has no mass: give a material its density (materials, column rho) or add masses."
            )
        if self.rigid_modes.shape[-1] and not system.statically_exact:
            warn("Harmonic constraint modes only approximate a free assembly's rigid motions. Use residual=True.")
        if system.dense or system.frame.variants == 1:
            return self._lowest(self.pencil, *self.flexibility(), count)
        # The variants of a large structure have been assembled together, but each needs a search of its own.
        if self.rigid_modes.shape[-1] or self.basis is not None:
            raise Unstackable
        solvers = (Solver(self.pencil.variant(number)) for number in range(system.frame.variants))
        each = [self._lowest(own.pencil, partial(own.solve, tolerance=TOLERANCE), own, count) for own in solvers]
        if len({eigenvalues.shape for eigenvalues, _ in each}) > 1:
            raise Unstackable
        return np.concatenate([own for own, _ in each]), np.concatenate([own for _, own in each])

    def _lowest(
        self, pencil: Pencil, flexibility: Flexibility, solver: Solver, count: int
    ) -> tuple[RealArray, RealArray]:
        eigenvalues, shapes = lowest_modes(pencil, flexibility, self.rigid_modes, count, solver.softness)
        if eigenvalues.shape[-1] == 0:
            raise NoMassError("No mass can move: it all sits on supports. Add masses on free nodes, or use divisions.")
        report_rounding(solver.error)
        return eigenvalues, shapes

    def flexibility(self) -> tuple[Flexibility, Solver]:
        """The static response to loads that do no work on the rigid modes, and the solver behind it."""
        pencil = self.pencil
        if not self.rigid_modes.shape[-1]:
            solver = self.system.solver if self.basis is None else Solver(pencil)
            return partial(solver.solve, tolerance=TOLERANCE), solver
        # Any supports that just stop the rigid modes serve: balanced loads leave them without force.
        held = restraining_rows(self.rigid_modes[0] * pencil.lengths[0, :, None])
        constraint_basis = all_but(pencil, held)
        solver = Solver(pencil.restrict(constraint_basis))

        def response(load: NumberArray) -> NumberArray:
            return np.asarray(constraint_basis @ solver.solve(constraint_basis.mT @ load, tolerance=TOLERANCE))

        return response, solver


def modal_subspace(system: System) -> DynamicSubspace:
    """For modes: without the mechanisms that have no mass."""
    return _subspace(system, ("mass",))


def direct_subspace(system: System) -> DynamicSubspace:
    """For the direct methods: without the mechanisms that have neither mass nor damping. They need no `rigid_modes`."""
    # A regular mass matrix settles it at once, however many mechanisms there are.
    if not system.stable and not Massless(system.pencil):
        return _all_unknowns(system)
    return _subspace(system, ("mass", "damping"))


def _all_unknowns(system: System) -> DynamicSubspace:
    no_modes, no_mechanisms = np.zeros((1, system.pencil.size, 0)), np.zeros((system.frame.size, 0))
    return DynamicSubspace(system, system.pencil, None, no_modes, no_mechanisms)


def _subspace(system: System, resisting: tuple[Term, ...]) -> DynamicSubspace:
    if system.stable:
        return _all_unknowns(system)
    pencil, basis = system.pencil, None
    massless, rigid = _split_mechanisms(pencil, all_mechanisms(system), resisting)
    if massless.shape[-1]:
        # Hold one unknown for each massless mechanism, and make the other mechanisms meet that.
        held = restraining_rows(massless[0] * pencil.lengths[0, :, None])
        rigid = rigid - massless @ np.linalg.solve(massless[0, held], rigid[0, held])
        basis = all_but(pencil, held)
        pencil, rigid = pencil.restrict(basis), basis.mT @ rigid
    masses, mixtures = np.linalg.eigh(pencil.project("mass", rigid)[0])
    heavy = masses > WEIGHTLESS * masses.max(initial=0.0)
    rigid_modes = rigid @ (mixtures[:, heavy] / np.sqrt(masses[heavy]))
    return DynamicSubspace(system, pencil, basis, rigid_modes, system.expand(massless)[0])


def all_mechanisms(system: System) -> RealArray:
    """(1, unknown, mechanism), orthonormal as lengths."""
    motions = system.some_mechanisms
    if motions.shape[1] >= FEW_MECHANISMS:
        enough = max(FEW_MECHANISMS + 1, LARGEST_NULL_SPACE // system.frame.size)
        motions = system.mechanisms(enough)
        if motions.shape[1] >= enough:
            raise mechanism_error(
                system.frame, motions[:, :FEW_MECHANISMS], f"The structure, in {enough} ways or more,"
            )
    lengths = system.pencil.lengths[0, :, None]
    orthonormal, _ = np.linalg.qr(system.fit(motions[None])[0] * lengths)
    return np.asarray(orthonormal / lengths)[None]


def _split_mechanisms(pencil: Pencil, mechanisms: RealArray, terms: tuple[Term, ...]) -> tuple[RealArray, RealArray]:
    """The mixtures on which none of the `terms` acts, and the others."""
    resistance = np.zeros((mechanisms.shape[-1],) * 2)
    for term in filter(pencil.has, terms):
        largest = (pencil.scale(term)[0] / pencil.lengths[0] ** 2).max()
        resistance += pencil.project(term, mechanisms)[0] / largest
    values, mixtures = np.linalg.eigh(resistance)
    return mechanisms @ mixtures[:, values <= WEIGHTLESS], mechanisms @ mixtures[:, values > WEIGHTLESS]


def all_but(pencil: Pencil, held: IndexArray) -> Matrix:
    """The basis that holds some unknowns at 0."""
    return selection(pencil.strain, np.delete(np.arange(pencil.size), held), pencil.size)
