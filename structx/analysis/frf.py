"""Frequency response functions: the steady motion at some points, per unit load at others."""

from __future__ import annotations  # so that help() shows the names of the types

from collections.abc import Sequence
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx._progress import progress
from structx.arrays import NumberArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import choice, modal_options, reals
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.dynamic_output import dynamic_coords
from structx.boundary.lazy import lazily
from structx.boundary.points import read_points
from structx.boundary.problem import Problem, Variants, dynamic_problem, for_unloaded
from structx.mechanics.harmonic import SteadyVibration
from structx.mechanics.unit_loads import unit_loads
from structx.schema.results import FRFS, OWN_DIMS


@lazily
def frf(
    model: ModelOrAssembly,
    frequencies: ArrayLike,
    inputs: str | Sequence[str],
    outputs: str | Sequence[str] | None = None,
    method: Literal["auto", "direct", "modal"] = "auto",
    modes: int | None = None,
    damping_ratio: ArrayLike | None = None,
    mass: MassModel | None = None,
    *,
    static_correction: bool = False,
    preload: str | None = None,
) -> xr.Dataset:
    """Frequency response functions: the steady motion at the outputs, per unit force or moment at each input.

    The model's own loads play no part. The motion is `Re(H exp(+i w t))`.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    frequencies : float or array_like
        In Hz.
    inputs : str or list of str
        Where the loads act, as in "tip:uy". A group or a pattern may stand for the node.
    outputs : str or list of str, optional
        Where the motions are taken. By default at the inputs.
    method : {"auto", "direct", "modal"}, default "auto"
        As in `harmonic`.
    modes : int, optional
        For the modal method: how many modes to keep. By default enough, with an allowance for the rest.
    damping_ratio : float or array_like, optional
        For the modal method: one ratio, or one for each mode. It replaces the model's damping.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    static_correction : bool, default False
        For the modal method: whether to add the static response of the modes left out.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.

    Returns
    -------
    Dataset
        Complex `receptance`, `mobility` and `accelerance` (frequency, output, input): the displacement, the
        velocity and the acceleration per unit load.

    Examples
    --------
    >>> import structx as sx
    >>> import numpy as np
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 800, "damping": 4}],
    ...     masses=[{"node": "P", "mass": 2}],
    ... )
    >>> at_resonance = sx.frf(oscillator, 20 / (2 * np.pi), "P:ux")
    >>> abs(at_resonance.mobility).round(9).item()  # 1 / c
    0.25
    """
    problem = dynamic_problem(Problem(for_unloaded(model, preload)), preload)
    mass_model, method = problem.mass_model(mass), choice("method", method, ("auto", "direct", "modal"))
    options = modal_options(method, modes, damping_ratio, static_correction)
    points = np.atleast_1d(reals("frequencies", frequencies))
    loaded = read_points(problem, "inputs", inputs)
    watched = loaded if outputs is None else read_points(problem, "outputs", outputs)
    problem.refuse_sweeps_named(OWN_DIMS["frf"])
    shape = len(points), len(watched), len(loaded)

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        frame = variants.system.frame
        loaded.require_in(frame)
        watched.require_in(frame)
        loading = unit_loads(frame, loaded.labels, frame.joint[loaded.nodes], loaded.dofs)
        rows = watched.nodes * frame.dofs_per_node + watched.dofs
        receptance = np.empty((len(variants.block.flat), *shape), complex)
        steady = SteadyVibration(variants.system, loading, points, method, options, loaded.labels)
        with progress("frequencies", len(points)) as advance:
            for own_points, u in steady.motions(rows):
                receptance[:, own_points] = u[:, rows].swapaxes(1, 2)
                advance(len(own_points))
        return {"receptance": receptance}

    receptance = problem.run(
        kernel,
        mass_model,
        6.0 * np.prod(shape),
        stack=method != "modal",
        dashpots=options.ratios is None,
        work=min(len(points), 20) * problem.size * len(loaded) * 4,
        way_out="Use fewer inputs, outputs or frequencies, or chunk the model along its sweep.",
    )["receptance"]
    s = 2j * np.pi * points[:, None, None]
    arrays = {name: (("frequency", *OWN_DIMS["frf"]), s**power * receptance) for power, name in enumerate(FRFS)}
    coords = dynamic_coords("frequency", points, options.ratios) | {"output": watched.labels, "input": loaded.labels}
    return problem.label(arrays, "frf", mass_model, coords)
