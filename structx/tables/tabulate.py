"""A model Dataset back to the tables that build it."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.selection import APART, groups_of
from structx.boundary.vehicles import parked
from structx.errors import ModelError, collected_warnings
from structx.mechanics.frame import DOFS
from structx.schema.declaration import TableSpec, Variable
from structx.schema.loads import GROUND, LOAD_TABLES
from structx.schema.registry import TABLE_VARIABLES, TABLES
from structx.schema.structure import ELEMENTS, MASSES, NODES, SUPPORTS, TAPERING
from structx.schema.unit_names import LENGTHS, read_unit
from structx.schema.units import Units
from structx.tables.build import ModelTables
from structx.tables.quantities import of_unit
from structx.tables.tabulate_properties import Row, brief_row

_AT_END = [column for column in ELEMENTS.columns if "end" in column.split("_") and column != "section_end"]
_ACCELERATIONS = ("g", *(f"{length}/s2" for length in LENGTHS))


def tabulate(data: xr.Dataset) -> dict[str, Any]:
    """Settings and tables by name, for one variant. Raises ModelError where an edit has left what tables can say."""
    if isinstance(data, xr.DataTree) or (isinstance(data, xr.Dataset) and "basis" in data.variables):
        raise ModelError("A reduced part or an assembly cannot be written as tables. Write its model, or use save.")
    model = ModelReader(parked(data))
    for dim in model.sweep.sizes:
        raise ModelError(f"A swept model cannot be written as tables. Select one variant, as with model.isel({dim}=0).")
    writer = _Writer(model)
    tables = {"nodes": writer.nodes(), "elements": writer.elements(), "groups": writer.groups()}
    tables["materials"] = writer.looked_up("material", tables["elements"])
    tables["sections"] = writer.looked_up("section", tables["elements"])
    tables["ground"], tables["masses"] = writer.ground(), writer.masses()
    tables["supports"] = writer.supports()
    for declared in TABLES.values():
        if declared.name not in tables:
            tables[declared.name] = writer.summed(declared) if declared.keys else writer.listed(declared)

    if model.units.are_us_customary:
        _in_fahrenheit(tables, model.units)
    tables["combinations"] = [row for row in tables["combinations"] if row["name"] in model.labels["case"]]
    # A load case that is all zeros still needs a row to exist.
    present = {row["case"] for declared in LOAD_TABLES for row in tables[declared.name]}
    tables["loads"] += [
        {"case": case, "node": model.nodes[0]} for case in model.labels["load_case"] if case not in present
    ]

    entries = {"title": model.title, "plane": model.plane, **tables}
    if model.units != Units():
        entries["units"] = asdict(model.units)
    with collected_warnings():
        require_same(model, ModelTables.of(entries).build())
    return entries


def _in_fahrenheit(tables: dict[str, list[Row]], units: Units) -> None:
    """A bare temperature is in K, which the reader of a model in feet would not expect."""
    gradient = 1.8, f"°F/{units.length}"
    written = {"change": (1.8, "°F"), "gradient_y": gradient, "gradient_z": gradient}
    written["thermal_expansion"] = 1 / 1.8, "/°F"
    for row in (*tables["temperatures"], *tables["materials"]):
        row |= {name: f"{row[name] * factor:.15g} {unit}" for name, (factor, unit) in written.items() if name in row}


class _Writer:
    """A divided member is written as one row, with the values of its first element."""

    def __init__(self, model: ModelReader) -> None:
        self._model, self._block = model, model.sweep.first
        self._elements = e = read_frame(model, self._block).elements
        first, last = (np.flatnonzero(is_outer) for is_outer in e.outer_ends.T)
        self._first, self._last = first[np.argsort(e.member[first])], last[np.argsort(e.member[last])]
        self._values = {name: model.stored(name, self._block)[0] for name in TABLE_VARIABLES if name != "member"}
        member, members = model.members(self._block)
        self._values["member"] = members[member]

    def _row(self, declared: TableSpec, index: Any) -> Row:
        """The cells that give one entry of each of a table's variables."""
        row: Row = {}
        for variable in declared.variables:
            if variable.columns:
                row |= self._cells(variable, self._values[variable.name][index])
        return row

    def _cells(self, variable: Variable, value: Any) -> Row:
        """Without those that may be left empty."""
        dofs, columns = self._model.labels["dof"], variable.columns
        if variable.lists:
            return {columns[0]: value.split(APART)}
        if variable.is_switch:
            words = (" ".join(dofs[on]) for on in value.reshape(-1, len(dofs)))
            return {column: text for column, text in zip(columns, words, strict=True) if text}
        if "dof" in variable.components:
            value = self._model.on_six_dofs(value)
        cells = dict(zip(columns, np.ravel(value).tolist(), strict=True))
        empty = {column: cells.get(variable.fallbacks.get(column, ""), variable.default) for column in columns}
        return {column: cell for column, cell in cells.items() if variable.required or cell != empty[column]}

    def nodes(self) -> list[Row]:
        e, labels = self._elements, self._model.nodes
        given = np.delete(np.arange(len(labels)), e.ends[~e.outer_ends[:, 0], 0])
        return [{"name": labels[node]} | self._row(NODES, node) for node in given]

    def elements(self) -> list[Row]:
        e, rows = self._elements, []
        is_unusual = ~e.bar & (e.unsymmetric | (e.inertia_y[0] > e.inertia_z[0]))
        for first, last, count in zip(self._first, self._last, np.bincount(self._elements.member), strict=True):
            row, at_end = self._row(ELEMENTS, first), self._row(ELEMENTS, last)
            row = {column: cell for column, cell in row.items() if column not in _AT_END}
            row |= {column: at_end[column] for column in _AT_END if column in at_end}
            if not self._model.plane and is_unusual[first]:  # or it would be warned of anew
                row.setdefault("roll", 0.0)
            rows.append(row | ({"divisions": int(count)} if count > 1 else {}))
        return rows

    def groups(self) -> list[Row]:
        """A row for each node and each member, since a label may hold a comma."""
        named = {
            "element": groups_of(self._values["member"][self._first], self._values["element_groups"][self._first]),
            "node": groups_of(self._model.nodes, self._values["node_groups"]),
        }
        return [
            {"name": name, column: label}
            for column, groups in named.items()
            for name, labels in groups.items()
            for label in labels
        ]

    def looked_up(self, column: str, elements: list[Row]) -> list[Row]:
        """The materials or the sections. Where an edit has made two of one, the `elements` get new names for them."""
        names: dict[tuple[Any, ...], str] = {}
        for element, first in zip(elements, self._first, strict=True):
            each = {column: self._row(TABLES[f"{column}s"], first)}
            if column == "section" and self._elements.tapered[first]:
                at_end = (self._cells(own, self._values[f"{own.name}_end"][first]) for own in TAPERING)
                each["section_end"] = {key: cell for cells in at_end for key, cell in cells.items()}
            for key, cells in each.items():
                name = element.get(key) or column
                unused = f"{name} {len(names) + 1}" if name in names.values() else name
                element[key] = names.setdefault((name, *cells.items()), unused)
        unknown = () if self._model.has("warping_constant") else ("Iw",)
        rows = [
            {"name": name} | brief_row(f"{column}s", dict(cells), self._model.units, unknown)
            for (_, *cells), name in names.items()
        ]
        return [row for row in rows if row != {"name": row["name"], "catalog": row["name"]}]

    def summed(self, declared: TableSpec) -> list[Row]:
        """A row for each node, member or load case that has any value."""
        entries = [
            self._first if key.key == "member" else np.arange(self._model.size(key.key)) for key in declared.keys
        ]
        labels = [
            self._values["member"] if key.key == "member" else self._model.labels[key.key] for key in declared.keys
        ]
        has_value = np.zeros([len(own) for own in entries], bool)
        for variable in (variable for variable in declared.variables if variable.columns):
            values = self._values[variable.name][np.ix_(*entries)]
            has_value |= values.any(axis=tuple(range(len(entries), values.ndim)))
        rows = []
        for at in np.argwhere(has_value):
            index = tuple(own[i] for own, i in zip(entries, at, strict=True))
            keys = {key.name: own[i] for key, own, i in zip(declared.keys, labels, index, strict=True)}
            rows.append(keys | self._row(declared, index))
        return rows

    def supports(self) -> list[Row]:
        rows = {row["node"]: row for row in self.summed(SUPPORTS)}
        for node in self._model.nodes[self._values["warping_fixed"]]:
            row = rows.setdefault(node, {"node": node})
            row["fix"] = f"{row.get('fix', '')} warp".strip()
        return list(rows.values())

    def masses(self) -> list[Row]:
        """A node whose masses act in different directions takes several rows."""
        rows, excluded = [], dict(zip(self._model.nodes, self._values["nodal_mass_excluded"], strict=True))
        for row in self.summed(MASSES):
            shares = _by_directions(1 - excluded[row["node"]][: 2 if self._model.plane else 3])
            if "mass" not in row or not excluded[row["node"]].any():
                rows.append(row)
                continue
            each = [{"node": row["node"], "mass": row["mass"] * share, "dofs": dofs} for dofs, share in shares.items()]
            rows += [row | each[0], *each[1:]]
        return rows

    def ground(self) -> list[Row]:
        """With the unit that they have been typed in or converted from, which a record that states its own needs."""
        rows, units = self.summed(GROUND), self._model.units
        of_cases = dict(zip(self._model.labels["load_case"], self._values["ground_unit"], strict=True))
        for row in (row for row in rows if of_cases[row["case"]]):
            sizes = {name: of_unit(read_unit(name), units).value for name in _ACCELERATIONS}
            name = next((name for name in sizes if math.isclose(sizes[name], of_cases[row["case"]])), "mm/s2")
            row |= {column: f"{cell / sizes[name]:.15g} {name}" for column, cell in row.items() if column != "case"}
        return rows

    def listed(self, declared: TableSpec) -> list[Row]:
        (dim,) = declared.dims
        return [
            ({"name": self._model.label(dim, entry)} if declared.names_rows else {}) | self._row(declared, entry)
            for entry in range(self._model.size(dim))
        ]


def _by_directions(acting: RealArray) -> dict[str, float]:
    """Shares of a mass by their dofs, from those that act along each axis, laid end to end on a ring."""
    ends, shares = np.cumsum([0, *acting]), dict[str, float]()
    cuts = np.sort(np.append(ends % 1, 1))
    cuts = cuts[np.diff(cuts, prepend=-1) > 1e-12]
    for middle, share in zip((cuts[1:] + cuts[:-1]) / 2, np.diff(cuts), strict=True):
        dofs = " ".join(
            dof for dof, start, size in zip(DOFS, ends, acting, strict=False) if (middle - start) % 1 < size
        )
        shares[dofs] = shares.get(dofs, 0.0) + float(share)
    return shares


def require_same(model: ModelReader, again: xr.Dataset) -> None:
    """Refuse a model that its tables do not give back."""
    for dim in ("node", "element", "load_case"):
        for label in sorted(set(model.labels[dim]) ^ set(again[dim].values)):
            raise ModelError(f'Tables cannot give this model: they would not have its {dim} "{label}" as it is.')
    for name, declared in TABLE_VARIABLES.items():
        if not model.has(name) or not isinstance(declared.default, float | bool) or name == "ground_unit":
            continue
        own = model.data[name].reset_coords(drop=True)
        found = again[name].reset_coords(drop=True) if name in again.variables else xr.DataArray(declared.default)
        if declared.table == "combinations":  # of which a selection of cases has left some out
            continue
        if TABLES[declared.table].lists_rows:
            own, found = (array.drop_vars(declared.dims[0], errors="ignore") for array in (own, found))
        try:
            found = found.reindex({dim: pd.Index(own[dim].values) for dim in own.indexes if dim in found.dims})
            given, built = (array.values * 1.0 for array in xr.broadcast(own, found))
            agree = np.allclose(given, built, rtol=1e-9, atol=1e-12 * abs(given[np.isfinite(given)]).max(initial=0))
        except ValueError:  # rows have been lost
            agree = False
        if not agree:
            raise ModelError(f"Tables cannot give this model: its {name} varies in a way that they cannot say.")
