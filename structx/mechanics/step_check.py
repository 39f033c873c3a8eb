"""Whether Newmark's time step is fine enough for every node, member and spring, however light.

Where the accelerations show that some part has few steps in its period, the history is solved again with half the
step. Only a difference between the two answers raises the warning: a stiff part may well follow its load with few.
"""

import numpy as np
import scipy.sparse as sp

from structx.arrays import RealArray
from structx.errors import collected_warnings, warn
from structx.linalg.cases import Cases
from structx.linalg.newmark import History, MotionRuns, newmark, step_counts
from structx.linalg.stack import as_scipy, safe_divide
from structx.mechanics.subspace import DynamicSubspace
from structx.mechanics.system import System

COARSE = 0.12  # (omega h)^2 of a motion: about 18 steps in its period
FAST = 0.2  # of its peak: how far a motion with that few steps travels in one, if it swings about half its peak
STILL = 1e-4  # of the largest displacement: what moves less than this is not judged
CHECKPOINTS = 48  # samples at which the two answers are compared
# What halving the step may change without a warning:
OF_LARGEST = 0.05  # a displacement, against the largest of all
OF_OWN = 0.25  # a node's displacement or a spring's stretch, against its own peak
OF_PEAK = 0.07  # such a peak, or that of a member's deformation
DETUNED = 0.25  # the power of its acceleration


class _Gauges:
    """Lengths that no mass weights: each node's displacement, then each member's deformation, then each spring's."""

    def __init__(self, system: System) -> None:
        frame, member = system.frame, system.frame.elements.member
        self.nodes, self.members = len(frame.nodes), int(member.max(initial=-1)) + 1
        translations = np.flatnonzero(np.tile(frame.dofs < 3, self.nodes))
        springs = np.arange(len(frame.springs.ends))
        strains = as_scipy(system.unconstrained.strain)[: frame.spring_rows.stop]
        self._rows = sp.vstack([sp.eye_array(frame.size, format="csr")[translations], strains])

        # A member's deformation is the deflection at which its bending would store its strain energy.
        rates = system.elements.rates[0]
        softest = np.full(self.members, np.inf)
        np.minimum.at(softest, member, np.where(rates > 0, rates, np.inf).min(axis=-1))
        flexibility = np.bincount(member, minlength=self.members) ** 3 / softest
        turning = frame.springs.rotational
        weights = [np.ones(len(translations)), (rates * flexibility[member, None]).ravel()]
        weights.append(np.where(turning, frame.extent[0] ** 2, 1.0))
        owners = [translations // frame.dofs_per_node, self.nodes + np.repeat(member, frame.dofs_per_node)]
        owners.append(self.nodes + self.members + springs)
        shape = (self.nodes + self.members + len(springs), self._rows.shape[0])
        self._sums = sp.csr_array((np.concatenate(weights), (np.concatenate(owners), np.arange(shape[1]))), shape=shape)

        starts = frame.elements.ends[np.unique(member, return_index=True)[1], 0]
        self._places = frame.nodes[np.concatenate([np.arange(self.nodes), starts, frame.springs.ends[:, 0]])]

    def read(self, motions: RealArray) -> RealArray:
        """(gauge, sample, case), for (dof of the structure, sample, case) motions."""
        squares = self._sums @ (self._rows @ motions.reshape(len(motions), -1)) ** 2
        return np.asarray(np.sqrt(squares).reshape(len(squares), *motions.shape[1:]))

    def largest(self, motions: RealArray) -> RealArray:
        return np.asarray(self.read(motions).max(axis=1, initial=0.0))

    def name(self, gauge: int) -> str:
        what = "" if gauge < self.nodes else "a member from " if gauge < self.nodes + self.members else "a spring at "
        return f'{what}node "{self._places[gauge]}"'


class _Record:
    """What is kept of one solution. Arrays are (gauge, case), and h is the step that was asked for."""

    def __init__(self, gauges: _Gauges, samples: int) -> None:
        self._gauges = gauges
        self._checkpoints = np.unique(np.linspace(0, samples - 1, CHECKPOINTS).round().astype(int))
        self.motions: list[RealArray] = []
        """At the checkpoints."""
        self.peak: RealArray = np.zeros(())
        self.bend: RealArray = np.zeros(())
        """The peak of h^2 a, which is (omega h)^2 u."""
        self.power: RealArray = np.zeros(())
        """The sum of its squares over time."""

    def add(self, run: slice, motions: RealArray, bends: RealArray) -> None:
        within = self._checkpoints[(self._checkpoints >= run.start) & (self._checkpoints < run.stop)]
        self.motions.append(motions[:, within - run.start])
        self.peak = np.maximum(self.peak, self._gauges.largest(motions))
        readings = self._gauges.read(bends)
        self.bend, self.power = np.maximum(self.bend, readings.max(axis=1)), self.power + (readings**2).sum(axis=1)


def checked_newmark(
    subspace: DynamicSubspace, history: History, longest: float, imposed: RealArray | None, cases: Cases
) -> MotionRuns:
    """`newmark`, with a warning at its end if the step is too coarse.

    `imposed` is the (dof of the structure, column) motion that goes with moving supports.
    """
    system = subspace.system
    counts, precise = step_counts(history, longest), system.solver.softness < 1e-9
    steps = np.diff(history.times) / counts
    h = np.maximum(np.append(steps[0], steps), np.append(steps, steps[-1]))[:, None]  # beside each sample
    gauges = _Gauges(system)

    def on_nodes(unknowns: RealArray) -> RealArray:
        summed = cases.summed(unknowns)
        flat = summed.reshape(1, len(summed), summed.shape[1] * summed.shape[2])
        return subspace.expand(flat).reshape(system.frame.size, *summed.shape[1:])

    def with_supports(unknowns: RealArray, factors: RealArray) -> RealArray:
        return on_nodes(unknowns) + (0.0 if imposed is None else cases.summed(imposed[:, None] * factors))

    coarse, ripple = _Record(gauges, len(history.times)), np.zeros(())
    earlier: list[RealArray] = []
    for run, u, v, a in newmark(subspace.pencil, history, counts, cases, precise):
        bends = on_nodes(h[run] ** 2 * a)
        coarse.add(run, with_supports(u, history.factors[run]), bends)
        # (omega h)^4 u shows a small fast motion on top of a large slow one.
        bends = np.concatenate([*earlier, bends], axis=1)
        ripple = np.maximum(ripple, gauges.largest(np.diff(bends, 2, axis=1)) / counts.min() ** 2)
        earlier = [bends[:, -2:]]
        yield run, u, v, a

    size = np.maximum(coarse.peak, STILL * coarse.peak[: gauges.nodes].max(axis=0))
    if not ((coarse.bend > COARSE * size) | (ripple > COARSE**2 * size)).any():
        return
    fine, travel = _Record(gauges, len(history.times)), np.zeros(())
    factor_steps = h * history.slopes()
    with collected_warnings():
        for run, u, v, a in newmark(subspace.pencil, history, 2 * counts, cases, precise):
            fine.add(run, with_supports(u, history.factors[run]), on_nodes(h[run] ** 2 * a))
            travel = np.maximum(travel, gauges.largest(with_supports(h[run] * v, factor_steps[run])))
    _report_change(gauges, coarse, fine, travel, cases, steps.max())


def _report_change(
    gauges: _Gauges, coarse: _Record, fine: _Record, travel: RealArray, cases: Cases, step: float
) -> None:
    """`travel` is how far each gauge moves in one step, at most."""
    own = np.maximum(coarse.peak, fine.peak)
    largest = own[: gauges.nodes].max(axis=0)
    position = np.arange(len(own))[:, None]
    is_node = position < gauges.nodes
    is_member = ~is_node & (position < gauges.nodes + gauges.members)

    # Any step drifts out of phase in the end. That counts only where the main motion has few steps in its period.
    fast = (travel > FAST * own) & (coarse.bend > COARSE * own)
    drift = fast * gauges.largest(np.concatenate(coarse.motions, axis=1) - np.concatenate(fine.motions, axis=1))
    # Free vibration keeps its power with any step, and its peaks differ by chance. A resonance that is missed does not.
    detuned = abs(fine.power - coarse.power) > DETUNED * np.maximum(fine.power, coarse.power)
    of_own, of_peak = safe_divide(drift, own), detuned * safe_divide(abs(fine.peak - coarse.peak), own)

    excesses = [is_node * safe_divide(drift, largest) / OF_LARGEST, ~is_member * of_own / OF_OWN, of_peak / OF_PEAK]
    excess = np.maximum.reduce(excesses) * (own > STILL * largest)
    if excess.max(initial=0.0) > 1:
        gauge, case = np.unravel_index(excess.argmax(), excess.shape)
        share = min(max(of_own[gauge, case], of_peak[gauge, case]), 1)
        warn(
            f'The time step of {step:.3g} s is too coarse in the case "{cases.name(case)}": half of it changes the '
            f"motion of {gauges.name(int(gauge))} by {share:.0%}. Newmark's method stretches periods shorter than "
            f'about 20 steps. Give a smaller step, such as step={step / 4:.2g}, or use method="modal".'
        )
