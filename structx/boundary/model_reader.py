"""A model Dataset, however it has been edited, read by label into plain arrays."""

import difflib
from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, Labels, RealArray, label_array
from structx.boundary.datasets import without_multiindex
from structx.boundary.labels import FEW_LABELS, index_of, lookup, own_labels, strings
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block, Sweep
from structx.errors import ModelError, listing, quoted
from structx.linalg.stack import shared_value, sum_into
from structx.mechanics.frame import DOFS, PLANE_DOFS, PLANE_POSITIONS
from structx.mechanics.geometry import rotation, turned_products, turned_projectors, turned_tensors, turned_vectors
from structx.schema.declaration import AXES, SIDES, Join, Turn, Variable, breach, breaches
from structx.schema.loads import WEIGHING
from structx.schema.registry import LOAD_VARIABLES, QUANTITIES, RESERVED, RESERVED_DIMS, TABLES, VARIABLES, holds
from structx.schema.structure import MATERIALS, SECTIONS
from structx.schema.units import Units

Locate = Callable[[str, tuple[int, ...], str], str | None]
"""From a variable, an index into it and a column, to the row of a table that gave it."""

OUT_OF_PLANE = "it is out of the XY plane, in which a plane model lies. Make it 0, or set plane = false."
_NAMED_DIMS: tuple[str, ...] = ("node", "element", "load_case", "case")
_NAMED_DIMS += tuple(table.dims[0] for table in TABLES.values() if table.names_rows)
_BY_COLUMN = {v.headers: v.name for v in (*MATERIALS.variables, *SECTIONS.variables) if v.reserved}
_KNOWN = [name for name in VARIABLES if name in RESERVED]


class ModelReader(Reader):
    def __init__(self, data: object, locate: Locate | None = None) -> None:
        if not isinstance(data, xr.Dataset):
            hint = " Read a file with read_model." if isinstance(data, str) else ""
            raise ModelError(f"A model is an xarray Dataset, but this is a {type(data).__name__}.{hint}")
        data = without_multiindex(data)
        if missing := [name for name in ("node", "dof", "x", "y", "fixed") if name not in data.variables]:
            raise ModelError(f"This Dataset is not a model: it lacks {listing(missing)}.")
        self.data, self._locate = data, locate
        self.labels = {dim: own_labels(data, dim) for dim in _NAMED_DIMS}
        dofs = own_labels(data, "dof")
        if set(dofs) not in (set(DOFS), set(PLANE_DOFS)):
            raise ModelError(
                f"The model's dofs are {listing(dofs)}. They must be all of {listing(DOFS)}, or {listing(PLANE_DOFS)}."
            )
        self.plane = len(dofs) == 3
        self.labels["dof"] = label_array(PLANE_DOFS if self.plane else DOFS)
        self.labels |= {"axis": label_array(AXES), "part_axis": label_array(AXES), "side": label_array(SIDES)}
        self.units, self.title = Units.of(data), str(data.attrs.get("title", ""))
        self._arrays: dict[str, tuple[tuple[str, ...], AnyArray]] = {}
        # What no variant changes is checked, and looked up, only once.
        self._unswept: dict[str, AnyArray] = {}
        self._positions: dict[str, IndexArray] = {}
        self._present = {
            name for name in VARIABLES.keys() & data.variables.keys() if name in RESERVED or holds(data, name)
        }
        self._own_dims = {dim for name in self._present for dim in VARIABLES[name].dims}
        self._find_sweep()
        self._refuse_misspellings()

    def _find_sweep(self) -> None:
        data, swept = self.data, {}
        self.structure_dims: set[str] = set()
        for name in self._present:
            declared = VARIABLES[name]
            for dim in (str(dim) for dim in data.variables[name].dims if dim not in declared.dims):
                if dim in RESERVED_DIMS or dim in self._own_dims:
                    raise ModelError(
                        f'{name} cannot vary along "{dim}": its dimensions are {listing(declared.dims) or "none"}. '
                        "For a sweep, use a name that models and results do not use."
                    )
                swept[dim] = data.sizes[dim]
                if name not in LOAD_VARIABLES or (declared.table in WEIGHING and "mass_source" in self._own_dims):
                    self.structure_dims.add(dim)
        order = [*(str(d) for c in data.coords.variables.values() for d in c.dims if c.ndim == 1), *sorted(swept)]
        coords = {
            str(name): coord
            for name, coord in data.coords.variables.items()
            if name not in RESERVED and set(coord.dims) <= set(swept)
        }
        self.sweep = Sweep()
        self.sweep.add({dim: swept[dim] for dim in order if dim in swept}, coords, "The model")

    def _refuse_misspellings(self) -> None:
        for name in (str(name) for name in self.data.data_vars if name not in RESERVED and name not in QUANTITIES):
            meant = [_BY_COLUMN[name]] if name in _BY_COLUMN else difflib.get_close_matches(name, _KNOWN, 1, 0.88)
            if meant:
                raise ModelError(
                    f'The model has a variable "{name}", which no solver reads. Did you mean "{meant[0]}"?'
                )

    def size(self, dim: str) -> int:
        if dim in self.labels:
            return len(self.labels[dim])
        if dim not in RESERVED_DIMS and dim not in self._own_dims:  # a sweep may go by its name
            return 0
        return self.data.sizes.get(dim, int(dim in self.data.variables))

    def has(self, name: str) -> bool:
        return name in self._present or (name not in VARIABLES and name in self.data.variables)

    def _array(self, name: str) -> tuple[tuple[str, ...], AnyArray]:
        """A variable's sweep dimensions, and its values over those and then its own, in the order of `labels`."""
        declared = VARIABLES[name]
        shape = [self.size(dim) for dim in declared.dims]
        if not self.has(name):
            if declared.default is None and all(shape):
                raise ModelError(f'The model lacks "{name}".')
            return (), np.broadcast_to(np.array(declared.default, object if declared.is_label else None), shape)
        variable = self.data.variables[name]
        swept = tuple(dim for dim in self.sweep.sizes if dim in variable.dims)
        dims, values = (*swept, *declared.dims), np.asarray(variable.values)
        if variable.dims != dims:
            values = values.transpose([variable.dims.index(dim) for dim in dims if dim in variable.dims])
            values = values[tuple(slice(None) if dim in variable.dims else None for dim in dims)]
        for axis, dim in enumerate(dims):
            if dim in ("dof", "axis", "side", "part_axis") and dim in self.data.variables:
                order = self._order(name, dim)
                if dim in variable.dims and order is not None:
                    values = values.take(order, axis)
        values, whole = self._typed(name, values), (*values.shape[: len(swept)], *shape)
        return swept, values if values.shape == whole else np.broadcast_to(values, whole)

    def _order(self, name: str, dim: str) -> list[int] | None:
        own, wanted = strings(self.data.variables[dim].values).ravel().tolist(), self.labels[dim].tolist()
        if sorted(own) != sorted(wanted):
            raise ModelError(f'{name} needs the labels {quoted(wanted)} on "{dim}", but the model has {quoted(own)}.')
        return None if own == wanted else [own.index(label) for label in wanted]

    def _typed(self, name: str, values: AnyArray) -> AnyArray:
        declared = VARIABLES[name]
        if declared.is_label:
            return strings(values)
        if values.dtype.kind not in "biuf" and values.size:
            if values.dtype.kind == "c" or pd.api.types.infer_dtype(values.ravel()) in ("string", "mixed", "complex"):
                raise ModelError(f"{name} must hold real numbers, but holds {values.dtype}.")
            values = values.astype(float)
        if declared.is_switch:
            if values.dtype.kind != "b" and not np.isin(values, (0, 1)).all():
                raise ModelError(
                    f"{name} must be true or false everywhere, but holds {values[~np.isin(values, (0, 1))][0]}."
                )
            return values.astype(bool, copy=False)
        return values.astype(float, copy=False)

    def stored(self, name: str, block: Block) -> AnyArray:
        """(variant, *dims) as the Dataset holds it, and so in a part's own axes. Checked against its limits."""
        if name in self._unswept:
            return self._unswept[name]
        if name not in self._arrays:
            self._arrays[name] = self._array(name)
        swept, values = self._arrays[name]
        values, declared = block.pick(values, swept), VARIABLES[name]
        if isinstance(declared.default, float) and (self.has(name) or declared.limit == "positive"):
            self._check(declared, values, block)
        if not swept and declared.joins is not Join.SAME_WHERE_HELD:  # whose check rests on the supports too
            self._unswept[name] = values
        return values

    def _check(self, declared: Variable, values: RealArray, block: Block) -> None:
        if (bad := breaches(values, declared.limit)).any():
            is_default = values == (declared.default or np.nan)  # which may be inf
            self.refuse(declared.name, bad & ~is_default, lambda at: breach(values[at], declared.limit))
        if self.plane and declared.spatial and "dof" not in declared.dims:
            is_spatial = np.array([column in declared.spatial.split() for column in declared.columns])
            shape = values.shape[values.ndim - len(declared.components) :]
            self.refuse(declared.name, (values != 0) & is_spatial.reshape(shape), OUT_OF_PLANE)
        if declared.joins is Join.SAME_WHERE_HELD:
            cause = "no support holds this dof, so it cannot be moved. Fix it in supports."
            self.refuse(declared.name, (values != 0) & ~self.stored("fixed", block), cause)

    def get(self, name: str, block: Block) -> AnyArray:
        declared, values = VARIABLES[name], self.stored(name, block)
        if declared.turns is Turn.NEVER:
            return values
        turn = self.orientation(block)
        if declared.turned_by and self.has(declared.turned_by):
            own = rotation(self.stored(declared.turned_by, block))
            own = own[:, None] if declared.dims[0] == "load_case" else own
            turn = own if turn is None else turn @ own
        if declared.turns is Turn.DIRECTION:
            dofs = self.labels["dof"]
            dof = self._among(name, shared_value(values), label_array((*dofs, *declared.choices)), declared.headers)
            along_dof = (dof[None, :, None] == np.arange(len(dofs))).astype(float)
            return turned_vectors(self.on_six_dofs(along_dof), turn)
        if declared.turns is Turn.PROJECTOR:
            return turned_projectors(self.on_six_dofs(shared_value(values)[None]), turn)
        if declared.turns is Turn.TENSOR:
            return turned_tensors(values, turn)
        if declared.turns is Turn.PRODUCTS:
            return turned_products(values, turn)
        if turn is None:
            return values
        if self.plane and declared.dims[-1] == "dof":
            turned = turned_vectors(self.on_six_dofs(values), turn)[..., PLANE_POSITIONS]
        else:
            turned = turned_vectors(values, turn)
        if declared.local_if:
            is_local = self.common(declared.local_if, block) == "local"
            turned[:, is_local] = values[:, is_local]
        return turned

    def orientation(self, block: Block) -> RealArray | None:
        """(3, 3): how a placed part has been turned; None if it has not."""
        turn = self.common("orientation", block) if self.has("orientation") else None
        return None if turn is None or (turn == np.eye(3)).all() else turn

    def element_orientations(self, block: Block) -> RealArray | None:
        return None if (turn := self.orientation(block)) is None else turn[None]

    @cached_property
    def node_index(self) -> pd.Index:
        return index_of(self.nodes)

    def positions(self, name: str, block: Block) -> IndexArray:
        declared = VARIABLES[name]
        if name in self._positions:
            return self._positions[name]
        if declared.refers_to == "member":
            if self.size(declared.dims[0]) and len(self.elements) and not self.has("member"):
                raise ModelError('The model lacks "member".')  # so its loads cannot be placed
            known = self.members(block)[1]
        elif declared.refers_to == "node" and len(self.nodes) >= FEW_LABELS:
            known = self.node_index
        else:
            known = self.labels[declared.refers_to]
        what = declared.refers_to.replace("_", " ")
        found = self._among(name, self.common(name, block), known, what, may_be_empty=declared.default == "")
        if name in self._unswept and declared.refers_to != "member":
            found.flags.writeable = False
            self._positions[name] = found
        return found

    def members(self, block: Block) -> tuple[IndexArray, Labels]:
        if not self.has("member"):
            return np.arange(len(self.elements)), self.elements
        member, names = pd.factorize(self.common("member", block))
        return member, names

    def joints(self, block: Block) -> IndexArray:
        return np.arange(len(self.nodes))

    def combinations(self, block: Block) -> dict[str, RealArray]:
        if not self.size("combination"):
            return {}
        load_cases, given = self.labels["load_case"], self.common("combination_name", block)
        load_case = self.positions("combination_case", block)
        self.refuse("combination_name", (lookup(load_cases, given) >= 0)[None], "a load case has the same name.")
        combination, names = pd.factorize(given)
        place = combination * len(load_cases) + load_case
        factors = sum_into(self.get("combination_factor", block), place, len(names) * len(load_cases))
        return dict(zip(names, factors.reshape(-1, len(names), len(load_cases)).swapaxes(0, 1), strict=True))

    def own_coords(self, dim: str) -> dict[str, xr.Variable]:
        variables = self.data.variables
        names = [
            name for name in {"node": AXES, "element": ("member",), "spring": ("spring_dof",)}[dim] if name in variables
        ]
        own = {name: variables[name].to_base_variable() for name in names if dim in variables[name].dims}
        # A deep copy would visit each label.
        return {name: variable.copy(deep=False, data=variable.data.copy()) for name, variable in own.items()}

    def part_names(self, block: Block) -> Labels:
        return self.common("part", block)

    def label(self, dim: str, index: int) -> str:
        found = self.labels[dim] if dim in self.labels else self.data[dim].values.ravel()
        return str(found[index])

    def _place(self, name: str, index: tuple[int, ...], column: str) -> str:
        in_tables = self._locate(name, index, column) if self._locate else None
        return in_tables or super()._place(name, index, column)
