"""Reducing a model to a part, on its free-interface modes."""

from __future__ import annotations  # so that help() shows the names of the types

import xarray as xr

from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.reducing import reduced_part


def free_interface(
    model: xr.Dataset, interface: NodeNames, modes: int, residual: bool = True, mass: MassModel | None = None
) -> xr.Dataset:
    """Reduce a model to its lowest free-interface modes and the residual flexibility of its interface (Rubin).

    Parameters
    ----------
    model : Dataset
        A model that is no mechanism once its interface is held. It may float until then.
    interface : str or list of str
        The nodes at which other parts may join it, by their names, groups or patterns.
    modes : int
        How many modes to keep, counted as `modal` counts them: the rigid ones first, which are always all kept.
        A model that has fewer keeps all of its own.
    residual : bool, default True
        Whether to add the static responses to its loads too, so that statics stays exact.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent.

    Returns
    -------
    Dataset
        A part in the form that `craig_bampton` gives, so that the two kinds couple. Its coordinates are the
        interface's dofs, and mixtures of the modes and residual shapes that leave the interface still.

    Examples
    --------
    >>> import structx as sx
    >>> part = sx.free_interface(sx.example("jib_crane"), ["4"], modes=2, residual=False)
    >>> part.reduced.values.tolist()
    ['4:ux', '4:uy', '4:rz', '1', '2']
    """
    return reduced_part(model, interface, modes, 0.0, residual, mass, free=True)
