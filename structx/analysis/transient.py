"""The response to a history of loads."""

from __future__ import annotations  # so that help() shows the names of the types

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx.arrays import NumberArray, RealArray
from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.arguments import choice, modal_options, only_for, reals
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.dynamic_output import DynamicOutput
from structx.boundary.histories import LoadHistory, read_initial, with_initial
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants, dynamic_problem
from structx.boundary.vehicles import without_idle_vehicles
from structx.errors import ModelError
from structx.mechanics.model_checks import refuse_loss_factors
from structx.mechanics.transient import TimeLoading, time_response

MOST_STEPS = 100_000_000


@lazily
def transient(
    model: ModelOrAssembly,
    history: xr.DataArray,
    method: Literal["newmark", "modal"] = "newmark",
    step: float | None = None,
    modes: int | None = None,
    damping_ratio: ArrayLike | None = None,
    initial: xr.Dataset | None = None,
    nodes: NodeNames | None = None,
    mass: MassModel | None = None,
    *,
    static_correction: bool = False,
    preload: str | None = None,
) -> xr.Dataset:
    """The response to a history of loads, of ground motion or of moving supports.

    A support moves by its settlement times the history, and motions are then absolute.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    history : DataArray
        Load factors over `time`, and over `load_case` if they differ. They are linear between samples.
    method : {"newmark", "modal"}, default "newmark"
        Average acceleration, or the exact integration of modes.
    step : float, optional
        For Newmark's method: the longest time step, in s. By default, one step a sample.
    modes : int, optional
        For the modal method: how many modes to keep. By default enough, with an allowance for the rest.
    damping_ratio : float or array_like, optional
        For the modal method: one ratio, or one for each mode. It replaces the model's damping.
    initial : Dataset, optional
        `displacement`, `velocity` or both at the first time, for all cases or for each. By default, rest.
    nodes : str or list of str, optional
        The nodes that the result holds, by their names, groups or patterns. By default all.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    static_correction : bool, default False
        For the modal method: whether to add the static response of the modes left out.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.
        The result is the motion about that state.

    Returns
    -------
    Dataset
        `displacement`, `velocity`, `acceleration`, `absolute_acceleration` and `reaction` (case, time, node, dof),
        and the `history`. With springs, `spring_force`; with links or equations, `link_force`.

    Examples
    --------
    >>> import structx as sx
    >>> import numpy as np
    >>> import xarray as xr
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 800}],
    ...     masses=[{"node": "P", "mass": 2}],
    ...     loads=[{"node": "P", "fx": 8}],
    ... )
    >>> sudden = xr.DataArray(np.ones(501), {"time": np.linspace(0, 0.5, 501)})
    >>> sx.transient(oscillator, sudden).displacement.max().round(5).item()  # 2 F / k
    0.02
    """
    problem, start = with_initial(without_idle_vehicles(model, preload) if initial is None else model, initial)
    problem = dynamic_problem(problem, preload)
    mass_model, method = problem.mass_model(mass), choice("method", method, ("newmark", "modal"))
    only_for(method, "newmark", step=step)
    options = modal_options(method, modes, damping_ratio, static_correction)
    load_history = LoadHistory(problem, history)
    times, own_damping = load_history.times, options.ratios is None
    longest_step = _longest_step(step, times)
    output = DynamicOutput(problem, nodes, "time", times)

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        system, loading = variants.system, variants.loading
        factors = load_history.factors(loading)
        if own_damping:
            refuse_loss_factors(system.frame, problem.labels["element"], 'method="modal" with a damping_ratio')
        states = read_initial(variants, start)
        given = TimeLoading(loading, len(variants.block.flat), problem.labels["case"], times, factors, states)
        return output.gather(variants, time_response(system, given, method, options, longest_step))

    arrays = problem.run(
        kernel,
        mass_model,
        output.numbers,
        stack=False,
        dashpots=own_damping,
        work=20 * problem.size,
        way_out=output.way_out,
    )
    return output.label(arrays, "transient", mass_model, options.ratios).assign(history=load_history.labelled())


def _longest_step(step: float | None, times: RealArray) -> float:
    longest = np.inf if step is None else float(reals("step", step, most_dims=0))
    if longest * MOST_STEPS < np.ptp(times):
        raise ModelError(
            f"step: {longest:g} s would take more than {MOST_STEPS:,} steps. It must be positive, and larger."
        )
    return longest
