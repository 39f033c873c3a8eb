"""All the declarations by name, and what follows from them together."""

import itertools

import xarray as xr

from structx.errors import listing
from structx.schema.declaration import REPEAT, Turn, Variable
from structx.schema.links import LINK_TABLES
from structx.schema.loads import COMBINATIONS, LOAD_TABLES, VEHICLE_POSITION
from structx.schema.parts import PART_VARIABLES
from structx.schema.results import OF_CATALOG, RESULT_DIMS, RESULT_SETTINGS, RESULTS
from structx.schema.structure import MASS_SOURCES, STRUCTURE_TABLES
from structx.schema.units import NUMBER, Named

SETTINGS = ("title", "plane", "units", "parameters", "mesh")

TABLES = {table.name: table for table in (*STRUCTURE_TABLES, *LINK_TABLES, *LOAD_TABLES, MASS_SOURCES, COMBINATIONS)}
TABLE_VARIABLES = {variable.name: variable for table in TABLES.values() for variable in table.variables}
VARIABLES = TABLE_VARIABLES | {variable.name: variable for variable in (*PART_VARIABLES, VEHICLE_POSITION)}
LOAD_VARIABLES = {name for name, variable in TABLE_VARIABLES.items() if TABLES[variable.table].is_load}
LOAD_VARIABLES.add(VEHICLE_POSITION.name)

QUANTITIES: dict[str, Named] = {**VARIABLES, **RESULTS, **OF_CATALOG}
"""All that has a long name and a unit."""

MODEL_DIMS = {"case", *(dim for variable in VARIABLES.values() for dim in variable.dims)}
RESERVED_DIMS = {"case", *RESULT_DIMS, *(dim for own in VARIABLES.values() if own.reserved for dim in own.dims)}
RESERVED = {*RESERVED_DIMS, *RESULT_SETTINGS, "motion_units", "force_units"}
"""The names that a sweep cannot take. It can take any other, unless its own model or result has that."""
RESERVED |= {name for name, variable in VARIABLES.items() if variable.reserved}
RESERVED |= {name for name, variable in RESULTS.items() if variable.reserved}


def holds(data: xr.Dataset | xr.DataArray, name: object) -> bool:
    """Whether this model variable is there, and not a sweep's labels that go by its name."""
    if name not in VARIABLES or not (name in data.coords or (isinstance(data, xr.Dataset) and name in data.variables)):
        return False
    own = VARIABLES[str(name)].dims[:1]
    return name in RESERVED or name not in data.coords or any(dim in data.coords[name].dims for dim in own)


def describe_tables() -> str:
    """The tables and their columns, as text. Units are in L for length, F for force and M for mass."""
    lines = []
    for table in TABLES.values():
        lines += ["", f"{table.name}: {table.summary}"]
        words = {column: variable for variable in table.variables if variable.is_word for column in variable.columns}
        for (meaning, unit), group in itertools.groupby(table.columns.values(), lambda c: (c.meaning, c.unit)):
            columns = list(group)
            names = ", ".join(column.name + "*" * column.required for column in columns)
            in_unit = "" if unit in (None, NUMBER) else f" [{unit.template.format(L='L', F='F', M='M')}]"
            choices = f" ({_choices(words[columns[0].name])})" if columns[0].name in words else ""
            lines.append(f"    {names}: {meaning}{choices}{in_unit}")
    return "\n".join(
        [*lines, "", f"Any table but combinations may have the column {REPEAT.name}:", f"    {REPEAT.meaning}"]
    )


def _choices(variable: Variable) -> str:
    of_dofs = ["dofs"] if variable.is_switch else ["a dof"] if variable.turns is Turn.DIRECTION else []
    return listing([*of_dofs, *(f'"{word}"' for word in variable.choices)], 12, "or")
