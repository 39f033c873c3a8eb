"""Average-acceleration Newmark."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from structx.arrays import IndexArray, RealArray
from structx.errors import warn
from structx.linalg.cases import Cases
from structx.linalg.massless import Massless
from structx.linalg.pencil import Pencil, Term
from structx.linalg.solver import Solver
from structx.linalg.stack import Sparse, column_peaks

MotionRuns = Iterator[tuple[slice, RealArray, RealArray, RealArray]]
"""Runs of samples, each with its (row, sample, column) displacements, velocities and accelerations."""


@dataclass(frozen=True)
class History:
    """Each column's load is `loads * factors`, linear between the times."""

    times: RealArray
    loads: RealArray
    factors: RealArray
    """(time, column)."""
    displacement: RealArray
    velocity: RealArray
    of_rates: tuple[RealArray, RealArray] | None = None
    """Of moving supports: further loads, on the factors' rates and on the rates of those, which are impulses."""

    @property
    def acting(self) -> RealArray:
        """(row, load): the loads of every kind, with 0 where a column's factor stays 0."""
        return np.hstack([loads * self.factors.any(axis=0) for loads in (self.loads, *(self.of_rates or ()))])

    def slopes(self) -> RealArray:
        """The factors' rates just before each time, and just after the first."""
        rates = np.diff(self.factors, axis=0) / np.diff(self.times)[:, None]
        return np.concatenate([rates[:1], rates])

    def runs(self, rows: int) -> Iterator[slice]:
        size = max(1, 400_000 // max(1, rows * self.loads.shape[1]))
        return (slice(start, min(start + size, len(self.times))) for start in range(0, len(self.times), size))


def distinct(steps: RealArray) -> tuple[RealArray, IndexArray]:
    """The step sizes, and which one each step has. Those that differ only by the rounding of the times are one."""
    _, which = np.unique(np.rint(np.log(steps / steps[0]) * 1e8), return_inverse=True)
    return np.bincount(which, steps) / np.bincount(which), which


def _product(pencil: Pencil, term: Term, precise: bool) -> Callable[[RealArray], RealArray]:
    if precise:
        return lambda x: np.asarray(pencil.times(term, x[None])[0])
    matrix = pencil.matrix(term)
    product: Callable[[RealArray], RealArray] = (matrix.matrix if isinstance(matrix, Sparse) else matrix[0]).__matmul__
    return product


def step_counts(history: History, longest: float) -> IndexArray:
    """How many equal steps, no longer than `longest`, lead from each sample to the next."""
    return np.asarray(np.maximum(1, np.ceil(np.diff(history.times) / longest * (1 - 1e-9))).astype(int))


class _Stepper(NamedTuple):
    """For one size of step."""

    solve: Callable[[RealArray], RealArray]
    jumps: tuple[RealArray, RealArray] | None
    """With moving supports: of the velocity and the acceleration, for a unit change in the factor's rate."""


def _stepper(pencil: Pencil, massless: Massless, history: History, h: float) -> _Stepper:
    solve = partial(Solver(pencil, 2 / h).solve, tolerance=1e-9)
    if history.of_rates is None:
        return _Stepper(solve, None)
    load, impulse = history.of_rates
    mass, damping = _product(pencil, "mass", False), _product(pencil, "damping", False)
    # A mode too fast for the step would ring for ever from each impulse. With F = (M + h C / 2 + h^2 K / 4)^-1 M, the
    # filter 3 F^2 - 2 F^3 spares those, and passes the others to second order.
    once = 4 / h**2 * solve(impulse[None])[0]
    twice = 4 / h**2 * solve(mass(once)[None])[0]
    thrice = 4 / h**2 * solve(mass(twice)[None])[0]
    velocity = 3 * twice - 2 * thrice
    if massless:
        velocity = velocity + massless.creep(load - damping(velocity))
    return _Stepper(solve, (velocity, massless.mass.solve(load - damping(velocity))))


def newmark(pencil: Pencil, history: History, counts: IndexArray, cases: Cases, precise: bool) -> MotionRuns:
    """`counts` are the `step_counts`. `precise` takes products through the strains, for an ill-conditioned K."""
    stiffness, damping = (_product(pencil, term, precise) for term in ("stiffness", "damping"))
    mass, massless = _product(pencil, "mass", False), Massless(pencil)
    loads, factors, slopes = history.loads, history.factors, history.slopes()
    sizes, which = distinct(np.diff(history.times) / counts)
    last_use = dict(zip(which.tolist(), range(len(which)), strict=True))
    solvers: dict[int, _Stepper] = {}

    u, v, load = history.displacement, history.velocity, loads * factors[0]
    if massless:
        u = u + massless.follow(load - stiffness(u))
        v = v + massless.creep(load - stiffness(u) - damping(v))
        forces = cases.bound(np.maximum(column_peaks(load), column_peaks(stiffness(u))))
        _report_creep(massless, cases.summed(load - stiffness(u)), forces, sizes[which[0]])
    a = massless.mass.solve(load - stiffness(u) - damping(v))
    solvers[which[0]] = _stepper(pencil, massless, history, sizes[which[0]])
    if (jumps := solvers[which[0]][1]) is not None:  # the supports set off from rest
        v, a = v + jumps[0] * slopes[0], a + jumps[1] * slopes[0]

    for run in history.runs(pencil.size):
        out = np.empty((3, run.stop - run.start, *loads.shape))
        for sample in range(run.start, run.stop):
            if sample:
                kind, count = which[sample - 1], counts[sample - 1]
                h = sizes[kind]
                if kind not in solvers:
                    solvers[kind] = _stepper(pencil, massless, history, h)
                solve, jumps = solvers[kind] if last_use[kind] >= sample else solvers.pop(kind)
                rise = (factors[sample] - factors[sample - 1]) / count
                if jumps is not None:
                    kink = slopes[sample] - slopes[sample - 1]
                    v, a = v + jumps[0] * kink, a + jumps[1] * kink
                for sub in range(count):
                    mean = loads * (factors[sample - 1] + rise * (sub + 0.5))
                    if history.of_rates is not None:
                        mean = mean + history.of_rates[0] * slopes[sample]
                    du = solve((2 * (mean - stiffness(u)) + 4 / h * mass(v))[None])[0]
                    dv = 2 * (du / h - v)
                    u, v, a = u + du, v + dv, 2 / h * dv - a
            out[:, sample - run.start] = u, v, a
        shape = (len(u), run.stop - run.start, loads.shape[1])
        us, vs, accelerations = (np.moveaxis(x, 0, 1).reshape(len(u), shape[1] * shape[2]) for x in out)
        if massless:
            # Newmark's recurrences ring on these; their own equations, differentiated, give their rates.
            rate = (loads[:, None] * slopes[run]).reshape(us.shape)
            vs = vs + massless.follow(rate - stiffness(vs))
            accelerations = accelerations + massless.creep(rate - stiffness(vs) - damping(accelerations))
            accelerations = accelerations - massless.follow(stiffness(accelerations))
        yield run, us.reshape(shape), vs.reshape(shape), accelerations.reshape(shape)


def _report_creep(massless: Massless, unbalanced: RealArray, forces: RealArray, step: float) -> None:
    """A sudden load on a damped, massless coordinate relaxes within a time that the step must resolve.

    `forces` are the sizes of those that are `unbalanced`.
    """
    if not massless.pencil.has("damping"):
        return
    shape = massless.settle(unbalanced)[None]
    energy, loss = (np.diagonal(massless.pencil.project(term, shape)[0]) for term in ("stiffness", "damping"))
    direct = column_peaks(massless.null.T @ unbalanced) > 1e-6 * abs(massless.null.T).sum(axis=1).max() * forces
    if (direct & (loss < step / 10 * energy)).any():
        warn(
            f"The time step of {step:.3g} s is too coarse for the damped dofs without mass that this load meets at "
            "once: "
            'their motion will ring. Ramp the load, give a smaller step=, or use method="modal".'
        )
