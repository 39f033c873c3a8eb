"""Sparse Cholesky by dense fronts, for lattices too wide for a band solver. It needs only SciPy's own LAPACK."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.linalg.blas import dsyrk, dtrsm
from scipy.linalg.lapack import dpotrf, dtrtri

from structx.linalg.dissection import dissect
from structx.linalg.stack import Array

LEAF = 150  # rows below which dense algebra is quicker than more bookkeeping


def multifrontal(matrix: Any, nodes: Array) -> Callable[[Array], Array]:
    """Rows with the same entry in `nodes` stay together."""
    size, entries = matrix.shape[0], matrix.tocoo()
    nodes = np.unique(nodes, return_inverse=True)[1]
    weights = np.bincount(nodes)
    graph = sp.csr_array((np.ones(entries.nnz, bool), (nodes[entries.row], nodes[entries.col])))
    sets, parent = dissect(graph + graph.T, weights, LEAF)
    order = np.lexsort((nodes, sets[nodes]))
    rank, bounds = np.argsort(order), np.cumsum([0, *np.bincount(sets, weights).astype(int)]).tolist()
    i, j = rank[entries.row], rank[entries.col]
    upper = sp.csr_array((entries.data[i <= j], (i[i <= j], j[i <= j])), shape=matrix.shape)
    rows = np.repeat(np.arange(size), np.diff(upper.indptr))

    # Each front is kept as its upper triangle in C order, which LAPACK sees as the lower one.
    fronts: list[tuple[slice, Array, Array, Array]] = []
    waiting: dict[int, list[tuple[Array, Array]]] = {}
    place = np.zeros(size, int)
    for index, (start, stop) in enumerate(itertools.pairwise(bounds)):
        own, children = slice(upper.indptr[start], upper.indptr[stop]), waiting.pop(index, [])
        beyond = np.unique(np.concatenate([upper.indices[own], *(touched for touched, _ in children)]))
        beyond, count = beyond[beyond >= stop], stop - start
        place[start:stop], place[beyond] = np.arange(count), count + np.arange(len(beyond))
        top, update = np.zeros((count, count + len(beyond))), np.zeros((len(beyond),) * 2)
        top[rows[own] - start, place[upper.indices[own]]] = upper.data[own]
        while children:
            touched, block = children.pop()
            _extend_add(top, update, place[touched], block)
        pivot, failed = dpotrf(top[:, :count].T, lower=True)
        if failed:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        below = top[:, count:].T
        if len(beyond):
            below = dtrsm(1.0, pivot, below, side=1, lower=True, trans_a=True)
            update = dsyrk(-1.0, below, 1.0, update.T, lower=True, overwrite_c=True).T
            waiting.setdefault(int(parent[index]), []).append((beyond, update))
        fronts.append((slice(start, stop), beyond, dtrtri(pivot, lower=True, overwrite_c=True)[0], below))

    # NumPy's products, not SciPy's: each has its own threads, and the callers iterate in NumPy.
    def solve(columns: Array) -> Array:
        x = np.ascontiguousarray(columns[order])
        for own, beyond, inverse, below in fronts:
            x[own] = inverse @ x[own]
            x[beyond] -= below @ x[own]
        for own, beyond, inverse, below in reversed(fronts):
            x[own] = inverse.T @ (x[own] - below.T @ x[beyond])
        return np.asarray(x[rank])

    return solve


def _extend_add(top: Array, update: Array, places: Array, block: Array) -> None:
    """Add a child's update to a front, one run of consecutive rows at a time."""
    count, size = top.shape
    # Gathering whole rows is several times quicker than scattering. The gaps read the block's first column,
    # which is 0 below its first row.
    source = np.zeros(size, int)
    source[places] = np.arange(len(places))
    first, block[0] = block[0].copy(), 0
    breaks = np.flatnonzero((np.diff(places) != 1) | (places[1:] == count) | (places[1:] % 64 == 0)) + 1
    for start, stop in itertools.pairwise([0, *breaks.tolist(), len(places)]):
        row = int(places[start])
        target, at = (top, row) if row < count else (update, row - count)
        target[at : at + stop - start, at:] += block[start:stop].take(source[row:], axis=1, mode="clip")
        if not start:
            target[at, places - (row - at)] += first
