"""Statics, to first or second order."""

import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import switch
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants
from structx.errors import ModelError, warn
from structx.mechanics.loading import superpose
from structx.mechanics.model_checks import report_undetermined
from structx.mechanics.stability.case_by_case import solve_whole_cases
from structx.mechanics.statics import report_unbalanced, solve_statics

_ON_NODES = ("displacement", "reaction", "internal_force", "applied_load", "link_force")
_DIMS: dict[str, tuple[str, ...]] = dict.fromkeys(_ON_NODES, ("case", "node", "dof"))
_DIMS |= {"end_force": ("case", "element", "side", "dof"), "spring_force": ("case", "spring")}
_DIMS |= {"active": ("case", "element"), "spring_active": ("case", "spring"), "critical_ratio": ("case",)}


@lazily
def static(model: ModelOrAssembly, mass: MassModel | None = None, *, second_order: bool = False) -> xr.Dataset:
    """Displacements, reactions and end forces under each case.

    Where bars or springs act one way only, it finds which are slack. Then, and to second order, each case is solved
    whole: results must not be added or scaled.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    mass : {"consistent", "lumped"}, optional
        Whether self-weight acts along the members (the default) or on their nodes.
    second_order : bool, default False
        Whether to find the equilibrium of the displaced structure: P-Delta and P-delta. It needs no `divisions`.
        A case at or past its critical load raises `InstabilityError`.

    Returns
    -------
    Dataset
        `displacement`, `reaction`, `internal_force` and `applied_load` (case, node, dof), and `end_force`
        (case, element, side, dof) in local axes. With springs, `spring_force` (case, spring); with links or equations,
        `link_force` (case, node, dof). With one-way members, `active` (case, element) and `spring_active`
        (case, spring). To second order, `critical_ratio` (case): the load over the critical load.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # 500 kg on a jib of 2 m
    >>> sx.static(crane).reaction.sel(case="hook", node="1", dof=["uy", "rz"]).values.round()
    array([4905., 9810.])
    """
    problem = Problem(model)
    mass_model, second_order = problem.mass_model(mass), switch("second_order", second_order)
    width, elements = problem.count("dof"), problem.count("element")
    is_linear = not second_order and not problem.has_one_way_members
    if isinstance(model, xr.DataTree) and not is_linear:
        what = "second order" if second_order else "members that act one way only"
        raise ModelError(f"An assembly's parts are linear, so it cannot carry {what}. Solve the whole model instead.")

    def superposed(variants: Variants) -> dict[str, AnyArray]:
        state, weights = solve_statics(variants.system, variants.loading), variants.loading.weights
        if not variants.system.statically_exact:
            warn("Harmonic constraint modes alone only approximate a static response. Use residual=True.")
        elif isinstance(model, xr.DataTree):
            report_unbalanced(state, variants.system.frame.dof_lengths[:, None])
        return {name: superpose(weights, values) for name, values in vars(state).items() if values is not None}

    def each_whole(variants: Variants) -> dict[str, AnyArray]:
        found = solve_whole_cases(variants.system, variants.loading, problem.labels["case"], second_order)
        for name in ("active", "spring_active"):
            if not problem.has_one_way_members or not found[name].size:
                del found[name]
        return found

    def kernel(variants: Variants) -> dict[str, AnyArray]:
        found = superposed(variants) if is_linear or not problem.count("case") else each_whole(variants)
        report_undetermined(variants.system)
        found |= {name: variants.on_nodes(found[name]) for name in _ON_NODES if name in found}
        return found | {"end_force": found["end_force"].reshape(*found["end_force"].shape[:2], elements, 2, width)}

    numbers = problem.count("case") * (4 * problem.size + 2 * width * elements)
    arrays = problem.run(kernel, mass_model, numbers, stack=is_linear, stack_sparse=True)
    labelled = {name: (_DIMS[name], values) for name, values in arrays.items()}
    return problem.label(labelled, "static", mass_model, options={"second_order": "yes" if second_order else None})
