"""What a factorisation gives: a function that solves with its matrix."""

from collections.abc import Callable

import numpy as np

from structx.arrays import NumberArray

Inverse = Callable[[NumberArray], NumberArray]


def on_stacks(solve: Inverse, is_complex: bool, count: int = 1) -> Inverse:
    """Lift a solver of (row, column) arrays, with the rows of `count` variants, to stacks, real or complex."""

    def solve_columns(columns: NumberArray) -> NumberArray:
        if is_complex:
            return solve(columns.astype(complex, copy=False))
        if columns.dtype.kind == "c":
            return np.ascontiguousarray(solve(np.ascontiguousarray(columns).view(float))).view(complex)
        return solve(columns)

    def solve_stack(vectors: NumberArray) -> NumberArray:
        given, rows, columns = vectors.shape
        if vectors.size == 0:
            return np.broadcast_to(vectors, (max(given, count), rows, columns))
        if count == 1:  # variants that share the matrix become further columns
            side_by_side = solve_columns(vectors.swapaxes(0, 1).reshape(rows, given * columns))
            return side_by_side.reshape(rows, given, columns).swapaxes(0, 1)
        one_below_another = np.broadcast_to(vectors, (count, rows, columns)).reshape(count * rows, columns)
        return solve_columns(one_below_another).reshape(count, rows, columns)

    return solve_stack
