"""The steady response: `(K + i H + i w C - w^2 M) u = f` at each frequency."""

from collections.abc import Iterator

import numpy as np

from structx.arrays import ComplexArray, IndexArray, Labels, NumberArray, RealArray
from structx.errors import warn
from structx.linalg.cases import Cases
from structx.linalg.frequency import Excitation, direct
from structx.linalg.krylov import krylov_sweep
from structx.linalg.superposition import ModalBasis
from structx.mechanics.applied_loads import AppliedLoads
from structx.mechanics.loading import Loading, superpose
from structx.mechanics.mode_choice import ModalOptions, modes_for_steady
from structx.mechanics.model_checks import report_undamped_masses, report_undetermined
from structx.mechanics.modes import beyond_reach
from structx.mechanics.reactions import DynamicReactions
from structx.mechanics.response_run import ResponseRun
from structx.mechanics.subspace import direct_subspace, modal_subspace
from structx.mechanics.support_motion import carried_statically, load_terms
from structx.mechanics.system import System, report_rounding


class SteadyVibration:
    """A structure under loads that vary as a sine, to be solved by the `method` "direct", "auto" or "modal".

    Frequencies are in Hz, and may come back in any order. `factors` multiply the loads: (frequency, load case).
    With `on_peaks`, the frequencies lie on sharp but damped peaks on purpose.
    """

    def __init__(
        self,
        system: System,
        loading: Loading,
        frequencies: RealArray,
        method: str,
        options: ModalOptions,
        cases: Labels,
        factors: ComplexArray | None = None,
        on_peaks: bool = False,
    ) -> None:
        self.system, self.loading, self._method, self._options = system, loading, method, options
        self._factors = factors
        self.omega, self.own_damping = 2 * np.pi * frequencies, options.ratios is None
        if frequencies.min() == 0:
            system.require_stable("At 0 Hz, the structure")
        if frequencies.max() > system.highest_frequency:
            warn(f"Frequencies up to {frequencies.max():.4g} Hz {beyond_reach(system)}")

        loads = AppliedLoads(system, loading)
        forces = loads.forces + loads.initial_strain_forces(hysteretic=self.own_damping)
        self.subspace = modal_subspace(system) if method == "modal" else direct_subspace(system)
        self.subspace.report_massless(forces)
        self._load = loads.columns(forces)
        self.cases = Cases(cases, loading.weights, self._on_columns(slice(None)))
        imposed = None if loads.imposed is None else loads.columns(loads.imposed)
        self._imposed = carried_statically(system, imposed) if imposed is not None and method == "modal" else imposed
        self.terms = load_terms(system, self._load, self._imposed, self.own_damping)
        """The loads on the nodes, as a polynomial in i w."""
        if self._imposed is not None and self.own_damping:
            self.terms[0] = self.terms[0] - 1j * system.unconstrained.times("hysteresis", self._imposed)
        self._excitation = Excitation(self.omega, [self.subspace.reduce(term) for term in self.terms], on_peaks)

    def modes(self, outputs: IndexArray | None = None) -> ModalBasis:
        """Those that the modal method superposes."""
        carried = None if self._imposed is None else self._imposed[0]
        return modes_for_steady(self.subspace, self._excitation, self._options, carried, self.cases, outputs)

    def _on_columns(self, points: IndexArray | slice) -> ComplexArray | None:
        """(point, column): the factors, where variants that share the structure are further columns."""
        if self._factors is None:
            return None
        return np.tile(self._factors[points], self._load.shape[-1] // self._factors.shape[1])

    def motions(self, outputs: IndexArray | None = None) -> Iterator[tuple[IndexArray, NumberArray]]:
        """Positions among the frequencies, with their (variant, dof of the structure, point, column) motions.

        Where only some dofs matter, `outputs` names them, and the modes that are kept are judged there.
        """
        system, pencil, excitation = self.system, self.subspace.pencil, self._excitation
        if self._method == "modal":
            responses = self.modes(outputs).steady(excitation)
        elif self._method == "auto" and not system.dense:
            responses = krylov_sweep(pencil, excitation, system.solver if system.stable else None)
        else:
            responses = direct(pencil, excitation)
        if self.own_damping:
            report_undamped_masses(system)

        for points, response in responses:
            count, variants, rows, columns = response.shape
            u = self.subspace.expand(np.moveaxis(response, 0, 2).reshape(variants, rows, count * columns))
            if self._imposed is not None:
                u = u + np.tile(self._imposed, count)
            u, factors = u.reshape(len(u), system.frame.size, count, columns), self._on_columns(points)
            yield points, u if factors is None else u * factors
        report_rounding(excitation.error)

    def runs(self) -> Iterator[ResponseRun]:
        """The motions with their rates, and the forces on the restraints."""
        report_undetermined(self.system)
        supports = DynamicReactions(self.system, damped=self.own_damping, hysteretic=True)
        weights, ground = self.loading.weights, self.loading.ground
        for points, u in self.motions():
            s, factors = 1j * self.omega[points, None], self._on_columns(points)
            v, a = s * u, s**2 * u
            load = self._load[:, :, None] * (np.ones(s.shape) if factors is None else factors)
            forces = supports(*(x.reshape(*x.shape[:2], -1) for x in (u, v, a, load)))
            forces = {name: x.reshape(*x.shape[:2], *u.shape[2:]) for name, x in forces.items()}
            of_ground = ground[:, :, None] * (1 if self._factors is None else self._factors[points].T[..., None])
            yield ResponseRun(points, u, v, a, forces, weights, superpose(weights, of_ground))
