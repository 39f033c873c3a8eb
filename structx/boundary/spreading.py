"""A model whose area loads have become the line and point loads that its members carry."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, RealArray, label_array
from structx.boundary.each_part import each_part
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.read_panels import read_panels
from structx.boundary.sweep import Block
from structx.schema.declaration import TableSpec
from structx.schema.loads import AREA_LOADS, LINE_LOADS, POINT_LOADS


def with_area_loads_on_members(model: ModelReader) -> xr.Dataset:
    blocks: list[Block] = []
    lines, points = [], []

    def read(block: Block) -> None:
        frame = read_frame(model, block)
        panels = read_panels(each_part(model, block, frame)[0], block, frame)
        blocks.append(block)
        lines.append(_keyed(panels.shares.lines, panels.of_lines))
        points.append(_keyed(panels.shares.points, panels.of_points))

    model.sweep.walk(read, 1)
    order = np.argsort([block.flat[0] for block in blocks])
    blocks, members = [blocks[i] for i in order], model.members(model.sweep.first)[1]
    force = np.concatenate([model.stored("area_force", block) for block in blocks])
    data = model.data.drop_vars([*(own.name for own in AREA_LOADS.variables), "area_load"], errors="ignore")
    data = data.sel({dim: model.labels[dim] for dim in ("dof", "axis", "side") if dim in data.dims})
    for table, kind, each in ((LINE_LOADS, "line", lines), (POINT_LOADS, "point", points)):
        # Where variants have other pieces, each has 0 for those of the others.
        slots = pd.concat(each).index.unique()
        numbers = np.stack([each[i].reindex(slots, fill_value=0.0).to_numpy() for i in order])
        row, member = (slots.get_level_values(level).to_numpy(int) for level in (0, 1))
        new: dict[str, AnyArray] = {"case": model.common("area_case", blocks[0])[row], "member": members[member]}
        if model.has(f"{kind}_height"):
            new["height"] = np.zeros(numbers.shape[:2])
        new["axes"], q = label_array(["global"] * len(row)), force[:, row]
        if kind == "line":
            new |= {
                "start_at": numbers[..., 0],
                "end_at": numbers[..., 1],
                "force": numbers[..., 2:, None] * q[:, :, None],
            }
        else:
            on_six = np.concatenate([q, 0 * q], axis=-1) * numbers[..., 1:]
            new |= {"at": numbers[..., 0], "force": on_six[..., [0, 1, 5]] if model.plane else on_six}
        if len(row):
            data = _with_rows(data, model, blocks, table, {f"{kind}_{name}": values for name, values in new.items()})
    return data


def _keyed(pieces: RealArray, rows: IndexArray) -> pd.DataFrame:
    """By their row, their member, and their number among those of both."""
    keys = pd.DataFrame({"row": rows, "member": pieces[:, 0].astype(int)})
    index = pd.MultiIndex.from_frame(keys.assign(number=keys.groupby(["row", "member"]).cumcount()))
    return pd.DataFrame(pieces[:, 1:], index)


def _with_rows(
    data: xr.Dataset, model: ModelReader, blocks: list[Block], table: TableSpec, new: dict[str, AnyArray]
) -> xr.Dataset:
    """Numbers are (variant, row, ...), in the order of the `blocks`."""
    (dim,), sweep = table.dims, model.sweep.sizes
    variables = {}
    for declared in (own for own in table.variables if own.name in new):
        if declared.is_label:
            dims, values = declared.dims, np.concatenate([model.common(declared.name, blocks[0]), new[declared.name]])
        else:
            old = np.concatenate([model.stored(declared.name, block) for block in blocks])
            values = np.concatenate([old, new[declared.name]], axis=1)
            dims, values = (*sweep, *declared.dims), values.reshape(*sweep.values(), *values.shape[1:])
        variables[declared.name] = dims, values, model.units.attrs(declared)
    data = data.drop_vars([*variables, dim], errors="ignore").assign(variables)
    data = data.set_coords([declared.name for declared in table.variables if declared.is_label])
    return data.assign_coords({dim: np.arange(1, data.sizes[dim] + 1).astype(str).astype(object)})
