"""The equilibrium of the displaced structure: linear solutions, until they give the axial forces that they assume."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import Mask, RealArray
from structx.errors import InstabilityError, quoted
from structx.linalg.fixed_point import Accelerator
from structx.mechanics.stability.beam_columns import BeamColumns, BuckledBetweenNodes, Stressed
from structx.mechanics.stability.critical_load import critical_ratio
from structx.mechanics.stability.play import describe_slack
from structx.mechanics.stability.prestress import GeometricStiffness, Prestress
from structx.mechanics.stability.whole_case import LinearState, SecondOrderTerms, WholeCase
from structx.mechanics.statics import StaticSolution
from structx.mechanics.system import report_rounding

TOLERANCE = 1e-9  # of the largest axial force
ROUNDING = 1e-6  # below this, an error that has stopped falling is rounding
MOST_ITERATIONS = 60
CRITICAL = 1 - 1e-6  # the ratio from which a case counts as at its critical load
FINEST_STEP = 1e-4  # of the load that has been reached


@dataclass(frozen=True)
class Displaced:
    """A stable linear solution under an assumed prestress."""

    prestress: Prestress
    stressed: Stressed
    terms: SecondOrderTerms
    active: Mask
    state: LinearState
    solution: StaticSolution


class SecondOrderCase:
    """`like` holds the elements of an earlier case, whose work may serve again."""

    def __init__(self, case: WholeCase, like: BeamColumns | None = None) -> None:
        self.case, self._elements = case, case.system.elements
        self._active, self._linear = case.first_order()
        self._first_prestress = case.prestress(case.solution(self._active, self._linear))
        self.columns = BeamColumns(self._elements, case.loading, self._first_prestress.axial, like)
        self._buckled = np.zeros(len(case.system.frame.elements), bool)

    def solve(self) -> tuple[Displaced, float]:
        """The equilibrium, and the load over the critical load."""
        first = self._displaced(self._first_prestress, self._active, self._linear)
        found, ratio = self._with_one_way_members(first) if len(self._active) else self._without_them(first)
        report_rounding(found.state.solver.error)
        return found, ratio

    def _without_them(self, first: Displaced | None) -> tuple[Displaced, float]:
        """The critical load is that of the first-order forces, and is known before the iteration."""
        if first is None:
            raise self._error(self._linear_factor())
        ratio = self._ratio(first)
        # An error in the axial forces moves the structure by ratio / (1 - ratio) of itself.
        tolerance = float(np.clip(1e-7 * (1 - ratio) / max(ratio, 0.1), TOLERANCE, 1e-6))
        return self._iterate(first, tolerance) or self._in_steps(), ratio

    def _with_one_way_members(self, first: Displaced | None) -> tuple[Displaced, float]:
        """A member that is slack to first order may catch the structure, and the final forces must then serve."""
        found = self._iterate(first, TOLERANCE) or self._in_steps()
        if first is not None and all((own.active == self._active).all() for own in (first, found)):
            return found, self._ratio(first)
        return found, self._ratio(found)

    def _ratio(self, found: Displaced) -> float:
        ratio = critical_ratio(self.case.structure, found.prestress, found.stressed, found.state.solver)
        if ratio >= CRITICAL:
            raise self._error(1 / ratio, found.active)
        return ratio

    def terms(
        self, prestress: Prestress, active: Mask, state: LinearState, factor: float = 1.0
    ) -> tuple[Stressed, SecondOrderTerms] | None:
        """Under a `factor` times a prestress. None if an element buckles between its nodes."""
        if not self.columns.suits(prestress.axial):
            self.columns = BeamColumns(self._elements, self.case.loading, prestress.axial, None)
        tension = self.columns.tension(prestress.axial, self.case.structure.one_way.slack(active)[0])
        try:
            stressed = Stressed(self.columns.slopes, factor * tension, self.columns.of_loads(state.motion.mT))
        except BuckledBetweenNodes as error:
            self._buckled = error.elements
            return None
        blocks, held = stressed.end_forces
        stiffness = GeometricStiffness(self._elements, self.case.structure.arms, prestress * factor, blocks)
        return stressed, SecondOrderTerms(stiffness, blocks, held)

    def _displaced(self, prestress: Prestress, active: Mask, near: LinearState) -> Displaced | None:
        if (added := self.terms(prestress, active, near)) is None:
            return None
        stressed, terms = added
        found = self.case.search(terms, near.stretch)
        if found.state is None or not found.stable:
            return None
        solution = self.case.solution(found.active, found.state, terms)
        return Displaced(prestress, stressed, terms, found.active, found.state, solution)

    def _iterate(self, found: Displaced | None, tolerance: float) -> Displaced | None:
        """From a first solution. None if it finds no stable equilibrium."""
        frame, accelerator, error = self._elements.frame, Accelerator(), np.inf
        active, state = self._active, self._linear
        for _ in range(MOST_ITERATIONS):
            if found is None:
                return None
            assumed = found.prestress.as_forces(frame)
            residual = self.case.prestress(found.solution, found.terms).as_forces(frame) - assumed
            size = max(abs(assumed).max(initial=0.0), 1e-3 * self.case.level)
            guess = accelerator.step(assumed, residual, is_near=error < 1e-2)
            # Near a limit point, the step that is left is far longer than the residual.
            left = float(np.maximum(abs(residual), abs(guess - assumed)).max(initial=0.0))
            earlier, error = error, left / size if size else 0.0
            if len(frame.elements.bedded):  # whose pressure lags behind too
                error = max(error, _moved(found.state.motion - state.motion, found.state.motion, frame.dof_lengths))
            if (found.active == active).all() and (error <= tolerance or earlier <= error <= ROUNDING):
                return found
            active, state = found.active, found.state
            found = self._displaced(found.prestress.with_forces(frame, guess), active, state)
        return None

    def _linear_factor(self) -> float:
        """The critical one, below 1: from the first of the halved loads under which the structure is stable."""
        factor, between_nodes = 1.0, self._buckled
        while factor > 1e-30:
            factor /= 2
            added = self.terms(self._first_prestress, self._active, self._linear, factor)
            state = None if added is None else self.case.respond(self._active * 1.0, added[1])
            if added is not None and state is not None:
                self._buckled = between_nodes
                ratio = critical_ratio(self.case.structure, self._first_prestress * factor, added[0], state.solver)
                return min(factor / ratio, 1.0) if ratio else factor
        return 0.0

    def _in_steps(self) -> Displaced:
        """Raises the load step by step, each from the equilibrium before, and halves a step that fails."""
        case, reached, step = self.case, 0.0, 0.5
        found: Displaced | None = None
        while step > max(FINEST_STEP * reached, 1e-12):
            factor = min(reached + step, 1.0)
            loading = case.loading.as_one_case(0, np.array([factor]), case.name)
            part = SecondOrderCase(WholeCase(case.structure, loading), self.columns)
            if found is None:
                first = part._displaced(part._first_prestress, part._active, part._linear)
            else:
                first = part._displaced(found.prestress * (factor / reached), found.active, found.state)
            further = part._iterate(first, TOLERANCE)
            if further is not None and factor == 1:
                return further
            found, reached = (found, reached) if further is None else (further, factor)
            step = (factor - reached) / 2 if further is None else 1.25 * step
        raise self._error(
            reached, self._active if found is None else found.active, as_it_deflects=not len(self._active)
        )

    def _error(self, factor: float, active: Mask | None = None, as_it_deflects: bool = False) -> InstabilityError:
        frame, case = self._elements.frame, self.case
        cause = " Its axial forces grow as it deflects, so that is below its linear buckling load." * as_it_deflects
        if self._buckled.any():
            members = quoted(frame.members_of(self._buckled))
            cause += f" Under the whole case, the members {members} would buckle even between held nodes."
        of_slack, has_play = ("", False) if active is None else describe_slack(case.structure, active)
        advice = " Stiffen or brace it, or lower the loads." * (not has_play)
        advice += " The buckling analysis shows the shape." * (not of_slack)
        return instability_error(f'The case "{case.name}"', case.name, factor, cause + of_slack + advice)


def _moved(change: RealArray, motion: RealArray, lengths: RealArray) -> float:
    largest = abs(motion[..., 0] * lengths).max()
    return float(abs(change[..., 0] * lengths).max() / largest) if largest else 0.0


def instability_error(subject: str, case: str, factor: float, more: str) -> InstabilityError:
    error = InstabilityError(
        f"{subject} is at or past its critical load: the structure turns unstable "
        f"at a factor of {factor:.4g} on it.{more}"
    )
    error.case, error.factor = case, factor
    return error
