"""The section at any point of an element, and the compliance that goes with it.

In a taper each dimension varies linearly, and the properties follow from the shape's formulas. Where an end's own
differ from those, as a rolled section's do by its fillets, their ratio varies linearly too.
"""

from typing import NamedTuple

import numpy as np

from structx.arrays import AnyArray, RealArray
from structx.linalg.stack import safe_divide
from structx.mechanics import section_shapes
from structx.mechanics.distribution import Distribution, Pieces
from structx.mechanics.frame import Elements
from structx.mechanics.quadrature import CHEBYSHEV, GRADED, between

_COEFFICIENTS = np.linalg.inv(np.vander(CHEBYSHEV, increasing=True))


class Section(NamedTuple):
    """Its fields have the names of a model's variables."""

    section_height: RealArray
    section_width: RealArray
    section_web: RealArray
    section_flange: RealArray
    area: RealArray
    inertia_y: RealArray
    inertia_z: RealArray
    torsion_constant: RealArray
    shear_area_y: RealArray
    shear_area_z: RealArray


def _plain_properties(shape: AnyArray, dimensions: RealArray) -> RealArray:
    """(variant, element, point, 6), from (variant, element, point, 4) dimensions."""
    found = np.zeros((*dimensions.shape[:-1], 6))
    for kind in set(shape):
        height, width, web, flange = np.moveaxis(dimensions[:, shape == kind], -1, 0)
        if kind in ("circle", "tube"):
            properties = section_shapes.tube(height, web if kind == "tube" else height / 2)
        elif kind == "rectangle":
            properties = section_shapes.rectangle(height, width)
        else:
            properties = (section_shapes.box if kind == "box" else section_shapes.i_beam)(height, width, web, flange)
        found[:, shape == kind] = np.stack(properties, axis=-1)
    return found


def section_at(e: Elements, x: RealArray) -> Section:
    """(variant, element, station) arrays, at such distances along the elements. Without tapers, at one station."""
    uniform = [getattr(e, name)[..., None] for name in Section._fields]
    if not e.tapered.any():
        return Section(*uniform)
    own = np.flatnonzero(e.tapered)
    share = ((e.start_at[..., None] + x) / e.span[..., None])[:, own, :, None]

    def linear(at_ends: RealArray) -> RealArray:
        return np.asarray((1 - share) * at_ends[:, :, :1] + share * at_ends[:, :, 1:])

    at_ends, shape = e.taper[:, own], e.shape[own]
    ratio = at_ends[..., 4:] / _plain_properties(shape, at_ends[..., :4])
    dimensions = linear(at_ends[..., :4])
    tapering = np.concatenate([dimensions, _plain_properties(shape, dimensions) * linear(ratio)], axis=-1)
    variants = max(len(tapering), *map(len, uniform))
    values = np.stack([np.broadcast_to(own, (variants, len(e), x.shape[-1])) for own in uniform])
    values[:, :, own] = np.moveaxis(tapering, -1, 0)
    return Section(*values)


def compliance_at(e: Elements, x: RealArray) -> RealArray:
    """(variant, element, station, 6): the strain per section force, 1 / EA, 1 / G Ay and so on; 0 where it has none."""
    section, is_beam = section_at(e, x), ~e.bar[:, None]
    young, shear = e.young_modulus[..., None], e.shear_modulus[..., None]
    rigidities = np.broadcast_arrays(
        young * section.area,
        shear * section.shear_area_y * e.timoshenko[:, None],
        shear * section.shear_area_z * e.timoshenko[:, None],
        shear * section.torsion_constant * is_beam,
        young * section.inertia_y * is_beam,
        young * section.inertia_z * is_beam,
    )
    return safe_divide(np.ones(()), np.stack(rigidities, axis=-1))


def compliance_means(e: Elements) -> RealArray:
    """(variant, element, 6, power): the means of each compliance times 1, x / L and its square."""
    powers = np.arange(3)
    means = compliance_at(e, e.length[..., None] / 2)[:, :, 0, :, None] / (powers + 1)
    if e.tapered.any():
        tapers, (share, weight) = e.take(np.flatnonzero(e.tapered)), between(GRADED)
        along = compliance_at(tapers, tapers.length[..., None] * share)
        means[:, e.tapered] = along.mT @ (weight[:, None] * share[:, None] ** powers)
    return np.asarray(means)


def times_density(e: Elements, *names: str) -> Distribution:
    """The density times the sum of some of a section's properties, along the elements."""
    uniform = e.density * sum(getattr(e, name) for name in names)
    if not e.tapered.any() or not e.density.any():
        return Distribution(e.length, uniform)
    tapers = e.take(own := np.flatnonzero(e.tapered))
    section = section_at(tapers, tapers.length[..., None] * CHEBYSHEV)
    at_nodes = tapers.density[..., None] * sum(getattr(section, name) for name in names)
    pieces = Pieces(own, 0 * tapers.length, tapers.length, at_nodes @ _COEFFICIENTS.T)
    return Distribution(e.length, uniform * ~e.tapered, (pieces,))
