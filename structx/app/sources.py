"""Whatever the explorer is given, as sliders and a way to build the model from their values."""

import inspect
import os
import tempfile
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx._limits import Limits, limited, limits
from structx.app.controls import Value, Values, as_control, with_units
from structx.boundary.datasets import ModelOrAssembly, select_variants, without_results
from structx.boundary.labels import is_number
from structx.boundary.problem import Problem
from structx.boundary.vehicles import parked
from structx.errors import ModelError, listing
from structx.io.files import decode, require_size
from structx.io.models import ModelFile, example_names, example_text, from_bytes, from_file, from_text, is_example
from structx.io.netcdf import SUFFIXES, load, read_netcdf
from structx.io.tabular import number
from structx.io.toml_editing import with_values
from structx.io.toml_writer import as_written, dumps
from structx.schema.registry import VARIABLES
from structx.schema.units import Units
from structx.tables.parameters import Parameter, declare
from structx.tables.tabulate import tabulate

VISITORS = Limits(
    file_bytes=10_000_000,
    unpacked_bytes=50_000_000,
    rows=50_000,
    divisions=1_000,
    elements=20_000,
    memory_bytes=1_000_000_000,
)
"""For what a visitor uploads or types."""


def _at_both_ends(*names: str) -> tuple[str, ...]:
    """With their twins at the end of a taper."""
    return (*names, *(f"{name}_end" for name in names))


_LOADS = tuple(name for name, variable in VARIABLES.items() if variable.intensity)
_SCALED: dict[str, dict[str, tuple[str, ...]]] = {
    "material_name": {"E": ("young_modulus", "shear_modulus"), "density": ("density",)},
    "section_name": {
        "area": _at_both_ends("area", "shear_area_y", "shear_area_z"),
        "inertia": _at_both_ends("inertia_y", "inertia_z", "torsion_constant"),
    },
}
MOST_GROUPS = 6


@dataclass(frozen=True)
class ModelSource:
    name: str
    parameters: dict[str, Parameter]
    make: Callable[[Values], ModelOrAssembly]
    document: ModelFile | None = None
    """Where the sliders are its own parameters."""
    text: str | None = None
    trusted: bool = True
    inputs: tuple[Path, ...] = ()
    """The files that it was read from."""
    is_nothing: bool = False
    """Whether it stands in for a model that has never been built."""

    @property
    def defaults(self) -> Values:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @property
    def is_example(self) -> bool:
        return self.name in example_names()

    def guarded(self) -> AbstractContextManager[None]:
        return nullcontext() if self.trusted else limited(VISITORS)

    def editable_text(self, values: Values) -> str:
        """As it was typed. Only sliders that are its own parameters show in it."""
        return self.toml(values if self.document is not None else self.defaults)

    def toml(self, values: Values) -> str:
        """The model at these values. Where it can be, the text as it was typed, comments and all."""
        changed = {name: value for name, value in values.items() if value != self.defaults[name]}
        changed = with_units(changed, self.parameters)
        if self.text is not None and not changed:
            return self.text
        if self.text and self.document:
            return with_values(self.text, changed)
        if self.document is not None and self.document.description.mesh is None:
            return dumps(as_written(self.document.description, changed))
        if isinstance(model := self.make(values), xr.DataTree):
            raise ModelError("An assembly of reduced parts has no TOML form.")
        return dumps(tabulate(model))


def _controls(declared: Mapping[str, Parameter]) -> dict[str, Parameter]:
    return {name: control for name, parameter in declared.items() if (control := as_control(parameter))}


def of_document(name: str, document: ModelFile, text: str | None) -> ModelSource:
    own = _controls(document.description.parameters)
    text = text if len(document.inputs) < 2 else None  # the files that it names cannot be named in the page
    if not own:
        return replace(of_model(name, document.build()), text=text, inputs=document.inputs)
    # A parameter that gives a number of divisions can only be whole.
    divisions = " ".join(map(str, document.description.tables["elements"].cells.get("divisions", [])))
    words = "".join(c if c.isalnum() or c == "_" else " " for c in divisions).split()
    for key in (key for key in own if key in words and not own[key].declared_in):
        own[key] = replace(own[key], min=max(1, round(own[key].min or 1)), step=own[key].step or 1)
    return ModelSource(
        name, own, lambda values: document.build(with_units(values, own)), document, text, inputs=document.inputs
    )


def _along_sweep(labels: xr.Variable | None, size: int) -> Parameter:
    """A drop-down for names, and else a slider for the position."""
    if (
        labels is not None
        and all(isinstance(label, str) for label in labels.values)
        and len(set(labels.values)) == size
    ):
        return Parameter(str(labels.values[0]), options=labels.values.tolist())
    among = "in the sweep" if labels is None else f"among {listing(map(number, labels.values), 5)}"
    return Parameter(0.0, 0, max(size - 1, 1), 1, description=f"position {among}")


def of_model(name: str, data: ModelOrAssembly) -> ModelSource:
    """Sliders for its sweeps, and factors on its materials, its sections and its loads."""
    if isinstance(data, xr.Dataset):
        data = xr.DataTree.from_dict({"part": data}) if "basis" in data.variables else without_results(data)
    problem = Problem(data)
    if max(problem.count("element"), problem.count("node")) > limits().elements:
        raise ModelError(f"{name}: it has more than {limits().elements:,} nodes or elements, which is the limit.")
    sizes = Problem(parked(data)).sweep.sizes  # a vehicle's positions are no slider
    parameters = {dim: _along_sweep(problem.sweep.coords.get(dim), size) for dim, size in sizes.items()}
    scalings: dict[str, tuple[tuple[str, ...], Any]] = {}
    if isinstance(data, xr.Dataset):
        for coord, properties in _SCALED.items():
            names = (
                data[coord].values
                if coord in data.coords and data[coord].dims == ("element",)
                else np.full(problem.count("element"), "all")
            )
            names = (
                names if len(set(names)) <= MOST_GROUPS else np.full(len(names), f"all {coord.removesuffix('_name')}s")
            )
            for group in pd.unique(names):
                mask = xr.Variable("element", names == group)
                for what, variables in properties.items():
                    if any(v in data and (data.variables[v] * mask).values.any() for v in variables):
                        scalings[f"{what} of {group}"] = variables, mask
        if "spring_stiffness" in data:
            scalings["stiffness of springs"] = ("spring_stiffness",), True
        parameters |= dict.fromkeys(scalings, Parameter(1.0, 0.1, 3.0, 0.05, "×"))
        scalings["load level"], parameters["load level"] = (_LOADS, True), Parameter(1.0, 0.0, 3.0, 0.05, "×")

    def position(dim: str, value: Value) -> int:
        return int(
            parameters[dim].options.index(value) if isinstance(value, str) else np.clip(value, 0, sizes[dim] - 1)
        )

    def make(values: Values) -> ModelOrAssembly:
        model = select_variants(data, {dim: position(dim, values[dim]) for dim in sizes}, sizes)
        for key, (variables, mask) in scalings.items():
            if values[key] != 1 and isinstance(model, xr.Dataset):
                factor = 1 + (float(values[key]) - 1) * mask
                model = model.assign(
                    {v: (model[v] * factor).assign_attrs(model[v].attrs) for v in variables if v in model}
                )
        return model

    return ModelSource(name, parameters, make)


def of_function(function: Callable[..., ModelOrAssembly]) -> ModelSource:
    """Its arguments' defaults are the parameters: numbers, or dicts as a model's parameters are."""
    arguments = inspect.signature(function).parameters.values()
    name = getattr(function, "__name__", "model").strip("<>")
    given = {a.name: a.default for a in arguments if is_number(a.default) or isinstance(a.default, Mapping)}
    bare = [a.name for a in arguments if a.default is a.empty and a.kind not in (a.VAR_POSITIONAL, a.VAR_KEYWORD)]
    if bare == ["parameters"] and not given:
        return of_model(name, function({}))
    if bare:
        raise ModelError(f'{name}: give its argument "{bare[0]}" a default, for its slider to start from.')
    if not given:
        return of_model(name, function())
    whole = {key for key, default in given.items() if isinstance(default, int)}
    parameters = _controls(declare(given, Units()))
    for key in (key for key in given if key not in parameters):
        raise ModelError(f'{name}: the value of its argument "{key}" must be a number, or one of its options.')
    for key in whole:
        own = parameters[key]
        parameters[key] = replace(own, min=np.ceil(own.min or 0), step=1)

    def make(values: Values) -> ModelOrAssembly:
        return function(**with_units(values, parameters) | {key: round(float(values[key])) for key in whole})

    return ModelSource(name, parameters, make)


def of_nothing(name: str, error: Exception) -> ModelSource:
    def make(_: Values) -> ModelOrAssembly:
        raise error

    return ModelSource(name, {}, make, is_nothing=True)


def of_example(name: str) -> ModelSource:
    text = example_text(name)
    return of_document(name, from_text(text, name), text)


def of_anything(source: object) -> ModelSource:
    """What the owner of the process gives."""
    if isinstance(source, xr.Dataset | xr.DataTree):
        return of_model("your model", source)
    if callable(source):
        return of_function(source)
    if not isinstance(source, str | os.PathLike):
        raise ModelError(
            f"explore takes a file, an example's name, a Dataset or a function, not a {type(source).__name__}."
        )
    if is_example(os.fspath(source)):
        return of_example(os.fspath(source))
    path = Path(source)
    name = path.name if path.name not in example_names() else f"./{path.name}"
    if path.suffix.lower() in SUFFIXES:
        return of_model(name, load(path))
    document = from_file(path)
    return of_document(
        name, document, None if path.suffix.lower().startswith(".xls") else decode(path.read_bytes(), name)
    )


def upload_name(filename: str) -> str:
    name = filename.replace("\\", "/").rpartition("/")[2][-80:]
    return f"{name} " if name in example_names() else name


def of_upload(name: str, data: bytes, is_typed: bool = False) -> ModelSource:
    """A visitor's file or text: within the limits, and naming no other file."""
    suffix = "" if is_typed else Path(name).suffix.lower()
    with limited(VISITORS):
        require_size(name, len(data))
        if suffix in SUFFIXES:
            with tempfile.TemporaryDirectory() as folder:
                (path := Path(folder) / "upload.nc").write_bytes(data)
                source = of_model(name, read_netcdf(path, name))
        else:
            text = None if suffix.startswith(".xls") else decode(data, name)
            source = of_document(name, from_text(text or "", name) if is_typed else from_bytes(data, name), text)
    return replace(source, trusted=False)
