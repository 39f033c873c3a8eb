"""An assembly, which is a tree of reduced parts, read as if it were one model."""

import itertools
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, IndexArray, Labels, RealArray, label_array
from structx.boundary import joining
from structx.boundary.datasets import analysis_of
from structx.boundary.joining import Share
from structx.boundary.labels import index_of, lookup, strings
from structx.boundary.model_reader import ModelReader
from structx.boundary.reader import Reader
from structx.boundary.sweep import Block, Sweep
from structx.errors import ModelError
from structx.mechanics.frame import on_dofs
from structx.mechanics.parts.joints import find_joints
from structx.schema.declaration import AXES, Join
from structx.schema.registry import TABLES, VARIABLES

OWN_LABELS = "model"
"""The root's attribute `labels`, where the parts were cut from one model: they then join by label, and keep it."""
_ROW_DIMS = [table.dims[0] for table in TABLES.values() if table.lists_rows]


def require_part(part: object, what: str) -> xr.Dataset:
    if not isinstance(part, xr.Dataset) or "basis" not in part.variables:
        raise ModelError(f"{what} is not a reduced part. Reduce the model with craig_bampton first.")
    return part


class AssemblyReader(Reader):
    """Every node of every part is kept. All that is attached to a joint moves to its first node."""

    def __init__(self, tree: xr.DataTree) -> None:
        if not tree.children or tree.variables or any(part.children for part in tree.children.values()):
            raise ModelError(
                "An assembly is a tree with one child for each part, and nothing else. Make it with couple."
            )
        self.names = [str(name) for name in tree.children]
        self.parts = [ModelReader(require_part(part.to_dataset(), f'"{name}"')) for name, part in tree.children.items()]
        self.mass_models = [analysis_of(part.data, "mass_model") or "consistent" for part in self.parts]
        self._by_label = tree.attrs.get("labels") == OWN_LABELS
        self._latest_joints: dict[tuple[int, ...], IndexArray] = {}
        first = self.parts[0]
        self.plane, self.units, self.title = first.plane, first.units, str(tree.attrs.get("title", ""))
        self._join_sweeps()

        self.labels = {dim: first.labels[dim] for dim in ("dof", "axis", "side")}
        self.places: dict[str, list[IndexArray]] = {}
        """By dimension: where each part's entries stand among the assembly's."""
        for dim in ("node", "element", "load_case", "case"):
            self._join_labels(dim)
        for dim in _ROW_DIMS:
            bounds = np.cumsum([0, *(part.size(dim) for part in self.parts)])
            self.places[dim] = [np.arange(start, stop) for start, stop in itertools.pairwise(bounds)]
        self.labels["spring"] = np.concatenate(
            [self._prefixed(i, part.labels["spring"]) for i, part in enumerate(self.parts)]
        )

    def _join_sweeps(self) -> None:
        self.sweep, self.structure_dims = Sweep(), set()
        for name, part in zip(self.names, self.parts, strict=True):
            if (part.plane, part.units) != (self.plane, self.units):
                what = "units" if part.plane == self.plane else "plane setting"
                raise ModelError(f'The parts "{self.names[0]}" and "{name}" differ in their {what}.')
            self.sweep.add(part.sweep.sizes, part.sweep.coords, f'The part "{name}"')
            self.structure_dims |= part.structure_dims
            if part.has("support_motion"):  # the basis has been fitted to it
                self.structure_dims |= set(part.sweep.sizes)

    def _join_labels(self, dim: str) -> None:
        own = [
            part.labels[dim] if "case" in dim else self._prefixed(i, part.labels[dim])
            for i, part in enumerate(self.parts)
        ]
        found = np.concatenate(own)
        if dim == "case":  # the load cases come first
            found = found[np.argsort(~index_of(found).isin(self.labels["load_case"]), kind="stable")]
        elif self._by_label and dim != "load_case":
            order = "model_order" if dim == "node" else "model_element_order"
            found = found[np.argsort(np.concatenate([part.data[order].values for part in self.parts]), kind="stable")]
        self.labels[dim] = np.asarray(pd.unique(found))
        index = index_of(self.labels[dim])
        self.places[dim] = [index.get_indexer(index_of(labels)) for labels in own]

    def _prefixed(self, part: int, labels: Labels) -> Labels:
        return labels if self._by_label else np.asarray(f"{self.names[part]}/" + labels)

    def size(self, dim: str) -> int:
        return len(self.labels[dim]) if dim in self.labels else sum(map(len, self.places[dim]))

    def has(self, name: str) -> bool:
        return VARIABLES[name].joins is not Join.NEVER and any(part.has(name) for part in self.parts)

    def get(self, name: str, block: Block) -> AnyArray:
        declared = VARIABLES[name]
        dims = TABLES[declared.table].dims
        places = {dim: self.places[dim] for dim in dims}
        if "node" in dims and declared.joins is not Join.APART:
            places["node"] = [self.joints(block)[own] for own in places["node"]]
        shares = [
            Share(part.get(name, block), tuple(places[dim][i] for dim in dims)) for i, part in enumerate(self.parts)
        ]
        sizes = tuple(map(self.size, dims))
        match declared.joins:
            case Join.APART:
                return joining.apart(shares, sizes)
            case Join.SUM:
                return joining.summed(shares, sizes)
            case Join.UNION:
                return joining.united(shares, sizes)
            case Join.SAME if not declared.components:
                vectors = [Share(share.values[..., None], share.places) for share in shares]
                return joining.same(vectors, declared.table, self.labels["load_case"])[..., 0]
            case Join.SAME:
                return joining.same(shares, declared.table, self.labels["load_case"])
            case Join.SAME_WHERE_HELD:
                held = [self._held_dofs(part, block) for part in self.parts]
                return joining.same_where_held(shares, held, declared.table, self.labels["load_case"], self.nodes)
        raise TypeError(f"{name} is read from each part, and not from their assembly.")

    def _held_dofs(self, part: ModelReader, block: Block) -> RealArray:
        held = part.common("fixed", block)
        return on_dofs(self.plane, held[:, 0], held[:, 1])

    def _side_by_side(self, dim: str, values: Sequence[AnyArray]) -> AnyArray:
        """Each part's values along a dimension, as the assembly's."""
        shares = [Share(own[None], (place,)) for own, place in zip(values, self.places[dim], strict=True)]
        return np.asarray(joining.apart(shares, (self.size(dim),))[0])

    def positions(self, name: str, block: Block) -> IndexArray:
        declared, found = VARIABLES[name], []
        for index, part in enumerate(self.parts):
            if declared.refers_to == "member":
                places = lookup(self._member_index, self._prefixed(index, part.members(block)[1]))
            else:
                places = self.places[declared.refers_to][index]
            found.append(np.append(places, -1)[part.positions(name, block)])
        return self._side_by_side(declared.dims[0], found)

    @cached_property
    def _member_of_element(self) -> Labels:
        own = [strings(part.data["member"].values) if part.has("member") else part.elements for part in self.parts]
        return self._side_by_side("element", [self._prefixed(index, labels) for index, labels in enumerate(own)])

    @cached_property
    def _members(self) -> tuple[IndexArray, Labels]:
        member, names = pd.factorize(self._member_of_element)
        return member, names

    @cached_property
    def _member_index(self) -> pd.Index:
        return index_of(self._members[1])

    def members(self, block: Block) -> tuple[IndexArray, Labels]:
        return self._members

    def joints(self, block: Block) -> IndexArray:
        if self._by_label:
            return np.arange(len(self.nodes))
        variant = tuple(int(block.positions[dim][0]) for dim in sorted(self.structure_dims))
        if variant not in self._latest_joints:
            xyz = np.stack([self.get(axis, block)[0] for axis in AXES], axis=-1)
            owner = np.repeat(np.arange(len(self.parts)), [len(part.nodes) for part in self.parts])
            on_interface = np.concatenate([part.common("on_interface", block) for part in self.parts])
            self._latest_joints = {variant: find_joints(self.names, self.nodes, xyz, owner, on_interface)}
        return self._latest_joints[variant]

    def element_orientations(self, block: Block) -> RealArray | None:
        if all(part.orientation(block) is None for part in self.parts):
            return None
        turns = [np.broadcast_to(part.common("orientation", block), (len(part.elements), 3, 3)) for part in self.parts]
        return self._side_by_side("element", turns)

    def combinations(self, block: Block) -> dict[str, RealArray]:
        own = [part.combinations(block) for part in self.parts]
        return joining.by_name(own, self.places["load_case"], self.labels["load_case"])

    def own_coords(self, dim: str) -> dict[str, xr.Variable]:
        if dim == "element":
            return {"member": xr.Variable("element", self._member_of_element)}
        if dim == "spring":
            dofs = [part.stored("spring_dof", self.sweep.first)[0] for part in self.parts]
            return {"spring_dof": xr.Variable("spring", np.concatenate(dofs))}
        first = np.unique(np.concatenate(self.places["node"]), return_index=True)[1]
        coords = {}
        for axis in AXES:
            own = [part.data.variables[axis].to_base_variable() for part in self.parts]
            sizes = {dim: size for dim, size in self.sweep.sizes.items() if any(dim in v.dims for v in own)}
            spread = [v.set_dims(sizes | {"node": len(part.nodes)}) for v, part in zip(own, self.parts, strict=True)]
            coords[axis] = xr.Variable.concat(spread, "node").isel(node=first)
        return coords

    def on_elements(self, of_parts: Sequence[str]) -> Labels:
        """A word for each part, on each of its elements."""
        return self._side_by_side(
            "element", [np.full(len(p.elements), word, object) for p, word in zip(self.parts, of_parts, strict=True)]
        )

    def part_names(self, block: Block) -> Labels:
        return self.on_elements(self.names)

    def label(self, dim: str, index: int) -> str:
        if dim in self.labels:
            return str(self.labels[dim][index])
        part = next(number for number, place in enumerate(self.places[dim]) if index in place)
        own = self.parts[part].label(dim, index - int(self.places[dim][part][0]))
        return str(self._prefixed(part, label_array([own]))[0])
