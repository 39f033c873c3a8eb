"""The drifts of the vertical members."""

from dataclasses import replace

import numpy as np
import xarray as xr

from structx.arrays import NumberArray, RealArray
from structx.boundary.arguments import switch
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.design_cases import DesignCases, matched_spectrum
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery
from structx.boundary.spectral_recovery import Shaken, SpectralRecovery, is_spectral
from structx.errors import ModelError, quoted, warn
from structx.mechanics.storeys import Columns


@lazily
def drift(
    model: ModelOrAssembly, result: xr.Dataset, *, spectrum: xr.Dataset | None = None, design: bool = False
) -> xr.Dataset:
    """For each vertical member, the horizontal motion of the node at its top less that of the node at its foot.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        The result of any analysis, or a selection of it. That of `response_spectrum` gives peaks, which are combined
        from the modes' own drifts.
    spectrum : Dataset, optional
        Beside a static result, one of `response_spectrum`. Each case then gives the size of the drift under its other
        loads, plus the peak under its ground rows.
    design : bool, default False
        Whether to multiply each direction's peaks by the `displacement_factor` of its spectrum: q, or Cd / Ie. Other
        loads beside them hold any accidental torsion, so their drift takes the factor of the direction along its axis.

    Returns
    -------
    Dataset
        `drift`, and `drift_ratio`, which is that over the height between the two nodes (..., member_name, axis).
        Along the vertical axis they are 0.

    Examples
    --------
    >>> import structx as sx
    >>> post = sx.build_model(
    ...     plane=True,
    ...     materials=[{"name": "m", "E": 1e9}],
    ...     sections=[{"name": "s", "A": 1, "Iz": 1e-3}],
    ...     nodes=[{"name": "foot"}, {"name": "top", "y": 3}],
    ...     elements=[{"start": "foot", "end": "top", "material": "m", "section": "s"}],
    ...     supports=[{"node": "foot", "fix": "all"}],
    ...     loads=[{"node": "top", "fx": 1000}],
    ... )
    >>> sx.drift(post, sx.static(post)).drift_ratio.sel(axis="x").round(9).item()  # F h^2 / 3 E I
    0.003
    """
    amplified = switch("design", design)
    recovery = SpectralRecovery(model, result) if is_spectral(result) else Recovery(model, result, None)
    if amplified and spectrum is None and isinstance(recovery, Recovery):
        raise ModelError("drift: design=True applies the factor of a spectrum, but there is no result of one here.")
    beside = None
    if spectrum is not None:
        if not isinstance(recovery, Recovery) or recovery.analysis != "static":
            raise ModelError(f"drift: spectrum= goes with a static result, but this is {recovery.analysis}.")
        beside = matched_spectrum(recovery, spectrum)
    problem = recovery.problem
    first = problem.frame(problem.sweep.first)
    columns = Columns.of(first)
    if not len(columns.members):
        raise ModelError(
            f"drift: the model has no vertical member, along {'Y' if first.plane else 'Z'} within 1 in 1,000."
            + f" {quoted(first.members[columns.leaning])} lean more." * bool(len(columns.leaning))
        )
    if len(columns.leaning):
        warn(f"drift: {quoted(first.members[columns.leaning])} lean by more than 1 in 1,000, and so are left out.")

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        frame = variants.system.frame
        own = Columns.of(frame)
        for member in frame.members[np.setxor1d(own.members, columns.members)]:
            raise ModelError(f'drift: the member "{member}" is vertical in some variants only. Select those.')
        if isinstance(recovery, SpectralRecovery):
            found = _of_peaks(own, recovery.shaken(variants), amplified)
        elif beside is not None:
            found = _with_other_loads(own, DesignCases(recovery, beside, variants), amplified)
        else:
            moves = recovery.motion(variants, with_inertia=False).displacement
            each = own.drifts(frame, moves.reshape(-1, frame.size))
            found = [values.reshape(*moves.shape[:2], *values.shape[1:]) for values in each]
        return dict(zip(("drift", "drift_ratio"), found, strict=True))

    states = recovery.states.count
    arrays = problem.run(
        kernel, recovery.mass, 12 * states * len(columns.members), stack=False, work=states * problem.size
    )
    dims: dict[str, tuple[str, ...]] = dict.fromkeys(arrays, ("member_name", "axis"))
    return recovery.label(arrays, dims, member_name=first.members[columns.members])


def _of_peaks(columns: Columns, shaken: Shaken, amplified: bool) -> list[NumberArray]:
    if amplified:
        if np.isnan(shaken.amplification).any():
            raise ModelError("drift: design=True needs Cd / Ie. Give design_spectrum its Cd.")
        shaken = replace(shaken, weights=shaken.weights * shaken.amplification)
    each = columns.drifts(shaken.terms.system.frame, shaken.terms.values["displacement"])
    return [shaken.peaks(values) for values in each]


def _with_other_loads(columns: Columns, design: DesignCases, amplified: bool) -> list[NumberArray]:
    shaken = design.shaken
    factor = _along_axes(shaken)[:, None] if amplified else 1.0
    static = columns.drifts(shaken.terms.system.frame, design.motion().displacement[0])
    peaks = _of_peaks(columns, shaken, amplified)
    return [factor * abs(others) + peak for others, peak in zip(static, peaks, strict=True)]


def _along_axes(shaken: Shaken) -> RealArray:
    """(state, axis): the largest amplification of a state's directions along each axis; else of any; else 1."""
    of_used = np.where(shaken.weights != 0, shaken.amplification, 0)
    along = (of_used[:, :, None] * (shaken.ground != 0)).max(axis=1)
    factor = np.where(along == 0, of_used.max(axis=1, keepdims=True), along)
    return np.where(factor == 0, 1.0, factor)
