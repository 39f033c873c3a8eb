"""Running a kernel over the variants of a model or an assembly, and labelling what it gives."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from structx._limits import require_memory
from structx.arrays import AnyArray, IndexArray, Mask, RealArray, label_array
from structx.boundary.assembly_reader import AssemblyReader
from structx.boundary.datasets import ModelOrAssembly, dataset
from structx.boundary.each_part import readers_of
from structx.boundary.labels import as_label
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.read_loading import read_loading
from structx.boundary.read_parts import read_coupled
from structx.boundary.read_preload import factors_of_case, preload_name, preloaded
from structx.boundary.sweep import Block, Sweep
from structx.boundary.vehicles import cases_with_vehicles, without_vehicles
from structx.errors import ModelError, suggest, warn
from structx.linalg.threads import one_thread
from structx.mechanics.frame import Frame
from structx.mechanics.loading import Loading
from structx.mechanics.stability.slack import report_acting_both_ways
from structx.mechanics.system import DENSE_UP_TO, System
from structx.schema.registry import VARIABLES
from structx.schema.results import RESULTS

MASS_MODELS = ("consistent", "lumped")
BLOCK = 2_400_000  # numbers in the working arrays of one block of variants
FEW_LOADINGS = 4  # of each large structure, up to which a stack is quicker than sharing its factorisation
FEWER_MODES = "Some variants have fewer modes than others. The modes that they lack are NaN."
CHUNK_IT = "Sweep fewer values, or chunk the model along its sweep and save the lazy result."


class Problem:
    """A model or an assembly, ready to be solved: its arrays for each block of variants, and the labels of results."""

    def __init__(self, model: object) -> None:
        self.reader = reader = AssemblyReader(model) if isinstance(model, xr.DataTree) else ModelReader(model)
        self.sweep, self.structure_dims, self.labels = reader.sweep, reader.structure_dims, reader.labels
        self.units, self.title = reader.units, reader.title
        self.stackable = isinstance(reader, ModelReader)
        """Whether variants of its structure can be solved together."""
        self._preload: str | None = None

    def one_variant_at_a_time(self) -> None:
        """For what depends on the loads as much as on the structure."""
        self.structure_dims, self.stackable = set(self.sweep.sizes), False

    def use_preload(self, case: object) -> None:
        """Make each system one that vibrates about this case, if it is not None."""
        if case is not None:
            self._preload = preload_name(self.reader, case)
            self.one_variant_at_a_time()

    def shares_with_preload(self, variants: "Variants") -> Mask:
        """(case,): those with a load case of the preload's. They are static loads, whose vibration nobody means."""
        assert self._preload is not None
        in_preload = factors_of_case(self.reader, variants.block, self._preload) != 0
        return np.asarray(variants.loading.weights[0][:, in_preload].any(axis=-1))

    @cached_property
    def has_one_way_members(self) -> bool:
        """In any variant."""
        own = [(part, name) for part in readers_of(self.reader) for name in ("element_acts", "spring_acts")]
        return any(part.has(name) and (part.data[name].values != "both").any() for part, name in own)

    def report_linear(self, advice: str = "") -> None:
        """For a function that cannot let members go slack."""
        if self._preload is None and self.has_one_way_members:
            report_acting_both_ways(self.frame(self.sweep.first), advice)

    def frame(self, block: Block) -> Frame:
        return read_frame(self.reader, block)

    def loading(self, block: Block, frame: Frame) -> Loading:
        return read_loading(self.reader, block, frame)

    def system(self, block: Block, lumped: bool, dashpots: bool) -> System:
        if isinstance(self.reader, AssemblyReader):
            return read_coupled(self.reader, block, dashpots)
        system = System(self.frame(block), lumped, dashpots)
        return system if self._preload is None else preloaded(self.reader, block, system, self._preload)

    def mass_model(self, mass: str | None) -> str:
        """The one that `mass` asks for. An assembly's was chosen when its parts were reduced."""
        if isinstance(self.reader, AssemblyReader):
            models = set(self.reader.mass_models)
            own = models.pop() if len(models) == 1 else "mixed"
            if mass is not None and str(mass).lower() != own:
                raise ModelError(
                    f'mass: the parts were reduced with {own} mass, not "{mass}". Choose it when you reduce them.'
                )
            return own
        name = "consistent" if mass is None else str(mass).lower()
        if name not in MASS_MODELS:
            raise ModelError(f'mass: there is no mass model "{mass}".{suggest(mass, MASS_MODELS)}')
        return name

    def refuse_sweeps_named(self, dims: tuple[str, ...]) -> None:
        """For an analysis whose result has these dimensions."""
        for dim in {*dims} & {*self.sweep.sizes, *self.sweep.coords}:
            raise ModelError(f'This result has a dimension "{dim}", as the sweep has. Rename the swept parameter.')

    def count(self, dim: str) -> int:
        return len(self.labels[dim])

    @property
    def size(self) -> int:
        return self.count("node") * self.count("dof")

    def run(
        self,
        kernel: Callable[["Variants"], Mapping[str, AnyArray]],
        mass: str,
        numbers: float,
        *,
        stack: bool = True,
        stack_sparse: bool = False,
        dashpots: bool = False,
        work: float = 0,
        way_out: str = CHUNK_IT,
        fill: float = np.nan,
    ) -> dict[str, AnyArray]:
        """Gather a kernel's (variant, ...) arrays over the sweep.

        `numbers` counts the floats in one variant's result, and `work` those of its largest working array.
        With `stack`, the kernel takes several variants of a small structure at once; with `stack_sparse`, of any.
        `fill` pads the variants whose arrays are shorter than others.
        """
        require_memory(8.0 * numbers * self.sweep.count, "The result", way_out)
        structures = math.prod(self.sweep.sizes[dim] for dim in self.structure_dims)
        # A stack factors each variant anew, also where only the loads differ.
        stack_sparse = stack_sparse and structures > 1 and self.sweep.count <= FEW_LOADINGS * structures
        stack = stack and self.stackable and (stack_sparse or self.size <= DENSE_UP_TO)
        of_matrices = self.size * min(self.size, DENSE_UP_TO) + 4 * self.count("element") * self.count("dof") ** 2
        each = max(numbers, work) + of_matrices * stack
        gathered = _Gathered(self.sweep, fill)
        latest: dict[tuple[bytes, ...], System] = {}

        def visit(block: Block) -> None:
            # Variants that differ only in their loads share one system, and so one factorisation.
            runs = [block.positions[dim] for dim in sorted(self.structure_dims)]
            alike = all((run == run[0]).all() for run in runs)
            key = tuple((run[:1] if alike else run).tobytes() for run in runs)
            if key not in latest:
                latest.clear()
                latest[key] = self.system(block, mass == "lumped", dashpots)
            gathered.add(block, kernel(Variants(self, block, latest[key])))

        with one_thread():
            self.sweep.walk(visit, max(1, int(BLOCK // max(each, 1))), self.structure_dims, apart=not stack)
        return gathered.arrays()

    def label(
        self,
        arrays: Mapping[str, tuple[tuple[str, ...], AnyArray]],
        analysis: str | None,
        mass: str | None,
        coords: Mapping[str, Any] | None = None,
        nodes: IndexArray | None = None,
        options: Mapping[str, str | None] | None = None,
    ) -> xr.Dataset:
        """A result, from each variable's own dimensions and its values over the sweep and those.

        `options` are its `RESULT_OPTIONS`.
        """
        sweep = tuple(self.sweep.sizes)
        for name in arrays.keys() & {*sweep, *self.sweep.coords}:
            raise ModelError(f'This result has a variable "{name}", as the sweep has. Rename the swept parameter.')
        variables = {
            name: ((*sweep, *dims), values, self.units.attrs(RESULTS[name])) for name, (dims, values) in arrays.items()
        }
        used = {dim for dims, _ in arrays.values() for dim in dims}
        known: dict[str, Any] = {dim: np.arange(size) for dim, size in self.sweep.sizes.items()} | self.sweep.coords
        known |= {dim: self.labels[dim] for dim in ("case", "node", "element", "spring", "side", "axis") if dim in used}
        if "dof" in used:
            known |= self.units.dof_coords(self.labels["dof"].tolist())
        for dim in (dim for dim in ("node", "element", "spring") if dim in used):
            for name, variable in self.reader.own_coords(dim).items():
                variable.attrs = self.units.attrs(VARIABLES[name])
                known[name] = variable if nodes is None or dim != "node" else variable.isel(node=nodes)
        if nodes is not None:
            known["node"] = self.labels["node"][nodes]
        known |= coords or {}
        for name, value in ({"preload_case": self._preload} | dict(options or {})).items():
            if value is not None and name in {*sweep, *self.sweep.coords}:
                raise ModelError(
                    f'This result has a coordinate "{name}", as the sweep has. Rename the swept parameter.'
                )
            known |= {} if value is None else {name: ((), label_array(value))}
        known |= {
            name: ((), label_array(value)) for name, value in (("analysis", analysis), ("mass_model", mass)) if value
        }
        return dataset(variables, known, self.units.dataset_attrs(self.title))


@dataclass(frozen=True)
class Variants:
    """A block of variants, as a kernel sees it."""

    problem: Problem
    block: Block
    system: System

    @cached_property
    def loading(self) -> Loading:
        return self.problem.loading(self.block, self.system.frame)

    def on_nodes(self, values: RealArray) -> RealArray:
        """Split a last axis over the dofs of the structure into (node, dof)."""
        return values.reshape(*values.shape[:-1], self.problem.count("node"), self.problem.count("dof"))


class _Gathered:
    def __init__(self, sweep: Sweep, fill: float) -> None:
        self._sweep, self._fill, self._padded = sweep, fill, False
        self._arrays: dict[str, AnyArray] = {}

    def add(self, block: Block, arrays: Mapping[str, AnyArray]) -> None:
        for name, values in arrays.items():
            if self._sweep.count == 1:
                self._arrays[name] = np.require(values, requirements=["C", "W"])
                continue
            if name not in self._arrays:
                self._arrays[name] = np.empty((self._sweep.count, *values.shape[1:]), values.dtype)
            whole = self._arrays[name]
            if whole.shape[1:] != values.shape[1:]:
                self._padded, shape = True, np.maximum(whole.shape[1:], values.shape[1:])
                whole, values = (_padded(array, shape, self._fill) for array in (whole, values))
                self._arrays[name] = whole
            whole[block.flat] = values

    def arrays(self) -> dict[str, AnyArray]:
        if self._padded and np.isnan(self._fill):
            warn(FEWER_MODES)
        return {name: a.reshape((*self._sweep.sizes.values(), *a.shape[1:])) for name, a in self._arrays.items()}


def _padded(array: RealArray, shape: IndexArray, fill: float) -> RealArray:
    more = [(0, 0), *((0, int(extra)) for extra in shape - array.shape[1:])]
    return np.pad(array, more, constant_values=fill) if any(extra for _, extra in more) else array


def plain_problem(model: ModelOrAssembly, name: str) -> Problem:
    if isinstance(model, xr.DataTree):
        raise ModelError(f"{name} takes a model, not an assembly. Each part holds its own reduced matrices.")
    return Problem(for_unloaded(model))


def for_unloaded(model: ModelOrAssembly, preload: object = None) -> ModelOrAssembly:
    """For the analyses that no vehicle acts in: without those and their `position`, unless the preload has one."""
    return model if as_label(preload) in cases_with_vehicles(model) else without_vehicles(model)


def dynamic_problem(problem: Problem, preload: object) -> Problem:
    """With the argument `preload` of the dynamic analyses."""
    problem.use_preload(preload)
    is_model = isinstance(problem.reader, ModelReader)
    problem.report_linear("Name a case as preload, to leave out those that it makes slack." * is_model)
    return problem
