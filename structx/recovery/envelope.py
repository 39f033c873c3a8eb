"""Each member's exact extremes of the static section forces and stresses."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import strings
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery, joined
from structx.boundary.selection import Selection, chosen_labels
from structx.errors import ModelError
from structx.mechanics.extremes import SIGNS, STRESS_SIGNS, Segments, force_extremes, member_extremes, stress_extremes
from structx.mechanics.shear_stress import utilization
from structx.recovery.diagrams import force_names, has_utilization


@lazily
def envelope(
    model: ModelOrAssembly,
    result: xr.Dataset,
    mass: MassModel | None = None,
    *,
    cases: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """Each member's exact extremes of the section forces and stresses, over its length and the cases.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        The result of `static`, or a selection of its cases.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default that of the result.
    cases : str or list of str, optional
        The labels or patterns of the cases that count, by default all of the result's.

    Returns
    -------
    Dataset
        Along `member_name`, for each section force such as `moment_z`: `moment_z_max`, its distance from the
        member's start `moment_z_max_at`, and its `moment_z_max_case`; and the same for `_min`. Likewise
        `stress_max`, `stress_min`, `von_mises_max` and, where materials have `fy`, `utilization`.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # 500 kg on a jib of 2 m
    >>> jib = sx.envelope(crane, sx.static(crane)).sel(member_name="3")
    >>> round(jib.moment_z_min.item()), jib.moment_z_min_at.item(), jib.moment_z_min_case.item()
    (-9810, 0.0, 'hook')
    """
    return member_envelope(model, _of_cases(result, cases), mass, with_stresses=True)


def _of_cases(result: xr.Dataset, given: str | Sequence[str] | None) -> xr.Dataset:
    if given is None or not isinstance(result, xr.Dataset) or "case" not in result.coords:
        return result
    own = result["case"]
    chosen = chosen_labels(Selection("case", pd.unique(strings(own.values).ravel())), given, "cases")
    return result.isel({own.dims[0]: np.isin(strings(own.values), chosen)}) if own.ndim == 1 else result


def member_envelope(
    model: ModelOrAssembly, result: xr.Dataset, mass: str | None = None, with_stresses: bool = False
) -> xr.Dataset:
    """`envelope`, by default of the forces alone, which is quicker."""
    recovery = Recovery(model, result, mass)
    problem, states = recovery.problem, recovery.states
    if recovery.analysis != "static":
        raise ModelError(f"envelope takes a static result with its cases, but this is {recovery.analysis or 'none'}.")
    for dim in set(states.dims) - set(recovery.result["case"].dims if "case" in recovery.result.coords else ()):
        raise ModelError(f'envelope: the result varies along "{dim}", but the model does not. Select one entry.')
    if not problem.count("element") or not states.count:
        raise ModelError("envelope: there are no members or no cases.")
    cases, names = problem.labels["case"][states.cases()], force_names(problem.labels["dof"])
    members = pd.unique(problem.reader.own_coords("element")["member"].values)
    # For each variable: the elements' extremes that it comes from, their column there, and 1 for a largest value.
    wanted = {f"{name}_{key}": (key, index, sign) for key, sign in SIGNS.items() for name, index in names.items()}
    if with_stresses:
        wanted |= {name: (name, 0, sign) for name, sign in STRESS_SIGNS.items()}
        wanted |= {"utilization": ("utilization", 0, 1)} if has_utilization(recovery) else {}

    def kernel(variants: Variants) -> dict[str, AnyArray]:
        frame, runs = variants.system.frame, []
        for forces in recovery.member_forces(variants, recovery.motion(variants), 200):
            segments = Segments(forces)
            runs.append(force_extremes(segments) | (stress_extremes(segments, frame.plane) if with_stresses else {}))
        found = joined(runs)
        if "utilization" in wanted:
            found["utilization"] = utilization(frame.elements, found["von_mises_max"])
            found["utilization_at"] = found["von_mises_max_at"]
        of_members = {
            key: member_extremes(frame.elements, found[key], found[f"{key}_at"], sign)
            for key, sign in {key: sign for key, _, sign in wanted.values()}.items()
        }
        arrays: dict[str, AnyArray] = {}
        for name, (key, index, _) in wanted.items():
            values, at, case = of_members[key]
            values, at, case = values[..., index], at[..., index], case[..., index]
            is_known = ~np.isnan(values)
            arrays |= {name: values, f"{name}_at": np.where(is_known, at, np.nan)}
            arrays[f"{name}_case"] = np.where(is_known, cases[case], "")
        return arrays

    arrays = problem.run(kernel, recovery.mass, 48 * len(members), work=200 * states.count * problem.count("element"))
    return problem.label(
        {name: (("member_name",), a) for name, a in arrays.items()}, "static", recovery.mass, {"member_name": members}
    )
