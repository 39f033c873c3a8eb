"""What a crossing may have wrong: too few modes, too long elements, or one-way members that would switch."""

from collections.abc import Sequence

import numpy as np

from structx.arrays import IndexArray, RealArray, label_array
from structx.errors import warn
from structx.linalg.stack import safe_divide
from structx.linalg.superposition import ModalBasis
from structx.mechanics.mechanisms import mechanism_error
from structx.mechanics.paths import Path
from structx.mechanics.stability.preload import PreloadedSystem
from structx.mechanics.subspace import DynamicSubspace
from structx.mechanics.system import System
from structx.mechanics.travelling_loads import TravellingLoads

OF_PEAK, OF_FORCE = 1e-3, 1e-2  # the errors that displacements and reactions may have
MARGIN = 4  # by which the last doubling of the modes must have changed less than that
DOUBTFUL = 0.1  # the share of the peak acceleration that may come from modes in doubt
DOUBTFUL_UNDAMPED = 0.25  # without damping every mode rings on, and a tenth comes from the highest in any mesh
NEGLIGIBLE = 0.01  # of the acceleration that the peak displacement would have in the lowest mode
ELEMENTS_IN_A_HALF_WAVE = 1.5


def refuse_driven_mechanisms(subspace: DynamicSubspace, loads: TravellingLoads) -> None:
    """One that the axles do no work on, such as a deck's slide along its bearings, stays at rest."""
    frame = subspace.system.frame
    motions = np.hstack([subspace.expand(subspace.rigid_modes)[0], subspace.massless])
    work = abs(loads.cubics.T @ motions).max(axis=0)
    if (is_driven := work > 1e-6 * abs(motions.T * frame.dof_lengths).max(axis=-1, initial=0.0)).any():
        raise mechanism_error(frame, motions[:, is_driven], "The structure")


def mesh_limit(system: System, path: Path) -> float:
    """The circular frequency of the shortest bending wave that all beams of the path can follow: `k^2 sqrt(EI / m)`."""
    e, own = system.frame.elements, path.element
    length, mass = e.length[0, own], system.elements.masses[0, own] / e.length[0, own]
    _, along_y, along_z = (e.axes[0, own] @ system.frame.up).T ** 2
    bends = ~e.bar[own] & (mass > 0) & (along_y + along_z > 1e-6)
    rigidity = e.young_modulus[0, own] * np.where(along_y >= along_z, e.inertia_z[0, own], e.inertia_y[0, own])
    wavenumber = np.pi / (ELEMENTS_IN_A_HALF_WAVE * length)
    return float((wavenumber**2 * np.sqrt(safe_divide(rigidity, mass)))[bends].min(initial=np.inf))


class Doubts:
    """Gathers the peaks of some trips, and judges them."""

    def __init__(self, system: System, force: float, speeds: Sequence[float]) -> None:
        frame = system.frame
        self._lengths, self._force, self._speeds = frame.dof_lengths[0], force, speeds
        self._is_translation = np.tile(frame.dofs < 3, len(frame.nodes))
        self._switches = system.switches if isinstance(system, PreloadedSystem) else None
        self._approach: RealArray = np.zeros(())
        self._displacement = np.zeros((len(speeds), 2))
        """The largest translation and rotation."""
        self._acceleration = np.zeros((len(speeds), 2))
        """With and without the modes in doubt."""
        self._changes = {"displacement": 0.0, "reaction": 0.0}

    def see(self, trip: int, u: RealArray, a: RealArray, doubtful: RealArray, rows: IndexArray) -> None:
        """(dof of the structure, position) motions, and the part of the acceleration that is in doubt."""
        moves, shown = self._is_translation, rows[self._is_translation[rows]]
        for peaks, pair in (
            (self._displacement, (u[moves], u[~moves])),
            (self._acceleration, (a[shown], a[shown] - doubtful[shown])),
        ):
            peaks[trip] = np.maximum(peaks[trip], [abs(own).max(initial=0.0) for own in pair])
        if self._switches is not None and u.size:
            self._approach = np.maximum(self._approach, self._switches.approach(u[..., None]).max(axis=1).T)

    def compare(self, found: dict[str, RealArray], before: dict[str, RealArray], rows: IndexArray) -> None:
        """With the answer of half as many modes."""
        moved, pushed = (abs(found[name] - before[name]).max(axis=1) for name in self._changes)
        translation, rotation = self._displacement.T[..., None]
        rotation = np.maximum(rotation, translation / self._lengths.max())
        self._changes["displacement"] = safe_divide(
            moved, np.where(self._is_translation[rows], translation, rotation)
        ).max()
        self._changes["reaction"] = safe_divide(pushed, self._force * self._lengths[rows]).max()

    @property
    def has_settled(self) -> bool:
        return MARGIN * self._changes["displacement"] < OF_PEAK and MARGIN * self._changes["reaction"] < OF_FORCE

    def report(self, modes: ModalBasis, count: int, trusted: float, is_chosen: bool) -> None:
        moved, pushed = self._changes.values()
        if moved > OF_PEAK or pushed > OF_FORCE:
            warn(
                f"With {count} modes, displacements may still be off by {moved:.1%} of their peak, and reactions by "
                f"{pushed:.1%} of an axle's force. Add damping, or give more with modes=."
            )
        whole, sure = self._acceleration.T
        lowest = modes.eigenvalues[modes.eigenvalues > 0][:1].sum()
        shares = safe_divide(
            abs(whole - sure), np.max([whole, sure, NEGLIGIBLE * lowest * self._displacement[:, 0]], 0)
        )
        if shares.max() > (DOUBTFUL if modes.damping.any() else DOUBTFUL_UNDAMPED):
            at = f" at the speed {self._speeds[int(shares.argmax())]:g}" * (len(shares) > 1)
            warn(
                f"The accelerations are uncertain: {shares.max():.0%} of their peak{at} comes from modes above "
                f"{trusted / (2 * np.pi):.3g} Hz, which the model gives only roughly. Give the path more divisions, or "
                + ("count only the modes that matter, with modes=." if is_chosen else "keep fewer modes.")
            )
        if self._switches is not None and self._approach.ndim:
            self._switches.report(self._approach, label_array(["crossing"]))
