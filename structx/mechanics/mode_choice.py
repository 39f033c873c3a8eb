"""Which modes a harmonic or a transient analysis superposes: those that were asked for, or enough."""

from dataclasses import dataclass

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.errors import warn
from structx.linalg.cases import Cases
from structx.linalg.frequency import Excitation
from structx.linalg.newmark import History
from structx.linalg.superposition import ModalBasis
from structx.mechanics.subspace import DynamicSubspace
from structx.mechanics.truncation import MISSED, Truncation

ALL_MODES_UP_TO = 300  # unknowns
FIRST_TRY, LAST_TRY = 40, 320  # modes, where there are more unknowns than that
ENOUGH = 0.01  # the share of the forces that chosen modes may miss


@dataclass(frozen=True)
class ModalOptions:
    count: int | None
    """None leaves the number of modes to be chosen."""
    ratios: RealArray | None
    """Damping ratios that replace the model's damping: one, or one for each mode."""
    corrected: bool
    """Whether to add the static correction."""


def modes_for_steady(
    subspace: DynamicSubspace,
    excitation: Excitation,
    options: ModalOptions,
    imposed: RealArray | None,
    cases: Cases,
    outputs: IndexArray | None,
) -> ModalBasis:
    """`imposed` is each column's motion with its supports. With `outputs`, only those dofs matter, and no force."""
    count, ratios, corrected = options.count, options.ratios, options.corrected
    top = excitation.omega.max() / (2 * np.pi)
    loads = np.concatenate([term[0] for term in excitation.terms], axis=-1)
    if count is None:
        count = _first_try(subspace)
        while (modes := Truncation(subspace, count, ratios, loads, whole_sets=True)).omitted < 4 * top:
            count *= 2
        return modes.augmented

    modes = Truncation(subspace, count, ratios, loads, whole_sets=False)
    if top > 0.8 * modes.omitted or modes.omitted == 0:
        warn(
            f"The modes that are kept do not reach {top:.4g} Hz: the first one left out is at {modes.omitted:.4g} Hz. "
            "Keep more."
        )
    elif np.isfinite(modes.omitted) and outputs is not None:
        what = "the response to the input"
        modes.report(modes.missed_at_outputs(excitation, corrected, outputs), cases, corrected, what)
    elif np.isfinite(modes.omitted):
        modes.report(modes.missed_in_steady(excitation, cases, corrected, imposed), cases, corrected)
    return modes.corrected if corrected else modes.plain


def modes_for_history(
    subspace: DynamicSubspace, history: History, options: ModalOptions, imposed: RealArray | None, cases: Cases
) -> ModalBasis:
    count, ratios, corrected = options.count, options.ratios, options.corrected
    pencil = subspace.pencil
    holding = pencil.times("stiffness", history.displacement[None])[0]
    loads = np.hstack([history.acting, holding])
    chosen, count = count is None, count or _first_try(subspace)
    while True:
        modes = Truncation(subspace, count, ratios, loads, whole_sets=chosen)
        modal = modes.augmented if chosen else modes.corrected if corrected else modes.plain
        if np.isinf(modes.omitted):
            return modal
        missed = modes.missed_in_history(history, cases, corrected or chosen, imposed)
        of_initial = modes.missed_of_initial(history, modal)
        worst = max(missed.max(initial=0.0), np.sqrt(max(of_initial, 0)))
        if not chosen or (worst < ENOUGH and modes.omitted > 1.5 * _bandwidth(history)):
            break
        if count < LAST_TRY:
            count = 2 * count if 4 * count < pencil.size else pencil.size
        elif pencil.size <= 4 * LAST_TRY and (modal.uncoupled or worst > MISSED):
            count = pencil.size  # the eigensolver is a dense one by now, so all modes cost little more
        else:
            break
    if modes.omitted == 0:
        warn(f"modes={count} leaves out some of the structure's rigid motions. Keep more.")
    elif of_initial > MISSED:
        warn(f"The {modes.count} modes that are kept miss {of_initial:.0%} of the initial state. Keep more.")
    else:
        modes.report(missed, cases, corrected or chosen)
    return modal


def _first_try(subspace: DynamicSubspace) -> int:
    return subspace.pencil.size if subspace.pencil.size <= ALL_MODES_UP_TO else FIRST_TRY


def _bandwidth(history: History) -> float:
    """The frequency, in Hz, below which 99.9 % of each factor's power lies. A light item may resonate up to there."""
    times = np.linspace(history.times[0], history.times[-1], len(history.times))
    factors = np.array([np.interp(times, history.times, column) for column in history.factors.T])
    # Followed by its mirror image, a history has no jump where it repeats.
    power = abs(np.fft.rfft(np.hstack([factors, factors[:, -2:0:-1]]))) ** 2
    below = power.cumsum(axis=1) < 0.999 * power.sum(axis=1, keepdims=True)
    return float(below.sum(axis=1).max() / (2 * np.ptp(times)))
