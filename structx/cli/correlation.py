"""The command that compares two sets of modes."""

from pathlib import Path
from typing import Any

import click
import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import linear_sum_assignment

import structx as sx
from structx.boundary.argument_types import MassModel
from structx.boundary.datasets import ModelOrAssembly
from structx.cli.job import open_model, settings
from structx.cli.report import Report
from structx.errors import ModelError, listing
from structx.io.export import TABLES, write_tables
from structx.io.files import INPUTS, read_bytes, refuse_overwriting
from structx.io.formatter import as_text
from structx.io.measured import node_names_in
from structx.io.netcdf import SUFFIXES as NETCDF
from structx.io.read_uff import read_universal
from structx.io.tabular import keys, number
from structx.io.uff.sets import SUFFIXES as UFF
from structx.schema.units import Units

ALIKE = 0.5  # the least MAC of a pair


@click.command()
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@click.option("--modes", type=int, help="How many modes of a model to find.  [default: 10]")
@click.option("--damped", is_flag=True, help="Take a model's complex modes.")
@click.option("--nodes", multiple=True, metavar="NUMBER=NAME", help="The names of a UFF file's nodes: 101=tip,102=mid.")
@click.option("--set", "sets", multiple=True, metavar="NAME=VALUE", help="Set or sweep a parameter of the first model.")
@click.option("--mass", type=click.Choice(["consistent", "lumped"]), help="Mass model.  [default: consistent]")
@click.option("--preload", metavar="CASE", help="Vibrate a model about this case.")
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write every MAC to .nc, .csv or .xlsx.")
@click.option("--all", "all_rows", is_flag=True, help="Print every row of long tables.")
def mac(
    first: str,
    second: str,
    modes: int | None,
    damped: bool,
    nodes: tuple[str, ...],
    sets: tuple[str, ...],
    mass: MassModel | None,
    preload: str | None,
    output: Path | None,
    all_rows: bool,
) -> None:
    """Pair the modes of A and B by their shapes. Each is a model, a result file of modes, or a UFF file."""
    if output is not None and output.suffix.lower() not in (*NETCDF, *TABLES):
        raise ModelError(f"-o {output}: the name must end in {listing(['.nc', *TABLES], joint='or')}.")
    if nodes and not any(map(_is_uff, (first, second))):
        raise ModelError("--nodes names the nodes of a UFF file, but neither A nor B is one.")
    report, parameters, sides = Report("", all_rows), settings(sets), []
    solving = {
        "--modes": modes,
        "--damped": damped or None,
        "--set": sets or None,
        "--mass": mass,
        "--preload": preload,
    }
    for name in (first, second):
        if (found := _stored_modes(name, node_names_in(",".join(nodes)), report)) is not None:
            inputs = [name]
        else:
            model: ModelOrAssembly = open_model(name, parameters)
            analysis = sx.damped_modal if damped else sx.modal
            found = analysis(model, 10 if modes is None else modes, mass=mass, preload=preload)
            inputs, parameters, solving = model.encoding.get(INPUTS, ()), {}, {}
        if output is not None:
            refuse_overwriting(output, inputs)
        sides.append(found)
    if unused := [option for option, value in solving.items() if value is not None]:
        raise ModelError(f"{listing(unused)}: it applies to a model, but A and B both hold modes already.")

    result = sx.mac(*sides)
    _print_pairs(report, result, Path(first).name, Path(second).name)
    if output is not None:
        write_tables(result, output) if output.suffix.lower() in TABLES else sx.save(result, output)
        report.note(f"Wrote {output}")


def _is_uff(name: str) -> bool:
    return Path(name).suffix.lower() in UFF


def _stored_modes(name: str, nodes: dict[str, str], report: Report) -> xr.Dataset | None:
    """None for a model, which is still to be solved."""
    path = Path(name)
    if _is_uff(name):
        measured = read_universal(read_bytes(path), path.name, Units(), nodes or None)
        if "displacement" not in measured:
            raise ModelError(f"{name}: it holds FRFs, but no modes.")
        report.note(f"{measured.attrs['source']}.")
        return measured
    stored = sx.load(name) if path.suffix.lower() in NETCDF else None
    if isinstance(stored, xr.Dataset) and "displacement" in stored and "mode" in stored["displacement"].coords:
        return stored
    return None


def _print_pairs(report: Report, result: xr.Dataset, first: str, second: str) -> None:
    values = result["mac"].transpose(..., "mode", "mode_j")
    tables = []
    for position in np.ndindex(values.shape[:-2]):
        variant = values[position]
        labels = as_text(keys(variant.isel(mode=0, mode_j=0, drop=True).drop_vars(_FREQUENCIES, errors="ignore")))
        tables.append(labels.merge(_pairs(variant), how="cross"))
    report.table(
        f"Modes of A, {first}, paired with those of B, {second}", pd.concat(tables), lambda own: number(own, 5)
    )
    report.note(
        f"The shapes are compared on {result.attrs['common_dofs']} dofs. A mode is in one pair at most, "
        f"and in none (-) below a MAC of {ALIKE}."
    )


_FREQUENCIES = ["natural_frequency", "natural_frequency_j"]


def _pairs(values: xr.DataArray) -> pd.DataFrame:
    """The pairs with the greatest sum of MACs, and then the modes that are left, each with its best MAC."""
    grid = np.nan_to_num(values.values)
    chosen = linear_sum_assignment(np.where(grid >= ALIKE, grid, 0), maximize=True)
    partner = {row: column for row, column in zip(*chosen, strict=True) if grid[row, column] >= ALIKE}
    pairs: list[tuple[int | None, int | None]] = [(row, partner.get(row)) for row in range(len(grid))]
    pairs += [(None, column) for column in range(grid.shape[1]) if column not in partner.values()]

    def mode(side: int, index: int | None) -> tuple[str, float]:
        if index is None:
            return "-", np.nan
        frequencies = values.coords.get(_FREQUENCIES[side])
        return str(values[values.dims[side]].values[index]), np.nan if frequencies is None else frequencies.values[
            index
        ]

    rows: list[dict[str, Any]] = []
    for row, column in pairs:
        (a, of_a), (b, of_b) = mode(0, row), mode(1, column)
        best = grid[slice(None) if row is None else row, slice(None) if column is None else column].max()
        difference = round(100 * (of_a / of_b - 1), 2) if of_b > 0 else np.nan
        rows.append({"mode of A": a, "A (Hz)": of_a, "mode of B": b, "B (Hz)": of_b, "A/B - 1 (%)": difference})
        rows[-1]["MAC"] = f"{best:.3f}" + " at best" * (row is None or column is None)
    return pd.DataFrame(rows)
