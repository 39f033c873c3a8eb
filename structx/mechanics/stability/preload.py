"""A structure that vibrates about a loaded state: with its geometric stiffness, and without its slack members."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from structx.arrays import Mask, RealArray, SparseArray
from structx.errors import InstabilityError, MechanismError, quoted, warn
from structx.linalg.pencil import Pencil, Term
from structx.linalg.singular import restraining_rows
from structx.linalg.solver import Solver
from structx.mechanics.geometry import rigid_motions
from structx.mechanics.global_matrices import global_pencil
from structx.mechanics.loading import Loading
from structx.mechanics.mechanisms import describe
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.stability.buckling_checks import too_coarse
from structx.mechanics.stability.displaced_forces import DisplacedForces
from structx.mechanics.stability.geometric import axial_moments, axial_products, consistent_blocks
from structx.mechanics.stability.grid import Grid
from structx.mechanics.stability.holding import with_mechanisms_held
from structx.mechanics.stability.play import SwitchCheck, describe_slack
from structx.mechanics.stability.prestress import GeometricStiffness
from structx.mechanics.stability.second_order import instability_error
from structx.mechanics.stability.slopes import cubic_slopes, slopes_of
from structx.mechanics.stability.tangent import Structure, on_unknowns, stays_definite
from structx.mechanics.stability.whole_case import WholeCase
from structx.mechanics.subspace import all_but, all_mechanisms
from structx.mechanics.system import SUSPECT, Preload, System

DRIVEN = 1e-5  # of the largest force: what may act on a mechanism, as in a string whose nodes are typed to six digits
NEUTRAL = 1e-9  # of that force over the structure's size: a geometric stiffness that is rounding
MARGIN = 1 + 1e-8  # a preload this near to its critical load is at it


class PreloadedSystem(System):
    """Of one structure, under a `loading` with one load case.

    `damping` is the beta of the whole model's `C = alpha M + beta K`, which takes in the geometric stiffness too.
    """

    def __init__(self, plain: System, loading: Loading, damping: float) -> None:
        plain.frame.require_single()
        self._loading, self._name, springs = loading, str(loading.names[0]), len(plain.frame.springs.ends)
        case = WholeCase(Structure(with_mechanisms_held(plain)), loading)
        active, state = case.first_order(may_rest_unheld=True)
        self._static = static = case.solution(active, state)
        self._refuse_driven(case, state.strain_forces[0, case.system.frame.spring_rows, 0], springs)

        slack, slack_springs = case.structure.one_way.slack(active)
        frame = plain.frame.slackened(slack, slack_springs[:springs])
        super().__init__(frame, plain.elements.lumped, plain.dashpots)
        self._elastic = plain if active.all() else System(frame, plain.elements.lumped, plain.dashpots)
        self._level, prestress = case.level, case.prestress(static)
        axial = axial_moments(self.elements, loading, static.end_force)[0, 0] * ~slack[:, None]
        blocks = consistent_blocks(self.elements, axial_products(axial))
        prestress = replace(prestress, springs=prestress.springs[:springs])
        geometric = GeometricStiffness(self.elements, case.structure.arms, prestress, blocks)
        self.preload = Preload(geometric.matrix, geometric.of_links, damping)
        self._added = on_unknowns(self, geometric.matrix)
        self._of_slack, self._has_play = describe_slack(case.structure, active)
        self._require_below_critical()
        if self._has_play:
            warn(f'preload: in the case "{self._name}", the structure may be far too soft.{self._of_slack}')
        self.switches = SwitchCheck(case.structure, state.stretch) if len(active) else None
        self._report_coarse_mesh(-axial[:, 0])

    def _refuse_driven(self, case: WholeCase, spring_forces: RealArray, own: int) -> None:
        """The springs after the structure's `own` hold its mechanisms."""
        frame, springs = case.system.frame, case.system.frame.springs
        sizes = abs(spring_forces) / np.where(springs.rotational, frame.extent[0], 1.0)
        driven = own + np.flatnonzero(sizes[own:] > DRIVEN * case.level)
        if not len(driven):
            return
        motion = np.zeros((len(frame.nodes), 6))
        np.add.at(motion, springs.ends[driven, 0], abs(springs.direction[0, driven]))
        words = describe(frame, motion[:, frame.dofs].reshape(-1, 1))
        raise MechanismError(
            f'preload: the case "{self._name}" drives a mechanism: {words} with no resistance. '
            "A string or a guy of several bars cannot sag under its weight here. Leave that load out of the case, or "
            "give each guy one element."
        )

    @cached_property
    def unconstrained(self) -> Pencil:
        assert self.preload is not None
        matrix, _, damping = self.preload
        added: dict[Term, SparseArray] = {"stiffness": matrix}
        if damping:
            added["damping"] = damping * matrix
        return global_pencil(self.elements, self.dense).with_geometric(added)

    def mechanisms(self, enough: int) -> RealArray:
        return np.asarray(self.expand(self._neutral[None])[0])

    @cached_property
    def _neutral(self) -> RealArray:
        """(unknown, motion): the mechanisms that the preload neither stiffens nor topples."""
        if (self.solver.factored and self.solver.softness > SUSPECT) or self._elastic.stable:
            return np.zeros((self.pencil.size, 0))
        rigid, others = self._free_rigid_motions(all_mechanisms(self._elastic)[0])
        values, mixtures = np.linalg.eigh(others.T @ (self._added @ others))
        least = NEUTRAL * self._level / self.frame.extent[0]
        if (values < -least).any():
            toppling = describe(self.frame, self.expand((others @ mixtures[:, values < -least])[None])[0])
            raise self._error(0.0, f" It topples a mechanism: {toppling}.")
        return np.hstack([rigid, others @ mixtures[:, values <= least]])

    def _free_rigid_motions(self, mechanisms: RealArray) -> tuple[RealArray, RealArray]:
        """Those mixtures that move the whole as a rigid body, if no force acts from outside; and the others.

        Inner forces do no work on them. The axial forces alone would seem to, where beams carry shear.
        """
        frame, loading = self.frame, self._loading
        if loading.nodal.any() or len(loading.lines) or len(loading.points) or (loading.gravity - loading.ground).any():
            return mechanisms[:, :0], mechanisms
        lengths = frame.dof_lengths[0, :, None]
        whole = rigid_motions(frame.xyz[0] - frame.xyz[0].mean(axis=0))[:, frame.dofs[:, None], frame.dofs]
        rigid = np.linalg.qr(whole.reshape(frame.size, -1) * lengths)[0]
        motions = self.expand(mechanisms[None])[0] * lengths
        # Where only bars meet, a node's rotation is no unknown, and does not turn with the rest.
        moves = np.tile(frame.dofs < 3, len(frame.nodes)) | motions.any(axis=1)
        deformed = motions[moves] - rigid[moves] @ np.linalg.lstsq(rigid[moves], motions[moves])[0]
        values, mixtures = np.linalg.eigh(deformed.T @ deformed)
        return mechanisms @ mixtures[:, values < 1e-12], mechanisms @ mixtures[:, values >= 1e-12]

    def _require_below_critical(self) -> None:
        elastic, neutral = self._elastic, self._neutral
        if self.solver.factored and self.solver.softness > 1e-7:
            return
        held = all_but(elastic.pencil, restraining_rows(neutral * elastic.pencil.lengths[0, :, None]))

        def is_stable(factor: float) -> bool:
            solver = Solver(elastic.pencil.with_geometric({"stiffness": factor * self._added}).restrict(held))
            return stays_definite(elastic.solver, solver, factor * self._added) if elastic.stable else solver.factored

        if not is_stable(MARGIN):
            raise self._error(_bisected(is_stable))

    def _error(self, factor: float, cause: str = "") -> InstabilityError:
        advice = self._of_slack + " Stiffen or brace it, or lower the preload." * (not self._has_play)
        return instability_error(f'preload: the case "{self._name}"', self._name, factor, cause + advice)

    def _report_coarse_mesh(self, compression: RealArray) -> None:
        if (beams := too_coarse(self.frame, compression)).any():
            members = self.frame.members_of(beams)
            warn(
                f'preload: the case "{self._name}" compresses the members {quoted(members)}, which have too few '
                "elements to show how that softens them, so the frequencies may be too high. Give them more divisions."
            )

    @cached_property
    def _along(self) -> tuple[Grid, RealArray, RealArray]:
        """A grid, with the tension and the shape functions' slopes at its points."""
        e, loading, static = self.frame.elements, self._loading, self._static
        grid = Grid.between_loads(e, loading)
        forces = MemberForces(self.elements, loading, Motion(static.displacement, loading.weights))
        forces.end_force = static.end_force
        tension = grid.section_forces(forces)[..., 0]
        return grid, tension, cubic_slopes(self.elements, grid)

    def member_forces(self, loading: Loading | None, motion: Motion) -> MemberForces:
        first_order, (grid, tension, shapes) = MemberForces(self.elements, loading, motion), self._along
        slopes = slopes_of(self.elements, grid, shapes, first_order.damped_motion[0])
        return DisplacedForces(first_order, motion, grid, tension, shapes, slopes)


def slack_under(system: System, loading: Loading) -> tuple[Mask, Mask]:
    """The elements and the springs that a preload leaves slack."""
    case = WholeCase(Structure(with_mechanisms_held(system)), loading)
    elements, springs = case.structure.one_way.slack(case.first_order(may_rest_unheld=True)[0])
    return elements, springs[: len(system.frame.springs.ends)]


def _bisected(is_stable: Callable[[float], bool]) -> float:
    """The factor, up to 1, at which that ends."""
    high = 1.0
    while not is_stable(high / 2):
        if (high := high / 2) < 1e-9:
            return 0.0
    low = high / 2
    while high - low > 1e-6 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if is_stable(middle) else (low, middle)
    return high
