"""The static solution."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import RealArray
from structx.errors import warn
from structx.linalg.stack import EPS, column_peaks, magnitude, random_vectors, safe_divide
from structx.mechanics.applied_loads import AppliedLoads
from structx.mechanics.beds import Beds
from structx.mechanics.element import per_element
from structx.mechanics.loading import Loading
from structx.mechanics.reactions import ground_forces, restraints
from structx.mechanics.system import System, report_rounding


@dataclass(frozen=True)
class StaticSolution:
    """Arrays are (variant, load case, ...)."""

    displacement: RealArray
    reaction: RealArray
    internal_force: RealArray
    applied_load: RealArray
    end_force: RealArray
    spring_force: RealArray | None = None
    link_force: RealArray | None = None


def solve_statics(system: System, loading: Loading) -> StaticSolution:
    system.require_stable()
    loads = AppliedLoads(system, loading)
    prestrain = prestrain_of(system, loads)
    motion, strain_forces = system.equilibrium(loads.columns(loads.forces), prestrain)
    report_rounding(max(system.solver.error, locked_in_noise(system, motion, strain_forces, prestrain)))
    if loads.imposed is not None:
        motion = motion + loads.columns(loads.imposed)
    return static_solution(system, loads, motion, strain_forces)


def static_solution(
    system: System, loads: AppliedLoads, motion: RealArray, strain_forces: RealArray, geometric: RealArray | float = 0.0
) -> StaticSolution:
    """From vectors. `geometric` is what a geometric stiffness adds to the forces on the nodes."""
    frame, pencil, cases = system.frame, system.unconstrained, loads.forces.shape[1]
    on_nodes = pencil.strain.mT @ strain_forces + geometric
    on_ground = ground_forces(frame, pencil, strain_forces)
    internal = on_nodes if on_ground is None else on_nodes - on_ground
    of_initial_strains = loads.initial_strain_forces()

    by_case = system.rows(strain_forces, cases)
    of_elements = by_case[..., : frame.spring_rows.start].reshape(
        len(by_case), cases, len(frame.elements), frame.dofs_per_node
    )
    displacement = system.rows(motion, cases)
    end_force = per_element(system.elements.strains.mT, of_elements) - loads.members
    if len(frame.elements.bedded):
        end_force = end_force + Beds(system.elements).end_forces(system.elements.local(displacement))
    found = restraints(system, frame, pencil, strain_forces, geometric - loads.columns(loads.forces))
    return StaticSolution(
        displacement=displacement,
        internal_force=system.rows(internal, cases) + of_initial_strains,
        applied_load=loads.forces + of_initial_strains,
        end_force=end_force,
        **{name: system.rows(values, cases) for name, values in found.items()},
    )


def prestrain_of(system: System, loads: AppliedLoads) -> RealArray | None:
    """The strains that temperatures and settlements cause while all unknowns are 0."""
    prestrain = None
    if loads.initial_strains is not None:
        of_elements = loads.initial_strains.reshape(*loads.initial_strains.shape[:2], -1)
        other_rows = system.unconstrained.strain.shape[-2] - of_elements.shape[-1]
        prestrain = -loads.columns(np.pad(of_elements, ((0, 0), (0, 0), (0, other_rows))))
    if loads.imposed is not None:
        of_settlements = system.unconstrained.strain @ loads.columns(loads.imposed)
        prestrain = of_settlements if prestrain is None else of_settlements + prestrain
    return prestrain


def locked_in_noise(system: System, motion: RealArray, forces: RealArray, prestrain: RealArray | None) -> float:
    """The relative error of forces that equilibrium cannot correct: rounding acts like a misfit among stiff members."""
    if system.solver.softness > 1e-9:
        return 0.0
    whole = system.unconstrained
    rate = whole.rate("stiffness")[..., None]
    misfit, largest = EPS * (magnitude(whole.strain) @ abs(motion)), column_peaks(forces)
    if prestrain is not None:  # it may cause no force at all
        largest = np.maximum(largest, np.where(rate > 0, rate, np.inf).min(axis=-2) * column_peaks(prestrain))
    if safe_divide(column_peaks(rate * misfit), largest).max(initial=0.0) < 1e-6:
        return 0.0
    error = system.solver.error
    _, noise = system.equilibrium(np.zeros_like(motion), misfit * random_vectors(misfit.shape[-2]))
    system.solver.error = error
    return float(safe_divide(column_peaks(noise), largest).max())


def report_unbalanced(state: StaticSolution, lengths: RealArray) -> None:
    """Loads inside a part that its basis cannot follow are left out of balance, and so missing from the reactions."""
    unbalanced = state.internal_force - state.applied_load - state.reaction
    unbalanced = unbalanced if state.link_force is None else unbalanced - state.link_force
    share = safe_divide(*(abs(forces / lengths).max(axis=-1) for forces in (unbalanced, state.applied_load))).max()
    if share > 1e-4:
        warn(
            f"Up to {share:.2%} of a load inside a part is left out of balance, so motions and reactions are only "
            "approximate. Reduce the part with its present loads and residual=True."
        )
