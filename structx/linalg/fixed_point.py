"""The next guess in an iteration for `g(x) = x`."""

import numpy as np

from structx.arrays import RealArray

DEPTH = 6  # earlier steps that Anderson's method fits


class Accelerator:
    """Aitken's relaxation, and then Anderson's method where that is slow though near the solution.

    The relaxation stays positive, so a solution at which g amplifies an error, as past a limit point, repels it.
    """

    def __init__(self) -> None:
        self._guesses: list[RealArray] = []
        self._residuals: list[RealArray] = []
        self._relaxation = 1.0

    def step(self, guess: RealArray, residual: RealArray, is_near: bool) -> RealArray:
        """`residual` is g(guess) - guess."""
        self._guesses, self._residuals = [*self._guesses[-DEPTH:], guess], [*self._residuals[-DEPTH:], residual]
        moves, changes = np.diff(self._guesses, axis=0), np.diff(self._residuals, axis=0)
        if is_near and len(changes) == DEPTH:
            weights = np.linalg.lstsq(changes.T, residual, rcond=1e-10)[0]
            return np.asarray(guess + residual - weights @ (moves + changes))
        if len(changes) and changes[-1].any():
            secant = -self._relaxation * float(self._residuals[-2] @ changes[-1]) / float(changes[-1] @ changes[-1])
            self._relaxation = min(max(secant, 0.02), 20.0) if secant > 0 else 1.0
        return np.asarray(guess + self._relaxation * residual)
