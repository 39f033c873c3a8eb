"""Results as CSV and workbook tables, as VTK files for ParaView, and as UFF files for test software."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.labels import positions_among, strings
from structx.boundary.matching import match_result
from structx.boundary.problem import Problem
from structx.boundary.results import ResultReader
from structx.errors import ModelError, listing
from structx.io.files import INPUTS, PathLike, as_path, refuse_overwriting, replacing
from structx.io.sheets import LAST_ROW, sheet_names, write_sheets
from structx.io.tabular import keys, real_parts, units_by_value, wide
from structx.io.uff.sets import SUFFIXES as UFF
from structx.io.uff.writing import write_uff
from structx.schema.registry import VARIABLES

TABLES = (".csv", ".xlsx")
SUFFIXES = (*TABLES, ".vtu", *UFF)
MOST_FIELDS = 2_000


def export(model: ModelOrAssembly, result: xr.Dataset, path: PathLike) -> None:
    """Write a result for other programs.

    Parameters
    ----------
    model : Dataset or DataTree
        A model, or an assembly of parts.
    result : Dataset
        Any result of that model, or a selection of it.
    path : str or Path
        Its suffix gives the format: ".csv" for one long table, ".xlsx" for a sheet for each variable, ".vtu" for
        ParaView, or ".uff" (".unv") for modes and FRFs.

    Examples
    --------
    >>> import structx as sx
    >>> import pandas as pd
    >>> crane = sx.example("jib_crane")
    >>> sx.export(crane, sx.static(crane)[["reaction"]], "reactions.csv")
    >>> pd.read_csv("reactions.csv").columns.tolist()
    ['quantity', 'case', 'node', 'dof', 'value', 'units']
    """
    file = as_path(path)
    suffix = file.suffix.lower()
    if suffix not in SUFFIXES:
        raise ModelError(f"{file.name}: an export ends in {listing(SUFFIXES, joint='or')}. For netCDF, use save.")
    _, problem, result = match_result(model, result)
    refuse_overwriting(file, model.encoding.get(INPUTS, ()))
    result = result.drop_vars([name for name in result.data_vars if name in VARIABLES])
    if not result.data_vars:
        raise ModelError("export: the result holds nothing but the model.")
    for dim in {"node", "element", "case"} & set(result.coords):
        positions_among(problem.labels[str(dim)], strings(result[dim].values), str(dim))
    if suffix in TABLES:
        write_tables(result, file)
    elif suffix in UFF:
        write_uff(problem, result, file)
    else:
        _vtu(problem, result, file)


def write_tables(result: xr.Dataset, file: Path) -> None:
    """As one of `TABLES`, which need no model."""
    if file.suffix.lower() == ".csv":
        _csv(result, file)
    elif "nodes" in sheet_names(file):
        raise ModelError(f"{file}: it holds a model, so it is not overwritten. Choose another name.")
    else:
        write_sheets({str(name): _sheet(array) for name, array in result.data_vars.items()}, file)


def as_plain_text(cell: Any) -> Any:
    """A spreadsheet would take these for formulas."""
    risky = (
        isinstance(cell, str)
        and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        and not re.fullmatch(r"[-+]?[0-9.]+", cell)
    )
    return f"'{cell}" if risky else cell


def _csv(result: xr.Dataset, path: Path) -> None:
    tables, is_complex = [], any(array.dtype.kind == "c" for array in result.data_vars.values())
    for name, array in result.data_vars.items():
        table, values = keys(array).astype(object), array.values.ravel()
        table.insert(0, "quantity", name)
        own = {"real": values.real, "imaginary": values.imag} if is_complex else {"value": values}
        tables.append(table.assign(**own, units=units_by_value(array)))
    whole = pd.concat(tables, ignore_index=True)
    last = [name for name in ("value", "real", "imaginary", "units") if name in whole]
    whole = whole[[*(name for name in whole if name not in last), *last]]
    for name in whole.select_dtypes(exclude="number"):
        whole[name] = whole[name].map(as_plain_text)
    with replacing(path) as temporary:
        whole.to_csv(temporary, index=False, encoding="utf-8-sig")  # the mark makes Excel read accents rightly


def _sheet(array: xr.DataArray) -> tuple[list[str], Any]:
    rows = array.size // max(1, array.sizes.get("dof", array.sizes.get("axis", 1)))
    if rows >= LAST_ROW:
        raise ModelError(
            f"{array.name} would take {rows:,} rows, and a sheet holds {LAST_ROW:,}. Select less, or export to .csv."
        )
    table = wide(array)
    return [str(name) for name in table], table.itertuples(index=False)


def _vtu(problem: Problem, result: xr.Dataset, path: Path) -> None:
    import meshio

    if shaped := [
        str(d)
        for c in problem.reader.own_coords("node").values()
        for d in c.dims
        if d != "node" and problem.sweep.sizes[str(d)] > 1
    ]:
        raise ModelError(
            f'A .vtu file holds one geometry, but this one varies with "{shaped[0]}". Select one value of it.'
        )
    frame = problem.frame(problem.sweep.first)
    # They are lines too, without section forces.
    connectors = frame.springs.ends[~frame.springs.grounded]
    if frame.links is not None:
        connectors = np.concatenate([connectors, frame.links.ends[np.diff(frame.links.ends)[:, 0] != 0]])
    fields: dict[str, dict[str, RealArray]] = {"node": {}, "element": {}}
    for name, array in result.data_vars.items():
        if (
            (owner := next((dim for dim in fields if dim in array.dims), None)) is None
            or not array.size
            or array.dtype.kind in "OUT"
        ):
            continue
        own = (owner, *(dim for dim in ("dof", "axis") if dim in array.dims))
        array = array.isel({dim: ResultReader(problem, result, []).order(dim) for dim in own}).transpose(..., *own)
        states = keys(array.isel(dict.fromkeys(own, 0), drop=True))
        if len(states) + sum(map(len, fields.values())) > MOST_FIELDS:
            raise ModelError(
                f"The .vtu file would hold more than {MOST_FIELDS:,} fields. Select fewer cases, times or frequencies."
            )
        for index, values in enumerate(array.values.reshape(len(states), *array.shape[-len(own) :])):
            state = "".join(f" {key}={states[key][index]}" for key in states)
            vectors = {str(name): values}
            if "dof" in own:
                six = frame.on_six_dofs(values)
                turning = "moment" if "or rad" not in array.attrs.get("units", "or rad") else "rotation"
                vectors = {str(name): six[:, :3], f"{name}_{turning}": six[:, 3:]}
            for title, part in (item for key, vector in vectors.items() for item in real_parts(vector, key).items()):
                title = re.sub(r"[^ -~]|[<>&\"']", lambda match: f"&#{max(ord(match[0]), 32)};", title + state)
                rows = (0, len(connectors) if owner == "element" else 0)
                fields[owner][title] = np.pad(
                    part.astype(float), (rows, *[(0, 0)] * (part.ndim - 1)), constant_values=np.nan
                )
    lines = np.concatenate([frame.elements.ends, connectors])
    cells = [("line", lines)] if len(lines) else [("vertex", np.arange(len(frame.nodes))[:, None])]
    mesh = meshio.Mesh(
        frame.xyz[0],
        cells,
        fields["node"],
        {name: [values] for name, values in fields["element"].items() if len(lines)},
    )
    with replacing(path) as temporary:
        meshio.vtu.write(str(temporary), mesh)
