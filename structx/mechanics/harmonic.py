"""The steady response: `(K + i H + i w C - w^2 M) u = f` at each frequency."""

from collections.abc import Iterator

import numpy as np

from structx.arrays import Labels, RealArray
from structx.errors import warn
from structx.linalg.cases import Cases
from structx.linalg.frequency import Excitation, direct
from structx.linalg.krylov import krylov_sweep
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


def steady_response(
    system: System, loading: Loading, frequencies: RealArray, method: str, options: ModalOptions, cases: Labels
) -> Iterator[ResponseRun]:
    """By the `method` "direct", "auto" or "modal". Frequencies are in Hz, and may come back in any order."""
    omega, own_damping = 2 * np.pi * frequencies, options.ratios is None
    if frequencies.min() == 0:
        system.require_stable("At 0 Hz, the structure")
    if frequencies.max() > system.highest_frequency:
        warn(f"Frequencies up to {frequencies.max():.4g} Hz {beyond_reach(system)}")

    loads = AppliedLoads(system, loading)
    forces = loads.forces + loads.initial_strain_forces(hysteretic=own_damping)
    subspace = modal_subspace(system) if method == "modal" else direct_subspace(system)
    subspace.report_massless(forces)
    load = loads.columns(forces)
    imposed = None if loads.imposed is None else loads.columns(loads.imposed)
    if imposed is not None and method == "modal":
        imposed = carried_statically(system, imposed)
    terms = load_terms(system, load, imposed, own_damping)  # a polynomial in i w
    if imposed is not None:
        terms[0] = terms[0] - 1j * own_damping * system.unconstrained.times("hysteresis", imposed)
    excitation = Excitation(omega, [subspace.reduce(term) for term in terms])

    if method == "modal":
        carried = None if imposed is None else imposed[0]
        modes = modes_for_steady(subspace, excitation, options, carried, Cases(cases, loading.weights))
        responses = modes.steady(excitation)
    elif method == "auto" and not system.dense:
        responses = krylov_sweep(subspace.pencil, excitation, system.solver if system.stable else None)
    else:
        responses = direct(subspace.pencil, excitation)

    report_undetermined(system)
    if own_damping:
        report_undamped_masses(system)
    supports = DynamicReactions(system, damped=own_damping, hysteretic=True)
    ground = superpose(loading.weights, loading.ground)[:, :, None]

    def on_nodes() -> Iterator[ResponseRun]:
        for points, response in responses:
            count, variants, rows, columns = response.shape
            u = subspace.expand(np.moveaxis(response, 0, 2).reshape(variants, rows, count * columns))
            if imposed is not None:
                u = u + np.tile(imposed, count)
            s = np.repeat(1j * omega[points], columns)
            v, a = s * u, s**2 * u
            forces = supports(u, v, a, np.tile(load, count))
            forces = {name: x.reshape(*x.shape[:2], count, columns) for name, x in forces.items()}
            u, v, a = (x.reshape(-1, system.frame.size, count, columns) for x in (u, v, a))
            yield ResponseRun(points, u, v, a, forces, loading.weights, ground)
        report_rounding(excitation.error)

    return on_nodes()
