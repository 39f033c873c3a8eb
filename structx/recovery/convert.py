"""A model or a result in other units."""

from typing import TypeVar, cast

import numpy as np
import xarray as xr

from structx.boundary.checksum import CHECKED, checksum
from structx.boundary.conversion import Conversion
from structx.boundary.datasets import each_dataset, with_complex_numbers
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_parts import require_unedited
from structx.boundary.sweep import Block
from structx.boundary.vehicles import parked, with_scaled_travel
from structx.errors import ModelError, quoted, warn
from structx.mechanics.frame import DOFS
from structx.schema.registry import QUANTITIES, holds
from structx.schema.unit_names import Dimension
from structx.schema.units import Units

Data = TypeVar("Data", xr.Dataset, xr.DataTree)


def convert(data: Data, length: str | None = None, force: str | None = None) -> Data:
    """A model or a result in other consistent units. Time stays in s, and mass follows: kN and m make tonnes.

    Solving a converted model gives the converted result. So modes keep their unit modal mass, and ground rows are
    scaled, for the same history to give the same motion. The labels of a sweep stay as they are, but for a
    vehicle's `position` and `speed`.

    Parameters
    ----------
    data : Dataset or DataTree
        A model, a part, an assembly, any result or a selection of it, or the `catalog`.
    length : str, optional
        Such as "m", "mm", "in" or "ft". By default it stays.
    force : str, optional
        Such as "N", "kN", "lbf" or "kip". By default it stays.

    Returns
    -------
    Dataset or DataTree
        A copy, with new values and new `units` attributes.

    Examples
    --------
    >>> import structx as sx
    >>> result = sx.convert(sx.static(sx.example("jib_crane")), force="kN")  # 500 kg on a jib of 2 m
    >>> result.reaction.sel(case="hook", node="1").round(3).values + 0
    array([0.   , 4.905, 9.81 ])
    """
    if not isinstance(data, xr.Dataset | xr.DataTree):
        hint = ' Select variables with a list, as in result[["reaction"]].' * isinstance(data, xr.DataArray)
        raise ModelError(f"convert takes a model or a result, but this is a {type(data).__name__}.{hint}")
    given = {key: name for key, name in (("length", length), ("force", force)) if name is not None}
    return cast(Data, each_dataset(data, lambda own: _converted(with_complex_numbers(own), given)))


def _converted(data: xr.Dataset, given: dict[str, str]) -> xr.Dataset:
    if "analysis" in data.coords and (data["analysis"] == "record_spectrum").any():
        raise ModelError("convert: a record's spectrum has the record's units. Read that with units=, and solve again.")
    if (old := Units.stated_by(data)) is None:
        raise ModelError("convert: this Dataset no longer says which units it is in. Convert it before changing it.")
    try:
        new = Units.given({"length": old.length, "force": old.force} | given)
        force, length = (
            1.0 if getattr(old, key) == getattr(new, key) else float(old.size_of(own) / new.size_of(own))
            for key, own in (("force", Dimension(force=1)), ("length", Dimension(length=1)))
        )
    except ModelError as error:
        raise ModelError(f"convert: {error}") from None
    if "basis" in data.variables:
        require_unedited(data)
    data = _with_ground_unit(data) if length != 1 else data
    converted = _relabelled(_scaled(Conversion(data, force, length), new), new)
    converted = with_scaled_travel(converted, length)
    if "ground_unit" in converted and np.allclose(converted["ground_unit"], 1, rtol=1e-12, atol=0):
        converted = converted.drop_vars("ground_unit")  # back in the units that it was typed in
    return _with_new_checksum(converted) if "basis" in data.variables else converted


def _scaled(conversion: Conversion, units: Units) -> xr.Dataset:
    data, changed = conversion.data, {}
    numbers = {str(name): own for name, own in data.variables.items() if own.dtype.kind in "iufc"}
    if unknown := [name for name in numbers if name in data.data_vars and name not in QUANTITIES]:
        warn(f"convert: {quoted(unknown)} is none of structx's variables, so its unit is not known. It stays as it is.")
    for name, variable in numbers.items():
        if name in QUANTITIES and (name in data.data_vars or holds(data, name)):  # and is no sweep's labels
            factor, values = conversion.factor(name), variable.to_base_variable()
            if isinstance(factor, xr.Variable) or factor != 1:
                values = (values * factor).transpose(*variable.dims, ...)
            changed[name] = xr.Variable(values.dims, values.data, variable.attrs | units.attrs(QUANTITIES[name]))
    return data.assign(changed).set_coords(data.coords)


def _with_ground_unit(data: xr.Dataset) -> xr.Dataset:
    """A model's bare ground rows are factors on an acceleration in its units, which it must now remember."""
    if "ground_acceleration" not in data.variables:
        return data
    bare = xr.Variable(data["load_case"].dims, np.zeros(data["load_case"].shape))
    own = data.variables["ground_unit"] if holds(data, "ground_unit") else bare
    return data.assign(ground_unit=own.where(own != 0, 1.0))


def _relabelled(data: xr.Dataset, units: Units) -> xr.Dataset:
    for name in {"motion_units", "force_units"} & set(data.variables):
        along, about = units.dof_coords(DOFS[2:4])[name][1]
        turns = data.variables["motion_units"] == "rad" if "dof" not in data.variables else data["dof"].isin(DOFS[3:])
        data = data.assign_coords({name: (turns.dims, np.where(turns, about, along).astype(object))})
    return data.assign_attrs(length_units=units.length, force_units=units.force)


def _with_new_checksum(part: xr.Dataset) -> xr.Dataset:
    bare = part.drop_dims("checksum")
    reader = ModelReader(bare if "position" in part["basis"].dims else parked(bare))  # which its basis does not follow
    sums = np.zeros((reader.sweep.count, len(CHECKED)))

    def visit(block: Block) -> None:
        response = reader.get("settlement_shape", block)[0] if reader.has("settlement_shape") else None
        found = checksum(reader, block, reader.get("basis", block)[0], reader.common("on_interface", block), response)
        sums[block.flat] = [found[name] for name in CHECKED]

    reader.sweep.walk(visit, 1)
    dims, shape = (*reader.sweep.sizes, "checksum"), (*reader.sweep.sizes.values(), -1)
    new = xr.Variable(dims, sums.reshape(shape), part["part_checksum"].attrs)
    return bare.assign(part_checksum=new).assign_coords(checksum=np.array(CHECKED, object))
