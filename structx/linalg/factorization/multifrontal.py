"""Three eliminations by fronts: Cholesky's, that of an indefinite or complex matrix, and the Sturm count."""

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs
from scipy.linalg.blas import dgemm, dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf, dsysv, dtrtri

from structx.arrays import IndexArray, NumberArray, RealArray, SparseArray
from structx.linalg.factorization.fronts import Front, Tree, eliminate_all
from structx.linalg.factorization.inverse import Inverse
from structx.linalg.stack import EPS, random_vectors

STABLE = 100 * EPS  # the backward error that an elimination without pivoting between fronts may have


def cholesky(matrix: SparseArray, tree: Tree) -> Inverse:
    """A solver for a positive definite matrix. Any other raises LinAlgError."""
    # The factor L, front by front: the inverse of its diagonal block, and the block below that.
    factor: list[tuple[slice, IndexArray, RealArray, RealArray]] = []

    def eliminate(front: Front) -> None:
        diagonal, below = _cholesky(front, overwrite=True)
        inverse, _ = dtrtri(diagonal, lower=True, overwrite_c=True)  # a product is twice as quick as a substitution
        factor.append((front.own, front.boundary, inverse, below))

    eliminate_all(matrix, tree, eliminate, keep=True)
    rank = np.argsort(tree.order)

    def solve(columns: NumberArray) -> NumberArray:
        x = columns.take(tree.order, axis=0)
        for own, boundary, inverse, below in factor:  # L y = f
            x[own] = inverse @ x[own]
            x[boundary] = x.take(boundary, axis=0) - below @ x[own]
        for own, boundary, inverse, below in reversed(factor):  # L' x = y
            x[own] = inverse.T @ (x[own] - below.T @ x.take(boundary, axis=0))
        return x.take(rank, axis=0)

    return solve


def indefinite(matrix: SparseArray, tree: Tree) -> Inverse:
    """A solver for any symmetric matrix, complex ones too, by block elimination: static condensation, front by front.

    It pivots within a front only, which is unstable where a substructure with its boundary held is near resonance. So
    it is tried on a random load. If a step of refinement does not mend its residual, it raises LinAlgError.
    """
    factorize, substitute = get_lapack_funcs(("getrf", "getrs"), dtype=matrix.dtype)
    multiply = get_blas_funcs("gemm", dtype=matrix.dtype)
    # Front by front: the LU factors of its pivot block, and its own motions for unit ones of its boundary, negated.
    factor: list[tuple[slice, IndexArray, NumberArray, IndexArray, NumberArray]] = []

    def eliminate(front: Front) -> None:
        lu, swaps, singular = factorize(np.tril(front.pivot) + np.tril(front.pivot, -1).T, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("a front is singular")
        following = front.coupling.T
        if len(front.boundary):
            following, _ = substitute(lu, swaps, following)
            front.update = multiply(-1.0, front.coupling, following, 1.0, front.update, overwrite_c=True)
        factor.append((front.own, front.boundary, lu, swaps, following))

    eliminate_all(matrix, tree, eliminate)
    rank = np.argsort(tree.order)

    def solve(columns: NumberArray) -> NumberArray:
        x = columns.take(tree.order, axis=0)
        for own, boundary, _, _, following in factor:  # condense the loads
            x[boundary] -= following.T @ x[own]
        for own, boundary, lu, swaps, following in reversed(factor):  # recover the motions
            x[own] = substitute(lu, swaps, x[own])[0] - following @ x[boundary]
        return x.take(rank, axis=0)

    def refined(columns: NumberArray) -> NumberArray:
        x = solve(columns)
        return x + solve(columns - matrix @ x)

    load = random_vectors(matrix.shape[0], seed=1)[0].astype(matrix.dtype)
    for solver in (solve, refined):
        with np.errstate(all="ignore"):
            x = solver(load)
            if abs(load - matrix @ x).max() <= STABLE * (abs(matrix) @ abs(x)).max():
                return solver
    raise np.linalg.LinAlgError("the elimination is unstable")


def negative_eigenvalues(matrix: SparseArray, tree: Tree) -> int:
    """How many a symmetric matrix has. By Sylvester's law of inertia, as many as its pivot blocks have together."""
    counts = []

    def eliminate(front: Front) -> None:
        try:
            _cholesky(front, overwrite=False)
        except np.linalg.LinAlgError:
            counts.append(_bunch_kaufman(front))

    eliminate_all(matrix, tree, eliminate)
    return sum(counts)


def _cholesky(front: Front, overwrite: bool) -> tuple[RealArray, RealArray]:
    """Eliminate a positive definite pivot block. Returns the factor's diagonal block, and the block below it."""
    diagonal, failed = dpotrf(front.pivot, lower=True, overwrite_a=overwrite)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    below = front.coupling
    if len(front.boundary):
        below = dtrsm(1.0, diagonal, below, side=1, lower=True, trans_a=True, overwrite_b=True)
        front.update = dsyrk(-1.0, below, 1.0, front.update, lower=True, overwrite_c=True)
    return diagonal, below


def _bunch_kaufman(front: Front) -> int:
    """Eliminate an indefinite pivot block as L D L', and return the number of its negative eigenvalues."""
    count, has_boundary = len(front.pivot), len(front.boundary) > 0
    right = front.coupling.T if has_boundary else np.zeros((count, 1))
    factors, swaps, following, singular = dsysv(front.pivot, right, 64 * count, lower=True, overwrite_a=True)
    if has_boundary:
        if singular:
            raise np.linalg.LinAlgError("a front is singular")
        front.update = dgemm(-1.0, front.coupling, following, 1.0, front.update, overwrite_c=True)
    # D has blocks of one row, and of two, which LAPACK marks by negative swaps. Those have one eigenvalue of each sign.
    is_single = swaps > 0
    return int((np.diag(factors)[is_single] < 0).sum() + (~is_single).sum() // 2)
