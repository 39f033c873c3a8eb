"""What a flexural buckling factor may overlook: too coarse a mesh, and beams that tip over sideways.

For one structure under one case. Forces and moments are the largest along each element.
"""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from structx.arrays import Labels, Mask, RealArray
from structx.errors import quoted, warn
from structx.linalg.stack import safe_divide
from structx.mechanics.element import ElementSet, per_element
from structx.mechanics.frame import Frame

TOO_STIFF = 0.012  # the error in a factor that a mesh may cause: that of an element at 0.3 of its Euler load
OPEN = 0.1  # J against Iy + Iz, below which a section counts as open
NARROW = 6.0  # the strong against the weak inertia, above which it counts as narrow
LOW_FACTOR = 10.0  # below this, a section of any kind that tips over is reported


def report_coarse_mesh(
    elements: ElementSet,
    members: Labels,
    compression: RealArray,
    tension: RealArray,
    factor: float,
    shape: RealArray,
    case: str,
) -> None:
    """`factor` is the lowest one, or inf, and `shape` its mode over the dofs of the structure."""
    e = elements.frame.elements
    pressed = compression > 0
    at_buckling = np.zeros(len(e))
    at_buckling[pressed] = compression[pressed] * factor
    four_will_do = (np.bincount(e.member)[e.member] < 4) & ~e.timoshenko
    if (beams := too_coarse(elements.frame, at_buckling)).any():
        advice = "divisions = 4 or more" if four_will_do[beams].all() else "more divisions"
        warn(
            f'In the case "{case}", the compressed members {quoted(dict.fromkeys(members[beams]))} have too few '
            f"elements to show their own buckling, so the factor may be too high. Give them {advice}."
        )
    elif np.isfinite(factor) and (ties := _stiff_ties(elements, tension * factor, shape)).any():
        warn(
            f'In the case "{case}", the members {quoted(dict.fromkeys(members[ties]))} bend under high tension with '
            "too few elements, so the factor may be too high. Give them more divisions."
        )
    report_buckling_bars(elements.frame, at_buckling, case)


def too_coarse(frame: Frame, compression: RealArray) -> Mask:
    """The beam elements whose cubic shapes are too stiff under a compression."""
    return np.asarray(~frame.elements.bar & (_mesh_error(frame, compression)[0] > TOO_STIFF))


def report_buckling_bars(frame: Frame, compression: RealArray, case: str) -> None:
    e = frame.elements
    if (bars := e.bar & (_mesh_error(frame, compression)[1] > 1)).any():
        warn(
            f'In the case "{case}", the compressed bars {quoted(frame.members_of(bars))} may buckle '
            "between their ends first, which a bar cannot show. Check their Euler loads, or make them hinged beams "
            "with divisions."
        )


def _mesh_error(frame: Frame, axial: RealArray) -> tuple[RealArray, RealArray]:
    """How much too stiff each element is under an axial force, and that force against its Euler load.

    With k^2 = N / EI, cubic shapes are (kL)^4 / 720 too stiff. A Timoshenko element's shear strain is constant along
    it, which adds N / GAs times (kL)^2 / 12.
    """
    e = frame.elements
    planes = [(e.inertia_z, e.shear_area_y), *([] if frame.plane else [(e.inertia_y, e.shear_area_z)])]
    error, largest, loaded = np.zeros(len(e)), np.zeros(len(e)), axial > 0
    for inertia, shear_area in planes:
        with np.errstate(all="ignore"):  # a bar need not have an inertia, nor a case a factor
            kl_squared = axial * (e.length**2 / (e.young_modulus * inertia))[0]
            shear = np.where(e.timoshenko, axial / (e.shear_modulus * shear_area)[0], 0.0)
            with_shear = np.where(shear < 1, kl_squared / (1 - shear), np.inf)  # Engesser
            own = with_shear**2 / 720 + np.where(shear > 0, shear * with_shear / 12, 0.0)
        error[loaded], largest[loaded] = np.maximum(error, own)[loaded], np.maximum(largest, kl_squared)[loaded]
    return error, largest / np.pi**2


def _stiff_ties(elements: ElementSet, tension: RealArray, shape: RealArray) -> Mask:
    """Tension confines bending to a member's ends, which matters as far as the mode bends that member."""
    strains = per_element(elements.strains, elements.local(shape[None, None]))[0, 0]
    energy = elements.rates[0] * strains**2
    bending_share = safe_divide(energy[:, 1:].sum(axis=1), energy.sum())
    error, euler_share = _mesh_error(elements.frame, tension)
    # The error stops growing with the square of the force once that passes the clamped element's buckling load.
    errors = bending_share * np.where(elements.frame.elements.bar, 0.0, np.minimum(error, 1e6) / (1 + euler_share / 4))
    return np.asarray((errors.sum() > 2 * TOO_STIFF) & (errors > 0.1 * errors.max(initial=0.0)))


def _critical_moments(frame: Frame) -> RealArray:
    """(element,): an estimate of the moment about the strong axis at which a beam in space tips over.

    It is Prandtl's, for a uniform moment between forks and without warping, with the factor for the curvature
    before buckling: `pi / L sqrt(E Iweak G J / (1 - Iweak / Istrong))`.
    """
    e = frame.elements
    weak, strong = np.minimum(e.inertia_y, e.inertia_z)[0], np.maximum(e.inertia_y, e.inertia_z)[0]
    rigidities = (e.young_modulus * e.shear_modulus * e.torsion_constant)[0] * weak
    with np.errstate(all="ignore"):
        moments = np.pi / _unbraced_lengths(frame) * np.sqrt(rigidities / (1 - weak / strong))
    return np.where(e.bar | (weak == strong), np.inf, moments)


def _unbraced_lengths(frame: Frame) -> RealArray:
    """The length of each element's beam between nodes that may hold it sideways; twice that for a cantilever.

    A support, a spring or a member holds a beam if it acts along the direction in which that beam is weak. So does a
    diaphragm or a bed.
    """
    e, springs, count = frame.elements, frame.springs, len(frame.nodes)
    sideways = np.where((e.inertia_z >= e.inertia_y)[0, :, None], e.axes[0, :, 2], e.axes[0, :, 1])
    holds = frame.held[:, 0].copy()
    for ends, directions in ((e.ends, e.axes[0, :, 0]), (springs.ends, springs.direction[0, :, :3])):
        np.add.at(holds, ends, (directions[:, :, None] * directions[:, None])[:, None])
    if frame.links is not None:
        holds[frame.links.ends[frame.links.kinds == "diaphragm", 1]] += np.diag([1.0, 1.0, 0.0])
    braced = np.einsum("ei,esij,ej->es", sideways, holds[e.ends], sideways) > 0.05
    braced |= np.where(e.inertia_z >= e.inertia_y, e.bed_modulus_z, e.bed_modulus_y)[0, :, None] > 0

    # Elements make one beam where they meet in line, within about 25 degrees, at a node that does not hold them.
    element, side = np.nonzero(~braced & ~e.bar[:, None])
    meets = sp.csr_array((np.ones(len(element)), (element, e.ends[element, side])), shape=(len(e), count))
    first, second = (meets @ meets.T).nonzero()
    in_line = abs((e.axes[0, first, 0] * e.axes[0, second, 0]).sum(axis=-1)) > 0.9
    links = sp.csr_array((np.ones(in_line.sum()), (first[in_line], second[in_line])), shape=(len(e),) * 2)
    beam = connected_components(links, directed=False)[1]
    free_end = (~braced & (np.bincount(e.ends.ravel(), minlength=count)[e.ends] == 1)).any(axis=1)
    return np.asarray((np.bincount(beam, e.length[0]) * np.where(np.bincount(beam, free_end) > 0, 2, 1))[beam])


def report_tipping(frame: Frame, members: Labels, moments: RealArray, factor: float, case: str) -> None:
    """Warn of beams whose (element, 2) moments about local y and z may tip them below the flexural `factor`."""
    e, critical = frame.elements, _critical_moments(frame)
    inertia_y, inertia_z = e.inertia_y[0], e.inertia_z[0]
    about_strong_axis = np.where(inertia_z >= inertia_y, moments[:, 1], moments[:, 0])
    factors = np.divide(critical, about_strong_axis, out=np.full(len(e), np.inf), where=about_strong_axis > 0)
    is_open = e.torsion_constant[0] < OPEN * (inertia_y + inertia_z)
    is_narrow = np.maximum(inertia_y, inertia_z) > NARROW * np.minimum(inertia_y, inertia_z)
    if (tipping := (factors < factor) & (is_open | is_narrow | (factors < LOW_FACTOR))).any():
        worst_first = np.flatnonzero(tipping)[np.argsort(factors[tipping], kind="stable")]
        warn(
            f'In the case "{case}", the members {quoted(dict.fromkeys(members[worst_first]))} may fail first by '
            "lateral-torsional buckling, which is not sought: a rough estimate of its factor is "
            f"{factors[tipping].min():.2g}. Find it by buckling with torsion, unless a floor or a roof "
            "holds them sideways."
        )
