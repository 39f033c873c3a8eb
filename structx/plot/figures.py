"""The public plots."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import holoviews as hv
import numpy as np
import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.arguments import reals
from structx.boundary.datasets import ModelOrAssembly, analysis_of, select_variants, with_complex_numbers
from structx.boundary.labels import as_label
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.errors import ModelError, suggest
from structx.io.formatter import Formatter, UnitSystem
from structx.io.tabular import number
from structx.plot.canvas import picture
from structx.plot.charts import against, bode, chart, quantity
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.schema.results import RESULT_SETTINGS
from structx.schema.units import Units

Choice = dict[str, int]
"""A position along each spare dimension."""


def _browsable(labels: Mapping[str, AnyArray], draw: Callable[[Choice], Any]) -> Any:
    """One picture, or a DynamicMap with a widget for each dimension that leaves a choice."""
    first = draw(dict.fromkeys(labels, 0))  # now, so that a mistake is raised here and not when it is shown
    spare = {dim: values.tolist() for dim, values in labels.items() if len(values) > 1}
    if not spare:
        return first

    def callback(*chosen: Any) -> Any:
        return draw(
            dict.fromkeys(labels, 0)
            | {dim: values.index(value) for (dim, values), value in zip(spare.items(), chosen, strict=True)}
        )

    dims = [hv.Dimension(dim, values=list(dict.fromkeys(values)), default=values[0]) for dim, values in spare.items()]
    return hv.DynamicMap(callback, kdims=dims)


def _spare(array: xr.DataArray, *own: str) -> dict[str, AnyArray]:
    return {str(dim): array[dim].values for dim in array.dims if dim not in own}


def state_title(state: xr.Dataset | xr.DataArray) -> str:
    """Which case, mode, frequency or variant a selection is."""
    skipped = (*RESULT_SETTINGS, "motion_units", "force_units", "spring_dof", "x", "y", "z")
    words = [
        f"{name} {number(coord.values[()], 5)} {coord.attrs.get('units', '')}".strip()
        for name, coord in state.coords.items()
        if not coord.ndim and name not in skipped
    ]
    for name, form in (("natural_frequency", "{:.5g} Hz"), ("load_factor", "load factor {:.5g}")):
        if isinstance(state, xr.Dataset) and name in state and not state[name].ndim:
            words.append(form.format(state[name].item()))
    title = ", ".join(words) or "state"
    return title[0].upper() + title[1:] if title.startswith(("case", "mode", "node", "spring", "state")) else title


def structure(
    model: ModelOrAssembly,
    case: str | None = None,
    labels: bool = False,
    axes: bool = False,
    *,
    units: UnitSystem | None = None,
) -> hv.core.Dimensioned:
    """Draw the members, supports, hinges, springs, links, masses and parts, with the loads of a case.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    case : str, optional
        The case whose loads are drawn. By default, a widget chooses.
    labels : bool, default False
        Whether to write the names of nodes and members.
    axes : bool, default False
        Whether to draw the members' local axes.
    units : {"SI", "US", "model"}, optional
        The units of the numbers that are shown. By default SI, or US for a model in feet or inches.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the cases or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> figure = sx.plot.structure(sx.example("portal_frame"), labels=True)
    """
    problem = Problem(model)
    sweep = problem.sweep
    spare = {
        dim: sweep.coords[dim].values if dim in sweep.coords else np.arange(size) for dim, size in sweep.sizes.items()
    }
    spare["case"] = problem.labels["case"] if case is None else np.array([case], object)

    def draw(choice: Choice) -> Any:
        name, variant = spare["case"][choice["case"]], {dim: choice[dim] for dim in sweep.sizes}
        drawing = ModelDrawing(select_variants(model, variant, sweep.sizes), units)
        words = [problem.title, *(f"{dim} {spare[dim][index]}" for dim, index in variant.items()), f"case {name}"]
        return picture(drawing.annotate(drawing.structure(", ".join(filter(None, words))), name, labels, axes))

    return _browsable(spare, draw)


def _shapes(
    model: ModelOrAssembly, result: xr.Dataset, system: UnitSystem | None, *own: str
) -> tuple[dict[str, AnyArray], Callable[[Choice], DeformedShape], list[str]]:
    """The spare dimensions, the shape at a choice of them, and those along which one scale must hold."""
    _, problem, result = match_result(
        model, result, broadcast=analysis_of(result) is None if isinstance(result, xr.Dataset) else False
    )
    if "displacement" not in result:
        raise ModelError('The result lacks "displacement". Give the result of an analysis.')
    spare = _spare(result["displacement"], "node", "dof", *own)

    def shape(choice: Choice) -> DeformedShape:
        state = result.isel(choice)
        return DeformedShape(ModelDrawing(match_result(model, state, broadcast=True)[0], system), state)

    return spare, shape, [dim for dim in spare if dim in problem.sweep.sizes or dim == "time"]


def _steady(spare: dict[str, AnyArray], steady: list[str], fit: Callable[[Choice], float]) -> Callable[[Choice], float]:
    """A scale that holds along a sweep or through time, so that a softer variant visibly sags more."""
    known: dict[tuple[int, ...], float] = {}

    def scale(choice: Choice) -> float:
        key = tuple(index for dim, index in choice.items() if dim not in steady)
        if key not in known:
            shares = np.linspace(0, 1, 12 if "time" in steady else 3 if steady else 1)
            fits = [fit(choice | {dim: round(share * (len(spare[dim]) - 1)) for dim in steady}) for share in shares]
            known[key] = min((value for value in fits if value), default=1.0)
        return known[key]

    return scale


def deformed(
    model: ModelOrAssembly,
    result: xr.Dataset,
    scale: float | None = None,
    color: Literal["displacement", "stress", "von_mises", "utilization"] = "displacement",
    animate: bool | None = None,
    *,
    units: UnitSystem | None = None,
) -> hv.core.Dimensioned:
    """Draw the members as they bend, over their outline.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        Any result with `displacement`.
    scale : float, optional
        The factor on the displacements. By default, one that fits.
    color : {"displacement", "stress", "von_mises", "utilization"}, default "displacement"
        What colours the members.
    animate : bool, optional
        Modes and harmonic motion swing unless it is False. A history plays if it is True.
    units : {"SI", "US", "model"}, optional
        The units of the numbers that are shown. By default SI, or US for a model in feet or inches.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the cases or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")
    >>> figure = sx.plot.deformed(crane, sx.modal(crane, modes=3))
    """
    playing = bool(animate) and isinstance(result, xr.Dataset) and "time" in result.dims
    spare, shape, steady = _shapes(model, thinned(result) if playing else result, units, *["time"] * playing)
    fitted = _steady(spare, steady, lambda choice: (one := shape(choice)).fitting_scale() * (one.largest > 0))
    given = None if scale is None else float(reals("scale", scale, most_dims=0))

    def draw(choice: Choice) -> Any:
        one = shape(choice)
        moving = one.analysis in ("modal", "harmonic") if animate is None else animate
        return picture(one.deformed(state_title(one.result), fitted(choice) if given is None else given, color, moving))

    return _browsable(spare, draw)


def thinned(result: xr.Dataset, frames: int = 240) -> xr.Dataset:
    return result.isel(time=np.unique(np.linspace(0, result.sizes["time"] - 1, frames).round().astype(int)))


def diagram(
    model: ModelOrAssembly, result: xr.Dataset, name: str = "moment_z", *, units: UnitSystem | None = None
) -> hv.core.Dimensioned:
    """Draw a section force or a stress on the members, with its peaks. Moments lie on the tension side.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        The result of `static`, `modal`, `harmonic`, `transient` or `buckling`, or a selection of it.
    name : str, default "moment_z"
        A variable of `diagrams`, such as "axial", "shear_y" or "utilization".
    units : {"SI", "US", "model"}, optional
        The units of the numbers that are shown. By default SI, or US for a model in feet or inches.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the cases or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> portal = sx.example("portal_frame")
    >>> figure = sx.plot.diagram(portal, sx.static(portal), "moment_z")
    """
    spare, shape, steady = _shapes(model, result, units)
    fitted = _steady(spare, steady, lambda choice: shape(choice).diagram_scale(name))

    def draw(choice: Choice) -> Any:
        one = shape(choice)
        return picture(one.diagram(state_title(one.result), name, fitted(choice)))

    return _browsable(spare, draw)


def response(
    result: xr.Dataset,
    node: str | int,
    dof: str | None = None,
    name: str = "displacement",
    modes: xr.Dataset | None = None,
    *,
    units: UnitSystem | None = None,
) -> hv.core.Dimensioned:
    """Draw the magnitude and phase over frequency, or the history over time, at one node and dof or in one spring.

    Parameters
    ----------
    result : Dataset
        The result of `harmonic` or `transient`.
    node : str or int
        The node's label; for "spring_force", the spring's name.
    dof : str, optional
        Such as "ux". Only "spring_force" takes none.
    name : str, default "displacement"
        The variable of the result.
    modes : Dataset, optional
        The result of `modal`, whose frequencies are marked. By default, those that are merged into the result, or else
        the peaks.
    units : {"SI", "US", "model"}, optional
        The units of the numbers that are shown. By default SI, or US for a model in feet or inches.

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
    values, along = (
        _at_one_place(result, name, as_label(node), dof),
        "frequency" if "frequency" in result.dims else "time",
    )
    if modes is not None and not (isinstance(modes, xr.Dataset) and "natural_frequency" in modes):
        raise ModelError("modes: expected a modal result, as in modes=sx.modal(model).")
    natural = (result if modes is None else modes).get("natural_frequency")
    formatter = Formatter.of(Units.of(result), units)

    def draw(choice: Choice) -> Any:
        curve = formatter.scaled(values.isel(choice))
        if along == "time":
            return chart(
                {"response": against(curve, "time")},
                ("time (s)", quantity(curve)),
                title=state_title(curve),
                height=320,
            )
        if natural is None:
            x, y = (np.asarray(a) for a in against(curve, "frequency", abs) or ())
            marks, what = x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])], "peaks"
        else:
            own = {str(dim): curve[dim].values for dim in natural.dims if dim != "mode" and dim in curve.coords}
            marks, what = natural.sel(own).values.ravel(), "natural frequencies"
        return (
            hv.Layout(bode({"response": curve}, marks, f"{state_title(curve)}; {what} dotted", height=300))
            .cols(1)
            .opts(title=" ", sizing_mode="stretch_width")
        )

    return _browsable(_spare(values, along), draw)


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
