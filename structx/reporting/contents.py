"""Which results a report holds, and whether they are its model's."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, cast

import numpy as np
import xarray as xr

from structx.analysis.buckling import buckling
from structx.analysis.crossing import crossing
from structx.analysis.damped_modal import damped_modal
from structx.analysis.modal import modal
from structx.analysis.static import static
from structx.boundary.argument_types import MassModel
from structx.boundary.cases import with_cases
from structx.boundary.crossings import is_crossing, kept_axles, kept_of
from structx.boundary.datasets import ModelOrAssembly, analysis_of, each_dataset, option_of, select_variants
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.boundary.selection import APART
from structx.boundary.vehicles import is_travelled, parked, travelled_by, without_vehicles
from structx.errors import ModelError, NoMassError, collected_warnings, listing
from structx.io.moving_summary import speeds_of
from structx.schema.loads import POSITION, VEHICLE_POSITION
from structx.schema.registry import holds
from structx.schema.results import OWN_DIMS
from structx.schema.units import Units

_NEEDED = {
    "static": ["displacement", "reaction", "applied_load", "internal_force"],
    "modal": ["displacement", "natural_frequency", "effective_mass", "total_mass"],
    "response_spectrum": ["displacement", "reaction", "base_shear", "captured_mass"],
    "buckling": ["displacement", "load_factor"],
    "harmonic": ["displacement", "absolute_acceleration", "reaction"],
    "transient": ["displacement", "absolute_acceleration", "reaction"],
    "damped_modal": ["displacement", "eigenvalue", "natural_frequency", "damped_frequency", "damping_ratio"],
    "frf": ["receptance"],
    "measured": ["receptance"],
    "mac": ["mac"],
    "random_response": [
        "psd",
        "displacement_rms",
        "absolute_acceleration_rms",
        "absolute_acceleration_psd",
        "reaction_rms",
    ],
    "crossing": ["displacement", "acceleration", "reaction"],
}
AGREE = 1e-3  # of the largest value: loose enough for a result of the model in parts


def lowest_modes(model: ModelOrAssembly, count: int = 10, mass: MassModel | None = None) -> list[xr.Dataset]:
    """None, if no mass can move."""
    with suppress(NoMassError):
        return [modal(model, count, mass)]
    return []


def compared_designs(given: object, taken: str) -> dict[str, list[Any]]:
    """The argument `compare`: by name, a model and then its results."""
    expected = 'compare: expected a name with a model and then its results, as in {"No damper": (bare, modes)}'
    if given is None:
        return {}
    if not isinstance(given, Mapping) or isinstance(given, xr.Dataset | xr.DataTree):
        raise ModelError(f"{expected}, but got a {type(given).__name__}.")
    designs = {name: list(own) if isinstance(own, list | tuple) else [own] for name, own in given.items()}
    for name, own in designs.items():
        if not isinstance(name, str) or name.strip() in ("", taken):
            raise ModelError(f"compare: {name!r:.60} cannot be the name of another design.")
        if not own or not isinstance(own[0], xr.Dataset | xr.DataTree):
            raise ModelError(f'{expected}, but "{name}" does not start with a model.')
    return designs


def of_one_variant(model: ModelOrAssembly, results: Sequence[xr.Dataset]) -> tuple[ModelOrAssembly, list[xr.Dataset]]:
    """In memory, and with any vehicles at all of their positions."""
    for result in results:
        if isinstance(result, xr.Dataset) and is_travelled(result):  # each result may have positions of its own
            result = result.drop_dims(POSITION, errors="ignore").drop_vars(POSITION, errors="ignore")
        model = match_result(model, result, broadcast=True, keep_vehicles=True)[0]
    sizes = Problem(parked(model)).sweep.sizes
    for dim in (dim for dim, size in sizes.items() if size > 1):
        raise ModelError(
            f'A report is of one variant, but the model is swept over "{dim}". Select one value of it, '
            f"as with .isel({dim}=0), or give --set one."
        )
    model = each_dataset(select_variants(model, dict.fromkeys(sizes, 0), sizes), xr.Dataset.compute)
    found = [match_result(_model_of(model, own), own)[2].compute() for own in results]
    return model, [_with_dims(_without_its_model(model, own)) for own in found]


def _without_its_model(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """A command's file holds the model that was solved too, which must be this one."""
    names = [str(name) for name in result.data_vars if holds(result, name)]
    for name in (name for name in names if name != VEHICLE_POSITION.name and isinstance(model, xr.Dataset)):
        if name not in model or not xr.apply_ufunc(np.isclose, model[name], result[name], 1e-9, 0, join="inner").all():
            raise ModelError(
                f"report: the {analysis_of(result)} result is of a model with another {name}. Solve again."
            )
    bare = result.drop_vars(names)
    used = {dim for own in bare.data_vars.values() for dim in own.dims}
    return bare.drop_dims(set(bare.dims) - used) if names else bare


def _model_of(model: ModelOrAssembly, result: xr.Dataset) -> ModelOrAssembly:
    if is_travelled(result) and not is_crossing(result):
        return travelled_by(model, result)
    return without_vehicles(parked(model))


def _with_dims(result: xr.Dataset) -> xr.Dataset:
    """A selection of one case, mode, frequency or time gets its dimension back."""
    if is_derived(result):
        return result
    analysis, dims = analysis_of(result), ["case", "mode", "frequency", "time"]
    if is_crossing(result) and POSITION not in result.dims:
        raise ModelError("report takes a crossing with its positions, but this one is a single instant.")
    if is_travelled(result) and analysis in ("static", "buckling"):
        dims.append(POSITION)
    elif is_travelled(result) and POSITION in result.dims and not is_crossing(result):
        raise ModelError(f"report: the {analysis} result varies with a vehicle's position. Select one.")
    dims += OWN_DIMS["frf"] if analysis in ("frf", "measured") else ()
    return result.expand_dims([name for name in dims if name in result.coords and not result[name].ndim])


def is_derived(result: xr.Dataset) -> bool:
    """Whether it is an envelope or drifts."""
    return "member_name" in result.dims and ("drift" in result or "axial_max" in result)


def require_own(model: ModelOrAssembly, result: xr.Dataset) -> None:
    """A checker takes the tables for the cause of the results, so those that can be are solved again and compared."""
    model = _model_of(model, result)
    analysis, problem = analysis_of(result), Problem(model)
    if is_derived(result):
        if not np.isin(result["member_name"].values, problem.frame(problem.sweep.first).members).all():
            raise ModelError("report: an envelope or drifts name members that the model lacks.")
        return
    if analysis not in _NEEDED or not set(_NEEDED[analysis]) <= set(result.data_vars):
        kinds = listing([*_NEEDED, "envelope", "drift"], 20, "or")
        raise ModelError(f"report takes whole results of {kinds}, but one holds only {listing(result.data_vars)}.")
    for dim in {"case", "node", "element", "spring"} & set(map(str, result.dims)) if analysis != "measured" else ():
        for label in np.setdiff1d(result[dim].values, problem.labels[dim]):
            raise ModelError(f'report: the {analysis} result has the {dim} "{label}", which the model lacks.')
    if is_crossing(result):
        result = _about_its_peak(result)
    with collected_warnings():
        again = _solved_again(model, result)
    for name in again.data_vars:
        given, found = (own.fillna(0) for own in xr.align(result[name], again[name], join="left"))
        within = [dim for dim in ("node", "dof", *[POSITION] * is_crossing(result)) if dim in found.dims]
        if (abs(given - found).max(within) > AGREE * abs(found).max(within) + 1e-9 * abs(found).max()).any():
            raise ModelError(
                f"report: the {analysis} result is not this model's, which gives another {name}. Solve again."
            )


def _solved_again(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """The variables to compare. A spectrum's result is checked wherever something is derived from it."""
    analysis, mass = analysis_of(result), cast(MassModel | None, analysis_of(result, "mass_model"))
    mass = mass if isinstance(model, xr.Dataset) else None
    if analysis in ("modal", "damped_modal") and result.sizes["mode"]:
        count, preload = int(result["mode"].max()), option_of(result, "preload_case")
        solve = modal if analysis == "modal" else damped_modal
        return solve(model, count, mass, preload=preload)[["natural_frequency"]]
    if analysis == "crossing" and isinstance(model, xr.Dataset):
        return _crossed_again(model, result, mass)
    if analysis not in ("static", "buckling"):
        return xr.Dataset()
    model = with_cases(model, result["case"].values.tolist())
    if analysis == "static":
        return static(model, mass, second_order=bool(option_of(result, "second_order")))[["displacement", "reaction"]]
    count, torsion = int(result["mode"].max()), bool(option_of(result, "buckling_kind"))
    return buckling(model, count, mass, torsion=torsion)[["load_factor"]]


def _about_its_peak(result: xr.Dataset) -> xr.Dataset:
    """Of a crossing: the speed that moves the structure most, at that position and at its last."""
    sizes = abs(result["displacement"]).max(
        [dim for dim in ("node", "dof") if dim in result.coords and result[dim].ndim]
    )
    place = dict(zip(sizes.dims, np.unravel_index(sizes.values.argmax(), sizes.shape), strict=True))
    return result.isel(place | {POSITION: np.unique([place[POSITION], result[POSITION].values.argmax()])})


def _crossed_again(model: xr.Dataset, result: xr.Dataset, mass: MassModel | None) -> xr.Dataset:
    kept, (behind, force) = kept_of(result), kept_axles(result, Units.of(model))
    if max(behind.ndim, force.ndim) > 1 or not result["time"].any():  # its axles were swept, or it has not begun
        return xr.Dataset()
    paths = {tuple(path.split(APART)): share for path, share in kept["paths"].items()}
    pace = result["pace"].item() if "pace" in result.coords else kept["pace"]
    options: dict[str, Any] = {"pace": pace, "harmonics": kept["harmonics"]} if kept["pace"] else {}
    options |= {"modes": kept["modes"], "damping_ratio": kept["ratios"], "nodes": np.ravel(result["node"]).tolist()}
    axles, speed, preload = (
        np.column_stack([behind, force]),
        speeds_of(result).item(),
        option_of(result, "preload_case"),
    )
    found = crossing(model, paths, axles, speed, result[POSITION].values, **options, mass=mass, preload=preload)
    return found[["displacement"]]
