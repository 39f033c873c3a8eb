"""Local axes, rigid motions and rotations."""

import numpy as np

from structx.arrays import AnyArray, Mask, RealArray

VERTICAL = 1e-3  # the sine of the tilt below which a member counts as a column


def local_axes(direction: RealArray, roll: RealArray, plane: bool) -> RealArray:
    """(..., 3, 3) with the local x, y and z as rows, from unit directions and roll angles in degrees."""
    # Each vector is held as its three components, since NumPy is slow along a short last axis.
    x = dx, dy, dz = np.moveaxis(direction, -1, 0).copy()
    zero = np.zeros_like(dx)
    if plane:
        y, z = np.array([-dy, dx, zero]), np.array([zero, zero, zero + 1])
    else:
        # z is square to x and to the reference: global Z, or global X for a column.
        z = np.where(dx**2 + dy**2 < VERTICAL**2, [zero, dz, -dy], [dy, -dx, zero])
        z /= np.sqrt((z**2).sum(axis=0))
        y = np.array([z[1] * dz - z[2] * dy, z[2] * dx - z[0] * dz, z[0] * dy - z[1] * dx])  # z cross x
    x, y, z = (np.moveaxis(own, 0, -1) for own in (x, y, z))
    if roll.any():
        cos, sin = (value[..., None] for value in cos_sin(roll))
        y, z = cos * y + sin * z, cos * z - sin * y
    return np.ascontiguousarray(np.stack(np.broadcast_arrays(x, y, z), axis=-2))


def cos_sin(degrees: RealArray) -> tuple[RealArray, RealArray]:
    """Exact at right angles, so that a quarter turn couples nothing."""
    cos, sin, square = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), degrees % 90 == 0
    return np.where(square, np.rint(cos), cos), np.where(square, np.rint(sin), sin)


def rotation(degrees: RealArray) -> RealArray:
    """(..., 3, 3): turns about global X, then Y, then Z."""
    total = np.eye(3)
    cos, sin = cos_sin(degrees)
    for axis, (i, j) in enumerate([(1, 2), (2, 0), (0, 1)]):
        turn = np.zeros((*degrees.shape[:-1], 3, 3))
        turn[..., axis, axis] = 1
        turn[..., i, i] = turn[..., j, j] = cos[..., axis]
        turn[..., j, i], turn[..., i, j] = sin[..., axis], -sin[..., axis]
        total = turn @ total
    return total


def rigid_motions(position: RealArray) -> RealArray:
    """(..., 6, 6): the motion of a point (rows) under unit translations and rotations about the origin (columns)."""
    motions = np.tile(np.eye(6), (*position.shape[:-1], 1, 1))
    motions[..., :3, 3:] = np.cross(np.eye(3), position[..., None, :]).mT
    return motions


def turned_vectors(vectors: RealArray, turn: RealArray | None) -> RealArray:
    """(..., 3) or (..., 6) vectors under (..., 3, 3) rotations, or none."""
    if turn is None:
        return vectors
    turned = vectors.reshape(*vectors.shape[:-1], vectors.shape[-1] // 3, 3) @ turn.mT
    return turned.reshape(*turned.shape[:-2], vectors.shape[-1])


def turned_tensors(diagonals: AnyArray, turn: RealArray | None) -> RealArray:
    """(..., 3, 3) tensors, from their (..., 3) diagonals before the rotation."""
    tensors = diagonals[..., None] * np.eye(3)
    return np.asarray(tensors if turn is None else turn @ tensors @ turn.mT)


def turned_products(products: RealArray, turn: RealArray | None) -> RealArray:
    """(..., 3, 3) tensors, from their (..., 3) entries yz, xz and xy before the rotation."""
    tensors = products[..., [[0, 2, 1], [2, 0, 0], [1, 0, 0]]] * (1 - np.eye(3))
    return np.asarray(tensors if turn is None else turn @ tensors @ turn.mT)


def turned_projectors(dofs: Mask, turn: RealArray | None) -> RealArray:
    """(..., 2, 3, 3) projectors on the translations and the rotations, from a (..., 6) choice before the rotation."""
    projectors = turned_tensors(dofs.reshape(*dofs.shape[:-1], 2, 3), None if turn is None else turn[..., None, :, :])
    if turn is None:
        return projectors
    # Rounding must not make an inclined support of one that has stayed along the axes.
    return np.where(abs(projectors - np.rint(projectors)) < 1e-12, np.rint(projectors), projectors)
