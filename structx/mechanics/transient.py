"""The response in time: `M a + C v + K u = f g(t)`, with one column for each load case and each initial state."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from structx.arrays import Labels, RealArray
from structx.errors import ModelError, warn
from structx.linalg.cases import Cases
from structx.linalg.newmark import History
from structx.linalg.stack import column_peaks, safe_divide
from structx.mechanics.applied_loads import AppliedLoads
from structx.mechanics.loading import Loading, superpose
from structx.mechanics.mode_choice import ModalOptions, modes_for_history
from structx.mechanics.model_checks import report_undamped_masses, report_undetermined
from structx.mechanics.reactions import DynamicReactions
from structx.mechanics.response_run import ResponseRun
from structx.mechanics.step_check import checked_newmark
from structx.mechanics.subspace import DynamicSubspace, direct_subspace, modal_subspace
from structx.mechanics.support_motion import carried_statically, load_terms
from structx.mechanics.system import System


@dataclass(frozen=True)
class InitialStates:
    displacement: RealArray
    """(variant, state, dof of the structure), as is `velocity`."""
    velocity: RealArray
    weights: RealArray
    """(case, state): 1 where a case starts from a state."""


@dataclass(frozen=True)
class TimeLoading:
    """The loading of a number of `variants` of one structure, in time."""

    loading: Loading
    variants: int
    cases: Labels
    times: RealArray
    factors: RealArray
    """(time, load case)."""
    initial: InitialStates


def time_response(
    system: System, given: TimeLoading, method: str, options: ModalOptions, longest_step: float
) -> Iterator[ResponseRun]:
    """By the `method` "newmark" or "modal"."""
    system.frame.require_single()
    loading, initial = given.loading, given.initial
    loads = AppliedLoads(system, loading)
    forces = loads.forces + loads.initial_strain_forces()
    subspace = modal_subspace(system) if method == "modal" else direct_subspace(system)
    subspace.report_massless(forces)

    # Each variant's columns are its load cases, from rest, and then its initial states, without load.
    load_cases, states = len(loading.names), initial.weights.shape[1]

    def as_columns(values: RealArray, before: int, after: int) -> RealArray:
        of_each_variant = np.broadcast_to(values, (given.variants, *values.shape[1:]))
        return system.columns(np.pad(of_each_variant, ((0, 0), (before, after), (0, 0))))

    load = as_columns(forces, 0, states)
    factors = np.tile(np.pad(given.factors, ((0, 0), (0, states))), given.variants)
    imposed, start = None, initial.displacement
    if loads.imposed is not None and loads.imposed[:, given.factors.any(axis=0)].any():
        imposed = as_columns(loads.imposed, 0, states)
        imposed = carried_statically(system, imposed) if method == "modal" or system.stable else imposed
        start = _off_settled_supports(system, given, loads.imposed)
    start_displacement = _initial_unknowns(subspace, as_columns(start, load_cases, 0))
    start_velocity = _initial_unknowns(subspace, as_columns(initial.velocity, load_cases, 0))
    if imposed is not None:  # at the first time, only the supports have moved
        start_displacement = start_displacement - subspace.fit(imposed)[0] * factors[0]
    terms = [subspace.reduce(term)[0] for term in load_terms(system, load, imposed, options.ratios is None)]
    of_rates, carried = (None, None) if imposed is None else ((terms[1], terms[2]), imposed[0])
    history = History(given.times, terms[0], factors, start_displacement, start_velocity, of_rates)
    of_states = np.broadcast_to(initial.weights, (len(loading.weights), *initial.weights.shape))
    cases = Cases(given.cases, np.concatenate([loading.weights, of_states], axis=-1))

    if method == "modal":
        motions = modes_for_history(subspace, history, options, carried, cases).march(history)
    else:
        motions = checked_newmark(subspace, history, longest_step, carried, cases)
    report_undetermined(system)
    if options.ratios is None:
        report_undamped_masses(system)
    supports = DynamicReactions(system, damped=options.ratios is None)

    def on_nodes() -> Iterator[ResponseRun]:
        slopes = history.slopes()
        for points, *unknowns in motions:
            rows, count, columns = unknowns[0].shape
            u, v, a = (subspace.expand(x.reshape(1, rows, count * columns)) for x in unknowns)
            if imposed is not None:
                u = u + (imposed[:, :, None] * factors[points]).reshape(u.shape)
                v = v + (imposed[:, :, None] * slopes[points]).reshape(v.shape)
            acting = (load[:, :, None] * factors[points]).reshape(u.shape)
            forces = {name: x.reshape(1, -1, count, columns) for name, x in supports(u, v, a, acting).items()}
            u, v, a = (x.reshape(1, system.frame.size, count, columns) for x in (u, v, a))
            ground = (loading.weights[:, :, None] * given.factors[points]) @ loading.ground[:, None]
            yield ResponseRun(points, u, v, a, forces, cases.weights, ground)

    return on_nodes()


def _off_settled_supports(system: System, given: TimeLoading, imposed: RealArray) -> RealArray:
    """The initial displacements, without their supports' own where that is what the history starts with."""
    start, weights = given.initial.displacement, given.initial.weights
    if not start.size:
        return start

    def on_supports(motion: RealArray) -> RealArray:
        return motion - system.rows(system.expand(system.fit(system.columns(motion))), motion.shape[1])

    own, first = on_supports(start), on_supports(superpose(given.loading.weights * given.factors[0], imposed))
    differs = abs(weights @ own - first).max(axis=-1) > 1e-9 * abs(first).max(axis=-1)
    return np.asarray(start - own * ~(differs @ weights > 0)[..., None])


def _initial_unknowns(subspace: DynamicSubspace, motion: RealArray) -> RealArray:
    """(unknown, column), for a (1, dof of the structure, column) displacement or velocity."""
    if not motion.any():
        return np.zeros((subspace.pencil.size, motion.shape[-1]))
    _report_lost_motion(subspace.system, motion)
    return np.asarray(subspace.fit(motion)[0])


def _report_lost_motion(system: System, motion: RealArray) -> None:
    frame, lengths = system.frame, system.frame.dof_lengths[..., None]
    lost = abs(system.expand(system.fit(motion)) - motion) * lengths
    share = safe_divide(lost, column_peaks(motion * lengths))[0].max(axis=1)
    held = np.diagonal(frame.on_dofs(frame.held[:, 0], frame.held[:, 1]), axis1=1, axis2=2).ravel() > 1e-9
    for row in np.flatnonzero(held & (share > 1e-9))[:1]:
        node, dof = divmod(row, frame.dofs_per_node)
        raise ModelError(
            f'initial: it moves node "{frame.nodes[node]}" along {frame.dof_names[dof]}, which a support holds.'
        )
    if share.max() > 1e-3:
        warn(
            "The unknowns cannot take up all of the initial state: "
            f'{share.max():.1%} of it is lost, most at node "{frame.nodes[share.argmax() // frame.dofs_per_node]}".'
        )
