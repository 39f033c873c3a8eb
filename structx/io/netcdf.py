"""Models, results, parts and assemblies as netCDF files."""

import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from structx._limits import limits, require_memory
from structx._progress import progress
from structx.boundary.datasets import ModelOrAssembly, analysis_of, options_of, with_complex_numbers, without_multiindex
from structx.boundary.labels import strings
from structx.errors import ModelError, StructxError
from structx.io.files import INPUTS, PathLike, as_path, refuse_overwriting, replacing, require_file
from structx.io.hdf import refuse_links
from structx.schema.registry import MODEL_DIMS, VARIABLES, holds
from structx.schema.results import RESULTS

FORMAT = 4
VERSION = "structx_format"
SUFFIXES = (".nc", ".nc4", ".netcdf")
_LABELS = MODEL_DIMS | {name for name, variable in VARIABLES.items() if variable.is_label}


def save(data: ModelOrAssembly, path: PathLike) -> None:
    """Write a netCDF file. A lazy result is computed and written chunk by chunk.

    Parameters
    ----------
    data : Dataset or DataTree
        A model, a result, a part or an assembly.
    path : str or Path
        The file. An earlier one stays whole if the write fails.

    Examples
    --------
    >>> import structx as sx
    >>> result = sx.static(sx.example("jib_crane"))
    >>> sx.save(result, "result.nc")
    >>> sx.load("result.nc").identical(result)
    True
    """
    file = as_path(path)
    if not isinstance(data, xr.Dataset | xr.DataTree):
        raise ModelError(f"save takes a Dataset or a DataTree, and then the path, but got a {type(data).__name__}.")
    refuse_overwriting(file, data.encoding.get(INPUTS, ()))
    if file.suffix.lower() in (".toml", ".xlsx", ".csv", ".vtu", ".msh", ".med", ".mail"):
        raise ModelError(f"{file.name}: save writes netCDF, so give a name that ends in .nc. For tables, use export.")
    groups = (
        {"/": data}
        if isinstance(data, xr.Dataset)
        else {node.path: node.to_dataset(inherit=False) for node in data.copy().subtree}
    )
    # The earliest format that has all of it, so that an earlier release refuses only what it would misread.
    formats = [
        VARIABLES[str(name)].file_format for own in groups.values() for name in own.variables if holds(own, name)
    ]
    formats += [_format_of_result(own) for own in groups.values()]
    with replacing(file) as temporary:
        for index, (group, dataset) in enumerate(groups.items()):
            stored = _encoded(dataset.assign_attrs({VERSION: max(formats, default=1)}) if index == 0 else dataset)
            lazy = [
                name for name, variable in stored.data_vars.items() if variable.chunks and variable.dtype.kind == "f"
            ]
            try:
                stored.drop_vars(lazy).compute().to_netcdf(
                    temporary, "a" if index else "w", group=group if index else None, engine="h5netcdf"
                )
            except StructxError:
                raise
            except (TypeError, ValueError) as error:
                raise ModelError(f"{file}: netCDF cannot hold this: {error}") from None
            if lazy:
                _stream(stored[lazy], temporary, group)


def _format_of_result(data: xr.Dataset) -> int:
    """An earlier release would derive wrong forces from a result whose option or analysis it does not know."""
    if "with_factors" in options_of(data) or analysis_of(data) in ("damped_modal", "crossing"):
        return 4
    return 3 if options_of(data) else 1


def _encoded(data: xr.Dataset) -> xr.Dataset:
    # An encoding left from reading would cut a longer label short, or pack a number into an integer.
    data, changed = without_multiindex(data).drop_encoding(), {}
    for name, variable in data.variables.items():
        if variable.dtype.kind == "c":
            pairs = np.stack([variable.data.real, variable.data.imag], axis=-1)
            changed[name] = xr.Variable((*variable.dims, "complex"), pairs, variable.attrs)
        elif variable.dtype.kind == "O" and not variable.size:
            changed[name] = xr.Variable(variable.dims, np.zeros(variable.shape, "U1"), variable.attrs)
    return data.assign(changed)


def _stream(data: xr.Dataset, path: Path, group: str) -> None:
    """Workers compute and this process writes, so that they need share no disk and no lock."""
    import h5netcdf
    from dask.base import compute

    data = data.reset_coords(drop=True).unify_chunks()
    edges = {dim: np.cumsum([0, *chunks]).tolist() for dim, chunks in data.chunksizes.items() if len(chunks) > 1}
    regions = [
        dict(zip(edges, spans, strict=True))
        for spans in itertools.product(*([slice(*pair) for pair in itertools.pairwise(own)] for own in edges.values()))
    ]
    batch = _workers()
    with h5netcdf.File(path, "a") as file, progress("chunks", len(regions)) as advance:
        target = file if group == "/" else file[group]
        for dim, size in data.sizes.items():
            if dim not in target.dimensions:
                target.dimensions[dim] = size
        for name, variable in data.data_vars.items():
            target.create_variable(name, variable.dims, variable.dtype, fillvalue=np.nan).attrs.update(variable.attrs)
        for start in range(0, len(regions), batch):
            pieces = [
                (name, tuple(region.get(dim, slice(None)) for dim in variable.dims))
                for region in regions[start : start + batch]
                for name, variable in data.data_vars.items()
                if all(span.start == 0 for dim, span in region.items() if dim not in variable.dims)
            ]
            values = compute(*(data.variables[name].data[index] for name, index in pieces))
            for (name, index), value in zip(pieces, values, strict=True):
                target.variables[name][index] = value
            advance(len(regions[start : start + batch]))


def _workers() -> int:
    try:
        from distributed import default_client

        return max(1, sum(default_client().nthreads().values()))
    except (ImportError, ValueError):
        return os.cpu_count() or 1


def load(path: PathLike) -> ModelOrAssembly:
    """Read a netCDF file, whole and into memory.

    Parameters
    ----------
    path : str or Path
        A file that `save`, or xarray's own `to_netcdf`, has written.

    Returns
    -------
    Dataset or DataTree
        The model, result, part or assembly that it holds.

    Examples
    --------
    >>> import structx as sx
    >>> sx.save(sx.example("jib_crane"), "crane.nc")
    >>> sx.load("crane.nc").attrs["title"]
    'Jib crane'
    """
    file = as_path(path)
    require_file(file, most=np.inf)
    return read_netcdf(file, file.name)


def read_netcdf(file: Path, name: str) -> ModelOrAssembly:
    import h5py

    try:
        with file.open("rb") as stream:
            magic = stream.read(4)
    except OSError as error:
        raise ModelError(f"{name}: it cannot be read: {error.strerror}.") from None
    if magic != b"\x89HDF" and magic[:3] != b"CDF":
        raise ModelError(f"{name}: it is {'not a netCDF file' if len(magic) == 4 else 'empty or truncated'}.")
    options: dict[str, Any] = {"decode_times": False, "decode_timedelta": False, "create_default_indexes": False}
    groups: dict[str, xr.Dataset] = {}
    try:
        if magic[:3] == b"CDF":
            groups = {"/": xr.open_dataset(file, engine="scipy", mmap=False, **options)}
        else:
            with h5py.File(file, "r") as root:
                refuse_links(root, name)
            groups = xr.open_groups(file, engine="h5netcdf", phony_dims="access", **options)
        _check(groups, name)
        loaded = {path: _decoded(group.load()) for path, group in groups.items()}
    except StructxError:
        raise
    except Exception as error:  # HDF5, h5netcdf and xarray each fail in their own way
        raise ModelError(f"{name}: the file is truncated or damaged ({type(error).__name__}: {error}).") from None
    finally:
        for group in groups.values():
            group.close()
    loaded["/"].attrs.pop(VERSION, None)
    return loaded["/"] if len(loaded) == 1 else xr.DataTree.from_dict(loaded)


def _check(groups: dict[str, xr.Dataset], name: str) -> None:
    version = groups["/"].attrs.get(VERSION)
    if version is not None and not (isinstance(version, int | np.integer) and version <= FORMAT):
        raise ModelError(
            f"{name}: it has the format version {version}, which is newer than the {FORMAT} that this structx reads. "
            "Upgrade structx."
        )
    known = [
        g
        for g in groups.values()
        if {"node", "dof", "fixed"} <= set(g.variables)
        or (RESULTS.keys() & g.variables.keys() and {"analysis", "dof"} & g.variables.keys())
    ]
    if version is None and not known:
        raise ModelError(
            f"{name}: it is a netCDF file, but not one of structx: it holds no model, result, part or assembly."
        )
    size = sum(
        float(variable.size) * variable.dtype.itemsize
        for group in groups.values()
        for variable in group.variables.values()
    )
    require_memory(size, name, "Open it lazily with xarray.open_dataset." if limits().memory_bytes is None else "")


def _decoded(data: xr.Dataset) -> xr.Dataset:
    def decoded(name: object, variable: xr.Variable) -> xr.Variable:
        text = variable.dtype.kind in "USOT" or (name in _LABELS and not variable.size)
        return xr.Variable(variable.dims, strings(variable.values) if text else variable.values, variable.attrs)

    variables = {name: decoded(name, variable) for name, variable in data.variables.items()}
    coords = {name: variables.pop(name) for name in data.coords}
    return with_complex_numbers(xr.Dataset(variables, coords, data.attrs))
