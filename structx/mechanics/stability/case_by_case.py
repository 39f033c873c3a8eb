"""Statics with slack members or to second order, for each case of some variants of the loads."""

from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from structx.arrays import AnyArray, Labels, Mask
from structx.linalg.stack import of_variant
from structx.linalg.sturm import THREADS_FROM
from structx.linalg.threads import one_thread
from structx.mechanics.element import ElementSet
from structx.mechanics.global_matrices import spring_strains
from structx.mechanics.loading import Loading
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.stability.displaced_forces import SecondOrderForces
from structx.mechanics.stability.second_order import SecondOrderCase
from structx.mechanics.stability.second_order_checks import report_limits
from structx.mechanics.stability.tangent import Structure
from structx.mechanics.stability.whole_case import WholeCase
from structx.mechanics.system import System


def each_case(structure: Structure, loading: Loading, names: Labels) -> Iterator[WholeCase]:
    """Variant by variant."""
    for variant, case in np.ndindex(loading.variants, len(names)):
        factors = of_variant(loading.weights, variant)[case]
        yield WholeCase(structure, loading.as_one_case(variant, factors, str(names[case])))


def solve_whole_cases(system: System, loading: Loading, names: Labels, second_order: bool) -> dict[str, AnyArray]:
    """(variant, case, ...) arrays by result variable: a `StaticSolution`'s, which members act, and `critical_ratio`."""
    with one_thread() if system.frame.size < THREADS_FROM else nullcontext():
        return _solve_each(Structure(system), loading, names, second_order)


def _solve_each(structure: Structure, loading: Loading, names: Labels, second_order: bool) -> dict[str, AnyArray]:
    columns, each = None, []
    for case in each_case(structure, loading, names):
        more: dict[str, AnyArray] = {}
        if second_order:
            solved = SecondOrderCase(case, columns)
            found, ratio = solved.solve()
            report_limits(solved, found)
            active, solution, columns = found.active, found.solution, solved.columns
            more["critical_ratio"] = np.array(ratio)
        else:
            active, state = case.first_order()
            solution = case.solution(active, state)
        more["active"], more["spring_active"] = (~slack for slack in structure.one_way.slack(active))
        each.append({name: values[0, 0] for name, values in vars(solution).items() if values is not None} | more)
    stacked = {name: np.stack([own[name] for own in each]) for name in each[0]}
    return {name: values.reshape(loading.variants, len(names), *values.shape[1:]) for name, values in stacked.items()}


def forces_of_whole_cases(
    system: System, loading: Loading, motion: Motion, active: Mapping[str, Mask], second_order: bool
) -> Iterator[MemberForces]:
    """Of each static state of one variant. `active` may have a (state, item) mask for "element" and for "spring"."""
    assert motion.weights is not None
    frame, columns = system.frame, None
    for state, factors in enumerate(motion.weights[0]):
        own, elements = loading.as_one_case(0, factors, ""), system.elements
        alone = replace(motion.of_states(slice(state, state + 1)), weights=own.weights)
        if frame.has_one_way_members:
            slack = _slack_by_stretch(MemberForces(elements, own, alone))
            slack |= {kind: ~flags[state] & (getattr(frame, f"{kind}s").acts != 0) for kind, flags in active.items()}
            elements = ElementSet(frame.slackened(slack["element"], slack["spring"]), elements.lumped)
        if second_order and len(frame.elements):
            yield (forces := SecondOrderForces(elements, own, alone, columns))
            columns = forces.columns
        else:
            yield MemberForces(elements, own, alone)


def _slack_by_stretch(forces: MemberForces) -> dict[str, Mask]:
    frame, springs = forces.frame, forces.frame.springs
    strain = (spring_strains(frame)[0] * forces.motion.displacement[0, 0, frame.dof_numbers(springs.ends)]).sum(axis=-1)
    of_springs = np.where(springs.grounded, -strain, strain)
    return {"element": frame.elements.acts * forces.strains[0, 0, :, 0] < 0, "spring": springs.acts * of_springs < 0}
