"""A real basis on which to seek damped modes: the lowest undamped ones, and the motions that damping adds to them."""

import numpy as np

from structx.arrays import ComplexArray, NumberArray, RealArray
from structx.linalg.eigen import deflated
from structx.linalg.massless import orthonormal
from structx.linalg.pencil import DAMPING_TERMS, Term
from structx.linalg.quadratic import oscillating_roots
from structx.linalg.stack import safe_divide
from structx.mechanics.subspace import DynamicSubspace

NEW = 1e-6  # the least share of a vector that must lie outside the basis, for it to be added
FEW_ADDED = 200  # vectors, up to which the forces of damping are followed on from one vector to the next


class DampedBasis:
    """For a single structure. Vectors are (unknown of the system, column)."""

    def __init__(self, subspace: DynamicSubspace, count: int) -> None:
        self._subspace, self.pencil = subspace, subspace.system.pencil
        self._flexibility = deflated(subspace.pencil, subspace.flexibility()[0], subspace.rigid_modes)
        terms = [term for term in DAMPING_TERMS if self.pencil.has(term)]
        count += subspace.rigid_modes.shape[-1]
        (eigenvalues,), shapes = subspace.modes(count + 1)
        self.omitted = float(np.sqrt(eigenvalues[count])) if len(eigenvalues) > count else np.inf
        """The circular frequency of the first undamped mode that is left out."""
        eigenvalues, shapes = eigenvalues[:count], self._on_system(shapes[..., :count])
        is_rigid = np.arange(len(eigenvalues)) < subspace.rigid_modes.shape[-1]
        self._mechanisms = np.hstack([subspace.against_dashpots()[0], shapes[:, is_rigid]])
        self._is_massless = np.arange(self._mechanisms.shape[1]) < self._mechanisms.shape[1] - is_rigid.sum()
        self._modes = shapes[:, ~is_rigid] / np.sqrt(eigenvalues[~is_rigid])  # at unit stiffness, as are the added
        self.added = self._modes[:, :0]

        latest = np.hstack([self._mechanisms, self._modes])
        while terms and latest.shape[1] and self.added.shape[1] < FEW_ADDED:
            latest = self.add(np.hstack([self.response(self._times(term, latest)) for term in terms]))

    def _on_system(self, unknowns: NumberArray) -> NumberArray:
        return np.asarray((unknowns if self._subspace.basis is None else self._subspace.basis @ unknowns)[0])

    def _times(self, term: Term, vectors: NumberArray) -> NumberArray:
        return np.asarray(self.pencil.times(term, vectors[None])[0])

    def response(self, loads: RealArray) -> RealArray:
        """The static one, of a structure that may be free."""
        basis = self._subspace.basis
        return self._on_system(self._flexibility(loads[None] if basis is None else basis.mT @ loads[None]))

    def energy_norms(self, vectors: NumberArray) -> RealArray:
        return np.asarray(np.sqrt(abs((vectors.conj() * self._times("stiffness", vectors)).sum(axis=0))))

    def add(self, vectors: RealArray) -> RealArray:
        """Add what is new in these, and return it."""
        known = np.hstack([self._modes, self.added])
        vectors = safe_divide(vectors, self.energy_norms(vectors))
        vectors = vectors - known @ (known.T @ self._times("stiffness", vectors))
        shares, mixtures = np.linalg.eigh(self.pencil.project("stiffness", vectors[None])[0])
        new = orthonormal(self.pencil, "stiffness", vectors @ mixtures[:, shares > NEW**2], known)
        self.added = np.hstack([self.added, new])
        return new

    def keep_only(self, shapes: ComplexArray) -> None:
        """Of what has been added, keep what these shapes are made of."""
        shares = self.added.T @ self._times("stiffness", np.hstack([shapes.real, shapes.imag]))
        self.added = self.added @ np.linalg.qr(shares)[0]

    def roots(self) -> tuple[ComplexArray, ComplexArray]:
        """The oscillating roots of the equations projected on this basis, and their shapes."""
        basis = np.hstack([self._mechanisms, self._modes, self.added])
        stiffness = (np.arange(basis.shape[1]) >= self._mechanisms.shape[1]).astype(float)
        hysteresis, damping, mass = (
            self.pencil.project(term, basis[None])[0] for term in ("hysteresis", "damping", "mass")
        )
        # What has no mass or no strain in theory must show none by rounding: it would give roots of its own.
        beyond_all_modes = np.full(self.added.shape[1], np.isinf(self.omitted))
        has_mass = ~np.concatenate([self._is_massless, np.zeros(self._modes.shape[1], bool), beyond_all_modes])
        mass, hysteresis = mass * np.outer(has_mass, has_mass), hysteresis * np.outer(stiffness, stiffness)
        roots, coordinates = oscillating_roots(stiffness, hysteresis, damping, mass)
        return roots, basis @ coordinates.real + 1j * (basis @ coordinates.imag)

    def corrections(self, roots: ComplexArray, shapes: ComplexArray) -> tuple[ComplexArray, RealArray]:
        """The static response to what each root leaves out of balance, and its size beside the shape's own."""
        elastic, inertia = self._times("stiffness", shapes), roots**2 * self._times("mass", shapes)
        damping = roots * self._times("damping", shapes) + 1j * self._times("hysteresis", shapes)
        residual = elastic + damping + inertia
        corrections = self.response(residual.real) + 1j * self.response(residual.imag)
        work = sum(abs((shapes.conj() * forces).sum(axis=0)) for forces in (elastic, damping, inertia))
        return corrections, self.energy_norms(corrections) / np.sqrt(work)
