"""The matrices of a model on any basis."""

import xarray as xr

from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly, analysis_of, option_of
from structx.boundary.lazy import lazily
from structx.boundary.matching import match_result
from structx.boundary.problem import Variants
from structx.boundary.results import ResultReader
from structx.errors import ModelError
from structx.linalg.pencil import Term

_TERMS: tuple[Term, ...] = ("mass", "stiffness", "damping")


@lazily
def project(model: ModelOrAssembly, basis: xr.Dataset, mass: MassModel | None = None) -> xr.Dataset:
    """Mass, stiffness and viscous damping between some shapes, over all dofs, held ones too.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    basis : Dataset
        With `displacement` (mode, node, dof), as `modal` and `rigid_body_modes` give.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default that of the basis.

    Returns
    -------
    Dataset
        `generalized_mass`, `generalized_stiffness` and `generalized_damping` (mode, mode_j).

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")
    >>> abs(sx.project(crane, sx.modal(crane, modes=2)).generalized_mass.values).round(6)
    array([[1., 0.],
           [0., 1.]])
    """
    _, problem, basis = match_result(model, basis, broadcast=True)
    mass_model = problem.mass_model(mass or analysis_of(basis, "mass_model"))
    problem.use_preload(option_of(basis, "preload_case"))
    problem.report_linear()
    if "mode" in basis.coords and "mode" not in basis.dims:
        basis = basis.expand_dims("mode")
    states = ResultReader(problem, basis, ["displacement"], last="mode", what="basis")
    if "mode" not in states.dims:
        raise ModelError('The displacement of a basis needs the dimension "mode".')
    count = basis.sizes["mode"]

    def kernel(variants: Variants) -> dict[str, RealArray]:
        system, shapes = variants.system, states.get("displacement", variants.block)
        arrays = {}
        for term in _TERMS:
            forces = system.rows(system.unconstrained.times(term, system.columns(shapes)), states.count)
            left, right = (a.reshape(len(a), -1, count, problem.size) for a in (shapes, forces))
            product = left.conj() @ right.mT
            arrays[f"generalized_{term}"] = product.reshape(len(product), states.count, count)
        return arrays

    arrays = problem.run(kernel, mass_model, 3 * states.count * count, work=states.count * problem.size)
    coords = states.coords() | ({"mode_j": basis["mode"].values} if "mode" in basis.coords else {})
    projected = problem.label(
        {name: ((*states.dims, "mode_j"), states.unflattened(a)) for name, a in arrays.items()},
        "project",
        mass_model,
        coords,
    )
    for variable in projected.data_vars.values():  # `convert` must know how the shapes are scaled
        variable.attrs["basis"] = analysis_of(basis) or "physical"
    return projected
