"""Models from tables in Python, from files, and from the bundled examples."""

from __future__ import annotations  # so that help() shows the names of the types

import inspect
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path
from typing import Any

import xarray as xr

from structx.boundary.argument_types import ParameterValue, TableRows
from structx.errors import ModelError, suggest
from structx.io.files import INPUTS, PathLike, as_path, decode, read_bytes
from structx.io.grid import read_csv
from structx.io.meshes import read_mesh
from structx.io.netcdf import SUFFIXES, load
from structx.io.workbook import read_workbook
from structx.schema.registry import TABLES, describe_tables
from structx.tables.build import ModelTables


@dataclass(frozen=True)
class ModelFile:
    """A model as written, and the files that it was read from."""

    description: ModelTables
    inputs: tuple[Path, ...] = ()

    def build(self, parameters: Mapping[str, Any] | None = None) -> xr.Dataset:
        model = self.description.build(parameters)
        if self.inputs:
            model.encoding[INPUTS] = [str(path.resolve()) for path in self.inputs]
        return model


def _document(entries: Mapping[str, Any], source: str, folder: Path | None, own: tuple[Path, ...] = ()) -> ModelFile:
    """Read the files that the entries name, relative to `folder`. Without one, none may be named."""
    resolved, inputs = dict(entries), list(own)
    for key, value in entries.items():
        name = key.strip().lower()
        if (name in TABLES or name == "mesh") and isinstance(value, str | Path):
            if folder is None:
                raise ModelError(
                    f"{source}{name}: a model that is uploaded or typed here cannot name files. Write the table out."
                )
            written = as_path(value)
            path = folder / (written if (folder / written).exists() else str(written).replace("\\", "/"))
            inputs.append(path)
            if name == "mesh":
                resolved[key] = read_mesh(path)
            elif path.suffix.lower() in (".xlsx", ".xlsm", ".xls", ".ods"):
                raise ModelError(f"{source}{name}: a table's file is CSV, and not a workbook. Save its sheet as CSV.")
            else:
                resolved[key] = read_csv(name, decode(read_bytes(path), path.name), path.name)
    return ModelFile(ModelTables.of(resolved, source), tuple(inputs))


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ModelError(f"{name}: it is not valid TOML: {error}.") from None


def from_text(text: str, name: str, folder: Path | None = None, own: tuple[Path, ...] = ()) -> ModelFile:
    return _document(parse_toml(text, name), f"{name}, ", folder, own)


def from_bytes(data: bytes, name: str, folder: Path | None = None, own: tuple[Path, ...] = ()) -> ModelFile:
    suffix = Path(name).suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        return _document(read_workbook(data, name), f"{name}, ", folder, own)
    if suffix in (".csv", ".msh", ".med", ".mail", ".xls", ".ods"):
        how = "Save it as .xlsx." if suffix in (".xls", ".ods") else "Name it in a TOML model."
        raise ModelError(f"{name}: a model is a .toml file or an .xlsx workbook. {how}")
    return from_text(decode(data, name), name, folder, own)


def from_file(path: Path) -> ModelFile:
    return from_bytes(read_bytes(path), path.name, path.parent, (path,))


def build_model(
    *,
    title: str = "",
    plane: bool = False,
    units: Mapping[str, str] | None = None,
    parameters: Mapping[str, ParameterValue] | None = None,
    **tables: TableRows,
) -> xr.Dataset:
    """A model from tables.

    Any number may be an expression of the parameters, or a DataArray, which sweeps it.

    Parameters
    ----------
    title : str, optional
        For plots and results.
    plane : bool, default False
        Whether the model lies in XY, with the dofs ux, uy and rz.
    units : dict, optional
        The names of `length` and `force`, by default m and N. A bare number is in them, and one with a unit,
        such as "5 kN/m", is converted to them.
    parameters : dict, optional
        By name: a number, an expression, values to sweep, or a dict with `value` and any of `min`, `max`, `step`,
        `units` and `description`; or with `options`, the sections or grades among which it chooses.
    **tables : list of dict, DataFrame or path
        Each of the tables under Notes, by its name. `mesh` may name a .msh, .med or .mail file.

    Returns
    -------
    Dataset
        The model.

    Notes
    -----
    These are the tables and their columns. A * marks one that is required. A number that is left out is 0, and a load's
    case is "load". In the units, L is the length, F the force and M the mass.
    {tables}

    Examples
    --------
    >>> import structx as sx
    >>> cantilever = sx.build_model(
    ...     plane=True,
    ...     parameters={"L": 2.0},
    ...     materials=[{"name": "steel", "E": 200e9}],
    ...     sections=[{"name": "beam", "A": 1e-3, "Iz": 1e-6}],
    ...     nodes=[{"name": "A"}, {"name": "B", "x": "L"}],
    ...     elements=[{"start": "A", "end": "B", "material": "steel", "section": "beam"}],
    ...     supports=[{"node": "A", "fix": "all"}],
    ...     loads=[{"node": "B", "fy": -750}],
    ... )
    >>> sx.static(cantilever).displacement.sel(node="B", dof="uy").round(9).item()  # F L^3 / 3 E I
    -0.01
    """
    return _document(
        {"title": title, "plane": plane, "units": units, "parameters": parameters, **tables}, "", Path()
    ).build()


if build_model.__doc__:  # which python -OO drops
    build_model.__doc__ = inspect.cleandoc(build_model.__doc__).replace("{tables}", describe_tables())


def read_model(path: PathLike, parameters: Mapping[str, ParameterValue] | None = None) -> xr.Dataset:
    """A model from a file. `help(build_model)` lists its tables and columns.

    Parameters
    ----------
    path : str or Path
        A TOML file, an .xlsx workbook, or a netCDF file that holds a model.
    parameters : dict, optional
        Values that replace those of the model's parameters. A list or a DataArray makes a sweep.

    Returns
    -------
    Dataset
        The model.

    Examples
    --------
    >>> import structx as sx
    >>> from pathlib import Path
    >>> _ = Path("spring.toml").write_text('''
    ... plane = true
    ... nodes = [{ name = "P" }]
    ... supports = [{ node = "P", fix = "uy" }]
    ... springs = [{ start = "P", dof = "ux", stiffness = "k" }]
    ... loads = [{ node = "P", fx = 10 }]
    ... parameters = { k = 100 }
    ... ''')
    >>> model = sx.read_model("spring.toml", parameters={"k": [5, 20]})
    >>> sx.static(model).displacement.sel(case="load", node="P", dof="ux").values
    array([2. , 0.5])
    """
    file = as_path(path)
    if file.suffix.lower() not in SUFFIXES:
        return from_file(file).build(parameters)
    if parameters:
        raise ModelError(f"{file.name}: a netCDF model has no parameters left to set. Read its TOML file or workbook.")
    model = load(file)
    if not isinstance(model, xr.Dataset) or "fixed" not in model:
        raise ModelError(
            f"{file.name}: it holds {'a result' if isinstance(model, xr.Dataset) else 'an assembly'}, not a model. "
            "Use load."
        )
    return model


def example_names() -> list[str]:
    files = (resources.files("structx") / "examples").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def is_example(name: str) -> bool:
    """Whether a name that may be a file's or an example's is an example's."""
    if name in example_names():
        return not Path(name).is_file()
    if not as_path(name).suffix and not as_path(name).exists():
        raise ModelError(f'There is no file or example named "{name}".{suggest(name, example_names())}')
    return False


def example_text(name: str) -> str:
    if name not in (names := example_names()):
        raise ModelError(f'There is no example named "{name}".{suggest(name, names)}')
    return (resources.files("structx") / "examples" / f"{name}.toml").read_text(encoding="utf-8")


def example(name: str, parameters: Mapping[str, ParameterValue] | None = None) -> xr.Dataset:
    """A bundled model.

    Parameters
    ----------
    name : str
        One of those that the command `structx examples` lists, such as "jib_crane" or "building_frame".
    parameters : dict, optional
        Values that replace those of the model's parameters. A list or a DataArray makes a sweep.

    Returns
    -------
    Dataset
        The model.

    Examples
    --------
    >>> import structx as sx
    >>> sx.example("jib_crane", {"L": 3.0}).x.values
    array([0., 0., 0., 3.])
    """
    return from_text(example_text(name), name).build(parameters)
