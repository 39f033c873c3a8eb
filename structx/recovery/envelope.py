"""Each member's exact extremes of the section forces and stresses, over static cases and earthquakes."""

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, Labels, RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import choice
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.design_cases import RESTRAINTS, DesignCases, matched_spectrum, with_ground
from structx.boundary.each_part import readers_of
from structx.boundary.governing import Governing, over_chunks
from structx.boundary.labels import strings
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery, joined
from structx.boundary.selection import Selection, chosen_labels
from structx.boundary.spectral_recovery import SpectralRecovery, is_spectral
from structx.boundary.vehicles import cases_with_vehicles, is_travelled, vehicle_cases
from structx.errors import ModelError, quoted, warn
from structx.mechanics.extremes import SIGNS, STRESS_SIGNS, Segments, force_extremes, member_extremes, stress_extremes
from structx.mechanics.peak_extremes import PeakExtremes
from structx.mechanics.screening import screened_extremes
from structx.mechanics.shear_stress import utilization
from structx.recovery.diagrams import force_names, has_utilization
from structx.schema.loads import POSITION


def envelope(
    model: ModelOrAssembly,
    result: xr.Dataset,
    mass: MassModel | None = None,
    *,
    cases: str | Sequence[str] | None = None,
    spectrum: xr.Dataset | None = None,
    over: Literal["position"] | None = None,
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
    spectrum : Dataset, optional
        A result of `response_spectrum`. The ground rows of each case then count as plus and minus their peaks, beside
        its other loads. Without it they count as a static acceleration, with a warning.
    over : "position", optional
        For a model with vehicles: the extremes over all their positions too, in place of those at each.

    Returns
    -------
    Dataset
        Along `member_name`, for each section force such as `moment_z`: `moment_z_max`, its distance from the
        member's start `moment_z_max_at`, and its `moment_z_max_case`; and the same for `_min`. Likewise
        `stress_max`, `stress_min`, `von_mises_max` and, where materials have `fy`, `utilization`. With a
        `spectrum`, also `reaction_max` and `reaction_min` (node, dof) with their `_case`, and so for `spring_force`.
        Over the positions, each extreme also has the one that governs, as in `moment_z_max_position`.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # 500 kg on a jib of 2 m
    >>> jib = sx.envelope(crane, sx.static(crane)).sel(member_name="3")
    >>> round(jib.moment_z_min.item()), jib.moment_z_min_at.item(), jib.moment_z_min_case.item()
    (-9810, 0.0, 'hook')
    """
    if isinstance(mass, xr.Dataset):
        raise ModelError("envelope: name the result of a response spectrum, as in spectrum=peaks.")
    if over is None:
        return _at_each_position(model, result, mass, cases, spectrum, False)
    choice("over", over, (POSITION,))
    if not vehicle_cases(model):
        raise ModelError("over: the model has no vehicle. Give it one with moving_load, or in the table vehicles.")
    return over_chunks(_at_each_position(model, result, mass, cases, spectrum, True), cases_with_vehicles(model))


@lazily
def _at_each_position(
    model: ModelOrAssembly,
    result: xr.Dataset,
    mass: MassModel | None,
    cases: str | Sequence[str] | None,
    spectrum: xr.Dataset | None,
    only_worst: bool,
) -> xr.Dataset:
    """With `only_worst`, every position holds the extremes over them all, and their `_position`."""
    recovery = _static_cases(model, _of_cases(result, cases), mass)
    if spectrum is not None:
        return _envelope(recovery, True, matched_spectrum(recovery, spectrum), only_worst=only_worst)
    return _envelope(recovery, True, reports_ground=True, only_worst=only_worst)


def _of_cases(result: xr.Dataset, given: str | Sequence[str] | None) -> xr.Dataset:
    if given is None or not isinstance(result, xr.Dataset) or "case" not in result.coords:
        return result
    own = result["case"]
    chosen = chosen_labels(Selection("case", pd.unique(strings(own.values).ravel())), given, "cases")
    return result.isel({own.dims[0]: np.isin(strings(own.values), chosen)}) if own.ndim == 1 else result


def whole_envelope(model: ModelOrAssembly, result: xr.Dataset, spectrum: xr.Dataset | None = None) -> xr.Dataset:
    """`envelope`, over the positions too where the result has a vehicle's."""
    return envelope(model, result, spectrum=spectrum, over="position" if is_travelled(result) else None)


def member_envelope(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """`envelope` of the forces alone, which is quicker."""
    return _envelope(_static_cases(model, result, None), with_stresses=False)


def envelope_curves(
    model: ModelOrAssembly, result: xr.Dataset, stations: int, spectrum: xr.Dataset | None = None
) -> xr.Dataset:
    """For pictures: each section force's largest and smallest value at some stations, as (bound, element, station).

    That is over any vehicle's positions too.
    """
    recovery = _static_cases(model, result, None)
    problem, peaks = recovery.problem, None if spectrum is None else matched_spectrum(recovery, spectrum)
    share, before = np.linspace(0, 1, stations), np.zeros(stations, bool)

    def kernel(variants: Variants) -> dict[str, RealArray]:
        x = variants.system.frame.elements.length[..., None] * share
        design = None if peaks is None else DesignCases(recovery, peaks, variants)
        runs = recovery.member_forces(variants, recovery.motion(variants) if design is None else design.motion(), 200)
        static = joined([{"forces": run.forces(x, before)} for run in runs])["forces"]
        swing = 0.0 if design is None else design.shaken.peaks(design.shaken.terms.section_forces(x))
        bounds = np.stack([(static + swing).max(axis=1), (static - swing).min(axis=1)], axis=1)
        return {name: bounds[..., index] for name, index in force_names(problem.labels["dof"]).items()}

    numbers = 12 * stations * problem.count("element")
    arrays = problem.run(kernel, recovery.mass, numbers, work=numbers * recovery.states.count)
    curves = problem.label({name: (("bound", "element", "station"), own) for name, own in arrays.items()}, None, None)
    if not is_travelled(curves) or POSITION not in curves.dims:
        return curves
    high, low = curves.max(POSITION, keep_attrs=True), curves.min(POSITION, keep_attrs=True)
    return high.where(xr.DataArray([True, False], dims="bound"), low)


def _static_cases(model: ModelOrAssembly, result: xr.Dataset, mass: str | None) -> Recovery:
    if is_spectral(result):
        raise ModelError("envelope takes a static result, and beside it that of a response spectrum as spectrum=.")
    recovery = Recovery(model, result, mass)
    problem, states = recovery.problem, recovery.states
    if recovery.analysis != "static":
        raise ModelError(f"envelope takes a static result with its cases, but this is {recovery.analysis or 'none'}.")
    for dim in set(states.dims) - set(recovery.result["case"].dims if "case" in recovery.result.coords else ()):
        raise ModelError(f'envelope: the result varies along "{dim}", but the model does not. Select one entry.')
    if not problem.count("element") or not states.count:
        raise ModelError("envelope: there are no members or no cases.")
    return recovery


def _envelope(
    recovery: Recovery,
    with_stresses: bool,
    spectrum: SpectralRecovery | None = None,
    reports_ground: bool = False,
    only_worst: bool = False,
) -> xr.Dataset:
    problem, states = recovery.problem, recovery.states
    cases, names = problem.labels["case"][states.cases()], force_names(problem.labels["dof"])
    members = pd.unique(problem.reader.own_coords("element")["member"].values)
    # For each variable: the elements' extremes that it comes from, their column there, and 1 for a largest value.
    wanted = {f"{name}_{key}": (key, index, sign) for key, sign in SIGNS.items() for name, index in names.items()}
    if with_stresses:
        wanted |= {name: (name, 0, sign) for name, sign in STRESS_SIGNS.items()}
        wanted |= {"utilization": ("utilization", 0, 1)} if has_utilization(recovery) else {}

    is_seismic = np.zeros(states.count, bool)
    is_screened = with_stresses and spectrum is None and _can_be_screened(recovery)
    governing = Governing(problem.sweep) if only_worst and POSITION in problem.sweep.coords else None

    def kernel(variants: Variants) -> dict[str, AnyArray]:
        frame = variants.system.frame
        design = None if spectrum is None else DesignCases(recovery, spectrum, variants)
        is_seismic[with_ground(recovery, variants)] = True
        if is_screened:
            others = [own for dim, own in variants.block.positions.items() if dim != POSITION]
            is_one_variant = all((own == own[0]).all() for own in others)
            runs = recovery.member_forces(variants, recovery.motion(variants), 10)
            found = joined([screened_extremes(forces, only_worst and is_one_variant) for forces in runs])
        else:
            found = joined(list(_of_elements(recovery, variants, with_stresses, design)))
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
            arrays[f"{name}_case"] = np.where(is_known, case, -1)
        arrays |= {} if design is None else _of_restraints(design, cases, variants)
        if governing is None:
            return arrays
        governing.add(variants.block, arrays)
        return {}

    numbers = 48 * len(members)
    work = max(numbers, (12 if is_screened else 200) * states.count * problem.count("element"))
    arrays = problem.run(kernel, recovery.mass, numbers if governing is None else 0, work=work, stack=not is_screened)
    arrays = arrays if governing is None else governing.arrays()
    arrays |= {f"{name}_case": np.append(cases, "")[arrays[f"{name}_case"]] for name in wanted}
    found = _labelled(recovery, arrays, members)
    if is_seismic.any() and spectrum is not None:
        found.attrs["ground_rows"] = "plus and minus the peaks of a spectrum"
    elif is_seismic.any() and reports_ground:
        found.attrs["ground_rows"] = "a static acceleration"
        warn(
            f"The envelope takes the ground rows of {quoted(cases[is_seismic])} as a static acceleration, at face "
            "value and in one direction. For an earthquake, give it the result of a response spectrum."
        )
    return found


def _labelled(recovery: Recovery, arrays: dict[str, AnyArray], members: Labels) -> xr.Dataset:
    sizes, labelled = recovery.problem.sweep.sizes, {}
    for name, values in arrays.items():
        dims = next((own for key, own in RESTRAINTS.items() if name.startswith(key)), ("member_name",))
        shape = (*sizes.values(), *values.shape[len(sizes) :])
        labelled[name] = dims, values if values.shape == shape else np.broadcast_to(values, shape)
    positions = {name: labelled.pop(name) for name in arrays if name.endswith(f"_{POSITION}")}
    found = recovery.problem.label(labelled, "static", recovery.mass, {"member_name": members})
    return found.assign({name: ((*sizes, *dims), values) for name, (dims, values) in positions.items()})


def _can_be_screened(recovery: Recovery) -> bool:
    """Whether it has many positions of a vehicle, and its elements' forces follow from those at their ends."""
    problem = recovery.problem
    if not vehicle_cases(recovery.model) or problem.sweep.sizes.get(POSITION, 0) < 10:
        return False
    has_beds = any(part.has(f"bed_modulus_{axis}") for part in readers_of(problem.reader) for axis in "yz")
    return POSITION not in problem.structure_dims and not has_beds


def _of_elements(
    recovery: Recovery, variants: Variants, with_stresses: bool, design: DesignCases | None
) -> Iterator[dict[str, RealArray]]:
    """Each element's extremes, in runs of states."""
    weights: RealArray = np.zeros((0, 0))
    if design is None:
        runs = recovery.member_forces(variants, recovery.motion(variants), 200)
    else:
        weights, with_peaks = design.shaken.weights, PeakExtremes(design.shaken.terms)
        runs = recovery.member_forces(variants, design.motion(), 1000 * (1 + weights.shape[1]))
    for forces in runs:
        own, weights = np.split(weights, [forces.motion.displacement.shape[1]])
        segments = Segments(forces)
        if own.any():
            yield with_peaks(segments, own)
        else:
            yield force_extremes(segments) | (stress_extremes(segments, forces.frame.plane) if with_stresses else {})


def _of_restraints(design: DesignCases, cases: Labels, variants: Variants) -> dict[str, AnyArray]:
    arrays: dict[str, AnyArray] = {}
    for name, (static, peaks) in design.restraints().items():
        for extreme, sign in SIGNS.items():
            signed = sign * static + peaks
            found = {f"{name}_{extreme}": sign * signed.max(axis=0) + 0.0}
            found[f"{name}_{extreme}_case"] = np.where(signed.any(axis=0), cases[signed.argmax(axis=0)], "")
            arrays |= {
                key: variants.on_nodes(own[None]) if name == "reaction" else own[None] for key, own in found.items()
            }
    return arrays
