"""The load cases and their combinations, with warnings of loads that do not do what they seem to."""

import math

import numpy as np
import pandas as pd

from structx.arrays import Labels, label_array
from structx.boundary.labels import index_of
from structx.errors import suggest, warn
from structx.schema.loads import COMBINATIONS, DEFAULT_CASE, LOAD_TABLES
from structx.schema.registry import VARIABLES
from structx.schema.structure import MASS_SOURCES
from structx.tables.build_rows import add_table, placed_rows
from structx.tables.draft import Draft
from structx.tables.names import Names
from structx.tables.number_columns import unit_sizes
from structx.tables.table import Table


def add_loads(draft: Draft) -> None:
    tables = [draft.tables[declared.name] for declared in LOAD_TABLES]
    given = {table.name: table.labels("case", DEFAULT_CASE) for table in tables if len(table)}
    cases = pd.unique(np.concatenate(list(given.values()))) if given else label_array([DEFAULT_CASE])
    draft.labels |= {"load_case": cases, "case": cases}
    draft.names["load_case"] = Names("load case", cases)
    for declared in LOAD_TABLES:
        add_table(draft, declared)
    add_table(draft, MASS_SOURCES)
    _refuse_combinations_as_sources(draft)
    _add_moment_rows(draft)
    _add_ground_unit(draft)
    _add_combinations(draft)
    _report_idle_loads(draft)
    _report_split_cases(draft, given)


def _refuse_combinations_as_sources(draft: Draft) -> None:
    for name, column in (("mass_sources", "case"), ("notional_loads", "source")):
        if len(table := draft.tables[name]):
            is_combination = np.isin(table.labels(column), draft.tables["combinations"].labels("name"))
            table.refuse(is_combination, column, "it is a combination. Give each of its load cases a row instead.")


def _add_moment_rows(draft: Draft) -> None:
    """So that a solver which finds a moment on a hinge can name the row."""
    table = draft.tables["loads"]
    has_moment = np.zeros(len(table), bool)
    for column in {"mx", "my", "mz"} & set(table.cells):
        has_moment |= draft.numbers(table, column).any(axis=tuple(range(len(draft.scope.shape))))
    if has_moment.any():
        rows, place, sizes = placed_rows(draft, table)
        draft.values["moment_row"] = np.zeros(sizes, np.int32)
        draft.values["moment_row"].flat[place[has_moment[rows]]] = table.rows[rows[has_moment[rows]]]


def _add_ground_unit(draft: Draft) -> None:
    """Rows in g are factors on a record that states its unit: "0.3 g" is 0.3 of it. So is "1 m/s2".

    A larger number in such a unit, as in "9.81 m/s2", is an acceleration in its own right, and a mixture is no factor.
    """
    table, scope = draft.tables["ground"], draft.scope
    columns = VARIABLES["ground_acceleration"].columns
    sizes = np.array([unit_sizes(table, column, scope) for column in columns])
    if not sizes.any():
        return
    peaks = np.array([abs(draft.numbers(table, column)).reshape(-1, len(table)).max(axis=0) for column in columns])
    of_cases, cases = np.zeros(len(draft.labels["load_case"])), table.labels("case", DEFAULT_CASE)
    for index, case in enumerate(draft.labels["load_case"]):
        acting = (peaks != 0) & (cases == case)
        own = sizes[acting]
        if own.any():
            is_factor = math.isclose(own[0], scope.units.gravity) or peaks[acting].max() <= own[0] * (1 + 1e-9)
            of_cases[index] = own[0] if is_factor and np.allclose(own, own[0], rtol=1e-12, atol=0) else -1
    draft.values["ground_unit"] = of_cases.reshape(*scope.shape, -1)


def _report_idle_loads(draft: Draft) -> None:
    masses = ("density", "nodal_mass", "added_line_mass", "mass_source_factor")
    has_mass = any(draft.values[name].any() for name in masses if name in draft.values)
    for table in (draft.tables["gravity"], draft.tables["ground"]):
        if len(table) and not has_mass:
            warn(
                f"{table.place(0)}: it loads nothing, since the model has no mass. "
                "Give a material its rho, or add masses."
            )
    if len(table := draft.tables["temperatures"]):
        rows, heated = draft.names["member"].many(table, "element")
        expansion = draft.values["thermal_expansion"].reshape(-1, len(draft.member))
        expands = np.bincount(draft.member, expansion.any(axis=0))
        if (idle := np.bincount(rows, expands[heated]) == 0).any():
            warn(f"{table.place(int(idle.argmax()))}: it has no effect, since the material has no thermal_expansion.")


def _report_split_cases(draft: Draft, given: dict[str, Labels]) -> None:
    """Loads that were meant as one case, but make two. Where combinations take both, the two are meant."""
    combinations = draft.tables["combinations"]
    combined = set(combinations.labels("case"))
    if DEFAULT_CASE not in combined:
        for table in (draft.tables[name] for name in given):
            _report_blank_case(table, any_omission=bool(combined))
            if combined and not table.given("case").any():
                warn(f'{table.place(0)}: it has no case, so it is in "{DEFAULT_CASE}", which no combination takes.')

    tables = [(draft.tables[name], "case", cases) for name, cases in given.items()]
    spellings: dict[tuple[str, str], str] = {}
    for table, column, names in [*tables, (combinations, "name", combinations.labels("name"))]:
        for name in dict.fromkeys(names.tolist()):
            first = spellings.setdefault((column, "".join(name.casefold().replace("_", " ").split())), name)
            if first != name and not {first, name} <= combined:
                what = "cases" if column == "case" else "combinations"
                warn(
                    f'{table.place(int(np.argmax(names == name)), column)}: "{name}" and "{first}" are two {what}. '
                    "Spell them alike if they are one."
                )


def _report_blank_case(table: Table, any_omission: bool) -> None:
    """In a sheet, people leave a cell empty to mean "as above". A row that is written out may just omit its case."""
    cases = table.labels("case")
    blank = (cases == "") & np.logical_or.accumulate(cases != "")
    for row in np.flatnonzero(blank)[:1]:
        if any_omission or table.cells["case"][row] is not None:
            warn(
                f'{table.place(row, "case")}: it is empty, which means the case "{DEFAULT_CASE}", and not '
                f'"{cases[row - 1]}" as above. Fill it in.'
            )


def _add_combinations(draft: Draft) -> None:
    table, known = draft.tables["combinations"], draft.labels["load_case"]
    if not len(table):
        return
    names, cases = table.labels("name"), table.labels("case")
    table.refuse(index_of(names).isin(known), "name", lambda row: f'a load case is already named "{names[row]}".')
    nested = index_of(cases).isin(names)
    table.refuse(nested, "case", lambda row: f'"{cases[row]}" is a combination. List its load cases instead.')
    unknown = ~index_of(cases).isin(known)
    table.refuse(unknown, "case", lambda row: f'no load case is named "{cases[row]}".{suggest(cases[row], known)}')
    draft.labels["case"] = np.concatenate([known, pd.unique(names)])
    add_table(draft, COMBINATIONS)
