"""The public plot of a response over frequency or time."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import with_complex_numbers
from structx.boundary.labels import as_label
from structx.errors import ModelError, suggest
from structx.io.formatter import Formatter, UnitSystem
from structx.io.tabular import unit_of
from structx.plot.browsing import Choice, browsable, spare_dims, state_title
from structx.plot.charts import against, bode, chart, quantity
from structx.schema.unit_names import known_unit
from structx.schema.units import Units

_ABSCISSAE = {"frequency": "Hz", "time": "s"}


def response(
    result: xr.Dataset,
    node: str | int | Sequence[str | int],
    dof: str | None = None,
    name: str = "displacement",
    modes: xr.Dataset | None = None,
    *,
    units: UnitSystem | None = None,
    measured: xr.DataArray | Mapping[str, xr.DataArray] | None = None,
) -> hv.core.Dimensioned:
    """Draw the magnitude and phase over frequency, or the history over time, at nodes or in springs.

    Parameters
    ----------
    result : Dataset
        The result of `harmonic` or `transient`.
    node : str or int, or a list of them
        A curve's node; for "spring_force", its spring.
    dof : str, optional
        Such as "ux". Only "spring_force" takes none.
    name : str, default "displacement"
        The variable of the result.
    modes : Dataset, optional
        The result of `modal`, whose frequencies are marked. By default, those that are merged into the result, or else
        the first curve's peaks.
    units : {"SI", "US", "model"}, optional
        The units of the numbers that are shown. By default SI, or US for a model in feet or inches.
    measured : DataArray, or a dict of them by name, optional
        Curves to lay over it, along `frequency` or `time`, in the unit of their attribute `units` or else in the
        result's. Over frequency, real values are magnitudes, and complex ones have a phase too.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the cases or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> bar = sx.example("shll100")
    >>> figure = sx.plot.response(sx.harmonic(bar, range(10, 400, 10)), "tip", "ux", modes=sx.modal(bar, 1))
    """
    if not isinstance(result, xr.Dataset) or not {"frequency", "time"} & set(result.dims):
        raise ModelError('response takes a harmonic or a transient result, with its "frequency" or "time" dimension.')
    result = with_complex_numbers(result)
    along = "frequency" if "frequency" in result.dims else "time"
    labels = [as_label(label) for label in np.asarray(node, object).ravel()]
    if not labels:
        raise ModelError("node: give at least one.")
    place = "spring" if name == "spring_force" else "node"
    computed = {f"{place} {label}": _at_one_place(result, name, label, dof) for label in labels}
    first = next(iter(computed.values()))
    if len({unit_of(curve) for curve in computed.values()}) > 1:
        raise ModelError("node: these springs' forces and moments cannot share an axis. Draw them apart.")
    if modes is not None and not (isinstance(modes, xr.Dataset) and "natural_frequency" in modes):
        raise ModelError("modes: expected a modal result, as in modes=sx.modal(model).")
    natural = (result if modes is None else modes).get("natural_frequency")
    formatter = Formatter.of(Units.of(result), units)
    given = measured if isinstance(measured, Mapping) else {} if measured is None else {"measured": measured}
    laid_over = {str(key): _measured(key, curve, along, unit_of(first)) for key, curve in given.items()}
    for key in set(laid_over) & set(computed):
        raise ModelError(f'measured: "{key}" is the name of a computed curve. Choose another.')

    def draw(choice: Choice) -> Any:
        chosen = {key: curve.isel(choice) for key, curve in computed.items()}
        scale = formatter.scale(unit_of(first), np.array(list(chosen.values())))
        curves = {key: scale.array(curve) for key, curve in (chosen | laid_over).items()}
        curve = next(iter(curves.values()))
        title = state_title(curve if len(computed) == 1 else curve.drop_vars(place))
        if along == "time":
            series = {key: against(own, "time") for key, own in curves.items()}
            return chart(series, ("time (s)", quantity(curve)), title=title, height=320)
        marks, what = _marks(curve, natural)
        magnitudes = [key for key, own in laid_over.items() if own.dtype.kind != "c"]
        charts = bode(curves, marks, f"{title}; {what} dotted", height=300, without_phase=magnitudes)
        return hv.Layout(charts).cols(1).opts(title=" ", sizing_mode="stretch_width")

    return browsable(spare_dims(first, along), draw)


def _marks(curve: xr.DataArray, natural: xr.DataArray | None) -> tuple[RealArray, str]:
    if natural is None:
        x, y = (np.asarray(a) for a in against(curve, "frequency", abs) or ())
        return x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])], "peaks"
    own = {str(dim): curve[dim].values for dim in natural.dims if dim != "mode" and dim in curve.coords}
    return natural.sel(own).values.ravel(), "natural frequencies"


def _measured(key: object, curve: object, along: str, unit: str) -> xr.DataArray:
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
        if (own := values.attrs.get("units", wanted)) == wanted:
            return 1.0
        given, target = known_unit(str(own)), known_unit(wanted)
        if given is None or target is None or given.dimension != target.dimension:
            raise ModelError(f'{where}: its unit "{own}" cannot be converted to {wanted}.')
        return float(given.size / target.size)

    samples = curve[along].values * factor(curve[along], _ABSCISSAE[along])
    return xr.DataArray(curve.values * factor(curve, unit), {along: samples})


def _at_one_place(result: xr.Dataset, name: str, label: str | None, dof: str | None) -> xr.DataArray:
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
