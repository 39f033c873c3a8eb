"""The spectra of design codes."""

from __future__ import annotations  # so that help() shows the names of the types

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import xarray as xr

from structx.boundary.arguments import reals, units_of
from structx.boundary.datasets import ModelOrAssembly
from structx.errors import ModelError, as_attribute, listing, noted_warnings, suggest, warn
from structx.mechanics.code_spectra import GROUNDS, Curve, Ground, asce, eurocode_design, eurocode_elastic
from structx.schema.units import Units
from structx.tables.parameters import expressed_in

EUROCODE, ASCE = "Eurocode 8", "ASCE 7"
_SPELLINGS = dict.fromkeys(("eurocode8", "ec8", "en1998", "en19981", "en199812004"), EUROCODE)
_SPELLINGS |= dict.fromkeys(("asce7", "asce716", "ascesei716"), ASCE)
_PARAMETERS = {
    EUROCODE: ("ag", "ground", "type", "damping_ratio", "q", "beta", *Ground._fields, "longest"),
    ASCE: ("SDS", "SD1", "TL", "R", "Ie", "Cd", "scale", "longest"),
}
FAINT = 0.05  # g: a bare ag below this was probably meant to be in g


def design_spectrum(
    code: str, units: ModelOrAssembly | Mapping[str, str] | None = None, **parameters: float | str | None
) -> xr.DataArray:
    """The horizontal elastic or design spectrum of Eurocode 8 (EN 1998-1:2004) or of ASCE/SEI 7-16.

    Parameters
    ----------
    code : {"Eurocode 8", "ASCE 7"}
        "EC8" will do for the first.
    units : Dataset, DataTree or dict, optional
        The model that it is for, or its `units`. By default m and N.
    **parameters : float or str
        Eurocode 8 needs `ag`, the design acceleration of ground A with its importance factor, such as "0.25 g", and
        `ground`, "A" to "E". `type` is 1 (the default) or 2. With the behaviour factor `q` it gives the design
        spectrum, whose lower bound is `beta` (0.2) times ag. Without, it gives the elastic one, for a `damping_ratio`
        (0.05). `S`, `TB`, `TC` and `TD` replace the recommended values with a national annex's.

        ASCE 7 needs `SDS` and `SD1`, in g, and `TL`, in s. With `R` it is divided by R / `Ie` (1), and `Cd` then
        gives the factor on displacements. `scale` raises the forces to those of the equivalent lateral force
        (12.9.1.4), and leaves the design displacements as they are.

        Either ends at the period `longest`: by default 4 s for Eurocode 8's elastic spectrum, and else 20 s.

    Returns
    -------
    DataArray
        Pseudo-acceleration over `period`, as `response_spectrum` takes it. Its attribute `source` cites the edition and
        the parameters. That of a reduced spectrum, `displacement_factor`, is q or Cd / Ie: NaN without Cd.

    Examples
    --------
    >>> import structx as sx
    >>> spectrum = sx.design_spectrum("Eurocode 8", ag="2 m/s2", ground="B", q=4)
    >>> spectrum.sel(period=[0, 0.15, 0.5, 1, 4]).values.round(3)
    array([1.6 , 1.5 , 1.5 , 0.75, 0.4 ])
    """
    name, own_units = _SPELLINGS.get(re.sub(r"[\W_]", "", str(code).lower())), units_of(units)
    if name is None:
        raise ModelError(f'code: there is no spectrum of "{code}".{suggest(code, _PARAMETERS)}')
    of_code = _eurocode if name == EUROCODE else _asce
    with noted_warnings() as messages:
        (periods, levels), source, attrs = of_code(_Given(name, parameters), own_units)
    attrs |= as_attribute(messages)
    attrs |= {"units": own_units.format("{L}/s^2"), "length_units": own_units.length, "source": source}
    attrs["cited_peak"] = levels.max()  # so that a report sees whether it has been scaled since
    coords = {"period": ("period", periods, {"long_name": "period", "units": "s"})}
    return xr.DataArray(levels, coords, name="pseudo_acceleration", attrs={"long_name": "pseudo-acceleration"} | attrs)


class _Described(NamedTuple):
    curve: Curve
    source: str
    attrs: dict[str, Any]


class _Given:
    """A code's parameters, in any letter case."""

    def __init__(self, code: str, parameters: Mapping[str, Any]) -> None:
        self._code, self.values = code, dict[str, Any]()
        known = {name.lower(): name for name in _PARAMETERS[code]}
        for name, value in parameters.items():
            if name.lower() not in known:
                raise ModelError(f'{code} has no parameter "{name}". It takes {listing(known.values(), 12)}.')
            if known[name.lower()] in self.values:
                raise ModelError(f"{code}: {known[name.lower()]} is given twice.")
            if value is not None:
                self.values[known[name.lower()]] = value

    def required(self, name: str, example: str) -> Any:
        if name not in self.values:
            raise ModelError(f"{self._code} needs {name}, such as {name}={example}.")
        return self.values[name]

    def number(self, name: str, default: float, low: float, high: float, unit: str = "") -> float:
        given = self.values.get(name, default)
        try:
            value = float(reals(name, expressed_in(given, unit or "m/m"), negative=True, most_dims=0))
        except ModelError as error:
            raise ModelError(f"{self._code}, {name}: {str(error).removeprefix(f'{name}: ')}") from None
        if not low <= value <= high:
            span = f"{low:g} to {high:g} {unit}".strip()
            raise ModelError(f"{self._code}, {name}: it must be from {span}, but is {f'{value:g} {unit}'.strip()}.")
        return value

    def refuse(self, name: str, cause: str) -> None:
        if name in self.values:
            raise ModelError(f"{self._code}, {name}: {cause}")


def _eurocode(given: _Given, units: Units) -> _Described:
    ag_in_g = _ground_acceleration(given, units)
    kind, letter = given.values.get("type", 1), str(given.required("ground", '"B"')).strip().upper()
    if isinstance(kind, bool) or kind not in tuple(GROUNDS):
        raise ModelError(f"{EUROCODE}, type: it must be 1 or 2, but is {kind!r}.")
    if letter not in GROUNDS[kind]:
        raise ModelError(f'{EUROCODE}, ground: it must be one of A to E, but is "{letter}".')
    usual = GROUNDS[kind][letter]
    corners = [given.number(name, getattr(usual, name), 0.01, 10, "s") for name in Ground._fields[1:]]
    ground = Ground(given.number("S", usual.S, 0.5, 3), *corners)
    if not ground.TB < ground.TC < ground.TD:
        raise ModelError(f"{EUROCODE}: TB, TC and TD must increase, but are {listing(corners)} s.")
    site = f"type {kind:g}, ground {letter}, ag = {ag_in_g:.4g} g, S = {ground.S:g}, "
    site += f"TB = {ground.TB:g} s, TC = {ground.TC:g} s, TD = {ground.TD:g} s"

    ag, ratio = ag_in_g * units.gravity, given.number("damping_ratio", 0.05, 0, 0.5)
    if "q" not in given.values:
        given.refuse("beta", "it bounds the design spectrum only. Give q too.")
        curve = eurocode_elastic(ag, ground, ratio, given.number("longest", 4, 0.1, 99, "s"))
        return _Described(curve, f"EN 1998-1:2004, elastic spectrum (3.2.2.2): {site}, damping {100 * ratio:g} %", {})
    if ratio != 0.05:
        given.refuse("damping_ratio", "the design spectrum has none, since q allows for the damping. Leave one out.")
    q, beta = given.number("q", 1, 1, 8), given.number("beta", 0.2, 0, 0.5)
    curve = eurocode_design(ag, ground, q, beta, given.number("longest", 20, 0.1, 99, "s"))
    source = f"EN 1998-1:2004, design spectrum (3.2.2.5): {site}, q = {q:g}, beta = {beta:g}"
    return _Described(curve, source, {"displacement_factor": q})


def _ground_acceleration(given: _Given, units: Units) -> float:
    """In g. A bare number is in the model's units."""
    if isinstance(typed := given.required("ag", '"0.25 g"'), str):
        return given.number("ag", 0, 1e-4, 2, "g")
    unit = units.format("{L}/s2")
    in_g = given.number("ag", 0, 1e-6 * units.gravity, 2 * units.gravity, unit) / units.gravity
    if in_g < FAINT:
        warn(f'ag = {typed:g} is taken in {unit}, which is only {in_g:.2g} g. Write its unit, as in "{typed:g} g".')
    return in_g


def _asce(given: _Given, units: Units) -> _Described:
    for name, example in (("SDS", "1.0"), ("SD1", "0.6"), ("TL", "8")):
        given.required(name, example)
    sds, sd1 = (given.number(name, 0, 1e-3, 4, "g") for name in ("SDS", "SD1"))
    long_period = given.number("TL", 0, 1, 20, "s")
    if sd1 / sds > long_period:
        raise ModelError(f"{ASCE}: the plateau ends at SD1 / SDS = {sd1 / sds:g} s, beyond TL = {long_period:g} s.")
    source = f"ASCE/SEI 7-16, design spectrum (11.4.6): SDS = {sds:g} g, SD1 = {sd1:g} g, TL = {long_period:g} s"
    attrs, size = {}, units.gravity
    if "R" in given.values:
        r, importance = given.number("R", 1, 1, 8), given.number("Ie", 1, 1, 1.5)
        scale, cd = given.number("scale", 1, 1, 5), given.number("Cd", 1, 1, 8) if "Cd" in given.values else math.nan
        source += f", divided by R / Ie = {r:g} / {importance:g}" + f", with Cd = {cd:g}" * ("Cd" in given.values)
        source += f"; forces scaled by {scale:g}, but not drifts" * (scale != 1)
        size, attrs["displacement_factor"] = size * scale * importance / r, cd / importance / scale
        if cd > r:
            warn(f"{ASCE}: Cd = {cd:g} is larger than R = {r:g}. Are the two swapped?")
    else:
        for name in ("Ie", "Cd", "scale"):
            given.refuse(name, "it serves the reduced spectrum only. Give R too.")
    curve = asce(sds * size, sd1 * size, long_period, given.number("longest", 20, 0.1, 99, "s"))
    return _Described(curve, source, attrs)
