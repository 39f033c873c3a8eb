"""A vehicle at each of its positions along a path."""

from __future__ import annotations  # so that help() shows the names of the types

from typing import TypeVar, cast

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx.boundary.argument_types import AxlePairs, Paths
from structx.boundary.axles import with_axles
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import as_label
from structx.boundary.problem import Problem
from structx.boundary.read_vehicles import default_positions
from structx.boundary.vehicles import given_positions, placed, vehicle_cases
from structx.errors import ModelError
from structx.schema.loads import DEFAULT_CASE, POSITION, VEHICLE_POSITION
from structx.schema.registry import LOAD_VARIABLES, VARIABLES, holds
from structx.tables.axles import axle_numbers, shared_paths

Model = TypeVar("Model", bound=ModelOrAssembly)


def moving_load(
    model: Model,
    path: Paths,
    axles: AxlePairs = ((0, 1),),
    positions: ArrayLike | None = None,
    case: str = "vehicle",
) -> Model:
    """The model with a vehicle, whose axles are swept along `position`.

    `static`, `diagrams`, `envelope` and the plots take it, and keep `position`. All positions share one factorisation.
    The default axle gives influence lines.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts. Vehicles that it has already share the positions.
    path : str, list of str or dict
        Members end to end, in the order of travel, by their names, groups or patterns. A path of one member runs from
        its start. For girders side by side, a dict gives each path its share, as in {"left *": 0.5, "right *": 0.5}.
    axles : list of pairs, default ((0, 1),)
        Each axle's distance behind the first, and its downward force. Either may carry a unit, or be a DataArray.
    positions : array_like, optional
        The first axle's distances along the members. By default from 0 until the last axle leaves, with every one that
        puts an axle on a member's end, and just before and past a beam's end.
    case : str, default "vehicle"
        The load case that takes the axles. It may have other loads, and be part of combinations.

    Returns
    -------
    Dataset or DataTree
        A copy, swept along `position`.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.moving_load(sx.example("jib_crane"), "3", positions=[0, 0.5, 2])  # a trolley on the jib
    >>> sx.static(crane).reaction.sel(case="vehicle", node="1", dof="rz").values.round(9) + 0
    array([0. , 0.5, 2. ])
    """
    problem = Problem(model)
    name = _case_name(model, problem, case)
    behind, force = axle_numbers(axles, problem.units)
    taken: set[object] = {*behind.dims, *force.dims} | (
        {*problem.sweep.sizes, *problem.sweep.coords} - _own_sweep(model)
    )
    if POSITION in taken:
        raise ModelError(f'moving_load sweeps along "{POSITION}", as the model does. Rename the swept parameter.')
    paths = shared_paths(problem, path)

    loaded = placed(_with_vehicle(model, name, paths, behind, force), np.zeros(1))
    needed = default_positions(Problem(loaded).reader)  # which checks the path in every variant
    loaded = placed(loaded, needed if positions is None else given_positions(positions))
    loaded.encoding = dict(model.encoding)
    return cast(Model, loaded)


def _with_vehicle(
    model: ModelOrAssembly, case: str, paths: dict[str, float], behind: xr.DataArray, force: xr.DataArray
) -> ModelOrAssembly:
    if isinstance(model, xr.DataTree):  # its first part keeps it
        parts = {name: part.to_dataset() for name, part in model.children.items()}
        first = next(iter(parts))
        parts[first] = with_axles(parts[first], case, paths, behind, force)
        return xr.DataTree.from_dict({"/": xr.Dataset(attrs=model.attrs), **parts})
    loaded = with_axles(model, case, paths, behind, force)
    is_only_case = _has_no_loads(model) and case != DEFAULT_CASE
    return loaded.drop_sel(load_case=DEFAULT_CASE, case=DEFAULT_CASE) if is_only_case else loaded


def _own_sweep(model: xr.Dataset | xr.DataTree) -> set[str]:
    return {POSITION, VEHICLE_POSITION.name} if vehicle_cases(model) else set()


def _case_name(model: xr.Dataset | xr.DataTree, problem: Problem, case: object) -> str:
    name = None if isinstance(case, bool) else as_label(case)
    if not name:
        raise ModelError(f"case: expected the name of a load case, but got {case!r:.60}.")
    if name in problem.reader.combinations(problem.sweep.first):
        raise ModelError(f'case: "{name}" is a combination. Name one of its load cases, or a new one.')
    if name in vehicle_cases(model):
        raise ModelError(f'case: the model has a vehicle "{name}" already. Give this one another name.')
    return name


def _has_no_loads(data: xr.Dataset) -> bool:
    """Whether its one load case is the empty one that a model without loads is given."""
    if any(data[dim].values.ravel().tolist() != [DEFAULT_CASE] for dim in ("load_case", "case")):
        return False
    held = {name for name in VARIABLES if holds(data, name) and (name in LOAD_VARIABLES or "mass_source" in name)}
    return held == {"nodal_load"} and not data["nodal_load"].any()
