"""The cases that a user asked for, as sums of the columns that a solver works on."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import ComplexArray, Labels, NumberArray, RealArray


@dataclass(frozen=True)
class Cases:
    """Accuracy is judged on these: a load and the initial state that balances it are each far from their sum."""

    names: Labels
    weights: RealArray
    """(variant, case, column of one variant). One variant stands for all."""
    factors: ComplexArray | None = None
    """(frequency, column): what multiplies the columns of a steady response before they are summed."""

    def summed(self, columns: NumberArray) -> NumberArray:
        """From a last axis over the columns of all variants, to one over their cases."""
        lead = columns.shape[:-1]
        by_variant = columns.reshape(int(np.prod(lead)), -1, self.weights.shape[-1]).swapaxes(0, 1)
        return np.asarray(by_variant @ self.weights.mT).swapaxes(0, 1).reshape(*lead, -1)

    def bound(self, sizes: RealArray) -> RealArray:
        """The most that columns of these sizes can add up to in each case."""
        return Cases(self.names, abs(self.weights)).summed(sizes)

    def name(self, position: int | np.integer) -> str:
        return str(self.names[position % len(self.names)])
