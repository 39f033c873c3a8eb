"""The chapters on damped modes, FRFs and random responses."""

import itertools

import numpy as np
import xarray as xr

from structx.io.formatter import with_superscripts
from structx.io.tabular import titled, unit_of
from structx.io.vibration_summary import damped_modes_table, frf_peaks_table, largest_rms_tables, overall_level
from structx.plot.model_drawing import ModelDrawing
from structx.plot.svg_charts import chart_svg
from structx.reporting.document import HALF, Chapter
from structx.reporting.dynamic_chapters import MOST_CURVES, about, four_digits, mode_shapes, span_and_damping, thinned

DECADES = 8  # that a chart on a logarithmic axis shows


def damped_modes_chapter(drawing: ModelDrawing, modes: xr.Dataset) -> Chapter:
    chapter = Chapter("Damped modes", four_digits)
    chapter.text(f"{about(modes)} Each shape is drawn at the instant when its largest translation peaks.")
    chapter.table("Frequencies and damping", damped_modes_table(modes))
    chapter.scenes(mode_shapes(drawing, modes), in_pairs=True)
    return chapter


def frf_chapter(result: xr.Dataset) -> Chapter:
    chapter, frfs = Chapter("Frequency response functions", four_digits), result["receptance"]
    chapter.text(span_and_damping(result, "frequency"))
    chapter.table("Largest receptances", frf_peaks_table(frfs))
    pairs = list(itertools.product(frfs["input"].values, frfs["output"].values))[:MOST_CURVES]
    curves = {f"From {force} to {output}": frfs.sel(input=force, output=output) for force, output in pairs}
    chapter.figures(_logarithmic(curves), in_pairs=True)
    return chapter


def random_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    chapter, psd = Chapter("Random response", drawing.formatter.digits), result["psd"]
    chapter.text(span_and_damping(result, "frequency"))
    source = f"{psd.attrs['source']}. " if "source" in psd.attrs else ""
    chapter.text(
        f"{source}{overall_level(result)} The loads of a case are fully correlated. "
        "RMS values have no sign, and peaks are some 3 to 4 times as large."
    )
    chapter.tables(largest_rms_tables(result, drawing.formatter))
    curves = {"The density of the loads": psd}
    moves = result["absolute_acceleration_rms"].sel(dof=[dof for dof in result["dof"].values if dof.startswith("u")])
    for case in result["case"].values[: MOST_CURVES - 1]:
        place = moves.sel(case=case).isel(moves.sel(case=case).argmax(["node", "dof"]))
        node, dof = place["node"].item(), place["dof"].item()
        curves[f"Case {case}: {dof} at node {node}"] = result["absolute_acceleration_psd"].sel(
            case=case, node=node, dof=dof
        )
    chapter.figures(_logarithmic(curves), in_pairs=True)
    return chapter


def _logarithmic(curves: dict[str, xr.DataArray]) -> list[tuple[str, str]]:
    """Captions and charts of magnitudes over frequency."""
    figures = []
    for caption, curve in curves.items():
        if curve.size > 1 and curve.any():
            sizes = abs(curve.sortby("frequency"))
            frequencies, levels = thinned(np.log10(np.maximum(sizes, sizes.max() / 10**DECADES)), "frequency")
            labels = "frequency (Hz)", titled(curve.attrs["long_name"], with_superscripts(unit_of(curve)))
            figures.append((caption, chart_svg({"": (frequencies, levels)}, labels, (HALF, 210), in_decades=True)))
    return figures
