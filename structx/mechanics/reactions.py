"""What supports, beds, springs and links exert on the structure."""

import numpy as np

from structx.arrays import NumberArray
from structx.linalg.pencil import Pencil
from structx.linalg.stack import each_variant
from structx.mechanics.frame import Frame
from structx.mechanics.global_matrices import global_pencil
from structx.mechanics.system import System

Restraints = dict[str, NumberArray]
"""`reaction` (variant, dof of the structure, column); with links `link_force` likewise; with springs `spring_force`
(variant, spring, column)."""


def ground_forces(frame: Frame, pencil: Pencil, forces: NumberArray) -> NumberArray | None:
    """What the nodes exert on grounded springs and beds, from the forces of all of a pencil's strains."""
    grounded = np.zeros((forces.shape[-2], 1))
    grounded[frame.spring_rows, 0] = frame.springs.grounded
    grounded[frame.spring_rows.stop :] = 1
    return np.asarray(pencil.strain.mT @ (forces * grounded)) if grounded.any() else None


def restraints(system: System, frame: Frame, pencil: Pencil, forces: NumberArray, others: NumberArray) -> Restraints:
    """From the `forces` of a pencil's strains, and the `others` on the nodes: inertia less the loads.

    `frame` is the pencil's, and has at least the elements at supports and links. A free dof's reaction is exactly 0.
    """
    unbalanced, found = pencil.strain.mT @ forces + others, {}
    if system.ties is None:
        held = frame.held[frame.supported]
        rows = frame.dof_numbers(frame.supported[:, None])
        found["reaction"] = np.zeros_like(unbalanced)
        found["reaction"][:, rows] = frame.on_dofs(held[:, 0], held[:, 1]) @ unbalanced[:, rows]
    else:
        found["reaction"], found["link_force"] = system.ties.split(unbalanced)
    if (on_ground := ground_forces(frame, pencil, forces)) is not None:
        found["reaction"] = found["reaction"] - on_ground
    if len(frame.springs.ends):  # a grounded spring is in tension when its node moves forward
        found["spring_force"] = forces[:, frame.spring_rows] * np.where(frame.springs.grounded, -1, 1)[:, None] + 0.0
    return found


class DynamicReactions:
    """`Restraints` with inertia and damping, from only the elements that touch a support, a link or a bed."""

    def __init__(self, system: System, damped: bool = True, hysteretic: bool = False) -> None:
        self._system, frame = system, system.frame
        restrained = frame.supported if frame.links is None else np.union1d(frame.supported, frame.links.nodes)
        near = np.flatnonzero(np.isin(frame.elements.ends, restrained).any(axis=1))
        elements = system.elements.subset(np.union1d(near, frame.elements.bedded))
        self.frame, self.pencil = elements.frame, global_pencil(elements, system.dense)
        has_damping = self.pencil.has("damping") or (system.preload is not None and system.preload.damping > 0)
        self.damped, self.hysteretic = damped and has_damping, damped and hysteretic

    def __call__(
        self, displacement: NumberArray, velocity: NumberArray, acceleration: NumberArray, load: NumberArray | float
    ) -> Restraints:
        pencil = self.pencil
        rate = (
            pencil.rate("stiffness") + 1j * pencil.rate("hysteresis") if self.hysteretic else pencil.rate("stiffness")
        )
        forces = rate[..., None] * (pencil.strain @ displacement)
        others = pencil.matrix("mass") @ acceleration - load
        if self.damped:
            forces = forces + pencil.rate("damping")[..., None] * (pencil.strain @ velocity)
            if (remainder := pencil.remainder("damping")) is not None:
                others = others + remainder @ velocity
        if self._system.preload is None:
            return restraints(self._system, self.frame, pencil, forces, others)
        whole, of_links, damping = self._system.preload
        motion = displacement + damping * self.damped * velocity
        found = restraints(self._system, self.frame, pencil, forces, others + each_variant(whole, motion))
        return found | (
            {"link_force": found["link_force"] - each_variant(of_links, motion)} if "link_force" in found else {}
        )
