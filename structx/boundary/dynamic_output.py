"""The variables that harmonic and transient results share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from structx._progress import progress
from structx.arrays import NumberArray, RealArray, label_array
from structx.boundary.arguments import node_positions
from structx.boundary.problem import Problem, Variants
from structx.mechanics.loading import on_translations
from structx.mechanics.response_run import ResponseRun
from structx.mechanics.stability.preload import PreloadedSystem

NAMES = ("displacement", "velocity", "acceleration", "absolute_acceleration", "reaction")


class DynamicOutput:
    """Which nodes a dynamic result holds, along its frequencies or times."""

    def __init__(self, problem: Problem, nodes: Any, dim: str, points: RealArray) -> None:
        self.problem, self.dim, self.points = problem, dim, points
        self._dtype = complex if dim == "frequency" else float
        self.nodes = None if nodes is None else node_positions(problem, nodes)
        self.shape = (
            problem.count("case"),
            len(points),
            problem.count("node") if self.nodes is None else len(self.nodes),
            problem.count("dof"),
        )
        has_links = problem.reader.size("link") or problem.reader.size("equation_term")
        each = (len(NAMES) + bool(has_links)) * self.shape[2] * self.shape[3] + problem.count("spring")
        self.numbers = float(each) * self.shape[0] * self.shape[1] * np.dtype(self._dtype).itemsize / 8
        self.way_out = f"Limit the output with nodes=, use fewer values of {dim}, or chunk the model along its sweep."

    def gather(self, variants: Variants, runs: Iterator[ResponseRun]) -> dict[str, NumberArray]:
        """Each variable as (variant, case, point, node, dof), or along the springs."""
        frame = variants.system.frame
        rows = slice(None) if self.nodes is None else frame.dof_numbers(self.nodes)
        arrays = {name: np.empty((len(variants.block.flat), *self.shape), self._dtype) for name in NAMES}

        def on_nodes(values: NumberArray, run: ResponseRun) -> NumberArray:
            by_case = run.by_case(values[:, rows])
            return by_case.reshape(*by_case.shape[:3], *self.shape[2:])

        switches = variants.system.switches if isinstance(variants.system, PreloadedSystem) else None
        approach: RealArray = np.zeros(())
        with progress("times" if self.dim == "time" else "frequencies", len(self.points)) as advance:
            for run in runs:
                for name, values in (
                    {"displacement": run.displacement, "velocity": run.velocity} | run.restraints
                ).items():
                    own = run.by_case(values) if name == "spring_force" else on_nodes(values, run)
                    if name not in arrays:
                        arrays[name] = np.empty(
                            (len(variants.block.flat), *self.shape[:2], *own.shape[3:]), self._dtype
                        )
                    arrays[name][:, :, run.points] = own
                relative = on_nodes(run.acceleration, run)
                of_ground = on_translations(run.ground, frame.dofs)[:, :, :, None]
                arrays["acceleration"][:, :, run.points] = relative
                arrays["absolute_acceleration"][:, :, run.points] = relative + of_ground
                if switches is not None:
                    own = run.by_case(switches.approach(run.displacement[0])[None])[0]
                    approach = np.maximum(approach, (abs(own) if self.dim == "frequency" else own).max(axis=1))
                advance(run.displacement.shape[2])
        if switches is not None and approach.ndim:
            vibrating = ~self.problem.shares_with_preload(variants)
            switches.report(approach[vibrating], self.problem.labels["case"][vibrating])
        return arrays

    def label(
        self,
        arrays: dict[str, NumberArray],
        analysis: str,
        mass: str,
        ratios: RealArray | None,
        options: dict[str, str | None] | None = None,
    ) -> xr.Dataset:
        own = {name: ("spring",) if name == "spring_force" else ("node", "dof") for name in arrays}
        labelled = {name: (("case", self.dim, *own[name]), values) for name, values in arrays.items()}
        coords = dynamic_coords(self.dim, self.points, ratios)
        return self.problem.label(labelled, analysis, mass, coords, self.nodes, options)


def dynamic_coords(dim: str, points: RealArray, ratios: RealArray | None) -> dict[str, Any]:
    """The times or frequencies of a result, and whether damping `ratios` replaced the model's own."""
    return {
        dim: (dim, points, {"long_name": dim, "units": "s" if dim == "time" else "Hz"}),
        "damping_model": ((), label_array("model" if ratios is None else "ratio")),
    }
