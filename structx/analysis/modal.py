"""Natural frequencies and modes."""

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import whole_number
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants, dynamic_problem, for_unloaded
from structx.linalg.stack import safe_divide
from structx.mechanics.global_matrices import total_mass
from structx.mechanics.model_checks import report_undamped_masses
from structx.mechanics.modes import natural_modes, rigid_inertia

_DIMS = {
    "displacement": ("mode", "node", "dof"),
    "participation": ("mode", "axis"),
    "effective_mass": ("mode", "axis"),
    "effective_inertia": ("mode", "axis"),
    "total_mass": (),
    "directional_mass": ("axis",),
    "total_inertia": ("axis",),
}


@lazily
def modal(
    model: ModelOrAssembly, modes: int = 10, mass: MassModel | None = None, *, preload: str | None = None
) -> xr.Dataset:
    """The lowest undamped natural modes.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    modes : int, default 10
        How many to find. A model that has fewer gives all of its own.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.
        The result is the motion about that state.

    Returns
    -------
    Dataset
        `natural_frequency` in Hz, `modal_mass`, `modal_stiffness` and `damping_ratio` (mode); `displacement`
        (mode, node, dof) at unit modal mass; `participation`, `effective_mass` and `effective_inertia` (mode, axis);
        what those two are shares of, `directional_mass` and `total_inertia` (axis); and `total_mass`.

    Examples
    --------
    >>> import structx as sx
    >>> bar = sx.example("shll100")  # 1 m long and clamped, with a wave speed of 1,000 m/s
    >>> sx.modal(bar, modes=1).natural_frequency.values.round()  # c / 4 L
    array([250.])
    """
    problem = dynamic_problem(Problem(for_unloaded(model, preload)), preload)
    mass_model, count = problem.mass_model(mass), min(whole_number("modes", modes), problem.size)

    def kernel(variants: Variants) -> dict[str, RealArray]:
        found = natural_modes(variants.system, count)
        omega = np.sqrt(found.eigenvalues)
        along_axes, inertia, effective_inertia = rigid_inertia(variants.system.elements, found.shapes)
        report_undamped_masses(variants.system)
        return {
            "natural_frequency": omega / (2 * np.pi),
            "modal_mass": np.ones_like(omega),
            "modal_stiffness": found.eigenvalues,
            "damping_ratio": safe_divide(found.damping, 2 * omega),
            "displacement": variants.on_nodes(found.shapes.mT),
            "participation": found.participation,
            "effective_mass": found.participation**2,
            "effective_inertia": effective_inertia,
            "total_mass": total_mass(variants.system.elements),
            "directional_mass": along_axes,
            "total_inertia": inertia,
        }

    way_out = "Ask for fewer modes, or chunk the sweep."
    arrays = problem.run(kernel, mass_model, count * (problem.size + 10), stack_sparse=True, way_out=way_out)
    numbers = np.arange(1, arrays["natural_frequency"].shape[-1] + 1)
    return problem.label(
        {name: (_DIMS.get(name, ("mode",)), values) for name, values in arrays.items()},
        "modal",
        mass_model,
        {"mode": numbers},
    )
