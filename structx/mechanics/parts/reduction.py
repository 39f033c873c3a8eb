"""The basis of a part, with a fixed or a free interface, and its matrices on that basis. Arrays only."""

from dataclasses import replace

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.errors import ModelError
from structx.linalg.frequency import amplification_at
from structx.linalg.massless import Massless, orthonormal
from structx.linalg.pencil import TERMS, Pencil, Term
from structx.linalg.solver import Solver
from structx.linalg.stack import column_peaks
from structx.mechanics.applied_loads import AppliedLoads
from structx.mechanics.downward_loads import with_notional_loads
from structx.mechanics.equivalent_loads import member_loads, nodal_loads, unit_inertia
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.parts.free_modes import free_interface_shapes, has_mass, next_frequency
from structx.mechanics.subspace import modal_subspace
from structx.mechanics.system import System, report_rounding

ON_RESONANCE = 1e7  # amplification of a harmonic constraint mode


def reduce_part(
    frame: Frame,
    loading: Loading,
    lumped: bool,
    interface: IndexArray,
    modes: int,
    frequency: float,
    residual: bool,
    free: bool,
) -> dict[str, RealArray]:
    """A part's variables. The basis has a column for each dof of the `interface` nodes, held or not, and then modes."""
    frame.require_single()
    held = frame.held.copy()
    held[interface] = np.eye(3)
    inner = System(replace(frame, held=held), lumped, dashpots=True)
    inner.require_stable("With its interface held, the part")
    whole, pencil = inner.unconstrained, inner.pencil
    boundary = frame.dof_numbers(interface[:, None]).ravel()

    def carried(motion: RealArray) -> RealArray:
        # Where links tie the interface to itself, these shapes meet them only together. The assembly sees to that.
        motion = inner.imposed(motion.mT).mT
        return np.asarray(motion + inner.equilibrium(np.zeros_like(motion), whole.strain @ motion)[0])

    constraint: RealArray = np.zeros((1, frame.size, len(boundary)))
    constraint[0, boundary, np.arange(len(boundary))] = 1
    constraint = carried(constraint)
    if free:
        known, omitted = free_interface_shapes(System(frame, lumped, dashpots=True), inner, modes)
    else:
        known, omitted = _fixed_interface_modes(inner, modes)

    # Gravity and ground motion stay global when the part turns, so all three directions are prepared for.
    still = AppliedLoads(inner, replace(loading, gravity=0 * loading.gravity, ground=0 * loading.ground))
    forces = [inner.columns(still.forces + still.initial_strain_forces()), unit_inertia(inner.elements).mT]
    if loading.followed is not None:  # and so are both directions of the notional loads
        for direction in np.eye(3)[: 1 if frame.plane else 2]:
            shares = np.diag(loading.followed)[None, ..., None] * direction
            notional = with_notional_loads(loading, frame, shares)
            on_nodes = nodal_loads(inner.elements, notional, member_loads(inner.elements, notional))
            forces.append(inner.columns(on_nodes[:, loading.followed]))
    loads = inner.reduce(np.concatenate(forces, axis=-1))
    more = [inner.solver.solve(loads)[0] if residual else known[:, :0]]
    if frequency > 0:
        dynamic = _dynamic_share(inner, constraint, frequency)
        if residual:  # the same span as harmonic constraint modes with their static corrections
            more.append(dynamic[0])
        else:
            constraint = constraint + inner.expand(dynamic)
    if not omitted and pencil.size:
        # With every mode kept the part is to be exact, also in the massless dofs that no mode holds.
        terms: list[Term] = ["damping", "hysteresis"]
        drives = [loads, *(inner.reduce(whole.times(t, constraint)) for t in terms if whole.has(t))]
        more.append(
            Massless(pencil).complement(known, np.concatenate(drives, axis=-1)[0], [t for t in terms if pencil.has(t)])
        )
    extra = orthonormal(pencil, "stiffness", np.hstack(more), known)
    extra = extra @ np.linalg.eigh(pencil.project("mass", extra[None])[0])[1][:, ::-1]
    interior = inner.expand(np.hstack([known, extra])[None])
    basis = np.concatenate([constraint, interior / column_peaks(interior * frame.dof_lengths[..., None])], axis=-1)
    report_rounding(inner.solver.error, "The part")

    found = {f"reduced_{term}": _symmetric(whole.project(term, basis)) for term in TERMS}
    if loading.settlement is not None:
        inside = inner.columns(loading.settlement).copy()
        inside[:, boundary] = 0
        found["settlement_shape"] = carried(inside).mT.reshape(1, len(loading.names), -1, frame.dofs_per_node)
    return found | {
        "basis": basis.reshape(1, len(frame.nodes), frame.dofs_per_node, basis.shape[-1]),
        "reduced_floor": 1e-12 * np.pad(whole.scale("stiffness")[:, boundary], ((0, 0), (0, interior.shape[-1]))),
        "omitted_frequency": np.array([omitted]),
    }


def _symmetric(matrix: RealArray) -> RealArray:
    return np.asarray((matrix + matrix.mT) / 2)


def _fixed_interface_modes(inner: System, count: int) -> tuple[RealArray, float]:
    """Shapes at unit modal stiffness, and the frequency of the next mode: 0 if there is none."""
    if not has_mass(inner.pencil):
        return np.zeros((inner.pencil.size, 0)), 0.0
    (eigenvalues,), (shapes,) = modal_subspace(inner).modes(min(count, inner.pencil.size) + 1)
    return shapes[:, :count] / np.sqrt(eigenvalues[:count]), next_frequency(eigenvalues, count)


def _dynamic_share(inner: System, constraint: RealArray, frequency: float) -> RealArray:
    """What the inertia of the undamped part adds to the static constraint modes at this frequency."""
    pencil, omega = inner.pencil, 2 * np.pi * frequency
    undamped = Pencil(
        pencil.strain,
        {"stiffness": pencil.rate("stiffness")},
        lambda term: pencil.remainder(term) if term == "mass" else None,
        pencil.groups,
        pencil.lengths,
        pencil.scale,
    )
    solver = Solver(undamped, 1j * omega)
    if not amplification_at(solver, omega) < ON_RESONANCE:
        raise ModelError(
            f"frequency: {frequency:.10g} Hz is a resonance of the part with its interface held, "
            "where harmonic constraint modes have no bound. Choose another frequency."
        )
    return solver.solve(omega**2 * inner.reduce(inner.unconstrained.times("mass", constraint)))
