"""Linear buckling."""

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import switch, whole_number
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants
from structx.boundary.read_torsion import read_torsion
from structx.boundary.vehicles import without_idle_vehicles
from structx.errors import ModelError
from structx.mechanics.stability.buckling import solve_buckling


@lazily
def buckling(
    model: ModelOrAssembly, modes: int = 4, mass: MassModel | None = None, *, torsion: bool = False
) -> xr.Dataset:
    """The lowest positive factors on each case at which a model buckles, with their shapes.

    Each case is taken without the members that it leaves slack.

    Parameters
    ----------
    model : Dataset
        A model whose compressed members have `divisions`. An assembly is refused.
    modes : int, default 4
        How many factors to find for each case.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    torsion : bool, default False
        Whether to find torsional and lateral-torsional buckling too, with warping and the heights of the loads.
        It takes a space model with doubly symmetric sections, whose bent members have `divisions`. Without it only
        flexural buckling is found, and a beam that may tip over first raises a warning.

    Returns
    -------
    Dataset
        `load_factor` (case, mode), NaN where there are fewer; and `displacement` (case, mode, node, dof), with a
        largest translation of 1, or in a mode that only twists, rotation.

    Examples
    --------
    >>> import structx as sx
    >>> column = sx.build_model(
    ...     plane=True,
    ...     materials=[{"name": "m", "E": 1}],
    ...     sections=[{"name": "s", "A": 100, "Iz": 1}],
    ...     nodes=[{"name": "A"}, {"name": "B", "y": 1}],
    ...     elements=[{"start": "A", "end": "B", "material": "m", "section": "s", "divisions": 8}],
    ...     supports=[{"node": "A", "fix": "pin"}, {"node": "B", "fix": "ux"}],
    ...     loads=[{"node": "B", "fy": -1}],
    ... )
    >>> sx.buckling(column, modes=1).load_factor.round(2).item()  # pi^2 EI / L^2
    9.87
    """
    if isinstance(model, xr.DataTree):
        raise ModelError("buckling takes a model, not an assembly: reduced parts carry no geometric stiffness.")
    problem = Problem(without_idle_vehicles(model))
    mass_model, count = problem.mass_model(mass), whole_number("modes", modes)
    cases, torsion = problem.labels["case"], switch("torsion", torsion)
    if torsion and problem.reader.plane:
        raise ModelError("torsion: a plane model cannot twist. Set plane = false, and hold it as the real one is held.")

    def kernel(variants: Variants) -> dict[str, RealArray]:
        system, loading = variants.system, variants.loading
        twists = torsion and len(system.frame.elements)
        of_torsion = read_torsion(problem.reader, variants.block, system.frame, loading) if twists else None
        factors, shapes = solve_buckling(system, loading, count, cases, of_torsion)
        return {"load_factor": factors, "displacement": variants.on_nodes(shapes)}

    arrays = problem.run(kernel, mass_model, len(cases) * count * (problem.size + 1), stack=False)
    dims = {"load_factor": ("case", "mode"), "displacement": ("case", "mode", "node", "dof")}
    labelled = {name: (dims[name], values) for name, values in arrays.items()}
    options = {"buckling_kind": "with torsion" if torsion else None}
    return problem.label(labelled, "buckling", mass_model, {"mode": np.arange(1, count + 1)}, options=options)
