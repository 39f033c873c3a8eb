"""Deflections along elements, from integrating the strains of their section forces."""

from collections.abc import Callable

import numpy as np

from structx.arrays import NumberArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics.deformations import Bending, Rod
from structx.mechanics.element import joint_compliances, per_element
from structx.mechanics.loads_along import taper_quadrature
from structx.mechanics.member_forces import MemberForces
from structx.mechanics.taper import compliance_at


def deflection(forces: MemberForces, share: RealArray) -> NumberArray:
    """(variant, state, element, station, 3) in global axes, at shares of the elements' lengths.

    Each element first deforms as a cantilever from its start. Its shape functions then bring its ends to the nodes.
    """
    e = forces.frame.elements
    cantilever = _Cantilever(forces, e.length[..., None] * np.append(share, 1.0))
    powers = share[:, None] ** np.arange(4)
    along_axes = [np.zeros(())] * 3
    for deformation in forces.elements.deformations:
        if isinstance(deformation, Bending):
            shape, at_ends = cantilever.bent(deformation)
        elif deformation.dof == 0:
            shape, at_ends = cantilever.stretched(deformation)
        else:
            continue  # twisting does not move the axis
        misfit = forces.end_motion[..., deformation.slots] - at_ends
        correction = per_element(deformation.shape_functions[0].shape, misfit) @ powers.T
        along_axes[deformation.dof] = shape[..., :-1] + correction
    return np.asarray(np.stack(np.broadcast_arrays(*along_axes), axis=-1) @ e.axes[:, None])


class _Cantilever:
    """Elements that are clamped at their start. The last of the (variant, element, station) distances is their end.

    Each method gives the (variant, state, element, station) motion, and that of the deformation's own end dofs.
    """

    def __init__(self, forces: MemberForces, x: RealArray) -> None:
        e, omega, loading = forces.frame.elements, forces.motion.omega, forces.loading
        self._x, self._tapered = x[:, None], e.tapered
        self._of_tapers = _strain_integrals(forces, x) if e.tapered.any() else None
        self._joint_rotations = joint_compliances(forces.frame)[:, None] * forces.end_force if e.has_joints else None
        self._integrals = forces.load_integrals(x, np.zeros(x.shape[-1], bool), 4)
        # In harmonic motion, damping multiplies every rigidity by 1 + i eta + i w beta.
        self._stiffening = forces.loss
        if omega is not None:
            self._stiffening = forces.loss + 1j * omega[..., None] * e.rayleigh_stiffness[:, None]
        self._loss = forces.loss
        self._free_strains = (
            None if loading is None or loading.free_strain is None else forces.acting(loading.free_strain)
        )

    def _damped(self, motion: NumberArray, of_tapers: Callable[[NumberArray, NumberArray], NumberArray]) -> NumberArray:
        """The elastic `motion` of prismatic elements, or a function `of_tapers`' two `_strain_integrals`."""
        if self._of_tapers is not None:
            tapering = of_tapers(*self._of_tapers)
            motion = np.array(np.broadcast_to(motion, (max(len(motion), len(tapering)), *motion.shape[1:])))
            motion[:, :, self._tapered] = tapering
        return np.asarray(motion / np.asarray(self._stiffening)[..., None])

    def _free_strain(self, dof: int) -> NumberArray | float:
        """The thermal strain of the axis (dof 0), or its gradient along local y or z."""
        if self._free_strains is None:
            return 0.0
        return np.asarray(self._free_strains[..., dof] * self._loss / self._stiffening)[..., None]

    def stretched(self, rod: Rod) -> tuple[NumberArray, NumberArray]:
        """u' = N / EA + alpha dT."""
        compliance = safe_divide(np.ones(()), rod.rigidity)[:, None, :, None]
        elastic = self._damped(-compliance * self._integrals[..., 0, 1], lambda once, _: once[..., 0])
        motion = elastic + self._free_strain(0) * self._x
        tip = motion[..., -1]
        return motion, np.stack([0 * tip, tip], axis=-1)

    def bent(self, bending: Bending) -> tuple[NumberArray, NumberArray]:
        """t' = M / EI - alpha dT/dy, and v' = t + V / G As."""
        dof, turn, sign = bending.dof, bending.rotation_dof, bending.sign
        compliance = safe_divide(np.ones(()), bending.rigidity)[:, None, :, None]
        of_forces, of_couples = self._integrals[..., dof, :], sign * self._integrals[..., turn, :]
        curvature = -self._free_strain(dof)

        slope = self._damped(
            compliance * (of_forces[..., 2] - of_couples[..., 1]), lambda once, _: sign * once[..., turn]
        )
        by_bending = compliance * (of_forces[..., 3] - of_couples[..., 2])
        by_shear = -bending.shear_compliance[:, None, :, None] * of_forces[..., 1]
        elastic = self._damped(by_bending + by_shear, lambda once, twice: sign * twice[..., turn] + once[..., dof])
        motion = elastic + curvature * self._x**2 / 2
        tip, tip_slope = np.broadcast_arrays(motion[..., -1], (slope + curvature * self._x)[..., -1])
        at_ends = np.stack([0 * tip, 0 * tip, tip, sign * tip_slope], axis=-1)
        if self._joint_rotations is not None:
            at_ends = at_ends + self._joint_rotations[..., bending.slots] / np.asarray(self._stiffening)[..., None]
        return motion, at_ends


def _strain_integrals(forces: MemberForces, x: RealArray) -> tuple[NumberArray, NumberArray]:
    """(variant, state, tapered element, station, 6): the strains of the section forces, integrated once and twice."""
    own = np.flatnonzero(forces.frame.elements.tapered)
    tapers, stations = forces.of_elements(own), x[:, own]
    s, ds = taper_quadrature(tapers.frame.elements, tapers.loading, stations)
    strains = tapers.forces(s, np.zeros(1, bool)) * (compliance_at(tapers.frame.elements, s) * ds[..., None])[:, None]
    arm = np.maximum(stations[..., None] - s[:, :, None], 0)[:, None]
    return (arm > 0) @ strains, arm @ strains
