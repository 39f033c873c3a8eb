"""The properties of materials, from their rows and from the catalogue."""

import numpy as np

from structx.arrays import AnyArray, RealArray
from structx.errors import warn
from structx.schema.structure import MATERIALS
from structx.tables.catalog_rows import inherited
from structx.tables.number_columns import numbers
from structx.tables.scope import Scope
from structx.tables.table import Table


def material_variables(table: Table, scope: Scope) -> dict[str, AnyArray]:
    """(*sweep, row) arrays."""
    of_grade = inherited(table, scope)
    table.refuse(~table.given("E") & ~table.given("catalog"), "E", "a value is required.")
    values = of_grade | {
        variable.name: numbers(table, variable.headers, scope, default=of_grade.get(variable.name, 0.0))
        for variable in MATERIALS.variables
        if not variable.is_label
    }
    # A grade's G follows an E that replaces its own, as it would by its Poisson's ratio.
    is_stiffer = table.given("catalog") & table.given("E") & ~table.given("G")
    if is_stiffer.any():
        ratio = values["young_modulus"] / np.where(is_stiffer, of_grade["young_modulus"], 1)
        values["shear_modulus"] = values["shear_modulus"] * np.where(is_stiffer, ratio, 1)
    return values | {"shear_modulus": _shear_modulus(table, scope, values["young_modulus"], values["shear_modulus"])}


def _shear_modulus(table: Table, scope: Scope, young: RealArray, shear: RealArray) -> RealArray:
    nu = numbers(table, "nu", scope)
    table.check(
        scope, (nu <= -1) | (nu > 0.5), "nu", lambda at: f"it must be above -1 and at most 0.5, but is {nu[at]:g}."
    )
    if not table.given("nu").any():
        return shear
    implied = np.where(table.given("nu"), young / (2 * (1 + nu)), shear)
    apart = table.given("G") & (abs(implied - shear) > 0.1 * implied)
    if apart.any():
        warn(f"{table.place(int(np.nonzero(apart)[-1][0]))}: G and nu disagree by more than 10 %. G is used.")
    return np.where(table.given("G"), shear, implied)
