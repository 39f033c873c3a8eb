"""The largest eigenvalues of a self-adjoint operator, with none missed.

ARPACK has no block form: it crawls on the repeated eigenvalues of symmetric structures, and solves for one
vector at a time where several cost little more.
"""

import itertools
from collections.abc import Callable
from functools import cache

import numpy as np

from structx.arrays import RealArray
from structx.errors import warn
from structx.linalg.stack import random_vectors
from structx.linalg.sturm import Sturm

Product = Callable[[RealArray], RealArray]
"""On (row, column) arrays."""

BLOCK = 4
TOLERANCE = 1e-10
RANGE = 1e-7  # eigenvalues further apart than this are found in separate searches, each at full precision
MOST_STEPS = 3_000
LARGE = 150  # vectors, beyond which a test of convergence costs more than many steps, and waits for a tenth more
BLUNT = 0.01  # the margin beyond which rounding leaves a Sturm count useless
CHANCE = 1e-9  # that a search from a random vector passes over an eigenvalue
FRUITLESS = 3  # searches that may fail to find what a Sturm count shows to be there


def largest(
    operator: Callable[[RealArray], Product],
    metric: Product,
    sizes: RealArray,
    count: int,
    sturm: Sturm,
    floor: float = 0.0,
) -> tuple[RealArray, RealArray]:
    """Up to `count` eigenvalues above `floor`, descending, with vectors that are orthonormal in the metric.

    `operator(known)` gives the product with the known vectors taken out, and `sizes` a typical vector's entries.

    One search can only see as many equal eigenvalues as it has start vectors. So it is repeated without those found,
    until a Sturm count just past the last one wanted agrees with them. Where a cluster runs on past that one, or
    rounding blunts the count, a search from one random vector must show that nothing larger is left; a count just
    short of the cluster then confirms it.
    """
    values, vectors = np.zeros(0), np.zeros((len(sizes), 0))
    slack = 1e4 * floor  # values that crowd around 0 never come apart
    seeds = itertools.count(1)
    count_above = cache(sturm.above)

    def edge() -> float:
        return float(np.sort(values)[-count]) if len(values) >= count else floor

    def missing(side: int) -> int | None:
        """How many are lacking above a level just above (+1) or below (-1) the last one wanted."""
        if sturm.margin > BLUNT or not (level := max(edge(), slack)):
            return None
        while (abs(values - level) < sturm.margin * level).any():
            level *= 1 + side * sturm.margin / 2
        return count_above(level) - int((values > level).sum())

    def extend(wanted: int, block: int) -> bool:
        """Search once. True if that found any that belong among the `count` largest."""
        nonlocal values, vectors
        lowest = edge() * (1 + 1e-9)
        start = sizes[:, None] * random_vectors(len(sizes), block, seed=next(seeds))[0]
        more, found = search(operator(vectors), metric, start, wanted, lowest, slack)
        kept = more > max(floor, RANGE * more.max(initial=0.0))
        values, vectors = np.append(values, more[kept]), np.hstack([vectors, found[:, kept]])
        return bool((more > lowest).any())

    while len(values) < count and extend(count - len(values), min(BLOCK, count)):
        pass
    block, fruitless = BLOCK, 0
    while missing(-1) != 0:
        if extend(1, 1):
            while extend(min(block, count), min(block, count)):
                block *= 2
        elif missing(-1) == 0 or not missing(+1):
            break
        elif (fruitless := fruitless + 1) == FRUITLESS:
            warn(
                "A Sturm count disagrees with the number of modes found, so one may have been skipped. "
                "Bring the stiffest members nearer to the others, or ask for more modes."
            )
            break
    order = np.argsort(-values, kind="stable")[:count]
    return values[order], vectors[:, order]


def search(
    product: Product, metric: Product, start: RealArray, count: int, lowest: float = 0.0, slack: float = 0.0
) -> tuple[RealArray, RealArray]:
    """Block Lanczos with full reorthogonalisation and thick restarts. Returns the leading pairs that have converged.

    It stops at `count` of them, or once it is sure that the rest lie under `lowest`.
    """
    rows, block = start.shape
    capacity = min(rows, max(3 * count + 16 * block, 60)) + block
    basis, small, size = np.empty((capacity, rows)), np.zeros((capacity, capacity)), 0
    fresh, tested = _orthonormal(product(start), basis[:0], metric), 0
    for _ in range(MOST_STEPS):
        last, size = slice(size, size + fresh.shape[1]), size + fresh.shape[1]
        if size == 0:
            return np.zeros(0), fresh
        basis[last], image = fresh.T, product(fresh)
        small[last, :size] = (basis[:size] @ metric(image)).T
        rest = image - (small[last, :size] @ basis[:size]).T
        fresh = _orthonormal(rest, basis[:size], metric, least=1e-14 * abs(small[last, :size]).max())
        if LARGE < size < 1.1 * tested and fresh.shape[1] and size + fresh.shape[1] <= capacity:
            continue
        values, turn = np.linalg.eigh(small[:size, :size])
        tested = size
        values, turn = values[::-1], turn[:, ::-1]
        residuals = np.linalg.norm(fresh.T @ metric(rest) @ turn[last], axis=0)
        converged = residuals <= TOLERANCE * abs(values) + 1e-15 * abs(values).max()
        found = int(np.logical_and.accumulate(converged).sum())
        # A value hides one above `lowest` only if the start had less than residual / gap of that one in it.
        under = (values < lowest) & (residuals <= np.maximum(CHANCE * (lowest - values), slack))
        if found >= count or not fresh.shape[1] or under[: found + 1].any():
            return values[:found], (turn[:, :found].T @ basis[:size]).T
        if size + fresh.shape[1] > capacity:
            kept = (size + count) // 2
            basis[:kept], small[:kept, :kept], size = turn[:, :kept].T @ basis[:size], np.diag(values[:kept]), kept
            tested = kept
    raise np.linalg.LinAlgError("the eigenvalues do not converge")


def _orthonormal(vectors: RealArray, basis: RealArray, metric: Product, least: float = 0.0) -> RealArray:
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
