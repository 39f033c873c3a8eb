"""Equations projected on modes: their steady response, and their exact response to a piecewise-linear load."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from structx.arrays import IndexArray, RealArray
from structx.linalg.frequency import Excitation, Responses, direct, report_resonance
from structx.linalg.newmark import History, MotionRuns, distinct
from structx.linalg.pencil import Pencil, Term


@dataclass(frozen=True)
class ModalBasis:
    """A basis of modes at unit mass, followed by motions without mass at unit stiffness."""

    pencil: Pencil
    basis: RealArray
    eigenvalues: RealArray
    """The modes' squared circular frequencies."""
    damping: RealArray
    hysteresis: RealArray

    def diagonals(self) -> tuple[RealArray, RealArray]:
        """Of K and M."""
        modes, others = len(self.eigenvalues), self.basis.shape[1] - len(self.eigenvalues)
        return np.concatenate([self.eigenvalues, np.ones(others)]), np.concatenate([np.ones(modes), np.zeros(others)])

    @property
    def root_stiffness(self) -> RealArray:
        """What turns each coordinate into one whose square is twice its strain energy."""
        return np.sqrt(self.diagonals()[0])

    @property
    def uncoupled(self) -> bool:
        def is_diagonal(matrix: RealArray) -> bool:
            own = np.sqrt(abs(np.diag(matrix)))
            return bool((abs(matrix - np.diag(np.diag(matrix))) <= 1e-10 * np.outer(own, own)).all())

        return is_diagonal(self.damping) and is_diagonal(self.hysteresis)

    def steady(self, excitation: Excitation, onto: RealArray | None = None) -> Responses:
        """`onto` takes the place of the basis in the answer."""
        onto = self.basis if onto is None else onto
        small = Excitation(excitation.omega, [self.basis.T @ term for term in excitation.terms], excitation.on_peaks)
        stiffness, mass = self.diagonals()
        size, columns = len(mass), small.terms[0].shape[-1]
        if self.uncoupled:
            omega = small.omega[:, None]
            rates = stiffness - omega**2 * mass + 1j * (omega * np.diag(self.damping) + np.diag(self.hysteresis))
            amplifications = (omega**2 * mass / np.maximum(abs(rates), 1e-300 + 1e-20 * omega**2)).max(axis=1)
            for amplification, frequency in zip(amplifications, small.omega, strict=True):
                report_resonance(amplification, frequency, small.on_peaks)
            index: IndexArray = np.arange(len(omega))
            found: Responses = iter([(index, small.at(index) / rates[:, None, :, None])])
        else:
            matrices: dict[Term, RealArray] = {"stiffness": np.diag(stiffness), "mass": np.diag(mass)}
            matrices |= {"damping": self.damping, "hysteresis": self.hysteresis}
            none = np.zeros((1, 0, size))
            found = direct(
                Pencil(none, {}, lambda term: matrices[term][None], np.arange(size), np.ones((1, size))), small
            )
        chunk = max(1, 1_000_000 // (len(onto) * columns))
        for index, response in found:
            for start in range(0, len(index), chunk):
                part = response[start : start + chunk]
                yield index[start : start + chunk], onto @ part.real + 1j * (onto @ part.imag)

    def march(self, history: History, onto: RealArray | None = None) -> MotionRuns:
        """The state is the modes' displacements and velocities, and the damped massless motions.

        `onto` takes the place of the basis in the answer.
        """
        onto = self.basis if onto is None else onto
        count = len(self.eigenvalues)
        lags, turn = np.linalg.eigh(self.damping[count:, count:])
        slow = lags > max(1e-12 * lags.max(initial=0.0), 1e-9 * np.diff(history.times).min())
        modes, lags = self.basis[:, :count], lags[slow]
        creeping, following = self.basis[:, count:] @ turn[:, slow], self.basis[:, count:] @ turn[:, ~slow]
        link = self.damping[:count, count:] @ turn[:, slow]
        # Displacements are scaled by their frequencies, which keeps the exponential well conditioned.
        omega = np.where(self.eigenvalues > 0, np.sqrt(self.eigenvalues), 1 / np.ptp(history.times))

        size = 2 * count + len(lags)
        moves = slice(0, 2 * count, 2)
        speeds = slice(1, 2 * count, 2)
        creeps = slice(2 * count, None)
        system = np.zeros((size, size))
        system[creeps, creeps], system[creeps, speeds] = -np.diag(1 / lags), -link.T / lags[:, None]
        system[moves, speeds], system[speeds, moves] = np.diag(omega), -np.diag(self.eigenvalues / omega)
        system[speeds, speeds] = -self.damping[:count, :count]
        system[speeds] -= link @ system[creeps]

        def on_state(loads: RealArray) -> RealArray:
            rates = np.zeros((size, loads.shape[1]))
            rates[creeps] = creeping.T @ loads / lags[:, None]
            rates[speeds] = modes.T @ loads - link @ rates[creeps]
            return rates

        # With x' = A x + D0 g + D1 g' + D2 g'', the state less `shift g + D2 g'` is driven by g alone.
        rate_loads, impulses = history.of_rates or (0 * history.loads,) * 2
        drive, rate_drive, kick = map(on_state, (history.loads, rate_loads, impulses))
        shift = rate_drive + system @ kick

        start = np.zeros_like(drive)
        start[moves] = omega[:, None] * (modes.T @ self.pencil.times("mass", history.displacement[None])[0])
        start[speeds] = modes.T @ self.pencil.times("mass", history.velocity[None])[0]
        start[creeps] = creeping.T @ self.pencil.times("stiffness", history.displacement[None])[0]
        block = 2 if self.uncoupled and not len(lags) else size
        states = _exact_steps(system, drive + system @ shift, start - shift * history.factors[0], history, block)

        shapes = np.hstack([onto[:, :count], onto[:, count:] @ turn[:, slow]])
        followers, slopes = onto[:, count:] @ turn[:, ~slow], history.slopes()
        static, static_of_rate = (followers @ (following.T @ loads) for loads in (history.loads, rate_loads))
        for run in history.runs(len(onto)):
            x, factor, slope = states[run], history.factors[run, None], slopes[run, None]
            forcing = drive * factor
            if history.of_rates is not None:
                x, forcing = x + shift * factor + kick * slope, forcing + rate_drive * slope
            rate = system @ x + forcing
            second = system[creeps] @ rate + drive[creeps] * slope
            parts = [
                (x[:, moves] / omega[:, None], x[:, creeps]),
                (x[:, speeds], rate[:, creeps]),
                (rate[:, speeds], second),
            ]
            u, v, a = (np.tensordot(shapes, np.concatenate(pair, axis=1), (1, 1)) for pair in parts)
            if static.any():
                u, v = u + static[:, None] * history.factors[run], v + static[:, None] * slopes[run]
            if static_of_rate.any():
                u = u + static_of_rate[:, None] * slopes[run]
            yield run, u, v, a


def _exact_steps(system: RealArray, drive: RealArray, start: RealArray, history: History, block: int) -> RealArray:
    """(time, state, column) of `x' = system x + drive g(t)`, where `system` has independent blocks of one size."""
    count, columns = len(system) // block, drive.shape[1]
    own = np.arange(len(system)).reshape(count, block)
    sizes = np.maximum(abs(drive).max(axis=0), 1e-300)
    # The factor and its rise over the step join the state, so that one exponential integrates them too.
    whole = np.zeros((count, block + 2 * columns, block + 2 * columns))
    level, rise = slice(block, block + columns), slice(block + columns, None)
    whole[:, :block, level], whole[:, level, rise] = (drive / sizes)[own], np.eye(columns)
    steps, which = distinct(np.diff(history.times))
    last_use = dict(zip(which.tolist(), range(len(which)), strict=True))
    known: dict[int, tuple[RealArray, RealArray, RealArray]] = {}
    states = np.empty((len(history.times), count, block, columns))
    states[0], rises = start[own], np.diff(history.factors, axis=0)
    for index, kind in enumerate(which.tolist()):
        if kind not in known:
            whole[:, :block, :block] = system[own[:, :, None], own[:, None]] * steps[kind]
            top = expm(whole)[:, :block]
            known[kind] = (
                top[..., :block].copy(),
                top[..., level] * sizes * steps[kind],
                top[..., rise] * sizes * steps[kind],
            )
        carry, of_level, of_rise = known[kind] if last_use[kind] > index else known.pop(kind)
        states[index + 1] = carry @ states[index] + of_level * history.factors[index] + of_rise * rises[index]
    return states.reshape(len(states), len(system), columns)
