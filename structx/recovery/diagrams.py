"""Section forces, stresses and deflections along the elements."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from structx.arrays import Labels, NumberArray, RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import whole_number
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants
from structx.boundary.recovery import COMPLEX, LOADED, Recovery, joined
from structx.boundary.spectral_recovery import SpectralRecovery, is_spectral
from structx.errors import quoted, warn
from structx.mechanics.frame import DOFS, Frame
from structx.mechanics.peak_stress import peak_stresses
from structx.mechanics.shear_stress import stresses, utilization
from structx.mechanics.stability.displaced_forces import deflection_of
from structx.mechanics.stress import least_stress
from structx.schema.results import SECTION_FORCES

_Run = tuple[NumberArray, dict[str, RealArray], NumberArray]
"""The section forces, the stresses and the deflections of some states."""


def force_names(dofs: Labels) -> dict[str, int]:
    """The section forces of a model with these dofs, and their places among the six."""
    return {SECTION_FORCES[DOFS.index(dof)]: DOFS.index(dof) for dof in dofs}


@lazily
def diagrams(
    model: ModelOrAssembly, result: xr.Dataset, stations: int = 11, mass: MassModel | None = None
) -> xr.Dataset:
    """Section forces, stresses and deflections along each element.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        The result of `static`, `modal`, `harmonic`, `transient`, `buckling` or `response_spectrum`, or a selection of
        it. The last gives peaks, each of which is combined from its own modal values.
    stations : int, default 11
        Evenly spaced points on each element, its ends included.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default that of the result.

    Returns
    -------
    Dataset
        `axial`, `shear_y`, `shear_z`, `torsion`, `moment_y`, `moment_z`, `stress_max`, `stress_min`,
        `shear_stress_max`, `von_mises_max` and, where materials have `fy`, `utilization` (..., element, station); and
        the global `deflection` (..., axis). A plane model has only its own three forces.

    Examples
    --------
    >>> import structx as sx
    >>> crane = sx.example("jib_crane")  # 500 kg on a jib of 2 m
    >>> jib = sx.diagrams(crane, sx.static(crane), stations=3).sel(case="hook", element="3")
    >>> abs(jib.moment_z.values).round()
    array([9810., 4905.,    0.])
    """
    return along_elements(model, result, stations, mass, report_unknown=True)


def along_elements(
    model: ModelOrAssembly, result: xr.Dataset, stations: int, mass: str | None = None, report_unknown: bool = False
) -> xr.Dataset:
    """`diagrams`, for pictures too: those show by themselves where a stress is unknown."""
    recovery = SpectralRecovery(model, result, mass) if is_spectral(result) else Recovery(model, result, mass)
    problem, names = recovery.problem, force_names(recovery.problem.labels["dof"])
    count = whole_number("stations", stations, least=2)
    share, before = np.arange(count) / (count - 1), np.zeros(count, bool)

    def of_states(own: Recovery, variants: Variants, x: RealArray) -> Iterator[_Run]:
        frame = variants.system.frame
        for member_forces in own.member_forces(variants, own.motion(variants), 24 * count):
            forces = member_forces.forces(x, before)
            yield forces, stresses(frame.elements, frame.plane, x, forces), deflection_of(member_forces, share)

    def of_peaks(own: SpectralRecovery, variants: Variants, x: RealArray) -> Iterator[_Run]:
        frame, shaken = variants.system.frame, own.shaken(variants)
        terms, rule = shaken.terms, shaken.terms.rule
        forces = terms.section_forces(x)
        covariances = rule.in_cases(shaken.weights, rule.covariances(forces[..., None, :])[..., 0, :])[None]
        peaks = shaken.peaks(forces)
        found = peak_stresses(frame.elements, frame.plane, x, 0 * peaks, covariances)
        yield peaks, found, shaken.peaks(terms.of_members(lambda each: deflection_of(each, share), 72 * count))

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        frame, runs = variants.system.frame, []
        x = frame.elements.length[..., None] * share
        each = of_states(recovery, variants, x) if isinstance(recovery, Recovery) else of_peaks(recovery, variants, x)
        for forces, found, deflection in each:
            run = {name: forces[..., index] for name, index in names.items()} | found
            if has_utilization(recovery):
                run["utilization"] = utilization(frame.elements, run["von_mises_max"])
            if report_unknown:
                _report_unknown(problem, frame, forces, np.maximum(run["stress_max"], -run["stress_min"]))
            runs.append(run | {"deflection": deflection})
        return joined(runs)

    points = recovery.states.count * problem.count("element") * count
    way_out = "Select fewer cases, times or frequencies from the result, or use fewer stations."
    arrays = problem.run(
        kernel,
        recovery.mass,
        points * (23 if recovery.analysis in COMPLEX else 14),
        work=24 * points,
        way_out=way_out,
    )
    dims = {name: ("element", "station", "axis")[: 3 if name == "deflection" else 2] for name in arrays}
    return recovery.label(
        arrays,
        dims,
        station=(
            "station",
            share,
            {"long_name": "share of the element's length", "units": "1"},
        ),
    )


def has_utilization(recovery: Recovery | SpectralRecovery) -> bool:
    """The size of a mode's shape is arbitrary, so it has none."""
    return recovery.problem.reader.has("yield_strength") and recovery.analysis in (*LOADED, SpectralRecovery.analysis)


def _report_unknown(problem: Problem, frame: Frame, forces: NumberArray, stress: RealArray) -> None:
    """`max` skips NaN, so where a beam without dimensions is the most stressed, it gives another's stress."""
    unknown = np.isnan(stress)
    if unknown.all() or not unknown.any():
        return
    largest = np.where(unknown, 0, stress).max(axis=(1, 2, 3), keepdims=True)
    if not largest.any():  # a maximum of 0 misleads nobody
        return
    hidden = (unknown & (least_stress(frame, forces) > largest * (1 + 1e-6))).any(axis=(0, 1, 3))
    if hidden.any():
        warn(
            f"The stress is NaN in the elements {quoted(problem.labels['element'][hidden])}, though it is largest "
            "there, so a maximum that skips NaN is too low. Give their sections a shape, or height and width."
        )
