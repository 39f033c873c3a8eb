"""The lowest positive factors at which `K + factor G` turns singular."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from structx.linalg.lanczos import Product, largest
from structx.linalg.pencil import Pencil, Term
from structx.linalg.solver import Solver
from structx.linalg.stack import Array, Matrix, as_scipy, like

DENSE_UP_TO = 400  # coordinates on which G acts
RANGE = 1e-10  # factors this much above the lowest of the compression alone count as none


def critical_factors(solver: Solver, geometric: Any, softening: Any, count: int) -> tuple[Array, Array]:
    """Factors and (row, mode) shapes, at most `count`. G and its part from compression alone are SciPy matrices."""
    pencil = solver.pencil
    none = np.zeros(0), np.zeros((pencil.size, 0))
    touched = np.flatnonzero(abs(geometric).sum(axis=1) + abs(softening).sum(axis=1))
    if not softening.count_nonzero():
        return none
    mixed = bool((geometric - softening).count_nonzero())

    def search(load: Any, wanted: int, floor: float) -> tuple[Array, Array]:
        if len(touched) <= max(DENSE_UP_TO, 4 * count):
            return _dense(solver, load, touched, wanted)
        return _lanczos(solver, load, wanted, floor)

    # Tension only stiffens, so the compression alone gives a factor below which nothing can be skipped.
    top = search(-softening, 1, 0.0)[0].max(initial=0.0)
    if not top > 0:
        return none
    shift = 0.0
    if mixed:
        # Shifted, the large negative factors of slender ties no longer swamp the ones that are sought.
        shift = 0.5 / top
        solver = Solver(_shifted(pencil, shift * geometric))
    values, shapes = search(-geometric, count, RANGE * top)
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


def _lanczos(solver: Solver, load: Any, count: int, floor: float) -> tuple[Array, Array]:
    def stiffness(x: Array) -> Array:
        return np.asarray(solver.pencil.times("stiffness", x[None])[0])

    def operator(known: Array) -> Product:
        forces = stiffness(known)

        def product(x: Array) -> Array:
            motion = solver.solve((load @ (x - known @ (forces.T @ x)))[None], tolerance=1e-9)[0]
            return np.asarray(motion - known @ (forces.T @ motion))

        return product

    return largest(operator, stiffness, 1 / solver.pencil.lengths[0], count, floor)
