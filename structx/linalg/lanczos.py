"""The largest eigenvalues of a self-adjoint operator, with none missed.

ARPACK has no block form: it crawls on the repeated eigenvalues of symmetric structures, and solves for one
vector at a time where several cost little more.
"""

from collections.abc import Callable

import numpy as np

from structx.linalg.stack import Array, probe

Product = Callable[[Array], Array]
"""On (row, column) arrays."""

BLOCK = 4
TOLERANCE = 1e-10
RANGE = 1e-7  # eigenvalues further apart than this are found in separate searches, each at full precision
MOST_STEPS = 3_000


def largest(
    operator: Callable[[Array], Product], metric: Product, sizes: Array, count: int, floor: float = 0.0
) -> tuple[Array, Array]:
    """Up to `count` eigenvalues above `floor`, descending, with vectors that are orthonormal in the metric.

    `operator(known)` gives the product with the known vectors taken out, and `sizes` a typical vector's entries.
    The search is repeated from fresh random vectors without those found, until it finds none that belongs among
    them. That is what verifies the count: one start can only ever see as many equal eigenvalues as it has vectors.
    """
    values, vectors, block = np.zeros(0), np.zeros((len(sizes), 0)), BLOCK
    while True:
        checking = len(values) >= count
        lowest = np.sort(values)[-count] * (1 + 1e-8) if checking else floor
        start = sizes[:, None] * probe(len(sizes), min(block, count), seed=len(values) + 1)[0]
        more, found = _search(
            operator(vectors), metric, start, start.shape[1] if checking else count - len(values), lowest, 1e4 * floor
        )
        new = more > max(lowest, RANGE * more.max(initial=0.0))
        if not new.any():
            order = np.argsort(-values, kind="stable")[:count]
            return values[order], vectors[:, order]
        values, vectors = np.append(values, more[new]), np.hstack([vectors, found[:, new]])
        block *= 1 + checking


def _search(
    product: Product, metric: Product, start: Array, count: int, lowest: float, slack: float
) -> tuple[Array, Array]:
    """Block Lanczos with full reorthogonalisation and thick restarts. Values under `lowest` are left rough."""
    rows, block = start.shape
    capacity = min(rows, max(3 * count + 16 * block, 60)) + block
    basis, small, size = np.empty((capacity, rows)), np.zeros((capacity, capacity)), 0
    fresh = _orthonormal(product(start), basis[:0], metric)
    for _ in range(MOST_STEPS):
        last, size = slice(size, size + fresh.shape[1]), size + fresh.shape[1]
        if size == 0:
            return np.zeros(0), fresh
        basis[last], image = fresh.T, product(fresh)
        small[last, :size] = (basis[:size] @ metric(image)).T
        rest = image - (small[last, :size] @ basis[:size]).T
        fresh = _orthonormal(rest, basis[:size], metric, least=1e-14 * abs(small[last, :size]).max())
        values, turn = np.linalg.eigh(small[:size, :size])
        values, turn = values[::-1], turn[:, ::-1]
        top = values[:count]
        residuals = np.linalg.norm(fresh.T @ metric(rest) @ turn[last, :count], axis=0)
        found = residuals <= TOLERANCE * abs(top) + 1e-15 * abs(values).max()
        below = (top < lowest) & (residuals <= np.maximum(np.minimum(1e-2 * abs(top), lowest - top), slack))
        # Only the largest need be shown to lie below; the others then do too.
        if not fresh.shape[1] or (size >= count and (found | np.logical_or.accumulate(below)).all()):
            return np.where(found, top, np.minimum(top, lowest)), (turn[:, :count].T @ basis[:size]).T
        if size + fresh.shape[1] > capacity:
            kept = (size + count) // 2
            basis[:kept], small[:kept, :kept], size = turn[:, :kept].T @ basis[:size], np.diag(values[:kept]), kept
    raise np.linalg.LinAlgError("the eigenvalues do not converge")


def _orthonormal(vectors: Array, basis: Array, metric: Product, least: float = 0.0) -> Array:
    """What is new in `vectors` beside the rows of `basis`. Directions shorter than `least` are dropped."""
    for _ in range(2):
        vectors = vectors - ((basis @ metric(vectors)).T @ basis).T
        squares, turn = np.linalg.eigh(vectors.T @ metric(vectors))
        # Squares cannot tell apart what is below 1e-8 of the largest, so the first pass only scales that up.
        lengths = np.sqrt(np.maximum(squares, 1e-15 * squares.max(initial=0.0)))
        kept = lengths > least
        vectors, least = vectors @ (turn[:, kept] / lengths[kept]), 1e-5
        if lengths.min(initial=np.inf) > 1e-2 * lengths.max(initial=0.0):
            break
    return vectors
