"""Null spaces of sparse matrices."""

import numpy as np
import scipy.sparse as sp
from scipy.linalg import qr
from scipy.sparse.csgraph import connected_components

from structx.arrays import IndexArray, RealArray, SparseArray
from structx.linalg.factorization.choice import factorize
from structx.linalg.factorization.inverse import Inverse
from structx.linalg.factorization.superlu import superlu
from structx.linalg.stack import Sparse, column_peaks, random_vectors

NEGLIGIBLE = 1e-12


def least_strained(matrix: SparseArray, count: int) -> tuple[RealArray, RealArray]:
    """At least `count` of the smallest singular values, ascending, with their right vectors. Rows are of order 1."""
    rows, size = matrix.shape
    if size <= max(200, 2 * count):
        basis = np.eye(size)
    else:
        # Inverse iteration on the augmented matrix: the normal equations would hide all below 1e-8.
        shift = 1e-11
        augmented = sp.block_array([[shift * sp.eye_array(rows), matrix], [matrix.T, -shift * sp.eye_array(size)]])
        solve, basis = superlu(augmented, pivoting=1.0), random_vectors(size, count)[0]
        for _ in range(4):
            basis = np.linalg.qr(solve(np.vstack([np.zeros((rows, count)), basis]))[rows:])[0]
    strained = np.vstack([matrix @ basis, np.zeros((max(0, basis.shape[1] - rows), basis.shape[1]))])
    _, values, turn = np.linalg.svd(strained, full_matrices=False)
    return values[::-1], basis @ turn[::-1].T


def restraining_rows(motions: RealArray) -> IndexArray:
    """One row for each column, such that holding those rows stops all of the motions."""
    if motions.shape[1] == 0:
        return np.zeros(0, int)
    return np.asarray(qr(motions.T, mode="r", pivoting=True)[1][: motions.shape[1]])


class Semidefinite:
    """A sparse positive semidefinite matrix: its null space, and a solver for the loads that it can bear."""

    def __init__(self, matrix: SparseArray, scale: RealArray, groups: IndexArray) -> None:
        size, self._nodes = matrix.shape[0], groups // 2
        self._weights = 1 / np.sqrt(np.where(scale > 0, scale, 1.0))
        weights = sp.diags_array(self._weights)
        scaled = (weights @ matrix @ weights).tocsr()
        self._kept = np.flatnonzero(scaled.diagonal() > NEGLIGIBLE)
        null = [sp.eye_array(size, format="csc")[:, np.setdiff1d(np.arange(size), self._kept)]]
        inverse = self._regular(scaled)
        # Most null vectors are single coordinates, some lie within a group or a node, and a few span several nodes.
        for within in (groups, self._nodes, None):
            if inverse is None:
                block = scaled[self._kept][:, self._kept]
                labels = connected_components(block, directed=False)[1] if within is None else within[self._kept]
                null += self._remove(block, labels, size)
                inverse = self._regular(scaled)
        if inverse is None:
            raise np.linalg.LinAlgError("the rank of a mass or damping matrix is lost in rounding")
        self._inverse = inverse
        self.null = (weights @ sp.hstack(null)).tocsr()

    def _regular(self, scaled: SparseArray) -> Inverse | None:
        try:
            inverse = factorize(Sparse(scaled[self._kept][:, self._kept]), True, self._nodes[self._kept])
        except np.linalg.LinAlgError:
            return None
        once = inverse(random_vectors(len(self._kept)))
        return inverse if column_peaks(inverse(once)) <= 100 * column_peaks(once) / NEGLIGIBLE else None

    def _remove(self, block: SparseArray, labels: IndexArray, size: int) -> list[SparseArray]:
        order = np.argsort(labels, kind="stable")
        null, held = [], []
        for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
            if len(rows) > 1:
                values, vectors = np.linalg.eigh(block[rows][:, rows].toarray())
                vectors = vectors[:, values < NEGLIGIBLE]
                if vectors.size:
                    null.append(sp.eye_array(size, format="csc")[:, self._kept[rows]] @ sp.csr_array(vectors))
                    held += list(rows[restraining_rows(vectors)])
        self._kept = np.delete(self._kept, np.array(held, int))
        return null

    def solve(self, load: RealArray) -> RealArray:
        """A solution, up to a null vector, for (row, column) loads."""
        weights = self._weights[self._kept, None]
        x = np.zeros_like(load)
        x[self._kept] = weights * self._inverse((weights * load[self._kept])[None])[0]
        return x
