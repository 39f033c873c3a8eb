"""A section force at one place on a member."""

import numpy as np
import xarray as xr

from structx.arrays import NumberArray
from structx.boundary.arguments import reals
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery, joined
from structx.errors import ModelError, suggest
from structx.mechanics.loading import SNAP
from structx.recovery.diagrams import force_names


def section_force(model: ModelOrAssembly, result: xr.Dataset, name: str, member: str, at: float | None) -> xr.DataArray:
    """In each state of the result, at a distance from the member's start: by default in its middle."""
    recovery = Recovery(model, result, None)
    problem = recovery.problem
    known, members = force_names(problem.labels["dof"]), problem.frame(problem.sweep.first).members.tolist()
    if name not in known:
        raise ModelError(f'name: this model has no section force "{name}".{suggest(name, known)}')
    if member not in members:
        raise ModelError(f'The model has no member "{member}".{suggest(member, members)}')
    distance = None if at is None else float(reals("at", at, most_dims=0))

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        e = variants.system.frame.elements
        own = np.flatnonzero(e.member == members.index(member))
        span = e.span[:, own[:1]]
        place = span / 2 if distance is None else np.full_like(span, distance)
        if (place > span * (1 + SNAP)).any():
            raise ModelError(f'at: {distance:g} is beyond the end of "{member}", which is {span.min():g} long.')
        x = np.clip(place - e.start_at, 0, e.length)[..., None]
        holder = own[abs(x[..., 0] + e.start_at - place)[:, own].argmin(axis=1)]
        runs = recovery.member_forces(variants, recovery.motion(variants), 12)
        each = joined([{name: run.forces(x, np.zeros(1, bool))[..., 0, known[name]]} for run in runs])[name]
        return {name: np.take_along_axis(each, holder[:, None, None], axis=-1)[..., 0]}

    count = recovery.states.count
    arrays = problem.run(kernel, recovery.mass, count, work=24 * count * problem.count("element"))
    return recovery.label(arrays, {name: ()})[name]
