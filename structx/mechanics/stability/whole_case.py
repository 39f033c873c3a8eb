"""One case solved whole, since slack members and second order allow no superposition."""

from dataclasses import dataclass, replace

import numpy as np

from structx.arrays import Mask, RealArray
from structx.errors import MechanismError
from structx.linalg.solver import Solver
from structx.linalg.stack import each_variant
from structx.mechanics.applied_loads import AppliedLoads
from structx.mechanics.equivalent_loads import initial_strain_loads
from structx.mechanics.loading import Loading
from structx.mechanics.mechanisms import describe, mechanism_error
from structx.mechanics.stability.prestress import GeometricStiffness, Prestress
from structx.mechanics.stability.slack import Outcome, find_slack, named
from structx.mechanics.stability.tangent import Structure
from structx.mechanics.statics import StaticSolution, locked_in_noise, prestrain_of, static_solution
from structx.mechanics.system import report_rounding


@dataclass(frozen=True)
class SecondOrderTerms:
    """What a prestress adds to the equations. An element's end forces gain `blocks @ end motion + held`."""

    stiffness: GeometricStiffness
    blocks: RealArray
    held: RealArray
    """(element, local dof): with its nodes held, from the deflection that its own loads cause."""


@dataclass(frozen=True)
class LinearState:
    """Vectors are (1, row, 1)."""

    solver: Solver
    motion: RealArray
    strain_forces: RealArray
    stretch: RealArray
    """Of each one-way member, as is `force`."""
    force: RealArray


class WholeCase:
    """`loading` has one variant and one load case."""

    def __init__(self, structure: Structure, loading: Loading) -> None:
        self.structure, self.loading, self.name = structure, loading, str(loading.names[0])
        self.system = system = structure.system
        self._loads = loads = AppliedLoads(system, loading)
        self._load, prestrain = loads.columns(loads.forces), prestrain_of(system, loads)
        rates = system.unconstrained.rate("stiffness")[..., None]
        self._prestrain = np.zeros_like(rates) if prestrain is None else prestrain
        self._imposed = np.zeros_like(self._load) if loads.imposed is None else loads.columns(loads.imposed)

        taut = self.respond(np.ones(len(structure.one_way)))
        assert taut is not None
        self._taut, motion = taut, taut.motion - self._imposed
        report_rounding(max(taut.solver.error, locked_in_noise(system, motion, taut.strain_forces, prestrain)))
        forces = self._load / system.frame.dof_lengths[..., None], taut.strain_forces, 1e-6 * rates * self._prestrain
        self.level = max(float(abs(own).max(initial=0.0)) for own in forces)
        """The size of its forces."""

    def respond(
        self, shares: RealArray, terms: SecondOrderTerms | None = None, misfit: RealArray | None = None
    ) -> LinearState | None:
        """With a share of each one-way member's stiffness, and a `misfit` of each strain. None if it is not stable."""
        system, one_way = self.system, self.structure.one_way
        solver = self.structure.elastic(shares).stable_solver(None if terms is None else terms.stiffness.matrix)
        if solver is None:
            return None
        load, prestrain = self._load, self._prestrain if misfit is None else self._prestrain + misfit[:, None]
        if terms is not None:
            held = system.elements.on_nodes(terms.held[None, None]).mT
            load = load - held - each_variant(terms.stiffness.matrix, self._imposed)
        unknowns, forces = solver.solve_forces(system.reduce(load), prestrain if prestrain.any() else None)

        # A stiff member's stretch is more precise from its force.
        force = forces[0, one_way.rows, 0] / one_way.gauge
        strains = (solver.pencil.strain @ unknowns + self._prestrain)[0, one_way.rows, 0]
        stretch = np.where(shares == 1, force / one_way.stiffness, strains * one_way.gauge)
        return LinearState(solver, system.expand(unknowns) + self._imposed, forces, stretch, force)

    def search(self, terms: SecondOrderTerms | None, guess: RealArray) -> Outcome[LinearState]:
        """The equilibrium with the right members slack, from a `guess` of their stretches."""
        one_way = self.structure.one_way

        def respond(shares: RealArray, unstressed_at: RealArray) -> LinearState | None:
            if terms is None and (shares == 1).all():
                return self._taut
            misfit = np.zeros(self._prestrain.shape[1])
            misfit[one_way.rows] = -unstressed_at / one_way.gauge
            return self.respond(shares, terms, misfit)

        return find_slack(one_way.stiffness, respond, guess, self.level)

    def first_order(self, may_rest_unheld: bool = False) -> tuple[Mask, LinearState]:
        """Which one-way members act, and the state. With `may_rest_unheld`, an undriven mechanism is no error."""
        found = self.search(None, np.zeros(len(self.structure.one_way)))
        if found.state is None or not (found.stable or may_rest_unheld):
            raise self._mechanism_error(found.active, is_driven=found.state is None)
        report_rounding(found.state.solver.error * found.stable)
        return found.active, found.state

    def _mechanism_error(self, active: Mask, is_driven: bool) -> MechanismError:
        frame, motions = self.system.frame, self.structure.elastic(active * 1.0).mechanisms
        if not motions.shape[1]:
            return MechanismError(f'In the case "{self.name}", rounding hides which members are slack.')
        # Only those that would have held it.
        one_way = self.structure.one_way
        stretch = abs((self.system.unconstrained.strain @ motions[None])[0, one_way.rows] * one_way.gauge[:, None])
        members = named(frame, *one_way.slack(active | (stretch <= 1e-4 * stretch.max(axis=0)).all(axis=1)))
        advice = "Give the case small sideways loads in every braced direction, such as notional loads, or a pretension"
        if is_driven:
            advice = "The loads lift, overturn or sway it. Check them, each acts, and each spring's direction"
        error = mechanism_error(frame, motions)
        error.args = (
            f'In the case "{self.name}", the structure is a mechanism once slack leaves out {members}: '
            f"{describe(frame, motions)} with no resistance. {advice}.",
        )
        return error

    def solution(self, active: Mask, state: LinearState, terms: SecondOrderTerms | None = None) -> StaticSolution:
        system, elements, loads = self.system, self.system.elements, self._loads
        slack, _ = self.structure.one_way.slack(active)
        geometric: RealArray | float = 0.0
        if terms is not None:
            held = elements.on_nodes(terms.held[None, None]).mT
            geometric = each_variant(terms.stiffness.matrix, state.motion) + held
        found = static_solution(system, loads, state.motion, state.strain_forces, geometric)
        end_force, internal, applied, link_force = (
            found.end_force,
            found.internal_force,
            found.applied_load,
            found.link_force,
        )
        if terms is not None:
            end_motion = elements.local(found.displacement)
            end_force = end_force + (terms.blocks @ end_motion[..., None])[..., 0] + terms.held
            if link_force is not None:
                of_links = each_variant(terms.stiffness.of_links, state.motion).mT
                internal, link_force = internal - of_links, link_force - of_links
        if slack.any():  # their loads go straight to their nodes, and their initial strains cause nothing
            end_force = end_force * ~slack[:, None]
            if loads.initial_strains is not None:
                idle = initial_strain_loads(elements, loads.initial_strains * slack[:, None], hysteretic=False)
                internal, applied = internal - idle, applied - idle
        return replace(found, end_force=end_force, internal_force=internal, applied_load=applied, link_force=link_force)

    def prestress(self, solution: StaticSolution, terms: SecondOrderTerms | None = None) -> Prestress:
        """That which a solution's forces give."""
        if terms is not None and solution.link_force is not None:  # as the undisplaced links would exert it
            of_links = each_variant(terms.stiffness.of_links, solution.displacement.mT).mT
            solution = replace(solution, link_force=solution.link_force + of_links)
        return Prestress.of(self.system.frame, self.structure.arms, solution)
