"""What `structx sections` prints."""

import pandas as pd
import xarray as xr

import structx as sx
from structx.arrays import RealArray
from structx.catalogs.sections import is_american
from structx.cli.report import Report
from structx.io.formatter import Formatter, UnitSystem, aligned
from structx.io.tabular import number, titled
from structx.schema.unit_names import read_unit

# Each column's variable, and its unit in SI and in US tables.
_COLUMNS = {
    "mass": ("mass_per_length", "kg/m", "lb/ft"),
    "h": ("section_height", "mm", "in"),
    "b": ("section_width", "mm", "in"),
    "tw": ("section_web", "mm", "in"),
    "tf": ("section_flange", "mm", "in"),
    "A": ("area", "cm²", "in²"),
    "Iz": ("inertia_z", "cm⁴", "in⁴"),
    "Iy": ("inertia_y", "cm⁴", "in⁴"),
    "Wz": ("section_modulus_z", "cm³", "in³"),
    "Wy": ("section_modulus_y", "cm³", "in³"),
    "J": ("torsion_constant", "cm⁴", "in⁴"),
    "Iw": ("warping_constant", "cm⁶", "in⁶"),
    "angle": ("section_principal_angle", "degree", "degree"),
}


def print_sections(patterns: list[str], system: UnitSystem | None) -> None:
    sections = sx.catalog(patterns)
    system = system or ("US" if all(map(is_american, sections["section"].values)) else "SI")
    report = Report("", all_rows=True, formatter=Formatter(system))
    report.table("Sections. Iz is the strong axis, and W the smaller elastic modulus", _rows(sections, system))


def _rows(sections: xr.Dataset, system: UnitSystem) -> pd.DataFrame:
    rows = pd.DataFrame({"section": sections["section"].values})
    for heading, (name, in_si, in_us) in _COLUMNS.items():
        own = sections[name]
        if own.any():
            unit = {"SI": in_si, "US": in_us, "model": own.attrs["units"]}[system]
            values = own.values * float(read_unit(own.attrs["units"]).size / read_unit(unit, as_mass=True).size)
            title = titled(heading, unit)
            rows[title] = _as_rolled(values, len(title)) if unit in ("mm", "in") else values
    return rows


def _as_rolled(dimensions: RealArray, width: int) -> list[str]:
    """Not rounded, unlike the properties."""
    texts = aligned((number(value, 5) for value in dimensions), " ", " ")
    return [text.rjust(max(width, *map(len, texts))) for text in texts]
