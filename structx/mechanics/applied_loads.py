"""A loading as it acts on a system."""

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.errors import UnresistedMomentError, listing
from structx.linalg.stack import each_variant, sum_into
from structx.mechanics.constraints import ROTATIONS
from structx.mechanics.equivalent_loads import initial_strain_loads, initial_strains, member_loads, nodal_loads
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.releases import TWIST, torque_free_elements
from structx.mechanics.system import System


class AppliedLoads:
    """Arrays are (variant, load case, ...)."""

    def __init__(self, system: System, loading: Loading) -> None:
        self.system = system
        self.members = member_loads(system.elements, loading)
        """On each element's own ends."""
        self.forces = nodal_loads(system.elements, loading, self.members)
        """On the nodes, without temperature."""
        self.initial_strains = initial_strains(system.elements, loading)
        """The rows of B that free elements would take."""
        self.imposed = None if loading.settlement is None else system.imposed(loading.settlement)
        """A motion that meets the settlements."""
        self.variants = max(len(a) for a in (self.forces, self.initial_strains, self.imposed) if a is not None)
        _refuse_unresisted(system, loading, self.forces)

    def columns(self, values: NumberArray) -> NumberArray:
        return self.system.columns(np.broadcast_to(values, (max(self.variants, len(values)), *values.shape[1:])))

    def initial_strain_forces(self, hysteretic: bool = False) -> NumberArray | float:
        """The nodal loads that are equivalent to the initial strains."""
        return (
            0.0
            if self.initial_strains is None
            else initial_strain_loads(self.system.elements, self.initial_strains, hysteretic)
        )


def _refuse_unresisted(system: System, loading: Loading, forces: RealArray) -> None:
    """A rotation that nothing resists is no unknown, so a moment on it would be lost."""
    frame, unknowns = system.frame, system.unknowns
    axes = frame.dofs[frame.dofs >= 3] - 3
    held_rotations = frame.held[:, ROTATIONS, axes, axes].sum(axis=1)
    hinged_nodes = np.flatnonzero(unknowns.free[:, ROTATIONS].sum(axis=1) + held_rotations < len(axes) - 0.5)
    if not len(hinged_nodes):
        return
    unheld = forces
    if (ties := system.ties) is not None:  # links take the moments on the rotations that they use
        unheld = forces + each_variant(ties.idle @ ties.idle.T - ties.spins @ ties.spins.T, forces.mT).mT
    moments = _moments_on_joints(frame, unheld)[:, :, hinged_nodes]
    spinning = unknowns.eliminated(hinged_nodes, ROTATIONS) - frame.held[hinged_nodes, ROTATIONS]
    unresisted = (spinning[:, None] @ moments[..., None])[..., 0]
    noise = 1e-11 * abs(forces / frame.dof_lengths[:, None]).max(axis=-1) * frame.extent[:, None]
    bad = abs(unresisted) > 2e-5 * abs(moments).max(axis=-1, keepdims=True) + noise[..., None, None]
    if not bad.any():
        return
    variant, case, place, _ = np.unravel_index(bad.argmax(), bad.shape)
    node, about = hinged_nodes[place], ["xyz"[axis] for axis in np.flatnonzero(bad[variant, case, place])]
    row = 0 if loading.moment_rows is None else int(loading.moment_rows[case, node])
    is_linked = frame.links is not None and node in frame.links.nodes
    linked = ' The moment may be on a node that is linked to it: an "equal" link has no arm to resist it.' * is_linked
    raise UnresistedMomentError(
        (f"loads row {row}, column {', '.join('m' + axis for axis in about)}: in" if row else "In")
        + f' the case "{loading.names[case]}", a moment acts on node "{frame.nodes[node]}", where nothing resists '
        f"the rotation {listing('r' + axis for axis in about)}: only bars or hinged ends meet there. "
        f"Hold that rotation, remove a release, or put the moment on a member.{linked}"
    )


def _moments_on_joints(frame: Frame, forces: RealArray) -> RealArray:
    """(variant, load case, node, 3). A torque within a member that is released in torsion reaches its other end."""
    e = frame.elements
    moments = frame.on_six_dofs(forces.reshape(*forces.shape[:2], -1, frame.dofs_per_node))[..., 3:]
    torque_free = torque_free_elements(frame)
    if not torque_free.any():
        return moments
    connected_end = np.zeros(e.member.max() + 1, int)
    element, side = np.nonzero(torque_free[:, None] & e.outer_ends & ~e.released[..., TWIST])
    connected_end[e.member[element]] = e.ends[element, side]
    inner = np.flatnonzero(torque_free & ~e.outer_ends[:, 0])
    axis = e.axes[:, None, inner, 0]
    torque = (moments[:, :, e.ends[inner, 0]] * axis).sum(axis=-1, keepdims=True) * axis
    return np.asarray(moments + sum_into(torque.mT, connected_end[e.member[inner]], len(frame.nodes)).mT)
