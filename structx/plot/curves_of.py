"""The curves of a response plot: those of a result, those that were measured, and the frequencies to mark."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.errors import ModelError, suggest
from structx.io.tabular import unit_of
from structx.plot.charts import against
from structx.schema.unit_names import known_unit

_ABSCISSAE = {"frequency": "Hz", "time": "s"}


def by_name(measured: object) -> dict[str, object]:
    """The argument `measured`."""
    given = (
        measured if isinstance(measured, Mapping) and not isinstance(measured, xr.Dataset) else {"measured": measured}
    )
    return {str(key): curve for key, curve in given.items() if measured is not None}


def natural_frequencies(result: xr.Dataset, modes: object) -> xr.DataArray | None:
    """Those of the argument `modes`, or else any that are merged into the result."""
    if modes is None:
        return result.get("natural_frequency")
    if not (isinstance(modes, xr.Dataset) and "natural_frequency" in modes):
        raise ModelError("modes: expected a modal result, as in modes=sx.modal(model).")
    return modes["natural_frequency"]


def marks_on(curve: xr.DataArray, natural: xr.DataArray | None) -> tuple[RealArray, str]:
    if natural is None:
        x, y = (np.asarray(a) for a in against(curve, "frequency", abs) or ())
        return x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])], "peaks"
    own = {str(dim): curve[dim].values for dim in natural.dims if dim != "mode" and dim in curve.coords}
    return natural.sel(own).values.ravel(), "natural frequencies"


def laid_over(key: object, curve: object, along: str, unit: str) -> xr.DataArray:
    """In the `unit` of the result, over Hz or seconds."""
    where = "measured" if key == "measured" else f'measured "{key}"'
    is_curve = isinstance(curve, xr.DataArray) and curve.dims == (along,) and along in curve.coords
    if (
        not isinstance(curve, xr.DataArray)
        or not is_curve
        or not {curve.dtype.kind, curve[along].dtype.kind} <= {*"iufc"}
    ):
        raise ModelError(
            f'{where}: expected numbers along "{along}", as in xr.DataArray(values, {{"{along}": samples}}).'
        )
    if curve.dtype.kind == "c" and along == "time":
        raise ModelError(f"{where}: a history is real, but these values are complex.")
    if curve.dtype.kind != "c" and along == "frequency" and (curve < 0).any():
        raise ModelError(f"{where}: real values are magnitudes, but some are negative. Give no decibels.")

    def factor(values: xr.DataArray, wanted: str) -> float:
        if (own := unit_of(values) or wanted) == wanted:
            return 1.0
        given, target = known_unit(str(own)), known_unit(wanted)
        if given is None or target is None or given.dimension != target.dimension:
            raise ModelError(f'{where}: its unit "{own}" cannot be converted to {wanted}.')
        return float(given.size / target.size)

    samples = curve[along].values * factor(curve[along], _ABSCISSAE[along])
    return xr.DataArray(curve.values * factor(curve, unit), {along: samples}).dropna(along)


def at_one_place(result: xr.Dataset, name: str, label: str | None, dof: str | None) -> xr.DataArray:
    """A variable at a node and dof, or in a spring."""
    if name not in result.data_vars:
        raise ModelError(f'The result has no variable "{name}".{suggest(name, result.data_vars)}')
    values = result[name]
    if name == "spring_force":
        if dof is not None:
            raise ModelError('dof: a spring has one force. Give its name alone, with name="spring_force".')
        place = {"spring": label}
    elif not {"node", "dof"} <= set(values.coords):
        raise ModelError(f'name: "{name}" belongs to no node or spring, so response cannot draw it.')
    elif dof is None:
        raise ModelError('dof: give one, such as "ux". For a spring, add name="spring_force".')
    else:
        place = {"node": label, "dof": dof}
    for dim, own in place.items():
        if own not in (known := np.atleast_1d(values[dim].values).tolist()):
            raise ModelError(f'The result has no {dim} "{own}".{suggest(own, known)}')
        values = values.sel({dim: own}) if dim in values.dims else values
    return values
