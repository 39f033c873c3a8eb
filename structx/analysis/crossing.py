"""The motion of a structure as a vehicle or a walker crosses it."""

from __future__ import annotations  # so that help() shows the names of the types

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx.arrays import RealArray, label_array
from structx.boundary.argument_types import AxlePairs, MassModel, NodeNames, Paths
from structx.boundary.arguments import modal_options, node_positions, reals
from structx.boundary.axles import with_axles
from structx.boundary.crossings import SPEED, crossing_positions, kept_vehicle
from structx.boundary.labels import as_label
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants, dynamic_problem
from structx.boundary.read_vehicles import read_axles
from structx.boundary.vehicles import (
    at_positions,
    cases_with_vehicles,
    given_positions,
    position_labels,
    without_vehicles,
)
from structx.errors import WARNINGS, ModelError, as_attribute, noted_warnings
from structx.linalg.stack import Unstackable
from structx.mechanics.crossing import Trip, cross
from structx.mechanics.mode_choice import ModalOptions
from structx.mechanics.model_checks import refuse_loss_factors
from structx.mechanics.travelling_loads import Pulse
from structx.schema.loads import CROSSING_SPEED, POSITION
from structx.schema.results import RESULTS
from structx.schema.units import Units
from structx.tables.axles import axle_numbers, shared_paths

WALKING = (0.4, 0.1, 0.1)
"""The harmonics of a walker's force, as shares of the weight."""
_AXLES = "\0axles"  # a load case that no model has, so that no preload takes it
_TRIP = "\0trip"  # and a dimension that no sweep has


def crossing(
    model: xr.Dataset,
    path: Paths,
    axles: AxlePairs,
    speed: ArrayLike,
    positions: ArrayLike | None = None,
    modes: int | None = None,
    damping_ratio: ArrayLike | None = None,
    nodes: NodeNames | None = None,
    *,
    pace: ArrayLike | None = None,
    harmonics: Sequence[float | Sequence[float]] | None = None,
    mass: MassModel | None = None,
    preload: str | None = None,
) -> xr.Dataset:
    """The motion from rest as some forces alone cross the structure at a steady speed.

    It chooses its own steps and modes: displacements are right to 0.1 % of their peak, and reactions to 1 % of an
    axle's force. It warns where the peak acceleration rests on modes that the model gives only roughly.

    Parameters
    ----------
    model : Dataset
        A model with mass. Its own loads and vehicles do not act. An assembly is refused.
    path : str, list of str or dict
        Members end to end, in the order of travel, by their names, groups or patterns. For girders side by side, a
        dict gives each path its share of the forces.
    axles : list of pairs
        Each axle's distance behind the first, and its downward force. Either may carry a unit, or be a DataArray.
    speed : float or array_like
        In the model's length per s. A list makes a dimension `speed`.
    positions : array_like, optional
        The first axle's distances along the path at which the result is given. Those past the end give the free
        vibration. By default from 0 until the last axle leaves, and close enough to show the vibration.
    modes : int, optional
        How many modes to keep, without a correction for the rest. By default enough, with one.
    damping_ratio : float or array_like, optional
        One ratio, or one for each mode. It replaces the model's damping.
    nodes : str or list of str, optional
        The nodes that the result holds, by their names, groups or patterns. By default all.
    pace : float or array_like, optional
        For a walker: steps per s, or one such number for each speed. The forces then pulse, by the factor
        `1 + sum(a_n sin(2 pi n pace t - phase_n))`.
    harmonics : list, optional
        With a `pace`: a_1, a_2 and so on, by default 0.4, 0.1 and 0.1. Each may be a pair, with its phase in degrees.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.
        The result is the motion about that state.

    Returns
    -------
    Dataset
        `displacement`, `velocity`, `acceleration`, `absolute_acceleration` and `reaction` (position, node, dof), with
        a coordinate `time`, and the factor on the forces as `history`. With springs, `spring_force`; with links or
        equations, `link_force`.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")
    >>> slow = sx.crossing(crane, "3", [(0, 1000)], speed=0.001, positions=[2], damping_ratio=0.05)
    >>> slow.reaction.sel(node="1", dof="rz").round().item()  # the force, times 2 m
    2000.0
    """
    if isinstance(model, xr.DataTree):
        raise ModelError("crossing takes a model, not an assembly: reduced parts lack the shapes that axles call for.")
    if as_label(preload) in cases_with_vehicles(model):
        raise ModelError(f'preload: the case "{preload}" has a vehicle, so it is no one state to vibrate about.')
    model, speeds = without_vehicles(model), _speeds(speed)
    trips = [Trip(*own) for own in zip(speeds.ravel().tolist(), _pulses(pace, harmonics, speeds.size), strict=True)]
    options, problem = modal_options("modal", modes, damping_ratio, False), Problem(model)
    problem.use_preload(preload)  # which is checked while the model has its own cases only
    with noted_warnings() as messages:
        behind, force = axle_numbers(axles, problem.units)
    taken = {*problem.sweep.sizes, *problem.sweep.coords, *behind.dims, *force.dims}
    for name in taken & {POSITION, *[SPEED] * speeds.ndim, *["pace"] * np.iterable(pace)}:
        raise ModelError(f'This crossing runs along "{name}", as the model does. Rename the swept parameter.')

    paths = shared_paths(problem, path)
    loaded = at_positions(with_axles(model, _AXLES, paths, behind, force), np.zeros(1)).isel({POSITION: 0}, drop=True)
    where = crossing_positions(loaded, trips, mass, preload) if positions is None else given_positions(positions)
    if where.min() < 0:
        raise ModelError(f"positions: a crossing starts at 0, so none can be {where.min():g}.")
    result = _solved(loaded, trips, where, options, nodes, mass, preload)
    result = _with_trips(result, trips, speeds.ndim > 0, np.iterable(pace))
    result.attrs |= kept_vehicle(problem, paths, behind, force, trips[0].pulse, options)
    result.attrs |= as_attribute([*messages, result.attrs.get(WARNINGS, "")])
    return result


@lazily
def _solved(
    model: xr.Dataset,
    trips: list[Trip],
    positions: RealArray,
    options: ModalOptions,
    nodes: NodeNames | None,
    mass: MassModel | None,
    preload: str | None,
) -> xr.Dataset:
    """Along `_TRIP` and `position`, for a model that has the axles as its one vehicle."""
    problem = dynamic_problem(Problem(model), preload)
    mass_model, own_damping = problem.mass_model(mass), options.ratios is None
    chosen = np.arange(problem.count("node")) if nodes is None else node_positions(problem, nodes)

    def kernel(variants: Variants) -> dict[str, RealArray]:
        frame = variants.system.frame
        if own_damping:
            refuse_loss_factors(frame, problem.labels["element"], "a damping_ratio")
        on_paths = [axles for axles, _ in read_axles(problem.reader, variants.block, frame)]
        if max(len(own) for axles in on_paths for own in (axles.behind, axles.force)) > 1:
            raise Unstackable
        found = cross(variants.system, on_paths, trips, positions, options, frame.dof_numbers(chosen))
        shape = (1, len(trips), len(positions), len(chosen), frame.dofs_per_node)
        return {name: own[None] if name == "spring_force" else own.reshape(shape) for name, own in found.items()}

    numbers = 6.0 * len(trips) * len(positions) * len(chosen) * problem.count("dof")
    way_out = "Limit the output with nodes=, or use fewer speeds or positions."
    arrays = problem.run(kernel, mass_model, numbers, stack=False, dashpots=own_damping, way_out=way_out)
    arrays["absolute_acceleration"] = arrays["acceleration"].copy()
    dims = {name: ("spring",) if name == "spring_force" else ("node", "dof") for name in arrays}
    labelled = {name: ((_TRIP, POSITION, *dims[name]), values) for name, values in arrays.items()}
    coords = {
        POSITION: position_labels(positions, problem.units),
        "damping_model": ((), label_array("model" if own_damping else "ratio")),
    }
    return problem.label(labelled, "crossing", mass_model, coords, None if nodes is None else chosen)


def _with_trips(result: xr.Dataset, trips: list[Trip], is_list: bool, each_has_a_pace: bool) -> xr.Dataset:
    """With the times and the factors, and with `speed` as a dimension where that is a list."""
    units, speeds = Units.of(result), np.array([trip.speed for trip in trips])
    times, dims = result[POSITION].values / speeds[:, None], (_TRIP, POSITION)
    factors = [trip.pulse.at(own) for trip, own in zip(trips, times, strict=True)]
    result = result.assign(history=(dims, factors, units.attrs(RESULTS["history"])))
    result = result.assign_coords(time=(dims, times, {"long_name": "time", "units": "s"}))
    if each_has_a_pace:
        paces = [trip.pulse.pace for trip in trips]
        result = result.assign_coords(pace=(_TRIP, paces, {"long_name": "pace", "units": "Hz"}))
    if not is_list:
        return result.isel({_TRIP: 0})
    return result.rename({_TRIP: SPEED}).assign_coords({SPEED: (SPEED, speeds, units.attrs(CROSSING_SPEED))})


def _speeds(given: ArrayLike) -> RealArray:
    speeds = reals("speed", given, negative=True)
    if (speeds <= 0).any():
        raise ModelError(f"speed: it must be positive, but is {speeds.min():g}. To go the other way, reverse the path.")
    if len(np.unique(speeds)) < speeds.size:
        raise ModelError("speed: a value is listed twice.")
    return speeds


def _pulses(pace: ArrayLike | None, harmonics: Any, count: int) -> list[Pulse]:
    if pace is None:
        if harmonics is not None:
            raise ModelError("harmonics: they need a pace, in steps per s.")
        return [Pulse(0.0, np.zeros(0), np.zeros(0))] * count
    paces = reals("pace", pace)
    if not paces.all() or (paces.ndim and len(paces) != count):
        raise ModelError(f"pace: expected a positive number, or one for each speed, but got {pace!r:.60}.")
    listed = WALKING if harmonics is None else harmonics if np.iterable(harmonics) else [harmonics]
    terms = [np.atleast_1d(reals("harmonics", own, negative=True)) for own in listed]
    if not terms or max(map(len, terms)) > 2:
        raise ModelError("harmonics: expected a share of the force for each, or a pair of that and a phase in degrees.")
    amplitudes, degrees = np.array([np.append(own, 0)[:2] for own in terms]).T
    return [Pulse(own, amplitudes, np.radians(degrees)) for own in np.broadcast_to(paces, count)]
