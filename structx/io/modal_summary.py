"""The share of the mass that each mode moves."""

import xarray as xr

from structx.io.tabular import denoised

_SHARES = {"u": ("effective_mass", "directional_mass"), "r": ("effective_inertia", "total_inertia")}


def mass_shares(modes: xr.Dataset) -> dict[str, xr.DataArray]:
    """In per cent, by dof: along each axis, and about each one through the centre of mass."""
    shares = {}
    for dof in modes["dof"].values:
        moved, whole = _SHARES[dof[0]]
        share = 100 * denoised(modes[moved]) / modes[whole].where(modes[whole] > 0)
        shares[dof] = share.fillna(0).sel(axis=dof[1], drop=True).drop_attrs().assign_attrs(units="%")
    return shares
