"""The peak of any linear response to a spectrum, from its own values in the modes."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import RealArray

FORCE_PAIRS = np.array([(0, 0), (1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (0, 4), (0, 5), (4, 5)])
"""The products of section forces that peaks need: each one's square, and those that share in a normal stress."""


def over_directions(weights: RealArray, peaks: RealArray, by_srss: bool) -> RealArray:
    """(..., case, value), from (..., case, direction) factors and (..., direction, value) peaks."""
    return np.asarray(np.sqrt(weights**2 @ peaks**2) if by_srss else abs(weights) @ peaks)


@dataclass(frozen=True)
class PeakRule:
    """A term is a mode, or the missing mass of one direction. A direction is a load case with a ground row."""

    amplitudes: RealArray
    """(direction, term)."""
    correlation: RealArray
    """(term, term)."""
    by_srss: bool
    """Whether directions join so. Else their peaks add."""

    def peaks(self, weights: RealArray, values: RealArray) -> RealArray:
        """(case, ...), for (case, direction) factors and (term, ...) values."""
        flat = values.reshape(len(values), values[:1].size)
        squares = [(flat * (products @ flat)).sum(axis=0) for products in self._products()]
        joined = over_directions(weights, np.sqrt(np.maximum(squares, 0)), self.by_srss)
        return joined.reshape(len(weights), *values.shape[1:])

    def _products(self) -> RealArray:
        """(direction, term, term): a peak's square is the quadratic form of these, on the terms' values."""
        return np.asarray(self.amplitudes[:, :, None] * self.correlation * self.amplitudes[:, None])

    def covariances(self, polynomials: RealArray) -> RealArray:
        """(direction, ..., power, pair) polynomials of the `FORCE_PAIRS`, from (term, ..., power, 6) ones of forces."""
        powers, (first, second) = polynomials.shape[-2], FORCE_PAIRS.T
        found = np.zeros((len(self.amplitudes), *polynomials.shape[1:-2], 2 * powers - 1, len(FORCE_PAIRS)))
        for own, products in zip(found, self._products(), strict=True):
            weighted = np.tensordot(products, polynomials, 1)[..., second]
            for power in range(powers):
                factor = polynomials[..., power, first]
                own[..., power : power + powers, :] += np.einsum("t...k,t...pk->...pk", factor, weighted)
        return found

    def in_cases(self, weights: RealArray, covariances: RealArray) -> RealArray:
        """(case, ..., group, pair), from (direction, ..., pair). The peaks of the groups add."""
        if self.by_srss:
            return np.asarray(np.tensordot(weights**2, covariances, 1)[..., None, :])
        return np.asarray(np.einsum("cd,d...k->c...dk", weights**2, covariances))


def summed_peaks(squares: RealArray) -> RealArray:
    """Over the groups, on the last axis."""
    return np.asarray(np.sqrt(np.maximum(squares, 0)).sum(axis=-1))
