"""Damped natural modes, whose points move out of phase."""

import numpy as np
import xarray as xr

from structx.arrays import NumberArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import whole_number
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants, dynamic_problem, for_unloaded
from structx.mechanics.damped_modes import lowest_damped_modes
from structx.mechanics.model_checks import report_undamped_masses


@lazily
def damped_modal(
    model: ModelOrAssembly, modes: int = 10, mass: MassModel | None = None, *, preload: str | None = None
) -> xr.Dataset:
    """The lowest damped modes: the roots s of `K + i H + s C + s^2 M` that have a positive imaginary part.

    Each mode moves as `Re(u exp(s t))`. Overdamped and rigid motions do not oscillate, and are left out.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    modes : int, default 10
        How many to find, by increasing magnitude of s. A model that has fewer gives all of its own.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.
        The result is the motion about that state.

    Returns
    -------
    Dataset
        The complex `eigenvalue` s in rad/s; its magnitude `natural_frequency` and its imaginary part
        `damped_frequency`, in Hz; `damping_ratio`, -Re s / abs(s) (mode); and the complex `displacement`
        (mode, node, dof), whose largest translation is 1.

    Examples
    --------
    >>> import structx as sx
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 25, "damping": 6}],
    ...     masses=[{"node": "P", "mass": 1}],
    ... )
    >>> sx.damped_modal(oscillator).eigenvalue.round(9).item()  # s^2 + 6 s + 25 = 0
    (-3+4j)
    """
    problem = dynamic_problem(Problem(for_unloaded(model, preload)), preload)
    mass_model, count = problem.mass_model(mass), min(whole_number("modes", modes), 2 * problem.size)

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        found = lowest_damped_modes(variants.system, count)
        report_undamped_masses(variants.system)
        roots = found.roots[None]
        shapes: NumberArray = found.shapes.T[None]
        return {
            "eigenvalue": roots,
            "natural_frequency": abs(roots) / (2 * np.pi),
            "damped_frequency": roots.imag / (2 * np.pi),
            "damping_ratio": -roots.real / abs(roots) + 0.0,
            "displacement": variants.on_nodes(shapes),
        }

    way_out = "Ask for fewer modes, or chunk the sweep."
    arrays = problem.run(kernel, mass_model, 2 * count * problem.size, stack=False, dashpots=True, way_out=way_out)
    dims = {name: ("mode", "node", "dof") if name == "displacement" else ("mode",) for name in arrays}
    numbers = np.arange(1, arrays["eigenvalue"].shape[-1] + 1)
    labelled = {name: (dims[name], values) for name, values in arrays.items()}
    return problem.label(labelled, "damped_modal", mass_model, {"mode": numbers})
