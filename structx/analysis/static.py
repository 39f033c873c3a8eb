"""Linear statics."""

import xarray as xr

from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants
from structx.errors import warn
from structx.mechanics.loading import superpose
from structx.mechanics.model_checks import report_undetermined
from structx.mechanics.statics import report_unbalanced, solve_statics

_ON_NODES = ("displacement", "reaction", "internal_force", "applied_load", "link_force")
_DIMS: dict[str, tuple[str, ...]] = dict.fromkeys(_ON_NODES, ("case", "node", "dof"))
_DIMS |= {"end_force": ("case", "element", "side", "dof"), "spring_force": ("case", "spring")}


@lazily
def static(model: ModelOrAssembly, mass: MassModel | None = None) -> xr.Dataset:
    """Displacements, reactions and end forces under each case.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    mass : {"consistent", "lumped"}, optional
        Whether self-weight acts along the members (the default) or on their nodes.

    Returns
    -------
    Dataset
        `displacement`, `reaction`, `internal_force` and `applied_load` (case, node, dof), and `end_force`
        (case, element, side, dof) in local axes. With springs, `spring_force` (case, spring); with links or equations,
        `link_force` (case, node, dof).

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # 500 kg on a jib of 2 m
    >>> sx.static(crane).reaction.sel(case="hook", node="1", dof=["uy", "rz"]).values.round()
    array([4905., 9810.])
    """
    problem = Problem(model)
    mass_model = problem.mass_model(mass)
    width, elements = problem.count("dof"), problem.count("element")

    def kernel(variants: Variants) -> dict[str, RealArray]:
        state, weights = solve_statics(variants.system, variants.loading), variants.loading.weights
        if not variants.system.statically_exact:
            warn("Harmonic constraint modes alone only approximate a static response. Use residual=True.")
        elif isinstance(model, xr.DataTree):
            report_unbalanced(state, variants.system.frame.dof_lengths[:, None])
        report_undetermined(variants.system)
        found = {name: superpose(weights, values) for name, values in vars(state).items() if values is not None}
        found |= {name: variants.on_nodes(found[name]) for name in _ON_NODES if name in found}
        return found | {"end_force": found["end_force"].reshape(*found["end_force"].shape[:2], elements, 2, width)}

    arrays = problem.run(kernel, mass_model, problem.count("case") * (4 * problem.size + 2 * width * elements))
    return problem.label({name: (_DIMS[name], values) for name, values in arrays.items()}, "static", mass_model)
