"""A model, reduced to a part for each of its variants."""

from typing import cast

import numpy as np
import xarray as xr

from structx.arrays import AnyArray, Labels, RealArray, label_array
from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.arguments import node_positions, reals, switch, whole_number
from structx.boundary.checksum import CHECKED, checksum
from structx.boundary.datasets import options_of
from structx.boundary.labels import dof_labels
from structx.boundary.model_reader import ModelReader
from structx.boundary.problem import Problem, Variants
from structx.errors import ModelError
from structx.mechanics.parts.reduction import reduce_part
from structx.schema.declaration import AXES
from structx.schema.registry import VARIABLES
from structx.schema.results import RESULT_SETTINGS, RESULTS


def reduced_part(
    model: xr.Dataset,
    interface: NodeNames,
    modes: int,
    frequency: float,
    residual: bool,
    mass: MassModel | None,
    free: bool,
) -> xr.Dataset:
    """From the arguments of `craig_bampton` or, if `free`, of `free_interface`."""
    problem = Problem(model)
    reader = problem.reader
    if not isinstance(reader, ModelReader):
        raise ModelError(f"{'free_interface' if free else 'craig_bampton'} takes a model, not an assembly.")
    if reader.has("basis"):
        raise ModelError("This is already a reduced part. Reduce the model that it came from.")
    mass_model, count = problem.mass_model(mass), whole_number("modes", modes, least=0)
    frequency = float(reals("frequency", frequency, most_dims=0))
    residual = switch("residual", residual)
    nodes = node_positions(problem, interface, "interface", may_be_empty=True)
    on_interface = np.isin(np.arange(problem.count("node")), nodes)

    if reader.size("link"):  # whose checks must know where other parts may bring members
        problem = Problem(reader.data.assign(on_interface=("node", on_interface)))
    own = cast(ModelReader, problem.reader)

    def kernel(variants: Variants) -> dict[str, RealArray]:
        frame, lumped = variants.system.frame, mass_model == "lumped"
        arrays = reduce_part(frame, variants.loading, lumped, nodes, count, frequency, residual, free)
        response = arrays["settlement_shape"][0] if "settlement_shape" in arrays else None
        sums = checksum(own, variants.block, arrays["basis"][0], on_interface, response)
        return arrays | {"part_checksum": np.array([[sums[name] for name in CHECKED]])}

    problem.one_variant_at_a_time()  # the basis follows the loads too
    constraint_modes = len(nodes) * problem.count("dof") * (2 if frequency else 1)
    columns = constraint_modes + min(count + 6 * free, problem.size) + problem.count("load_case") + 3
    way_out = "Keep fewer modes or interface nodes, or sweep fewer values."
    arrays = problem.run(kernel, mass_model, problem.size * columns, stack=False, fill=0.0, way_out=way_out)
    arrays["constraint_frequency"] = np.array(frequency)
    arrays["statically_exact"] = np.array(residual or frequency == 0)
    arrays |= {"orientation": np.eye(3), "on_interface": on_interface}
    return _labelled(reader, arrays, reader.nodes[nodes]).assign_coords(mass_model=((), label_array(mass_model)))


def _labelled(model: ModelReader, arrays: dict[str, AnyArray], interface: Labels) -> xr.Dataset:
    """The model, with a part's variables. Its coordinates are the interface's dofs, and then numbered modes."""
    variables = {}
    for name, values in arrays.items():
        dims = (*model.sweep.sizes, *VARIABLES[name].dims)
        variables[name] = dims[len(dims) - values.ndim :], values, model.units.attrs(VARIABLES[name])
    dofs = model.labels["dof"]
    modes = arrays["basis"].shape[-1] - len(interface) * len(dofs)
    names = label_array([*dof_labels(interface, dofs), *map(str, range(1, modes + 1))])
    data = model.data.drop_vars([*(RESULTS.keys() & model.data.data_vars.keys()), *RESULT_SETTINGS], errors="ignore")
    data = data.drop_vars(options_of(data))
    data = data.sel({dim: model.labels[dim] for dim in ("dof", "axis") if dim in data.dims})
    return data.assign(variables).assign_coords(
        reduced=names,
        reduced_j=names,
        reduced_node=("reduced", label_array([*np.repeat(interface, len(dofs)), *[""] * modes])),
        reduced_dof=("reduced", label_array([*np.tile(dofs, len(interface)), *[""] * modes])),
        axis=label_array(AXES),
        part_axis=label_array(AXES),
        checksum=label_array(CHECKED),
    )
