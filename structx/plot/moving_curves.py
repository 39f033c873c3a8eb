"""The public plots of what a vehicle does, against its position and its speed."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from structx.boundary.crossings import SPEED, is_crossing, on_the_deck
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import as_label
from structx.boundary.vehicles import cases_with_vehicles
from structx.errors import ModelError, listing, suggest
from structx.io.formatter import Formatter, UnitSystem
from structx.io.moving_summary import peak_accelerations, vertical_dof
from structx.io.tabular import titled, unit_of
from structx.plot.browsing import Choice, browsable, spare_dims, state_title
from structx.plot.charts import against, chart, quantity
from structx.plot.influence import influence, place_in_words
from structx.schema.loads import POSITION
from structx.schema.units import Units


def influence_line(
    model: ModelOrAssembly,
    result: xr.Dataset,
    name: str,
    place: str,
    at: float | None = None,
    *,
    units: UnitSystem | None = None,
) -> hv.core.Dimensioned:
    """Draw a motion or a force against the position of a vehicle.

    Parameters
    ----------
    model : Dataset or DataTree
        A model with a vehicle, or the model of a crossing.
    result : Dataset
        Its result of `static` or `crossing`. Cases without a vehicle are left out.
    name : str
        A variable of the result, such as "reaction"; or a section force, such as "moment_z".
    place : str
        A node and a dof, as in "B:uy"; a spring, for its force; or a member, for a section force.
    at : float, optional
        For a section force: the distance from the member's start. By default its middle.
    units : {"SI", "US", "model"}, optional
        The units of the ordinates. By default SI, or US for a model in feet or inches.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as the cases or a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.moving_load(sx.example("jib_crane"), "3")
    >>> figure = sx.plot.influence_line(crane, sx.static(crane), "moment_z", "3", at=0.5)
    """
    place = as_label(place) or ""
    line = influence(model, result, name, place, at)
    if "case" in line.dims and (moving := line["case"].isin(cases_with_vehicles(model))).any():
        line = line.isel(case=moving.values)
    formatter, length = Formatter.of(Units.of(result), units), unit_of(result[POSITION])

    def draw(choice: Choice) -> Any:
        curve = formatter.scaled(line.isel(choice))
        state = state_title(curve.drop_vars(["node", "dof", "spring"], errors="ignore"))
        title = place_in_words(name, place, at, length) + f"; {state[0].lower()}{state[1:]}" * (state != "State")
        labels = titled("position of the first axle", length), quantity(curve)
        return chart({"model": against(curve, POSITION)}, labels, title=title, height=320)

    return browsable(spare_dims(line, POSITION), draw)


def peak_acceleration(
    result: xr.Dataset, dof: str | None = None, *, units: UnitSystem | None = None
) -> hv.core.Dimensioned:
    """Draw the peak acceleration of a crossing against its speed; or against its pace, where each speed has its own.

    Parameters
    ----------
    result : Dataset
        The result of `crossing` at several speeds. The peak is over those of its nodes that lie on members.
    dof : str, optional
        By default the vertical one.
    units : {"SI", "US", "model"}, optional
        The units of the accelerations. By default SI, or US for a model in feet or inches.

    Returns
    -------
    HoloViews object
        Any spare dimension, such as a sweep, becomes a widget.

    Examples
    --------
    >>> import structx as sx
    >>> beam = sx.example("tuned_absorber")
    >>> figure = sx.plot.peak_acceleration(sx.crossing(beam, "a, b", [(0, 1e4)], [20, 40, 60], nodes="middle"))
    """
    if not is_crossing(result) or SPEED not in result.dims or "acceleration" not in result:
        raise ModelError("peak_acceleration takes the result of crossing, with a list of speeds.")
    if dof is not None and dof not in (known := result["dof"].values.tolist()):
        raise ModelError(f'The result has no dof "{dof}".{suggest(dof, known)}')
    peaks = peak_accelerations(result, dof or vertical_dof(result))
    formatter, labels = Formatter.of(Units.of(result), units), np.ravel(on_the_deck(result)["node"])
    nodes = f"Highest of {len(labels)} nodes" if len(labels) > 3 else f"At {listing(labels)}"

    def draw(choice: Choice) -> Any:
        curve = formatter.scaled(peaks.isel(choice))
        state = state_title(curve.drop_vars(["node", "dof"], errors="ignore"))
        return peak_chart({"model": curve}, nodes if state == "State" else f"{nodes}; {state}", height=320)

    return browsable(spare_dims(peaks, SPEED), draw)


def peak_chart(curves: dict[str, xr.DataArray | None], title: str, **options: Any) -> Any:
    first = next(iter(curves.values()))
    assert first is not None
    along = "pace" if "pace" in first.coords else SPEED
    series = {name: against(own, along) for name, own in curves.items()}
    return chart(series, (titled(along, unit_of(first[along])), quantity(first)), title=title, dots=True, **options)
