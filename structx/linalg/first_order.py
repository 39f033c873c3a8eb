"""Modal equations as independent ones of first order, and their exact response to a cubic that may pulse."""

from dataclasses import dataclass
from math import factorial

import numpy as np
from scipy.sparse.csgraph import connected_components

from structx.arrays import ComplexArray, RealArray
from structx.linalg.superposition import ModalBasis

POWERS = 4  # of a cubic
COUPLED = 1e-8  # of the damping of two coordinates: less between them is rounding
OFF_CRITICAL = 1 + 1e-8  # at critical damping two roots would share one eigenvector
NEARLY_RIGID = 1e-4  # of the lowest frequency: that of a rigid mode, for the same reason


@dataclass(frozen=True)
class FirstOrder:
    """`z' = roots z + inputs shapes' f`, and `u = shapes Re(outputs z) + followers followers' f`.

    Of each pair of conjugate roots only one is kept.
    """

    roots: ComplexArray
    inputs: ComplexArray
    """(root, coordinate)."""
    outputs: ComplexArray
    """(coordinate, root)."""
    shapes: RealArray
    """(unknown, coordinate): the modes, and the damped motions without mass."""
    followers: RealArray
    """(unknown, motion): those with neither mass nor damping, at unit stiffness."""


def first_order(modal: ModalBasis) -> FirstOrder:
    count, omega = len(modal.eigenvalues), np.sqrt(modal.eigenvalues)
    lowest = omega[omega > 0].min() if omega.any() else 1.0
    omega = np.maximum(omega, NEARLY_RIGID * lowest)
    lags, turn = np.linalg.eigh(modal.damping[count:, count:])
    creeps = lags > max(1e-12 * lags.max(initial=0.0), 1e-9 / lowest)
    massless = modal.basis[:, count:] @ turn
    link = modal.damping[:count, count:] @ turn[:, creeps]
    damping = OFF_CRITICAL * np.block([[modal.damping[:count, :count], link], [link.T, np.diag(lags[creeps])]])

    own = np.sqrt(abs(np.diag(damping)))
    _, group = connected_components(abs(damping) > COUPLED * np.outer(own, own), directed=False)
    roots, inputs, outputs = (list[ComplexArray]() for _ in range(3))
    for number in range(group.max() + 1):
        members = np.flatnonzero(group == number)
        found, into, out_of = _diagonalised(omega[members[members < count]], damping[np.ix_(members, members)])
        roots.append(found)
        for whole, part in ((inputs, into), (outputs, out_of.T)):
            whole.append(np.zeros((len(found), len(damping)), complex))
            whole[-1][:, members] = part
    shapes = np.hstack([modal.basis[:, :count], massless[:, creeps]])
    return FirstOrder(np.concatenate(roots), np.vstack(inputs), np.vstack(outputs).T, shapes, massless[:, ~creeps])


def _diagonalised(omega: RealArray, damping: RealArray) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Roots, inputs and outputs of some modes, followed by motions without mass, that damping couples.

    The state x is the coordinates, with the modes' times their frequencies, and then the modes' velocities.
    Its equations are `E x' = A x + B f`.
    """
    count, size = len(omega), len(damping)
    modes, creeps, speeds = np.arange(count), np.arange(count, size), size + np.arange(count)
    equation = np.concatenate([speeds, creeps])  # the row of each coordinate's equilibrium
    e, a = np.eye(size + count), np.zeros((size + count, size + count))
    a[modes, speeds], a[speeds, modes], a[creeps, creeps] = omega, -omega, -1
    a[np.ix_(equation, speeds)] = -damping[:, :count]
    e[np.ix_(equation, creeps)] = damping[:, count:]
    roots, vectors = np.linalg.eig(np.linalg.solve(e, a))
    inputs = np.linalg.solve(e @ vectors, np.eye(size + count)[:, equation])
    outputs = vectors[:size] / np.append(omega, np.ones(size - count))[:, None]
    kept = roots.imag >= 0
    return roots[kept] + 0j, inputs[kept] + 0j, (outputs * np.where(roots.imag > 0, 2, 1))[:, kept] + 0j


def power_integrals(x: ComplexArray) -> ComplexArray:
    """(power, ...): the integral of `exp(x (1 - s)) s^p` over s from 0 to 1.

    By parts, `I_p = (p I_(p-1) - 1) / x`. That loses its digits where x is small, so there it is run backwards, from
    the series of the last.
    """
    is_small = abs(x) < 0.25
    found = np.empty((POWERS, *x.shape), complex)
    large = np.where(is_small, 1, x)
    found[0] = (np.exp(large) - 1) / large
    for power in range(1, POWERS):
        found[power] = (power * found[power - 1] - 1) / large
    small, last = x[is_small], POWERS - 1
    integral = np.polyval([factorial(last) / factorial(last + 1 + n) for n in reversed(range(10))], small)
    for power in reversed(range(POWERS)):
        found[power][is_small] = integral
        integral = (small * integral + 1) / max(power, 1)
    return found


def march(
    roots: ComplexArray,
    start: ComplexArray,
    times: RealArray,
    cubics: ComplexArray,
    pulse: tuple[RealArray, ComplexArray],
) -> ComplexArray:
    """(time, root): z at each time after the first, under `z' = roots z + cubic(t) sum(c exp(i w t))`.

    `cubics` is (step, power, root), in the share of each step. `pulse` holds w and c.
    """
    steps = np.diff(times)
    _, first, kind = np.unique(np.rint(np.log(steps) * 1e9), return_index=True, return_inverse=True)
    distinct = steps[first, None]
    states = np.zeros((len(steps), len(roots)), complex)
    for omega, amplitude in zip(*pulse, strict=True):
        integrals = power_integrals((roots - 1j * omega) * distinct)
        duhamel = sum(integrals[power][kind] * cubics[:, power] for power in range(POWERS))
        states += (amplitude * steps * np.exp(1j * omega * times[1:]))[:, None] * duhamel
    decays = np.exp(roots * steps[:, None])
    for state, decay in zip(states, decays, strict=True):
        state += decay * start
        start = state
    return states
