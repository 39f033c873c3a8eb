"""The lowest natural modes, from a flexibility and a mass matrix that may be singular."""

from collections.abc import Callable

import numpy as np

from structx.arrays import IndexArray, NumberArray, RealArray
from structx.linalg.lanczos import RANGE, Product, largest
from structx.linalg.pencil import Pencil
from structx.linalg.stack import as_dense, as_scipy, diagonal, require_one_variant, selection, shared_value
from structx.linalg.sturm import Sturm

Flexibility = Callable[[NumberArray], NumberArray]

DENSE_UP_TO = 200  # coordinates with mass
MASSLESS = 1e-13


def lowest_modes(
    pencil: Pencil, flexibility: Flexibility, rigid: RealArray, count: int, softness: float
) -> tuple[RealArray, RealArray]:
    """Squared circular frequencies and shapes of unit modal mass: `count` of them, or all there are.

    `rigid` holds every motion of zero frequency, at unit modal mass. `flexibility` need only be right for loads
    that do no work on those. `softness` is that of its `Solver`.
    """
    mass = pencil.matrix("mass")
    heavy = np.flatnonzero(shared_value(diagonal(mass) > MASSLESS * pencil.scale("mass")))
    if rigid.shape[-1] >= count:
        shapes = rigid[..., :count]
    elif len(heavy) <= max(DENSE_UP_TO, 4 * count):
        shapes = _dense(pencil, flexibility, heavy, rigid, count)
    else:
        shapes = _lanczos(pencil, flexibility, heavy, rigid, count, softness)
    # Rayleigh's quotient squares what error the shapes have.
    values = np.sum(pencil.rate("stiffness")[..., None] * (pencil.strain @ shapes) ** 2, axis=-2)
    if (remainder := pencil.remainder("stiffness")) is not None:
        values = values + np.sum(shapes * (remainder @ shapes), axis=-2)
    values[..., : rigid.shape[-1]] = 0
    order = np.argsort(values, axis=-1, kind="stable")[..., :count]
    shapes = np.broadcast_to(shapes, (len(values), *shapes.shape[1:]))
    return np.maximum(np.take_along_axis(values, order, -1), 0), np.take_along_axis(shapes, order[:, None], -1)


def deflated(pencil: Pencil, flexibility: Flexibility, known: RealArray) -> Flexibility:
    """The flexibility with the known modes taken out."""
    if known.shape[-1] == 0:
        return flexibility
    inertia = pencil.matrix("mass") @ known

    def without_known(load: RealArray) -> RealArray:
        motion = flexibility(load - inertia @ (known.mT @ load))
        return np.asarray(motion - known @ (inertia.mT @ motion))

    return without_known


def _joined(pencil: Pencil, known: RealArray, new: RealArray) -> RealArray:
    """Both sets, made orthonormal in the mass from left to right."""
    count = max(len(known), len(new))
    shapes = np.concatenate([np.broadcast_to(part, (count, *part.shape[1:])) for part in (known, new)], axis=-1)
    gram = pencil.project("mass", shapes)
    norms = np.sqrt(diagonal(gram))[:, None]
    return np.asarray(shapes / norms @ np.linalg.inv(np.linalg.cholesky(gram / norms / norms.mT)).mT)


def _dense(pencil: Pencil, flexibility: Flexibility, heavy: IndexArray, known: RealArray, count: int) -> RealArray:
    pick = selection(pencil.strain, heavy, pencil.size)
    scale = np.sqrt(pencil.scale("mass")[:, heavy, None])
    masses, directions = np.linalg.eigh(as_dense(pick.mT @ (pencil.matrix("mass") @ pick)) / scale / scale.mT)
    kept = shared_value(masses > MASSLESS * masses.max(axis=-1, initial=1.0)[:, None])
    root = pick @ (scale * directions[..., kept] * np.sqrt(masses[:, None, kept]))  # M = root root'
    count = min(count, root.shape[-1])
    while (wanted := count - known.shape[-1]) > 0:
        motion = deflated(pencil, flexibility, known)(root)
        reduced = root.mT @ motion
        values, vectors = np.linalg.eigh((reduced + reduced.mT) / 2)
        values, vectors = values[:, ::-1][:, :wanted], vectors[..., ::-1]
        sure = max(1, int((values > RANGE * values[:, :1]).all(axis=0).sum()))
        known = _joined(pencil, known, motion @ vectors[..., :sure])
    return known


def _lanczos(
    pencil: Pencil, flexibility: Flexibility, heavy: IndexArray, known: RealArray, count: int, softness: float
) -> RealArray:
    require_one_variant(pencil.matrix("mass"), pencil.strain)
    mass = as_scipy(pencil.matrix("mass"))[heavy][:, heavy]

    def padded(values: RealArray) -> RealArray:
        if len(heavy) == pencil.size:
            return values[None]
        whole = np.zeros((1, pencil.size, values.shape[1]))
        whole[0, heavy] = values
        return whole

    def operator(found: RealArray) -> Product:
        remaining = deflated(pencil, flexibility, np.concatenate([known, padded(found)], axis=-1))
        return lambda x: remaining(padded(mass @ x))[0, heavy]

    sizes = 1 / np.sqrt(pencil.scale("mass")[0, heavy])
    sturm = Sturm(pencil, as_scipy(pencil.matrix("mass")), softness, rigid=known.shape[-1])
    values, vectors = largest(operator, mass.__matmul__, sizes, count - known.shape[-1], sturm)
    # One more solve gives the massless coordinates theirs.
    while len(values):
        near = values > RANGE * values[0]
        known = _joined(pencil, known, deflated(pencil, flexibility, known)(padded(mass @ vectors[:, near])))
        values, vectors = values[~near], vectors[:, ~near]
    return known
