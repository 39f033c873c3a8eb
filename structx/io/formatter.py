"""Numbers for people, as a calculation sheet has them: 84.6 MPa, 23.3 mm, 102.3 kN m.

The command, the dashboard and the plots all write theirs here. Datasets and exported files keep the model's units.
"""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import NumberArray, RealArray
from structx.errors import ModelError, suggest
from structx.io.tabular import NOISE, denoised, keys, largest_in_state, number, real_parts, supported, titled, unit_of
from structx.mechanics.frame import DOFS
from structx.schema.results import RESULTS, SECTION_FORCES
from structx.schema.unit_names import known_unit, read_unit
from structx.schema.units import Units

UnitSystem: TypeAlias = Literal["SI", "US", "model"]
SYSTEMS: tuple[UnitSystem, ...] = get_args(UnitSystem)
Purpose: TypeAlias = Literal["", "position", "energy", "pressure"]
"""For a quantity that shares its dimension with another, but not its unit."""

SYMBOLS = dict(zip(SECTION_FORCES, ("N", "Vy", "Vz", "T", "My", "Mz"), strict=True))
_ON_NODES = dict(zip(DOFS, ("Fx", "Fy", "Fz", "Mx", "My", "Mz"), strict=True))
_HEADINGS = dict.fromkeys(("reaction", "applied_load", "internal_force", "link_force"), _ON_NODES)
_HEADINGS["base_shear"] = {"x": "Fx", "y": "Fy", "z": "Fz"}
_HEADINGS["spring_force"] = {"ux": "force", "rx": "moment"}
_HEADINGS["end_force"] = dict(zip(DOFS, SYMBOLS.values(), strict=True))

# For each kind of quantity, its units from the usual one down, each with the least value that it is used for.
_ANGLES = {"mrad": 0.01, "µrad": 0}
_LADDERS: dict[str, list[dict[str, float]]] = {
    "SI": [
        {"m": 10, "mm": 0.01, "µm": 0},
        {"m/s": 10, "mm/s": 0.01, "µm/s": 0},
        {"m/s²": 0.01, "mm/s²": 0},
        {"kN": 1, "N": 0},
        {"kN m": 1, "N m": 0},
        {"kN/m": 1, "N/m": 0},
        {"MPa": 0.1, "kPa": 0.1, "Pa": 0},
        {"t": 10, "kg": 0},
        {"kg/m": 0},
        _ANGLES,
    ],
    "US": [
        {"in": 0},
        {"in/s": 0},
        {"in/s²": 0},
        {"kip": 1, "lb": 0},
        {"kip ft": 1, "lb ft": 0},
        {"kip/ft": 1, "lb/ft": 0},
        {"ksi": 0.1, "psi": 0},
        {"lbm": 0},
        {"lbm/ft": 0},
        _ANGLES,
    ],
}
_BY_PURPOSE: dict[tuple[str, str], dict[str, float]] = {
    ("SI", "position"): {"m": 0.1, "mm": 0},
    ("US", "position"): {"ft": 1, "in": 0},
    ("SI", "pressure"): {"kN/m²": 0.1, "N/m²": 0},
    ("US", "pressure"): {"psf": 0},
    ("SI", "energy"): {"kJ": 1, "J": 0},
}
_POWERS = str.maketrans("23456", "²³⁴⁵⁶")
NEGLIGIBLE = 2e-5  # of the largest value of its kind in the same state, whose last digit is far above it
FIGURE_SPACE, PUNCTUATION_SPACE = "\u2007", "\u2008"


@dataclass(frozen=True)
class Scale:
    """A unit to show, and what multiplies a value to be in it."""

    unit: str
    factor: float = 1.0

    def array(self, values: xr.DataArray) -> xr.DataArray:
        return values.copy(deep=False, data=values.values * self.factor).assign_attrs(units=self.unit)


@dataclass(frozen=True)
class Formatter:
    system: UnitSystem

    @classmethod
    def of(cls, units: Units, system: object = None) -> "Formatter":
        """By default the system that a model's `units` belong to."""
        if system is None:
            return cls("model" if not units.are_known else "US" if units.are_us_customary else "SI")
        for known in (known for known in SYSTEMS if known.lower() == str(system).lower()):
            if known != "model" and not units.are_known:
                raise ModelError(f"units: a model in {units.force} and {units.length} cannot be shown in {known}.")
            return cls(known)
        raise ModelError(f'units: there is no system "{system}".{suggest(system, SYSTEMS)}')

    def scale(self, unit: str, values: Any, purpose: Purpose = "") -> Scale:
        """One that suits the largest of these values, which are in `unit`."""
        measure = known_unit(unit)
        ladders = [own for own in _LADDERS.get(self.system, ()) if measure and _dimension(own) == measure.dimension]
        if measure is None or not ladders or unit == "degree":
            return Scale("" if unit == "1" else with_superscripts(unit))
        sizes = abs(np.asarray(values))
        largest = float(sizes[np.isfinite(sizes)].max(initial=0.0))
        ladder = _BY_PURPOSE.get((self.system, purpose), ladders[0])
        scales = [Scale(name, float(measure.size / read_unit(name).size)) for name in ladder]
        if not largest:  # the usual unit
            return scales[1] if ladder[scales[0].unit] > 1 else scales[0]
        return next(scale for scale in scales if largest * scale.factor >= ladder[scale.unit])

    def scale_of(self, values: xr.DataArray) -> Scale:
        return self.scale(unit_of(values), values.values, "energy" if "energy" in str(values.name) else "")

    def digits(self, value: float) -> str:
        """Three significant digits, and from 100 to 1,000 a fourth. In the model's own units, six."""
        if self.system == "model" or not math.isfinite(value) or not value:
            return number(float(value))
        value *= 1 + 1e-9  # so that 4.905 is 4.91, on whichever side of it the solver's rounding fell
        size = abs(float(f"{value:.3g}"))
        if not 1e-4 <= size < 1e9:
            return f"{value:.2e}".replace("-0", "-").replace("-", "−")
        decimals = 0 if abs(value) >= 999.95 else max(1, 2 - math.floor(math.log10(size)))
        return f"{value:.{decimals}f}".replace("-", "−")

    def digits_for(self, scale: Scale) -> Callable[[float], str]:
        """A frequency, a time or a factor keeps five digits."""
        return partial(number, digits=5) if scale.unit in ("", "Hz", "s") else self.digits

    def scaled(self, values: xr.DataArray) -> xr.DataArray:
        """Of one dof, or of none."""
        return self.scale_of(values).array(values)

    def rounded(self, values: NumberArray, largest: float | RealArray) -> NumberArray:
        """With 0 for what is negligible beside the `largest`. The model's own units keep everything."""
        return values if self.system == "model" else np.where(abs(values) < NEGLIGIBLE * largest, 0, values)

    def amount(self, value: float, unit: str = "", purpose: Purpose = "") -> str:
        scale = self.scale(unit, value, purpose)
        return f"{self.digits_for(scale)(float(value) * scale.factor)} {scale.unit}".strip()

    def table(self, array: xr.DataArray, like: xr.DataArray | None = None) -> pd.DataFrame:
        """The labels as text, and a column of numbers for each dof or axis, headed by its symbol and its unit.

        Sums take the units of the values that they are `like`.
        """
        across = "dof" if "dof" in array.dims else "axis"
        array = denoised(array).transpose(..., across)
        labels = [str(label) for label in array[across].values]
        units = np.array([unit_of(array, label) for label in labels])
        rows = as_text(keys(array.isel({across: 0}, drop=True)))
        model, columns = array if like is None else like.transpose(..., across), {}
        alike = {unit: model.isel({across: units == unit}) for unit in set(units)}
        for index, (label, unit) in enumerate(zip(labels, units, strict=True)):
            scale = self.scale(unit, alike[unit].values)
            column = self.rounded(array.values[..., index], largest_in_state(alike[unit])[..., 0]).ravel()
            for name, values in real_parts(column * scale.factor, heading_of(array, label)).items():
                columns[titled(name, scale.unit)] = values
        return pd.DataFrame({**dict(rows.items()), **columns}, rows.index)


def heading_of(array: xr.DataArray, dof: str) -> str:
    """Fx for the reaction along ux, N for the end force, and ux for a motion."""
    return _HEADINGS.get(str(array.name).removesuffix("_rms"), {}).get(dof, dof)


def name_of_force(name: str) -> str:
    """Such as "bending moment Mz", for a variable of `diagrams`."""
    long_name = RESULTS[name].long_name
    return f"{long_name.removesuffix(' y').removesuffix(' z')} {SYMBOLS[name]}" if name in SYMBOLS else long_name


def at_member_ends(result: xr.Dataset) -> xr.DataArray:
    """`end_force` with the signs of section forces, so that tension is positive at both ends. Peaks have no sign."""
    forces = result["end_force"]
    if result["analysis"] == "response_spectrum":
        return forces
    return forces.copy(data=(forces.variable * np.sign(0.5 - (forces["side"] == "start").variable)).values + 0.0)


def _without_noise(result: xr.Dataset, name: str) -> xr.DataArray:
    """Forces, with 0 for what is mere rounding beside the reactions."""
    floor = NOISE * abs(result["reaction_rms" if name.endswith("_rms") else "reaction"].variable).max(["node", "dof"])
    return result[name].where(abs(result[name].variable) >= floor, 0)


def of_links(result: xr.Dataset) -> xr.DataArray:
    """`link_force`, on the nodes that have any."""
    return supported(denoised(_without_noise(result, "link_force")))


def of_springs(result: xr.Dataset, name: str = "spring_force") -> xr.DataArray:
    """`spring_force` over a `dof` for forces and one for moments, which have different units. The other reads 0."""
    is_own = result["spring_dof"].str.startswith("r") == xr.DataArray([False, True], {"dof": ["ux", "rx"]})
    forces = _without_noise(result, name).where(is_own, 0)
    return forces.isel(dof=is_own.any("spring").values).drop_vars("spring_dof")


def peaks_table(array: xr.DataArray, formatter: Formatter, dim: str | None = None) -> pd.DataFrame:
    """For each case and dof, the largest magnitude, with its node, spring or element and its place along any `dim`."""
    owner = next((own for own in ("spring", "element") if own in array.dims), "node")
    within = [owner] if dim is None else [owner, dim]
    size = abs(denoised(array)).transpose(..., "dof", *within)
    flat = size.values.reshape(-1, math.prod(size.sizes[own] for own in within))
    place, point = np.divmod(flat.argmax(axis=1), size.sizes.get(dim, 1))
    rows: Any = as_text(keys(size.isel(dict.fromkeys(within, 0), drop=True)))
    scales = [
        formatter.scale(unit_of(array, dof), peak) for dof, peak in zip(rows["dof"], flat.max(axis=1), strict=True)
    ]
    rows = rows.assign(
        dof=[heading_of(array, dof) for dof in rows["dof"]],
        peak=flat.max(axis=1) * [scale.factor for scale in scales],
        units=[scale.unit for scale in scales],
    )
    rows[owner] = size[owner].values[place]
    if dim is not None:
        rows[titled(dim, unit_of(array[dim]))] = [number(value) for value in size[dim].values[point]]
    return rows[rows["peak"] > 0]


def as_text(labels: pd.DataFrame) -> pd.DataFrame:
    """So that a sweep's values and a frequency keep their own digits."""
    return pd.DataFrame(
        {name: [number(cell) for cell in column] for name, column in labels.items()}, labels.index, dtype=object
    )


def aligned(texts: Iterable[str], pad: str = FIGURE_SPACE, point: str = PUNCTUATION_SPACE) -> list[str]:
    """Padded on the right, so that their decimal points line up in a column that is set flush right."""
    numbers = list(texts)
    decimals = [len(text.partition(".")[2]) for text in numbers]
    most = max((count for count, text in zip(decimals, numbers, strict=True) if "e" not in text), default=0)
    return [
        text + point * (most > 0 and not count) + pad * (most - count)
        for text, count in zip(numbers, decimals, strict=True)
    ]


def _dimension(ladder: dict[str, float]) -> object:
    return read_unit(next(iter(ladder))).dimension


def with_superscripts(unit: str) -> str:
    """m² for m^2 or m2. The 2 of a name that is no unit stays."""
    power = r"(?<=[A-Za-z])\^?([2-6])(?![0-9])" if known_unit(unit) else r"\^([2-6])(?![0-9])"
    return re.sub(power, lambda found: found[1].translate(_POWERS), unit)
