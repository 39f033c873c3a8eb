"""The lowest natural modes, from a flexibility and a mass matrix that may be singular."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from structx.linalg.pencil import Pencil
from structx.linalg.stack import Array, agreed, alone, as_dense, as_scipy, diagonal, probe, selection

Flexibility = Callable[[Array], Array]

DENSE_UP_TO = 200  # coordinates with mass
RANGE = 1e-7  # eigenvalues further apart than this are found in separate passes, each at full precision
MASSLESS = 1e-13


def lowest_modes(pencil: Pencil, flexibility: Flexibility, rigid: Array, count: int) -> tuple[Array, Array]:
    """Squared circular frequencies and shapes of unit modal mass: `count` of them, or all there are.

    `rigid` holds every motion of zero frequency, at unit modal mass. `flexibility` need only be right for loads
    that do no work on those.
    """
    mass = pencil.matrix("mass")
    heavy = np.flatnonzero(agreed(diagonal(mass) > MASSLESS * pencil.scale("mass")))
    if rigid.shape[-1] >= count:
        shapes = rigid[..., :count]
    elif len(heavy) <= max(DENSE_UP_TO, 4 * count):
        shapes = _dense(pencil, flexibility, heavy, rigid, count)
    else:
        shapes = _lanczos(pencil, flexibility, heavy, rigid, count)
    # Rayleigh's quotient squares what error the shapes have.
    values = np.sum(shapes * pencil.times("stiffness", shapes), axis=-2)
    if pencil.rest("stiffness") is None:
        values = np.sum(pencil.rate("stiffness")[..., None] * (pencil.strain @ shapes) ** 2, axis=-2)
    values[..., : rigid.shape[-1]] = 0
    order = np.argsort(values, axis=-1, kind="stable")[..., :count]
    shapes = np.broadcast_to(shapes, (len(values), *shapes.shape[1:]))
    return np.maximum(np.take_along_axis(values, order, -1), 0), np.take_along_axis(shapes, order[:, None], -1)


def _deflated(pencil: Pencil, flexibility: Flexibility, known: Array) -> Flexibility:
    """The flexibility with the known modes taken out."""
    if known.shape[-1] == 0:
        return flexibility
    inertia = pencil.matrix("mass") @ known

    def deflated(load: Array) -> Array:
        motion = flexibility(load - inertia @ (known.mT @ load))
        return np.asarray(motion - known @ (inertia.mT @ motion))

    return deflated


def _joined(pencil: Pencil, known: Array, new: Array) -> Array:
    """Both sets, made orthonormal in the mass from left to right."""
    count = max(len(known), len(new))
    shapes = np.concatenate([np.broadcast_to(part, (count, *part.shape[1:])) for part in (known, new)], axis=-1)
    gram = pencil.project("mass", shapes)
    norms = np.sqrt(diagonal(gram))[:, None]
    return np.asarray(shapes / norms @ np.linalg.inv(np.linalg.cholesky(gram / norms / norms.mT)).mT)


def _dense(pencil: Pencil, flexibility: Flexibility, heavy: Array, known: Array, count: int) -> Array:
    pick = selection(pencil.strain, heavy, pencil.size)
    scale = np.sqrt(pencil.scale("mass")[:, heavy, None])
    masses, directions = np.linalg.eigh(as_dense(pick.mT @ (pencil.matrix("mass") @ pick)) / scale / scale.mT)
    kept = agreed(masses > MASSLESS * masses.max(axis=-1, initial=1.0)[:, None])
    root = pick @ (scale * directions[..., kept] * np.sqrt(masses[:, None, kept]))  # M = root root'
    count = min(count, root.shape[-1])
    while (wanted := count - known.shape[-1]) > 0:
        motion = _deflated(pencil, flexibility, known)(root)
        reduced = root.mT @ motion
        values, vectors = np.linalg.eigh((reduced + reduced.mT) / 2)
        values, vectors = values[:, ::-1][:, :wanted], vectors[..., ::-1]
        sure = max(1, int((values > RANGE * values[:, :1]).all(axis=0).sum()))
        known = _joined(pencil, known, motion @ vectors[..., :sure])
    return known


def _lanczos(pencil: Pencil, flexibility: Flexibility, heavy: Array, known: Array, count: int) -> Array:
    """Lanczos, repeated from a fresh start without the modes found, until a search finds none among the lowest.

    One start vector can only ever find one of several equal modes; the repeat is what verifies the count.
    """
    alone(pencil.matrix("mass"), pencil.strain)
    mass = as_scipy(pencil.matrix("mass"))[heavy][:, heavy]
    found, batch = np.full(known.shape[-1], np.inf), 2

    def padded(load: Array) -> Array:
        whole = np.zeros((1, pencil.size, load.size // len(heavy)))
        whole[0, heavy] = load.reshape(len(heavy), -1)
        return whole

    def search(deflated: Flexibility, wanted: int, tolerance: float) -> tuple[Array, Array]:
        inverse = LinearOperator(mass.shape, lambda load: deflated(padded(load))[0, heavy, 0], dtype=float)
        start = probe(len(heavy), seed=len(found) + 1)[0, :, 0] / np.sqrt(pencil.scale("mass")[0, heavy])
        values, vectors = arpack(inverse, wanted, M=mass, sigma=0.0, OPinv=inverse, v0=start, tol=tolerance)
        order = np.argsort(-1 / values)
        return 1 / values[order], vectors[:, order]

    while True:
        deflated = _deflated(pencil, flexibility, known)
        wanted, lowest = count - len(found), 0.0
        if wanted <= 0:
            lowest = np.sort(found)[-count]
            if search(deflated, 1, 1e-3)[0][0] < lowest * (1 - 2e-3):
                return known
            wanted, batch = batch, min(2 * batch, count)
        values, vectors = search(deflated, wanted, 1e-11)
        sure = values > max(RANGE * values[0], lowest * (1 + 1e-9))
        if not sure.any():
            return known
        known = _joined(pencil, known, deflated(padded(mass @ vectors[:, sure])))
        found = np.concatenate([found, values[sure]])


def arpack(operator: Any, count: int, **options: Any) -> tuple[Array, Array]:
    """`eigsh`, given more room where many equal eigenvalues stall it."""
    size, room = operator.shape[0], max(2 * count + 8, 12)
    while True:
        try:
            values, vectors = eigsh(operator, count, ncv=min(room, size - 1), maxiter=60, **options)
        except ArpackError as error:
            if room >= min(size - 1, 16 * count + 300):
                raise np.linalg.LinAlgError(str(error)) from None
            room *= 2
        else:
            return values, vectors
