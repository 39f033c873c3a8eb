"""The stationary response to loads whose factor is a random process."""

from __future__ import annotations  # so that help() shows the names of the types

import xarray as xr
from numpy.typing import ArrayLike

from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.arguments import modal_options
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.random_job import RandomJob, integrated
from structx.boundary.vehicles import without_idle_vehicles
from structx.errors import WARNINGS, ModelError, as_attribute, noted_warnings


def random_response(
    model: ModelOrAssembly,
    psd: xr.DataArray,
    modes: int | None = None,
    damping_ratio: ArrayLike | None = None,
    nodes: NodeNames | None = None,
    mass: MassModel | None = None,
    *,
    static_correction: bool = False,
    preload: str | None = None,
) -> xr.Dataset:
    """The stationary response to loads, or to a ground motion, whose factor is a random process.

    All the loads of a case or a combination share one factor, and so are fully correlated. The integration finds the
    structure's own peaks, however light their damping.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    psd : DataArray
        The one-sided density of the load factor, per Hz, over `frequency`. It is straight on log-log axes between
        samples (on linear ones beside a level or a frequency of 0), and 0 outside them.
    modes : int, optional
        How many modes to superpose. By default the response is that of the whole model.
    damping_ratio : float or array_like, optional
        One ratio, or one for each mode. It replaces the model's damping, and enough modes are superposed.
    nodes : str or list of str, optional
        The nodes that the result holds, by their names, groups or patterns. By default all.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    static_correction : bool, default False
        With `modes`: whether to add the static response of the modes left out.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.

    Returns
    -------
    Dataset
        `displacement_rms`, `velocity_rms`, `absolute_acceleration_rms` and `reaction_rms` (case, node, dof), and
        `end_force_rms` (case, element, side, dof). With springs, `spring_force_rms`; with links, `link_force_rms`.
        `displacement_psd` and `absolute_acceleration_psd` (case, frequency, node, dof), and the `psd` itself, on
        frequencies that include its samples and resolve each peak.

    Examples
    --------
    >>> import structx as sx
    >>> import numpy as np
    >>> import xarray as xr
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 2500, "damping": 1}],
    ...     masses=[{"node": "P", "mass": 1}],
    ...     loads=[{"node": "P", "fx": 1}],
    ... )
    >>> white = xr.DataArray([4.0, 4.0], {"frequency": [0, 1000]})
    >>> sx.random_response(oscillator, white).displacement_rms.max().round(6).item()  # the root of S / (4 k c)
    0.02
    """
    method = "auto" if modes is None and damping_ratio is None else "modal"
    if method == "auto" and static_correction is True:
        raise ModelError("static_correction: it applies with modes= only. Without that, no mode is left out.")
    options = modal_options(method, modes, damping_ratio, static_correction)
    model, job = without_idle_vehicles(model, preload), RandomJob(psd, method, options, nodes, mass, preload)
    with noted_warnings() as messages:
        result = integrated(model, job, *job.quadrature(model))
    return result.assign_attrs(as_attribute([*psd.attrs.get(WARNINGS, "").splitlines(), *messages]))
