"""Peak responses of single oscillators to a ground acceleration a(t) that is linear between its samples.

With the root `s = -zeta w + i wd`, the complex state `z = v - conj(s) u` follows `z' = s z - a`, which is integrated
exactly. The displacement is `Im z / wd`, and the absolute acceleration `Im(s^2 z) / wd`.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from structx.arrays import AnyArray, ComplexArray, RealArray

BLOCK = 200_000  # states that are held at once
LOOKS = 129  # in one period, so that a sine's peak is missed by 0.03 % at most before the search closes in on it


class _Steps(NamedTuple):
    """Stretches between two samples. The arrays broadcast together."""

    root: ComplexArray
    state: ComplexArray
    """At the start, as is `level`."""
    level: RealArray
    slope: RealArray
    length: RealArray

    def after(self, time: RealArray) -> ComplexArray:
        rate = self.root * self.state - self.level
        of_level, of_slope = _phi_functions(self.root * time)
        return np.asarray(self.state + time * (of_level * rate - of_slope * self.slope * time))


def _phi_functions(x: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """`(exp x - 1) / x` and `(exp x - 1 - x) / x^2`; by Taylor's series where those would cancel."""
    is_small = abs(x) < 0.02
    small, large = x[is_small], x[~is_small]
    first, second = np.empty_like(x), np.empty_like(x)
    second[is_small] = series = polyval(small, 1 / np.cumprod(np.arange(2.0, 8)))
    first[is_small] = 1 + small * series
    first[~is_small] = direct = (np.exp(large) - 1) / large
    second[~is_small] = (direct - 1) / large
    return first, second


def oscillator_peaks(times: RealArray, ground: RealArray, omega: RealArray, damping: RealArray) -> RealArray:
    """(2, oscillator): the largest displacement and absolute acceleration from rest, between samples too."""
    root = omega * (-damping + 1j * np.sqrt(1 - damping**2))
    readings = np.stack([np.ones_like(root), root**2]) / root.imag
    lengths = np.diff(times)[:, None]
    levels, slopes = ground[:-1, None], np.diff(ground)[:, None] / lengths
    peaks, state = np.zeros(readings.shape), np.zeros_like(root)
    size = max(1, BLOCK // max(1, len(root)))
    for run in (slice(start, start + size) for start in range(0, len(lengths), size)):
        distinct, which = np.unique(lengths[run, 0], return_inverse=True)
        exponent = root * distinct[:, None]
        decay, of_level, of_slope = (own[which] for own in (np.exp(exponent), *_phi_functions(exponent)))
        from_rest = -lengths[run] * (levels[run] * of_level + slopes[run] * lengths[run] * of_slope)
        states = np.empty((len(decay) + 1, len(root)), complex)
        states[0] = state
        for index in range(len(decay)):
            states[index + 1] = state = decay[index] * state + from_rest[index]
        steps = _Steps(root, states[:-1], levels[run], slopes[run], lengths[run])
        for reading, peak in zip(readings, peaks, strict=True):
            _raise_peaks(peak, reading, steps, abs((reading * states).imag))
    return peaks


def _raise_peaks(peaks: RealArray, reading: ComplexArray, steps: _Steps, at_samples: RealArray) -> None:
    """To the largest `Im(reading z)` of these steps. Only those that could hold a higher one are searched."""
    np.maximum(peaks, at_samples.max(axis=0), out=peaks)
    step, oscillator = np.nonzero(_bound(reading, steps, at_samples) > peaks * (1 + 1e-9))
    for start in range(0, len(step), BLOCK // LOOKS):
        chosen = step[start : start + BLOCK // LOOKS], oscillator[start : start + BLOCK // LOOKS]
        some: list[AnyArray] = [np.broadcast_to(own, steps.state.shape)[chosen][:, None] for own in steps]
        np.maximum.at(peaks, chosen[1], _largest_within(reading[chosen[1], None], _Steps(*some)))


def _bound(reading: ComplexArray, steps: _Steps, at_samples: RealArray) -> RealArray:
    """Within a step the response is a straight line plus a damped sine, which alone gives it a curvature."""
    root, state, level, slope, length = steps
    curvature = reading * (root**2 * state - root * level - slope)
    most_curvature = np.minimum(abs(curvature), abs(curvature.imag) + abs(curvature) * root.imag * length)
    over_chord = np.maximum(at_samples[:-1], at_samples[1:]) + most_curvature * length**2 / 8
    start, end = (abs((reading * (own + slope / root) / root).imag) for own in (level, level + slope * length))
    return np.asarray(np.minimum(over_chord, np.maximum(start, end) + abs(curvature / root**2)))


def _largest_within(reading: ComplexArray, steps: _Steps) -> RealArray:
    """(step,). The line plus the sine's envelope is convex, so the peak lies in a step's first or last period."""
    period = np.minimum(2 * np.pi / steps.root.imag, 20 / abs(steps.root))  # a heavily damped sine has died by then
    window, largest = np.minimum(steps.length, period), []
    for centre in (window / 2, steps.length - window / 2)[: 1 + (window < steps.length).any()]:
        reach = window / 2
        for looks in (LOOKS if (window > period / 8).any() else 17, 17, 17):
            time = np.clip(centre + reach * np.linspace(-1, 1, looks), 0, steps.length)
            sizes = abs((reading * steps.after(time)).imag)
            centre, reach = np.take_along_axis(time, sizes.argmax(axis=1)[:, None], 1), 2 * reach / (looks - 1)
        largest.append(sizes.max(axis=1))
    return np.asarray(np.max(largest, axis=0))
