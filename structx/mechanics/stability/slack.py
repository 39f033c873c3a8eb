"""Which tension-only and compression-only members are slack.

Each stores `k e^2 / 2` where its stretch e is positive, and nothing where it is not. The equilibrium is the minimum of
the potential energy, found by Newton's method with an exact line search. Every step lowers that energy, so the search
cannot cycle, and every step judges all members anew, so their order does not matter.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from structx.arrays import Mask, RealArray
from structx.errors import listing, quoted, warn
from structx.mechanics.frame import Frame

NO_FORCE = 1e-9  # of the largest force in the case: a member that carries less is just taut
PATIENCE = 12  # steps on one unstable set of members, after which none is going to catch the structure
FARTHEST = 1e6  # times a step, up to which it is followed


class OneWayMembers:
    """The one-way bars, and then the one-way springs that have a stiffness, of one structure.

    A member's *stretch* is a length, positive in the sense in which it acts. So is its force.
    """

    def __init__(self, frame: Frame, rates: RealArray) -> None:
        self._frame, e, springs = frame, frame.elements, frame.springs
        self._bars = np.flatnonzero(e.acts)
        self._springs = np.flatnonzero(springs.acts * springs.stiffness[0])
        self.rows = np.append(self._bars * frame.dofs_per_node, frame.spring_rows.start + self._springs)
        """Of B."""
        # A grounded spring's strain is the opposite of its node's motion.
        of_springs = springs.acts * np.where(springs.grounded, -1, 1) * np.where(springs.rotational, frame.extent[0], 1)
        self.gauge = np.append(e.acts[self._bars], of_springs[self._springs])
        """The stretch per strain."""
        self.stiffness = rates[self.rows] / self.gauge**2

    def __len__(self) -> int:
        return len(self.rows)

    def slack(self, active: Mask) -> tuple[Mask, Mask]:
        """Which of all the elements are slack, and which of all the springs."""
        elements, springs = np.zeros(len(self._frame.elements), bool), np.zeros(len(self._frame.springs.ends), bool)
        elements[self._bars], springs[self._springs] = np.split(~active, [len(self._bars)])
        return elements, springs


def named(frame: Frame, elements: Mask, springs: Mask) -> str:
    """Words such as 'the members "a" and "b" and the spring "s"'."""
    kinds = {"member": frame.members_of(elements), "spring": frame.spring_names[springs]}
    return listing(f"the {kind}{'s' * (len(own) > 1)} {quoted(own)}" for kind, own in kinds.items() if len(own))


def report_acting_both_ways(frame: Frame, advice: str) -> None:
    if frame.has_one_way_members:
        members = named(frame, frame.elements.acts != 0, frame.springs.acts != 0)
        warn(f"This is linear, so it takes {members} as acting in both tension and compression. {advice}".strip())


class Response(Protocol):
    @property
    def stretch(self) -> RealArray: ...
    @property
    def force(self) -> RealArray: ...


State = TypeVar("State", bound=Response)
Respond = Callable[[RealArray, RealArray], State | None]
"""The linear response with a share of each member's stiffness, beyond a stretch at which that member is free of force.

It is None where that structure is not stable.
"""


@dataclass(frozen=True)
class Outcome(Generic[State]):
    active: Mask
    state: State | None
    """The equilibrium, if there is one."""
    stable: bool


def find_slack(stiffness: RealArray, respond: Respond[State], guess: RealArray, level: float) -> Outcome[State]:
    """From a `guess` of the stretches. `level` is the size of the forces in the case."""
    least, repeats = NO_FORCE * level, 0
    stretch, force, active = guess, None, stiffness * guess >= -least
    for _ in range(100 + 10 * len(stiffness)):
        found = None if repeats else respond(active * 1.0, 0 * stretch)
        if found is not None:
            excess = stiffness * found.stretch
            if _fits(active, excess, least):
                return Outcome(excess >= -least, found, stable=True)
        else:
            found = _cautious_step(respond, active, stretch, repeats)
            if found is None or repeats > PATIENCE:
                break
            if abs(found.force[~active]).max(initial=0.0) <= least and _fits(active, stiffness * found.stretch, least):
                return Outcome(active, found, stable=False)  # nothing drives it, and nothing holds it

        if force is None:
            stretch, force = found.stretch, found.force
        else:
            step = _line_search(stiffness, (stretch, found.stretch - stretch), (force, found.force - force))
            stretch, force = stretch + step * (found.stretch - stretch), force + step * (found.force - force)
        before, active = active, stiffness * stretch >= -least
        repeats = repeats + 1 if (active == before).all() else 0
    return Outcome(active, None, stable=False)


def _fits(active: Mask, excess: RealArray, least: float) -> bool:
    return bool((np.where(active, excess, -excess) >= -least).all())


def _cautious_step(respond: Respond[State], active: Mask, stretch: RealArray, repeats: int) -> State | None:
    """Where the `active` members are too few, the slack ones resist any further motion, as little as will do."""
    if active.all():
        return None
    for share in (max(1e-6 / 1e3**repeats, 1e-12), 1e-3, 1e-2, 1e-1, 1.0):
        if (found := respond(np.where(active, 1.0, share), stretch * ~active)) is not None:
            return found
    return None


def _line_search(
    stiffness: RealArray, stretch: tuple[RealArray, RealArray], force: tuple[RealArray, RealArray]
) -> float:
    """The step to the first minimum of the energy along a line. Each pair is a start and a direction.

    All along it, the rest of the structure is in equilibrium with `force`. So the energy's slope is the work of what
    the members would truly carry beyond that. It is linear between the steps at which a member goes taut or slack.
    """
    (e, de), (f, df) = stretch, force
    crosses = e * de < 0
    kinks = -e[crosses] / de[crosses]
    steps = np.unique([0.0, 1.0, FARTHEST, *kinks[kinks < FARTHEST]])

    def slope(step: float) -> float:
        return float(de @ (stiffness * np.maximum(e + step * de, 0) - f - step * df))

    before, falling = 0.0, min(slope(0.0), 0.0)
    for step in steps[1:]:
        if (rising := slope(step)) > 0:
            return float(before + (step - before) * falling / (falling - rising))
        before, falling = step, rising
    return 1.0  # it falls for ever
