"""The public pictures of a structure."""

from collections.abc import Callable
from typing import Any, Literal

import holoviews as hv
import numpy as np
import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.arguments import reals
from structx.boundary.crossings import SPEED, as_transient
from structx.boundary.datasets import ModelOrAssembly, analysis_of, select_variants
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.boundary.recovery import COMPLEX, refuse_stateless
from structx.boundary.vehicles import is_travelled
from structx.errors import ModelError, suggest
from structx.io.formatter import UnitSystem
from structx.plot.browsing import Choice, browsable, spare_dims, state_title
from structx.plot.canvas import picture
from structx.plot.deformed_shape import DeformedShape
from structx.plot.force_diagrams import ForceDiagram, fitting_depth
from structx.plot.model_drawing import ModelDrawing
from structx.plot.vehicles import TravellingShape, with_axles_drawn
from structx.recovery.diagrams import force_names
from structx.recovery.envelope import envelope, envelope_curves, whole_envelope
from structx.schema.loads import POSITION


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
    refuse_stateless(result)
    model, result = as_transient(model, result)
    _, problem, result = match_result(
        model, result, broadcast=analysis_of(result) is None if isinstance(result, xr.Dataset) else False
    )
    if "displacement" not in result:
        raise ModelError('The result lacks "displacement". Give the result of an analysis.')
    spare = spare_dims(result["displacement"], "node", "dof", *own)

    def shape(choice: Choice) -> DeformedShape:
        state, kind = result.isel(choice), TravellingShape if POSITION in own else DeformedShape
        return kind(ModelDrawing(match_result(model, state, broadcast=True)[0], system), state)

    return spare, shape, [dim for dim in spare if dim in (*problem.sweep.sizes, "time", SPEED)]


def _steady(spare: dict[str, AnyArray], steady: list[str], fit: Callable[[Choice], float]) -> Callable[[Choice], float]:
    """A scale that holds along a sweep or through time, so that a softer variant visibly sags more."""
    known: dict[tuple[int, ...], float] = {}

    def scale(choice: Choice) -> float:
        key = tuple(index for dim, index in choice.items() if dim not in steady)
        if key not in known:
            shares = np.linspace(0, 1, 12 if {"time", POSITION} & {*steady} else 3 if steady else 1)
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
        Modes and harmonic motion swing unless it is False. A history plays, and a vehicle travels, if it is True.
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
    played = _played(result) if animate and isinstance(result, xr.Dataset) else []
    spare, shape, steady = _shapes(model, thinned(result) if "time" in played else result, units, *played)
    fitted = _steady(spare, steady, lambda choice: (one := shape(choice)).fitting_scale() * (one.largest > 0))
    given = None if scale is None else float(reals("scale", scale, most_dims=0))

    def draw(choice: Choice) -> Any:
        one = shape(choice)
        moving = one.analysis in ("modal", *COMPLEX) if animate is None else animate
        factor = fitted(choice) if given is None else given
        scene = one.deformed(state_title(one.result), factor, color, moving)
        return picture(scene if played or moving else with_axles_drawn(scene, one, factor))

    return browsable(spare, draw)


def _played(result: xr.Dataset) -> list[str]:
    """The dimension along which it plays as a film, if it has one."""
    if "time" in result.dims:
        return ["time"]
    travels = is_travelled(result) and POSITION in result.dims and analysis_of(result) in ("static", "crossing")
    return [POSITION] * travels


def thinned(result: xr.Dataset, frames: int = 240) -> xr.Dataset:
    return result.isel(time=np.unique(np.linspace(0, result.sizes["time"] - 1, frames).round().astype(int)))


def diagram(
    model: ModelOrAssembly,
    result: xr.Dataset,
    name: str = "moment_z",
    *,
    units: UnitSystem | None = None,
    over: Literal["position"] | None = None,
) -> hv.core.Dimensioned:
    """Draw a section force or a stress on the members, with its peaks. Moments lie on the tension side.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        Any result that `diagrams` takes, or a selection of it.
    name : str, default "moment_z"
        A variable of `diagrams`, such as "axial", "shear_y" or "utilization".
    units : {"SI", "US", "model"}, optional
        The units of the numbers that are shown. By default SI, or US for a model in feet or inches.
    over : "position", optional
        For a static result with a vehicle: the envelope of a section force over all of its positions.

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
    if over is not None:
        return _over_positions(model, result, name, units, over)
    spare, shape, steady = _shapes(model, result, units)
    fitted = _steady(spare, steady, lambda choice: shape(choice).diagram_scale(name))

    def draw(choice: Choice) -> Any:
        one = shape(choice)
        return picture(with_axles_drawn(one.diagram(state_title(one.result), name, fitted(choice)), one, 0))

    return browsable(spare, draw)


def _over_positions(
    model: ModelOrAssembly, result: xr.Dataset, name: str, system: UnitSystem | None, over: Literal["position"]
) -> Any:
    exact = envelope(model, result, over=over)  # which checks the arguments
    if name not in (known := force_names(Problem(model).labels["dof"])):
        raise ModelError(f'name: an envelope is drawn of a section force, but not of "{name}".{suggest(name, known)}')

    def draw(choice: Choice) -> Any:
        state = result.isel(choice)
        drawing = ModelDrawing(own := match_result(model, state)[0], system)
        curves = envelope_curves(own, state, drawing.stations)
        peaks = whole_envelope(own, state) if choice else exact
        depth, title = fitting_depth(drawing, curves, name), f"{state_title(state)}, over all positions"
        forces = ForceDiagram(drawing, name, curves[name].attrs["units"], curves[name].values, peaks)
        return picture(forces.scene(title, depth, is_blank=not depth))

    return browsable(spare_dims(result["displacement"], "node", "dof", POSITION), draw)
