"""The matrices of a linear system, with the strains that they are made of."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from structx.arrays import IndexArray, NumberArray, RealArray, SparseArray
from structx.linalg.stack import Matrix, as_scipy, diagonal, of_variant, scale_rows, squared, stack_like, sum_into

Term = Literal["stiffness", "mass", "damping", "hysteresis"]
TERMS: tuple[Term, ...] = ("stiffness", "mass", "damping", "hysteresis")
DAMPING_TERMS: tuple[Term, ...] = ("damping", "hysteresis")


class Pencil:
    """K, M, C and H of `(K + i H + s C + s^2 M) x = f`, each as `B' diag(rate) B + rest`, built on demand.

    B (`strain`) gives the deformations of all elements and springs. Summing them into K rounds away the
    cancellation that makes a rigid motion free of force, which ruins fine meshes and stiff links; products
    through B keep it.
    """

    def __init__(
        self,
        strain: Matrix,
        rates: dict[Term, RealArray],
        remainder: Callable[[Term], Matrix | None],
        groups: IndexArray,
        lengths: RealArray,
        measure: Callable[[Term], RealArray] | None = None,
        prestressed: bool = False,
    ) -> None:
        self.strain = strain
        self.prestressed = prestressed
        """Whether the remainder of K is a geometric stiffness, which may leave K indefinite."""
        self.rates = rates
        self.groups = groups
        """A group, such as a node's translations, shares its units. Groups 2n and 2n + 1 are one node's."""
        self.lengths = lengths
        """(variant, coordinate): what turns each coordinate into a length."""
        self.size: int = strain.shape[-1]
        self._build_remainder, self._measure = remainder, measure or self._group_traces
        self._remainders: dict[Term, Matrix | None] = {}
        self._matrices: dict[Term, Matrix] = {}
        self._scales: dict[Term, RealArray] = {}

    def remainder(self, term: Term) -> Matrix | None:
        if term not in self._remainders:
            self._remainders[term] = self._build_remainder(term)
        return self._remainders[term]

    def rate(self, term: Term) -> RealArray:
        return self.rates[term] if term in self.rates else np.zeros((1, self.strain.shape[-2]))

    def has(self, term: Term) -> bool:
        return bool(self.rate(term).any()) or (self.remainder(term) is not None and bool(self.scale(term).any()))

    def matrix(self, term: Term) -> Matrix:
        if term not in self._matrices:
            remainder = self.remainder(term)
            if remainder is None or self.rate(term).any():
                of_strains = self.strain.mT @ scale_rows(self.strain, self.rate(term))
                remainder = of_strains if remainder is None else of_strains + remainder
            self._matrices[term] = remainder
        return self._matrices[term]

    def times(self, term: Term, x: NumberArray) -> NumberArray:
        """The product with a matrix, without its rounding."""
        remainder = self.remainder(term)
        if remainder is not None and not self.rate(term).any():
            return np.asarray(remainder @ x)
        product = self.strain.mT @ (self.rate(term)[..., None] * (self.strain @ x))
        return np.asarray(product if remainder is None else product + remainder @ x)

    def project(self, term: Term, basis: NumberArray) -> NumberArray:
        """basis^H A basis."""
        remainder, rate = self.remainder(term), self.rate(term)
        total = np.zeros((1, basis.shape[-1], basis.shape[-1]))
        if rate.any():
            strain = self.strain @ basis
            total = total + strain.conj().mT @ (rate[..., None] * strain)
        return total if remainder is None else np.asarray(total + basis.conj().mT @ (remainder @ basis))

    def scale(self, term: Term) -> RealArray:
        """(variant, coordinate): a yardstick for each diagonal entry that depends on neither units nor axes."""
        if term not in self._scales:
            self._scales[term] = self._measure(term)
        return self._scales[term]

    def _group_traces(self, term: Term) -> RealArray:
        # A group's trace, not the entry itself: a stiffness that is mere rounding noise must look small.
        entries = (squared(self.strain).mT @ self.rate(term)[..., None])[..., 0]
        if (remainder := self.remainder(term)) is not None:
            entries = entries + diagonal(remainder)
        return sum_into(entries, self.groups, int(self.groups.max(initial=0)) + 1)[:, self.groups]

    def restrict(self, basis: Matrix, own: Matrix | None = None) -> "Pencil":
        """The pencil on a basis of unit vectors that each lie within one group; or on any that extends such, `own`."""
        of_basis = squared(basis).mT
        of_own = of_basis if own is None else squared(own).mT

        def inherit(values: RealArray, shares: Matrix = of_own) -> RealArray:
            return np.asarray(shares @ values[..., None])[..., 0]

        def remainder(term: Term) -> Matrix | None:
            whole = self.remainder(term)
            return None if whole is None else basis.mT @ (whole @ basis)

        groups = np.rint(inherit(self.groups[None].astype(float))[0]).astype(int)
        lengths = inherit(self.lengths)
        return Pencil(
            self.strain @ basis,
            self.rates,
            remainder,
            groups,
            lengths,
            lambda term: inherit(self.scale(term), of_basis),
            self.prestressed,
        )

    def variant(self, number: int) -> "Pencil":
        """One of a sparse stack. Its matrices are cut from those of the stack, which are assembled together."""

        def remainder(term: Term) -> Matrix | None:
            whole = self.remainder(term)
            return None if whole is None else whole.variant(number)

        def own(values: RealArray) -> RealArray:
            return of_variant(values, number)[None]

        rates = {term: own(values) for term, values in self.rates.items()}
        strain, lengths = self.strain.variant(number), own(self.lengths)
        one = Pencil(
            strain, rates, remainder, self.groups, lengths, lambda term: own(self.scale(term)), self.prestressed
        )
        one._matrices = {term: matrix.variant(number) for term, matrix in self._matrices.items()}
        return one

    def with_rates(self, stiffness: RealArray) -> "Pencil":
        """K alone, with other rates."""
        return Pencil(self.strain, {"stiffness": stiffness}, lambda _: None, self.groups, self.lengths)

    def with_geometric(self, added: dict[Term, SparseArray]) -> "Pencil":
        """With a geometric stiffness, and any damping in proportion to that, as SciPy matrices."""

        def remainder(term: Term) -> Matrix | None:
            own = self.remainder(term)
            if term not in added:
                return own
            return stack_like(self.strain, added[term] if own is None else added[term] + as_scipy(own))

        def measure(term: Term) -> RealArray:
            if term not in added:
                return self.scale(term)
            return self.scale(term) + np.bincount(self.groups, abs(added[term].diagonal()))[self.groups]

        stressed = Pencil(self.strain, self.rates, remainder, self.groups, self.lengths, measure, prestressed=True)
        # Many prestresses share one elastic matrix.
        stressed._matrices["stiffness"] = self.matrix("stiffness") + stack_like(self.strain, added["stiffness"])
        return stressed
