"""The stationary response to a random load factor: each mean square is the integral of `|H(f)|^2 S(f)`."""

from collections.abc import Iterator

import numpy as np

from structx.arrays import ComplexArray, NumberArray, RealArray
from structx.errors import ModelError, collected_warnings
from structx.linalg.peak_quadrature import Density
from structx.linalg.quadratic import oscillating_roots
from structx.mechanics.damped_modes import DampedModes, damped_modes_below
from structx.mechanics.harmonic import SteadyVibration
from structx.mechanics.loading import on_translations
from structx.mechanics.member_forces import Motion
from structx.mechanics.response_run import ResponseRun
from structx.mechanics.stability.preload import PreloadedSystem
from structx.mechanics.subspace import modal_subspace
from structx.mechanics.system import report_rounding

BEYOND = 1.5  # times the top of the band: roots further out hardly bend the response within it
UNDAMPED = 1e-9  # the damping ratio below which the frequencies across a peak can no longer be told apart
UNEXCITED = 1e-7  # of the most work that a load could do on a mode of that size


def resonances(steady: SteadyVibration, density: Density, is_modal: bool) -> ComplexArray:
    """The damped roots, in rad/s, that shape the response within the band. An undamped one there is an error."""
    if not steady.system.pencil.has("mass"):
        return np.zeros(0, complex)
    if is_modal:
        with collected_warnings():  # the response itself gives these, at its own frequencies
            modes = _of_superposed(steady)
    else:
        modes = damped_modes_below(modal_subspace(steady.system), BEYOND * 2 * np.pi * density.band[1])
    is_undamped = -modes.roots.real < UNDAMPED * abs(modes.roots)
    in_band = density.reaches(modes.roots.imag / (2 * np.pi))
    for root in modes.roots[is_undamped & in_band & _is_excited(steady, modes)][:1]:
        raise ModelError(
            f"{root.imag / (2 * np.pi):.6g} Hz is an undamped resonance within the band of the psd, so the RMS has no "
            "bound. Give the model damping, or pass a damping_ratio."
        )
    return np.asarray(modes.roots[~(is_undamped & in_band)])


def _of_superposed(steady: SteadyVibration) -> DampedModes:
    modal = steady.modes()
    stiffness, mass = modal.diagonals()
    roots, coordinates = oscillating_roots(stiffness, modal.hysteresis, modal.damping, np.diag(mass))
    return DampedModes(roots, steady.subspace.expand((modal.basis @ coordinates)[None])[0])


def _is_excited(steady: SteadyVibration, modes: DampedModes) -> NumberArray:
    """(mode,): whether the loads of any case do work on it."""
    lengths = steady.system.frame.dof_lengths[0, :, None]
    sizes = np.linalg.norm(modes.shapes * lengths, axis=0)[:, None]
    work: NumberArray = np.zeros((1, 1))
    most = np.zeros((1, 1))
    for power, (term,) in enumerate(steady.terms):
        loads, rate = steady.cases.summed(term), modes.roots[:, None] ** power
        work = work + rate * (modes.shapes.T @ loads)
        most = most + abs(rate) * sizes * np.linalg.norm(loads / lengths, axis=0)
    return np.asarray((abs(work) > UNEXCITED * most).any(axis=1))


def squared_transfers(steady: SteadyVibration) -> Iterator[tuple[ResponseRun, dict[str, RealArray]]]:
    """`|H|^2` of each variable, as (variant, case, point, row), for a few frequencies at once.

    Under a preload, `approach` is that of the one-way members to going slack or taut.
    """
    frame, rounding = steady.system.frame, 0.0
    for run in steady.runs():
        u, omega = run.by_case(run.displacement), steady.omega[run.points, None]
        of_ground = np.tile(on_translations(run.ground, frame.dofs), len(frame.nodes))
        transfers = {"displacement": u, "velocity": omega * u, "absolute_acceleration": of_ground - omega**2 * u}
        transfers |= {name: run.by_case(forces) for name, forces in run.restraints.items()}
        if isinstance(steady.system, PreloadedSystem) and steady.system.switches is not None:
            transfers["approach"] = run.by_case(steady.system.switches.approach(run.displacement[0])[None])
        if len(frame.elements):
            motion = _as_states(steady, run, u)
            ends = steady.system.member_forces(steady.loading, motion).end_force
            transfers["end_force"] = ends.reshape(*u.shape[:3], -1)
            sample = motion.of_states(slice(None, None, 20))
            rounding = max(rounding, steady.system.member_forces(steady.loading, sample).rounding())
        yield run, {name: np.square(values.real) + np.square(values.imag) for name, values in transfers.items()}
    report_rounding(rounding / 100, "The forces in the stiffest elements")


def _as_states(steady: SteadyVibration, run: ResponseRun, u: NumberArray) -> Motion:
    """From (variant, case, point, dof of the structure) motions, with a state for each case at each point."""
    variants, cases, points, size = u.shape
    u, omega = u.reshape(variants, cases * points, size), np.tile(steady.omega[run.points], cases)[None, :, None]
    weights = np.repeat(run.weights, points, axis=1)
    if not steady.own_damping:
        return Motion(u, weights, acceleration=-(omega**2) * u)
    return Motion(u, weights, 1j * omega * u, -(omega**2) * u, omega[..., 0])
