"""Tables to a model Dataset."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from structx._limits import available_memory, in_units, require_memory
from structx.arrays import label_array
from structx.boundary.datasets import dataset
from structx.boundary.model_reader import ModelReader
from structx.boundary.read_frame import read_frame
from structx.boundary.read_loading import read_loading
from structx.boundary.read_panels import report_doubtful_panels
from structx.boundary.read_vehicles import default_positions
from structx.boundary.sweep import Block
from structx.boundary.vehicles import at_positions
from structx.errors import ModelError, as_attribute, collected_warnings, noted_warnings, suggest
from structx.mechanics.frame import DOFS, PLANE_DOFS, Frame
from structx.mechanics.loading import Loading
from structx.schema.declaration import AXES, SIDES
from structx.schema.loads import POSITION, VEHICLE_POSITION
from structx.schema.registry import SETTINGS, TABLES, VARIABLES
from structx.schema.units import Units
from structx.tables import load_traps, traps
from structx.tables.build_loads import add_loads
from structx.tables.build_structure import add_structure
from structx.tables.combinations import one_term_a_row
from structx.tables.draft import Draft
from structx.tables.mesh import Groups, Mesh, merge, report_unjoined
from structx.tables.misplaced import refuse_misplaced
from structx.tables.parameters import Parameter, declare
from structx.tables.repeats import repeated
from structx.tables.scope import Scope
from structx.tables.table import Table
from structx.tables.unit_row import with_row_of_units

MOST_CHECKED = 2_000_000  # nodes and elements, over all variants
TRIED_FROM = 1_000  # variants from which a model's size is worked out before it is built
LARGE = 2e8  # bytes of a model from which its result's size is looked at too


@dataclass(frozen=True)
class ModelTables:
    """A model as it was written, before its parameters take their values."""

    tables: dict[str, Table]
    title: str = ""
    plane: bool = False
    units: Units = field(default_factory=Units)
    parameters: dict[str, Parameter] = field(default_factory=dict)
    mesh: Mesh | None = None
    states_units: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any], source: str = "") -> "ModelTables":
        """From tables and settings by name. `source` starts each message."""
        entries: dict[str, Any] = {}
        for key, value in given.items():
            name = key.strip().lower()
            if name not in TABLES and name not in SETTINGS:
                raise ModelError(f'{source}there is no table or setting "{key}".{suggest(name, [*TABLES, *SETTINGS])}')
            if name in entries:
                raise ModelError(f'{source}"{name}" is given twice.')
            if value is not None:
                entries[name] = value
        tables = {name: Table.of(name, entries.get(name, []), source) for name in TABLES}
        title, plane, mesh = entries.get("title", ""), entries.get("plane", False), entries.get("mesh")
        try:
            refuse_misplaced(entries)
            if not isinstance(title, str):
                raise ModelError(f"title: expected text, but got {title!r:.60}.")
            if not isinstance(plane, bool | np.bool_):
                raise ModelError(f"plane: expected true or false, but got {plane!r:.60}.")
            if mesh is not None and not isinstance(mesh, Mesh):
                raise ModelError(f"mesh: expected the name of a file, but got {mesh!r:.60}.")
            units = Units.given(entries.get("units"))
            parameters = declare(entries.get("parameters"), units)
        except ModelError as error:
            raise ModelError(f"{source}{error}") from None
        grids = [name for name in TABLES if not isinstance(entries.get(name, []), list | tuple)]
        tables |= {name: with_row_of_units(tables[name], parameters) for name in grids}
        return cls(tables, title, bool(plane), units, parameters, mesh, bool(entries.get("units")))

    def build(self, overrides: Mapping[str, Any] | None = None) -> xr.Dataset:
        """The model keeps its warnings, for a report."""
        with noted_warnings() as messages:
            model = self._built(overrides)
        model.encoding |= as_attribute(messages)
        return model

    def _built(self, overrides: Mapping[str, Any] | None) -> xr.Dataset:
        tables, groups = {name: repeated(table) for name, table in self.tables.items()}, Groups()
        if self.mesh is not None:
            tables, groups = merge(self.mesh, tables)
        tables = tables | {"combinations": one_term_a_row(tables["combinations"])}
        cells = [cell for table in tables.values() for cell in table.arrays()]
        scope = Scope(declare(self.parameters, self.units, overrides), self.units, cells)
        if scope.sweep.count >= TRIED_FROM:
            with collected_warnings():
                _require_room(self._draft(tables, groups, scope.trial()))
        draft = self._draft(tables, groups, scope)
        data = self._dataset(draft)
        if len(tables["vehicles"]):  # at one position for the checks, which need not be made at each
            data = at_positions(data, np.zeros(1)).isel({POSITION: 0}, drop=True)
        model = ModelReader(data, draft.locate)

        first: list[tuple[Frame, Loading]] = []

        def check(block: Block) -> None:
            frame = read_frame(model, block)
            first[:] = [*first, (frame, read_loading(model, block, frame))][:1]
            report_doubtful_panels(model, block, frame)
            if self.mesh is not None and block.flat[0] == 0:
                count = len(tables["nodes"])
                links = np.concatenate([frame.springs.ends, *([] if frame.links is None else [frame.links.ends])])
                links = links[(links < count).all(axis=1)]
                report_unjoined(self.mesh.source, frame.nodes[:count], frame.xyz[0, :count], links)

        # The checks that a solver makes, now, while the rows can still be named. A vast sweep is left to the solver.
        size = len(model.nodes) + len(model.elements)
        if model.sweep.count * size <= MOST_CHECKED:
            model.sweep.walk(check, max(1, 200_000 // size), model.structure_dims)
        else:
            check(model.sweep.first)
        if self.states_units and self.units.are_known:
            traps.report_implausible_materials(draft)
            load_traps.report_foreign_gravity(draft)
        traps.report_misread_parameters(draft)
        traps.report_mixed_angles(draft)
        traps.report_mixed_degrees(draft)
        traps.report_section_axes(draft, first[0][0])
        traps.report_idle_springs(draft)
        load_traps.report_idle_sources(draft, *first[0])
        load_traps.report_large_shares(draft)
        load_traps.report_large_loss_factors(draft)
        load_traps.report_swinging_floor_beams(draft, first[0][0])
        load_traps.report_split_equations(draft)
        load_traps.report_upward_vehicles(draft)
        return at_positions(data, default_positions(model)) if len(tables["vehicles"]) else data

    def _draft(self, tables: dict[str, Table], groups: Groups, scope: Scope) -> Draft:
        scope.evaluate()
        draft = Draft(tables, scope, self.plane)
        add_structure(draft, groups)
        add_loads(draft)
        return draft

    def _dataset(self, draft: Draft) -> xr.Dataset:
        sweep = draft.scope.sweep
        coords: dict[str, Any] = {**sweep.coords, **draft.labels, "axis": label_array(AXES), "side": label_array(SIDES)}
        coords |= self.units.dof_coords(PLANE_DOFS if self.plane else DOFS)
        variables: dict[str, Any] = {}
        unused = dict(sweep.sizes)
        of_vehicles = [POSITION, VEHICLE_POSITION.name] * bool(len(draft.tables["vehicles"]))
        for name in {*draft.values, *draft.labels, *of_vehicles} & {*sweep.coords, *sweep.sizes}:
            raise ModelError(f'parameters: this model uses the name "{name}" itself. Rename it to sweep it.')
        for name, declared in VARIABLES.items():
            if name in draft.values:
                dims, values = declared.dims, draft.values[name]
                if values.ndim > len(dims):
                    dims, values = draft.scope.variable(values, dims)
                    unused = {dim: size for dim, size in unused.items() if dim not in dims}
                target = coords if declared.is_label or name in AXES else variables
                target[name] = dims, values, self.units.attrs(declared)
        if unused:  # a swept parameter that nothing uses still gives the results its dimension
            load = xr.Variable(*variables["nodal_load"])
            variables["nodal_load"] = load.set_dims(unused | dict(load.sizes)).copy()
        return dataset(variables, coords, self.units.dataset_attrs(self.title))


def _require_room(trial: Draft) -> None:
    """Refuse a vast sweep before any of it is allocated."""
    scope, counts = trial.scope, {dim: len(names) for dim, names in trial.labels.items()}
    arrays = [np.asarray(values) for values in (*trial.values.values(), *scope.evaluate())]
    size = 8 * sum(scope.true_size(values) for values in arrays if values.dtype.kind == "f")
    way_out = "Sweep fewer values, or chunk a DataArray and assign it to the model."
    require_memory(3 * size, f"Building the {scope.sweep.count:,} variants", way_out)  # with its working copies
    # A result some times larger than memory can still be streamed to disk.
    result = 8.0 * scope.sweep.count * counts["case"] * len(trial.dofs) * (4 * counts["node"] + 2 * counts["element"])
    if size > LARGE and result > 20 * available_memory():
        raise ModelError(
            f"The {scope.sweep.count:,} variants would take {in_units(size)} of memory, and their static result "
            f"{in_units(result)}. {way_out}"
        )
