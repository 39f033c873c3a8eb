"""The share of the mass that each mode moves, and its loss factor."""

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly, analysis_of, option_of
from structx.boundary.problem import Problem, Variants
from structx.io.tabular import denoised
from structx.linalg.stack import safe_divide

_SHARES = {"u": ("effective_mass", "directional_mass"), "r": ("effective_inertia", "total_inertia")}


def mass_shares(modes: xr.Dataset) -> dict[str, xr.DataArray]:
    """In per cent, by dof: along each axis, and about each one through the centre of mass."""
    shares = {}
    for dof in modes["dof"].values:
        moved, whole = _SHARES[dof[0]]
        share = 100 * denoised(modes[moved]) / modes[whole].where(modes[whole] > 0)
        shares[dof] = share.fillna(0).sel(axis=dof[1], drop=True).drop_attrs().assign_attrs(units="%")
    return shares


def modal_loss_factors(model: ModelOrAssembly, modes: xr.Dataset) -> RealArray:
    """`phi' H phi / phi' K phi` for each mode of one variant: loss factors, weighted by their share of its energy."""
    problem = Problem(model)
    problem.use_preload(option_of(modes, "preload_case"))
    shapes = modes["displacement"].transpose("mode", "node", "dof").values.reshape(1, modes.sizes["mode"], -1)

    def kernel(variants: Variants) -> dict[str, RealArray]:
        system = variants.system
        if not system.unconstrained.has("hysteresis"):
            return {"loss": np.zeros(shapes.shape[:2])}
        forces = system.rows(system.unconstrained.times("hysteresis", system.columns(shapes)), shapes.shape[1])
        return {"loss": (shapes * forces).sum(axis=-1).real}

    loss = problem.run(kernel, problem.mass_model(analysis_of(modes, "mass_model")), shapes.shape[1])["loss"]
    return safe_divide(loss.ravel(), modes["modal_stiffness"].values)


def has_loss_factors(model: ModelOrAssembly) -> bool:
    problem = Problem(model)
    frame = problem.frame(problem.sweep.first)
    return bool(frame.elements.loss_factor.any() or frame.springs.loss_factor.any())
