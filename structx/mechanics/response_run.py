"""What the harmonic and the transient solver hand over, a few frequencies or times at once."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import IndexArray, NumberArray, RealArray


@dataclass(frozen=True)
class ResponseRun:
    """Motions and reactions are (variant, dof of the structure, point, column).

    A point is a frequency or a time. A column is a load case, or an initial state.
    """

    points: IndexArray | slice
    displacement: NumberArray
    velocity: NumberArray
    acceleration: NumberArray
    restraints: dict[str, NumberArray]
    """By variable: the reactions, and the forces of any links and springs. The last are along the springs."""
    weights: RealArray
    """(variant, case, column): each case as a sum of columns."""
    ground: RealArray
    """(variant, case, point, 3): the ground's acceleration."""

    def by_case(self, values: NumberArray) -> NumberArray:
        """From (variant, row, point, column) to (variant, case, point, row)."""
        weights, columns = self.weights, self.weights.shape[-1]
        values = values.transpose(0, 3, 2, 1)
        values = values.reshape(-1, columns, *values.shape[2:])  # variants may have shared one set of columns
        cases_are_columns = weights.shape[1] == columns and (weights == np.eye(columns)).all()
        if not cases_are_columns:
            values = np.einsum("...cl,...lpn->...cpn", weights, values, optimize=True)
        return values
