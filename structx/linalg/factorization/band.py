"""Band Cholesky, by LAPACK."""

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee

from structx.arrays import IndexArray, NumberArray, SparseArray
from structx.linalg.factorization.inverse import Inverse


def narrow(matrix: SparseArray) -> tuple[IndexArray, int]:
    """An order of small bandwidth, and its half bandwidth with the diagonal. No row may be empty."""

    def width(order: IndexArray) -> int:
        rank = _ranks(order)
        return int((rank - np.minimum.reduceat(rank.take(matrix.indices), matrix.indptr[:-1])).max()) + 1

    # Storey by storey, as people number a building, often beats Cuthill-McKee's diagonal fronts.
    orders = np.arange(matrix.shape[0], dtype=np.int32), reverse_cuthill_mckee(matrix, symmetric_mode=True)
    return min(((order, width(order)) for order in orders), key=lambda pair: pair[1])


def _ranks(order: IndexArray) -> IndexArray:
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order))
    return rank


def banded(matrix: SparseArray, order: IndexArray) -> Inverse:
    rank = _ranks(order)
    column = np.repeat(rank, np.diff(matrix.indptr))
    below = rank.take(matrix.indices) - column
    kept, width = np.flatnonzero(below >= 0), int(below.max()) + 1
    band = np.zeros((len(order), width))  # LAPACK's layout, transposed
    band.ravel()[column.take(kept) * np.int64(width) + below.take(kept)] = matrix.data.take(kept)
    factor = cholesky_banded(band.T, lower=True, overwrite_ab=True, check_finite=False)

    def solve(columns: NumberArray) -> NumberArray:
        found = cho_solve_banded((factor, True), columns.take(order, axis=0), overwrite_b=True, check_finite=False)
        return np.asarray(found[rank])

    return solve
