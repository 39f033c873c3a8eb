"""What the harmonic and the transient solver hand over, a few frequencies or times at once."""

from dataclasses import dataclass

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
