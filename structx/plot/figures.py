"""The public pictures of a structure."""

from collections.abc import Callable
from typing import Any, Literal

import holoviews as hv
import numpy as np
import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.arguments import reals
from structx.boundary.datasets import ModelOrAssembly, analysis_of, select_variants
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.errors import ModelError
from structx.io.formatter import UnitSystem
from structx.plot.browsing import Choice, browsable, spare_dims, state_title
from structx.plot.canvas import picture
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing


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

    return browsable(spare, draw)


def _shapes(
    model: ModelOrAssembly, result: xr.Dataset, system: UnitSystem | None, *own: str
) -> tuple[dict[str, AnyArray], Callable[[Choice], DeformedShape], list[str]]:
    """The spare dimensions, the shape at a choice of them, and those along which one scale must hold."""
    _, problem, result = match_result(
        model, result, broadcast=analysis_of(result) is None if isinstance(result, xr.Dataset) else False
    )
    if "displacement" not in result:
        raise ModelError('The result lacks "displacement". Give the result of an analysis.')
    spare = spare_dims(result["displacement"], "node", "dof", *own)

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

    return browsable(spare, draw)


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

    return browsable(spare, draw)
