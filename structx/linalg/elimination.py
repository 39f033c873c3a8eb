"""Linear constraints, solved for some of their coordinates by sparse Gauss-Jordan elimination.

Each row is taken in turn, so only coordinates that constraints connect ever meet, and a redundant row drops out.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from structx.arrays import IndexArray, RealArray, SparseArray

NEGLIGIBLE = 1e-10  # in a row whose largest coefficient was 1
SOUND_PIVOT, SOUND_IF_PREFERRED = 0.1, 1e-3  # of the largest coefficient in its row

Terms = dict[int, float]


@dataclass(frozen=True)
class Elimination:
    """The motions `basis q + following g` meet the constraints, for any q, if `among_given g = 0`."""

    basis: SparseArray
    own: SparseArray
    """For each unknown, the one motion that it stands for, without those that follow it."""
    following: SparseArray
    among_given: SparseArray
    """Independent rows."""


def eliminate(
    rows: SparseArray, motions: SparseArray, lengths: RealArray, given: SparseArray, preferred: IndexArray | None = None
) -> Elimination:
    """Solve `rows u + given g = 0`, with u among the orthonormal `motions`.

    Each row's largest coefficient is about 1 once u is measured by its `lengths`. It is solved for its `preferred`
    coordinate of u where that is sound.
    """
    count = motions.shape[1]
    as_lengths = sp.diags_array(1 / (motions.power(2).T @ lengths))
    on_motions = sp.hstack([rows @ motions @ as_lengths, given], format="csr")
    pivots = np.full(rows.shape[0], -1)
    if preferred is not None and count:
        pivots = _largest_in_rows(motions.tocsr()[preferred])
    solved = _solved(on_motions, pivots.tolist(), count)

    size, is_dependent = on_motions.shape[1], np.zeros(on_motions.shape[1], bool)
    is_dependent[list(solved)] = True
    entries = np.array([(i, j, value) for i, terms in solved.items() for j, value in terms.items()]).reshape(-1, 3)
    entries = entries[abs(entries[:, 2]) > 1e-4 * NEGLIGIBLE]
    values = sp.csr_array((entries[:, 2], tuple(entries[:, :2].T.astype(int))), shape=(size, size))
    values = values + sp.diags_array((~is_dependent).astype(float))

    independent = np.flatnonzero(~is_dependent[:count])
    on_nodes = (motions @ as_lengths @ values[:count]).tocsc()
    unit_again = sp.diags_array(1 / as_lengths.diagonal()[independent])
    among_given = (sp.eye_array(size, format="csr") - values)[count + np.flatnonzero(is_dependent[count:]), :]
    return Elimination(
        basis=(on_nodes[:, independent] @ unit_again).tocsr(),
        own=motions.tocsc()[:, independent].tocsr(),
        following=on_nodes[:, count:].tocsr(),
        among_given=among_given[:, count:].tocsr(),
    )


def _largest_in_rows(matrix: SparseArray) -> IndexArray:
    """The column of each row's first largest entry, or -1. SciPy's `argmax` loops over the rows."""
    entries, found = matrix.tocoo(), np.full(matrix.shape[0], -1)
    order = np.lexsort((entries.col, -abs(entries.data), entries.row))
    rows, first = np.unique(entries.row[order], return_index=True)
    found[rows] = entries.col[order[first]]
    return found


def _solved(rows: SparseArray, preferred: list[int], first_given: int) -> dict[int, Terms]:
    """Each dependent coordinate, in terms of the independent ones."""
    solved: dict[int, Terms] = {}
    users: defaultdict[int, set[int]] = defaultdict(set)  # the dependent ones in whose terms a coordinate stands
    bounds, columns, coefficients = rows.indptr.tolist(), rows.indices.tolist(), rows.data.tolist()
    for row, choice in enumerate(preferred):
        own = slice(bounds[row], bounds[row + 1])
        terms = _substituted(dict(zip(columns[own], coefficients[own], strict=True)), solved)
        if not terms:
            continue
        pivot = _pivot(terms, choice, users, first_given)
        divisor = -terms.pop(pivot)
        solved[pivot] = terms = {column: value / divisor for column, value in terms.items()}
        earlier = users.pop(pivot, ())
        for user in earlier:
            its_terms = solved[user]
            factor = its_terms.pop(pivot)
            for column, value in terms.items():
                its_terms[column] = its_terms.get(column, 0.0) + factor * value
        for column in terms:
            users[column].update(earlier, (pivot,))
    return solved


def _substituted(row: Terms, solved: dict[int, Terms]) -> Terms:
    """On the independent coordinates, without what has cancelled."""
    terms: Terms = {}
    largest = 1.0
    for column, coefficient in row.items():
        for other, value in solved[column].items() if column in solved else ((column, 1.0),):
            terms[other] = terms.get(other, 0.0) + coefficient * value
            largest = max(largest, abs(coefficient * value))
    return {column: value for column, value in terms.items() if abs(value) > NEGLIGIBLE * largest}


def _pivot(terms: Terms, preferred: int, users: defaultdict[int, set[int]], first_given: int) -> int:
    """A large coefficient whose coordinate few others depend on. A given one only if there is nothing else."""
    sizes = {column: abs(value) for column, value in terms.items() if column < first_given}
    sizes = sizes or {column: abs(value) for column, value in terms.items()}
    largest = max(sizes.values())
    if sizes.get(preferred, 0.0) >= SOUND_IF_PREFERRED * largest and not users.get(preferred):
        return preferred
    sound = [column for column, size in sizes.items() if size >= SOUND_PIVOT * largest]
    return min(sound, key=lambda column: (len(users.get(column, ())), column != preferred, -sizes[column]))
