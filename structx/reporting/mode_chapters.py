"""The chapters on modes and on buckling."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from structx.boundary.crossings import is_crossing
from structx.boundary.datasets import option_of
from structx.boundary.vehicles import is_travelled
from structx.io.earthquake_summary import modes_table
from structx.io.moving_summary import lowest_over_positions, positions_in_words
from structx.io.tabular import number, titled, unit_of
from structx.plot.browsing import state_title
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene
from structx.reporting.document import Chapter
from structx.schema.loads import POSITION

MOST_SHAPES = 6


def four_digits(value: float) -> str:
    return number(value, 4)


def about(result: xr.Dataset) -> str:
    preload = option_of(result, "preload_case")
    words = [f"Mass is {result['mass_model'].item()}."]
    words += [f'The structure vibrates about the case "{preload}".'] * bool(preload)
    return " ".join([*words, positions_in_words(result)] if is_travelled(result) and not is_crossing(result) else words)


def _shapes(drawing: ModelDrawing, states: list[xr.Dataset]) -> Iterator[Scene]:
    for state in states[:MOST_SHAPES]:
        shape = DeformedShape(drawing, state)
        scene = shape.deformed("", shape.fitting_scale())
        assert scene.members is not None
        scene.title, scene.members.colour_bar = state_title(state), False
        if (
            "natural_frequency" in state
            and "eigenvalue" not in state
            and (frequency := state["natural_frequency"].item())
        ):
            scene.title += f", {1 / frequency:.4g} s"
        yield scene


def mode_shapes(drawing: ModelDrawing, modes: xr.Dataset) -> Iterator[Scene]:
    return _shapes(drawing, [modes.sel(mode=mode) for mode in modes["mode"].values])


def of_mass(drawing: ModelDrawing, modes: xr.Dataset) -> str:
    total = drawing.formatter.amount(modes["total_mass"].item(), unit_of(modes["total_mass"]))
    return f"{about(modes)} Effective masses are shares of the total mass, {total}, which includes that on supports."


def modes_chapter(drawing: ModelDrawing, modes: xr.Dataset) -> Chapter:
    chapter = Chapter("Modes", four_digits)
    chapter.text(of_mass(drawing, modes))
    for frequency in modes["natural_frequency"].values[(modes["mode"] == 1).values]:
        chapter.findings["Lowest natural frequency"] = f"{frequency:.4g} Hz"
    chapter.table("Frequencies and effective masses", modes_table(modes, {}))
    chapter.scenes(mode_shapes(drawing, modes), in_pairs=True)
    return chapter


def buckling_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    chapter = Chapter("Buckling", four_digits)
    columns = {}
    if is_travelled(result):
        chapter.text(f"{positions_in_words(result)} Each case is given at its worst.")
        worst = lowest_over_positions(result["load_factor"])[POSITION].reset_coords(drop=True)
        columns[titled("vehicle", unit_of(worst))] = worst.values
        result = result.sel({POSITION: worst})
    factors = result["load_factor"].transpose("case", "mode")
    kind = "flexural, torsional and lateral-torsional" if option_of(result, "buckling_kind") else "flexural"
    chapter.text(f"These are the factors on each case at which {kind} buckling sets in. The lowest are drawn.")
    columns |= {f"mode {mode}": factors.sel(mode=mode).values for mode in factors["mode"].values}
    chapter.table("Buckling load factors", pd.DataFrame({"case": factors["case"].values} | columns))
    lowest = factors.isel(mode=0).dropna("case").sortby(lambda own: own)
    chapter.scenes(_shapes(drawing, [result.isel(mode=0).sel(case=case) for case in lowest["case"].values]), True)
    return chapter
