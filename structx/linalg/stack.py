"""Stacks of matrices: dense for small structures, or a sparse matrix that behaves as such a stack.

Vectors are arrays of shape (variant, row, column), so that the same expressions serve both.
"""

import functools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np
import scipy.sparse as sp

from structx.arrays import AnyArray, IndexArray, Mask, NumberArray, RealArray, SparseArray

EPS = float(np.finfo(float).eps)


class Unstackable(Exception):
    """These variants need different treatment: solve them apart."""


class Sparse:
    """A stack of the shape (variant, row, column), as one SciPy matrix with a diagonal block for each variant."""

    __array_ufunc__ = None  # makes NumPy scalars defer to __rmul__

    def __init__(self, matrix: SparseArray, count: int = 1) -> None:
        self.matrix, self.count = matrix, count

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.count, *(size // self.count for size in self.matrix.shape))

    @cached_property
    def mT(self) -> "Sparse":
        return Sparse(self.matrix.T, self.count)

    def for_each(self, count: int) -> SparseArray:
        """The matrix for so many variants. One that they all share is repeated."""
        if count == self.count:
            return self.matrix
        one = as_scipy(self)
        index = _index_type(count * max(one.nnz, *one.shape))
        variant = np.arange(count, dtype=index)[:, None]
        starts = np.append(one.indptr[:-1].astype(index) + variant * one.nnz, index(count * one.nnz))
        layout = np.tile(one.data, count), (one.indices.astype(index) + variant * one.shape[1]).ravel(), starts
        return sp.csr_array(layout, shape=(count * one.shape[0], count * one.shape[1]))

    def variant(self, number: int) -> "Sparse":
        if self.count == 1:
            return self
        (_, rows, columns), whole = self.shape, self.matrix.tocsr()
        starts = whole.indptr[number * rows : (number + 1) * rows + 1]
        own = slice(starts[0], starts[-1])
        layout = whole.data[own], whole.indices[own] - number * columns, starts - starts[0]
        return Sparse(sp.csr_array(layout, shape=(rows, columns)))

    @overload
    def __matmul__(self, other: "Sparse") -> "Sparse": ...
    @overload
    def __matmul__(self, other: NumberArray) -> NumberArray: ...
    def __matmul__(self, other: "Matrix") -> "Matrix":
        if isinstance(other, Sparse):
            count = max(self.count, other.count)
            return Sparse(self.for_each(count).tocsr() @ other.for_each(count), count)
        if self.count == 1:
            return real_times(self.matrix, other[0])[None] if len(other) == 1 else each_variant(self.matrix, other)
        count, rows, columns = self.shape
        vectors = np.broadcast_to(other, (count, *other.shape[1:])).reshape(count * columns, *other.shape[2:])
        return real_times(self.matrix, vectors).reshape(count, rows, *other.shape[2:])

    def __add__(self, other: "Sparse") -> "Sparse":
        count = max(self.count, other.count)
        return Sparse(self.for_each(count) + other.for_each(count), count)

    def __rmul__(self, factor: complex) -> "Sparse":
        return Sparse(factor * self.matrix, self.count)


def _index_type(largest: int) -> Any:
    return np.int32 if largest < 2**31 else np.int64


Matrix: TypeAlias = Any
"""A dense stack or a `Sparse`. The two never meet in one product, which a union could not express."""


def real_times(matrix: Any, vectors: NumberArray) -> NumberArray:
    """matrix @ vectors along their first axis, without a complex copy of a real matrix."""
    flat = vectors.reshape(len(vectors), math.prod(vectors.shape[1:]))
    if flat.dtype.kind == "c" and matrix.dtype.kind != "c":
        product = np.asarray(matrix @ np.ascontiguousarray(flat).view(float)).view(complex)
    else:
        product = np.asarray(matrix @ flat)
    return product.reshape(matrix.shape[0], *vectors.shape[1:])


def each_variant(matrix: SparseArray, vectors: NumberArray) -> NumberArray:
    """One SciPy matrix on (variant, row, column) vectors."""
    return np.moveaxis(real_times(matrix, np.moveaxis(vectors, 0, 1)), 0, 1)


def require_one_variant(*stacks: Matrix) -> None:
    """Insist on a single variant."""
    if any(stack.shape[0] > 1 for stack in stacks):
        raise Unstackable


def shared_value(values: AnyArray) -> Any:
    """The value that all variants share."""
    if (values != values[:1]).any():
        raise Unstackable
    return values[0]


def of_variant(values: AnyArray, variant: int) -> AnyArray:
    """Of an array that has each variant, or one for all."""
    return np.asarray(values[min(variant, len(values) - 1)])


def block_diagonal(blocks: RealArray) -> SparseArray:
    """A SciPy matrix, from (..., row, column) blocks."""
    count, (rows, columns) = math.prod(blocks.shape[:-2]), blocks.shape[-2:]
    if not blocks.size:
        return sp.csr_array((count * rows, count * columns))
    layout = blocks.reshape(count, rows, columns), np.arange(count), np.arange(count + 1)
    return sp.bsr_array(layout, shape=(count * rows, count * columns)).tocsr()


def sum_into(values: NumberArray, index: IndexArray, size: int) -> NumberArray:
    """Add the last axis of `values` into `size` bins."""
    count, lead = index.size, values.shape[:-1]
    bins = sp.csc_array((np.ones(count), index.ravel(), np.arange(count + 1)), shape=(size, count))
    return np.asarray(bins @ values.reshape(int(np.prod(lead)), count).T).T.reshape(*lead, size)


def scatter(entries: Sequence[tuple[RealArray, IndexArray, IndexArray]], shape: tuple[int, int], dense: bool) -> Matrix:
    """Sum (values, rows, columns) triples to a matrix. Rows and columns broadcast against one variant's values."""
    count = max(len(values) for values, _, _ in entries)
    data, rows, columns = [], [], []
    for values, row, column in entries:
        keep = values.any(axis=0)
        kept = values.reshape(len(values), keep.size).take(np.flatnonzero(keep), axis=1)
        data.append(np.broadcast_to(kept, (count, kept.shape[1])))
        rows.append(np.broadcast_to(row, keep.shape)[keep])
        columns.append(np.broadcast_to(column, keep.shape)[keep])
    flat, i, j = np.concatenate(data, axis=1), np.concatenate(rows), np.concatenate(columns)
    if dense and len(np.unique(places := i * shape[1] + j)) == len(i):
        matrix = np.zeros((count, shape[0] * shape[1]))
        matrix[:, places] = flat
        return matrix.reshape(count, *shape)
    if dense:
        return np.ascontiguousarray(sum_into(flat, i * shape[1] + j, shape[0] * shape[1])).reshape(count, *shape)
    if count == 1:
        return Sparse(sp.csr_array((flat[0], (i.astype(np.int32), j.astype(np.int32))), shape=shape))
    # The variants share their pattern, so it is sorted once.
    places, place = np.unique(i * shape[1] + j, return_inverse=True)
    pattern = sp.csr_array((np.ones(len(places)), np.divmod(places, shape[1])), shape=shape)
    whole = Sparse(pattern).for_each(count)
    whole.data = (
        flat.take(np.argsort(place), axis=1) if len(places) == len(i) else sum_into(flat, place, len(places))
    ).ravel()
    return Sparse(whole, count)


def scale_rows(matrix: Matrix, factors: RealArray) -> Matrix:
    if isinstance(matrix, Sparse):
        count = max(matrix.count, len(factors))
        rows = matrix.for_each(count).tocsr()
        data = rows.data * np.repeat(np.broadcast_to(factors, (count, factors.shape[1])), np.diff(rows.indptr))
        return Sparse(sp.csr_array((data, rows.indices.copy(), rows.indptr.copy()), shape=rows.shape), count)
    return factors[..., None] * matrix


def scale_both(matrix: Matrix, factors: RealArray) -> Matrix:
    """Rows and columns."""
    scaled = scale_rows(matrix, factors)
    if isinstance(scaled, Sparse):
        scaled.matrix.data *= np.broadcast_to(factors, scaled.shape[:2]).take(scaled.matrix.indices)
    else:
        scaled *= factors[..., None, :]
    return scaled


def squared(matrix: Matrix) -> Matrix:
    """Each entry's square."""
    return Sparse(matrix.matrix.power(2), matrix.count) if isinstance(matrix, Sparse) else matrix**2


def magnitude(matrix: Matrix) -> Matrix:
    return Sparse(abs(matrix.matrix), matrix.count) if isinstance(matrix, Sparse) else abs(matrix)


def diagonal(matrix: Matrix) -> RealArray:
    if isinstance(matrix, Sparse):
        return np.asarray(matrix.matrix.diagonal()).reshape(matrix.shape[:2])
    return np.diagonal(matrix, axis1=-2, axis2=-1)


def as_scipy(matrix: Matrix) -> SparseArray:
    """The one matrix of a stack, in CSR format."""
    require_one_variant(matrix)
    return matrix.matrix.tocsr() if isinstance(matrix, Sparse) else sp.csr_array(matrix[0])


def as_dense(matrix: Matrix) -> RealArray:
    if isinstance(matrix, Sparse):
        return np.stack([matrix.variant(number).matrix.toarray() for number in range(matrix.count)])
    return np.asarray(matrix)


def stack_like(template: Matrix, matrix: SparseArray) -> Matrix:
    """A SciPy sparse matrix as a stack of the same kind as `template`."""
    return Sparse(sp.csr_array(matrix)) if isinstance(template, Sparse) else matrix.toarray()[None]


def selection(template: Matrix, kept: IndexArray, size: int) -> Matrix:
    """The columns `kept` of the identity, of the same kind as `template`."""
    return stack_like(
        template, sp.csr_array((np.ones(len(kept)), (kept, np.arange(len(kept)))), shape=(size, len(kept)))
    )


def safe_divide(top: NumberArray | Mask, bottom: RealArray) -> NumberArray:
    """top / bottom, and 0 where bottom is 0."""
    return np.asarray(top / np.where(bottom == 0, 1, bottom) * (bottom != 0))


def column_peaks(vectors: NumberArray) -> RealArray:
    """The largest magnitude in each column."""
    sizes = abs(vectors)
    if sizes.size > 50 * sizes.shape[-2] ** 2 > 0:  # NumPy reduces a short inner axis slowly
        return np.asarray(functools.reduce(np.maximum, np.moveaxis(sizes, -2, 0)))
    return np.asarray(sizes.max(axis=-2, initial=0.0))


def random_vectors(rows: int, columns: int = 1, seed: int = 0) -> RealArray:
    """Seeded random vectors, so that every run gives the same digits."""
    return np.random.default_rng(seed).standard_normal((1, rows, columns))
