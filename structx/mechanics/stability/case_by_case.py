"""Statics with slack members or to second order, for each case of some variants of the loads."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from structx.arrays import AnyArray, Labels, Mask
from structx.errors import InstabilityError, MechanismError, StructxError, quoted
from structx.linalg.stack import of_variant
from structx.mechanics.element import ElementSet
from structx.mechanics.global_matrices import spring_strains
from structx.mechanics.loading import Loading
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.stability.beam_columns import BeamColumns
from structx.mechanics.stability.displaced_forces import SecondOrderForces
from structx.mechanics.stability.second_order import SecondOrderCase
from structx.mechanics.stability.second_order_checks import report_limits
from structx.mechanics.stability.tangent import Structure
from structx.mechanics.stability.whole_case import WholeCase
from structx.mechanics.statics import StaticSolution
from structx.mechanics.system import System

T = TypeVar("T")


def each_case(structure: Structure, loading: Loading, names: Labels, solve: Callable[[WholeCase], T]) -> Iterator[T]:
    """Variant by variant. An error names all the cases that fail, so that the others can be solved at one go."""
    for variant in range(loading.variants):
        errors: dict[str, StructxError] = {}
        for name, factors in zip(map(str, names), of_variant(loading.weights, variant), strict=True):
            case = WholeCase(structure, loading.as_one_case(variant, factors, name))
            try:
                yield solve(case)
            except (InstabilityError, MechanismError) as error:
                errors[name] = error
        for first in errors.values():
            first.args = (f"{first} {_way_on(list(errors), len(names))}".strip(),)
            raise first


def _way_on(failed: list[str], count: int) -> str:
    more = f"{quoted(failed[1:])} cannot be solved either. " * (len(failed) > 1)
    if len(failed) == count:
        return more
    labels = json.dumps(failed if len(failed) > 1 else failed[0], ensure_ascii=False)
    return f"{more}To solve the other cases, use model.drop_sel(case={labels}), or choose them with --case."


def solve_whole_cases(system: System, loading: Loading, names: Labels, second_order: bool) -> dict[str, AnyArray]:
    """(variant, case, ...) arrays by result variable: a `StaticSolution`'s, which members act, and `critical_ratio`."""
    columns: BeamColumns | None = None

    def to_first_order(case: WholeCase) -> dict[str, AnyArray]:
        active, state = case.first_order()
        return _arrays(case, active, case.solution(active, state))

    def to_second_order(case: WholeCase) -> dict[str, AnyArray]:
        nonlocal columns
        solved = SecondOrderCase(case, columns)
        (found, ratio), columns = solved.solve(), solved.columns
        report_limits(solved, found)
        return _arrays(case, found.active, found.solution) | {"critical_ratio": np.array(ratio)}

    each = list(each_case(Structure(system), loading, names, to_second_order if second_order else to_first_order))
    stacked = {name: np.stack([own[name] for own in each]) for name in each[0]}
    return {name: values.reshape(loading.variants, len(names), *values.shape[1:]) for name, values in stacked.items()}


def _arrays(case: WholeCase, active: Mask, solution: StaticSolution) -> dict[str, AnyArray]:
    elements, springs = case.structure.one_way.slack(active)
    found = {name: values[0, 0] for name, values in vars(solution).items() if values is not None}
    return found | {"active": ~elements, "spring_active": ~springs}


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
