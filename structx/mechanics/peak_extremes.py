"""The extremes along members of static forces and stresses, plus and minus the peaks of a spectrum.

Between two loads, the static forces are polynomials, and so are the squares of the peaks. Their sum is searched.
"""

import numpy as np

from structx.arrays import RealArray
from structx.mechanics.extremes import SIGNS, Segments, stress_extremes
from structx.mechanics.frame import Elements
from structx.mechanics.peak_stress import peak_stresses
from structx.mechanics.peaks import FORCE_PAIRS, summed_peaks
from structx.mechanics.quadrature import CHEBYSHEV
from structx.mechanics.spectral import SpectralTerms


class PeakExtremes:
    """For one variant."""

    def __init__(self, terms: SpectralTerms) -> None:
        self._terms, self._rule = terms, terms.rule
        self._latest: tuple[bytes, RealArray] | None = None

    def _covariances(self, static: Segments) -> RealArray:
        """(direction, element, segment, power, pair). Runs of cases mostly have the same segments."""
        if self._latest is None or self._latest[0] != static.start.tobytes():
            samples = self._terms.of_members(
                lambda forces: forces.on_segments(static.start, static.length, CHEBYSHEV), 144 * static.start.shape[-1]
            )
            polynomials = np.linalg.inv(np.vander(CHEBYSHEV, increasing=True)) @ samples
            self._latest = static.start.tobytes(), self._rule.covariances(polynomials)
        return self._latest[1]

    def __call__(self, static: Segments, weights: RealArray) -> dict[str, RealArray]:
        """What `force_extremes` and `stress_extremes` give, with (state, direction) factors on the peaks."""
        swing = self._rule.in_cases(weights, self._covariances(static))[None]
        steady = np.zeros((*swing.shape[:-2], 6))
        steady[..., : static.coefficients.shape[-2], :] = static.coefficients

        def both_ways(_e: Elements, _x: RealArray, columns: RealArray) -> list[RealArray]:
            return [sign * columns[..., 0] + summed_peaks(columns[..., 1:]) for sign in SIGNS.values()]

        def stresses(e: Elements, plane: bool, x: RealArray, columns: RealArray) -> dict[str, RealArray]:
            covariances = columns[..., 6:].reshape(*columns.shape[:-1], -1, len(FORCE_PAIRS))
            return peak_stresses(e, plane, x, columns[..., :6], covariances)

        each = [
            static.holding(np.concatenate([steady[..., force, None], swing[..., force]], axis=-1)).search(both_ways)
            for force in range(6)
        ]
        found: dict[str, RealArray] = {}
        for number, (name, sign) in enumerate(SIGNS.items()):
            values, at = (np.stack(own, axis=-1) for own in zip(*(force[number] for force in each), strict=True))
            found |= {name: sign * values + 0.0, f"{name}_at": at}
        everything = np.concatenate([steady, swing.reshape(*steady.shape[:-1], -1)], axis=-1)
        return found | stress_extremes(static.holding(everything), self._terms.system.frame.plane, stresses)
