"""The chapters on damped modes, FRFs, the MAC and random responses."""

import itertools

import numpy as np
import pandas as pd
import xarray as xr

from structx.io.formatter import with_superscripts
from structx.io.tabular import titled, translational, unit_of
from structx.io.vibration_summary import (
    damped_modes_table,
    frf_peaks_table,
    largest_rms_tables,
    missed_peaks,
    overall_level,
)
from structx.plot.correlation import mode_names
from structx.plot.frf_curves import same_frf
from structx.plot.model_drawing import ModelDrawing
from structx.plot.svg_charts import chart_svg
from structx.reporting.document import HALF, Chapter
from structx.reporting.mode_chapters import about, four_digits, mode_shapes
from structx.reporting.response_chapter import MOST_CURVES, relative_note, span_and_damping, thinned

DECADES = 8  # that a chart on a logarithmic axis shows


def damped_modes_chapter(drawing: ModelDrawing, modes: xr.Dataset) -> Chapter:
    chapter = Chapter("Damped modes", four_digits)
    chapter.text(f"{about(modes)} Each shape is drawn at the instant when its largest translation peaks.")
    chapter.table("Frequencies and damping", damped_modes_table(modes))
    chapter.scenes(mode_shapes(drawing, modes), in_pairs=True)
    return chapter


def frf_chapter(result: xr.Dataset, measured: list[xr.Dataset]) -> Chapter:
    chapter, frfs = Chapter("Frequency response functions", four_digits), result["receptance"]
    chapter.text(span_and_damping(result, "frequency"))
    chapter.table("Largest receptances", frf_peaks_table(frfs))
    chapter.text(missed_peaks(frfs))
    figures, shown = [], set()
    for force, output in list(itertools.product(frfs["input"].values, frfs["output"].values))[:MOST_CURVES]:
        curves = {"model": frfs.sel(input=force, output=output)}
        for number, own in enumerate(measured):
            if (test := same_frf(name := own.attrs.get("title", "measured"), own, curves["model"])) is not None:
                test = test.where(test["frequency"] == test["frequency"].clip(*_band(frfs)), drop=True)
                curves |= {f"{name}{' ' * number}": test} if test.size else {}
                shown.add(number)
        figures += logarithmic(f"From {force} to {output}", curves)
    for number, own in enumerate(measured):
        chapter.text(
            f"Measured: {own.attrs.get('source', '')}." + " It has none of these pairs." * (number not in shown)
        )
    chapter.figures(figures, in_pairs=True)
    return chapter


def _band(curves: xr.DataArray) -> tuple[float, float]:
    return curves["frequency"].min().item(), curves["frequency"].max().item()


def mac_chapter(result: xr.Dataset) -> Chapter:
    chapter, values = Chapter("Modal assurance criterion", "{:.2f}".format), result["mac"].transpose("mode", "mode_j")
    chapter.text(f"Rows are the modes of the first set. The shapes are compared on {result.attrs['common_dofs']} dofs.")
    rows = pd.DataFrame(values.values, columns=mode_names(values, "mode_j"))
    rows.insert(0, "mode", mode_names(values, "mode"))
    chapter.table("MAC", rows)
    return chapter


def random_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    chapter, psd = Chapter("Random response", drawing.formatter.digits), result["psd"]
    chapter.text(span_and_damping(result, "frequency"))
    source = f"{psd.attrs['source']}. " if "source" in psd.attrs else ""
    chapter.text(
        f"{source}{overall_level(result)} The loads of a case are fully correlated. "
        "RMS values have no sign, and peaks are some 3 to 4 times as large."
    )
    chapter.text(relative_note(drawing, result))
    chapter.tables(largest_rms_tables(result, drawing.formatter))
    curves = {"The density of the loads": psd}
    moves = translational(result["absolute_acceleration_rms"])
    for case in result["case"].values[: MOST_CURVES - 1]:
        place = moves.sel(case=case).isel(moves.sel(case=case).argmax(["node", "dof"]))
        node, dof = place["node"].item(), place["dof"].item()
        curves[f"Case {case}: {dof} at node {node}"] = result["absolute_acceleration_psd"].sel(
            case=case, node=node, dof=dof
        )
    chapter.figures([own for caption, curve in curves.items() for own in logarithmic(caption, {"": curve})], True)
    return chapter


def logarithmic(caption: str, curves: dict[str, xr.DataArray]) -> list[tuple[str, str]]:
    """A chart of magnitudes over frequency with its caption, unless there is nothing to draw."""
    first = next(iter(curves.values()))
    if first.size < 2 or not first.any():
        return []
    least = abs(first).max().item() / 10**DECADES
    levels = {name: np.log10(abs(own.sortby("frequency")).clip(least)) for name, own in curves.items()}
    points = {name: thinned(xr.DataArray(own), "frequency") for name, own in levels.items()}
    labels = "frequency (Hz)", titled(first.attrs["long_name"], with_superscripts(unit_of(first)))
    return [(caption, chart_svg(points, labels, (HALF, 210), in_decades=True))]
