"""Peak responses of one structure to a spectrum: the modes' own, the missing mass, and the rules that join them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from structx.arrays import RealArray
from structx.errors import ModelError
from structx.linalg.massless import Massless
from structx.linalg.stack import safe_divide
from structx.mechanics.equivalent_loads import unit_inertia
from structx.mechanics.force_sizes import force_share, largest_forces
from structx.mechanics.loading import on_translations
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.modes import EQUAL, damping_of, mass_tensor, natural_modes
from structx.mechanics.peaks import PeakRule
from structx.mechanics.reactions import DynamicReactions
from structx.mechanics.system import System

RIGID = 0.03  # s: modes of a shorter period, above 33 Hz, move with the ground

Quantities = dict[str, RealArray]
"""By result variable, each as (state, value): the motions, `end_force`, `base_shear` and the `Restraints`."""


@dataclass(frozen=True)
class SpectralOptions:
    modes: int
    ratios: RealArray
    """Of damping: one, or one for each mode."""
    rule: str
    corrected: bool
    """Whether to add the missing mass."""
    directions: str


@dataclass(frozen=True)
class Spectrum:
    periods: RealArray
    levels: RealArray
    """(state, period)."""

    def at(self, periods: RealArray) -> RealArray:
        """(state, ...), for periods that are alike in all states or have a first axis over those."""
        each = np.broadcast_to(periods, (len(self.levels), periods.shape[-1]))
        return np.array([np.interp(own, self.periods, levels) for own, levels in zip(each, self.levels, strict=True)])


@dataclass(frozen=True)
class SpectralTerms:
    """The modes and any missing mass, as states from which the peak of any linear response follows."""

    values: Quantities
    system: System
    rule: PeakRule

    def of_members(self, function: Callable[[MemberForces], RealArray], numbers: int) -> RealArray:
        """(term, ...), from a function's (1, term, ...). It takes a few at a time, at so many `numbers` an element."""
        motion = Motion(self.values["displacement"][None], acceleration=self.values["absolute_acceleration"][None])
        size = max(1, 4_000_000 // max(1, numbers * len(self.system.frame.elements)))
        runs = (motion.of_states(slice(start, start + size)) for start in range(0, len(self.rule.correlation), size))
        return np.concatenate([function(self.system.member_forces(None, run))[0] for run in runs])

    def section_forces(self, x: RealArray) -> RealArray:
        """(term, element, station, 6), at (1, element, station) distances."""
        return self.of_members(lambda forces: forces.forces(x, np.zeros(1, bool)), 24 * x.shape[-1])


def correlation(eigenvalues: RealArray, damping: RealArray, rule: str) -> RealArray:
    """Der Kiureghian's coefficients for CQC. SRSS has none, but that modes of one frequency move as one."""
    equal = abs(eigenvalues - eigenvalues[:, None]) <= EQUAL * eigenvalues
    if rule == "srss":
        return equal.astype(float)
    r, a, b = np.sqrt(eigenvalues / eigenvalues[:, None]), damping[:, None], damping
    top = 8 * np.sqrt(a * b) * (a + r * b) * r**1.5
    bottom = (1 - r**2) ** 2 + 4 * a * b * r * (1 + r**2) + 4 * (a**2 + b**2) * r**2
    return np.where(equal & (a == b), 1.0, safe_divide(top, bottom))


class SpectralResponse:
    """A structure on its lowest modes, under each of some (state, axis) ground motions."""

    def __init__(self, system: System, options: SpectralOptions, spectrum: Spectrum, ground: RealArray) -> None:
        self._system, self._options, self._spectrum, self._ground = system, options, spectrum, ground
        found = natural_modes(system, min(options.modes, system.frame.size))
        (self.eigenvalues,), (self._shapes,), (self._participation,) = (
            found.eigenvalues,
            found.shapes,
            found.participation,
        )
        self.periods = 2 * np.pi / np.sqrt(self.eigenvalues)
        if self.periods[0] > spectrum.periods[-1] * (1 + 1e-12):
            raise ModelError(
                f"spectrum: it ends at a period of {spectrum.periods[-1]:g} s, but mode 1 has one of "
                f"{self.periods[0]:.4g} s. Extend it."
            )
        self.damping = damping_of(options.ratios, len(self.eigenvalues), options.modes)
        self.correlation = correlation(self.eigenvalues, self.damping, options.rule)
        self._factors = ground @ self._participation.T
        self.amplitudes = self._factors * spectrum.at(self.periods) / self.eigenvalues
        """(state, mode)."""
        self._supports, self._inertia = DynamicReactions(system, damped=False), unit_inertia(system.elements)[0].T
        base_shear = self.eigenvalues[:, None] * self._participation
        self._by_mode = self._responses(self._shapes, -self.eigenvalues * self._shapes, base_shear)

    def _responses(self, displacement: RealArray, acceleration: RealArray, base_shear: RealArray) -> Quantities:
        """Of (dof of the structure, state) displacements and absolute accelerations."""
        u, a = displacement[None], acceleration[None]
        end_force = self._system.member_forces(None, Motion(u.mT, acceleration=a.mT)).end_force[0]
        return {
            "displacement": displacement.T,
            "absolute_acceleration": acceleration.T,
            **{name: forces[0].T for name, forces in self._supports(u, u, a, 0.0).items()},
            "end_force": end_force.reshape(len(end_force), end_force[:1].size),
            "base_shear": base_shear,
        }

    def modal_peaks(self, correlation: RealArray) -> Quantities:
        """The root of the sum of `correlation[i, j] r[i] r[j]` over pairs of modes."""
        peaks = {}
        for name, values in self._by_mode.items():
            each = self.amplitudes[..., None] * values
            peaks[name] = np.sqrt(np.maximum((each * (correlation @ each)).sum(axis=-2), 0))
        return peaks

    def terms(self) -> SpectralTerms:
        values, amplitudes, correlation = self._by_mode, self.amplitudes, self.correlation
        if self._options.corrected:  # each state's missing mass is a term of its own, independent of the modes
            missing, own = self.missing_mass(), np.eye(len(self._ground))
            values = {name: np.concatenate([of_modes, missing[name]]) for name, of_modes in values.items()}
            amplitudes, correlation = np.hstack([amplitudes, own]), block_diag(correlation, own)
        rule = PeakRule(amplitudes, correlation, self._options.directions == "srss")
        return SpectralTerms(values, self._system, rule)

    def on_supports(self) -> RealArray:
        """(state, dof of the structure): the ground's own peak acceleration, on the dofs that are held."""
        frame = self._system.frame
        held = np.diagonal(frame.on_dofs(frame.held[:, 0], frame.held[:, 1]), axis1=1, axis2=2).ravel() > 1 - 1e-9
        return np.asarray(abs(self._rigid.T) * self._spectrum.levels[:, :1] * held)

    @cached_property
    def _rigid(self) -> RealArray:
        """(dof of the structure, state): the ground's acceleration on every node."""
        frame = self._system.frame
        return np.tile(on_translations(self._ground, frame.dofs), len(frame.nodes)).T

    @cached_property
    def _left_out(self) -> tuple[RealArray, RealArray]:
        """Per unit ground acceleration: the part of it that no mode takes, and the static response to its inertia."""
        system, acceleration = self._system, self._rigid - self._shapes @ self._factors.T
        load = system.unconstrained.times("mass", acceleration[None])
        return acceleration, system.expand(system.solver.solve(system.reduce(load)))[0]

    def missing_mass(self, amplified: bool = False) -> Quantities:
        """The static response to the mass that the modes leave out, that on the supports included.

        It is taken at the spectrum's first value; or, `amplified`, the part that can move is taken at its own period.
        """
        system, frame, first = self._system, self._system.frame, self._spectrum.levels[:, 0]
        acceleration, displacement = self._left_out
        level = first
        if amplified:
            masses, stiffnesses = (
                (displacement * system.unconstrained.times(term, displacement[None])[0]).sum(axis=0)
                for term in ("mass", "stiffness")
            )
            period = 2 * np.pi * np.sqrt(abs(safe_divide(masses, stiffnesses)))  # Rayleigh's quotient
            level = np.where(period > RIGID, np.maximum(self._spectrum.at(period[:, None])[:, 0], first), first)
        taken = self._factors @ self._participation
        on_supports = self._ground @ (mass_tensor(frame, self._inertia.T[None])[0] - self._movable)
        base_shear = first[:, None] * on_supports + level[:, None] * (self._ground @ self._movable - taken)
        return self._responses(level * displacement, -first * acceleration, base_shear)

    @cached_property
    def _movable(self) -> RealArray:
        """(axis, axis): the effective mass of all modes together."""
        inertia = self._system.reduce(self._inertia[None])[0]
        return np.asarray(inertia.T @ Massless(self._system.pencil).mass.solve(inertia))

    def captured_mass(self) -> RealArray:
        """(state,): the modes' effective mass along the ground motion, against that of all modes."""
        ground = self._ground
        whole = (ground @ self._movable * ground).sum(axis=-1)
        share = np.minimum(safe_divide((self._factors**2).sum(axis=-1), whole), 1)
        return np.where(whole > 1e-12 * np.trace(self._movable) * (ground**2).sum(axis=-1), share, 1.0)

    def change(self, peaks: Quantities, others: Quantities) -> RealArray:
        """(state,): the largest difference in a reaction, end force or base shear, against the largest of its kind."""
        frame = self._system.frame
        differences = {name: abs(peaks[name] - others[name]) for name in peaks}
        sizes = {name: np.maximum(peaks[name], others[name]) for name in peaks}
        shares = [safe_divide(differences["base_shear"].max(axis=1), sizes["base_shear"].max(axis=1))]
        rounding = 1e-6 * sizes["base_shear"].max(axis=1, keepdims=True) * [1, 0]
        for name in ("reaction", "end_force"):
            whole = np.maximum(largest_forces(frame, sizes[name]), rounding)
            shares.append(force_share(frame, largest_forces(frame, differences[name]), whole))
        return np.asarray(np.maximum.reduce(shares))


def joined_by_srss(first: Quantities, second: Quantities) -> Quantities:
    return {name: np.hypot(values, second[name]) for name, values in first.items()}
