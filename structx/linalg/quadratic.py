"""The roots of a small quadratic eigenproblem, `(K + i H + s C + s^2 M) x = 0`, whose K is diagonal."""

import numpy as np
import scipy.linalg

from structx.arrays import ComplexArray, RealArray
from structx.linalg.eigen import MASSLESS
from structx.linalg.stack import safe_divide

REAL = 1e-6  # of a root's magnitude: rounding splits the double root of critical damping by less


def oscillating_roots(
    stiffness: RealArray, hysteresis: RealArray, damping: RealArray, mass: RealArray
) -> tuple[ComplexArray, ComplexArray]:
    """Those with a positive imaginary part, by increasing magnitude, and their (coordinate, root) vectors.

    `stiffness` is the diagonal of K. K and M may both be singular. The state is the displacements that store energy
    and the velocities that have mass, each scaled so that its square is twice its energy. A rigid motion then gives
    a simple root of 0, and a massless one a simple root at infinity, and neither disturbs the others.
    """
    elastic = stiffness > 0
    rates = np.sqrt(safe_divide(stiffness, np.maximum(np.diag(mass), 0)))
    if not elastic.any() or not np.diag(mass).any():
        return np.zeros(0, complex), np.zeros((len(mass), 0), complex)
    if not rates.any():  # springs without mass, on a mass that is free
        rates = safe_divide(stiffness, np.diag(damping))
    shift = rates[rates > 0].min() if rates.any() else 1.0

    # The eigenvalues of this operator are 1 / (shift - s), so the lowest roots are the best resolved.
    lossy = np.diag(stiffness) + 1j * hysteresis if hysteresis.any() else np.diag(stiffness)
    root_stiffness, root_mass = np.sqrt(stiffness[elastic]), _root(mass)
    shifted = lossy + shift * damping + shift**2 * mass
    scale = 1 / np.sqrt(np.diag(shifted).real)[:, None]
    loads = np.hstack([-lossy[:, elastic] / root_stiffness, shift * root_mass])
    velocity = scale * np.linalg.solve(scale * shifted * scale.T, scale * loads)
    displacement = (np.eye(elastic.sum(), loads.shape[1]) + root_stiffness[:, None] * velocity[elastic]) / shift
    inverses, states = scipy.linalg.eig(np.vstack([displacement, root_mass.T @ velocity]))

    finite = abs(inverses) * shift > 1e-13
    roots = shift - 1 / inverses[finite]
    rounding = 1e-9 * shift + REAL * abs(roots) + 1e-13 * abs(roots) ** 2 / shift
    kept = np.flatnonzero(roots.imag > rounding)
    kept = kept[np.argsort(abs(roots[kept]), kind="stable")]
    roots, vectors = roots[kept], velocity @ states[:, finite][:, kept]

    # The balance of energy gives the decay in full precision, however light the damping: Im(x^H Q(s) x) = 0.
    m, c, h = (
        np.maximum((vectors.conj() * (own @ vectors)).real.sum(axis=0), 0) for own in (mass, damping, hysteresis)
    )
    decay = np.where(abs(roots.real) < 1e-3 * abs(roots), safe_divide(c + h / roots.imag, 2 * m), -roots.real)
    return 1j * roots.imag - decay, vectors


def _root(mass: RealArray) -> RealArray:
    """L with M = L L', and as many columns as M has rank."""
    sizes = np.sqrt(np.maximum(np.diag(mass), 0))
    values, vectors = np.linalg.eigh(safe_divide(mass, np.outer(sizes, sizes)))
    return np.asarray(sizes[:, None] * vectors[:, values > MASSLESS] * np.sqrt(values[values > MASSLESS]))
