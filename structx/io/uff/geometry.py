"""What a file says of its units and its nodes: their names, their places, and the axes of their sensors."""

from functools import cached_property
from urllib.parse import unquote

import numpy as np

from structx.arrays import ComplexArray, RealArray
from structx.errors import ModelError, listing, warn
from structx.io.uff.sets import Set

NODE_NAMES = "structx node names"
"""The title of a dataset 2420 with a coordinate system for each node, which has that node's number and name."""
ALIGNED = 1e-4  # a direction cosine below this is the rounding of a file's six digits


def unit_sizes(sets: list[Set], name: str) -> tuple[float, float]:
    """The file's units of length and force, in m and N. Dataset 164 gives their reciprocals."""
    if old := [own for own in sets if own["type"] == 156]:
        raise ModelError(f"{name}, {old[0]['place']}: this old form of the units is not read. Export the file anew.")
    factors = {(own["length"], own["force"]) for own in sets if own["type"] == 164} or {(1.0, 1.0)}
    if len(factors) > 1:
        raise ModelError(f"{name}: it changes its units on the way (dataset 164). Export it in one set of units.")
    length, force = factors.pop()
    if not (0 < length < np.inf and 0 < force < np.inf):
        raise ModelError(f"{name}: the factors of its units (dataset 164) must be positive, but are {length}, {force}.")
    for own in sets:
        if own["type"] == 164 and own["units_code"] in (2, 3, 4, 5, 6, 7, 8, 10) and length == force == 1:
            raise ModelError(f"{name}: its units (dataset 164) have the factors of SI, but the code of other units.")
    return 1 / length, 1 / force


class Geometry:
    def __init__(self, sets: list[Set], name: str) -> None:
        self._name = name
        self.names: dict[int, str] = {}
        self._nodes: dict[int, tuple[RealArray, int, int]] = {}
        """Each one's coordinates, the system that those are in, and the system of its motions."""
        self._systems: dict[int, tuple[RealArray, int, int]] = {}
        """Each one's rows of three axes and an origin, the system that those are in, and its type."""
        for own in sets:
            if own["type"] in (15, 2411):
                self._add_nodes(own)
            elif own["type"] == 18:
                self._add_systems_by_points(own)
            elif own["type"] == 2420 and own["Part_Name"] == NODE_NAMES:
                self.names |= dict(zip(own["CS_sys_labels"], map(unquote, own["CS_names"]), strict=False))
            elif own["type"] == 2420:
                for label, kind, rows in zip(own["CS_sys_labels"], own["CS_types"], own["CS_matrices"], strict=False):
                    self._systems[label] = rows, 0, kind

    def _add_nodes(self, own: Set) -> None:
        columns = [own[key] for key in ("node_nums", "def_cs", "disp_cs", "x", "y", "z")]
        if len({len(column) for column in columns}) > 1:
            raise ModelError(f"{self._name}, {own['place']}: a node lacks some of its seven numbers.")
        for number, given_in, moves_in, *xyz in zip(*columns, strict=True):
            self._nodes[int(number)] = np.array(xyz), int(given_in) * (own["type"] == 15), int(moves_in)

    def _add_systems_by_points(self, own: Set) -> None:
        """Each has an origin, a point on its x axis and a point in its xz plane."""
        columns = (own[key] for key in ("cs_num", "cs_type", "ref_cs_num", "ref_o", "x_point", "xz_point"))
        for label, kind, parent, origin, on_x, in_xz in zip(*columns, strict=False):
            x = on_x - origin
            y = np.cross(in_xz - origin, x)
            axes = np.array([x, y, np.cross(x, y)])
            axes /= np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-300)
            self._systems[int(label)] = np.vstack([axes, origin]), int(parent) * (parent != label), int(kind)

    def _system(self, label: int, depth: int = 0) -> RealArray | None:
        """Rows of its axes and its origin, in global axes. None unless it is Cartesian."""
        if label not in self._systems:
            return np.eye(4, 3)
        rows, parent, kind = self._systems[label]
        if depth > len(self._systems) or not np.allclose(rows[:3] @ rows[:3].T, np.eye(3), atol=1e-3):
            raise ModelError(f"{self._name}: its coordinate system {label} has no three axes at right angles.")
        outer = self._system(parent, depth + 1) if parent else np.eye(4, 3)
        return None if kind or outer is None else rows @ outer[:3] + np.outer([0, 0, 0, 1], outer[3])

    @cached_property
    def _undefined(self) -> list[int]:
        """Writers number the global system 0 or 1, and do not define it."""
        return sorted({moves_in for *_, moves_in in self._nodes.values()} - {0, 1, *self._systems})

    def axes(self, node: int) -> RealArray:
        """(its own axis, global axis): the directions in which the file gives a node's motions."""
        label = self._nodes[node][2] if node in self._nodes else 0
        if label in self._undefined:
            warn(
                f"{self._name}: it does not define the coordinate systems {listing(self._undefined)} that its nodes "
                "move in. They are taken as the global one."
            )
        if (rows := self._system(label)) is None:
            raise ModelError(
                f"{self._name}: the node {node} moves in the coordinate system {label}, which is cylindrical or "
                "spherical. Export the test in Cartesian axes."
            )
        return np.where(abs(rows[:3]) < ALIGNED, 0, rows[:3])

    def places(self, nodes: list[int]) -> RealArray | None:
        """(node, axis), if the file has them all."""
        found = []
        for node in nodes:
            if node not in self._nodes or (rows := self._system(self._nodes[node][1])) is None:
                return None
            found.append(self._nodes[node][0] @ rows[:3] + rows[3])
        return np.array(found)


def in_global_axes(values: ComplexArray, axes: RealArray) -> ComplexArray:
    """(..., own axis) as (..., global axis). A component is NaN if one that it needs is."""
    is_missing = np.isnan(values)
    return np.where(is_missing @ (axes != 0), np.nan, np.where(is_missing, 0, values) @ axes)
