"""The stiffness of a structure in one state: without its slack members, and with a geometric stiffness."""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from structx.arrays import RealArray, SparseArray
from structx.linalg.solver import Solver
from structx.linalg.stability import critical_factors
from structx.linalg.stack import as_scipy
from structx.mechanics.mechanisms import find_mechanisms
from structx.mechanics.stability.rigid_arms import RigidArms
from structx.mechanics.stability.slack import OneWayMembers
from structx.mechanics.system import FEW_MECHANISMS, SUSPECT, System

PROVES = 1e-12  # the elastic softness down to which a Cholesky factorisation tells a stable structure from another


class Structure:
    """What the cases of one stable structure share."""

    def __init__(self, system: System) -> None:
        system.frame.require_single()
        system.require_stable()
        self.system, self.arms = system, RigidArms(system.frame)
        self.one_way = OneWayMembers(system.frame, system.unconstrained.rate("stiffness")[0])
        self._latest = lru_cache(maxsize=2)(lambda shares: Elastic(system, self.one_way, np.frombuffer(shares)))

    def elastic(self, shares: RealArray) -> "Elastic":
        return self._latest(shares.astype(float).tobytes())


class Elastic:
    """With a share of each one-way member's stiffness."""

    def __init__(self, system: System, one_way: OneWayMembers, shares: RealArray) -> None:
        self.system, self._is_whole, self.pencil = system, bool((shares == 1).all()), system.pencil
        self._slack = one_way.slack(shares > 0)
        if not self._is_whole:
            rates = system.unconstrained.rate("stiffness").copy()
            rates[0, one_way.rows] *= shares
            self.pencil = system.restricted(system.unconstrained.with_rates(rates))

    @cached_property
    def solver(self) -> Solver:
        return self.system.solver if self._is_whole else Solver(self.pencil)

    @cached_property
    def mechanisms(self) -> RealArray:
        """(dof of the structure, motion): some of those that the slack members leave."""
        system = self.system
        if not any(own.any() for own in self._slack) or self.solver.softness > SUSPECT:
            return np.zeros((system.frame.size, 0))
        unknowns = replace(system.unknowns, frame=system.frame.slackened(*self._slack))
        return find_mechanisms(unknowns, system.ties, FEW_MECHANISMS)

    def stable_solver(self, geometric: SparseArray | None) -> Solver | None:
        """With a geometric stiffness over all dofs, if any. None where the structure is not stable."""
        if geometric is None:
            return None if self.mechanisms.shape[1] else self.solver
        added = on_unknowns(self.system, geometric)
        solver = Solver(self.pencil.with_geometric({"stiffness": added}))
        if solver.factored and solver.softness > SUSPECT:
            return solver
        return solver if not self.mechanisms.shape[1] and stays_definite(self.solver, solver, added) else None


def stays_definite(elastic: Solver, stressed: Solver, geometric: SparseArray) -> bool:
    """Whether K + G is positive definite, as K is. Where rounding swamps the assembled K, its eigenvalues must tell."""
    if elastic.softness > PROVES:
        return stressed.factored
    return bool((critical_factors(elastic, geometric, geometric, 1)[0] > 1).all())


def on_unknowns(system: System, whole: SparseArray) -> SparseArray:
    """A geometric stiffness, from all dofs to the unknowns."""
    basis = as_scipy(system.basis)
    found = (basis.T @ whole @ basis).tocsr()
    if system.ties is None:
        return found
    # What a link cancels, as a rigid floor does the sway of its beams' ends, leaves rounding.
    return found.multiply(abs(found) - 1e-12 * (abs(basis).T @ abs(whole) @ abs(basis)) > 0).tocsr()
