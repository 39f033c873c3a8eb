"""What the mouse does to a plane model: it adds nodes, members, supports and loads, and erases."""

from itertools import count, pairwise
from typing import Any

import numpy as np

from structx.app.editing.entries import (
    NAMED_IN,
    REFERENCES,
    Entries,
    Row,
    cell,
    labels_in_cell,
    meaning,
    names_in,
    references,
    remove_rows,
    rows_of,
    spelled,
)
from structx.arrays import RealArray
from structx.boundary.labels import is_number
from structx.errors import ModelError
from structx.plot.model_drawing import ModelDrawing

Point = tuple[float, float]
TOLERANCE = 1e-6  # of a member's length
# The columns of a member and of a line load that hold for each of its halves as they stand.
_DIVISIBLE = {
    "elements": {"name", "kind", "start", "end", "material", "section", "divisions", "part", "group", "line_mass"},
    "line_loads": {"case", "element", "qx", "qy", "axes"},
}


def _shares(points: RealArray, start: RealArray, end: RealArray) -> RealArray:
    """How far along a line each point lies, between 0 and 1; NaN for one that is off it, or at an end."""
    chord, arm = end - start, points - start
    squared = np.maximum((chord**2).sum(axis=-1), 1e-300)
    along = (arm * chord).sum(axis=-1) / squared
    across = (arm[..., 0] * chord[..., 1] - arm[..., 1] * chord[..., 0]) / squared
    return np.where((abs(across) < TOLERANCE) & (along > TOLERANCE) & (along < 1 - TOLERANCE), along, np.nan)


def _tidy(value: float) -> float:
    return int(value) if float(value).is_integer() else float(value)


class Sketch:
    def __init__(self, entries: Entries, built: ModelDrawing | None) -> None:
        """The model as it was last `built` knows what expressions and repeated rows come to. The rows may be newer."""
        self.entries = entries
        self.nodes: dict[str, Point] = {}
        self.members: dict[str, tuple[str, str]] = {}
        if built is not None:
            e, labels = built.frame.elements, built.frame.nodes
            self.nodes = {labels[node]: (built.xyz[node, 0], built.xyz[node, 1]) for node in built.joints}
            starts, ends = (
                dict(zip(built.members[own], labels[e.ends[own, side]], strict=True))
                for side, own in enumerate(e.outer_ends.T)
            )
            self.members = {name: (starts[name], ends[name]) for name in starts}
        self._take_up_rows()

    def _take_up_rows(self) -> None:
        node_names, member_names = (names_in(self.entries, table) for table in ("nodes", "elements"))
        if None not in node_names:
            self.nodes = {name: place for name, place in self.nodes.items() if name in node_names}
        if None not in member_names:
            self.members = {}
        for name, row in zip(node_names, rows_of(self.entries, "nodes"), strict=True):
            x, y = row.get("x", 0), row.get("y", 0)
            if name and is_number(x) and is_number(y) and set(row) <= {"name", "x", "y"}:
                self.nodes[name] = x, y
        for name, row in zip(member_names, rows_of(self.entries, "elements"), strict=True):
            if name:
                self.members[name] = str(cell(row, "start")), str(cell(row, "end"))
        self.members = {name: ends for name, ends in self.members.items() if all(end in self.nodes for end in ends)}

    @property
    def xyz(self) -> RealArray:
        return np.array([(x, y, 0.0) for x, y in self.nodes.values()]).reshape(-1, 3)

    def _new_name(self, prefix: str) -> str:
        """One that no node, member or group has."""
        taken = {
            *self.nodes,
            *self.members,
            *(name for own in ("nodes", "elements", "groups") for name in names_in(self.entries, own)),
        }
        return next(name for number in count(1) if (name := f"{prefix}{number}") not in taken)

    def _row_of(self, kind: str, name: str) -> int:
        if name not in (names := names_in(self.entries, NAMED_IN[kind])):
            raise ModelError(f'The {kind} "{name}" has no row of its own, so it must be changed in its table.')
        return names.index(name)

    def node_at(self, place: Point) -> str:
        """The node that is there, or else a new one. A member that passes through it is cut there, and joined to it."""
        for name, own in self.nodes.items():
            if np.allclose(own, place, rtol=1e-9, atol=1e-9):
                return name
        name = self._new_name("n")
        shares = dict(zip(self.members, _shares(np.array(place), *self._lines), strict=True))
        crossed = [member for member, share in shares.items() if share > 0]
        x, y = self._on_member(crossed[0], shares[crossed[0]], place) if crossed else map(_tidy, place)
        rows_of(self.entries, "nodes", add=True).append({"name": name, "x": x, "y": y})
        self.nodes[name] = place
        for member in crossed:
            self._cut(member, name)
        return name

    @property
    def _lines(self) -> RealArray:
        """(side, member, 2)."""
        ends = np.array([[self.nodes[end] for end in ends] for ends in self.members.values()])
        return ends.reshape(-1, 2, 2).swapaxes(0, 1)

    def _on_member(self, member: str, share: float, place: Point) -> list[float | str]:
        """Coordinates that follow the expressions of its ends, so that a slider leaves it straight."""
        rows = [rows_of(self.entries, "nodes")[self._row_of("node", end)] for end in self.members[member]]
        pairs = [[cell(row, axis) or 0 for row in rows] for axis in "xy"]
        if any(set(row) - {"name", "x", "y"} for row in rows):  # a key such as "x [mm]"
            return list(map(_tidy, place))
        coordinates = []
        for (first, last), value in zip(pairs, place, strict=True):
            between = (
                _tidy(value)
                if is_number(first) and is_number(last)
                else f"{1 - share:.12g} * ({first}) + {share:.12g} * ({last})"
            )
            coordinates.append(first if first == last else between)
        return coordinates

    def _cut(self, member: str, node: str) -> None:
        own = [("elements", self._row_of("member", member), "name"), *references(self.entries, "member", member)]
        rows = [(table, rows_of(self.entries, table)[index]) for table, index, _ in own]
        # What a pattern or a group puts on the member is not among its references.
        tables = [table for (table, _), kind in REFERENCES.items() if kind == "member" and table != "groups"]
        others = [row for table in tables for row in rows_of(self.entries, table)]
        is_named_otherwise = any(str(cell(row, "element")) not in self.members for row in others)
        if is_named_otherwise or any(
            {meaning(table, key) for key in row} - _DIVISIBLE.get(table, set()) for table, row in rows
        ):
            raise ModelError(
                f'That point lies on the member "{member}", which has loads or ends that cannot simply be shared '
                "between two halves. Cut it in the tables."
            )
        second, (start, end) = self._new_name("m"), self.members[member]
        for table, row in rows:
            named = (
                {spelled(row, "name"): second, spelled(row, "start"): node}
                if table == "elements"
                else {spelled(row, "element"): second}
            )
            rows_of(self.entries, table).append(row | named)
        rows[0][1][spelled(rows[0][1], "end")] = node
        self.members |= {member: (start, node), second: (node, end)}

    def add_member(self, start: Point, end: Point, properties: Row) -> None:
        """With a node at each end. It is joined to the nodes that it passes, and never doubles another."""
        first, last = self.node_at(start), self.node_at(end)
        for place in self._square_crossings(np.array(start), np.array(end)):
            self.node_at(place)
        shares = _shares(np.array(list(self.nodes.values())), np.array(start), np.array(end))
        passed = sorted((share, name) for share, name in zip(shares, self.nodes, strict=True) if share > 0)
        for ends in pairwise([first, *(name for _, name in passed), last]):
            if ends[0] != ends[1] and set(ends) not in map(set, self.members.values()):
                name = self._new_name("m")
                rows_of(self.entries, "elements", add=True).append(
                    {"name": name, "start": ends[0], "end": ends[1]} | properties
                )
                self.members[name] = ends

    def _square_crossings(self, start: RealArray, end: RealArray) -> list[Point]:
        """Where a level line crosses upright members, or an upright one level members. Braces may pass each other."""
        crossings = []
        for level in np.flatnonzero(np.isclose(start, end)):
            for one, other in self._lines.swapaxes(0, 1):
                place = np.where(np.arange(2) == level, start, one)
                if (
                    np.isclose(one, other)[1 - level]
                    and _shares(place, one, other) > 0
                    and _shares(place, start, end) > 0
                ):
                    crossings.append((float(place[0]), float(place[1])))
        return crossings

    def set_support(self, node: str, fix: str) -> None:
        """In place of the node's own rows. Without a `fix`, those just go."""
        rows = rows_of(self.entries, "supports", add=True)
        rows[:] = [row for row in rows if str(cell(row, "node")) != node] + [{"node": node, "fix": fix}] * bool(fix)

    def set_load(self, table: str, target: Row, values: dict[str, Any]) -> None:
        """In place of a plain one of the same case on the same `target`, so that a second click does not double it."""

        def is_replaced(row: Row) -> bool:
            is_there = all(str(row.get(key, "load")) == own for key, own in target.items())
            return is_there and set(row) <= {*target, *values}

        rows, given = rows_of(self.entries, table, add=True), {key: value for key, value in values.items() if value}
        if not given and not any(map(is_replaced, rows)):
            raise ModelError("Type the load's size first.")
        rows[:] = [row for row in rows if not is_replaced(row)] + [target | given] * bool(given)

    def erase(self, kind: str, name: str) -> None:
        """With all that is on it. A member takes along those of its nodes that nothing else needs."""
        while kind == "node" and (own := next((own for own, ends in self.members.items() if name in ends), None)):
            self.erase("member", own)
        if name not in (self.nodes if kind == "node" else self.members):
            return
        remove_rows(self.entries, NAMED_IN[kind], {self._row_of(kind, name)})
        for table, index, key in sorted(references(self.entries, kind, name), reverse=True):
            row = rows_of(self.entries, table)[index]
            others = [] if str(row[key]) == name else [own for own in labels_in_cell(row[key]) if own != name]
            if others:
                row[key] = ", ".join(others)
            else:
                remove_rows(self.entries, table, {index})
        if kind == "node":
            del self.nodes[name]
            return
        for node in self.members.pop(name):
            is_used = any(node in ends for ends in self.members.values())
            uses = {table for table, _, _ in references(self.entries, "node", node)}
            if not is_used and uses <= {"supports", "loads"} and node in names_in(self.entries, "nodes"):
                self.erase("node", node)
