"""Making assemblies: from placed parts, or from the parts that a model names."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from structx.analysis.problem import flattened
from structx.errors import ModelError, StructxError, quoted, suggest
from structx.linalg.stack import Array
from structx.model.boundary import Model
from structx.model.names import index_of
from structx.model.read_frame import read_frame
from structx.model.read_loading import read_loading
from structx.model.sweep import Block
from structx.substructuring.assembly import OWN_LABELS, Assembly
from structx.substructuring.part import craig_bampton, require_part


def _tree(parts: Mapping[str, xr.Dataset], attrs: dict[str, str]) -> xr.DataTree:
    for name, part in parts.items():
        if not isinstance(name, str) or "/" in name or name.strip() in ("", ".", ".."):
            raise ModelError(f'{name!r} cannot name a part: give a text without "/".')
        require_part(part, f'"{name}"')
    return xr.DataTree(xr.Dataset(attrs=attrs), children={name: xr.DataTree(part) for name, part in parts.items()})


def couple(parts: Mapping[str, xr.Dataset]) -> xr.DataTree:
    """An assembly of named parts, joined where their interface nodes coincide. Cases join by name."""
    if not isinstance(parts, Mapping) or not parts:
        raise ModelError('couple takes parts by name, as in couple({"left": a, "right": b}).')
    tree = _tree(parts, {"title": "", "labels": "part/label"})
    assembly = Assembly(tree)

    def check(block: Block) -> None:
        assembly.joints(block)
        assembly.weights(block)

    assembly.sweep.walk(check, 1000, assembly.structure_dims, apart=True)
    return tree


def substructure(
    model: xr.Dataset | xr.DataTree,
    modes: int | Mapping[str, int],
    frequency: float = 0.0,
    residual: bool = True,
    mass: str | None = None,
) -> xr.DataTree:
    """The assembly of a model's `part`s, each reduced by `craig_bampton`. Results keep the model's own labels."""
    reader = Model(flattened(model) if isinstance(model, xr.Dataset) else model)
    layouts = []

    def read(block: Block) -> None:
        frame = read_frame(reader, block)
        read_loading(reader, block, frame)
        layouts.append(
            (reader.common("part", block), reader.common("member", block), frame.elements.ends, frame.springs.ends)
        )

    reader.sweep.walk(read, max(1, 100_000 // len(reader.nodes)), reader.structure_dims)
    part, member, ends, springs = layouts[0]
    if any(not np.array_equal(a, b) for layout in layouts for a, b in zip(layout, layouts[0], strict=True)):
        raise ModelError("The variants of a substructured model must share their parts and connections.")
    if not (part != "").any():
        raise ModelError("elements, column part: the model names no parts. Give each element the name of its part.")
    reader.refuse("part", part[None] == "", "it belongs to no part. Give each element the name of its part.")
    which, names = pd.factorize(part)
    reader.refuse(
        "part",
        (pd.Series(which).groupby(member).transform("first") != which).to_numpy()[None],
        "its member lies in two parts.",
    )
    counts = dict(modes) if isinstance(modes, Mapping) else dict.fromkeys(names, modes)
    for name in set(counts) - set(names):
        raise ModelError(f'modes: no part is named "{name}".{suggest(name, names)}')
    if lacking := [name for name in names if name not in counts]:
        raise ModelError(f"modes: no number is given for the part {quoted(lacking)}.")

    holds, spring_part = _share_nodes(len(reader.nodes), len(names), which, ends, springs)
    data = reader.data.assign(
        model_order=("node", np.arange(len(reader.nodes))), model_element_order=("element", np.arange(len(part)))
    )
    parts = {}
    for index, name in enumerate(names):
        rows = {"node": holds[index], "element": which == index, "spring": spring_part == index}
        for kind in ("line", "point"):
            if reader.size(f"{kind}_load"):
                rows[f"{kind}_load"] = index_of(data[f"{kind}_member"].values).isin(member[which == index])
        own = data.isel(rows, missing_dims="ignore")
        # What sits on a shared node goes to its first part alone.
        first = xr.Variable("node", holds.argmax(axis=0)[holds[index]] == index)
        once = [name for name in ("nodal_load", "nodal_mass", "nodal_inertia", "support_motion") if name in own]
        own = own.assign({name: (own[name] * first).assign_attrs(own[name].attrs) for name in once})
        interface = reader.nodes[holds[index] & (holds.sum(axis=0) > 1)]
        try:
            parts[name] = craig_bampton(own, interface, counts[name], frequency, residual, mass)
        except StructxError as error:
            raise type(error)(f'Part "{name}": {error}') from None
    return _tree(parts, {"title": reader.title, "labels": OWN_LABELS})


def _share_nodes(nodes: int, parts: int, which: Array, ends: Array, springs: Array) -> tuple[Array, Array]:
    """(part, node): which parts hold each node; and the one part that takes each spring."""
    holds = np.zeros((parts, nodes), bool)
    holds[which[:, None], ends] = True
    owner = np.full(len(springs), -1)
    while (waiting := np.flatnonzero(owner < 0)).size:
        # Best a part that has both ends; else one that has either; else, for springs that touch none, the first.
        touching = holds[:, springs[waiting]].sum(axis=-1)
        ready = touching.any(axis=0) | (not touching.any())
        owner[waiting[ready]] = touching.argmax(axis=0)[ready]
        holds[owner[waiting[ready], None], springs[waiting[ready]]] = True
    holds[0] |= ~holds.any(axis=0)
    return holds, owner
