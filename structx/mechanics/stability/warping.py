"""The unknowns that twisting adds to a space frame, and the stiffness of a beam that twists and warps.

A beam's twist is a cubic in its twist and its rate of twist at both ends. That rate is its *warping*. A beam has 16
*own dofs*: its 12 local ones, its warping at each end, and at each end the twist that a release in rx sets free.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from structx.arrays import IndexArray, Mask, RealArray, SparseArray
from structx.linalg.pencil import Pencil
from structx.linalg.solver import Solver
from structx.linalg.stack import as_scipy, block_diagonal, safe_divide, scatter, stack_like
from structx.mechanics.frame import Elements, Frame
from structx.mechanics.loading import Loading
from structx.mechanics.quadrature import GRADED, between
from structx.mechanics.releases import TWIST
from structx.mechanics.section_shapes import i_beam_warping
from structx.mechanics.system import System
from structx.mechanics.taper import section_at

OWN_DOFS = 16
IN_LINE = np.cos(np.radians(5))  # beams that meet within this angle share their warping
_HERMITE = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]], float)


@dataclass(frozen=True)
class Torsion:
    """What only torsional buckling reads of a model."""

    warping_constant: RealArray
    """(element, side): at the two ends of its member."""
    warping_fixed: Mask
    """(node,)."""
    raised: Loading
    """The line and point loads, each times its height."""


def twist_shapes(e: Elements) -> RealArray:
    """(element, power, own dof): the coefficients of the powers of x / L."""
    ends = np.zeros((len(e), 4, OWN_DOFS))
    for side in (0, 1):
        is_free = e.released[:, side, TWIST]
        ends[:, 2 * side, 6 * side + TWIST], ends[:, 2 * side, 14 + side] = ~is_free, is_free
        ends[:, 2 * side + 1, 12 + side] = e.length[0]
    return np.asarray(_HERMITE @ ends * ~e.bar[:, None, None])


def derivative(shapes: RealArray, length: RealArray) -> RealArray:
    """Of (element, power, own dof) polynomials, along x."""
    return np.asarray(np.diag([1.0, 2.0, 3.0], 1) @ shapes / length[:, None, None])


def warping_constant_at(e: Elements, torsion: Torsion, x: RealArray) -> RealArray:
    """(element, station). In a taper it follows the flanges, times a ratio that varies linearly, as the inertias do."""
    share = (e.start_at[0, :, None] + x[0]) / e.span[0, :, None]
    at_ends, of_flanges = torsion.warping_constant, np.ones_like(share)
    if (is_i := e.tapered & (e.shape == "I")).any():
        section, (height, width, _, flange) = section_at(e, x), np.moveaxis(e.taper[0, ..., :4], -1, 0)
        at_ends = np.where(is_i[:, None], safe_divide(at_ends, i_beam_warping(height, width, flange)), at_ends)
        of_flanges[is_i] = i_beam_warping(section.section_height, section.section_width, section.section_flange)[
            0, is_i
        ]
    return np.asarray(of_flanges * ((1 - share) * at_ends[:, :1] + share * at_ends[:, 1:]))


class TwistingSystem:
    """A system's unknowns, and after them the beams' warpings and free twists."""

    def __init__(self, system: System, torsion: Torsion) -> None:
        self.system, self.torsion, frame, e = system, torsion, system.frame, system.frame.elements
        warping = _warping_numbers(frame, torsion)
        is_free = e.released[..., TWIST] & ~e.bar[:, None]
        warpings = int(warping.max(initial=-1)) + 1
        free_twist = np.where(is_free, warpings + np.cumsum(is_free).reshape(-1, 2) - 1, -1)
        self._added = warpings + int(is_free.sum())
        self.warping_is_held = (warping < 0) & ~e.bar[:, None]
        """(element, side)."""

        rows = np.arange(len(e) * OWN_DOFS).reshape(len(e), OWN_DOFS)
        further = np.hstack([warping, free_twist])
        entries = [
            (system.elements.transformation(), rows[:, :12, None], system.elements.dof_numbers[:, None]),
            ((further >= 0)[None] * 1.0, rows[:, 12:], frame.size + further),
        ]
        basis = sp.block_diag([as_scipy(system.basis), sp.eye_array(self._added)], format="csr")
        self.to_own = (as_scipy(scatter(entries, (rows.size, frame.size + self._added), dense=False)) @ basis).tocsr()
        """(own dof of each element, unknown)."""
        lengths = np.repeat([frame.extent[0] ** 2, frame.extent[0]], [warpings, self._added - warpings])
        self.solver = Solver(self._pencil(lengths))

    def padded(self, matrix: SparseArray) -> SparseArray:
        """From the system's unknowns to these."""
        return sp.block_diag([matrix, sp.csr_array((self._added, self._added))], format="csr")

    def _pencil(self, added_lengths: RealArray) -> Pencil:
        """The system's, with `GJ phi'^2 + E Iw phi''^2` in place of each beam's uniform twist."""
        plain, e = self.system.pencil, self.system.frame.elements
        rates = plain.rate("stiffness").copy()
        rates[0, 5 : 6 * len(e) : 6] = 0
        strains, twist_rates = self._twisting()
        of_twist = block_diagonal(strains) @ self.to_own
        of_plain = sp.hstack([as_scipy(plain.strain), sp.csr_array((rates.shape[1], self._added))])
        strain = stack_like(plain.strain, sp.vstack([of_plain, of_twist], format="csr"))
        groups = np.append(plain.groups, 2 * (len(self.system.frame.nodes) + np.arange(self._added)))
        lengths = np.append(plain.lengths, added_lengths)[None]
        return Pencil(strain, {"stiffness": np.append(rates, twist_rates)[None]}, lambda _: None, groups, lengths)

    def _twisting(self) -> tuple[RealArray, RealArray]:
        """(element, strain, own dof) strains at Gauss's points, as lengths, and their (element, strain) rates."""
        e = self.system.frame.elements
        share, weight = between(GRADED if e.tapered.any() else np.array([0.0, 1.0]), 3)
        length, powers = e.length[0], share[:, None] ** np.arange(4)
        x, dx, section = (
            e.length[..., None] * share,
            length[:, None] * weight,
            section_at(e, e.length[..., None] * share),
        )
        rate = derivative(twist_shapes(e), length)
        twisting, warping = powers @ rate, powers @ derivative(rate, length)
        if e.tapered.any():
            # Flanges that diverge bend sideways by `(h phi)'' / h = phi'' + 2 phi' h' / h`.
            rise = np.diff(e.taper[0, ..., 0] - e.taper[0, ..., 3]) / e.span[0, :, None] * e.tapered[:, None]
            warping = (
                warping
                + 2 * safe_divide(rise, (section.section_height - section.section_flange)[0])[..., None] * twisting
            )
        torsional = e.shear_modulus[0, :, None] * section.torsion_constant[0] * dx
        of_warping = e.young_modulus[0, :, None] * warping_constant_at(e, self.torsion, x) * dx
        arm = length[:, None] ** np.repeat([2, 3], len(share))
        rates = np.hstack([torsional, of_warping]) * ~e.bar[:, None] / arm**2
        return np.concatenate([twisting, warping], axis=1) * arm[..., None], rates


def _warping_numbers(frame: Frame, torsion: Torsion) -> IndexArray:
    """(element, side): the unknown of each end's warping, or -1 where it is held or the element is a bar.

    Two ends at a node share one if they are in line, with their webs in one plane, and have neither hinge nor joint.
    """
    e = frame.elements
    warps = np.broadcast_to((torsion.warping_constant.any(axis=-1) & ~e.bar)[:, None], e.ends.shape)
    is_whole = warps & ~e.released.any(axis=-1) & ~e.joint_compliance[0].any(axis=-1)
    ends = np.flatnonzero(is_whole)
    meets = sp.csr_array((np.ones(len(ends)), (ends, e.ends.ravel()[ends])), shape=(e.ends.size, len(frame.nodes)))
    first, second = (meets @ meets.T).nonzero()
    outward = (e.axes[0, :, None, 0] * np.array([[1], [-1]])).reshape(-1, 3)
    continues = (outward[first] * outward[second]).sum(axis=-1) < -IN_LINE
    continues &= abs((e.axes[0, first // 2, 1] * e.axes[0, second // 2, 1]).sum(axis=-1)) > IN_LINE
    pairs = sp.csr_array((np.ones(continues.sum()), (first[continues], second[continues])), shape=(e.ends.size,) * 2)
    shared = connected_components(pairs, directed=False)[1].reshape(e.ends.shape)
    is_unknown = ~e.bar[:, None] & ~(warps & torsion.warping_fixed[e.ends])
    numbers = np.full(e.ends.shape, -1)
    numbers[is_unknown] = np.unique(shared[is_unknown], return_inverse=True)[1]
    return numbers
