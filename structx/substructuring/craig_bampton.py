"""Reducing a model to a part."""

from __future__ import annotations  # so that help() shows the names of the types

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


def craig_bampton(
    model: xr.Dataset,
    interface: NodeNames,
    modes: int,
    frequency: float = 0.0,
    residual: bool = True,
    mass: MassModel | None = None,
) -> xr.Dataset:
    """Reduce a model to the dofs of its interface and its lowest fixed-interface modes.

    Parameters
    ----------
    model : Dataset
        A model that is no mechanism once its interface is held.
    interface : str or list of str
        The nodes at which other parts may join it, by their names, groups or patterns.
    modes : int
        How many modes to keep. A model that has fewer keeps all of its own.
    frequency : float, default 0
        In Hz. Above 0, the constraint modes are those at this frequency, and most accurate near it.
    residual : bool, default True
        Whether to add the static responses that truncation would lose, so that statics stays exact.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent.

    Returns
    -------
    Dataset
        A part: the model with its `basis` (node, dof, reduced), and `reduced_stiffness`, `reduced_mass`,
        `reduced_damping` and `reduced_hysteresis` (reduced, reduced_j).

    Examples
    --------
    >>> import structx as sx
    >>> part = sx.craig_bampton(sx.example("jib_crane"), ["4"], modes=2, residual=False)
    >>> part.reduced.values.tolist()
    ['4:ux', '4:uy', '4:rz', '1', '2']
    """
    problem = Problem(model)
    reader = problem.reader
    if not isinstance(reader, ModelReader):
        raise ModelError("craig_bampton takes a model, not an assembly.")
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
        arrays = reduce_part(frame, variants.loading, lumped, nodes, count, frequency, residual)
        response = arrays["settlement_shape"][0] if "settlement_shape" in arrays else None
        sums = checksum(own, variants.block, arrays["basis"][0], on_interface, response)
        return arrays | {"part_checksum": np.array([[sums[name] for name in CHECKED]])}

    problem.one_variant_at_a_time()  # the basis follows the loads too
    constraint_modes = len(nodes) * problem.count("dof") * (2 if frequency else 1)
    columns = constraint_modes + min(count, problem.size) + problem.count("load_case") + 3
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
