"""Warnings of materials, sections and units that can be solved, but are probably not what was meant."""

import re

import numpy as np

from structx.arrays import Mask
from structx.boundary.labels import index_of
from structx.errors import quoted, warn
from structx.mechanics.frame import Frame
from structx.schema.loads import TEMPERATURES
from structx.schema.registry import TABLES, VARIABLES
from structx.schema.unit_names import Measure, known_unit, read_unit
from structx.schema.units import Unit
from structx.tables.draft import Draft
from structx.tables.number_columns import unit_sizes
from structx.tables.parameters import has_text
from structx.tables.scope import Scope

PLAUSIBLE = {"density": (10.0, 23_000.0, "kg/m3", 7850.0), "young_modulus": (5e5, 1.3e12, "Pa", 210e9)}
"""From foam to osmium, and from rubber to diamond; then the unit of these, and steel's value."""
METAL_DENSITY, METAL_MODULUS = 5_000.0, 5e9
"""No material that is denser than this is softer than that."""
STEEL_MODULI = (205_000.0, 29_000.0)
"""In MPa and in ksi, as people know them by heart."""
FAR_ABOVE = 2.5
"""Iy over Iz. An HEB that is copied from a European table has 2.8."""
LEVEL = 0.5
"""The sine of the steepest slope at which a beam counts as horizontal."""

_IN_RADIANS = re.compile(r"\b(?:sin|cos|tan)\s*\(\s*-?\s*(\w+)\s*\)")
_OF_RADIANS, _IN_TRIGONOMETRY = re.compile(r"\b(?:pi|radians)\b"), re.compile(r"\b(?:sin|cos|tan)\b")
_SWAPPED = (
    "the horizontal beams {} have Iy far above Iz, so they carry gravity about their weak axis. Here Iz is the strong "
    "axis, which European tables call y: swap the two. If they do lie flat, give them roll = 0."
)
_SLANTED = (
    "the angles {} are beams on their principal axes, so their legs slant, and they are stiffer and stronger than "
    "with a leg upright. "
)
_IN_PLANE = "Make them bars; or give their section the Iz that you mean, and them roll = 0."
_IN_SPACE = "Make them bars, or give their roll: minus the principal angle (-45 for equal legs) sets a leg upright."
_TWISTED = (
    "the channels {} are loaded through their shear centres, which lie behind their webs, so the twist that a load on "
    "the flange causes is left out. Check that they are held against it, and give them roll = 0."
)


def report_implausible_materials(draft: Draft) -> None:
    """A bare number that was probably typed in other units than the model's."""
    units, (table, rows) = draft.scope.units, draft.rows_named["materials"]
    of_element = rows[..., draft.member]
    sizes = {name: float(units.size_of(read_unit(own[2]).dimension)) for name, own in PLAUSIBLE.items()}
    for name, (least, most, unit, steel) in PLAUSIBLE.items():
        column, values = VARIABLES[name].headers, draft.values[name] * sizes[name]
        is_bare = table.given(column) & (unit_sizes(table, column, draft.scope) == 0)
        odd = (values > most) | ((values > 0) & (values < least))
        if name == "young_modulus":
            density = draft.values["density"] * sizes["density"]
            is_dense = (density > METAL_DENSITY) & (density < PLAUSIBLE["density"][1])
            as_steel = np.any([abs(draft.values[name] / usual - 1) < 0.06 for usual in STEEL_MODULI], axis=0)
            odd = odd | ((values < METAL_MODULUS) & (is_dense | as_steel))
        odd, values, row = np.broadcast_arrays(odd & is_bare[of_element], values, of_element)
        for own in np.unique(row[odd]):
            value = values[odd & (row == own)][0]
            warn(
                f"{table.place(own, column)}: {value / sizes[name]:.4g} in a model in {units.force} and {units.length} "
                f"is {value:.4g} {unit}, which is implausible: steel's is {steel / sizes[name]:.4g} here. "
                f'Write the number with its unit, as in "{"7850 kg/m3" if name == "density" else "210 GPa"}".'
            )


def report_misread_parameters(draft: Draft) -> None:
    """A parameter's `units` convert nothing, which shows where a cell takes the bare number as it stands."""
    scope = draft.scope
    labelled = {
        name: measure
        for name, own in scope.parameters.items()
        if not own.typed and not own.declared_in and not has_text(own.value) and (measure := known_unit(own.units))
    }
    for table in draft.tables.values() if labelled else ():
        for column, cells in table.cells.items():
            unit = TABLES[table.name].columns[column].unit
            if unit is None or unit.rotational or (isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf"):
                continue
            for text, row in {cell: row for row, cell in enumerate(cells) if isinstance(cell, str)}.items():
                has_header = column in table.units and table.units[column][row]
                if cause := _misreading(text, None if has_header else unit, labelled, scope):
                    warn(f"{table.place(row, column)}: {cause}")


def _misreading(text: str, unit: Unit | None, labelled: dict[str, Measure], scope: Scope) -> str:
    advice = "A parameter's units only label its slider: give its value the unit, as in"
    for name in _IN_RADIANS.findall(text):
        if name in labelled and labelled[name] == read_unit("deg"):
            return f'"{text}" takes {name} in radians. {advice} "30 deg".'
    name = text.strip().lstrip("+-− ")
    if name not in labelled or unit is None or not scope.units.are_known:
        return ""
    dimension, label = labelled[name].dimension, scope.parameters[name].units
    is_plain = not dimension.angle and (dimension.force or dimension.length)
    if is_plain and dimension == unit.measure.dimension and labelled[name].size != scope.units.size_of(dimension):
        return f'it takes {name} in {scope.units.name_of(dimension)}, and not in {label}. {advice} "5 {label}".'
    return ""


def report_mixed_angles(draft: Draft) -> None:
    """The columns of angles are in degrees, and sin, cos and tan take radians."""
    for table in draft.tables.values():
        for column, cells in table.cells.items():
            unit = TABLES[table.name].columns[column].unit
            if unit is None or (isinstance(cells, np.ndarray) and cells.dtype.kind in "iuf"):
                continue
            for text, row in {cell: row for row, cell in enumerate(cells) if isinstance(cell, str)}.items():
                if cause := _mixed_angle(text, unit, column in table.units, draft.scope):
                    warn(f"{table.place(row, column)}: {cause}")


def _mixed_angle(text: str, unit: Unit, has_header: bool, scope: Scope) -> str:
    for name in (name for name in _IN_RADIANS.findall(text) if name in scope.parameters):
        angle = scope.value(name)
        if angle.dimension is None and not scope.parameters[name].units and np.min(np.abs(angle.value)) > 2 * np.pi:
            return f'"{text}" takes {name} in radians, and it is over a full turn. Give it its unit, as in "30 deg".'
    if unit.measure != read_unit("deg") or has_header or not _OF_RADIANS.search(text) or _IN_TRIGONOMETRY.search(text):
        return ""
    is_bare, is_converted = scope.quantity(text).dimension is None, "180" in text
    if is_bare and not is_converted:
        return f'"{text}" is taken in degrees. If it is in radians, add " * 1 rad".'
    return f'"{text}" has its unit without 180 / pi, so leave that out.' if is_converted and not is_bare else ""


def report_idle_springs(draft: Draft) -> None:
    table = draft.tables["springs"]
    for row in np.flatnonzero(~table.given("stiffness") & ~table.given("damping"))[:1].tolist():
        warn(f"{table.place(row)}: it has neither stiffness nor damping, so it does nothing.")


def report_mixed_degrees(draft: Draft) -> None:
    """A bare temperature is in K, which the author of a model in feet or inches may not expect."""
    table, (materials, _) = draft.tables["temperatures"], draft.rows_named["materials"]
    if not len(table) or not draft.scope.units.are_us_customary:
        return
    columns = [variable.headers for variable in TEMPERATURES.variables]
    of_temperatures = np.concatenate([unit_sizes(table, own, draft.scope)[table.given(own)] for own in columns])
    is_typed = materials.given("thermal_expansion")
    is_stated = np.where(is_typed, unit_sizes(materials, "thermal_expansion", draft.scope) != 0, True)
    of_materials = is_stated[is_typed | materials.given("catalog")]
    if len(of_materials) and len({*(of_temperatures != 0), *of_materials}) > 1:
        warn(
            f"{table.place(0)}: of the temperatures and the thermal expansions, some have a unit and some have none. "
            'Those without are in K, and not in °F. Give each its unit, as in "50 °F" and "6.5e-6 /°F".'
        )


def report_section_axes(draft: Draft, frame: Frame) -> None:
    """Beams whose sections may not lie as their author thinks. A `roll`, even of 0, shows that this was considered."""
    members, elements = draft.names["member"].labels, draft.tables["elements"]
    unrolled = ~frame.elements.bar & ~elements.given("roll")[draft.member]
    if not unrolled.any():
        return

    def report(found: Mask, message: str) -> None:
        own = np.unique(draft.member[found.reshape(-1, len(draft.member)).any(axis=0) & unrolled])
        if len(own):
            warn(f"{elements.place(own[0])}: {message.format(quoted(members[own]))}")

    report(_on_their_sides(draft, frame), _SWAPPED)
    report(draft.values["section_shape"] == "angle", _SLANTED + (_IN_PLANE if frame.plane else _IN_SPACE))
    if not frame.plane and (is_channel := draft.values["section_shape"] == "channel").any():
        loaded = {member for kind in ("line", "point") for member in draft.values.get(f"{kind}_member", ())}
        report(is_channel & index_of(members).isin(loaded)[draft.member], _TWISTED)


def _on_their_sides(draft: Draft, frame: Frame) -> Mask:
    """(*sweep, element). A section that is wider than high, or that another has the other way round, is meant so."""
    (sections, rows), values = draft.rows_named["sections"], draft.values
    is_level = abs(frame.elements.axes[0, :, 0, 1 if frame.plane else 2]) < LEVEL
    found = (values["inertia_y"] > FAR_ABOVE * values["inertia_z"]) & is_level
    if not found.any():
        return np.asarray(found)
    is_typed = (sections.given("Iy") | sections.given("Iz"))[rows[..., draft.member]]
    inertias = frame.elements.inertia_y[0] + 1j * frame.elements.inertia_z[0]
    has_mirror = np.isin(inertias.imag + 1j * inertias.real, inertias)
    return np.asarray(found & is_typed & ~has_mirror & (values["section_height"] >= values["section_width"]))
