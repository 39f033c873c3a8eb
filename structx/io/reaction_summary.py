"""Reactions for people: their balance against the loads, and their envelope."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly, option_of
from structx.boundary.governing import over_positions
from structx.boundary.labels import lookup
from structx.boundary.problem import Problem
from structx.boundary.vehicles import cases_with_vehicles, is_travelled
from structx.io.formatter import Formatter, as_text, heading_of
from structx.io.static_summary import governing_position
from structx.io.tabular import NOISE, keys, unit_of
from structx.mechanics.frame import DOFS
from structx.mechanics.geometry import rigid_motions
from structx.mechanics.system import System
from structx.schema.declaration import AXES

UNSTRAINED = 1e-12  # of the force that the softest dof would take for the largest motion


def without_rounding(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """One variant of a static result, with no forces in the cases whose supports move it without straining it."""
    problem = Problem(model)
    frame = problem.frame(problem.sweep.first)
    stiffness = System(frame, lumped=True).unconstrained.scale("stiffness")[0] / frame.dof_lengths[0] ** 2
    lengths = xr.DataArray(frame.dof_lengths[0, : frame.dofs_per_node], {"dof": list(frame.dof_names)})
    motion, force = (result[name].reset_coords(drop=True) for name in ("displacement", "internal_force"))
    floor = (
        UNSTRAINED
        * stiffness[stiffness > 0].min(initial=np.inf if stiffness.any() else 0)
        * abs(motion * lengths).max(["node", "dof"])
    )
    force = abs(force) + abs(result["reaction"].variable) + abs(result["applied_load"].variable)
    strains = (force / lengths).max(["node", "dof"]) >= floor
    forces = [
        name for name in ("reaction", "internal_force", "end_force", "spring_force", "link_force") if name in result
    ]
    return result.assign({name: result[name].where(strains, 0.0) for name in forces})


def resultants(model: ModelOrAssembly, result: xr.Dataset) -> xr.DataArray:
    """(..., sum, dof), about the origin, for one variant: of the reactions, the loads and all else; and the total."""
    problem, reaction = Problem(model), result["reaction"].transpose(..., "node", "dof")
    nodes, dofs = (
        lookup(problem.labels["node"], result["node"].values),
        [DOFS.index(own) for own in result["dof"].values],
    )
    xyz = np.stack([problem.reader.get(axis, problem.sweep.first)[0, nodes] for axis in AXES], axis=-1)
    rigid = rigid_motions(xyz)[:, dofs][..., dofs]

    def forces(name: str) -> RealArray:
        return np.asarray(result.variables[name].set_dims(reaction.sizes).values)

    def summed(values: RealArray, motions: RealArray = rigid) -> RealArray:
        """Their work on each rigid motion."""
        return np.tensordot(values, motions, 2)

    sums = {"Σ reactions": summed(reaction.values), "Σ loads": summed(forces("applied_load"))}
    sizes = summed(abs(reaction.values) + abs(forces("applied_load")), abs(rigid))
    noise = 10 * NOISE * sizes.max(axis=-1, keepdims=True)
    # Forces gain moments as they move. A spring or a link without an arm passes a force, but not its moment.
    gained = -summed(forces("internal_force")) * (np.array(dofs) >= 3)
    if "link_force" in result and (abs(of_links := summed(forces("link_force"))) > noise).any():
        sums["Σ links"] = of_links
    if option_of(result, "second_order"):
        sums["Σ P-Δ"] = gained
    elif "spring_force" in result and (abs(gained) > noise).any():
        sums["Σ springs"] = gained
    each = np.stack([*sums.values(), sum(sums.values())], axis=-2)
    each = np.where(abs(each) >= noise[..., None], each, 0)
    states = reaction.dims[:-2]
    labels: dict[Hashable, Any] = {dim: reaction[dim].variable for dim in states if dim in reaction.coords}
    labels |= {"sum": [*sums, "balance"], "dof": result["dof"].values}
    return xr.DataArray(each, labels, (*states, "sum", "dof"), "reaction", reaction.attrs)


def restraint_bounds(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """The variables that an envelope with a spectrum has for reactions and springs, over a static result's cases."""
    found = xr.Dataset()
    for name in (name for name in ("reaction", "spring_force") if name in result):
        for extreme, sign in (("max", 1), ("min", -1)):
            own = result[name].isel((sign * result[name]).argmax(["case"]))
            found[f"{name}_{extreme}"], found[f"{name}_{extreme}_case"] = own.drop_vars("case"), own["case"].variable
    return over_positions(found, cases_with_vehicles(model)) if is_travelled(found) else found


def bounds_table(bounds: xr.Dataset, name: str, formatter: Formatter) -> pd.DataFrame:
    """Of `reaction` or `spring_force`: a row for each that is not 0 throughout, with its extremes and cases."""
    high, low = bounds[f"{name}_max"].rename(name), bounds[f"{name}_min"]
    dofs = high["dof" if name == "reaction" else "spring_dof"].broadcast_like(high).values.ravel()
    units, values = np.array([unit_of(high, dof) for dof in dofs]), np.stack([high.values.ravel(), low.values.ravel()])
    rows = as_text(keys(high.drop_vars(["case", "spring_dof"], errors="ignore")))
    if name == "reaction":
        rows["reaction"] = [heading_of(high, dof) for dof in rows.pop("dof")]
    else:
        rows["dof"] = dofs
    values, shown = np.where(abs(values) < NOISE * abs(values).max(), 0, values), units.astype(object)
    for unit in set(units):
        own = values[:, units == unit]
        scale = formatter.scale(unit, own)
        values[:, units == unit] = formatter.rounded(own, abs(own).max()) * scale.factor
        shown[units == unit] = scale.unit
    rows["unit"] = shown
    for extreme, own, mark in zip(("max", "min"), values, ("", " "), strict=True):
        rows[extreme], rows["case" + mark] = own, bounds[f"{name}_{extreme}_case"].values.ravel()
        rows = rows.assign(**governing_position(bounds, f"{name}_{extreme}", mark))
    return rows[values.any(axis=0)]
