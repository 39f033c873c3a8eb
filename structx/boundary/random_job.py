"""A random response in two passes over a sweep: one finds the peaks of all variants, and one integrates across them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr

from structx._progress import progress
from structx.arrays import ComplexArray, NumberArray, RealArray
from structx.boundary.argument_types import MassModel, NodeNames
from structx.boundary.arguments import node_positions, record_scales, series
from structx.boundary.datasets import ModelOrAssembly, each_dataset
from structx.boundary.dynamic_output import dynamic_coords
from structx.boundary.lazy import lazily
from structx.boundary.problem import Problem, Variants, dynamic_problem
from structx.errors import ModelError, quoted, warn
from structx.linalg.peak_quadrature import Density, peak_quadrature
from structx.mechanics.harmonic import SteadyVibration
from structx.mechanics.mode_choice import ModalOptions
from structx.mechanics.random_vibration import resonances, squared_transfers
from structx.mechanics.stability.preload import PreloadedSystem
from structx.schema.results import RESULTS

WITH_DENSITIES = ("displacement", "absolute_acceleration")
PEAK_FACTOR = 3  # times the RMS: the usual estimate of a random response's peaks
_OWN_DIMS = {"end_force": ("element", "side", "dof"), "spring_force": ("spring",)}


@dataclass(frozen=True)
class RandomJob:
    """The arguments of `random_response`."""

    psd: xr.DataArray
    method: str
    options: ModalOptions
    nodes: NodeNames | None
    mass: MassModel | None
    preload: str | None

    @cached_property
    def density(self) -> Density:
        return read_density("psd", self.psd)

    def problem(self, model: ModelOrAssembly) -> Problem:
        return dynamic_problem(Problem(model), self.preload)

    def steady(self, variants: Variants, frequencies: RealArray) -> SteadyVibration:
        problem, loading = variants.problem, variants.loading
        scales = record_scales("psd", self.psd, problem)
        loading = replace(loading, weights=loading.weights * scales)
        cases = problem.labels["case"]
        return SteadyVibration(variants.system, loading, frequencies, self.method, self.options, cases, on_peaks=True)

    def quadrature(self, model: ModelOrAssembly) -> tuple[RealArray, RealArray]:
        """Frequencies and weights for all variants: at once for a chunked model too, as they size its result."""
        density, problem = self.density, self.problem(each_dataset(model, xr.Dataset.compute))
        roots: dict[bytes, ComplexArray] = {}
        if self.nodes is not None:
            node_positions(problem, self.nodes)  # so that a mistake is found before the work

        def kernel(variants: Variants) -> dict[str, NumberArray]:
            loading = variants.loading
            if "length_units" in self.psd.attrs and not (loading.ground.any() or loading.gravity.any()):
                warn("psd: it is of an acceleration, but the model has no ground row, so it only scales the loads.")
            if "force_units" in self.psd.attrs and loading.shaken_cases.any():
                shaken = quoted(problem.labels["case"][loading.shaken_cases])
                warn(f"psd: it is of a force, but it multiplies the ground's acceleration in {shaken}.")
            steady = self.steady(variants, density.band)
            own = resonances(steady, density, self.method == "modal")
            roots[own.tobytes()] = own
            return {}

        problem.run(kernel, problem.mass_model(self.mass), 0, stack=False, dashpots=self.options.ratios is None)
        return peak_quadrature(density, list(roots.values()))


def read_density(name: str, psd: object) -> Density:
    frequencies, given = series(name, psd, "frequency")
    levels = given.values
    for index in np.flatnonzero(levels < 0)[:1]:
        raise ModelError(
            f"{name}: a density cannot be negative, but sample {index + 1}, at {frequencies[index]:g} Hz, is "
            f"{levels[index]:g}. If its levels are in dB, convert them."
        )
    if not levels.any():
        raise ModelError(f"{name}: all of its levels are 0.")
    return Density(frequencies, levels)


@lazily
def integrated(model: ModelOrAssembly, job: RandomJob, frequencies: RealArray, weights: RealArray) -> xr.Dataset:
    problem, levels = job.problem(model), job.density(frequencies)
    nodes = None if job.nodes is None else node_positions(problem, job.nodes)
    sizes = {dim: problem.count(dim) for dim in ("case", "element", "side", "dof", "spring")}
    sizes |= {"frequency": len(frequencies), "node": problem.count("node") if nodes is None else len(nodes)}
    # Samples where the density is 0 need no solution, and may lie on an undamped resonance.
    solved = np.flatnonzero(levels > 0)

    def kernel(variants: Variants) -> dict[str, NumberArray]:
        rows = slice(None) if nodes is None else variants.system.frame.dof_numbers(nodes)
        shape = len(variants.block.flat), sizes["case"], len(frequencies), sizes["node"] * sizes["dof"]
        densities = {name: np.zeros(shape) for name in WITH_DENSITIES}
        mean_squares: dict[str, NumberArray] = {}
        with progress("frequencies", len(solved)) as advance:
            for run, squares in squared_transfers(job.steady(variants, frequencies[solved])):
                points = solved[run.points]
                for name, values in squares.items():
                    own = values if name in _OWN_DIMS or name == "approach" else values[..., rows]
                    mean_squares[name] = mean_squares.get(name, 0.0) + weights[points] @ own
                    if name in densities:
                        densities[name][:, :, points] = levels[points, None] * own
                advance(len(points))
        found = {name: np.sqrt(values) for name, values in mean_squares.items()}
        if "approach" in found:
            _report_switches(variants, found.pop("approach")[0])
        return {f"{name}_rms": own for name, own in found.items()} | {f"{n}_psd": own for n, own in densities.items()}

    mass_model = problem.mass_model(job.mass)
    arrays = problem.run(
        kernel,
        mass_model,
        2.0 * sizes["case"] * len(frequencies) * sizes["node"] * sizes["dof"],
        stack=job.method != "modal",
        dashpots=job.options.ratios is None,
        work=200 * problem.size * problem.count("case") * 8,
        way_out="Limit the output with nodes=, select the model's cases, or sweep fewer values.",
    )
    labelled = {}
    for name, values in arrays.items():
        dims = ("case", *("frequency",) * name.endswith("_psd"), *_OWN_DIMS.get(name[:-4], ("node", "dof")))
        labelled[name] = dims, values.reshape(*problem.sweep.sizes.values(), *(sizes[dim] for dim in dims))
    coords = dynamic_coords("frequency", frequencies, job.options.ratios)
    result = problem.label(labelled, "random_response", mass_model, coords, nodes)
    if "psd" in result.coords:
        raise ModelError('This result has a variable "psd", as the sweep has. Rename the swept parameter.')
    source = {key: value for key, value in job.psd.attrs.items() if key in ("source", "units")}
    return result.assign(psd=("frequency", levels, problem.units.attrs(RESULTS["psd"]) | source))


def _report_switches(variants: Variants, approach: RealArray) -> None:
    """Warn where one-way members would go slack or taut, from the RMS of their (case, member) approach to that."""
    assert isinstance(variants.system, PreloadedSystem) and variants.system.switches is not None
    vibrating = ~variants.problem.shares_with_preload(variants)
    variants.system.switches.report(PEAK_FACTOR * approach[vibrating], variants.problem.labels["case"][vibrating])
