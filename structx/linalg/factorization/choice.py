"""One `factorize`, which picks the back end that suits a matrix."""

from contextlib import nullcontext

import numpy as np

from structx.arrays import IndexArray, RealArray, SparseArray
from structx.linalg.factorization import pardiso
from structx.linalg.factorization.band import banded, narrow
from structx.linalg.factorization.inverse import Inverse, on_stacks
from structx.linalg.factorization.multifrontal import multifrontal
from structx.linalg.factorization.superlu import superlu
from structx.linalg.stack import Matrix, Sparse
from structx.linalg.threads import one_thread

TINY = 24  # rows
CHEAP_BAND = 1e9  # multiplications below which nothing beats a band solver
NARROW = 300  # the half bandwidth up to which it keeps that lead at any length
THREADS_FROM = 5e10  # multiplications of a band solver from which fronts are large enough to share out
PARDISO_FROM = 1e11  # multiplications of a band solver from which PARDISO repays its start-up


def factorize(matrix: Matrix, definite: bool, nodes: IndexArray, prove: bool = False) -> Inverse:
    """A function that solves with a well-scaled symmetric matrix. Raises LinAlgError if that is singular.

    Rows with the same entry in `nodes` are coupled to the same others. With `prove`, one that should be `definite`
    raises LinAlgError if it is not.
    """
    if not isinstance(matrix, Sparse):
        if definite and prove:
            np.linalg.cholesky(matrix)
        # NumPy has no stacked triangular solve.
        many = definite and matrix.ndim == 3 and len(matrix) > 20 * matrix.shape[-1] and matrix.shape[-1] <= TINY
        inverse = _gauss_jordan(matrix) if many else np.linalg.inv(matrix)
        return lambda vectors: np.asarray(inverse @ vectors)
    rows = matrix.matrix.tocsr()
    if rows.shape[0] == 0:
        return lambda vectors: vectors
    solve = _definite(rows, nodes, prove) if definite else superlu(rows, pivoting=0.01)
    return on_stacks(solve, rows.dtype.kind == "c")


def _gauss_jordan(matrices: RealArray) -> RealArray:
    """Inverses of positive definite matrices, all at once: for tiny ones, LAPACK's calls cost more than its work."""
    a = np.moveaxis(matrices, 0, -1).copy()
    with np.errstate(all="ignore"):  # a singular one shows in the caller's estimate
        for k, row in enumerate(a):
            column, row[k], pivot = a[:, k].copy(), 1, row[k].copy()
            row /= pivot
            for i in (i for i in range(len(a)) if i != k and column[i].any()):
                a[i, k] = 0
                a[i] -= column[i] * row
    return np.ascontiguousarray(np.moveaxis(a, -1, 0))


def _definite(matrix: SparseArray, nodes: IndexArray, prove: bool) -> Inverse:
    if not (matrix.diagonal() > 0).all():
        raise np.linalg.LinAlgError("a diagonal entry is not positive")
    return _sparse_cholesky(matrix, nodes, prove)


def _sparse_cholesky(matrix: SparseArray, nodes: IndexArray, prove: bool) -> Inverse:
    size = matrix.shape[0]
    order, reach = narrow(matrix)
    width = int(reach.max()) + 1
    work = float(size) * width**2
    if work < CHEAP_BAND:
        return banded(matrix, order)
    if work > PARDISO_FROM and pardiso.chosen():
        return pardiso.factorize(matrix)
    if width < 4 * NARROW and _stringy(matrix):
        return superlu(matrix, prove=prove)
    if width <= NARROW:
        return banded(matrix, order)
    with one_thread() if work < THREADS_FROM else nullcontext():
        return multifrontal(matrix, nodes)


def _stringy(matrix: SparseArray) -> bool:
    """Whether most rows lie inside divided members, which minimum degree eliminates almost for free."""
    pattern = matrix.astype(bool)
    sample = pattern[:: max(1, matrix.shape[0] // 200)]
    near = sample @ pattern @ pattern
    # Along a chain, the rows within reach grow in line with the distance; in a lattice, far faster.
    return bool(np.median(np.diff((near @ pattern).indptr)) < 90)
