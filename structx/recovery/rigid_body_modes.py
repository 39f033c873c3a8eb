"""The motions of a model as a rigid body."""

import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants, for_unloaded
from structx.mechanics.geometry import rigid_motions


@lazily
def rigid_body_modes(model: ModelOrAssembly) -> xr.Dataset:
    """Unit translations along the global axes and unit rotations about them, whatever the supports.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.

    Returns
    -------
    Dataset
        `displacement` (mode, node, dof). Each mode has the name of its dof.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # its node "4" lies at x = 2, y = 4
    >>> sx.rigid_body_modes(crane).displacement.sel(mode="rz", node="4").values
    array([-4.,  2.,  1.])
    """
    problem = Problem(for_unloaded(model))

    def kernel(variants: Variants) -> dict[str, RealArray]:
        frame = variants.system.frame
        return {"displacement": rigid_motions(frame.xyz)[..., frame.dofs[:, None], frame.dofs].transpose(0, 3, 1, 2)}

    shapes = problem.run(kernel, "consistent", 6 * problem.size)["displacement"]
    own = problem.mass_model(None)
    return problem.label(
        {"displacement": (("mode", "node", "dof"), shapes)}, "rigid_body_modes", own, {"mode": problem.labels["dof"]}
    )
