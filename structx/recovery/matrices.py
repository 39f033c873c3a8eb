"""The matrices of the stiffness method, dense and labelled."""

import numpy as np
import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import dof_labels
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants, plain_problem
from structx.errors import ModelError, warn
from structx.linalg.pencil import Term
from structx.linalg.stack import as_dense
from structx.schema.declaration import SIDES
from structx.schema.results import OWN_DIMS

LARGEST = 3_000  # dofs
_TERMS: tuple[Term, ...] = ("stiffness", "mass", "damping")


@lazily
def matrices(model: ModelOrAssembly, mass: MassModel | None = None) -> xr.Dataset:
    """Every matrix of the stiffness method, dense and labelled.

    Parameters
    ----------
    model : Dataset
        A model of up to 3,000 dofs.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent.

    Returns
    -------
    Dataset
        `stiffness_matrix`, `mass_matrix`, `damping_matrix` and `flexibility_matrix` (row, column), labelled as "2:ux";
        `free` (row); and `local_stiffness`, `transformation`, `global_stiffness` and `global_mass`
        (element, element_row, element_column), labelled as "start:ux". The flexibility is the inverse of the stiffness
        on the free dofs, and 0 elsewhere. That of a mechanism is NaN.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane", {"E": 1000.0, "S": 3.0, "L": 2.0})
    >>> sx.matrices(crane).stiffness_matrix.sel(row="4:ux", column="4:ux").item()  # E A / L
    1500.0
    """
    problem = plain_problem(model, "matrices")
    problem.report_linear()
    mass_model, size, dofs = problem.mass_model(mass), problem.size, problem.labels["dof"]
    if size > LARGEST:
        raise ModelError(f"matrices is for models of up to {LARGEST:,} dofs, and this one has {size:,}. Use assemble.")
    problem.refuse_sweeps_named(OWN_DIMS["matrices"])

    def kernel(variants: Variants) -> dict[str, AnyArray]:
        system, elements = variants.system, variants.system.elements
        arrays = {f"{term}_matrix": as_dense(system.unconstrained.matrix(term)) for term in _TERMS}
        if system.stable:
            arrays["flexibility_matrix"] = system.expand(system.solver.solve(system.reduce(np.eye(size)[None])))
        else:
            warn("The structure is a mechanism, so it has no flexibility: flexibility_matrix is NaN.")
            arrays["flexibility_matrix"] = np.full((1, size, size), np.nan)
        local = elements.stiffness()
        return arrays | {
            "free": system.independent_dofs()[None],
            "local_stiffness": local,
            "transformation": elements.transformation() + 0.0,
            "global_stiffness": elements.in_global_axes(local),
            "global_mass": elements.in_global_axes(elements.mass()),
        }

    arrays = problem.run(kernel, mass_model, 4 * size**2 + 16 * problem.count("element") * len(dofs) ** 2)
    rows, own = dof_labels(problem.labels["node"], dofs), dof_labels(SIDES, dofs)
    dims = {1: ("row",), 2: ("row", "column"), 3: ("element", "element_row", "element_column")}
    labelled = {name: (dims[a.ndim - len(problem.sweep.sizes)], a) for name, a in arrays.items()}
    return problem.label(
        labelled, "matrices", mass_model, {"row": rows, "column": rows, "element_row": own, "element_column": own}
    )
