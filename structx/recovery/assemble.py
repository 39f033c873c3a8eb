"""The sparse matrices of a model, for other solvers."""

from typing import NamedTuple

import xarray as xr

from structx.arrays import Labels, Mask, NumberArray, SparseArray
from structx.boundary.argument_types import MassModel
from structx.boundary.labels import dof_labels
from structx.boundary.problem import Variants, plain_problem
from structx.errors import ModelError, listing, warn
from structx.linalg.pencil import TERMS
from structx.linalg.stack import as_scipy


class _Fields(NamedTuple):
    stiffness: SparseArray
    mass: SparseArray
    damping: SparseArray
    labels: Labels
    free: Mask


class SparseMatrices(_Fields):
    """SciPy sparse matrices over all dofs in node order, the dofs' labels, and which of them are unknowns."""

    basis: SparseArray
    """(dof, unknown): the motions that meet the supports and the links. It is not one of the tuple's entries."""


def assemble(model: xr.Dataset, mass: MassModel | None = None) -> SparseMatrices:
    """The sparse matrices of a model, for other solvers.

    Parameters
    ----------
    model : Dataset
        One variant of a model.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent.

    Returns
    -------
    named tuple
        SciPy sparse `stiffness`, `mass` and `damping` over all dofs in node order, the dofs' `labels`, and a mask of
        those that are `free`. Its attribute `basis` gives the motions that supports and links allow, `u = basis @ q`.

    Examples
    --------
    >>> import structx as sx
    >>> matrices = sx.assemble(sx.example("jib_crane"))  # four plane nodes, of which one is clamped
    >>> matrices.stiffness.shape, int(matrices.free.sum()), matrices.labels[3]
    ((12, 12), 9, '2:ux')
    """
    problem = plain_problem(model, "assemble")
    problem.report_linear()
    if problem.structure_dims:
        dims = sorted(problem.structure_dims)
        raise ModelError(
            f"Sparse matrices cannot carry the sweep over {listing(dims)}. "
            f"Select one variant, as with model.isel({dims[0]}=0), or use matrices."
        )
    found: list[SparseMatrices] = []

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        if not found:
            stiffness, inertia, damping = (as_scipy(variants.system.unconstrained.matrix(term)) for term in TERMS[:3])
            names = dof_labels(problem.labels["node"], problem.labels["dof"])
            found.append(SparseMatrices(stiffness, inertia, damping, names, variants.system.independent_dofs()))
            found[0].basis = as_scipy(variants.system.basis)
            if variants.system.ties is not None or problem.reader.has("support_angle"):
                warn(
                    "assemble: the mask free cannot express links or turned supports. Use basis.T @ stiffness @ basis."
                )
        return {}

    problem.run(kernel, problem.mass_model(mass), 0, stack=False)
    return found[0]
