"""Steady responses over many frequencies."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from structx.arrays import ComplexArray, IndexArray, NumberArray, RealArray
from structx.errors import ModelError, warn
from structx.linalg.pencil import Pencil
from structx.linalg.solver import Solver
from structx.linalg.stack import Sparse, random_vectors, safe_divide

Responses = Iterator[tuple[IndexArray, ComplexArray]]
"""Positions among the frequencies, each with a (frequency, variant, row, column) response."""

RESONANT, NEARLY_RESONANT = 1e10, 1e6  # amplifications of the nearest mode


@dataclass
class Excitation:
    """The load `f0 + s f1 + s^2 f2` at `s = i omega`, and a record of how well it has been solved for."""

    omega: RealArray
    terms: list[NumberArray]
    on_peaks: bool = False
    """Whether the frequencies lie on sharp but damped peaks on purpose."""
    error: float = 0.0

    def at(self, index: IndexArray) -> ComplexArray:
        s = 1j * self.omega[index, None, None, None]
        return np.asarray(sum(s**power * term for power, term in enumerate(self.terms)))


def direct(pencil: Pencil, excitation: Excitation) -> Responses:
    """One factorisation for each frequency; those of a small system are stacked."""
    count = len(excitation.omega)
    variants = max(len(term) for term in (pencil.scale("stiffness"), pencil.scale("mass"), *excitation.terms))
    numbers = variants * (pencil.size + 1) * (pencil.size + pencil.strain.shape[-2] * excitation.terms[0].shape[-1] + 1)
    size = 1 if isinstance(pencil.strain, Sparse) else max(1, 1_000_000 // numbers)
    for start in range(0, count, size):
        index = np.arange(start, min(start + size, count))
        if len(index) > 1:
            omega = excitation.omega[index, None, None, None]
            solver = Solver(pencil, 1j * omega, hysteretic=True)
            if solver.softness > 1e-12 and amplification_at(solver, omega) < NEARLY_RESONANT:
                yield index, solver.solve_forces(excitation.at(index))[0]
                continue
        for one in index[:, None]:
            yield one, solve_one(pencil, excitation, one)[0]


def solve_one(pencil: Pencil, excitation: Excitation, index: IndexArray) -> tuple[ComplexArray, Solver]:
    (omega,) = excitation.omega[index]
    solver = Solver(pencil, 1j * omega, hysteretic=True)
    report_resonance(amplification_at(solver, omega), omega, excitation.on_peaks)
    solver.error = 0.0
    response = solver.solve_forces(excitation.at(index)[0])[0]
    excitation.error = max(excitation.error, solver.error)
    return response[None], solver


def report_resonance(amplification: float, omega: float, on_peaks: bool) -> None:
    frequency = omega / (2 * np.pi)
    if not amplification < RESONANT:
        raise ModelError(
            f"{frequency:.10g} Hz is an undamped resonance: the response there has no bound. "
            "Add damping, or move that frequency."
        )
    if amplification > NEARLY_RESONANT and not on_peaks:
        warn(f"{frequency:.10g} Hz is within a millionth of an undamped resonance, so the response there means little.")


def amplification_at(solver: Solver, omega: RealArray | float) -> float:
    """About 1 / |1 - (natural / given frequency)^2| for the nearest mode, damping included."""
    pencil = solver.pencil
    if solver.softness > 1e-5 or not pencil.has("mass"):
        return 1.0
    mass = pencil.matrix("mass")
    try:
        once = solver.solve(mass @ (random_vectors(pencil.size) / pencil.lengths[..., None]), tolerance=1e-3)
        twice = omega**2 * solver.solve(mass @ once, tolerance=1e-3)
    except np.linalg.LinAlgError:
        return np.inf
    norms = [abs((x.conj() * (mass @ x)).sum(axis=-2)) for x in (twice, once)]
    return float(np.sqrt(safe_divide(*norms).max()))
