"""Peak responses to a spectrum of ground motion."""

from __future__ import annotations  # so that help() shows the names of the types

from collections.abc import Mapping
from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from structx._limits import require_memory
from structx.arrays import IndexArray, Labels, RealArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import CHUNK_IT, Problem, Variants, dynamic_problem, for_unloaded
from structx.boundary.spectra import KEPT, GroundSpectra, refuse_other_loads, spectral_options
from structx.boundary.sweep import Block
from structx.errors import ModelError, quoted, warn
from structx.mechanics.model_checks import report_undetermined
from structx.mechanics.peaks import over_directions
from structx.mechanics.spectral import SpectralResponse, joined_by_srss
from structx.mechanics.spectral_checks import report_close_modes, report_missing_mass

_DIMS = {
    "displacement": ("case", "node", "dof"),
    "absolute_acceleration": ("case", "node", "dof"),
    "reaction": ("case", "node", "dof"),
    "link_force": ("case", "node", "dof"),
    "spring_force": ("case", "spring"),
    "end_force": ("case", "element", "side", "dof"),
    "base_shear": ("case", "axis"),
    "captured_mass": ("case",),
}


@lazily
def response_spectrum(
    model: ModelOrAssembly,
    spectrum: xr.DataArray | Mapping[str, xr.DataArray],
    modes: int = 10,
    damping_ratio: ArrayLike = 0.05,
    rule: Literal["cqc", "srss"] = "cqc",
    mass: MassModel | None = None,
    *,
    static_correction: bool = False,
    preload: str | None = None,
    directions: Literal["sum", "srss"] = "sum",
) -> xr.Dataset:
    """Peak responses to a spectrum of ground motion, for each case with a `ground` row.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    spectrum : DataArray or dict
        Pseudo-acceleration over `period`, linear between samples; or one for each ground case, by its name.
        A ground row's vector scales it.
    modes : int, default 10
        How many modes to combine.
    damping_ratio : float or array_like, default 0.05
        One, or one for each mode. It serves CQC's correlation only.
    rule : {"cqc", "srss"}, default "cqc"
        How the peaks of the modes combine.
    mass : {"consistent", "lumped"}, optional
        The mass model, by default consistent. An assembly has that of its parts.
    static_correction : bool, default False
        Whether to add the missing mass: that of the modes left out, and that on the supports.
    preload : str, optional
        A case whose axial forces stiffen or soften the structure, and whose slack members are left out.
        The result is the motion about that state.
    directions : {"sum", "srss"}, default "sum"
        How the peaks of a combination's load cases, times their factors, are joined.

    Returns
    -------
    Dataset
        Peak `displacement`, `absolute_acceleration` and `reaction` (case, node, dof), `end_force` (case, element, side,
        dof) and `base_shear` (case, axis); and `captured_mass` (case), the modes' share of the mass that can move.
        With springs, `spring_force`; with links or equations, `link_force`. It keeps the spectrum, as the
        coordinate `spectrum_factor`. The attribute `left_out` lists the combinations that have other loads too:
        `envelope` serves those.

    Examples
    --------
    >>> import structx as sx
    >>> import xarray as xr
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 800}],
    ...     masses=[{"node": "P", "mass": 2}],
    ...     ground=[{"ax": 1}],
    ... )
    >>> flat = xr.DataArray([3.0, 3.0], {"period": [0, 4]})
    >>> sx.response_spectrum(oscillator, flat).base_shear.sel(axis="x").round(9).item()  # m Sa
    6.0
    """
    problem = dynamic_problem(Problem(for_unloaded(model, preload)), preload)
    mass_model = problem.mass_model(mass)
    options = spectral_options(modes, damping_ratio, rule, static_correction, directions)
    spectra, by_srss = GroundSpectra.given(problem, spectrum), options.directions == "srss"
    require_memory(16.0 * problem.size * problem.sweep.count, "The result", CHUNK_IT)  # before any walk over the sweep
    shaken, cases, mixed = _ground_cases(problem)
    if not len(cases):
        warn(
            "The response spectrum's result is empty, since no case is made of ground motion alone. Keep the cases "
            f"{quoted(problem.labels['load_case'][shaken])} in the model: envelope needs their peaks."
        )

    def kernel(variants: Variants) -> dict[str, RealArray]:
        system, loading = variants.system, variants.loading
        system.frame.require_single()
        system.require_stable()
        report_undetermined(system)
        ground, weights = loading.ground[:, shaken], abs(loading.weights[:, cases][..., shaken])
        structure = SpectralResponse(system, options, spectra.of(np.tile(shaken, len(ground))), ground.reshape(-1, 3))
        modal = structure.modal_peaks(structure.correlation)
        peaks = joined_by_srss(modal, structure.missing_mass()) if options.corrected else dict(modal)
        peaks["absolute_acceleration"] = np.maximum(peaks["absolute_acceleration"], structure.on_supports())

        names = np.tile(loading.names[shaken], len(ground))
        used = np.tile(weights.any(axis=(0, 1)), len(ground))
        report_missing_mass(structure, modal, peaks, options.corrected, names, used)
        if options.rule == "srss":
            report_close_modes(structure, modal, structure.damping, names, used)

        arrays = {}
        for name, values in peaks.items():
            combined = over_directions(weights, values.reshape(*ground.shape[:2], values.shape[1]), by_srss)
            arrays[name] = combined.reshape(len(combined), len(cases), *(problem.count(dim) for dim in _DIMS[name][1:]))
        share = structure.captured_mass().reshape(len(ground), 1, -1)
        return arrays | {"captured_mass": np.where(weights > 0, share, 1.0).min(axis=-1)}

    numbers_per_case = 3 * problem.size + 2 * problem.count("dof") * problem.count("element")
    numbers = len(cases) * numbers_per_case
    arrays = problem.run(kernel, mass_model, numbers, stack=False, work=min(options.modes, problem.size) * numbers)
    labelled = {name: (_DIMS[name], values) for name, values in arrays.items()}
    result = problem.label(labelled, "response_spectrum", mass_model, {"case": problem.labels["case"][cases]})
    result.coords[KEPT] = spectra.labelled(problem, shaken, options)
    return result.assign_attrs({"left_out": ", ".join(mixed)} if len(mixed) else {})


def _ground_cases(problem: Problem) -> tuple[IndexArray, IndexArray, Labels]:
    """The load cases that shake the ground in any variant, the cases made of those alone, and the mixed ones' names."""
    names = problem.labels["load_case"]
    shaken, loaded, uses = *np.zeros((2, len(names)), bool), np.zeros((problem.count("case"), len(names)), bool)

    def visit(block: Block) -> None:
        loading = problem.loading(block, problem.frame(block))
        shaken[loading.ground.any(axis=(0, 2))] = True
        loaded[loading.loaded_cases(besides="ground")] = True
        uses[loading.weights.any(axis=0)] = True

    problem.sweep.walk(visit, max(1, 100_000 // problem.size), problem.structure_dims, apart=not problem.stackable)
    if not shaken.any():
        raise ModelError(
            "ground: a response spectrum needs a case with a ground row, which gives its direction and scale."
        )
    refuse_other_loads(names, shaken, loaded)
    some, others = uses[:, shaken].any(axis=1), uses[:, ~shaken].any(axis=1)
    return np.flatnonzero(shaken), np.flatnonzero(some & ~others), problem.labels["case"][some & others]
