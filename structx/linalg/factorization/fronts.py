"""Sparse symmetric elimination by dense fronts: which there are, and how each is built.

The rows are sorted into a tree of sets. Each set gets a dense matrix, its front, on its own rows and the later rows
that they touch. Eliminating its own rows leaves an update, which is added to its parent's front. To an engineer, a
front is a substructure, and its update is the stiffness condensed on its boundary.

Blocks are in Fortran order, for LAPACK to work on in place. Of a square one, only the lower triangle counts.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from structx.arrays import IndexArray, NumberArray, SparseArray
from structx.linalg.factorization.dissection import dissect
from structx.linalg.threads import threads_for

LEAF = 150  # rows below which dense algebra is quicker than more bookkeeping
LONGEST_RUN = 192  # columns that are added at once: more would bring much of the unused upper triangle
SMALL_BUFFER = 16  # numbers. NumPy copies shorter runs than its buffer before it adds them, which triples the time.


class Tree(NamedTuple):
    """The sets of rows, depth first: each comes right after all that lie below it."""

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
    graph.sort_indices()
    layout = (own.astype(int).tobytes() for own in (graph.indptr, graph.indices, rows_of_node))
    set_of_node, parent = _dissect_once(*layout, LEAF)
    # Within a set, nodes that touch the same earlier set stand together, which makes for long runs in the fronts.
    first_touched = np.minimum.reduceat(set_of_node[graph.indices], graph.indptr[:-1])
    rows_of_set = np.bincount(set_of_node, rows_of_node).astype(int)
    return Tree(
        np.lexsort((node, first_touched[node], set_of_node[node])), np.cumsum([0, *rows_of_set]).tolist(), parent
    )


@lru_cache(maxsize=2)
def _dissect_once(starts: bytes, neighbours: bytes, weights: bytes, leaf: int) -> tuple[IndexArray, IndexArray]:
    """A structure's graph is the same at every frequency, in its Sturm count, and in the variants of a sweep."""
    indptr, indices, rows_of_node = (np.frombuffer(own, int) for own in (starts, neighbours, weights))
    return dissect(sp.csr_array((np.ones(len(indices), bool), indices, indptr)), rows_of_node, leaf)


def chained(order: IndexArray, width: int) -> Tree:
    """For a narrow band: each stretch of its rows is the child of the next."""
    bounds = [*range(0, len(order), max(width, LEAF // 2)), len(order)]
    return Tree(order, bounds, np.arange(1, len(bounds)))


def eliminate_all(matrix: SparseArray, tree: Tree, eliminate: Callable[[Front], None], keep: bool = False) -> None:
    """Build each front, children first, and hand it to `eliminate`. With `keep`, its pivot and its coupling last.

    Fresh memory costs about as much as the arithmetic in it. So all of it is taken at once, and that of the updates
    is used again and again.
    """
    lower = _lower_triangle(matrix, tree.order)
    boundaries, children = _boundaries(lower, tree)
    own, other = np.diff(tree.bounds), np.array([len(rows) for rows in boundaries])
    columns = own * (own + other)
    at_factor = np.cumsum(columns) - columns if keep else np.zeros_like(columns)  # else each overwrites the last
    at_update = _stacked_updates(other**2, children)
    factor = np.empty((at_factor + columns).max(), matrix.dtype)
    updates = np.empty((at_update + other**2).max(), matrix.dtype)

    fronts: list[Front] = []
    place = np.zeros(len(tree.order), int)  # of each row, in the present front
    for index, (start, stop) in enumerate(itertools.pairwise(tree.bounds)):
        count, boundary = stop - start, boundaries[index]
        pivot = _zeros(factor, at_factor[index], count, count)
        coupling = _zeros(factor, at_factor[index] + pivot.size, len(boundary), count)
        update = _zeros(updates, at_update[index], len(boundary), len(boundary))
        fronts.append(front := Front(slice(start, stop), boundary, pivot, coupling, update))
        _assemble(front, lower, [fronts[child] for child in children[index]], place)
        with threads_for(count**3 / 6 + count * len(boundary) * (count + len(boundary)) / 2):
            eliminate(front)


def _zeros(memory: NumberArray, start: int, rows: int, columns: int) -> NumberArray:
    block = memory[start : start + rows * columns]
    block.fill(0)
    return block.reshape((rows, columns), order="F")


def _lower_triangle(matrix: SparseArray, order: IndexArray) -> SparseArray:
    rank, entries = np.argsort(order).astype(matrix.indices.dtype), matrix.tocoo()
    row, column = rank.take(entries.row), rank.take(entries.col)
    kept = np.flatnonzero(row >= column)
    return sp.csc_array((entries.data[kept], (row[kept], column[kept])), shape=matrix.shape)


def _boundaries(lower: SparseArray, tree: Tree) -> tuple[list[IndexArray], list[list[int]]]:
    """For each front: the later rows that its own or its children's touch, and the children that touch any."""
    boundaries: list[IndexArray] = []
    children: list[list[int]] = [[] for _ in tree.parent]
    for index, (start, stop) in enumerate(itertools.pairwise(tree.bounds)):
        rows = lower.indices[lower.indptr[start] : lower.indptr[stop]]
        touched = np.concatenate([rows, *(boundaries[child] for child in children[index])], dtype=int)
        later = np.sort(touched[touched >= stop])
        boundaries.append(np.concatenate([later[:1], later[1:][later[1:] > later[:-1]]]))
        if len(later):
            children[tree.parent[index]].append(index)
    return boundaries, children


def _stacked_updates(sizes: IndexArray, children: list[list[int]]) -> IndexArray:
    """Where each update starts in their common memory.

    There are two stacks, for the odd and the even generations. So a front's children lie on top of one stack, while
    its own update is put on the other.
    """
    stack = np.zeros(len(sizes), int)
    for index in reversed(range(len(sizes))):
        stack[children[index]] = 1 - stack[index]
    starts, tops = np.zeros(len(sizes), int), [0, 0]
    for index, own in enumerate(stack.tolist()):
        starts[index] = tops[own]
        tops[own] += sizes[index]
        tops[1 - own] -= sizes[children[index]].sum()
    return np.asarray(starts + stack * (starts + sizes)[stack == 0].max())


def _assemble(front: Front, lower: SparseArray, children: list[Front], place: IndexArray) -> None:
    """Fill it from its children's updates and the matrix's own columns. `place` is scratch space, one entry a row."""
    start, stop, count = front.own.start, front.own.stop, len(front.pivot)
    place[front.own] = np.arange(count)
    place[front.boundary] = count + np.arange(len(front.boundary))
    with np.errstate():  # which restores the buffer's size
        np.setbufsize(SMALL_BUFFER)
        for number, child in enumerate(sorted(children, key=lambda child: -len(child.boundary))):
            _extend_add(front, place[child.boundary], child.update, is_empty=not number)
    entries = slice(lower.indptr[start], lower.indptr[stop])
    i, j = place[lower.indices[entries]], np.repeat(np.arange(count), np.diff(lower.indptr[start : stop + 1]))
    values, is_own = lower.data[entries], i < count
    front.pivot[i[is_own], j[is_own]] += values[is_own]
    front.coupling[i[~is_own] - count, j[~is_own]] += values[~is_own]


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
