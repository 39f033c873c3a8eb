"""Integration over frequency of a density times a squared transfer function, whose poles are known.

Gauss's rule converges at a rate that is set by the distance to the nearest pole. So the band is cut into panels that
are short beside that distance, which makes them shrink geometrically towards each peak, however sharp it is.
"""

from dataclasses import dataclass

import numpy as np

from structx.arrays import ComplexArray, Mask, RealArray
from structx.linalg.stack import safe_divide

NEAR = 0.6  # a panel's half length, over the distance from its middle to the nearest pole
STEEP = 5.0  # the most that the integrand's logarithm may change over half a panel
ORDERS = {2: 0.06, 3: 0.2, 6: 1.0}  # Gauss points, and the share of those limits up to which they keep five digits
LOWEST = 1e-9  # of the first sample above 0: where the panels stop shrinking towards 0 Hz


@dataclass(frozen=True)
class Density:
    """Straight on log-log axes between its samples, or on linear ones beside a 0; and 0 outside them."""

    frequencies: RealArray
    levels: RealArray

    def _segments(self, at: RealArray) -> tuple[RealArray, RealArray, RealArray, RealArray]:
        """The frequencies and the levels, at the start and the end of the segment that each point lies in."""
        first = np.clip(np.searchsorted(self.frequencies, at, "right") - 1, 0, len(self.levels) - 2)
        return self.frequencies[first], self.frequencies[first + 1], self.levels[first], self.levels[first + 1]

    def slopes(self, at: RealArray) -> RealArray:
        """On log-log axes. NaN where the density is straight on linear ones."""
        f1, f2, level1, level2 = self._segments(at)
        with np.errstate(divide="ignore", invalid="ignore"):
            slopes = (np.log(level2) - np.log(level1)) / np.log(f2 / f1)
        return np.where((f1 > 0) & (level1 > 0) & (level2 > 0), slopes, np.nan)

    def __call__(self, at: RealArray) -> RealArray:
        within = np.clip(at, self.frequencies[0], self.frequencies[-1])
        (f1, _, level1, _), slopes = self._segments(within), self.slopes(within)
        on_log_axes = level1 * safe_divide(within, f1) ** slopes
        levels = np.where(np.isnan(slopes), np.interp(within, self.frequencies, self.levels), on_log_axes)
        return np.asarray(levels * (at == within))

    def reaches(self, at: RealArray) -> Mask:
        """Whether it is above 0 at these frequencies, or right beside them."""
        return np.asarray(self(at * (1 - 1e-9)) + self(at * (1 + 1e-9)) > 0)

    @property
    def band(self) -> RealArray:
        """The frequencies below and above which it is 0."""
        live = np.flatnonzero(self.levels[:-1] + self.levels[1:])
        return np.asarray(self.frequencies[[live[0], live[-1] + 1]])


def peak_quadrature(density: Density, roots: list[ComplexArray]) -> tuple[RealArray, RealArray]:
    """Increasing frequencies in Hz, and weights that include the density. They serve each of several sets of `roots`.

    Those are in rad/s, and damped. The density's own samples are among the frequencies, with a weight of 0, and so
    are the peaks of a single set.
    """
    poles = np.full((len(roots), max(1, *map(len, roots))), np.inf, complex)
    for row, own in zip(poles, roots, strict=True):
        row[: len(own)] = (own.imag + 1j * abs(own.real)) / (2 * np.pi)
    is_live = density.levels[:-1] + density.levels[1:] > 0
    starts, ends = density.frequencies[:-1][is_live], density.frequencies[1:][is_live]
    lowest = LOWEST * density.frequencies[density.frequencies > 0][0]

    peaks = poles.real[0] if len(roots) == 1 else np.zeros(0)
    unweighted = np.append(density.frequencies, peaks[density.reaches(peaks)])
    points, weights = [unweighted], [0 * unweighted]
    while len(starts):
        middles, halves = (starts + ends) / 2, (ends - starts) / 2
        shares = np.where(ends <= lowest, 0, halves / _longest_halves(middles, density, poles))
        for (order, most), least in zip(ORDERS.items(), [-1.0, *ORDERS.values()], strict=False):
            own_order, (places, parts) = (shares > least) & (shares <= most), np.polynomial.legendre.leggauss(order)
            points.append((middles[own_order, None] + halves[own_order, None] * places).ravel())
            weights.append((halves[own_order, None] * parts).ravel())
        split = shares > 1
        cuts = np.where(starts == 0, ends / 3, middles)[split]
        starts, ends = np.append(starts[split], cuts), np.append(cuts, ends[split])
    frequencies, which = np.unique(np.concatenate(points), return_inverse=True)
    return frequencies, np.bincount(which, np.concatenate(weights)) * density(frequencies)


def _longest_halves(middles: RealArray, density: Density, poles: ComplexArray) -> RealArray:
    """For panels about these frequencies. Rigid and overdamped roots are all at least as far away as 0 Hz."""
    nearest, crowding = middles, np.zeros(len(middles))
    for sets in np.array_split(poles, 1 + poles.size * len(middles) // 2_000_000):
        distances = abs(middles[:, None, None] - sets)
        nearest = np.minimum(nearest, distances.min(axis=(1, 2), initial=np.inf))
        # Each pole and its mirror image steepen the integrand, as in the fall above a chain's last mode.
        each = 1 / distances + 1 / abs(middles[:, None, None] + sets)
        crowding = np.maximum(crowding, each.sum(axis=2).max(axis=1, initial=0.0))
    steepness = 2 * crowding + (4 + abs(np.nan_to_num(density.slopes(middles)))) / middles
    return np.asarray(np.minimum(NEAR * nearest, STEEP / steepness))
