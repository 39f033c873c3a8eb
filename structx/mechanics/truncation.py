"""The lowest modes as a basis for superposition, and what the modes that are left out would add."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from structx.arrays import ComplexArray, IndexArray, NumberArray, RealArray
from structx.errors import ModelError, collected_warnings, warn
from structx.linalg.cases import Cases
from structx.linalg.frequency import Excitation
from structx.linalg.massless import Massless
from structx.linalg.newmark import History
from structx.linalg.pencil import DAMPING_TERMS
from structx.linalg.residual import residual_vectors
from structx.linalg.stack import column_peaks, random_vectors, safe_divide
from structx.linalg.superposition import ModalBasis
from structx.mechanics.force_sizes import force_share, largest_elastic_forces
from structx.mechanics.mechanisms import describe
from structx.mechanics.modes import EQUAL, damping_of
from structx.mechanics.subspace import DynamicSubspace

MISSED = 0.05  # the share of the forces, or of the initial state, that modes may lack without a warning
DASHPOTS = 12  # up to so many, the forces that they pass to the modes left out are followed exactly
OF_FORCES = "a load's largest section force or reaction, in the case"
ADD_CORRECTION = "add the static correction (static_correction=True)"


class Truncation:
    """The lowest `count` modes of a single structure, under (row, column) `loads` on the unknowns of `subspace`.

    With `whole_sets`, a set of equal frequencies that `count` would cut is left out.
    """

    def __init__(
        self,
        subspace: DynamicSubspace,
        count: int,
        ratios: RealArray | None,
        loads: NumberArray,
        whole_sets: bool,
    ) -> None:
        self.system, self.subspace, self._loads = subspace.system, subspace, loads
        if ratios is None:
            _refuse_dashpots_alone(subspace)
        (eigenvalues,), (shapes,) = subspace.modes(count + 1)
        asked = count
        self.omitted = np.inf
        """The frequency of the first mode that is left out."""
        if len(eigenvalues) > count:
            self.omitted = float(np.sqrt(eigenvalues[count]) / (2 * np.pi))
            below = int((eigenvalues < eigenvalues[count] * (1 - EQUAL)).sum())
            if whole_sets and below:
                count = below
            elif below < count:
                warn(
                    f"modes={count} cuts through a set of equal frequencies, so the result is arbitrary. "
                    "Keep more modes."
                )
        self._eigenvalues, self._shapes, self._next = eigenvalues[:count], shapes[:, :count], shapes[:, count:]
        self.count = len(self._eigenvalues)
        self._ratios = None if ratios is None else damping_of(ratios, self.count, asked)
        self._couplings = [term for term in DAMPING_TERMS if ratios is None and subspace.pencil.has(term)]
        self._massless = Massless(subspace.pencil)

    @cached_property
    def plain(self) -> ModalBasis:
        """The kept modes, and the massless motions that loads or dashpots drive, which no mode can follow."""
        complement = self._massless.complement(self._shapes, self._loads, self._couplings)
        return self._modal(self._eigenvalues, self._shapes, complement)

    @cached_property
    def corrected(self) -> ModalBasis:
        """With the static correction: the residual vectors follow the loads at once, without mass or damping."""
        vectors, _ = self._residual
        corrected = self._modal(self._eigenvalues, self._shapes, np.hstack([vectors, self._complement]))
        own = slice(self.count, self.count + vectors.shape[1])
        for matrix in (corrected.damping, corrected.hysteresis):
            matrix[own], matrix[:, own] = 0, 0
        return corrected

    @cached_property
    def augmented(self) -> ModalBasis:
        """The residual vectors as further modes, with their own mass and damping. Its order is that of `corrected`."""
        vectors, masses = self._residual
        heavy = masses > 1e-12 * masses.max(initial=0.0)
        eigenvalues = np.append(self._eigenvalues, 1 / masses[heavy])
        shapes = np.hstack([self._shapes, vectors[:, heavy] / np.sqrt(masses[heavy])])
        return self._modal(eigenvalues, shapes, np.hstack([vectors[:, ~heavy], self._complement]))

    @cached_property
    def _residual(self) -> tuple[RealArray, RealArray]:
        pencil, rigid = self.subspace.pencil, self.subspace.rigid_modes[0]
        if np.isinf(self.omitted):
            return self._shapes[:, :0], np.zeros(0)
        loads = [self._loads.real, self._loads.imag, pencil.times("mass", self._next[None])[0]]
        if self._couplings and not self.plain.uncoupled:
            mixtures = self._shapes @ random_vectors(self.count, min(self.count, DASHPOTS))[0]
            loads += [pencil.times(term, mixtures[None])[0] for term in self._couplings]
        kept = self._shapes if self.count >= rigid.shape[1] else rigid
        return residual_vectors(self._massless, self.subspace.flexibility()[0], kept, np.hstack(loads))

    @cached_property
    def _complement(self) -> RealArray:
        return self._massless.complement(np.hstack([self._shapes, self._residual[0]]), self._loads, self._couplings)

    def _modal(self, eigenvalues: RealArray, shapes: RealArray, static: RealArray) -> ModalBasis:
        pencil, basis = self.subspace.pencil, np.hstack([shapes, static])
        damping, hysteresis = (
            pencil.project(term, basis[None])[0] if term in self._couplings else np.zeros((basis.shape[1],) * 2)
            for term in DAMPING_TERMS
        )
        if self._ratios is not None:
            own = np.arange(len(eigenvalues))
            ratios = self._ratios[np.minimum(own, self.count - 1)]  # residual vectors take the last mode's
            damping[own, own] = 2 * ratios * np.sqrt(eigenvalues)
        return ModalBasis(pencil, basis, eigenvalues, damping, hysteresis)

    def missed_in_steady(
        self, excitation: Excitation, cases: Cases, corrected: bool, imposed: RealArray | None
    ) -> RealArray:
        """(case,): the share of the largest force that is in error, at the worst frequency.

        `imposed` is the (dof of the structure, column) motion that goes with moving supports.
        """
        shape = len(excitation.omega), excitation.terms[0].shape[-1]
        factors = np.ones(shape) if cases.factors is None else cases.factors

        def solve(modal: ModalBasis) -> ComplexArray:
            runs = modal.steady(excitation, np.diag(modal.root_stiffness))
            return cases.summed(np.moveaxis(np.concatenate([response[:, 0] for _, response in runs]), 0, 1) * factors)

        whole, error = self._compared(solve, corrected)
        worst = safe_divide(_energy(error), _energy(whole)).argmax(axis=0)
        highest = np.argsort(excitation.omega)[-1:]
        motion, loads = self._motion(whole, worst), column_peaks(excitation.at(highest)[0, 0])
        if imposed is not None:
            motion = motion + np.diagonal(cases.summed(imposed[:, None] * factors[worst]), axis1=1, axis2=2)
            loads = loads + 1e-6 * column_peaks(self.system.unconstrained.scale("stiffness").T * imposed)
        return self._share(self._motion(error, worst), motion, np.diagonal(cases.bound(loads * abs(factors[worst]))))

    def missed_at_outputs(self, excitation: Excitation, corrected: bool, outputs: IndexArray) -> RealArray:
        """(column,): the largest error at these dofs of the structure, as a share of their motion at that frequency.

        At an antiresonance, their usual motion takes the place of that.
        """
        lengths = self.system.frame.dof_lengths[0, outputs, None]

        def solve(modal: ModalBasis) -> ComplexArray:
            onto = self.subspace.expand(modal.basis[None])[0, outputs] * lengths
            return np.concatenate([response[:, 0] for _, response in modal.steady(excitation, onto)])

        with collected_warnings():
            whole, rough = solve(self.augmented), solve(self.corrected if corrected else self.plain)
        sizes = column_peaks(whole)
        # The response at an output that the input does not reach is mere rounding, beside that at the input.
        at_inputs = (self._shapes.T @ excitation.terms[0][0]) ** 2 / (
            excitation.omega.max() ** 2 + self._eigenvalues[:, None]
        )
        least = np.maximum(np.median(sizes, axis=0), 1e-9 * abs(at_inputs).sum(axis=0))
        return np.asarray(safe_divide(column_peaks(whole - rough), np.maximum(sizes, least)).max(axis=0))

    def missed_in_history(
        self, history: History, cases: Cases, corrected: bool, imposed: RealArray | None
    ) -> RealArray:
        """(case,): the largest error in a force, as a share of the largest force at any time."""

        def solve(modal: ModalBasis) -> RealArray:
            runs = modal.march(history, np.diag(modal.root_stiffness))
            # At the start, a correction has jumped with the load by definition.
            return np.concatenate([cases.summed(displacement) for _, displacement, _, _ in runs], axis=1)[:, 1:]

        whole, error = self._compared(solve, corrected)
        worst, strongest = (_energy(values).argmax(axis=0) for values in (error, whole))
        motion, loads = self._motion(whole, strongest), column_peaks(history.loads)
        if imposed is not None:
            of_supports = cases.summed(imposed[:, None] * history.factors[1 + strongest])
            motion = motion + np.diagonal(of_supports, axis1=1, axis2=2)
            loads = loads + 1e-6 * column_peaks(self.system.unconstrained.scale("stiffness").T * imposed)
        return self._share(self._motion(error, worst), motion, cases.bound(loads * column_peaks(history.factors)))

    def missed_of_initial(self, history: History, modal: ModalBasis) -> float:
        """The largest share, by mass, of an initial displacement or velocity that the modes of `modal` lack."""
        state = np.hstack([history.displacement, history.velocity])
        momentum = self.subspace.pencil.times("mass", state[None])[0]
        whole = (state * momentum).sum(axis=0)
        held = ((modal.basis[:, : len(modal.eigenvalues)].T @ momentum) ** 2).sum(axis=0)
        return float(safe_divide(whole - held, whole).max())

    def _compared(self, solve: Callable[[ModalBasis], NumberArray], corrected: bool) -> tuple[NumberArray, NumberArray]:
        """The augmented answer, and its difference from the other, as (energy coordinate, point, case)."""
        with collected_warnings():  # the answer that is returned gives its own
            whole, rough = solve(self.augmented), solve(self.corrected)
        if not corrected:
            rough[self.count : self.count + len(self._residual[1])] = 0
        return whole, whole - rough

    def _motion(self, coordinates: NumberArray, points: IndexArray) -> NumberArray:
        """(dof of the structure, case): the elastic motion at one point for each case."""
        chosen = safe_divide(coordinates[:, points, np.arange(len(points))], self.augmented.root_stiffness[:, None])
        return np.asarray(self.subspace.expand((self.augmented.basis @ chosen)[None])[0])

    def _share(self, error: NumberArray, motion: NumberArray, loads: RealArray) -> RealArray:
        # Loads that only move a free structure as a whole leave forces that are mere rounding.
        whole = largest_elastic_forces(self.system, motion)
        whole[:, 0] = np.maximum(whole[:, 0], 1e-6 * loads)
        return force_share(self.system.frame, largest_elastic_forces(self.system, error), whole)

    def report(self, missed: RealArray, cases: Cases, corrected: bool, what: str = OF_FORCES) -> None:
        if missed.max(initial=0.0) > MISSED:
            kept = "The one mode that is kept" if self.count == 1 else f"The {self.count} modes that are kept"
            warn(
                f"{kept} may miss {min(missed.max(), 1):.0%} of {what} "
                f'"{cases.name(missed.argmax())}". '
                f"Keep more, or {'use another method' if corrected else ADD_CORRECTION}."
            )


def _energy(coordinates: NumberArray) -> RealArray:
    return np.asarray((abs(coordinates) ** 2).sum(axis=0))


def _refuse_dashpots_alone(subspace: DynamicSubspace) -> None:
    system = subspace.system
    if subspace.massless.shape[1] and system.pencil.has("damping"):
        motions = system.fit(subspace.massless[None])
        size = (motions**2 * system.pencil.scale("damping")[..., None]).sum(axis=1)
        if (np.diagonal(system.pencil.project("damping", motions)[0]) > 1e-10 * size[0]).any():
            what = describe(system.frame, subspace.massless)
            raise ModelError(f"Modes cannot represent this model: {what} against dashpots alone. Use another method.")
