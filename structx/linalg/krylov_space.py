"""A Krylov basis V, and the small systems `V' Z(w) V y = V' f` whose answers `V y` stand for those of `Z(w) u = f`."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from structx.arrays import ComplexArray, IndexArray, Mask, NumberArray, RealArray
from structx.linalg.frequency import NEARLY_RESONANT, Excitation
from structx.linalg.pencil import TERMS, Pencil, Term
from structx.linalg.solver import Solver
from structx.linalg.stack import as_scipy, column_peaks, real_times, safe_divide
from structx.linalg.threads import threads_for

SUSPECT = NEARLY_RESONANT / 100  # an amplification from which, being only an estimate, it may hide a resonance
IN_CACHE = 200_000  # numbers that are checked at once


@dataclass(frozen=True)
class Projected:
    """The answers at some frequencies."""

    response: ComplexArray
    """(row, frequency, column), as is `residual`."""
    residual: ComplexArray
    error: RealArray
    """(frequency, column): the worst node's residual, against the forces that meet there; inf at a resonance."""


class KrylovSpace:
    """The basis is real, and orthonormal once each row has been scaled by the root of its `K + w^2 M`."""

    def __init__(self, pencil: Pencil, excitation: Excitation, capacity: int) -> None:
        self.pencil, self.excitation, self.size = pencil, excitation, 0
        self._terms = [term for term in TERMS if term == "stiffness" or pencil.has(term)]
        sizes = pencil.scale("stiffness")[0] + excitation.omega.max() ** 2 * pencil.scale("mass")[0]
        self._scaling = np.sqrt(np.where(sizes > 0, sizes, 1.0))
        self._vectors = np.zeros((capacity, pencil.size))  # scaled, one in each row
        self._projected = {term: np.zeros((capacity, capacity)) for term in self._terms}
        self._on_nodes = sp.csr_array((1 / self._scaling, (pencil.groups // 2, np.arange(pencil.size))))
        """It sums the scaled rows of each node."""
        self._magnitudes = {term: self._on_nodes @ abs(as_scipy(pencil.matrix(term))) for term in self._terms}

    @property
    def full(self) -> bool:
        return self.size == len(self._vectors)

    def grow(self, solver: Solver, loads: NumberArray, amount: int) -> bool:
        """Add the responses to (row, column) `loads`, to the inertia of those, and so on. False if nothing is new."""
        first = self.size
        while self.size < first + amount and loads.shape[-1] and not self.full:
            new = self._add(solver.solve(loads[None], tolerance=1e-6)[0])
            # Only the first of the new vectors go on, or their imaginary parts would double the number at each step.
            continued = new[:, : loads.shape[-1]]
            loads = (self.pencil.matrix("mass") @ continued[None])[0]
        self._project(first)
        return self.size > first

    def _add(self, vectors: NumberArray) -> RealArray:
        """Add what is new in the real and imaginary parts of (row, column) vectors, and return it."""
        first = self.size
        for vector in np.concatenate([vectors.real, vectors.imag], axis=1).T * self._scaling:
            before = np.linalg.norm(vector)
            if self.full or before == 0:
                continue
            known = self._vectors[: self.size]
            for _ in range(2):  # Gram-Schmidt, repeated to take out its own rounding
                vector = vector - (known @ vector) @ known
            if (after := np.linalg.norm(vector)) > 1e-13 * before:
                self._vectors[self.size] = vector / after
                self.size += 1
        return self._unscaled(first)

    def _unscaled(self, first: int) -> RealArray:
        """(row, vector): the basis from `first` on."""
        return np.asarray((self._vectors[first : self.size] / self._scaling).T)

    def _project(self, first: int) -> None:
        """Extend each `V' A V` by the vectors from `first` on."""
        new = self._unscaled(first)[None]
        for term, projected in self._projected.items():
            block = self._vectors[: self.size] @ (self.pencil.times(term, new)[0] / self._scaling[:, None])
            projected[: self.size, first : self.size] = block
            projected[first : self.size, : self.size] = block.T

    def solve(self, index: IndexArray) -> Projected:
        """At these positions among the frequencies."""
        omega, vectors, scaling = self.excitation.omega[index], self._vectors[: self.size], self._scaling[:, None, None]
        load = np.moveaxis(self.excitation.at(index)[:, 0], 0, 1)
        work = 2.0 * self.size * load.size
        with threads_for(work):
            small_loads = real_times(vectors, load / scaling)
        amplitudes, resonant = self._solve_small(omega, small_loads)
        with threads_for(work):
            response = np.asarray(real_times(vectors.T, amplitudes) / scaling, complex)
        residual, error = np.empty_like(response), np.empty(response.shape[1:])
        step = max(1, IN_CACHE // response[:, 0].size)
        for own in (slice(start, start + step) for start in range(0, len(omega), step)):
            residual[:, own], error[own] = self._check(omega[own], load[:, own], response[:, own])
        return Projected(response, residual, np.where(resonant, np.inf, error))

    def _solve_small(self, omega: RealArray, loads: ComplexArray) -> tuple[ComplexArray, Mask]:
        """(vector, frequency, column) amplitudes, and the resonances, which are left to the direct solver to report."""
        matrices = {term: projected[: self.size, : self.size] for term, projected in self._projected.items()}
        factors = _factors(omega)
        amplitudes, resonant = np.zeros_like(loads), np.zeros(loads.shape[1:], bool)
        for i in range(len(omega)):
            dynamic_stiffness = sum(factors[term][i] * matrix for term, matrix in matrices.items())
            try:
                amplitudes[:, i] = np.linalg.solve(dynamic_stiffness, loads[:, i])
            except np.linalg.LinAlgError:
                resonant[i] = True
            if "mass" in matrices:
                inertia = omega[i] ** 2 * matrices["mass"] @ amplitudes[:, i]
                resonant[i] |= column_peaks(inertia) > SUSPECT * column_peaks(loads[:, i])
        return amplitudes, resonant

    def _check(self, omega: RealArray, load: ComplexArray, response: ComplexArray) -> tuple[ComplexArray, RealArray]:
        """The residual `f - Z u`, and its largest share of `|f| + |Z| |u|` at any node: the backward error."""
        pencil, columns = self.pencil, response.reshape(1, len(response), -1)
        factors = {term: np.repeat(own, response.shape[2]) for term, own in _factors(omega).items()}
        rates = np.stack([pencil.rate(term)[0] for term in self._terms], axis=-1)
        of_strains = real_times(rates, np.stack([factors[term] for term in self._terms])) * (pencil.strain @ columns)
        residual = load.reshape(columns.shape) - pencil.strain.mT @ of_strains
        sizes, forces = abs(columns[0]), self._on_nodes @ abs(load).reshape(len(load), -1)
        for term in self._terms:
            if (remainder := pencil.remainder(term)) is not None:
                residual -= factors[term] * (remainder @ columns)
            forces += abs(factors[term]) * (self._magnitudes[term] @ sizes)
        error = safe_divide(self._on_nodes @ abs(residual[0]), forces).max(axis=0)
        return residual.reshape(response.shape), error.reshape(response.shape[1:])


def _factors(omega: RealArray) -> dict[Term, ComplexArray]:
    """On each matrix in `Z = K + i H + s C + s^2 M`, with s = i w."""
    s = 1j * omega
    return {"stiffness": s**0, "hysteresis": 1j * s**0, "damping": s, "mass": s**2}
