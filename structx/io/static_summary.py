"""What matters in a static result, as tables for people: the extremes and where they are, and the envelope."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import AnyArray, Labels, RealArray, label_array
from structx.boundary.datasets import ModelOrAssembly
from structx.boundary.problem import Problem
from structx.io.formatter import SYMBOLS, Formatter, Scale, as_text
from structx.io.tabular import NOISE, keys, number, titled, unit_of
from structx.recovery.diagrams import along_elements
from structx.recovery.envelope import member_envelope

STATIONS = 21
_OF_STRENGTH = {"von_mises_max": "von Mises", "utilization": "utilization"}


class Extreme(NamedTuple):
    quantity: str
    unit: str
    value: float
    place: str
    """A node or a member."""
    at: float = np.nan
    """From the start of that member."""


def extremes(model: ModelOrAssembly, state: xr.Dataset) -> list[tuple[Extreme, Extreme]]:
    """The largest and the smallest of each translation, section force and stress, in one case of one variant."""
    problem = Problem(model)
    frame, length = problem.frame(problem.sweep.first), problem.units.length
    e, found = frame.elements, []
    joints = np.setdiff1d(np.arange(state.sizes["node"]), e.ends[~e.outer_ends])  # the rest are places on members
    places = [f"node {node}" for node in state["node"].values[joints]]
    at: RealArray = np.full(len(places), np.nan)
    translations = [dof for dof in frame.dof_names if dof.startswith("u")]
    moves = state["displacement"].sel(dof=translations).transpose("node", "dof").values[joints]
    if len(e):
        along = along_elements(model, state, STATIONS)
        on_members = np.repeat([f"member {member}" for member in along["member"].values], STATIONS).tolist()
        stations = (e.start_at[0, :, None] + e.length[0, :, None] * along["station"].values).ravel()
        places, at = places + on_members, np.concatenate([at, stations])
        moves = np.concatenate([moves, along["deflection"].values.reshape(-1, 3)[:, : len(translations)]])
    moves = _denoised(moves, abs(moves).max())
    found += [_both(dof, length, (own, own), places, (at, at)) for dof, own in zip(translations, moves.T, strict=True)]
    if len(e):
        found += _of_forces(member_envelope(model, state), float(frame.extent[0]))
        if not along["stress_max"].isnull().any():  # else the largest may be one that is not known
            high, low = (along[name].values.ravel() for name in ("stress_max", "stress_min"))
            stresses = _denoised(high, max(high.max(), -low.min())), _denoised(low, max(high.max(), -low.min()))
            found.append(
                _both("stress", along["stress_max"].attrs["units"], stresses, on_members, (stations, stations))
            )
        for name, quantity in _OF_STRENGTH.items():
            if name in along and not along[name].isnull().any():
                values, unit = along[name].values.ravel(), along[name].attrs["units"]
                largest = _both(quantity, unit, (values, values), on_members, (stations, stations))[0]
                found.append((largest, largest._replace(value=np.nan)))
    return found


def _of_forces(exact: xr.Dataset, extent: float) -> list[tuple[Extreme, Extreme]]:
    members, found = [f"member {member}" for member in exact["member_name"].values], []
    for name, (high, low) in _section_forces(exact, extent).items():
        is_constant = high - low <= 1e-9 * abs(high)  # along its member, so that it has no place on it
        high_at, low_at = (np.where(is_constant, np.nan, exact[f"{name}_{key}_at"]) for key in ("max", "min"))
        found.append(_both(SYMBOLS[name], exact[f"{name}_max"].attrs["units"], (high, low), members, (high_at, low_at)))
    return found


def _section_forces(exact: xr.Dataset, extent: float) -> dict[str, tuple[RealArray, RealArray]]:
    """The largest and the smallest of each, with 0 for what is mere rounding beside the others."""
    arms = {name: extent if index > 2 else 1.0 for index, name in enumerate(SYMBOLS) if f"{name}_max" in exact}
    values = {name: (exact[f"{name}_max"].values, exact[f"{name}_min"].values) for name in arms}
    level = max(float(np.abs(own).max()) / arms[name] for name, own in values.items())
    return {
        name: (_denoised(high, level * arms[name]), _denoised(low, level * arms[name]))
        for name, (high, low) in values.items()
    }


def _denoised(values: RealArray, largest: float) -> RealArray:
    return np.where(abs(values) < 10 * NOISE * largest, 0.0, values)


def _both(
    quantity: str, unit: str, values: tuple[RealArray, RealArray], places: list[str], at: tuple[AnyArray, AnyArray]
) -> tuple[Extreme, Extreme]:
    def extreme(sign: int, own: RealArray, positions: AnyArray) -> Extreme:
        # Of places that tie but for rounding, the first: a node comes before the members that meet there.
        first = int(np.argmax(sign * own >= (sign * own).max() - 1e-9 * abs(own).max()))
        return Extreme(quantity, unit, float(own[first]), places[first], float(positions[first]))

    return extreme(1, values[0], at[0]), extreme(-1, values[1], at[1])


def _where(extreme: Extreme, formatter: Formatter, along: Scale) -> str:
    if not abs(extreme.value) > 0:
        return ""
    if np.isnan(extreme.at):
        return extreme.place
    return f"{extreme.place}, at {formatter.digits(extreme.at * along.factor)} {along.unit}"


def extremes_table(pairs: list[tuple[Extreme, Extreme]], formatter: Formatter, along: Scale) -> pd.DataFrame:
    """A row for each quantity that is not 0 throughout. Positions are on the scale `along`."""
    rows = []
    for high, low in pairs:
        alike = np.array([own.value for pair in pairs for own in pair if own.unit == high.unit])
        scale = formatter.scale(high.unit, alike)
        shown = formatter.rounded(np.array([high.value, low.value]), np.nanmax(abs(alike)))
        high, low = high._replace(value=shown[0]), low._replace(value=shown[1])
        places = _where(high, formatter, along), _where(low, formatter, along)
        if (abs(shown) > 0).any():
            largest, smallest = shown * scale.factor
            rows.append([titled(high.quantity, scale.unit), largest, places[0], smallest, places[1]])
    return pd.DataFrame(rows, columns=["quantity", "max", "where", "min", "where "])


def variants_table(
    labels: pd.DataFrame, variants: list[list[tuple[Extreme, Extreme]]], formatter: Formatter
) -> pd.DataFrame:
    """A row for each variant, with the extreme of each quantity that is larger in size."""
    larger = [{high.quantity: max(high, low, key=lambda own: abs(own.value)) for high, low in own} for own in variants]
    rows = as_text(labels)
    for quantity, unit in {own.quantity: own.unit for variant in larger for own in variant.values()}.items():
        values = np.array([variant[quantity].value if quantity in variant else np.nan for variant in larger])
        if values.any():
            scale = formatter.scale(unit, values)
            rows[titled(quantity, scale.unit)] = values * scale.factor
    return rows


def governing_position(exact: xr.Dataset, name: str, mark: str = "") -> dict[str, Labels]:
    """The column that says where any vehicle stands at an extreme, with the digits to put it there again."""
    if (positions := exact.get(f"{name}_position")) is None:
        return {}
    return {
        titled("vehicle", unit_of(positions)) + mark: label_array([number(own, 7) for own in positions.values.ravel()])
    }


def envelope_tables(exact: xr.Dataset, formatter: Formatter, extent: float) -> dict[str, pd.DataFrame]:
    """For each section force that is not 0 throughout: a row for each member, with its extremes, places and cases."""
    tables = {}
    for name, values in _section_forces(exact, extent).items():
        if not np.any(values):
            continue
        high = exact[f"{name}_max"]
        scale = formatter.scale(high.attrs["units"], values)
        rows = as_text(keys(high.drop_vars("case", errors="ignore")))
        places = [exact[f"{name}_{extreme}_at"] for extreme in ("max", "min")]
        along = formatter.scale(places[0].attrs["units"], extent, "position")
        for extreme, own, at, mark in zip(("max", "min"), values, places, ("", " "), strict=True):
            rows[titled(f"{SYMBOLS[name]} {extreme}", scale.unit)] = (
                formatter.rounded(own, np.abs(values).max()).ravel() * scale.factor
            )
            rows[titled("at", along.unit) + mark] = at.values.ravel() * along.factor
            rows["case" + mark] = exact[f"{name}_{extreme}_case"].values.ravel()
            rows = rows.assign(**governing_position(exact, f"{name}_{extreme}", mark))
        tables[name] = rows.rename(columns={"member_name": "member"})
    return tables


def governing_table(exact: xr.Dataset, formatter: Formatter, extent: float) -> pd.DataFrame:
    """For one variant: a row for each section force, with its extremes over all members, and whose they are."""
    rows = []
    for name, (high, low) in _section_forces(exact, extent).items():
        if high.any() or low.any():
            scale = formatter.scale(exact[f"{name}_max"].attrs["units"], [high, low])
            row: dict[str, object] = {"force": titled(SYMBOLS[name], scale.unit)}
            for extreme, values, index, mark in (("max", high, high.argmax(), ""), ("min", low, low.argmin(), " ")):
                columns = {extreme: values * scale.factor, "member" + mark: exact["member_name"].values}
                columns["case" + mark] = exact[f"{name}_{extreme}_case"].values
                columns |= governing_position(exact, f"{name}_{extreme}", mark)
                row |= {heading: own[index] for heading, own in columns.items()}
            rows.append(row)
    return pd.DataFrame(rows)


def stress_table(exact: xr.Dataset, formatter: Formatter, extent: float) -> pd.DataFrame:
    """A row for each member whose stress is known, the most used first. The place and case are von Mises'."""
    names = {"stress_max": "max", "stress_min": "min"} | _OF_STRENGTH
    names = {name: word for name, word in names.items() if name in exact and exact[name].notnull().any()}
    if not names:
        return pd.DataFrame()
    labels = keys(exact["stress_max"].drop_vars("case", errors="ignore"))
    rows = as_text(labels).rename(columns={"member_name": "member"})
    stresses = np.array([exact[name].values.ravel() for name in names if name != "utilization"])
    scale = formatter.scale(exact["stress_max"].attrs["units"], stresses)
    for name, values in zip(names, formatter.rounded(stresses, np.nanmax(abs(stresses))), strict=False):
        rows[titled(names[name], scale.unit)] = values * scale.factor
    if "utilization" in names:
        rows["utilization"] = exact["utilization"].values.ravel()
    size = rows["utilization"] if "utilization" in names else pd.Series(np.fmax.reduce(abs(stresses)))
    if "von_mises_max" in names:
        at = exact["von_mises_max_at"]
        along = formatter.scale(at.attrs["units"], extent, "position")
        rows[titled("at", along.unit)] = at.values.ravel() * along.factor
        rows["case"] = exact["von_mises_max_case"].values.ravel()
        rows = rows.assign(**governing_position(exact, "von_mises_max"))
    order = np.argsort(-size.to_numpy(), kind="stable")
    return rows.iloc[order[~np.isnan(stresses[0, order])]]
