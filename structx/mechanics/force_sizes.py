"""How large an error in some forces is, against the forces themselves."""

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.frame import Frame
from structx.mechanics.member_forces import Motion
from structx.mechanics.system import System

SHORT_ARM = 0.01  # of the structure's size: a moment below the largest force times this arm is a small one


def largest_forces(frame: Frame, values: NumberArray) -> RealArray:
    """(state, 2): the largest force and the largest moment among (state, ..., dof) values."""
    sizes = (
        abs(values)
        .reshape(len(values), values[:1].size // frame.dofs_per_node, frame.dofs_per_node)
        .max(axis=1, initial=0.0)
    )
    return np.stack([sizes[:, frame.dofs < 3].max(axis=1), sizes[:, frame.dofs >= 3].max(axis=1)], axis=-1)


def largest_elastic_forces(system: System, motions: NumberArray) -> RealArray:
    """The same in the elements and springs of one structure, under (dof of the structure, state) motions."""
    frame = system.frame
    in_elements = system.member_forces(None, Motion(motions.T[None])).end_force[0]
    stretch = (system.unconstrained.strain @ motions[None])[0, frame.spring_rows].T
    in_springs = (frame.springs.stiffness * stretch)[..., None] * frame.springs.direction[..., frame.dofs]
    return np.maximum(largest_forces(frame, in_elements), largest_forces(frame, in_springs))


def force_share(frame: Frame, error: RealArray, whole: RealArray) -> RealArray:
    """(state,): the larger share, from (state, 2) forces and moments. A kind that is all but absent does not count."""
    force, moment = whole.T
    extent = frame.extent[0]
    of_forces = safe_divide(error[:, 0], np.maximum(force, moment / extent))
    of_moments = safe_divide(error[:, 1], np.maximum(moment, force * SHORT_ARM * extent))
    return np.maximum(of_forces, of_moments)
