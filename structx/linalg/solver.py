"""Solves with a pencil at one value of s, to nearly full precision however it is conditioned."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from structx.arrays import NumberArray, RealArray
from structx.linalg.factorization.choice import factorize
from structx.linalg.factorization.inverse import Inverse, on_stacks
from structx.linalg.factorization.superlu import superlu
from structx.linalg.pencil import Pencil, Term
from structx.linalg.stack import (
    EPS,
    Sparse,
    as_scipy,
    column_peaks,
    random_vectors,
    require_one_variant,
    safe_divide,
    scale_both,
)

HOPELESS = 1e-13  # softness below which rounding leaves the assembled matrix useless


class Solver:
    """Solves `(K + s C + s^2 M) x = f`; with `hysteretic`, K becomes K + i H.

    For dense pencils `s` may be an array of shape (count, 1, 1, 1), which puts one more axis before the variants.
    """

    def __init__(self, pencil: Pencil, s: Any = 0.0, hysteretic: bool = False) -> None:
        self.pencil = pencil
        factors: dict[Term, Any] = {"damping": s, "mass": s**2, "hysteresis": 1j * hysteretic}
        self._factors: dict[Term, Any] = {"stiffness": 1.0}
        self._factors |= {term: value for term, value in factors.items() if np.any(value) and pencil.has(term)}
        if not any(np.any(np.imag(value)) for value in self._factors.values()):
            self._factors = {term: np.real(value) for term, value in self._factors.items()}
        self._rates = self._total(lambda term: pencil.rate(term)[..., None])
        scale = sum(abs(value) * pencil.scale(term)[..., None] for term, value in self._factors.items())
        self._weights: RealArray = 1 / np.sqrt(np.where(scale > 0, scale, 1.0))
        self.error = 0.0
        """The largest relative error that refinement has been left with."""
        self.softness = 0.0
        """About the smallest eigenvalue of the scaled matrix, in any variant. Near 1e-16 it is singular."""
        self.factored = False
        """Whether the factorisation went through. With a prestress, that proves the real matrix positive definite."""
        self._inverse: Inverse | None = None
        try:
            self._factorize(definite=not np.iscomplexobj(s))
        except np.linalg.LinAlgError:
            self.softness = 0.0
        if not self.softness > HOPELESS:
            self._inverse = None

    def _total(self, value: Callable[[Term], Any]) -> Any:
        parts = [(factor, part) for term, factor in self._factors.items() if (part := value(term)) is not None]
        total = None
        for factor, part in parts:
            part = part if isinstance(factor, float) and factor == 1 else factor * part
            total = part if total is None else total + part
        return total

    def _factorize(self, definite: bool) -> None:
        weights = self._weights[..., 0]
        matrix = scale_both(self._total(self.pencil.matrix), weights)
        self._inverse = inverse = factorize(matrix, definite, self.pencil.groups // 2, self.pencil.prestressed)
        self.factored = True
        with np.errstate(all="ignore"):
            once = inverse(random_vectors(self.pencil.size))
            growth = column_peaks(inverse(once / column_peaks(once)[..., None, :])).max(initial=1.0)
        self.softness = float(1 / growth) if np.isfinite(growth) else 0.0

    @cached_property
    def _remainder(self) -> Any:
        return self._total(self.pencil.remainder)

    @cached_property
    def _mixed(self) -> Callable[[NumberArray, NumberArray], tuple[NumberArray, NumberArray]]:
        """Solves for forces and motions together. K is never formed, so its conditioning is not squared."""
        require_one_variant(self._weights, self.pencil.strain)
        if self._weights.ndim > 3:
            require_one_variant(self._weights[0])
        rates = self._rates.ravel()
        live = np.flatnonzero(rates)
        columns = sp.diags_array(1 / self.pencil.lengths[0])
        strain = as_scipy(self.pencil.strain)[live] @ columns
        norms = np.sqrt(strain.power(2).sum(axis=1))
        norms[norms == 0] = 1
        strain, stiffness = sp.diags_array(1 / norms) @ strain, rates[live] * norms**2
        # Small flexibilities on the diagonal make the pivoting prefer equilibrium to compatibility.
        # None may vanish in rounding, though, or redundant stiff members would leave the matrix singular.
        unit = max(1e-6 * abs(stiffness).min(), 1e-12 * abs(stiffness).max()) if len(live) else 1.0
        remainder = None
        if self._remainder is not None:
            whole = (
                self._remainder
                if isinstance(self._remainder, Sparse)
                else self._remainder.reshape(1, *self._remainder.shape[-2:])
            )
            remainder = columns @ as_scipy(whole) @ columns / unit
        matrix = sp.block_array([[sp.diags_array(-unit / stiffness), strain], [strain.T, remainder]])
        inverse = on_stacks(superlu(matrix, pivoting=1.0), matrix.dtype.kind == "c")
        lengths, norms = self.pencil.lengths[0, :, None], norms[:, None]

        def solve(unbalanced: NumberArray, misfit: NumberArray) -> tuple[NumberArray, NumberArray]:
            right = np.concatenate([-misfit[..., live, :] / norms, unbalanced / lengths / unit], axis=-2)
            both = inverse(right.reshape(1, *right.shape[-2:])).reshape(right.shape)
            forces = np.zeros(misfit.shape, both.dtype)
            forces[..., live, :] = both[..., : len(live), :] * unit / norms
            return both[..., len(live) :, :] / lengths, forces

        return solve

    def solve(self, load: NumberArray, tolerance: float = 1e-12) -> NumberArray:
        if self._inverse is not None and EPS / self.softness < tolerance:
            return self._weights * self._inverse(self._weights * load)
        return self.solve_forces(load, tolerance=tolerance)[0]

    def solve_forces(
        self, load: NumberArray, prestrain: RealArray | None = None, tolerance: float = 1e-12
    ) -> tuple[NumberArray, NumberArray]:
        """The motion x, and the forces of the strains, `rate (B x + prestrain)`.

        The forces are refined beside x. Recomputed from it, those of a stiff link would be mostly rounding.
        """
        strain, lengths = self.pencil.strain, self.pencil.lengths[..., None]
        x: RealArray = np.zeros(np.broadcast_shapes(load.shape, self._weights.shape))
        initial = np.zeros((*x.shape[:-2], strain.shape[-2], x.shape[-1])) if prestrain is None else prestrain
        forces = self._rates * initial if self._inverse is not None else np.zeros_like(initial)
        change, largest = np.inf, np.zeros(1)
        for step in range(30):
            unbalanced = load - strain.mT @ forces if step or prestrain is not None else load + x
            if step and self._remainder is not None:
                unbalanced = unbalanced - self._remainder @ x
            if self._inverse is None:
                dx, more = self._mixed(unbalanced, strain @ x + initial - safe_divide(forces, self._rates))
            else:
                dx = self._weights * self._inverse(self._weights * unbalanced)
                more = self._rates * (strain @ dx)
            x, forces = x + dx, forces + more
            largest = np.maximum(largest, column_peaks(x * lengths))
            if prestrain is not None:  # a restrained strain may move nothing at all
                largest = np.maximum(largest, column_peaks(prestrain))
            before, change = change, float(safe_divide(column_peaks(dx * lengths), largest).max(initial=0.0))
            left = change * (min(1.0, EPS / self.softness) if self._inverse is not None else 1.0)
            if left < tolerance or not change < before / 2:
                break
        if not np.isfinite(x).all():
            raise np.linalg.LinAlgError("the solution is not finite")
        # What is given as an assembled matrix has been rounded already, and no refinement mends that.
        is_assembled = self.pencil.remainder("stiffness") is not None and not self.pencil.prestressed
        rounded = EPS / max(self.softness, EPS) if is_assembled else 0.0
        self.error = max(self.error, left if left < tolerance else change, rounded)
        return x, forces
