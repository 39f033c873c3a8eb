"""Whether some motions are states of a structure. Magnitudes, or maxima over time, look like states but are none."""

import numpy as np

from structx.arrays import NumberArray
from structx.linalg.stack import EPS, magnitude
from structx.mechanics.equivalent_loads import initial_strain_loads, initial_strains, member_loads, nodal_loads
from structx.mechanics.loading import Loading, superpose
from structx.mechanics.member_forces import Motion
from structx.mechanics.reactions import DynamicReactions
from structx.mechanics.system import System

AGREE = 1e-3  # loose enough for a result that has been interpolated, or stored in single precision


def reactions_follow(system: System, loading: Loading, motion: Motion, reaction: NumberArray) -> bool | None:
    """Whether (variant, state, dof) reactions are those of a dynamic motion. None where there are none to tell by.

    Every solver works its reactions out from its motion, so this holds with modes left out too.
    """
    assert motion.weights is not None and motion.acceleration is not None
    elements, hysteretic = system.elements, motion.omega is not None
    loading = loading.acting_in(motion.weights)
    load = nodal_loads(elements, loading, member_loads(elements, loading))
    if (initial := initial_strains(elements, loading)) is not None:
        load = load + initial_strain_loads(elements, initial, hysteretic)
    velocity = motion.displacement if motion.velocity is None else motion.velocity
    fields = motion.displacement, velocity, motion.acceleration, superpose(loading.weights, load), reaction
    u, v, a, acting, given = map(system.columns, np.broadcast_arrays(*fields))

    supports, arms = (
        DynamicReactions(system, motion.velocity is not None, hysteretic),
        system.frame.dof_lengths[..., None],
    )
    expected = supports(u, v, a, acting)["reaction"]
    rounding = 1e3 * EPS * (magnitude(supports.pencil.matrix("stiffness")) @ abs(u) / arms).max(initial=0.0)
    largest = max(abs(values / arms).max(initial=0.0) for values in (given, expected))
    if largest <= rounding:
        return None
    return bool(abs((given - expected) / arms).max() <= AGREE * largest + rounding)


def are_modes(system: System, motion: Motion) -> bool:
    """Whether each shape's elastic forces do as much work on it as its inertia forces: Rayleigh's quotient."""
    assert motion.acceleration is not None
    u, a = map(system.columns, np.broadcast_arrays(motion.displacement, motion.acceleration))
    whole = system.unconstrained
    elastic = (whole.rate("stiffness")[..., None] * abs(whole.strain @ u) ** 2).sum(axis=1)
    if (geometric := whole.remainder("stiffness")) is not None:
        elastic = elastic + (u.conj() * (geometric @ u)).real.sum(axis=1)
    inertial = -(u.conj() * whole.times("mass", a)).real.sum(axis=1)
    rounding = 1e-14 * (whole.scale("stiffness")[..., None] * abs(u) ** 2).sum(axis=1)
    return bool((abs(elastic - inertial) <= 10 * AGREE * inertial + rounding).all())
