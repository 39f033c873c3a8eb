"""Static cases whose ground rows count as plus and minus the peaks of a spectrum."""

from dataclasses import replace

import numpy as np
import xarray as xr

from structx.arrays import Mask, RealArray
from structx.boundary.datasets import option_of
from structx.boundary.matching import same_variants
from structx.boundary.problem import Variants
from structx.boundary.recovery import Recovery
from structx.boundary.spectral_recovery import SpectralRecovery, is_spectral
from structx.boundary.vehicles import vehicle_cases
from structx.errors import ModelError, quoted
from structx.mechanics.loading import superpose
from structx.mechanics.member_forces import Motion
from structx.mechanics.statics import solve_statics
from structx.schema.loads import POSITION

AGREE = 1e-5  # of a case's largest displacement
RESTRAINTS = {"reaction": ("node", "dof"), "spring_force": ("spring",)}


def with_ground(recovery: Recovery, variants: Variants) -> Mask:
    """(state,): the static states that a ground row acts in."""
    return np.asarray(variants.loading.shaken_cases[recovery.states.cases()])


def matched_spectrum(static: Recovery, spectrum: xr.Dataset) -> SpectralRecovery:
    if not is_spectral(spectrum):
        hint = " Pass the curve to that first." * isinstance(spectrum, xr.DataArray)
        raise ModelError(f"spectrum: expected a result of response_spectrum.{hint}")
    static.problem.one_variant_at_a_time()
    if vehicle_cases(static.model) and POSITION not in spectrum.coords and POSITION in static.problem.sweep.coords:
        labels = static.problem.sweep.coords[POSITION]  # the peaks are the same at each
        spectrum = spectrum.expand_dims({POSITION: labels.values}) if labels.ndim else spectrum
    return SpectralRecovery(static.model, same_variants(static.problem, spectrum, "spectrum's result"))


class DesignCases:
    """The states of one variant of a static result, split into their other loads and their ground rows."""

    def __init__(self, static: Recovery, spectrum: SpectralRecovery, variants: Variants) -> None:
        self._static, self._variants, loading = static, variants, variants.loading
        own_system = spectrum.problem.system(variants.block, spectrum.mass == "lumped", False)
        shaken = spectrum.shaken(Variants(spectrum.problem, variants.block, own_system))
        self._is_seismic = with_ground(static, variants)
        weights, has_ground = loading.weights[:, static.states.cases()], loading.ground[0].any(axis=-1)
        self.shaken = replace(shaken, weights=(weights[0] * has_ground)[:, shaken.load_cases])
        """With the static result's states."""
        lacking = np.setdiff1d(np.flatnonzero(weights[0].any(axis=0) & has_ground), shaken.load_cases)
        if len(lacking):
            raise ModelError(
                f"spectrum: its result lacks the case {quoted(loading.names[lacking])}, which these cases use. "
                "Solve the spectrum for all of the model's cases."
            )
        self._others, self._solved = weights * ~has_ground, None
        if self._is_seismic.any():
            self._refuse_whole_cases()
            self._solved = solve_statics(variants.system, loading)
            self._require_same(superpose(weights, self._solved.displacement))

    def _refuse_whole_cases(self) -> None:
        static = self._static
        names = quoted(static.problem.labels["case"][static.states.cases()[self._is_seismic]])
        if static.problem.has_one_way_members:
            raise ModelError(
                f"The peaks of a spectrum cannot be added to {names}, since members go slack. "
                "Model the braces that act as ordinary bars, or use static lateral loads."
            )
        if option_of(static.result, "second_order"):
            raise ModelError(
                f"The peaks of a spectrum cannot be added to the second-order result of {names}. "
                "Solve those cases to first order. A preload gives the spectrum the P-Delta effect."
            )

    def _require_same(self, displacement: RealArray) -> None:
        lengths = self._variants.system.frame.dof_lengths[0]
        given = self._static.states.get("displacement", self._variants.block)
        found, given = (own[0, self._is_seismic] * lengths for own in (displacement, given))
        if abs(found - given).max() > AGREE * abs(found).max():
            raise ModelError("The static result is not that of this model and its loads. Solve again.")

    def _without_ground(self, name: str, given: RealArray) -> RealArray:
        if self._solved is None:
            return given
        others = superpose(self._others, getattr(self._solved, name)).reshape(given.shape)
        return np.where(self._is_seismic.reshape(-1, *[1] * (given.ndim - 2)), others, given)

    def motion(self) -> Motion:
        """Under the other loads alone."""
        whole = self._static.motion(self._variants)
        motion = replace(
            whole, displacement=self._without_ground("displacement", whole.displacement), weights=self._others
        )
        if whole.end_force is None:
            return motion
        return replace(motion, end_force=self._without_ground("end_force", whole.end_force))

    def restraints(self) -> dict[str, tuple[RealArray, RealArray]]:
        """Of the `RESTRAINTS` that the model has: their (state, value) static parts, and their peaks."""
        found = {}
        for name in (name for name in RESTRAINTS if name in self.shaken.terms.values and name in self._static.result):
            given = self._static.states.get(name, self._variants.block, RESTRAINTS[name])
            peaks = self.shaken.peaks(self.shaken.terms.values[name])[0]
            found[name] = self._without_ground(name, given)[0], peaks
        return found
