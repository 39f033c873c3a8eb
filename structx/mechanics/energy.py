"""Strain and kinetic energy. Of complex amplitudes, they are the means over a cycle."""

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.linalg.stack import each_variant
from structx.mechanics.beds import Beds
from structx.mechanics.element import ElementSet, joint_compliances, per_element
from structx.mechanics.frame import Elements
from structx.mechanics.global_matrices import point_masses, spring_strains
from structx.mechanics.loads_along import taper_quadrature
from structx.mechanics.member_forces import MemberForces
from structx.mechanics.quadrature import between, side_by_side
from structx.mechanics.stability.displaced_forces import DisplacedForces, SecondOrderForces
from structx.mechanics.system import Preload
from structx.mechanics.taper import compliance_at


def strain_energy(forces: MemberForces, static: bool, preload: Preload | None) -> tuple[RealArray, RealArray]:
    """The (variant, state) total, with the springs and the beds, and that of each (variant, state, element).

    About a `preload`, the work of its forces counts too.
    """
    frame, u = forces.frame, forces.motion.displacement
    if static and u.dtype.kind != "c":
        in_elements = _of_section_forces(forces)
    else:
        in_elements = _half(u) * (forces.elements.rates[:, None] * abs(forces.strains) ** 2).sum(axis=-1)
    stretch = (spring_strains(frame)[:, None] * u[:, :, frame.dof_numbers(frame.springs.ends)]).sum(axis=-1)
    in_springs = _half(u) * (frame.springs.stiffness[:, None] * abs(stretch) ** 2).sum(axis=-1)
    total = in_elements.sum(axis=-1) + in_springs
    if len(frame.elements.bedded):
        on_beds = Beds(forces.elements).end_forces(forces.end_motion)
        total = total + _half(u) * (forces.end_motion.conj() * on_beds).real.sum(axis=(2, 3))
    if preload is not None and isinstance(forces, DisplacedForces):
        total = total + _half(u) * (u.conj() * each_variant(preload.stiffness, u.mT).mT).real.sum(axis=-1)
        in_elements = in_elements + _half(u) * forces.geometric_energy()
    return total, in_elements


def _of_section_forces(forces: MemberForces) -> RealArray:
    """Half the integral of `N^2 / EA + M^2 / EI` and so on, which counts the bending between the nodes too."""
    e, never = forces.frame.elements, np.zeros(1, bool)
    if isinstance(forces, SecondOrderForces):
        start, length = forces.segments()
        x, dx = between(side_by_side(start, (start + length)[..., -1:]), 6)
        return _integrated(e, forces.straining_forces(x), x, dx) + _in_joints(forces)
    if len(e.bedded):  # a bed presses on the elements' shapes, and bends nothing beyond those
        forces = forces.off_beds()
    start, length = forces.segments()
    cuts = side_by_side(start, (start + length)[..., -1:])
    x, dx = between(cuts, 4)  # exact for prismatic elements
    energy = _integrated(e, forces.forces(x, never), x, dx)
    if e.tapered.any():
        tapers = forces.of_elements(np.flatnonzero(e.tapered))
        x, dx = taper_quadrature(tapers.frame.elements, tapers.loading)
        energy[:, :, e.tapered] = _integrated(tapers.frame.elements, tapers.forces(x, never), x, dx)
    return energy + _in_joints(forces)


def _in_joints(forces: MemberForces) -> RealArray | float:
    if not forces.frame.elements.has_joints:
        return 0.0
    return np.asarray((joint_compliances(forces.frame)[:, None] * forces.end_force**2).sum(axis=-1) / 2)


def _integrated(e: Elements, section_forces: RealArray, x: RealArray, dx: RealArray) -> RealArray:
    weights = compliance_at(e, x) * dx[..., None]
    return np.asarray((section_forces**2 * weights[:, None]).sum(axis=(-1, -2)) / 2)


def kinetic_energy(elements: ElementSet, velocity: NumberArray) -> tuple[RealArray, RealArray]:
    """The (variant, state) total, with the point masses, and that of each (variant, state, element)."""
    frame = elements.frame

    def of(masses: RealArray, v: NumberArray) -> RealArray:
        return np.asarray(_half(v) * (v.conj() * per_element(masses, v)).real.sum(axis=-1))

    in_elements = of(elements.mass(), elements.local(velocity))
    on_nodes = of(point_masses(frame), velocity.reshape(*velocity.shape[:2], len(frame.nodes), frame.dofs_per_node))
    return in_elements.sum(axis=-1) + on_nodes.sum(axis=-1), in_elements


def _half(values: NumberArray) -> float:
    return 0.25 if np.iscomplexobj(values) else 0.5
