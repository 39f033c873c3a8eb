"""What second-order theory leaves out: large rotations, the shortening of a member that tilts, and a bar's buckling."""

import numpy as np

from structx.arrays import RealArray
from structx.errors import quoted, warn
from structx.linalg.stack import safe_divide
from structx.mechanics.stability.buckling_checks import report_buckling_bars
from structx.mechanics.stability.prestress import Prestress
from structx.mechanics.stability.second_order import Displaced, SecondOrderCase

LARGE_ROTATION = 0.1  # rad: from here on, 1 is over 0.5 % off its cosine
CHANGED = 0.1  # the share by which the shortening may change the motion without a warning


def report_limits(solved: SecondOrderCase, found: Displaced) -> None:
    case, frame, grid = solved.case, solved.case.system.frame, found.stressed.first_order.grid
    slack, _ = case.structure.one_way.slack(found.active)
    slopes = found.stressed.slopes(case.system.elements.local(found.solution.displacement)[0, 0])
    slopes = slopes * ~slack[grid.element, None]
    has_inertia = (frame.elements.inertia_z[0] > 0) & ((frame.elements.inertia_y[0] > 0) | frame.plane)
    report_buckling_bars(frame, grid.largest(-found.stressed.tension) * has_inertia, case.name)

    rotation = grid.largest(np.linalg.norm(slopes, axis=0))
    of_arms = case.structure.arms.rotations(found.state.motion[0, :, 0])
    if (largest := max(rotation.max(initial=0.0), of_arms.max(initial=0.0))) > LARGE_ROTATION:
        members = frame.members_of(rotation > LARGE_ROTATION)
        what = f"the members {quoted(members)}" if len(members) else "rigid links or offsets"
        warn(
            f'In the case "{case.name}", {what} turn by up to {largest:.2g} rad. Second-order theory holds for small '
            f"rotations, below about {LARGE_ROTATION} rad, so the result may be far off."
        )
        return
    shortening = grid.total((slopes**2).sum(axis=0)) / 2
    if (change := _effect_of(shortening, solved, found, slopes)) > CHANGED:
        members = frame.members_of(shortening > 0.5 * shortening.max())
        amount = f"{change:.0%}" if change < 1 else "more than its size"
        warn(
            f'In the case "{case.name}", the members {quoted(members)} shorten as they tilt or bend. Second-order '
            f"theory leaves that out, but here it would change the deflection by {amount}, as it does in a cable, "
            "a shallow arch or a slender beam between held ends."
        )


def _effect_of(shortening: RealArray, solved: SecondOrderCase, found: Displaced, slopes: RealArray) -> float:
    """The share by which the slopes change, once the elements' ends are drawn together by their `int w^2 / 2`."""
    case, system, frame = solved.case, solved.case.system, solved.case.system.frame
    if not abs(slopes).max(initial=0.0) > 1e-9:
        return 0.0
    rates, axial_rows = found.state.solver.pencil.rate("stiffness")[0], np.arange(len(shortening)) * frame.dofs_per_node
    misfit = np.zeros(len(rates))
    misfit[axial_rows] = shortening
    unloaded = np.zeros((1, found.state.solver.pencil.size, 1))
    unknowns, forces = found.state.solver.solve_forces(unloaded, misfit[None, :, None], tolerance=1e-6)
    added = forces[0, axial_rows, 0]

    # Most frames show here that it cannot matter: it moves them little, and does little work against their bending.
    bending = np.delete(safe_divide(found.state.strain_forces[0, :, 0] ** 2, rates), axial_rows).sum()
    moved, motion = (
        abs(own[0, :, 0] * frame.dof_lengths[0]).max() for own in (system.expand(unknowns), found.state.motion)
    )
    if abs(added) @ shortening < 0.01 * bending and moved < 0.1 * CHANGED * motion:
        return 0.0
    prestress = Prestress(found.prestress.axial + added, found.prestress.springs, found.prestress.arms)
    terms = solved.terms(prestress, found.active, found.state)
    state = None if terms is None else case.respond(found.active * 1.0, terms[1], misfit)
    if terms is None or state is None:
        return np.inf
    slack, _ = case.structure.one_way.slack(found.active)
    grid = terms[0].first_order.grid
    after = grid.total((terms[0].slopes(system.elements.local(state.motion.mT)[0, 0]) ** 2).sum(axis=0)) / 2 * ~slack
    return float(abs(np.sqrt(after) - np.sqrt(shortening)).max() / np.sqrt(shortening.max()))
