"""One `factorize`, which picks the back end that suits a matrix."""

from contextlib import suppress

import numpy as np

from structx.arrays import IndexArray, RealArray, SparseArray
from structx.linalg.factorization.band import banded, narrow
from structx.linalg.factorization.fronts import chained, dissected
from structx.linalg.factorization.inverse import Inverse, on_stacks
from structx.linalg.factorization.multifrontal import cholesky, indefinite, negative_eigenvalues
from structx.linalg.factorization.superlu import superlu
from structx.linalg.stack import Matrix, Sparse, as_scipy

TINY = 24  # rows
CHEAP_BAND = 1e9  # multiplications below which a band solver beats fronts
NARROW = 300  # the half bandwidth up to which it keeps that lead at any length
SLENDER = 60  # the half bandwidth up to which a dissection saves less than it costs
CHEAP_CHAIN = 2e7  # multiplications below which it does so at any width
THIN = 8  # entries in a row, as where members are divided, below which LU beats even a cheap band, if that is wide
FRONTS_FROM = 2000  # rows from which fronts are quicker than LU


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
    rows = Sparse(matrix.matrix.tocsr(), matrix.count)
    if rows.shape[1] == 0:
        return lambda vectors: vectors
    solve = _definite(rows, nodes, prove) if definite else _indefinite(rows, nodes)
    return on_stacks(solve, rows.matrix.dtype.kind == "c", rows.count)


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


def _definite(stack: Sparse, nodes: IndexArray, prove: bool) -> Inverse:
    if not (stack.matrix.diagonal() > 0).all():
        raise np.linalg.LinAlgError("a diagonal entry is not positive")
    return _sparse_cholesky(stack, nodes, prove)


def _sparse_cholesky(stack: Sparse, nodes: IndexArray, prove: bool) -> Inverse:
    typical = _fullest(stack)
    order, width = narrow(typical)
    is_cheap = float(len(order)) * width**2 < CHEAP_BAND
    if is_cheap:
        suits_lu = width > 2 * SLENDER and typical.nnz < THIN * len(order)
    else:
        suits_lu = width < 4 * NARROW and _stringy(typical)
    if suits_lu:
        return superlu(stack.matrix, prove=prove)
    if is_cheap or width <= NARROW:
        return banded(stack.matrix, _of_all(order, stack.count))
    return cholesky(stack.matrix, dissected(stack.matrix, _of_all(nodes, stack.count)))


def _indefinite(stack: Sparse, nodes: IndexArray) -> Inverse:
    typical = _fullest(stack)
    is_large = typical.shape[0] >= FRONTS_FROM and typical.diagonal().all()
    if is_large and not _stringy(typical) and narrow(typical)[1] > 2 * SLENDER:
        with suppress(np.linalg.LinAlgError):  # LU, which pivots across the whole matrix, has the last word
            return indefinite(stack.matrix, dissected(stack.matrix, _of_all(nodes, stack.count)))
    return superlu(stack.matrix, pivoting=0.01)


def count_negative(matrix: SparseArray, nodes: IndexArray) -> int:
    """The number of negative eigenvalues of a symmetric matrix."""
    matrix = matrix.tocsr()
    if matrix.diagonal().all():
        order, width = narrow(matrix)
        if width <= SLENDER or len(order) * width**2 < CHEAP_CHAIN:
            return negative_eigenvalues(matrix, chained(order, width))
    return negative_eigenvalues(matrix, dissected(matrix, nodes))


def _fullest(stack: Sparse) -> SparseArray:
    """The variant that chooses the back end and the order for all. Others may lack couplings, as at a right angle."""
    return as_scipy(stack.variant(int(np.diff(stack.matrix.indptr[:: stack.shape[1]]).argmax())))


def _of_all(numbers: IndexArray, variants: int) -> IndexArray:
    """Those of one variant's rows, for a stack of so many."""
    return np.asarray(numbers + (numbers.max() + 1) * np.arange(variants)[:, None]).ravel()


def _stringy(matrix: SparseArray) -> bool:
    """Whether most rows lie inside divided members, which minimum degree eliminates almost for free."""
    pattern = matrix.astype(bool)
    sample = pattern[:: max(1, matrix.shape[0] // 200)]
    near = sample @ pattern @ pattern
    # Along a chain, the rows within reach grow in line with the distance; in a lattice, far faster.
    return bool(np.median(np.diff((near @ pattern).indptr)) < 90)
