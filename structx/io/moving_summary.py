"""Influence lines and crossings for people: for the plots, the command, the dashboard and the report."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from structx.boundary.crossings import SPEED, kept_of, on_the_deck
from structx.boundary.selection import APART
from structx.errors import listing
from structx.io.formatter import Formatter, as_text, of_springs, peaks_table
from structx.io.tabular import NOISE, keys, number, titled, unit_of
from structx.schema.loads import POSITION

STEP_LENGTH = "0.75 m"  # of a walker, unless another is given


def peak_accelerations(result: xr.Dataset, dof: str) -> xr.DataArray:
    """Of a crossing: the largest magnitude over its positions, and over the nodes of members."""
    along = on_the_deck(result)["acceleration"].sel(dof=dof)
    peaks = abs(along).max([dim for dim in (POSITION, "node") if dim in along.dims])
    return peaks.assign_attrs(along.attrs | {"long_name": "peak acceleration"})


def peaks_against_speed(result: xr.Dataset) -> xr.DataArray:
    """The vertical `peak_accelerations` of one variant, in the order of the speeds, or of a walker's paces."""
    peaks = peak_accelerations(result, vertical_dof(result))
    if SPEED not in peaks.dims:
        return peaks
    along = "pace" if "pace" in peaks.coords else SPEED
    return peaks.swap_dims({SPEED: along}).sortby(along)


def vertical_dof(result: xr.Dataset) -> str:
    return "uz" if "uz" in result["dof"].values else "uy"


def crossing_tables(result: xr.Dataset, formatter: Formatter) -> dict[str, pd.DataFrame]:
    """By heading: for each dof, the peak with its node and the vehicle's position, and the speed that gives it."""
    deck = on_the_deck(result)
    arrays = {f"Peak {name}s": deck[name] for name in ("acceleration", "displacement")}
    arrays["Peak reactions"] = result["reaction"]
    arrays |= {"Peak spring forces": of_springs(result)} if "spring_force" in result else {}
    if SPEED in result.dims:
        peaks = {
            heading: abs(own).max([POSITION, *{"node", "spring"} & {*own.dims}]) for heading, own in arrays.items()
        }
        arrays = {heading: own.isel(peaks[heading].argmax([SPEED])) for heading, own in arrays.items()}
    arrays = {heading: own.where(abs(own) > NOISE * abs(own).max(), 0) for heading, own in arrays.items()}
    return {heading: peaks_table(own.drop_vars("time"), formatter, POSITION) for heading, own in arrays.items()}


def speeds_of(result: xr.Dataset) -> xr.DataArray:
    """Of a crossing, which has no such coordinate where it has one speed."""
    speeds = result[POSITION].max() / result["time"].max(POSITION).where(lambda time: time > 0)
    return speeds.assign_attrs(units=f"{unit_of(result[POSITION])}/s")


def path_in_words(shares: Mapping[str, float]) -> str:
    """Each path has a member on each line."""
    return "; ".join(
        listing(own.split(APART), 8) + f" ({share:g} of each force)" * (share != 1) for own, share in shares.items()
    )


def crossing_in_words(result: xr.Dataset) -> str:
    kept = kept_of(result)
    length, force = kept["units"]

    def listed(values: ArrayLike) -> str:
        numbers = np.ravel(values).astype(float)
        return listing(map(number, numbers), 12)

    def span(values: ArrayLike) -> str:
        return " to ".join(dict.fromkeys(number(float(own(values)), 4) for own in (np.min, np.max)))

    what = f"{listed(kept['force']['data'])} {force}"
    what += f", at {listed(kept['behind']['data'])} {length} behind the first" * (np.size(kept["behind"]["data"]) > 1)
    speeds, path = speeds_of(result), path_in_words(kept["paths"])
    words = f"Forces: {what}. Path: {path}. Speed: {span(speeds.values)} {unit_of(speeds)}."
    if not kept["pace"]:
        return words
    shares = (f"{share:g}" + f" at {phase:g}°" * bool(phase) for share, phase in kept["harmonics"])
    pace = span(result["pace"].values if "pace" in result.coords else kept["pace"])
    return f"{words} Pace: {pace} Hz, with harmonics of {listing(shares, 12)} times the force."


def influence_table(lines: dict[str, xr.DataArray], formatter: Formatter, mover: str = "vehicle") -> pd.DataFrame:
    """For each named line its extremes, with the positions that give them."""
    tables = []
    for name, shown in lines.items():
        rows = as_text(keys(shown.isel({POSITION: 0}).drop_vars([POSITION, "node", "dof"], errors="ignore")))
        rows = rows.assign(quantity=name, units=unit_of(shown))
        for extreme, sign, mark in (("max", 1, ""), ("min", -1, " ")):
            found = shown.isel((sign * shown).argmax([POSITION]))
            rows[extreme] = formatter.rounded(found.values.ravel(), abs(shown).max().item())
            rows[titled(mover, unit_of(shown[POSITION])) + mark] = [
                number(own) for own in found[POSITION].values.ravel()
            ]
        tables.append(rows)
    return pd.concat(tables)


def positions_in_words(result: xr.Dataset) -> str:
    positions, unit = np.ravel(result[POSITION].values), unit_of(result[POSITION])
    if len(positions) == 1:
        return f"The first axle has one position, at {number(positions[0])} {unit}."
    span = f"from {number(positions.min())} to {number(positions.max())} {unit}"
    return f"The first axle takes {len(positions):,} positions, {span}."


def lowest_over_positions(factors: xr.DataArray) -> xr.DataArray:
    """Of load factors: those at the position where the first is lowest, which becomes a coordinate."""
    first = factors.isel(mode=0, drop=True) if "mode" in factors.dims else factors
    return factors.isel(first.fillna(np.inf).argmin([POSITION]))


def most_deflecting(state: xr.Dataset) -> float:
    """The position at which a node moves most, in one case. Of those that tie but for rounding, the first."""
    arms = xr.DataArray([1.0 if dof.startswith("u") else 1e-6 for dof in state["dof"].values], dims="dof")
    sizes = ((state["displacement"] * arms) ** 2).sum("dof").max("node").values
    return float(state[POSITION].values[np.argmax(sizes >= (1 - 1e-9) * sizes.max())])
