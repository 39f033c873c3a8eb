"""The modes behind a result of `response_spectrum`.

A result keeps its spectrum and its options, but no modes. They are found again, and must give its peaks back: that is
also what tells a result of another model.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from structx.arrays import IndexArray, RealArray
from structx.boundary.datasets import ModelOrAssembly, analysis_of, option_of
from structx.boundary.labels import index_of, strings
from structx.boundary.matching import match_result
from structx.boundary.problem import Variants
from structx.boundary.results import ResultReader
from structx.boundary.spectra import GroundSpectra, kept_options, refuse_other_loads
from structx.errors import ModelError, collected_warnings
from structx.mechanics.spectral import SpectralResponse, SpectralTerms

AGREE = 1e-5  # of a case's largest peak


def is_spectral(result: object) -> bool:
    return isinstance(result, xr.Dataset) and analysis_of(result) == "response_spectrum"


@dataclass(frozen=True)
class Shaken:
    """One variant under the ground rows that a result has solved."""

    terms: SpectralTerms
    load_cases: IndexArray
    """The directions, among the model's load cases."""
    weights: RealArray
    """(state, direction)."""
    amplification: RealArray
    """(direction,): a code's factor on displacements."""
    ground: RealArray
    """(direction, axis)."""

    def peaks(self, values: RealArray) -> RealArray:
        """(1, state, ...), from (term, ...) values."""
        return self.terms.rule.peaks(self.weights, values)[None]


class SpectralRecovery:
    """A model and a result of `response_spectrum`, matched."""

    analysis = "response_spectrum"

    def __init__(self, model: ModelOrAssembly, result: xr.Dataset, mass: str | None = None) -> None:
        _, self.problem, self.result = match_result(model, result)
        self.options = kept_options(self.result)
        self.mass = self.problem.mass_model(analysis_of(self.result, "mass_model"))
        if mass is not None and self.problem.mass_model(mass) != self.mass:
            raise ModelError(f"mass: the spectrum was solved with {self.mass} mass, so its modes have that.")
        self.states = ResultReader(self.problem, self.result, ["displacement"], what="spectrum's result")
        self._spectra = GroundSpectra.kept(self.problem, self.result)
        self.problem.use_preload(option_of(self.result, "preload_case"))
        self.problem.one_variant_at_a_time()

    def shaken(self, variants: Variants) -> Shaken:
        system, loading = variants.system, variants.loading
        has_ground, weights = np.asarray(loading.ground[0].any(axis=-1)), self._weights(variants)
        refuse_other_loads(loading.names, has_ground, loading.loaded_cases(besides="ground"))
        used = np.flatnonzero(weights.any(axis=0))
        if not len(used):
            raise ModelError("The spectrum's result has no case of this model. Solve it with the ground's load cases.")
        with collected_warnings():  # the analysis has given them
            system.require_stable()
            structure = SpectralResponse(system, self.options, self._spectra.of(used), loading.ground[0, used])
            shaken = Shaken(
                structure.terms(), used, weights[:, used], self._spectra.amplification[used], loading.ground[0, used]
            )
        self._require_same_peaks(variants, shaken)
        return shaken

    def _weights(self, variants: Variants) -> RealArray:
        """(state, load case). The model may have been narrowed to other cases, but keeps all its load cases."""
        if "case" not in self.result.coords:
            raise ModelError("The spectrum's result does not say which case it belongs to. Select without drop=True.")
        own, labels = self.result.variables["case"], self.problem.labels
        cases = strings(self.states.spread(own.to_base_variable())[1].ravel())
        combined = index_of(labels["case"]).get_indexer(index_of(cases))
        alone = cases[:, None] == labels["load_case"]
        return np.asarray(np.where(combined[:, None] < 0, alone, variants.loading.weights[0, combined]))

    def _require_same_peaks(self, variants: Variants, shaken: Shaken) -> None:
        """But for the combinations that this model lacks, which nothing is derived from."""
        is_known, lengths = shaken.weights.any(axis=1), variants.system.frame.dof_lengths[0]
        for name, arms in (("displacement", lengths), ("reaction", 1 / lengths)):
            if name not in self.result or self.result[name].sizes != self.result["displacement"].sizes:
                continue
            given = arms * self.states.get(name, variants.block)[0, is_known]
            found = arms * shaken.peaks(shaken.terms.values[name])[0, is_known]
            largest = np.maximum(given, found).max(initial=0.0)
            if (abs(given - found) > AGREE * found.max(axis=1, keepdims=True) + 1e-7 * largest).any():
                raise ModelError(
                    f"The spectrum's result belongs to another model: this one gives other peaks of {name}. "
                    "Solve the spectrum again. To scale it, multiply what follows from it, and not the result itself."
                )

    def label(self, arrays: dict[str, RealArray], dims: dict[str, tuple[str, ...]], **coords: object) -> xr.Dataset:
        states = self.states
        states.cases()  # which refuses one that the model lacks
        labelled = {name: ((*states.dims, *dims[name]), states.unflattened(values)) for name, values in arrays.items()}
        return self.problem.label(labelled, None, self.mass, states.coords() | coords)
