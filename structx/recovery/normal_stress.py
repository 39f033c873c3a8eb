"""The normal stress at a chosen fibre."""

from __future__ import annotations  # so that help() shows the names of the types

from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.argument_types import Number
from structx.boundary.arguments import reals
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import positions_among, strings
from structx.boundary.lazy import lazily
from structx.boundary.matching import match_result
from structx.boundary.problem import Variants
from structx.boundary.spectral_recovery import is_spectral
from structx.errors import ModelError
from structx.linalg.stack import safe_divide
from structx.mechanics.taper import section_at
from structx.schema.results import RESULTS


@lazily
def normal_stress(model: ModelOrAssembly, diagrams: xr.Dataset, y: Number = 0, z: Number = 0) -> xr.Dataset:
    """The normal stress at one fibre: `N/A - Mz y/Iz + My z/Iy`.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    diagrams : Dataset
        The result of `diagrams`, or a selection of it.
    y : float or DataArray, default 0
        The fibre's distance from the axis along local y.
    z : float or DataArray, default 0
        The same along local z.

    Returns
    -------
    Dataset
        `normal_stress`, over the dimensions of the diagrams. Tension is positive.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # 500 kg on a jib of 2 m
    >>> mast = sx.diagrams(crane, sx.static(crane)).sel(case="hook", element="1", station=0)
    >>> round(sx.normal_stress(crane, mast).normal_stress.item())  # -4905 N / 5.38e-3 m^2
    -911710
    """
    _, problem, diagrams = match_result(model, diagrams)
    if is_spectral(diagrams):
        raise ModelError(
            "normal_stress: the peak forces of a response spectrum do not occur together, and have no sign. "
            "Use the stress_max of its diagrams, which is combined from the modes."
        )
    needed = ["axial", "moment_z", *(["moment_y"] if problem.count("dof") == 6 else []), "element"]
    for name in (name for name in needed if name not in diagrams.variables):
        raise ModelError(f'normal_stress takes the result of diagrams, but this one lacks "{name}".')
    element, station = diagrams["element"], diagrams.coords.get("station", xr.DataArray(0.0))
    found = positions_among(problem.labels["element"], strings(element.values), "element")

    def kernel(variants: Variants) -> dict[str, RealArray]:
        e = variants.system.frame.elements
        if e.tapered.any() and "station" not in diagrams.coords:
            raise ModelError("normal_stress: a taper's section varies, so select its station without drop=True.")
        section = section_at(e, e.length[..., None] * station.values.ravel())
        inverse = {
            name: safe_divide(np.ones(()), getattr(section, name)) for name in ("area", "inertia_y", "inertia_z")
        }
        whole = (len(e), station.size)
        return {
            name: np.broadcast_to(own, (len(own), *whole))[:, found].reshape(len(own), *element.shape, *station.shape)
            for name, own in inverse.items()
        }

    def fibre(name: str, value: Any) -> xr.DataArray:
        if not isinstance(value, xr.DataArray):
            return xr.DataArray(reals(name, value, negative=True, most_dims=0))
        try:
            value = value.sel(
                {dim: diagrams[dim] for dim in value.dims if dim in diagrams.coords and dim in value.coords}
            )
        except KeyError:
            raise ModelError(f"{name}: its labels do not cover those of the diagrams.") from None
        reals(name, value.values.ravel(), negative=True)
        return xr.DataArray(value.reset_coords(drop=True))

    inverse = {
        name: xr.Variable((*problem.sweep.sizes, *element.dims, *station.dims), values)
        for name, values in problem.run(kernel, "lumped", 3 * found.size * station.size).items()
    }
    stress = diagrams["axial"] * inverse["area"] - diagrams["moment_z"] * inverse["inertia_z"] * fibre("y", y)
    stress = stress + diagrams.get("moment_y", xr.DataArray(0.0)) * inverse["inertia_y"] * fibre("z", z)
    stress = stress.transpose(*diagrams["axial"].dims, ...)
    stress.attrs = problem.units.attrs(RESULTS["normal_stress"])
    return xr.Dataset({"normal_stress": stress}, attrs=problem.units.dataset_attrs(problem.title))
