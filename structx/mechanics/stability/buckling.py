"""Linear buckling: the factors on each case's forces at which the stiffness turns singular."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from structx.arrays import Labels, RealArray, SparseArray
from structx.errors import warn
from structx.linalg.stability import critical_factors
from structx.linalg.stack import block_diagonal, of_variant, safe_divide
from structx.mechanics.loading import SNAP, Loading, superpose
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.modes import signs
from structx.mechanics.stability.buckling_checks import report_coarse_mesh, report_tipping
from structx.mechanics.stability.case_by_case import each_case
from structx.mechanics.stability.geometric import axial_moments, axial_products, consistent_blocks
from structx.mechanics.stability.grid import Grid
from structx.mechanics.stability.lateral_torsional import twisting_blocks
from structx.mechanics.stability.play import describe_slack
from structx.mechanics.stability.prestress import GeometricStiffness, Prestress
from structx.mechanics.stability.rigid_arms import RigidArms
from structx.mechanics.stability.tangent import Structure, on_unknowns
from structx.mechanics.stability.twisting_checks import report_coarse_twist, report_sideways_loads, report_unheld_twist
from structx.mechanics.stability.warping import Torsion, TwistingSystem
from structx.mechanics.stability.whole_case import WholeCase
from structx.mechanics.statics import StaticSolution, solve_statics
from structx.mechanics.system import System

NO_FORCE = 1e-10  # a force below this share of the largest one is rounding


@dataclass(frozen=True)
class LoadedCase:
    """One case of one variant, to first order. The `system` lacks its slack members."""

    system: System
    loading: Loading
    static: StaticSolution
    least: float
    """The force that is rounding."""

    @cached_property
    def forces(self) -> MemberForces:
        forces = MemberForces(
            self.system.elements, self.loading, Motion(self.static.displacement, self.loading.weights)
        )
        forces.end_force = self.static.end_force
        return forces

    def denoised(self, forces: RealArray) -> RealArray:
        """Of (..., 6) forces and moments."""
        return np.asarray(forces * (abs(forces) > self.least * np.repeat([1, self.system.frame.extent[0]], 3)))


def solve_buckling(
    system: System, loading: Loading, count: int, cases: Labels, torsion: Torsion | None
) -> tuple[RealArray, RealArray]:
    """(variant, case, mode) factors and (..., dof of the structure) shapes; NaN where there are fewer than `count`."""
    frame = system.frame
    frame.require_single()
    arms, twisting = RigidArms(frame), None
    variants = max(loading.variants, 1 if torsion is None else torsion.raised.variants)
    loading = replace(loading, weights=np.broadcast_to(loading.weights, (variants, *loading.weights.shape[1:])))
    factors = np.full((variants, len(cases), count), np.nan)
    shapes = np.full((*factors.shape, frame.size), np.nan)
    for (variant, case), loaded in zip(
        np.ndindex(variants, len(cases)), _loaded_cases(system, loading, cases), strict=True
    ):
        geometric, softening = _flexural(loaded, arms)
        if torsion is not None:
            if twisting is None or twisting.system is not loaded.system:
                twisting = TwistingSystem(loaded.system, torsion)
                report_sideways_loads(twisting)
            raised = torsion.raised.as_one_case(variant, loading.weights[variant, case], str(cases[case]))
            coupling, its_softening = _torsional(loaded, twisting, raised)
            geometric, softening = twisting.padded(geometric) + coupling, twisting.padded(softening) + its_softening
        solver = (twisting or loaded.system).solver
        found, unknowns = critical_factors(solver, geometric, softening, count)
        factors[variant, case, : len(found)] = found
        shapes[variant, case, : len(found)] = _normalized(loaded.system, unknowns, solver.pencil.lengths[0])
        if len(frame.elements):
            _report(
                loaded,
                found.min(initial=np.inf),
                shapes[variant, case, 0],
                None if twisting is None else (twisting, raised),
            )
    return factors, shapes


def _loaded_cases(system: System, loading: Loading, names: Labels) -> Iterator[LoadedCase]:
    """Variant by variant."""
    if system.frame.has_one_way_members:
        yield from each_case(Structure(system), loading, names, _without_slack_members)
        return
    static = solve_statics(system, loading)
    level = _force_level(system, loading, static)
    for variant, case in np.ndindex(loading.variants, len(names)):
        weights = of_variant(loading.weights, variant)[case]
        summed = {
            name: superpose(weights[None, None], of_variant(values, variant)[None])
            for name, values in vars(static).items()
            if values is not None
        }
        least = NO_FORCE * float(abs(weights) @ of_variant(level, variant))
        yield LoadedCase(
            system, loading.as_one_case(variant, weights, str(names[case])), replace(static, **summed), least
        )


def _without_slack_members(whole: WholeCase) -> LoadedCase:
    system, (active, state) = whole.system, whole.first_order()
    of_slack, has_play = describe_slack(whole.structure, active)
    if has_play:
        warn(f'In the case "{whole.name}", the factor may be far too low.{of_slack}')
    if not active.all():
        system = System(system.frame.slackened(*whole.structure.one_way.slack(active)), system.elements.lumped)
    return LoadedCase(system, whole.loading, whole.solution(active, state), NO_FORCE * whole.level)


def _force_level(system: System, loading: Loading, static: StaticSolution) -> RealArray:
    """(variant, load case): the largest force, or moment over the structure's size."""
    frame = system.frame
    end_forces = static.end_force / np.tile(frame.dof_lengths[0, : frame.dofs_per_node], 2)
    loads = static.applied_load / frame.dof_lengths[0]
    level = np.maximum(abs(end_forces).max(axis=(2, 3), initial=0.0), abs(loads).max(axis=2, initial=0.0))
    if loading.settlement is not None:  # which may move the structure without any force at all
        rates = system.unconstrained.rate("stiffness")
        softest = rates[rates > 0].min(initial=rates.max())
        level = np.maximum(level, softest * abs(loading.settlement * frame.dof_lengths).max(axis=-1))
    return np.asarray(level)


def _flexural(loaded: LoadedCase, arms: RigidArms) -> tuple[SparseArray, SparseArray]:
    """The geometric stiffness on the unknowns, and the share of it that compression gives, which the solver needs."""
    system, elements, least = loaded.system, loaded.system.elements, loaded.least
    axial = axial_moments(elements, loaded.loading, loaded.static.end_force)[0, 0]
    acts = (abs(axial).max(axis=-1) > least) & ~system.frame.elements.slack
    products, forces = axial_products(axial * acts[:, None]), Prestress.of(system.frame, arms, loaded.static)
    in_springs = forces.springs * (abs(forces.springs) > least)
    in_arms = forces.arms * (abs(forces.arms) > least * system.frame.extent[0])

    def stiffness(products: RealArray, in_springs: RealArray, in_arms: RealArray) -> SparseArray:
        prestress = replace(forces, springs=in_springs, arms=in_arms)
        return on_unknowns(
            system, GeometricStiffness(elements, arms, prestress, consistent_blocks(elements, products)).matrix
        )

    geometric = stiffness(products, in_springs, in_arms)
    if any((np.linalg.eigvalsh(blocks) > 0).any() for blocks in (products, in_arms)) or (in_springs > 0).any():
        return geometric, stiffness(_negative_part(products), np.minimum(in_springs, 0), _negative_part(in_arms))
    return geometric, geometric


def _torsional(loaded: LoadedCase, twisting: TwistingSystem, raised: Loading) -> tuple[SparseArray, SparseArray]:
    """The same two of what twisting adds."""
    e = loaded.system.frame.elements
    grid = Grid.between_loads(e, loaded.loading)
    forces = loaded.denoised(grid.section_forces(loaded.forces))
    end_force = loaded.denoised(loaded.static.end_force[0, 0].reshape(-1, 2, 6)).reshape(-1, 12)
    blocks = twisting_blocks(loaded.system.elements, grid, forces, end_force, raised)
    # With each own dof as a length, so that the negative part does not depend on the units.
    lengths = e.length[0, :, None] ** np.array([0, 0, 0, 1, 1, 1] * 2 + [2, 2, 1, 1])
    scale = lengths[:, :, None] * lengths[:, None]
    both = blocks, _negative_part(blocks / scale) * scale
    whole, softening = ((twisting.to_own.T @ block_diagonal(own) @ twisting.to_own).tocsr() for own in both)
    return whole, softening


def _negative_part(blocks: RealArray) -> RealArray:
    values, vectors = np.linalg.eigh(blocks)
    is_negative = values < -1e-13 * abs(values).max(axis=-1, keepdims=True, initial=0.0)
    return np.asarray(vectors * (values * is_negative)[:, None] @ vectors.mT)


def _normalized(system: System, unknowns: RealArray, lengths: RealArray) -> RealArray:
    """(mode, dof of the structure), with a largest translation of 1; or, where nothing translates, rotation."""
    frame, shapes = system.frame, system.expand(unknowns[None, : system.pencil.size])
    sizes = abs(shapes[0] * frame.dof_lengths[0, :, None])
    sizes = sizes.reshape(len(frame.nodes), frame.dofs_per_node, shapes.shape[-1])
    translation, any_motion = sizes[:, frame.dofs < 3].max(axis=(0, 1)), sizes.max(axis=(0, 1))
    largest = np.where(translation > 1e-6 * any_motion, translation, any_motion / frame.extent[0])
    # A beam of one element may twist between nodes that stay where they are.
    moves_a_node = any_motion > 1e-10 * abs(unknowns * lengths[:, None]).max(axis=0, initial=0.0)
    return np.asarray(safe_divide(shapes[0] * signs(frame, shapes), largest * moves_a_node)).T


def _report(
    loaded: LoadedCase, factor: float, shape: RealArray, torsion: tuple[TwistingSystem, Loading] | None
) -> None:
    """`factor` is the lowest one, or inf, and `shape` its mode. `torsion` has the case's raised loads."""
    frame = loaded.system.frame
    name, members = str(loaded.loading.names[0]), frame.members[frame.elements.member]
    _, lengths, forces = loaded.forces.sampled(np.linspace(0, 1, 5))
    forces = loaded.denoised(forces[0, 0]) * (lengths > SNAP * frame.elements.span[..., None])[0, ..., None, None]
    compression, tension = (np.maximum(sign * forces[..., 0], 0).max(axis=(1, 2)) for sign in (-1, 1))
    moments = abs(forces[..., 4:]).max(axis=(1, 2))
    report_coarse_mesh(loaded.system.elements, members, compression, tension, factor, shape, name)
    if torsion is not None:
        twisting, raised = torsion
        report_unheld_twist(twisting, moments.any(axis=-1), name)
        report_coarse_twist(twisting, compression, moments, raised, factor)
    elif not frame.plane and moments.any():
        report_tipping(frame, members, moments, factor, name)
