"""The drifts of the vertical members."""

from dataclasses import replace

import numpy as np
import xarray as xr

from structx.arrays import NumberArray
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.design_cases import DesignCases, matched_spectrum
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery
from structx.boundary.spectral_recovery import Shaken, SpectralRecovery, is_spectral
from structx.errors import ModelError, quoted, warn
from structx.mechanics.storeys import Columns


@lazily
def drift(model: ModelOrAssembly, result: xr.Dataset, *, spectrum: xr.Dataset | None = None) -> xr.Dataset:
    """For each vertical member, the horizontal motion of the node at its top less that of the node at its foot.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        The result of any analysis, or a selection of it. That of `response_spectrum` gives peaks, which are combined
        from the modes' own drifts. Under a design spectrum, a code multiplies them by its `displacement_factor`.
    spectrum : Dataset, optional
        Beside a static result, one of `response_spectrum`. Each case then gives the size of the drift under its other
        loads, plus the peak under its ground rows.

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
    return drifts(model, result, spectrum, amplified=False)


def drifts(model: ModelOrAssembly, result: xr.Dataset, spectrum: xr.Dataset | None, amplified: bool) -> xr.Dataset:
    """`drift`; or, `amplified`, with a code's factor on each direction of a reduced spectrum."""
    recovery = SpectralRecovery(model, result) if is_spectral(result) else Recovery(model, result, None)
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
        shaken = replace(shaken, weights=shaken.weights * shaken.amplification)
    each = columns.drifts(shaken.terms.system.frame, shaken.terms.values["displacement"])
    return [shaken.peaks(values) for values in each]


def _with_other_loads(columns: Columns, design: DesignCases, amplified: bool) -> list[NumberArray]:
    """Those of a seismic case include any accidental torsion, which a code amplifies too: by the larger factor."""
    shaken = design.shaken
    factor = np.where((shaken.weights != 0) & amplified, shaken.amplification, 0).max(axis=1)
    factor = np.where(factor == 0, 1, factor)[:, None, None]
    static = columns.drifts(shaken.terms.system.frame, design.motion().displacement[0])
    peaks = _of_peaks(columns, shaken, amplified)
    return [factor * abs(others) + peak for others, peak in zip(static, peaks, strict=True)]
