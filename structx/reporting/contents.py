"""Which results a report holds, and whether they are its model's."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import xarray as xr

from structx.analysis.buckling import buckling
from structx.analysis.modal import modal
from structx.analysis.static import static
from structx.boundary.argument_types import MassModel
from structx.boundary.cases import with_cases
from structx.boundary.datasets import ModelOrAssembly, analysis_of, each_dataset, option_of, select_variants
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.errors import ModelError, NoMassError, collected_warnings, listing

_NEEDED = {
    "static": ["displacement", "reaction", "applied_load", "internal_force"],
    "modal": ["displacement", "natural_frequency", "effective_mass", "total_mass"],
    "response_spectrum": ["displacement", "reaction", "base_shear", "captured_mass"],
    "buckling": ["displacement", "load_factor"],
    "harmonic": ["displacement", "absolute_acceleration", "reaction"],
    "transient": ["displacement", "absolute_acceleration", "reaction"],
}
AGREE = 1e-3  # of the largest value: loose enough for a result of the model in parts


def lowest_modes(model: ModelOrAssembly, count: int = 10, mass: MassModel | None = None) -> list[xr.Dataset]:
    """None, if no mass can move."""
    with suppress(NoMassError):
        return [modal(model, count, mass)]
    return []


def of_one_variant(model: ModelOrAssembly, results: Sequence[object]) -> tuple[ModelOrAssembly, list[xr.Dataset]]:
    """In memory. A selection of one case, mode, frequency or time gets its dimension back."""
    matched = []
    for result in results:
        model, _, own = match_result(model, result)
        matched.append(own)
    sizes = Problem(model).sweep.sizes
    for dim in (dim for dim, size in sizes.items() if size > 1):
        raise ModelError(
            f'A report is of one variant, but the model is swept over "{dim}". Select one value of it, '
            f"as with .isel({dim}=0), or give --set one."
        )
    model = each_dataset(select_variants(model, dict.fromkeys(sizes, 0), sizes), xr.Dataset.compute)
    found = [match_result(model, result)[2].compute() for result in matched]
    scalars = [
        [name for name in ("case", "mode", "frequency", "time") if name in own.coords and not own[name].ndim]
        for own in found
    ]
    return model, [
        own if is_derived(own) else own.expand_dims(names) for own, names in zip(found, scalars, strict=True)
    ]


def is_derived(result: xr.Dataset) -> bool:
    """Whether it is an envelope or drifts."""
    return "member_name" in result.dims and ("drift" in result or "axial_max" in result)


def require_own(model: ModelOrAssembly, result: xr.Dataset) -> None:
    """A checker takes the tables for the cause of the results, so those that can be are solved again and compared."""
    analysis, problem = analysis_of(result), Problem(model)
    if is_derived(result):
        if not np.isin(result["member_name"].values, problem.frame(problem.sweep.first).members).all():
            raise ModelError("report: an envelope or drifts name members that the model lacks.")
        return
    if analysis not in _NEEDED or not set(_NEEDED[analysis]) <= set(result.data_vars):
        kinds = listing([*_NEEDED, "envelope", "drift"], 9, "or")
        raise ModelError(f"report takes whole results of {kinds}, but one holds only {listing(result.data_vars)}.")
    for case in np.setdiff1d(result["case"].values, problem.labels["case"]) if "case" in result.dims else ():
        raise ModelError(f'report: the {analysis} result has the case "{case}", which the model lacks.')
    with collected_warnings():
        again = _solved_again(model, result)
    for name in again.data_vars:
        given, found = (own.fillna(0) for own in xr.align(result[name], again[name], join="left"))
        within = [dim for dim in ("node", "dof") if dim in found.dims]
        if (abs(given - found).max(within) > AGREE * abs(found).max(within) + 1e-9 * abs(found).max()).any():
            raise ModelError(
                f"report: the {analysis} result is not this model's, which gives another {name}. Solve again."
            )


def _solved_again(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """The variables to compare. A spectrum's result is checked wherever something is derived from it."""
    analysis, mass = analysis_of(result), result["mass_model"].item() if isinstance(model, xr.Dataset) else None
    if analysis == "modal":
        count, preload = int(result["mode"].max()), option_of(result, "preload_case")
        return modal(model, count, mass, preload=preload)[["natural_frequency"]]
    model = with_cases(model, result["case"].values.tolist())
    if analysis == "static":
        return static(model, mass, second_order=bool(option_of(result, "second_order")))[["displacement", "reaction"]]
    if analysis == "buckling":
        count, torsion = int(result["mode"].max()), bool(option_of(result, "buckling_kind"))
        return buckling(model, count, mass, torsion=torsion)[["load_factor"]]
    return xr.Dataset()
