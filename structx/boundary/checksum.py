"""Figures that placing, reordering or relabelling a part leaves alone, but any other edit of its structure changes.

There is one for each variable that the schema marks. It sums the variable's values, each weighted by a number that
stands for its place. A variable at its default gives 0, so a part stays valid when a later release adds one.
"""

import math
import zlib
from functools import reduce

import numpy as np
import pandas as pd

from structx.arrays import AnyArray, Mask, RealArray
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.sweep import Block
from structx.linalg.stack import safe_divide
from structx.mechanics.distribution import Distribution
from structx.schema.declaration import AXES
from structx.schema.registry import TABLES, VARIABLES

_MARKED = [name for name, variable in VARIABLES.items() if variable.checksum and name not in AXES]
CHECKED = ("position", "on_interface", "mass_from_loads", *_MARKED)
"""The figures' labels. One "position" stands for x, y and z, which placing changes."""


def checksum(
    part: ModelReader, block: Block, basis: RealArray, on_interface: Mask, settlement_shape: RealArray | None
) -> dict[str, float]:
    """For one variant, with its (node, dof, coordinate) `basis` and its (load case, node, dof) `settlement_shape`."""
    position = _own_position(part, block)
    of_node = _node_weights(position, basis)
    # A label counts by what it names, which relabelling leaves alone.
    named = {
        name: np.append(of_node, 0)[part.positions(name, block)]
        for name in _MARKED
        if VARIABLES[name].refers_to == "node"
    }
    weights = {"node": of_node, "load_case": _case_weights(part, of_node, settlement_shape)}
    sums = {"position": _weighted(position, of_node), "on_interface": _weighted(on_interface, of_node)}
    for name in _MARKED:
        if not part.has(name) and name not in named:  # a default counts as 0
            sums[name] = 0.0
            continue
        dims = TABLES[VARIABLES[name].table].dims
        for dim in set(dims) - set(weights):
            weights[dim] = _row_weights(part, dim, named)
        values = named[name] if name in named else _as_numbers(part, name, block)
        sums[name] = _weighted(values, reduce(np.multiply.outer, [weights[dim] for dim in dims]))
    sums["mass_from_loads"] = _mass_from_loads(part, block, weights) if part.size("mass_source") else 0.0
    return sums


def _mass_from_loads(part: ModelReader, block: Block, weights: dict[str, RealArray]) -> float:
    """Loads may be edited, but for those that a mass source weighs."""
    frame = read_frame(part, block)
    e, on_nodes = frame.elements, (frame.masses.tensor - frame.masses.weighed)[0, :, 0, 0]
    along = Distribution(e.length, 0 * e.length, e.carried).moments(3)[0]
    return _weighted(on_nodes, weights["node"]) + _weighted(along, weights["element"])


def _own_position(part: ModelReader, block: Block) -> RealArray:
    """(node, 3), from the part's centre and in its own axes."""
    xyz, turn = np.stack([part.get(axis, block)[0] for axis in AXES], axis=-1), part.orientation(block)
    centred = xyz - xyz.mean(axis=0)
    return np.asarray(centred if turn is None else centred @ turn)


def _node_weights(position: RealArray, basis: RealArray) -> RealArray:
    """Between 1 and 3, from each node's position and, since nodes may coincide, its motion."""
    place = safe_divide(position, np.linalg.norm(position, axis=-1).max()) @ _irrational(3)
    motion = basis.sum(axis=-1) @ _irrational(basis.shape[1])
    return np.asarray(2 + np.sin(3 * place + 7 * safe_divide(motion, abs(motion).max())))


def _row_weights(part: ModelReader, dim: str, named: dict[str, RealArray]) -> RealArray:
    """For elements, springs and the like: from the nodes that each one names."""
    phase = np.zeros(part.size(dim))
    for name, of_nodes in named.items():
        if VARIABLES[name].dims == (dim,):
            phase += 5 * _number_for(name) * of_nodes
    return 2 + np.sin(phase)


def _case_weights(part: ModelReader, of_node: RealArray, settlement_shape: RealArray | None) -> RealArray:
    """From each load case's stored response, which ties its settlements to that."""
    if settlement_shape is None:
        return np.ones(part.size("load_case"))
    responses = np.array([_weighted(shape, of_node) for shape in settlement_shape])
    return np.asarray(2 + np.sin(7 * safe_divide(responses, responses.max(initial=0.0))))


def _as_numbers(part: ModelReader, name: str, block: Block) -> AnyArray:
    declared, values = VARIABLES[name], part.stored(name, block)[0]
    if not declared.is_label:  # where the default is inf, 0 must count too
        return np.asarray(np.where(values == declared.default, 0, values + np.isinf(declared.default)))
    word, words = pd.factorize(values)
    numbers = np.array([_number_for(text) * (text != declared.default) for text in words], float)
    return np.asarray(numbers[word])


def _number_for(text: str) -> float:
    """Between 1 and 2."""
    return 1 + zlib.crc32(text.encode()) / 2**32


def _irrational(count: int) -> RealArray:
    """Numbers between 1 and 2 of which no two sets have the same sum."""
    return np.asarray(2 ** (np.arange(count) / (count + np.pi)))


def _weighted(values: AnyArray, weights: RealArray) -> float:
    """A sum over (*weights, ...) values that tells their signs and places apart, and in which nothing cancels."""
    flat = values.reshape(weights.size, math.prod(values.shape[weights.ndim :])).astype(float)
    return float(weights.ravel() @ (flat + 2 * abs(flat)) @ _irrational(flat.shape[1]))
