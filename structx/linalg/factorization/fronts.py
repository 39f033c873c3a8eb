"""Sparse symmetric elimination by dense fronts: which there are, and how each is built.

The rows are sorted into a tree of sets. Each set gets a dense matrix, its front, on its own rows and the later rows
that they touch. Eliminating its own rows leaves an update, which is added to its parent's front. To an engineer, a
front is a substructure, and its update is the stiffness condensed on its boundary.

Blocks are in Fortran order, for LAPACK to work on in place. Of a square one, only the lower triangle counts.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from structx.arrays import IndexArray, NumberArray, SparseArray
from structx.linalg.factorization.dissection import dissect
from structx.linalg.threads import threads_for

LEAF = 150  # rows below which dense algebra is quicker than more bookkeeping
LONGEST_RUN = 192  # columns that are added at once: more would bring much of the unused upper triangle
SMALL_BUFFER = 16  # numbers. NumPy copies shorter runs than its buffer before it adds them, which triples the time.

_Update = tuple[IndexArray, NumberArray]
"""A front's boundary rows, and its Schur complement on them."""


class Tree(NamedTuple):
    """The sets of rows, children first."""

    order: IndexArray
    """The rows, set by set."""
    bounds: list[int]
    """Between the sets, in that order."""
    parent: IndexArray


@dataclass
class Front:
    """The dense matrix [[pivot, coupling'], [coupling, update]] on the rows `own` and `boundary`."""

    own: slice
    boundary: IndexArray
    pivot: NumberArray
    coupling: NumberArray
    update: NumberArray
    """Elimination leaves the Schur complement here, for the parent's front."""


def dissected(matrix: SparseArray, nodes: IndexArray) -> Tree:
    """By nested dissection. Rows with the same entry in `nodes` stay together."""
    node = np.unique(nodes, return_inverse=True)[1]
    rows_of_node = np.bincount(node)
    of_node = sp.csr_array((np.ones(len(node), bool), node, np.arange(len(node) + 1)))
    pattern = sp.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), shape=matrix.shape)
    graph = of_node.T.tocsr() @ (pattern @ of_node)
    graph = graph + graph.T + sp.eye_array(len(rows_of_node), dtype=bool)
    set_of_node, parent = dissect(graph, rows_of_node, LEAF)
    # Within a set, nodes that touch the same earlier set stand together, which makes for long runs in the fronts.
    first_touched = np.minimum.reduceat(set_of_node[graph.indices], graph.indptr[:-1])
    rows_of_set = np.bincount(set_of_node, rows_of_node).astype(int)
    return Tree(
        np.lexsort((node, first_touched[node], set_of_node[node])), np.cumsum([0, *rows_of_set]).tolist(), parent
    )


def chained(order: IndexArray, width: int) -> Tree:
    """For a narrow band: each stretch of its rows is the child of the next."""
    bounds = [*range(0, len(order), max(width, LEAF // 2)), len(order)]
    return Tree(order, bounds, np.arange(1, len(bounds)))


def eliminate_all(matrix: SparseArray, tree: Tree, eliminate: Callable[[Front], None]) -> None:
    """Build each front, children first, and hand it to `eliminate`."""
    lower = _lower_triangle(matrix, tree.order)
    waiting: dict[int, list[_Update]] = {}  # for each front, those of its children
    place = np.zeros(len(tree.order), int)
    for index, (start, stop) in enumerate(itertools.pairwise(tree.bounds)):
        front = _build_front(lower, start, stop, waiting.pop(index, []), place)
        own, other = stop - start, len(front.boundary)
        with threads_for(own**3 / 6 + own * other * (own + other) / 2):
            eliminate(front)
        if other:
            waiting.setdefault(int(tree.parent[index]), []).append((front.boundary, front.update))


def _lower_triangle(matrix: SparseArray, order: IndexArray) -> SparseArray:
    rank, entries = np.argsort(order).astype(matrix.indices.dtype), matrix.tocoo()
    row, column = rank.take(entries.row), rank.take(entries.col)
    kept = np.flatnonzero(row >= column)
    return sp.csc_array((entries.data[kept], (row[kept], column[kept])), shape=matrix.shape)


def _build_front(lower: SparseArray, start: int, stop: int, children: list[_Update], place: IndexArray) -> Front:
    """From the matrix's columns `start:stop`, and the children's updates. `place` is scratch space, one entry a row."""
    count, entries = stop - start, slice(lower.indptr[start], lower.indptr[stop])
    rows, values = lower.indices[entries], lower.data[entries]
    is_own = rows < stop
    touched = np.sort(np.concatenate([[stop - 1], rows[~is_own], *(own for own, _ in children)]))
    boundary = touched[1:][(touched[1:] >= stop) & (touched[1:] > touched[:-1])]
    place[start:stop] = np.arange(count)
    place[boundary] = count + np.arange(len(boundary))

    shapes = (count, count), (len(boundary), count), (len(boundary), len(boundary))
    # Fresh memory from `zeros` would be mapped twice: when it is read, and when it is written.
    front = Front(slice(start, stop), boundary, *(np.full(shape, 0, values.dtype, order="F") for shape in shapes))
    children.sort(key=lambda child: len(child[0]))
    with np.errstate():  # which restores the buffer's size
        np.setbufsize(SMALL_BUFFER)
        for number in range(len(children)):  # the largest first; each is freed as soon as it has been added
            own, update = children.pop()
            _extend_add(front, place[own], update, is_empty=not number)
    i, j = place[rows], np.repeat(np.arange(count), np.diff(lower.indptr[start : stop + 1]))
    front.pivot[i[is_own], j[is_own]] += values[is_own]
    front.coupling[i[~is_own] - count, j[~is_own]] += values[~is_own]
    return front


def _extend_add(front: Front, places: IndexArray, block: NumberArray, is_empty: bool) -> None:
    """`front[places, places] += block`, in the lower triangle.

    The places mostly come in a few long runs. A pair of runs is a rectangle, which is added without an index.
    """
    count = len(front.pivot)
    own = int(np.searchsorted(places, count))
    is_break = (np.diff(places) != 1) | (places[1:] == count) | (places[1:] % LONGEST_RUN == 0)
    edges = [0, *(np.flatnonzero(is_break) + 1).tolist(), len(places)]
    # Each run: its rows in the block, whether they are the front's own, and its rows in that part of the front.
    runs: list[tuple[slice, bool, slice | IndexArray]] = []
    within = places - count * (places >= count)
    for (start, stop), first in zip(itertools.pairwise(edges), within[edges[:-1]].tolist(), strict=True):
        runs.append((slice(start, stop), start < own, slice(first, first + stop - start)))
    is_scattered = len(runs) > 8 + len(places) // 25
    for number, (columns, are_own, to_columns) in enumerate(runs):
        lower_runs = runs[number:]
        if is_scattered:  # there, an index is quicker
            halves = (slice(columns.start, own), True), (slice(max(own, columns.start), None), False)
            lower_runs = [(rows, is_own, within[rows]) for rows, is_own in halves[not are_own :]]
        for rows, is_own, to_rows in lower_runs:
            target = front.pivot if is_own else front.coupling if are_own else front.update
            if is_empty:  # a copy is four times as quick as a sum
                target[to_rows, to_columns] = block[rows, columns]
            else:
                target[to_rows, to_columns] += block[rows, columns]
