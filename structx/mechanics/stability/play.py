"""What is hidden by taking each one-way member as slack or taut for good, as buckling and vibration do."""

import numpy as np

from structx.arrays import Labels, Mask, NumberArray, RealArray, SparseArray
from structx.errors import quoted, warn
from structx.linalg.stack import as_scipy, real_times
from structx.mechanics.stability.slack import named
from structx.mechanics.stability.tangent import Structure

OPPOSED = -0.9  # the correlation of two members' stretches, below which one's gain is the other's loss
MOST_MEMBERS = 400  # that are compared with each other
FAINT = 1e-6  # of a slack member's stiffness: enough to leave no mechanism
MARGIN = 1.05


def with_play(structure: Structure, active: Mask) -> Mask:
    """The one-way members that are slack against each other, as both diagonals of a bay are once its posts shorten.

    Only those count that would at least double the stiffness along their own lines.
    """
    one_way, found = structure.one_way, np.zeros(len(active), bool)
    slack = np.flatnonzero(~active)[:MOST_MEMBERS]
    if len(slack) < 2:
        return found
    solver = structure.elastic(np.where(active, 1.0, FAINT)).solver
    pulls = as_scipy(solver.pencil.strain)[one_way.rows[slack]].toarray().T * one_way.gauge[slack]
    flexibility = pulls.T @ solver.solve(pulls[None], tolerance=1e-6)[0]
    matters = one_way.stiffness[slack] * flexibility.diagonal() > 1
    size = np.sqrt(abs(flexibility.diagonal()))
    found[slack] = ((flexibility < OPPOSED * np.outer(size, size)) & matters).any(axis=1) & matters
    return found


def describe_slack(structure: Structure, active: Mask) -> tuple[str, bool]:
    """Sentences on what is slack in a case, each after a space; and whether those members leave play."""
    frame, one_way = structure.system.frame, structure.one_way
    if (play := with_play(structure, active)).any():
        return (
            f" Slack leaves out {named(frame, *one_way.slack(~play))}, though some of them would catch the structure "
            "after a little play, whichever way it moved. To count on them, give the case small sideways loads in "
            "every braced direction, such as notional loads, or enough pretension."
        ), True
    return ("" if active.all() else f" Slack leaves out {named(frame, *one_way.slack(active))}."), False


class SwitchCheck:
    """Watches a vibration for the one-way members that it would make slack, or taut again.

    `stretch` is each one's under the preload.
    """

    def __init__(self, structure: Structure, stretch: RealArray) -> None:
        self._structure, self._stretch, one_way = structure, stretch, structure.one_way
        rows = as_scipy(structure.system.unconstrained.strain)[one_way.rows]
        # How far each moves towards the stretch 0, at which it would switch.
        self._towards: SparseArray = rows.multiply((one_way.gauge * np.where(stretch < 0, 1, -1))[:, None]).tocsr()

    def approach(self, motion: NumberArray) -> NumberArray:
        """From (dof of the structure, ...) to (member, ...)."""
        return real_times(self._towards, motion)

    def report(self, largest: RealArray, cases: Labels) -> None:
        """From the `largest` (case, member) approach."""
        switches = largest > MARGIN * abs(self._stretch) + 1e-9 * largest.max(axis=1, keepdims=True, initial=0.0)
        if switches.any():
            members = named(self._structure.system.frame, *self._structure.one_way.slack(~switches.any(axis=0)))
            own = cases[switches.any(axis=1)]
            warn(
                f"In the case{'s' * (len(own) > 1)} {quoted(own)}, the motion is large enough for {members} to lift "
                "off, go slack or come taut. This analysis keeps each as the preload left it, so it may be far off."
            )
