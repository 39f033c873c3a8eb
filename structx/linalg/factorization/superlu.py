"""Sparse LU, by SciPy's SuperLU."""

import numpy as np
from scipy.sparse.linalg import splu

from structx.arrays import SparseArray
from structx.linalg.factorization.inverse import Inverse


def superlu(matrix: SparseArray, pivoting: float = 0.0, prove: bool = False) -> Inverse:
    """Sparse LU. `pivoting` runs from 0, which keeps the symmetric order, to 1, which is stable for any matrix.

    With `prove` and no pivoting, a matrix that is not positive definite raises LinAlgError.
    """
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}} if pivoting < 1 else {}
    try:
        factors = splu(matrix.tocsc(), diag_pivot_thresh=pivoting, **symmetric)
    except RuntimeError as error:
        raise np.linalg.LinAlgError(str(error)) from None
    if prove and ((factors.perm_r != factors.perm_c).any() or (factors.U.diagonal() <= 0).any()):
        raise np.linalg.LinAlgError("a pivot is not positive")
    solve: Inverse = factors.solve
    return solve
