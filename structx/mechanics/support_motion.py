"""Supports that move: the motion that goes with them, and the loads that it puts on the unknowns."""

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.linalg.stack import each_variant
from structx.mechanics.system import System


def carried_statically(system: System, imposed: RealArray) -> RealArray:
    """Modes cannot follow a support, so for them its motion is first carried through the structure."""
    system.require_stable('With method="modal" and a moving support, the structure')
    load = np.zeros_like(imposed) if system.preload is None else -each_variant(system.preload.stiffness, imposed)
    following, _ = system.equilibrium(load, system.unconstrained.strain @ imposed)
    return np.asarray(imposed + following)


def load_terms(system: System, load: NumberArray, imposed: RealArray | None, damped: bool) -> list[NumberArray]:
    """The loads on a factor g, on its rate and on the rate of that: `load - K imposed`, `-C imposed`, `-M imposed`."""
    if imposed is None:
        return [load]
    stiffness, damping, mass = (system.unconstrained.times(term, imposed) for term in ("stiffness", "damping", "mass"))
    return [load - stiffness, -1.0 * damped * damping, -mass]
