"""Strain and kinetic energy."""

import xarray as xr

from structx.arrays import NumberArray
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.lazy import lazily
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery, joined
from structx.errors import ModelError
from structx.mechanics.energy import kinetic_energy, strain_energy


@lazily
def energy(model: ModelOrAssembly, state: xr.Dataset, mass: MassModel | None = None) -> xr.Dataset:
    """Strain and kinetic energy. Of complex amplitudes, they are the means over a cycle.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    state : Dataset
        A result, or any Dataset with `displacement`, `velocity` or both (..., node, dof).
    mass : {"consistent", "lumped"}, optional
        The mass model, by default that of the result.

    Returns
    -------
    Dataset
        `strain_energy` from the displacement and `kinetic_energy` from the velocity, with springs and point masses;
        and `element_strain_energy` and `element_kinetic_energy` (..., element).

    Examples
    --------
    >>> import structx as sx
    >>> oscillator = sx.build_model(
    ...     plane=True,
    ...     nodes=[{"name": "P"}],
    ...     supports=[{"node": "P", "fix": "uy"}],
    ...     springs=[{"start": "P", "dof": "ux", "stiffness": 800}],
    ...     masses=[{"node": "P", "mass": 2}],
    ...     loads=[{"node": "P", "fx": 40}],
    ... )
    >>> sx.energy(oscillator, sx.static(oscillator)).strain_energy.round(9).item()  # F^2 / 2 k
    1.0
    """
    names = tuple(name for name in ("displacement", "velocity") if isinstance(state, xr.Dataset) and name in state)
    if not names:
        raise ModelError('energy takes a Dataset that holds "displacement", "velocity" or both.')
    recovery = Recovery(model, state, mass, names)
    problem = recovery.problem

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        arrays: dict[str, NumberArray] = {}
        if "displacement" in names:
            runs = []
            for forces in recovery.member_forces(variants, recovery.motion(variants, with_inertia=False), 100):
                total, each = strain_energy(forces, recovery.analysis == "static", variants.system.preload)
                runs.append({"strain_energy": total, "element_strain_energy": each})
            arrays |= joined(runs)
        if "velocity" in names:
            total, each = kinetic_energy(variants.system.elements, recovery.states.get("velocity", variants.block))
            arrays |= {"kinetic_energy": total, "element_kinetic_energy": each}
        return arrays

    numbers = recovery.states.count * (problem.count("element") + 1)
    arrays = problem.run(kernel, recovery.mass, 2 * numbers, work=100 * numbers)
    return recovery.label(arrays, {name: ("element",) * name.startswith("element") for name in arrays})
