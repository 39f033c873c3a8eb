"""The steady response to loads that vary as a sine."""

from __future__ import annotations  # so that help() shows the names of the types

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx.arrays import NumberArray
from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.arguments import choice, modal_options, reals
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.dynamic_output import DynamicOutput
from structx.boundary.factors import HarmonicFactors
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants, dynamic_problem
from structx.boundary.vehicles import without_idle_vehicles
from structx.mechanics.harmonic import SteadyVibration


@lazily
def harmonic(
    model: ModelOrAssembly,
    frequencies: ArrayLike,
    method: Literal["auto", "direct", "modal"] = "auto",
    modes: int | None = None,
    damping_ratio: ArrayLike | None = None,
    nodes: NodeNames | None = None,
    mass: MassModel | None = None,
    *,
    factors: xr.DataArray | None = None,
    static_correction: bool = False,
    preload: str | None = None,
) -> xr.Dataset:
    """The steady response to loads that vary as a sine. The motion is `Re(u exp(+i w t))`.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    frequencies : float or array_like
        In Hz.
    method : {"auto", "direct", "modal"}, default "auto"
        "direct" factors the equations at each frequency, and "auto" gives the same answer sooner.
        "modal" superposes modes.
    modes : int, optional
        For the modal method: how many modes to keep. By default enough, with an allowance for the rest.
    damping_ratio : float or array_like, optional
        For the modal method: one ratio, or one for each mode. It replaces the model's damping.
    nodes : str or list of str, optional
        The nodes that the result holds, by their names, groups or patterns. By default all.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    factors : DataArray, optional
        What multiplies the loads, over `load_case`, `frequency` or both. A complex factor gives a phase: -1j lags
        by a quarter of a cycle. It must hold each frequency that is solved, and each load case that acts.
    static_correction : bool, default False
        For the modal method: whether to add the static response of the modes left out.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.
        The result is the motion about that state.

    Returns
    -------
    Dataset
        Complex `displacement`, `velocity`, `acceleration`, `absolute_acceleration` and `reaction`
        (case, frequency, node, dof). With springs, `spring_force`; with links or equations, `link_force`.
        It keeps any `factors`.

    Examples
    --------
    >>> import structx as sx
    >>> import numpy as np
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 800}],
    ...     masses=[{"node": "P", "mass": 2}],
    ...     loads=[{"node": "P", "fx": 6}],
    ... )
    >>> response = sx.harmonic(oscillator, 10 / (2 * np.pi))
    >>> abs(response.displacement.sel(dof="ux")).round(9).item()  # F / (k - m w^2)
    0.01
    """
    problem = dynamic_problem(Problem(without_idle_vehicles(model, preload)), preload)
    mass_model, method = problem.mass_model(mass), choice("method", method, ("auto", "direct", "modal"))
    options = modal_options(method, modes, damping_ratio, static_correction)
    points = np.atleast_1d(reals("frequencies", frequencies))
    output = DynamicOutput(problem, nodes, "frequency", points)
    given = None if factors is None else HarmonicFactors(problem, factors, points)

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        system, loading = variants.system, variants.loading
        on_loads = None if given is None else given.on(loading)
        steady = SteadyVibration(system, loading, points, method, options, problem.labels["case"], on_loads)
        return output.gather(variants, steady.runs())

    arrays = problem.run(
        kernel,
        mass_model,
        output.numbers,
        stack=method != "modal",
        dashpots=options.ratios is None,
        work=min(len(points), 20) * problem.size * problem.count("load_case") * 8,
        way_out=output.way_out,
    )
    result = output.label(arrays, "harmonic", mass_model, options.ratios, {"with_factors": "yes" if given else None})
    return result if given is None else given.kept_in(result)
