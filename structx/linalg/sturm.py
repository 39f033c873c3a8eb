"""The Sturm count: how many eigenvalues there are beyond a level, without finding any."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from structx.arrays import SparseArray
from structx.linalg.factorization.choice import count_negative
from structx.linalg.pencil import Pencil
from structx.linalg.stack import EPS, as_scipy


@dataclass(frozen=True)
class Sturm:
    """For `A x = value K x`, with K the stiffness of a pencil and A a SciPy matrix."""

    pencil: Pencil
    other: SparseArray
    softness: float
    """The smallest eigenvalue of the scaled K, rigid motions apart."""
    rigid: int = 0
    """The number of rigid motions. Their values are infinite, and are not counted."""

    @property
    def margin(self) -> float:
        """How far, relatively, a level must lie from an eigenvalue for rounding not to move that across it."""
        return max(1e-6, 30 * EPS / max(self.softness, EPS))

    def above(self, level: float) -> int:
        """Each value above a positive level gives `K - A / level` one negative eigenvalue."""
        shifted = as_scipy(self.pencil.matrix("stiffness")) - self.other / level
        sizes = self.pencil.scale("stiffness")[0] + abs(self.other.diagonal()) / level
        weights = sp.diags_array(1 / np.sqrt(np.where(sizes > 0, sizes, 1.0)))
        return count_negative(weights @ shifted @ weights, self.pencil.groups // 2) - self.rigid
