"""The independent ways in which an element deforms: stretching, twisting, and bending in two planes.

Each deformation has *strains*, which are lengths, a stiffness for each, and shape functions. Releases enter here in
closed form, so a released dof has exactly no stiffness. A bar is a beam hinged at both ends that cannot twist.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from structx.arrays import IndexArray, Mask, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.distribution import Distribution
from structx.mechanics.frame import Frame
from structx.mechanics.taper import compliance_means, times_density

# Timoshenko's shapes are (BENDING + phi SHEAR) / (1 + phi): rows are powers of x / L, columns v1, L t1, v2, L t2.
_DEFLECTION = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]], float)
_DEFLECTION_SHEAR = np.array([[1, 0, 0, 0], [-1, 0.5, 1, -0.5], [0, -0.5, 0, 0.5], [0, 0, 0, 0]])
_ROTATION = np.array([[0, 1, 0, 0], [-6, -4, 6, -2], [6, 3, -6, 3], [0, 0, 0, 0]], float)
_ROTATION_SHEAR = np.array([[0, 1, 0, 0], [0, -1, 0, 1], [0, 0, 0, 0], [0, 0, 0, 0]], float)
_ARC, _SWAY = np.array([0.0, -1, 0, 1]), np.array([2.0, 1, -2, 1])


@dataclass(frozen=True)
class ShapeFunction:
    """One of the six motions along an element."""

    dof: int
    shape: RealArray
    """(variant, element, power, slot): coefficients of the powers of x / L, for each dof of the deformation."""
    inertia: Distribution
    """Mass or rotary inertia."""


@dataclass(frozen=True)
class Rod:
    """Stretching (dof 0) or twisting (dof 3). Its one strain is the end's motion less the start's."""

    dof: int
    slots: IndexArray
    """Where its two dofs stand among the element's."""
    length: RealArray
    rigidity: RealArray
    """EA or GJ. In a taper, its harmonic mean."""
    inertia: Distribution
    released: Mask
    """(element, side)."""

    @property
    def _arm(self) -> RealArray:
        """What makes the strain a length."""
        return self.length if self.dof == 3 else np.ones_like(self.length)

    def strains(self) -> RealArray:
        """(variant, element, 1, slot)."""
        return np.asarray(self._arm[..., None, None] * np.array([[-1.0, 1.0]]))

    def stiffnesses(self) -> RealArray:
        """(variant, element, 1)."""
        connected = ~self.released.any(axis=-1)
        stiffness = self.rigidity / (self.length * self._arm**2)
        return np.asarray(stiffness * connected)[..., None]

    @cached_property
    def shape_functions(self) -> list[ShapeFunction]:
        """Linear between the ends. With one end released, the whole element moves with the other."""
        shape = np.zeros((1, len(self.released), 4, 2))
        shape[..., :2, :] = [[1, 0], [-1, 1]]
        shape[:, self.released[:, 0], :2] = [[0, 1], [0, 0]]
        shape[:, self.released[:, 1], :2] = [[1, 0], [0, 0]]
        return [ShapeFunction(self.dof, shape, self.inertia)]


@dataclass(frozen=True)
class Bending:
    """Deflection v along local y (dof 1, turning about z) or z (dof 2, turning about -y), with the slope t.

    Its strains are the arc `L (t2 - t1)`, which a constant moment causes, and the sway `L (t1 + t2) - 2 (v2 - v1)`,
    which a constant shear force causes. With a taper or joints, the two stay independent if the sway is taken about the
    elastic centre, at the share c of the length: `2 L (c t1 + (1 - c) t2) - 2 (v2 - v1)`.
    """

    dof: int
    slots: IndexArray
    """Where v1, t1, v2 and t2 stand among the element's dofs."""
    length: RealArray
    rigidity: RealArray
    """EI."""
    shear_compliance: RealArray
    """1 / G As; 0 but in a Timoshenko beam."""
    inertia: Distribution
    rotary_inertia: Distribution
    released: Mask
    """(element, slot)."""
    joints: RealArray
    """(variant, element, side): the compliance between each end and its node."""
    means: RealArray | None
    """The `compliance_means`, where any element has a taper or a joint."""

    @property
    def rotation_dof(self) -> int:
        return 6 - self.dof

    @property
    def sign(self) -> int:
        """The rotation that goes with a positive slope."""
        return 1 if self.dof == 1 else -1

    @cached_property
    def _phi(self) -> RealArray:
        """Timoshenko's shear parameter, 12 EI / (G As L^2)."""
        return np.asarray(12 * self.rigidity * self.shear_compliance / self.length**2)

    @cached_property
    def _arms(self) -> RealArray:
        """(variant, element, 1, slot): what turns the element's dofs into v1, L t1, v2 and L t2."""
        is_rotation = [False, True, False, True]
        return np.where(is_rotation, self.sign * self.length[..., None], 1.0)[..., None, :]

    @cached_property
    def _arc_compliance(self) -> RealArray:
        """The rotation between the nodes under a unit moment: `int dx / EI`, and the joints."""
        assert self.means is not None
        return np.asarray(self.length * self.means[..., self.rotation_dof, 0] + self.joints.sum(axis=-1))

    @cached_property
    def _sway_weights(self) -> tuple[RealArray, RealArray]:
        """What each end's rotation from the chord, L t - (v2 - v1), adds to the sway. A hinged end adds nothing."""
        start, end = (~self.released[:, 1::2]).T.astype(float)
        if self.means is None:
            return start, end
        first_moment = self.length * self.means[..., self.rotation_dof, 1] + self.joints[..., 1]
        centre, has_no_hinge = safe_divide(first_moment, self._arc_compliance), start * end > 0
        return np.where(has_no_hinge, 2 * centre, start), np.where(has_no_hinge, 2 * (1 - centre), end)

    def _sway_compliance(self) -> RealArray:
        """By the unit-load method: the sway's own force causes a moment that is linear, and 0 at the share c."""
        assert self.means is not None
        start, end = self._sway_weights
        c = safe_divide(start, start + end)
        mean, first, second = np.moveaxis(self.means[..., self.rotation_dof, :], -1, 0)
        of_bending = self.length**3 * (second - 2 * c * first + c**2 * mean)
        of_joints = self.length**2 * (self.joints[..., 0] * c**2 + self.joints[..., 1] * (1 - c) ** 2)
        of_shear = self.length * self.means[..., self.dof, 0]
        return np.asarray((start + end) ** 2 * (of_bending + of_joints + of_shear))

    def strains(self) -> RealArray:
        """(variant, element, strain, slot): the arc and the sway."""
        start, end = self._sway_weights
        sway = np.stack([start + end, start, -start - end, end], axis=-1)
        arc = np.broadcast_to(_ARC, sway.shape)
        return np.asarray(np.stack([arc, sway], axis=-2) * self._arms)

    def stiffnesses(self) -> RealArray:
        """(variant, element, strain): of the arc and the sway."""
        hinges = self.released[:, 1::2].sum(axis=-1)
        slides = self.released[:, ::2].any(axis=-1)
        # A hinge allows no constant moment; two hinges or a slide allow no shear force.
        arc = hinges == 0
        resists_sway = (hinges < 2) & ~slides
        if self.means is not None:
            of_arc = safe_divide(arc, self.length**2 * self._arc_compliance)
            return np.stack(np.broadcast_arrays(of_arc, safe_divide(resists_sway, self._sway_compliance())), axis=-1)
        # Of a prismatic beam, in units of EI / L^3.
        both_ends_rigid = 3 / (1 + self._phi)
        one_end_hinged = 12 / (4 + self._phi)
        sway = np.where(hinges == 0, both_ends_rigid, one_end_hinged) * resists_sway
        unit = self.rigidity / (self.length**2 * self.length)  # a cube takes ten times as long
        return np.stack(np.broadcast_arrays(unit * arc, unit * sway), axis=-1)

    @cached_property
    def shape_functions(self) -> list[ShapeFunction]:
        """Of the deflection, and of the section's rotation. A taper takes those of its middle section."""
        phi, softness = self._phi[..., None, None], np.zeros((1, len(self.released), 2))
        if self.means is not None:
            softness = self.joints * (self.rigidity / self.length)[..., None]
            phi = np.broadcast_to(phi, (max(len(phi), len(softness)), *phi.shape[1:]))
        deflection = (_DEFLECTION + phi * _DEFLECTION_SHEAR) / (1 + phi)
        rotation = (_ROTATION + phi * _ROTATION_SHEAR) / (1 + phi)
        if (has_release := self.released.any(axis=-1) | softness.any(axis=(0, 2))).any():
            end_motion = _condensation(self.released[has_release], phi[:, has_release], softness[:, has_release])
            deflection[:, has_release] = deflection[:, has_release] @ end_motion
            rotation[:, has_release] = rotation[:, has_release] @ end_motion
        rotation = rotation * self._arms * self.sign / self.length[..., None, None]
        return [
            ShapeFunction(self.dof, deflection * self._arms, self.inertia),
            ShapeFunction(self.rotation_dof, rotation, self.rotary_inertia),
        ]


def _condensation(released: Mask, phi: RealArray, softness: RealArray) -> RealArray:
    """(variant, element, slot, slot): the motion of a beam's own ends, from that of its nodes.

    Static condensation: a connected dof moves with its node, and a released one so that it is free of force. At a
    joint, the node turns further than the end by the moment times its compliance, which is `softness` times L / EI.
    """
    pick_released = released[:, :, None] * np.eye(4)
    pick_connected = np.eye(4) - pick_released
    stiffness = np.outer(_ARC, _ARC) + 3 / (1 + phi) * np.outer(_SWAY, _SWAY)
    at_joints = np.stack([0 * softness, softness], axis=-1).reshape(*softness.shape[:2], 4, 1)
    conditions = (pick_released + at_joints * pick_connected) @ stiffness + pick_connected
    solution = np.linalg.solve(conditions, np.broadcast_to(pick_connected, conditions.shape))
    return np.asarray(solution @ pick_connected)


def deformations(frame: Frame, mass: Distribution, spread: Mask) -> list[Rod | Bending]:
    """Stretching and bending about z; in space, bending about y and twisting too.

    `mass` lies along the elements, and those that are `spread` have rotary inertia too.
    """
    e, is_beam = frame.elements, ~frame.elements.bar
    means = compliance_means(e) if e.has_joints or e.tapered.any() else None

    def slots(*dofs: int) -> IndexArray:
        at_start = np.searchsorted(frame.dofs, dofs)
        return np.concatenate([at_start, at_start + frame.dofs_per_node])

    def rod(dof: int, rigidity: RealArray, inertia: Distribution) -> Rod:
        rigidity = rigidity if means is None else safe_divide(np.ones(()), means[..., dof, 0])
        return Rod(dof, slots(dof), e.length, rigidity * ~e.slack, inertia, e.released[..., dof])

    def bending(dof: int, second_moment: str, shear_area: RealArray) -> Bending:
        hinges_of_bars = e.bar[:, None] & [False, True, False, True]
        released = e.released[:, :, [dof, 6 - dof]].reshape(-1, 4) | hinges_of_bars
        shear_compliance = np.zeros((1, len(e)))
        rotary_inertia = Distribution(e.length, shear_compliance)
        if e.timoshenko.any():
            shear_compliance = safe_divide(e.timoshenko, e.shear_modulus * shear_area)
            rotary_inertia = times_density(e, second_moment).on(e.timoshenko & spread)
        rigidity = e.young_modulus * getattr(e, second_moment) * is_beam
        own, joints = slots(dof, 6 - dof), e.joint_compliance[..., 2 - dof]
        return Bending(dof, own, e.length, rigidity, shear_compliance, mass, rotary_inertia, released, joints, means)

    stretching, about_z = rod(0, e.young_modulus * e.area, mass), bending(1, "inertia_z", e.shear_area_y)
    if frame.plane:
        return [stretching, about_z]
    about_y = bending(2, "inertia_y", e.shear_area_z)
    polar_inertia = times_density(e, "inertia_y", "inertia_z").on(is_beam & spread)
    return [stretching, about_z, about_y, rod(3, e.shear_modulus * e.torsion_constant * is_beam, polar_inertia)]
