"""One `factorize`, which picks the back end that suits a matrix."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from structx.linalg import pardiso
from structx.linalg.multifrontal import multifrontal
from structx.linalg.stack import Array, Matrix, Sparse
from structx.linalg.threads import one_thread

Inverse = Callable[[Array], Array]

TINY = 24  # rows
CHEAP_BAND = 1e9  # multiplications below which nothing beats a band solver
NARROW = 300  # the half bandwidth up to which it keeps that lead at any length
THREADS_FROM = 5e10  # multiplications of a band solver from which fronts are large enough to share out
PARDISO_FROM = 1e11  # multiplications of a band solver from which PARDISO repays its start-up


def factorize(matrix: Matrix, definite: bool, nodes: Array) -> Inverse:
    """A function that solves with a well-scaled symmetric matrix. Raises LinAlgError if that is singular.

    Rows with the same entry in `nodes` are coupled to the same others.
    """
    if not isinstance(matrix, Sparse):
        # NumPy has no stacked triangular solve.
        many = definite and matrix.ndim == 3 and len(matrix) > 20 * matrix.shape[-1] and matrix.shape[-1] <= TINY
        inverse = _gauss_jordan(matrix) if many else np.linalg.inv(matrix)
        return lambda vectors: np.asarray(inverse @ vectors)
    rows = matrix.matrix.tocsr()
    if rows.shape[0] == 0:
        return lambda vectors: vectors
    return stacked(_definite(rows, nodes) if definite else superlu(rows, pivoting=0.01), rows.dtype.kind == "c")


def _gauss_jordan(matrices: Array) -> Array:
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


def stacked(solve: Inverse, is_complex: bool) -> Inverse:
    """Lift a solver of (row, column) arrays to stacks of one, real or complex."""

    def lifted(vectors: Array) -> Array:
        (columns,) = vectors
        if columns.size == 0:
            return vectors
        if is_complex:
            return solve(columns.astype(complex, copy=False))[None]
        if columns.dtype.kind == "c":
            return np.ascontiguousarray(solve(np.ascontiguousarray(columns).view(float))).view(complex)[None]
        return solve(columns)[None]

    return lifted


def _definite(matrix: Any, nodes: Array) -> Inverse:
    if not (matrix.diagonal() > 0).all():
        raise np.linalg.LinAlgError("a diagonal entry is not positive")
    return _sparse_cholesky(matrix, nodes)


def _sparse_cholesky(matrix: Any, nodes: Array) -> Inverse:
    size = matrix.shape[0]
    order, reach = narrow(matrix)
    width = int(reach.max()) + 1
    work = float(size) * width**2
    if work < CHEAP_BAND:
        return banded(matrix, order)
    if work > PARDISO_FROM and pardiso.chosen():
        return pardiso.factorize(matrix)
    if width < 4 * NARROW and _stringy(matrix):
        return superlu(matrix)
    if width <= NARROW:
        return banded(matrix, order)
    with one_thread() if work < THREADS_FROM else nullcontext():
        return multifrontal(matrix, nodes)


def narrow(matrix: Any) -> tuple[Array, Array]:
    """An order of small bandwidth, and how far each row then reaches to the left of the diagonal."""

    def reach(order: Array) -> Array:
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        return np.asarray(rank - np.minimum.reduceat(rank[matrix.indices], matrix.indptr[:-1]))

    # Storey by storey, as people number a building, often beats Cuthill-McKee's diagonal fronts.
    orders = np.arange(matrix.shape[0], dtype=np.int32), reverse_cuthill_mckee(matrix, symmetric_mode=True)
    return min(((order, reach(order)) for order in orders), key=lambda pair: int(pair[1].max()))


def _stringy(matrix: Any) -> bool:
    """Whether most rows lie inside divided members, which minimum degree eliminates almost for free."""
    pattern = matrix.astype(bool)
    sample = pattern[:: max(1, matrix.shape[0] // 200)]
    near = sample @ pattern @ pattern
    # Along a chain, the rows within reach grow in line with the distance; in a lattice, far faster.
    return bool(np.median(np.diff((near @ pattern).indptr)) < 90)


def banded(matrix: Any, order: Array) -> Inverse:
    rank = np.argsort(order)
    entries = matrix.tocoo()
    i, j = rank[entries.row], rank[entries.col]
    lower = i >= j
    band = np.zeros((int((i - j).max()) + 1, len(order)), order="F")
    band[(i - j)[lower], j[lower]] = entries.data[lower]
    factor = cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)
    return lambda columns: np.asarray(cho_solve_banded((factor, True), columns[order], check_finite=False)[rank])


def superlu(matrix: Any, pivoting: float = 0.0) -> Inverse:
    """Sparse LU. `pivoting` runs from 0, which keeps the symmetric order, to 1, which is stable for any matrix."""
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}} if pivoting < 1 else {}
    try:
        solve: Inverse = splu(matrix.tocsc(), diag_pivot_thresh=pivoting, **symmetric).solve
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    return solve
