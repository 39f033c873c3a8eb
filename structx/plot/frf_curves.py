"""The public plots of frequency response functions."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import holoviews as hv
import numpy as np
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import with_complex_numbers
from structx.errors import ModelError, quoted, suggest
from structx.io.formatter import Formatter, UnitSystem
from structx.io.measured import UNNAMED
from structx.io.tabular import unit_of
from structx.plot import charts
from structx.plot.browsing import Choice, browsable, spare_dims, state_title
from structx.plot.curves_of import at_one_place, by_name, laid_over, marks_on, natural_frequencies
from structx.schema.results import FRFS
from structx.schema.units import Units

Measured: TypeAlias = xr.Dataset | xr.DataArray
Curves: TypeAlias = dict[str, xr.DataArray | None]


def bode(
    result: xr.Dataset,
    output: str | None = None,
    input: str | None = None,
    name: str | None = None,
    modes: xr.Dataset | None = None,
    *,
    units: UnitSystem | None = None,
    measured: Measured | Mapping[str, Measured] | None = None,
) -> hv.core.Dimensioned:
    """Draw the magnitude and the phase of an FRF over frequency.

    Parameters
    ----------
    result : Dataset
        The result of `frf` or `harmonic`, or measured FRFs.
    output : str, optional
        Such as "tip:uy". A harmonic result needs it.
    input : str, optional
        For FRFs: where the load acts.
    name : str, optional
        "receptance", "mobility" or "accelerance"; or a variable of a harmonic result. By default the displacement.
    modes : Dataset, optional
        The result of `modal` or `damped_modal`, whose frequencies are marked. By default the curve's peaks are.
    units : {"SI", "US", "model"}, optional
        The units of a harmonic result. FRFs keep the model's.
    measured : Dataset or DataArray, or a dict of them by name, optional
        What `read_frf` or `frf` gives, of which the same output and input are laid over; or curves along `frequency`.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the outputs or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> figure = sx.plot.bode(sx.frf(sx.example("shll100"), range(10, 400), "tip:ux"), name="mobility")
    """

    def draw(curves: Curves, marks: RealArray, title: str, marked: str) -> Any:
        magnitudes = [key for key, own in curves.items() if own is not None and own.dtype.kind != "c"]
        both = charts.bode(curves, marks, f"{title}; {marked} dotted", height=300, without_phase=magnitudes)
        return hv.Layout(both).cols(1).opts(title=" ", sizing_mode="stretch_width")

    return _browsable(result, output, input, name, modes, units, measured, draw)


def nyquist(
    result: xr.Dataset,
    output: str | None = None,
    input: str | None = None,
    name: str | None = None,
    modes: xr.Dataset | None = None,
    *,
    units: UnitSystem | None = None,
    measured: Measured | Mapping[str, Measured] | None = None,
) -> hv.core.Dimensioned:
    """Draw an FRF in the complex plane, where each mode is a circle.

    Parameters
    ----------
    result : Dataset
        The result of `frf` or `harmonic`, or measured FRFs.
    output : str, optional
        Such as "tip:uy". A harmonic result needs it.
    input : str, optional
        For FRFs: where the load acts.
    name : str, optional
        "receptance", "mobility" or "accelerance"; or a variable of a harmonic result. By default the displacement.
    modes : Dataset, optional
        The result of `modal` or `damped_modal`, whose frequencies are marked. By default the curve's peaks are.
    units : {"SI", "US", "model"}, optional
        The units of a harmonic result. FRFs keep the model's.
    measured : Dataset or DataArray, or a dict of them by name, optional
        What `read_frf` or `frf` gives, of which the same output and input are laid over; or curves along `frequency`.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the outputs or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> figure = sx.plot.nyquist(sx.frf(sx.example("shll100"), range(10, 400), "tip:ux"), name="mobility")
    """

    def draw(curves: Curves, marks: RealArray, title: str, marked: str) -> Any:
        for key in (key for key, own in curves.items() if own is not None and own.dtype.kind != "c"):
            raise ModelError(f'nyquist needs phases, but the curve "{key}" is not complex. Use sx.plot.bode.')
        return charts.nyquist(curves, marks, f"{title}; {marked} in red", height=450)

    return _browsable(result, output, input, name, modes, units, measured, draw)


def _browsable(
    result: xr.Dataset,
    output: str | None,
    force: str | None,
    name: str | None,
    modes: object,
    units: UnitSystem | None,
    measured: object,
    draw: Callable[[Curves, RealArray, str, str], Any],
) -> Any:
    computed = _computed(result, output, force, name)
    natural, formatter = natural_frequencies(result, modes), Formatter.of(Units.of(result), units)
    given = by_name(measured)
    if "model" in given:
        raise ModelError('measured: "model" is the name of the computed curve. Choose another.')
    for key, own in given.items():
        if isinstance(own, xr.Dataset) and not _pairs(own) & {*_pairs(computed), UNNAMED}:
            known = quoted(f"{force} to {output}" for output, force in sorted(_pairs(own)))
            raise ModelError(f"{key}: it has none of the FRFs that are drawn. It has {known or 'none at all'}.")

    def one(choice: Choice) -> Any:
        curve = computed.isel(choice).dropna("frequency")
        if not curve.size:
            curve = xr.zeros_like(computed.isel(choice))  # a pair that was not measured
        scale = formatter.scale_of(curve)
        others = {key: same_frf(key, own, curve) for key, own in given.items()}
        curves = {key: None if own is None else scale.array(own) for key, own in ({"model": curve} | others).items()}
        marks, marked = marks_on(curve, natural)
        return draw(curves, marks, state_title(curve), marked)

    return browsable(spare_dims(computed, "frequency"), one)


def _computed(result: object, output: str | None, force: str | None, name: str | None) -> xr.DataArray:
    if not isinstance(result, xr.Dataset) or "frequency" not in result.dims or "psd" in result:
        raise ModelError('bode and nyquist take an frf or a harmonic result, with its "frequency" dimension.')
    result = with_complex_numbers(result)
    if not (forms := [form for form in FRFS if form in result]):
        node, _, dof = str(output).rpartition(":")
        if force is not None or not node:
            raise ModelError('For a harmonic result, give an output such as "tip:uy", and no input.')
        return at_one_place(result, name or "displacement", node, dof)
    if name is not None and name not in forms:
        raise ModelError(f'name: the result has no FRF "{name}".{suggest(name, forms)}')
    curves = result[name or forms[0]]
    for side, label in (("output", output), ("input", force)):
        known = np.atleast_1d(curves[side].values).tolist() if side in curves.coords else []
        if label is not None and label not in known:
            raise ModelError(f'The result has no {side} "{label}".{suggest(label, known)}')
        curves = curves if label is None or side not in curves.dims else curves.sel({side: label})
    return curves


def _pairs(frfs: xr.Dataset | xr.DataArray) -> set[tuple[str, str]]:
    if not {"output", "input"} <= set(frfs.coords):
        return set()
    outputs, inputs = (np.atleast_1d(frfs[side].values).tolist() for side in ("output", "input"))
    return {(output, force) for output in outputs for force in inputs}


def same_frf(key: str, measured: object, computed: xr.DataArray) -> xr.DataArray | None:
    """The measured curve that goes with one computed curve, in its unit. None where that pair was not measured."""
    if isinstance(measured, xr.Dataset):
        if computed.name not in FRFS or computed.name not in measured:
            raise ModelError(f'{key}: it has no "{computed.name}". Give a curve along "frequency".')
        pair = next((pair for pair in (*_pairs(computed), UNNAMED) if pair in _pairs(measured)), None)
        if pair is None:
            return None
        place = {side: label for side, label in zip(("output", "input"), pair, strict=True) if side in measured.dims}
        measured = with_complex_numbers(measured)[computed.name].sel(place)
    curve = laid_over(key, measured, "frequency", unit_of(computed))
    return curve if curve.size else None
