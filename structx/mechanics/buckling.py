"""Linear buckling: the factors on each case's axial forces at which the stiffness turns singular."""

import numpy as np

from structx.arrays import Labels, RealArray, SparseArray
from structx.linalg.stability import critical_factors
from structx.linalg.stack import as_scipy
from structx.mechanics.buckling_checks import critical_moments, report_coarse_mesh, report_tipping
from structx.mechanics.frame import Frame
from structx.mechanics.geometric import axial_moments, geometric_stiffness
from structx.mechanics.loading import SNAP, Loading, superpose
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.modes import signs
from structx.mechanics.rigid_arms import RigidArms
from structx.mechanics.statics import StaticSolution, solve_statics
from structx.mechanics.system import System

NO_FORCE = 1e-10  # a force below this share of the largest one is rounding


def solve_buckling(
    system: System, loading: Loading, count: int, cases: Labels, members: Labels
) -> tuple[RealArray, RealArray]:
    """(variant, case, mode) factors and (..., dof of the structure) shapes; NaN where there are fewer than `count`.

    `members` names each element's member, for the warnings.
    """
    frame = system.frame
    frame.require_single()
    static = solve_statics(system, loading)
    axial = superpose(loading.weights, axial_moments(system.elements, loading, static.end_force))
    arms = RigidArms(frame)
    of_springs = static.end_force[:, :, :0, 0] if static.spring_force is None else static.spring_force
    in_springs, in_arms = (superpose(loading.weights, forces) for forces in (of_springs, arms.rates(static)))
    noise = NO_FORCE * superpose(abs(loading.weights), _force_level(system, loading, static))
    variants = max(len(axial), len(in_springs), len(in_arms), len(noise))

    factors = np.full((variants, len(cases), count), np.nan)
    shapes = np.full((variants, len(cases), count, frame.size), np.nan)
    peak_forces = [_largest_forces(system, loading, static, case) for case in range(len(cases)) if len(members)]
    tipping_moments = critical_moments(frame) if len(members) and not frame.plane else None
    for variant, case in np.ndindex(variants, len(cases)):
        of_elements, of_springs, of_arms, least = (
            _of_variant(a, variant)[case] for a in (axial, in_springs, in_arms, noise)
        )
        of_elements = of_elements * (abs(of_elements).max(axis=-1, keepdims=True) > least)
        of_springs = of_springs * (abs(of_springs) > least)
        of_arms = of_arms * (abs(of_arms) > least * frame.extent[0])
        found, modes = _lowest_factors(system, arms, (of_elements, of_springs, of_arms), count)
        factors[variant, case, : len(found)] = found
        shapes[variant, case, : len(found)] = modes
        if not len(members):
            continue

        lowest, name = found.min(initial=np.inf), str(cases[case])
        forces = _of_variant(peak_forces[case], variant)
        forces = forces * (forces > least * np.array([1, 1, *frame.extent, *frame.extent]))
        compression, tension, moments = forces[:, 0], forces[:, 1], forces[:, 2:]
        report_coarse_mesh(system.elements, members, compression, tension, lowest, shapes[variant, case, 0], name)
        if tipping_moments is not None:
            report_tipping(frame, members, moments, tipping_moments, lowest, name)
    return factors, shapes


def _of_variant(values: RealArray, variant: int) -> RealArray:
    return np.asarray(values[min(variant, len(values) - 1)])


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


def _lowest_factors(
    system: System, arms: RigidArms, forces: tuple[RealArray, RealArray, RealArray], count: int
) -> tuple[RealArray, RealArray]:
    """Factors, and (mode, dof of the structure) shapes, under one case's `axial_moments`, spring forces, arm rates."""
    (axial, in_springs, in_arms), basis = forces, as_scipy(system.basis)

    def on_unknowns(products: RealArray, spring_forces: RealArray, rates: RealArray) -> SparseArray:
        whole = geometric_stiffness(system.elements, products, spring_forces)
        whole = whole + arms.stiffness(rates) if rates.any() else whole
        found = (basis.T @ whole @ basis).tocsr()
        if system.ties is None:
            return found
        # What a link cancels, as a rigid floor does the sway of its beams' ends, leaves rounding.
        return found.multiply(abs(found) - 1e-12 * (abs(basis).T @ abs(whole) @ abs(basis)) > 0).tocsr()

    products = axial[:, np.add.outer(np.arange(3), np.arange(3))]
    geometric = softening = on_unknowns(products, in_springs, in_arms)
    # The solver needs the compression's own share too: the negative part of each element's products.
    stiffens = any((np.linalg.eigvalsh(blocks) > 0).any() for blocks in (products, in_arms))
    if stiffens or (in_springs[system.frame.springs.axial] > 0).any():
        softening = on_unknowns(_negative_part(products), np.minimum(in_springs, 0), _negative_part(in_arms))
    factors, unknowns = critical_factors(system.solver, geometric, softening, count)
    return factors, _normalized(system.frame, system.expand(unknowns[None]))


def _negative_part(blocks: RealArray) -> RealArray:
    values, vectors = np.linalg.eigh(blocks)
    return np.asarray(vectors * np.minimum(values, 0)[:, None] @ vectors.mT)


def _normalized(frame: Frame, shapes: RealArray) -> RealArray:
    """(mode, dof of the structure), with a largest translation of 1; or, where nothing translates, rotation."""
    sizes = abs(shapes[0] * frame.dof_lengths[0, :, None])
    sizes = sizes.reshape(len(frame.nodes), frame.dofs_per_node, shapes.shape[-1])
    translation, any_motion = sizes[:, frame.dofs < 3].max(axis=(0, 1)), sizes.max(axis=(0, 1))
    largest = np.where(translation > 1e-6 * any_motion, translation, any_motion / frame.extent[0])
    return np.asarray(shapes[0] * signs(frame, shapes) / largest).T


def _largest_forces(system: System, loading: Loading, static: StaticSolution, case: int) -> RealArray:
    """(variant, element, 4): the largest compression, tension, and moments about y and z."""
    weights = loading.weights[:, [case]]
    motion = Motion(superpose(weights, static.displacement), weights, end_force=superpose(weights, static.end_force))
    _, lengths, forces = MemberForces(system.elements, loading, motion).sampled(np.linspace(0, 1, 5))
    has_length = lengths > SNAP * system.frame.elements.span[..., None]
    axial, moments = forces[:, 0, ..., :1], forces[:, 0, ..., 4:]
    sizes = np.concatenate([-axial, axial, abs(moments)], axis=-1) * has_length[..., None, None]
    return np.asarray(sizes.max(axis=(2, 3), initial=0.0))
