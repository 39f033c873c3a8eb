"""Section forces along elements, exact for the loads on them and for the inertia of their shapes.

They come from the equilibrium of the piece of an element before each station.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from structx.arrays import IndexArray, Mask, NumberArray, RealArray
from structx.errors import warn
from structx.linalg.stack import EPS, safe_divide
from structx.mechanics.beds import Beds, modulus
from structx.mechanics.deformations import Bending
from structx.mechanics.distribution import Distribution
from structx.mechanics.element import ElementSet, per_element
from structx.mechanics.equivalent_loads import initial_strains, member_loads
from structx.mechanics.load_integrals import of_start_force
from structx.mechanics.loading import Loading, superpose
from structx.mechanics.loads_along import (
    BodyLoad,
    body_integrals,
    load_edges,
    member_load_integrals,
    section_forces,
    weight_along,
)


@dataclass(frozen=True)
class Motion:
    """Some states of a structure. Arrays are (variant, state, ...)."""

    displacement: NumberArray
    weights: RealArray | None = None
    """How much of each load case acts."""
    velocity: NumberArray | None = None
    """None where the model's own damping does not act."""
    acceleration: NumberArray | None = None
    omega: RealArray | None = None
    """In harmonic motion with the model's own damping."""
    end_force: RealArray | None = None
    """As a solver found it, which is more precise than what displacements can give."""

    def of_states(self, index: IndexArray | slice) -> "Motion":
        return Motion(**{name: values[:, index] for name, values in vars(self).items() if values is not None})


class MemberForces:
    """The forces in all elements, in some states. Arrays are (variant, state, element, ...), in local axes."""

    AGREE = 1e-6
    """How near a solver's end forces must come to those of its displacements."""
    is_polynomial = True
    """Whether its forces are those of the undisplaced elements."""

    def __init__(self, elements: ElementSet, loading: Loading | None, motion: Motion) -> None:
        self.elements, self.frame, self.motion = elements, elements.frame, motion
        self.all_loads = loading
        self.loading = None if loading is None or motion.weights is None else loading.acting_in(motion.weights)
        """With the states as its cases."""
        self.end_motion = elements.local(motion.displacement)
        self.loss: NumberArray | float = 1.0
        """The factor `1 + i eta` on each element's stiffness, in harmonic motion."""
        if motion.omega is not None:
            self.loss = 1 + 1j * self.frame.elements.loss_factor[:, None]

    def of_elements(self, index: IndexArray) -> "MemberForces":
        loads = None if self.all_loads is None else self.all_loads.on_elements(index, len(self.frame.elements))
        some = MemberForces(self.elements.subset(index), loads, self.motion)
        some.end_force = self.end_force[:, :, index]
        return some

    def off_beds(self) -> "MemberForces":
        """As if the beds acted on the nodes."""
        e = self.frame.elements
        bare = replace(self.frame, elements=replace(e, bed_modulus_y=0 * e.length, bed_modulus_z=0 * e.length))
        forces = MemberForces(ElementSet(bare, self.elements.lumped), self.all_loads, self.motion)
        forces.end_force = self.end_force - Beds(self.elements).end_forces(self.damped_motion)
        return forces

    def acting(self, values: RealArray) -> RealArray:
        """From an axis over the load cases to one over the states."""
        assert self.loading is not None
        return superpose(self.loading.weights, values)

    @cached_property
    def strains(self) -> NumberArray:
        """(variant, state, element, strain): what the elements' stiffness resists."""
        strains = per_element(self.elements.strains, self.end_motion)
        initial = None if self.loading is None else initial_strains(self.elements, self.loading)
        return strains if initial is None else np.asarray(strains - self.acting(initial))

    @cached_property
    def _end_acceleration(self) -> NumberArray | None:
        """With mass-proportional damping, `a + alpha v`, since that acts like inertia. None where no mass moves."""
        motion, elements = self.motion, self.elements
        if motion.acceleration is None or not elements.spread.any():
            return None
        acceleration = elements.local(motion.acceleration)
        if motion.velocity is None:
            return acceleration
        alpha = self.frame.elements.rayleigh_mass[:, None, :, None]
        return np.asarray(acceleration + alpha * elements.local(motion.velocity))

    @cached_property
    def damped_motion(self) -> NumberArray:
        """What the beds and a preload resist: the ends' motion `u + beta v`, with the whole model's damping."""
        if self.motion.velocity is None:
            return self.end_motion
        beta = self.frame.elements.bed_damping[:, None, :, None]
        return np.asarray(self.end_motion + beta * self.elements.local(self.motion.velocity))

    @cached_property
    def end_force(self) -> NumberArray:
        """(variant, state, element, local dof): the solver's own where they fit the motion, being more precise."""
        force, given = self._end_force_from_motion(), self.motion.end_force
        if given is None:
            return force
        excess = abs(given - force) - self.AGREE * abs(force).max(axis=(2, 3), keepdims=True, initial=0.0)
        if (excess <= 0).all():
            return given
        rounding = self._rounding_in_end_force()
        # Where supports move the structure without straining it, one element's rounding is all that others carry.
        rounding = rounding + 0.01 * rounding.max(axis=(2, 3), keepdims=True, initial=0.0)
        if (excess <= 1e3 * rounding).all():
            return given
        warn(
            "The result's end forces do not follow from its displacements in this model: one of the two has "
            "changed since the solve. The forces here come from the displacements. Solve again to be sure."
        )
        return force

    def rounding(self) -> float:
        """The share of the largest end force that rounding may have cost, where those come from the motion."""
        if not self.end_force.size:
            return 0.0
        arms = np.tile(self.frame.dof_lengths[:, : self.frame.dofs_per_node], 2)[:, None, None]
        noise, force = (
            abs(values / arms).max(axis=(1, 2, 3)) for values in (self._rounding_in_end_force(), self.end_force)
        )
        if len(self.frame.elements.bedded):  # a bed may carry all of the load, and leave no force at the ends
            force = np.maximum(
                force, abs(Beds(self.elements).end_forces(self.damped_motion) / arms).max(axis=(1, 2, 3))
            )
        return float(safe_divide(noise, force).max())

    def _end_force_from_motion(self) -> NumberArray:
        """`B' k (e + beta de/dt) + M a` and the beds' forces, less the equivalents of the member loads."""
        elements, velocity = self.elements, self.motion.velocity
        strains = self.strains * np.asarray(self.loss)[..., None]
        if velocity is not None:
            beta = self.frame.elements.rayleigh_stiffness[:, None, :, None]
            strains = strains + beta * per_element(elements.strains, elements.local(velocity))
        force = per_element(elements.strains.mT, elements.rates[:, None] * strains)
        if self._end_acceleration is not None:
            force = force + per_element(elements.spread_mass, self._end_acceleration)
        if len(self.frame.elements.bedded):
            force = force + Beds(elements).end_forces(self.damped_motion)
        if self.loading is not None:
            force = force - self.acting(member_loads(elements, self.loading))
        slack = self.frame.elements.slack  # whose loads go straight to their nodes
        return force * ~slack[:, None] if slack.any() else force

    def _rounding_in_end_force(self) -> RealArray:
        """The product `B' k B u` with every term's magnitude, so that nothing cancels, times one rounding error."""
        elements, u = self.elements, self.motion.displacement
        at_ends = elements.at_each_end(abs(u[:, :, elements.dof_numbers]), lambda to_local: abs(to_local).mT)
        in_local_axes = at_ends.reshape(self.end_motion.shape)
        strains = per_element(abs(elements.strains), in_local_axes)
        return np.asarray(EPS * per_element(abs(elements.strains.mT), elements.rates[:, None] * strains))

    def forces(self, x: RealArray, after: Mask) -> NumberArray:
        """(variant, state, element, station, 6) section forces, at (variant, element, station) distances."""
        return section_forces(self.frame.elements, self.load_integrals(x, after, 2))

    def load_integrals(self, x: RealArray, after: Mask, orders: int) -> NumberArray:
        """(variant, state, element, station, 6, order): all that acts before each station, integrated along x.

        Order 0 is the resultant, order 1 its moment about the station, and so on. The force on the element's start is
        one of the loads. A point load right at a station counts where `after`.
        """
        e = self.frame.elements
        total = of_start_force(self.frame.on_six_dofs(self.end_force[..., : self.frame.dofs_per_node]), x, orders)
        if self._body_loads:
            total = total + body_integrals(e, self._body_loads, x, after, orders)
        for of_load_cases in () if self.loading is None else member_load_integrals(e, self.loading, x, after, orders):
            total = total + self.acting(of_load_cases)
        return total

    @cached_property
    def _body_loads(self) -> list[BodyLoad]:
        """Weight, inertia and the pressure of the beds."""
        e, loads = self.frame.elements, []
        if (loading := self.loading) is not None:
            loads += weight_along(self.elements, self.acting(loading.gravity), self.acting(loading.ground))
        for deformation in self.elements.deformations:
            if self._end_acceleration is not None:
                for function in deformation.shape_functions:
                    along = per_element(function.shape, self._end_acceleration[..., deformation.slots])
                    loads.append(BodyLoad(function.inertia, function.dof, -along))
            if len(e.bedded) and isinstance(deformation, Bending):
                along = per_element(deformation.shape_functions[0].shape, self.damped_motion[..., deformation.slots])
                loads.append(BodyLoad(Distribution(e.length, modulus(e, deformation.dof)), deformation.dof, -along))
        return loads

    def segments(self) -> tuple[RealArray, RealArray]:
        """(variant, element, segment) starts and lengths of the stretches on which the forces are smooth."""
        length, inner = self.frame.elements.length, load_edges(self.frame.elements, self.loading)
        ends = np.broadcast_to(length[..., None] * [0, 1], (*inner.shape[:2], 2))
        cuts = np.sort(np.concatenate([ends, inner], axis=-1), axis=-1)
        return cuts[..., :-1], np.diff(cuts, axis=-1)

    def sampled(self, share: RealArray) -> tuple[RealArray, RealArray, NumberArray]:
        """The segments, and the forces at shares of their lengths."""
        start, length = self.segments()
        return start, length, self.on_segments(start, length, share)

    def on_segments(self, start: RealArray, length: RealArray, share: RealArray) -> NumberArray:
        """(variant, state, element, segment, sample, 6)."""
        x = start[..., None] + length[..., None] * share
        segments = x.shape[2]
        # A point load on a segment's start belongs to it, and one on its end to the next.
        forces = self.forces(x.reshape(*x.shape[:2], segments * len(share)), np.tile(share < 1, segments))
        return forces.reshape(*forces.shape[:3], *x.shape[2:], 6)
