"""Reducing a model to a part, on its fixed-interface modes."""

from __future__ import annotations  # so that help() shows the names of the types

import xarray as xr

from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.reducing import reduced_part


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
    return reduced_part(model, interface, modes, frequency, residual, mass, free=False)
