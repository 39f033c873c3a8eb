"""A Dataset's materials and sections, as briefly as their rows can give them."""

import math
from typing import Any

from structx.errors import ModelError, collected_warnings
from structx.schema.registry import TABLES
from structx.schema.units import Units
from structx.tables.materials import material_variables
from structx.tables.scope import Scope
from structx.tables.sections import section_variables
from structx.tables.table import Table

Row = dict[str, Any]
_OF_ROWS = {"materials": material_variables, "sections": section_variables}
_ROUND = ("circle", "tube", "round")


def brief_row(table: str, cells: Row, units: Units, unknown: tuple[str, ...]) -> Row:
    """From the `cells` of all its variables: the name in the catalogue or the shape, and what differs from that.

    The columns that are `unknown` to the model are left to those.
    """
    if "catalog" in cells or "shape" in cells:
        base = {"catalog": cells["catalog"]} if "catalog" in cells else _with_shape(cells)
        try:
            with collected_warnings():
                values = _OF_ROWS[table](Table.of(table, [base | {"name": "_"}]), Scope({}, units))
        except ModelError:  # as when a file has not kept the walls of its shapes
            return _without_shape(cells)
        numbers = [variable for variable in TABLES[table].variables if variable.columns and not variable.is_label]
        differing = {
            variable.headers: cells.get(variable.headers, 0.0)
            for variable in numbers
            if variable.headers not in unknown
            and not math.isclose(cells.get(variable.headers, 0.0), values[variable.name].item(), rel_tol=1e-12)
        }
        if "E" in differing:  # which G would follow
            differing["G"] = cells.get("G", 0.0)
        return base | (_as_round(differing) if cells.get("shape") in _ROUND else differing)
    return _without_shape(cells)


def _with_shape(cells: Row) -> Row:
    own = {column: cell for column, cell in cells.items() if column in ("shape", "height", "width", "web", "flange")}
    return _as_round(own) if own["shape"] in _ROUND else own


def _as_round(cells: Row) -> Row:
    renamed = {"height": "diameter", "web": "thickness"}
    return {renamed.get(column, column): cell for column, cell in cells.items() if column not in ("width", "flange")}


def _without_shape(cells: Row) -> Row:
    own = {column: cell for column, cell in cells.items() if column not in ("shape", "catalog", "web", "flange")}
    return _as_round(own) if cells.get("shape") in _ROUND else own
