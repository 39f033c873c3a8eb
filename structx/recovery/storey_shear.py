"""The forces that pass through the storeys."""

import numpy as np
import xarray as xr

from structx.arrays import NumberArray
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants
from structx.boundary.recovery import LOADED, Recovery
from structx.boundary.spectral_recovery import SpectralRecovery, is_spectral
from structx.errors import ModelError
from structx.mechanics.storeys import heights_of, storey_feet, through_links, through_members, through_springs

_CONNECTORS = {"spring_force": (("spring",), through_springs), "link_force": (("node", "dof"), through_links)}


@lazily
def storey_shear(model: ModelOrAssembly, result: xr.Dataset) -> xr.Dataset:
    """The resultant of all that acts above a horizontal cut at the foot of each storey.

    A storey starts at each height from which a vertical member rises, or a spring between two heights.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        The result of `static`, `harmonic`, `transient` or `response_spectrum`, or a selection of it. The last gives
        peaks, which are combined from the modes' own shears.

    Returns
    -------
    Dataset
        `storey_shear` (..., storey_number, axis), from storey 1 at the bottom. Along the vertical axis it is the load
        that the storey carries. `storey_elevation` (storey_number) is the height of each cut.

    Examples
    --------
    >>> import structx as sx
    >>> office = sx.example("office")  # 0.8 kN/m^2 on a face of 12 m, and storeys of 3.6 m
    >>> sx.storey_shear(office, sx.static(office)).storey_shear.sel(case="Wx", axis="x").values.round(2)
    array([103.68,  69.12,  34.56])
    """
    recovery = SpectralRecovery(model, result) if is_spectral(result) else Recovery(model, result, None)
    problem, states = recovery.problem, recovery.states
    if recovery.analysis not in (*LOADED, SpectralRecovery.analysis):
        raise ModelError(f"storey_shear takes the response to loads or to a spectrum, but this is {recovery.analysis}.")
    problem.one_variant_at_a_time()
    feet = storey_feet(problem.frame(problem.sweep.first))
    if not len(feet):
        raise ModelError("storey_shear: the model has no storeys: no vertical member, and no spring between heights.")

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        frame = variants.system.frame
        levels = heights_of(frame)[feet]
        present = {"spring_force": len(frame.springs.ends) > 0, "link_force": frame.links is not None}
        connectors = {name: own for name, own in _CONNECTORS.items() if present[name]}
        if isinstance(recovery, SpectralRecovery):
            shaken = recovery.shaken(variants)
            forces = shaken.terms.values
            shear = shaken.terms.of_members(lambda terms: through_members(terms, levels)[None], 48)
        else:
            forces = {name: states.get(name, variants.block, dims)[0] for name, (dims, _) in connectors.items()}
            runs = recovery.member_forces(variants, recovery.motion(variants), 48)
            shear = np.concatenate([through_members(run, levels) for run in runs])
        shear = shear + sum(through(frame, levels, forces[name]) for name, (_, through) in connectors.items())
        shear = shaken.peaks(shear) if isinstance(recovery, SpectralRecovery) else shear[None]
        return {"storey_shear": shear, "storey_elevation": levels[None]}

    arrays = problem.run(kernel, recovery.mass, 8 * states.count * len(feet))
    numbers = {"storey_number": np.arange(1, len(feet) + 1)}
    elevation = problem.label({"storey_elevation": (("storey_number",), arrays.pop("storey_elevation"))}, None, None)
    shear = recovery.label(arrays, {"storey_shear": ("storey_number", "axis")}, **numbers)
    return shear.assign(storey_elevation=elevation["storey_elevation"].variable)
