"""Labelled arrays as flat tables, for exports, the terminal and the dashboard."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, RealArray
from structx.boundary.datasets import options_of
from structx.io.measured import is_rotation
from structx.schema.registry import holds
from structx.schema.results import FRFS, RESULT_SETTINGS

_NOT_KEYS = {"motion_units", "force_units", *RESULT_SETTINGS}
_OF_ONE_STATE = ("node", "element", "side", "dof", "axis", "station", "member_name", "spring")
NOISE = 1e-10  # of the largest value beside it


def unit_of(array: xr.DataArray, dof: str | None = None) -> str:
    """Where a variable mixes translations and rotations, its attribute gives both: "m or rad"."""
    if array.name in FRFS:
        return _unit_of_frf(array, *(_selected(array, side) or "ux" for side in ("output", "input")))
    return _along_or_about(array.attrs.get("units", ""), dof or _selected(array, "dof", "spring_dof") or "ux")


def _selected(array: xr.DataArray, *names: str) -> str | None:
    return next((str(array[name].values) for name in names if name in array.coords and not array[name].ndim), None)


def _along_or_about(units: object, dof: str) -> str:
    """For a dof such as "rz" or "tip:rz"."""
    return str(units).split(" or ")[-1 if is_rotation(dof) else 0]


def _unit_of_frf(array: xr.DataArray, output: str, force: str) -> str:
    """From its attribute, such as "(m or rad)/(N or N m)"."""
    units = str(array.attrs.get("units", ""))
    if " or " not in units:
        return units
    motions, loads = units[1:-1].split(")/(")
    motion, load = _along_or_about(motions, output), _along_or_about(loads, force)
    return f"{motion}/({load})" if " " in load else f"{motion}/{load}"


def units_by_value(array: xr.DataArray) -> AnyArray:
    """Flat. A spring's force is a moment if it acts on a rotation."""
    if array.name in FRFS and {"output", "input"} <= set(array.coords):
        labels = [array[side].variable.to_base_variable() for side in ("output", "input")]
        of_pair = np.frompyfunc(partial(_unit_of_frf, array), 2, 1)
        units = xr.apply_ufunc(lambda *pair: np.asarray(of_pair(*pair), object), *labels)
    else:
        dofs = next((array[name] for name in ("dof", "spring_dof") if name in array.coords), xr.DataArray("ux"))
        each = np.array([unit_of(array, dof) for dof in dofs.values.ravel()], object)
        units = xr.Variable(dofs.dims, each.reshape(dofs.shape))
    return np.asarray(units.set_dims(array.sizes).values.ravel())


def titled(name: object, unit: str) -> str:
    return str(name) if unit in ("", "1") else f"{name} ({unit})"


def keys(array: xr.DataArray) -> pd.DataFrame:
    """What each value belongs to: its labels, those of earlier selections, and swept parameters."""
    skipped = {*array.dims, *_NOT_KEYS, *(name for name in options_of(array) if not array[name].ndim)}
    names = [
        *(name for name in array.coords if name not in skipped and not holds(array, name)),
        *array.dims,
    ]
    columns = {
        titled(name, unit_of(array[name])): array[name].variable.to_base_variable().set_dims(array.sizes).values.ravel()
        for name in names
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(array.size))


def real_parts(values: AnyArray, name: str) -> dict[str, AnyArray]:
    return (
        {f"{name} real": values.real, f"{name} imaginary": values.imag} if values.dtype.kind == "c" else {name: values}
    )


def wide(array: xr.DataArray) -> pd.DataFrame:
    """The keys, and a column for each dof or axis, with its unit."""
    across = next((dim for dim in ("dof", "axis") if dim in array.dims), None)
    names = [str(array.name)] if across is None else [str(label) for label in array[across].values]
    table = keys(array if across is None else array.isel({across: 0}, drop=True))
    if "spring_dof" in array.coords or array.name in FRFS:
        return table.assign(**real_parts(array.values.ravel(), names[0]), units=units_by_value(array))
    columns = (array if across is None else array.variable.transpose(..., across)).values.reshape(-1, len(names)).T
    parts = {
        titled(title, unit_of(array, name if across == "dof" else None)): values
        for name, column in zip(names, columns, strict=True)
        for title, values in real_parts(column, name).items()
    }
    return pd.concat([table, pd.DataFrame(parts)], axis=1)


def largest_in_state(array: xr.DataArray) -> RealArray:
    """The largest magnitude in each case, mode or instant, on axes of length 1 where the structure's were."""
    own = tuple(axis for axis, dim in enumerate(array.dims) if dim in _OF_ONE_STATE)
    return np.asarray(np.nan_to_num(abs(array.values)).max(axis=own, keepdims=True, initial=0.0))


def denoised(array: xr.DataArray) -> xr.DataArray:
    """For display: what is mere rounding beside the other values of the same state reads 0."""
    if array.dtype.kind not in "fc" or not array.size:
        return array
    is_noise = abs(array.values) < NOISE * largest_in_state(array)
    return array.copy(deep=False, data=np.where(is_noise, 0, array.values))


def translational(array: xr.DataArray) -> xr.DataArray:
    """Along the axes alone: translations without rotations, forces without moments."""
    return array.sel(dof=[dof for dof in array["dof"].values if dof.startswith("u")])


def supported(reaction: xr.DataArray) -> xr.DataArray:
    """On the nodes that have any."""
    others = tuple(axis for axis, dim in enumerate(reaction.dims) if dim != "node")
    return reaction.isel(node=reaction.values.any(axis=others))


def number(value: object, digits: int = 6) -> str:
    if isinstance(value, float | np.floating):
        return "-" if np.isnan(value) else f"{value + 0.0:.{digits}g}"
    return str(value)
