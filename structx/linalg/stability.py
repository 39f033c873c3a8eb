"""The lowest positive factors at which `K + factor G` turns singular."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

from structx.linalg.eigen import arpack
from structx.linalg.pencil import Pencil, Term
from structx.linalg.solver import Solver
from structx.linalg.stack import Array, Matrix, as_scipy, like, probe

DENSE_UP_TO = 400  # coordinates on which G acts
RANGE = 1e-10  # factors this much above the lowest of the compression alone count as none


def critical_factors(solver: Solver, geometric: Any, softening: Any, count: int) -> tuple[Array, Array]:
    """Factors and (row, mode) shapes, at most `count`. G and its part from compression alone are SciPy matrices."""
    pencil = solver.pencil
    none = np.zeros(0), np.zeros((pencil.size, 0))
    touched = np.flatnonzero(abs(geometric).sum(axis=1) + abs(softening).sum(axis=1))
    if not softening.count_nonzero():
        return none
    dense = len(touched) <= max(DENSE_UP_TO, 4 * count)
    # Tension only stiffens, so the compression alone gives a factor below which nothing can be skipped.
    (top,), _ = _dense(solver, -softening, touched, 1) if dense else _search(solver, -softening, none[1], 1, 1e-3, 0.0)
    if not top > 0:
        return none
    shift = 0.0
    if (geometric - softening).count_nonzero():
        # Shifted, the large negative factors of slender ties no longer swamp the ones that are sought.
        shift = 0.5 / top
        solver = Solver(_shifted(pencil, shift * geometric))
    values, shapes = _dense(solver, -geometric, touched, count) if dense else _lanczos(solver, -geometric, count, top)
    kept = values > RANGE * top
    return shift + 1 / values[kept], shapes[:, kept]


def _shifted(pencil: Pencil, addition: Any) -> Pencil:
    def rest(term: Term) -> Matrix | None:
        own = pencil.rest(term)
        return like(pencil.strain, addition if own is None else addition + as_scipy(own))

    return Pencil(pencil.strain, pencil.rates, rest, pencil.groups, pencil.lengths, pencil.scale)


def _dense(solver: Solver, load: Any, touched: Array, count: int) -> tuple[Array, Array]:
    """The largest eigenvalues of `load x = value K x`, through the flexibility of the coordinates in `touched`."""
    unit = sp.eye_array(solver.pencil.size, format="csc")[:, touched].toarray()
    motion = solver.solve(unit[None])[0]
    scale = np.sqrt(np.diag(motion[touched]))
    flexibilities, axes = np.linalg.eigh(motion[touched] / np.outer(scale, scale))
    root = scale[:, None] * axes * np.sqrt(np.maximum(flexibilities, 0))
    block = load[touched][:, touched]
    values, vectors = np.linalg.eigh(root.T @ (block @ root))
    return values[::-1][:count], motion @ (block @ (root @ vectors[:, ::-1][:, :count]))


def _search(solver: Solver, load: Any, known: Array, count: int, tolerance: float, lift: float) -> tuple[Array, Array]:
    """The same by Lanczos, without the `known` shapes. `lift` makes the tolerance absolute for values near 0."""
    size = solver.pencil.size

    def stiffness(x: Array) -> Array:
        return np.asarray(solver.pencil.times("stiffness", x.reshape(1, size, -1))[0])

    def operator(function: Callable[[Array], Array]) -> Any:
        return LinearOperator((size, size), lambda x: function(x.reshape(size, 1)), dtype=float)

    forces = stiffness(known) if known.shape[1] else known

    def deflated(x: Array) -> Array:
        force = load @ (x - known @ (forces.T @ x))
        return np.asarray(force - forces @ (known.T @ force) + (lift * stiffness(x) if lift else 0))

    inverse = operator(lambda force: solver.solve(force[None], tolerance=1e-9)[0])
    start = inverse @ (load @ (probe(size, seed=known.shape[1])[0, :, 0] / solver.pencil.lengths[0]))
    values, vectors = arpack(
        operator(deflated), count, M=operator(stiffness), Minv=inverse, which="LA", v0=start, tol=tolerance
    )
    return values[::-1] - lift, vectors[:, ::-1]


def _lanczos(solver: Solver, load: Any, count: int, top: float) -> tuple[Array, Array]:
    """Searches again without the shapes found, until a search finds none that belongs among them."""
    values, shapes, wanted = np.zeros(0), np.zeros((solver.pencil.size, 0)), count
    while True:
        more, vectors = _search(solver, load, shapes, wanted, 1e-9, 1e-3 * top)
        lowest = max(RANGE * top, np.sort(values)[-count] * (1 + 1e-8) if len(values) >= count else 0)
        if not (new := more > lowest).any():
            order = np.argsort(-values)[:count]
            return values[order], shapes[:, order]
        values, shapes, wanted = np.append(values, more[new]), np.hstack([shapes, vectors[:, new]]), 1
