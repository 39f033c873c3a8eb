"""The public plot of a response over frequency or time."""

from collections.abc import Mapping, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from structx.boundary.crossings import is_crossing
from structx.boundary.datasets import with_complex_numbers
from structx.boundary.labels import as_label
from structx.errors import ModelError
from structx.io.formatter import Formatter, UnitSystem
from structx.io.tabular import unit_of
from structx.plot.browsing import Choice, browsable, spare_dims, state_title
from structx.plot.charts import against, bode, chart, density_chart, quantity
from structx.plot.curves_of import at_one_place, by_name, laid_over, marks_on, natural_frequencies
from structx.schema.loads import POSITION
from structx.schema.results import FRFS
from structx.schema.units import Units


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
        The result of `harmonic`, `transient` or `crossing`; or of `random_response`, whose densities are drawn.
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
    crosses = is_crossing(result) and POSITION in result.dims
    if not isinstance(result, xr.Dataset) or not (crosses or {"frequency", "time"} & set(result.dims)):
        raise ModelError('response takes a harmonic or a transient result, with its "frequency" or "time" dimension.')
    if "input" in result.coords and set(FRFS) & set(result.data_vars):
        raise ModelError("response draws the motion of nodes. For an frf result, use sx.plot.bode or sx.plot.nyquist.")
    result = with_complex_numbers(result)
    name = f"{name}_psd" if f"{name}_psd" in result else name
    if name.endswith("_rms"):
        raise ModelError(f'name: "{name}" is one number for each node. Draw "displacement" or "absolute_acceleration".')
    along = "frequency" if "frequency" in result.dims else "time"
    labels = [as_label(label) for label in np.asarray(node, object).ravel()]
    if not labels:
        raise ModelError("node: give at least one.")
    place = "spring" if name == "spring_force" else "node"
    computed = {f"{place} {label}": at_one_place(result, name, label, dof) for label in labels}
    first = next(iter(computed.values()))
    if len({unit_of(curve) for curve in computed.values()}) > 1:
        raise ModelError("node: these springs' forces and moments cannot share an axis. Draw them apart.")
    natural, formatter = natural_frequencies(result, modes), Formatter.of(Units.of(result), units)
    overlays = {key: laid_over(key, curve, along, unit_of(first)) for key, curve in by_name(measured).items()}
    for key in set(overlays) & set(computed):
        raise ModelError(f'measured: "{key}" is the name of a computed curve. Choose another.')

    def draw(choice: Choice) -> Any:
        chosen = {key: curve.isel(choice) for key, curve in computed.items()}
        chosen = {key: curve.swap_dims({POSITION: "time"}) if crosses else curve for key, curve in chosen.items()}
        scale = formatter.scale(unit_of(first), np.array(list(chosen.values())))
        curves = {key: scale.array(curve) for key, curve in (chosen | overlays).items()}
        curve = next(iter(curves.values()))
        title = state_title(curve if len(computed) == 1 else curve.drop_vars(place))
        if along == "time":
            series = {key: against(own, "time") for key, own in curves.items()}
            return chart(series, ("time (s)", quantity(curve)), title=title, height=320)
        if name.endswith("_psd"):
            return density_chart(curves, marks_on(curve, natural)[0], title, height=360)
        marks, what = marks_on(curve, natural)
        magnitudes = [key for key, own in overlays.items() if own.dtype.kind != "c"]
        charts = bode(curves, marks, f"{title}; {what} dotted", height=300, without_phase=magnitudes)
        return hv.Layout(charts).cols(1).opts(title=" ", sizing_mode="stretch_width")

    return browsable(spare_dims(first, POSITION if crosses else along), draw)
