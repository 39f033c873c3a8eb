"""Section forces, stresses and deflections along the elements."""

import numpy as np
import xarray as xr

from structx.arrays import Labels, NumberArray, RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.arguments import whole_number
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants
from structx.boundary.recovery import LOADED, Recovery, joined
from structx.errors import quoted, warn
from structx.mechanics.frame import DOFS, Frame
from structx.mechanics.shear_stress import stresses, utilization
from structx.mechanics.stability.displaced_forces import deflection_of
from structx.mechanics.stress import least_stress
from structx.schema.results import SECTION_FORCES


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
        The result of `static`, `modal`, `harmonic`, `transient` or `buckling`, or a selection of it.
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
    recovery, count = Recovery(model, result, mass), whole_number("stations", stations, least=2)
    problem, names = recovery.problem, force_names(recovery.problem.labels["dof"])

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        frame, runs, share = variants.system.frame, [], np.arange(count) / (count - 1)
        for member_forces in recovery.member_forces(variants, recovery.motion(variants), 24 * count):
            x = frame.elements.length[..., None] * share
            forces = member_forces.forces(x, np.zeros(count, bool))
            run = {name: forces[..., index] for name, index in names.items()}
            run |= stresses(frame.elements, frame.plane, x, forces)
            if has_utilization(recovery):
                run["utilization"] = utilization(frame.elements, run["von_mises_max"])
            if report_unknown:
                _report_unknown(problem, frame, forces, np.maximum(run["stress_max"], -run["stress_min"]))
            runs.append(run | {"deflection": deflection_of(member_forces, share)})
        return joined(runs)

    points = recovery.states.count * problem.count("element") * count
    way_out = "Select fewer cases, times or frequencies from the result, or use fewer stations."
    arrays = problem.run(
        kernel,
        recovery.mass,
        points * (23 if recovery.analysis == "harmonic" else 14),
        work=24 * points,
        way_out=way_out,
    )
    dims = {name: ("element", "station", "axis")[: 3 if name == "deflection" else 2] for name in arrays}
    return recovery.label(
        arrays,
        dims,
        station=(
            "station",
            np.arange(count) / (count - 1),
            {"long_name": "share of the element's length", "units": "1"},
        ),
    )


def has_utilization(recovery: Recovery) -> bool:
    """The size of a mode's shape is arbitrary, so it has none."""
    return recovery.problem.reader.has("yield_strength") and recovery.analysis in LOADED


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
