"""What each kind of result says about the motion and the loads of its states: one case, mode, frequency or time."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from structx.arrays import NumberArray, RealArray
from structx.boundary.crossings import as_transient
from structx.boundary.datasets import ModelOrAssembly, analysis_of, option_of
from structx.boundary.matching import match_result
from structx.boundary.problem import Variants
from structx.boundary.results import ResultReader
from structx.errors import ModelError, warn
from structx.mechanics.balance import are_modes, reactions_follow
from structx.mechanics.loading import Loading
from structx.mechanics.member_forces import MemberForces, Motion
from structx.mechanics.stability.case_by_case import forces_of_whole_cases
from structx.mechanics.system import report_rounding
from structx.schema.declaration import AXES

LOADED = ("static", "harmonic", "transient")
SHAPES = ("modal", "damped_modal", "buckling")
SOLVED = (*LOADED, *SHAPES)
COMPLEX = ("harmonic", "damped_modal")
_STATELESS = {
    "random_response": "A random response holds RMS values, which are no state of the structure, so nothing can be "
    "derived from them. Its forces are in end_force_rms, and sx.plot.response draws its densities.",
    "frf": "An frf result holds a few points only, and no state of the structure. Use harmonic, with a load at the "
    "input, or draw it with sx.plot.bode.",
}
SAMPLED = 24  # states that are checked against the model
CROWDED = 16  # loads on one element, over all load cases


def refuse_stateless(result: object) -> None:
    if isinstance(result, xr.Dataset) and (analysis := analysis_of(result)) in _STATELESS:
        raise ModelError(_STATELESS[analysis])


class Recovery:
    """A model and a result, matched."""

    def __init__(
        self, model: ModelOrAssembly, result: xr.Dataset, mass: str | None, names: tuple[str, ...] = ("displacement",)
    ) -> None:
        model, result = as_transient(model, result)
        known = isinstance(result, xr.Dataset)
        self.analysis = analysis_of(result) if known else None
        refuse_stateless(result)
        if self.analysis == "response_spectrum":
            raise ModelError(
                "A response spectrum holds peaks that do not occur together, so nothing can be derived from its "
                "displacements. diagrams, drift and storey_shear take it, and combine their own modal values."
            )
        if known and self.analysis is None and "case" in result.coords:
            self.analysis = (
                "harmonic" if "frequency" in result.coords else "transient" if "time" in result.coords else "static"
            )
        self.model, self.problem, self.result = match_result(model, result, broadcast=self.analysis not in SOLVED)
        self.mass = self.problem.mass_model(mass or analysis_of(self.result, "mass_model"))
        self.missing: xr.DataArray | None = None
        if self.analysis in SHAPES and "displacement" in self.result:
            # Modes that do not exist are NaN, and stay so.
            shapes = self.result["displacement"]
            if {"node", "dof"} <= set(shapes.dims) and (missing := shapes.isnull().all(["node", "dof"])).any():
                self.missing, self.result = missing.reset_coords(drop=True), self.result.fillna(0.0)
        self.states = ResultReader(self.problem, self.result, list(names))
        self._own_mass = mass is None or self.mass == analysis_of(self.result, "mass_model")
        self.damped = analysis_of(self.result, "damping_model") != "ratio"
        self.problem.use_preload(option_of(self.result, "preload_case"))
        self._second_order = self.analysis == "static" and option_of(self.result, "second_order") == "yes"
        self._by_case = self._second_order or (self.analysis == "static" and self.problem.has_one_way_members)
        if self._by_case:
            self.problem.one_variant_at_a_time()

    def weights(self, variants: Variants) -> RealArray | None:
        """(variant, state, load case)."""
        if self.analysis not in LOADED:
            return None
        weights = variants.loading.weights[:, self.states.cases()]
        if self.analysis == "transient" or option_of(self.result, "with_factors"):
            name = "history" if self.analysis == "transient" else "factors"
            by_case = name in self.result and "load_case" in self.result[name].dims
            weights = weights * self.states.get(name, variants.block, ("load_case",) * by_case)
        return np.asarray(weights)

    def motion(self, variants: Variants, with_inertia: bool = True) -> Motion:
        def get(name: str, *own: str) -> NumberArray:
            return self.states.get(name, variants.block, own)

        u, frame = get("displacement", "node", "dof"), variants.system.frame
        for index, axis in enumerate(AXES):
            if self.analysis in SOLVED and axis in self.result.coords and "node" in self.result[axis].dims:
                apart = (
                    abs(get(axis, "node")[:, :1] - frame.xyz[:, None, :, index]) > 1e-6 * frame.extent[:, None, None]
                )
                for node in frame.nodes[apart.any(axis=(0, 1))][:1]:
                    raise ModelError(
                        f'The result belongs to another geometry: its node "{node}" has another {axis}. Solve again.'
                    )
        motion = Motion(u, self.weights(variants))
        if self.analysis == "static" and self._has_end_forces():
            ends = get("end_force", "element", "side", "dof")
            return replace(
                motion,
                end_force=ends.reshape(*ends.shape[:2], self.problem.count("element"), 2 * self.problem.count("dof")),
            )
        needed = {"harmonic": {"frequency"}, "transient": {"velocity", "acceleration"}}.get(self.analysis or "", set())
        moving = self._with_inertia(motion, get) if with_inertia or needed <= set(self.result.variables) else motion
        self._require_states(variants, moving)
        return moving if with_inertia else motion

    def _with_inertia(self, motion: Motion, get: Callable[..., NumberArray]) -> Motion:
        u = motion.displacement
        if self.analysis == "modal" and "natural_frequency" in self.result:
            return replace(motion, acceleration=-((2 * np.pi * get("natural_frequency")) ** 2) * u)
        if self.analysis == "damped_modal":
            s = get("eigenvalue")
            return replace(motion, displacement=u + 0j, velocity=s * u, acceleration=s**2 * u, omega=s[..., 0].imag)
        if self.analysis == "harmonic":
            omega = 2 * np.pi * get("frequency")
            motion = replace(motion, displacement=u + 0j, acceleration=-(omega**2) * u)
            return replace(motion, velocity=1j * omega * u, omega=omega[..., 0]) if self.damped else motion
        if self.analysis == "transient":
            velocity = get("velocity", "node", "dof") if self.damped else None
            return replace(motion, velocity=velocity, acceleration=get("acceleration", "node", "dof"))
        return motion

    def _require_states(self, variants: Variants, motion: Motion) -> None:
        """Refuse magnitudes and maxima: their dofs do not move together, so forces taken from them mean nothing."""
        chosen = np.unique(np.linspace(0, self.states.count - 1, min(self.states.count, SAMPLED)).astype(int))
        verdict = None
        if motion.acceleration is not None and self._own_mass and len(chosen):
            if self.analysis == "modal":
                verdict = are_modes(variants.system, motion.of_states(chosen))
            elif "reaction" in self.result and self.result["reaction"].sizes == self.result["displacement"].sizes:
                reaction = self.states.get("reaction", variants.block)[:, chosen]
                verdict = reactions_follow(variants.system, variants.loading, motion.of_states(chosen), reaction)
        if verdict:
            return
        if self.analysis in COMPLEX and self.result["displacement"].dtype.kind != "c":
            raise ModelError(
                f"This {self.analysis} result is not complex, so its phases are lost and it is no state of the "
                "structure. Pass the result itself, and take abs or the real part afterwards."
            )
        if self.analysis == "transient" and "time" not in self.result.coords:
            raise ModelError(
                "This transient result has no time: extremes over time do not occur together, so they are no state "
                "of the structure. Pass the result itself and take the maximum afterwards, or select without drop=True."
            )
        if verdict is False:
            warn(
                "The result is not a state of this model, so what is derived from it may mean nothing: one of the "
                "two has changed since the solve. Pass the result itself, and take abs or a maximum afterwards."
            )

    def _has_end_forces(self) -> bool:
        sizes = {dim: self.problem.count(dim) for dim in ("element", "side")}
        return "end_force" in self.result and all(self.result["end_force"].sizes.get(d) == n for d, n in sizes.items())

    def member_forces(self, variants: Variants, motion: Motion, numbers: int) -> Iterator[MemberForces]:
        """The states in runs of bounded memory, given the `numbers` that one element needs for one."""
        if self._by_case and self.states.count:
            yield from self._of_whole_cases(variants, motion)
            return
        size = max(1, 4_000_000 // max(1, numbers * self.problem.count("element") * len(variants.block.flat)))
        loading = None if motion.weights is None else variants.loading
        if loading is not None and self.analysis == "static" and _most_loads_on_an_element(loading) > CROWDED:
            size = min(size, CROWDED)  # each state of a run is sampled between the loads of them all
        rounding = 0.0
        for start in range(0, max(1, self.states.count), size):
            forces = variants.system.member_forces(loading, motion.of_states(slice(start, start + size)))
            yield forces
            if motion.weights is not None and motion.acceleration is not None:  # a harmonic or a transient result
                rounding = max(rounding, forces.rounding())
        report_rounding(rounding / 10, "The forces in the stiffest elements")

    def _of_whole_cases(self, variants: Variants, motion: Motion) -> Iterator[MemberForces]:
        flags = {}
        for name, dim in (("active", "element"), ("spring_active", "spring")):
            if name in self.result.data_vars and self.result[name].sizes.get(dim) == self.problem.count(dim):
                flags[dim] = self.states.get(name, variants.block, (dim,))[0] > 0
        return forces_of_whole_cases(variants.system, variants.loading, motion, flags, self._second_order)

    def label(self, arrays: dict[str, NumberArray], dims: dict[str, tuple[str, ...]], **coords: object) -> xr.Dataset:
        states = self.states
        labelled = {name: ((*states.dims, *dims[name]), states.unflattened(values)) for name, values in arrays.items()}
        found = self.problem.label(labelled, None, self.mass, states.coords() | coords)
        return found if self.missing is None else found.where(~self.missing)


def _most_loads_on_an_element(loading: Loading) -> int:
    return int(np.bincount(np.concatenate([loading.lines.element, loading.points.element])).max(initial=0))


def joined(runs: list[dict[str, NumberArray]]) -> dict[str, NumberArray]:
    """Runs of states, as one."""
    count = max(len(values) for run in runs for values in run.values())
    return {
        name: np.concatenate([np.broadcast_to(run[name], (count, *run[name].shape[1:])) for run in runs], axis=1)
        for name in runs[0]
    }
