"""How near a stable state is to its critical load, buckling between the nodes included.

With the inner shapes as further unknowns, buckling is the linear eigenproblem `(K + factor G) x = 0`. The stable state
has factored K + G, whose inverse times -G has the eigenvalues `1 / (factor - 1)`. Lanczos's method finds the largest.
"""

from collections.abc import Callable, Sequence

import numpy as np
import scipy.sparse as sp
from scipy.linalg import eigh_tridiagonal

from structx.arrays import RealArray, SparseArray
from structx.linalg.solver import Solver
from structx.linalg.stack import as_scipy, block_diagonal, random_vectors, scatter
from structx.mechanics.stability.beam_columns import Stressed
from structx.mechanics.stability.prestress import GeometricStiffness, Prestress
from structx.mechanics.stability.slopes import Slopes, bending_planes
from structx.mechanics.stability.tangent import Structure, on_unknowns

TOLERANCE = 1e-5  # of the residual: the eigenvalue's own error is about its square
MOST_STEPS = 2_000

Product = Callable[[RealArray], RealArray]


def critical_ratio(structure: Structure, prestress: Prestress, stressed: Stressed, solver: Solver) -> float:
    """One over the lowest positive factor on a prestress, or 0 if there is none. `solver` has its tangent stiffness."""
    pushes = (
        (stressed.tension < 0).any() or (prestress.springs < 0).any() or (np.linalg.eigvalsh(prestress.arms) < 0).any()
    )
    if not pushes:
        return 0.0
    system, size = structure.system, solver.pencil.size
    nodal = GeometricStiffness(system.elements, structure.arms, prestress, stressed.without_inner_shapes())
    groups = stressed.first_order.groups
    weighted = [group.inner.mT * stressed.on_points(group)[:, :, None] for group in groups]  # S' D
    coupling = (_coupling(stressed.first_order, weighted) @ as_scipy(system.basis)).tocsr()
    blocks = [each @ group.inner for each, group in zip(weighted, groups, strict=True)]
    own = _on_inner_shapes(blocks)
    flexibility = _on_inner_shapes([np.linalg.inv(np.eye(block.shape[-1]) + block) for block in blocks])
    of_nodes, transposed = on_unknowns(system, nodal.matrix), coupling.T.tocsr()

    def softening(x: RealArray) -> RealArray:
        u, q = x[:size], x[size:]
        return -np.concatenate([of_nodes @ u + transposed @ q, coupling @ u + own @ q])

    def solve(load: RealArray) -> RealArray:
        held = flexibility @ load[size:]
        u = solver.solve((load[:size] - transposed @ held)[None, :, None], tolerance=1e-8)[0, :, 0]
        return np.concatenate([u, held - flexibility @ (coupling @ u)])

    sizes = np.append(np.sqrt(solver.pencil.scale("stiffness")[0]), np.ones(own.shape[0]))
    value = _largest_eigenvalue(softening, solve, sizes * random_vectors(len(sizes))[0, :, 0])
    return value / (1 + value)


def _on_inner_shapes(blocks: Sequence[RealArray]) -> SparseArray:
    if len(blocks) == 1:
        return block_diagonal(blocks[0])
    return sp.block_diag([sp.csr_array((0, 0)), *map(block_diagonal, blocks)], format="csr")


def _coupling(slopes: Slopes, weighted: Sequence[RealArray]) -> SparseArray:
    """(inner shape, dof of the structure): S' D W."""
    elements = slopes.elements
    to_local = elements.transformation()[0]
    to_slots = np.stack([to_local[:, plane.slots] for plane in bending_planes(elements)])
    entries, count = [], 0
    for group, own in zip(slopes.groups, weighted, strict=True):
        values = own @ group.of(slopes.of_ends) @ to_slots[:, group.elements]
        rows = count + np.arange(values[..., 0].size).reshape(*values.shape[:-1], 1)
        entries.append((values[None], rows, elements.dof_numbers[group.elements, None]))
        count += rows.size
    shape = count, elements.frame.size
    return as_scipy(scatter(entries, shape, dense=False)) if entries else sp.csr_array(shape)


def _largest_eigenvalue(load_of: Product, solve: Product, load: RealArray) -> float:
    """Of `solve(load_of(x))`, or 0 if it is not positive. For that one alone, three terms are enough to keep."""
    diagonal: list[float] = []
    beside: list[float] = []
    largest = 0.0
    motion, previous = solve(load), np.zeros_like(load)
    norm = max(float(motion @ load), 0.0) ** 0.5
    while norm > 0 and len(diagonal) < MOST_STEPS:
        motion, load = motion / norm, load / norm
        image = load_of(motion)
        diagonal.append(float(motion @ image))
        load, previous = image - diagonal[-1] * load - norm * previous, load
        motion = solve(load)
        norm = max(float(motion @ load), 0.0) ** 0.5
        last = len(diagonal) - 1
        (largest,), vector = eigh_tridiagonal(diagonal, beside, select="i", select_range=(last, last))
        if norm * abs(vector[-1, 0]) <= TOLERANCE * max(float(largest), 0.01 * float(np.abs(diagonal).max())):
            break
        beside.append(float(norm))
    return float(largest) if largest > 1e-12 else 0.0
