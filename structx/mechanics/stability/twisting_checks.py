"""What a factor of torsional or lateral-torsional buckling may overlook. Forces are the largest along each element."""

import numpy as np

from structx.arrays import Mask, RealArray
from structx.errors import quoted, warn
from structx.linalg.stack import safe_divide
from structx.mechanics.constraints import ROTATIONS
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.releases import TWIST
from structx.mechanics.stability.buckling_checks import TOO_STIFF
from structx.mechanics.stability.warping import TwistingSystem


def _named(frame: Frame, elements: Mask) -> str:
    return quoted(frame.members_of(elements))


def _root(a: RealArray, b: RealArray, c: RealArray) -> RealArray:
    """The larger one of `a x^2 + b x + c`, in the form that stays accurate as a vanishes."""
    root = np.sqrt(np.maximum(b**2 - 4 * a * c, 0))
    return np.where(b > 0, safe_divide(-2 * c, b + root), safe_divide(root - b, 2 * a))


def _mesh_error(twisting: TwistingSystem, compression: RealArray, moments: RealArray, tipping: RealArray) -> RealArray:
    """(element,): how much too stiff its cubics are, under the forces at buckling."""
    e = twisting.system.frame.elements
    length, young, torsional = e.length[0], e.young_modulus[0], (e.shear_modulus * e.torsion_constant)[0]
    warping = young * twisting.torsion.warping_constant.min(axis=-1)
    left = torsional - compression * safe_divide(e.inertia_y + e.inertia_z, e.area)[0]
    # It buckles in waves of `(E I k^2 - P) (G J - P r^2 + E Iw k^2) = M^2`, and raised loads shorten those.
    each = [
        _root(
            young * inertia * warping, young * inertia * left - compression * warping, -compression * left - moment**2
        )
        for moment, inertia in zip(moments.T, (e.inertia_z[0], e.inertia_y[0]), strict=True)
    ]
    wave_number_squared = np.maximum(*each) + _root(warping, torsional, -tipping / length)
    # Held warping dies away within sqrt(E Iw / G J), which a much longer element spreads over a ninth of itself.
    spread = (length / 9 - np.sqrt(safe_divide(warping, torsional))) * twisting.warping_is_held.any(axis=-1)
    return np.asarray(np.maximum((wave_number_squared * length**2) ** 2 / 720, 2 * spread / e.span[0]))


def report_coarse_twist(
    twisting: TwistingSystem, compression: RealArray, moments: RealArray, raised: Loading, factor: float
) -> None:
    """`moments` are (element, 2), about local y and z. `factor` is the lowest one, or inf."""
    frame, e, case = twisting.system.frame, twisting.system.frame.elements, raised.names[0]
    tipping = np.zeros(len(e))
    for pieces, _, force in raised.point_forces(2):
        tipping += np.bincount(pieces.element, abs(force[0, ..., 1]).sum(axis=-1), len(e))
    is_coarse = np.bincount(e.member)[e.member] == 1  # and so may have no shape left in which to buckle
    if np.isfinite(factor):
        is_coarse = _mesh_error(twisting, factor * compression, factor * moments, factor * tipping) > TOO_STIFF
    if (coarse := is_coarse & ~e.bar & ((compression > 0) | moments.any(axis=-1))).any():
        advice = "divisions = 6 or more" if (np.bincount(e.member)[e.member] < 6)[coarse].all() else "more divisions"
        warn(
            f'In the case "{case}", the members {_named(frame, coarse)} have too few elements to show how they twist '
            f"and tip over, so the factor may be too high. Give them {advice}."
        )


def report_unheld_twist(twisting: TwistingSystem, is_bent: Mask, case: str) -> None:
    """A rotation that nothing resists is no unknown, which would pass for a fork support."""
    frame, e = twisting.system.frame, twisting.system.frame.elements
    nodes, axis = e.ends.ravel(), np.repeat(e.axes[0, :, 0], 2, axis=0)
    unresisted = twisting.system.unknowns.eliminated(nodes, ROTATIONS)[0] - frame.held[nodes, ROTATIONS]
    is_unheld = (np.einsum("ei,eij,ej->e", axis, unresisted, axis) > 1e-3).reshape(-1, 2) & ~e.released[..., TWIST]
    if frame.links is not None:
        is_unheld &= ~np.isin(e.ends, frame.links.nodes)
    if (unheld := is_unheld.any(axis=-1) & is_bent & ~e.bar).any():
        warn(
            f'In the case "{case}", nothing keeps the bent members {_named(frame, unheld)} from rolling over, but the '
            "factor takes each as held against twist at its unreleased end. Hold that end, by a support or a member."
        )


def report_sideways_loads(twisting: TwistingSystem) -> None:
    frame, raised = twisting.system.frame, twisting.torsion.raised
    sideways = np.zeros(len(frame.elements), bool)
    for loads in (raised.lines, raised.points):
        size = np.maximum(abs(loads.at_start), abs(loads.at_end)).max(axis=0)
        sideways[loads.element[size[:, 2] > 0.05 * size[:, 1]]] = True
    if sideways.any():
        warn(
            f"Loads with a height act along local z on the members {_named(frame, sideways)}. Only their part along "
            "local y is raised: the torque of the rest is left out. Add it as a point load mx, or roll the member."
        )
