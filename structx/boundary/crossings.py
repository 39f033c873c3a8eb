"""The vehicle that a result of `crossing` keeps, by which section forces and pictures follow from that result."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from structx.arrays import RealArray, label_array
from structx.boundary.axles import with_axles
from structx.boundary.datasets import ModelOrAssembly, analysis_of
from structx.boundary.problem import Problem
from structx.boundary.read_vehicles import positions_to_include, read_axles
from structx.boundary.vehicles import at_positions, without_vehicles
from structx.errors import ModelError, collected_warnings
from structx.mechanics.crossing import Trip, leading_frequency
from structx.mechanics.mode_choice import ModalOptions
from structx.mechanics.paths import MOST_STEPS, spaced_positions
from structx.mechanics.travelling_loads import Pulse
from structx.schema.loads import AXLE, POSITION
from structx.schema.unit_names import Dimension
from structx.schema.units import Units

SPEED, KEPT, CASE = "speed", "vehicle", "crossing"
SAMPLES = 32  # in a cycle, of which the largest is within 0.5 % of its peak


def crossing_positions(model: xr.Dataset, trips: Sequence[Trip], mass: str | None, preload: str | None) -> RealArray:
    """The default ones, for a model that has the axles as its one vehicle. They show each cycle that matters.

    The frequency is that of the first variant, so that the chunks of a sweep agree on them.
    """
    problem = Problem(model)
    problem.use_preload(preload)
    reader, first = problem.reader, problem.sweep.first
    with collected_warnings():  # the analysis gives them
        system = problem.system(first, problem.mass_model(mass) == "lumped", dashpots=False)
        frequency = leading_frequency(system, [axles for axles, _ in read_axles(reader, first, system.frame)])
    notable, _ = positions_to_include(reader, with_sides=False)
    step = max(own.max(initial=0.0) for own in notable) / MOST_STEPS
    step = max(step, min(trip.speed for trip in trips) / (SAMPLES * frequency)) if frequency else np.inf
    for trip in (trip for trip in trips if trip.pulse.pace):  # a walker's harmonics are shown however many they are
        step = min(step, trip.speed / (SAMPLES / 2 * trip.pulse.pace * max(2, len(trip.pulse.amplitudes))))
    return spaced_positions(notable, step, most=100 * MOST_STEPS)


def kept_vehicle(
    problem: Problem,
    paths: dict[str, float],
    behind: xr.DataArray,
    force: xr.DataArray,
    pulse: Pulse,
    options: ModalOptions,
) -> dict[str, str]:
    """For the result's attributes: what it takes to draw it, to describe it and to solve it again.

    The `pulse` is that of its first speed.
    """
    kept: dict[str, object] = {"paths": paths, "units": [problem.units.length, problem.units.force]}
    for name, own in (("behind", behind), ("force", force)):
        coords = {dim: {"dims": dim, "data": own[dim].values.tolist()} for dim in own.indexes}
        kept[name] = {"dims": own.dims, "data": own.values.tolist(), "coords": coords}
    kept |= {
        "pace": float(pulse.pace),
        "harmonics": np.transpose([pulse.amplitudes, np.degrees(pulse.phases)]).tolist(),
    }
    kept |= {"modes": options.count, "ratios": None if options.ratios is None else options.ratios.squeeze().tolist()}
    frame = problem.frame(problem.sweep.first)
    kept["off_members"] = np.delete(frame.nodes, frame.elements.ends).tolist()
    return {KEPT: json.dumps(kept)}


def kept_of(result: xr.Dataset) -> dict[str, Any]:
    if KEPT not in result.attrs:
        raise ModelError(f'This crossing has lost its attribute "{KEPT}". Pass the result itself, or a selection.')
    return dict(json.loads(result.attrs[KEPT]))


def kept_axles(result: xr.Dataset, units: Units) -> tuple[xr.DataArray, xr.DataArray]:
    """Their distances and their forces. The result may have been converted to these `units` since."""
    kept = kept_of(result)
    behind, force = (xr.DataArray.from_dict(kept[name]).transpose(..., AXLE) for name in ("behind", "force"))
    if (given := Units(*kept["units"])) == units:
        return behind, force
    longer, stronger = (given.size_of(own) / units.size_of(own) for own in (Dimension(length=1), Dimension(force=1)))
    return behind * float(longer), force * float(stronger)


def on_the_deck(result: xr.Dataset) -> xr.Dataset:
    """Without the nodes that no member touches, such as the mass of a damper; unless it has no others."""
    if "node" not in result.dims or (is_off := result["node"].isin(kept_of(result)["off_members"]).values).all():
        return result
    return result.isel(node=~is_off)


def is_crossing(result: object) -> bool:
    return isinstance(result, xr.Dataset) and analysis_of(result) == "crossing"


def as_transient(model: ModelOrAssembly, result: xr.Dataset) -> tuple[ModelOrAssembly, xr.Dataset]:
    """A crossing as the history of one case, and the model with that case's axles where they are at each time.

    Any other result is given back as it is.
    """
    if not is_crossing(result) or not isinstance(model, xr.Dataset):
        return model, result
    if POSITION not in result.coords:
        raise ModelError(
            "This crossing has no position: extremes over time do not occur together, so they are no state of the "
            "structure. Pass the result itself and take the maximum afterwards, or select without drop=True."
        )
    case = CASE
    while case in model["case"].values or case in model["load_case"].values:
        case += "'"
    loaded = with_axles(without_vehicles(model), case, kept_of(result)["paths"], *kept_axles(result, Units.of(model)))
    labels = {"case": ((), label_array(case)), "analysis": ((), label_array("transient"))}
    return at_positions(loaded, np.atleast_1d(result[POSITION].values)), result.assign_coords(labels)
