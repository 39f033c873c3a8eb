"""The chapter on the result of a response spectrum."""

import numpy as np
import xarray as xr

from structx.analysis.modal import modal
from structx.boundary.datasets import option_of
from structx.boundary.spectra import KEPT, kept_options
from structx.errors import collected_warnings, listing
from structx.io.earthquake_summary import (
    accelerations,
    member_peaks,
    method_of,
    modes_table,
    reduction_note,
)
from structx.io.formatter import of_springs, peaks_table
from structx.io.storey_summary import Storeys
from structx.io.tabular import denoised, supported, titled, unit_of
from structx.plot.model_drawing import ModelDrawing
from structx.plot.spectrum_curves import marked_modes, visible_part
from structx.plot.svg_charts import chart_svg
from structx.recovery.diagrams import along_elements
from structx.reporting.document import HALF, WIDTH, Chapter
from structx.reporting.mode_chapters import four_digits, mode_shapes, of_mass


def earthquake_chapter(drawing: ModelDrawing, peaks: xr.Dataset, with_shapes: bool) -> Chapter:
    chapter = Chapter("Earthquake", drawing.formatter.digits)
    along = along_elements(drawing.model, peaks, drawing.stations)  # first, since it refuses a result of another model
    mass = peaks["mass_model"].item() if isinstance(drawing.model, xr.Dataset) else None
    with collected_warnings():  # of damping, which a spectrum does not use
        modes = modal(drawing.model, kept_options(peaks).modes, mass, preload=option_of(peaks, "preload_case"))
    _add_spectrum_and_modes(chapter, drawing, peaks, modes)
    if with_shapes:
        chapter.scenes(mode_shapes(drawing, modes), in_pairs=True)
    _add_base_shear(chapter, drawing, peaks, modes["total_mass"].item())
    _add_storeys(chapter, drawing, peaks)
    _add_peaks(chapter, drawing, peaks)
    for case in peaks["case"].values if len(drawing.elements) else ():
        chapter.table(f"Peak section forces, case {case}", member_peaks(along.sel(case=case), drawing.formatter))
    return chapter


def _add_spectrum_and_modes(chapter: Chapter, drawing: ModelDrawing, peaks: xr.Dataset, modes: xr.Dataset) -> None:
    chapter.section("Spectrum")
    for source in peaks[KEPT].attrs["source"].splitlines():
        chapter.text(f"{source}.")
    chapter.text(method_of(peaks))
    curves, periods = accelerations(drawing.model, peaks, drawing.formatter), 1 / modes["natural_frequency"].values
    if curves:
        shown = {name: visible_part(own, periods) for name, own in curves.items()}
        dots = [dot for own in curves.values() for dot in marked_modes(own, periods)]
        labels = "period (s)", titled("acceleration", unit_of(next(iter(curves.values()))))
        caption = "The spectrum times each ground row, with the modes by their numbers"
        chapter.figures([(caption, chart_svg(shown, labels, (WIDTH, 230), dots))])
    chapter.section("Modes")
    chapter.text(of_mass(drawing, modes))
    caption = "Modes, with their spectral accelerations and effective masses"
    chapter.table(caption, modes_table(modes, curves), four_digits)
    chapter.findings["First period"] = f"{periods[0]:.3g} s"


def _add_base_shear(chapter: Chapter, drawing: ModelDrawing, peaks: xr.Dataset, mass: float) -> None:
    formatter, units = drawing.formatter, drawing.problem.units
    chapter.section("Base shear")
    rows, largest = formatter.table(peaks["base_shear"]), peaks["base_shear"].max("axis").values
    if units.are_known:
        chapter.text(f"The whole mass weighs W = {formatter.amount(mass * units.gravity, units.force)}.")
        rows["largest over W (%)"] = 100 * largest / (mass * units.gravity)
    rows["captured share of the movable mass (%)"] = 100 * peaks["captured_mass"].values
    chapter.table("Base shear", rows)
    each = zip(peaks["case"].values, largest, strict=True)
    chapter.findings["Base shear"] = listing(
        f'{formatter.amount(shear, units.force)} in "{case}"' for case, shear in each
    )


def _add_storeys(chapter: Chapter, drawing: ModelDrawing, peaks: xr.Dataset) -> None:
    if (storeys := Storeys(drawing.model, peaks, drawing.formatter)).exist:
        chapter.section("Storey shears and drifts")
        chapter.text(reduction_note(peaks))
        chapter.tables(storeys.tables())
    labels, charts = (f"{storeys.times}drift ratio (%)", titled("height", storeys.heights.unit)), []
    for axis in storeys.axes if storeys.have_drifts else ():
        curves = {case: storeys.profile(case, axis) for case in peaks["case"].values}
        charts.append((f"Drifts along {axis.upper()}", chart_svg(curves, labels, (HALF, 220))))
    chapter.figures(charts, in_pairs=True)


def _add_peaks(chapter: Chapter, drawing: ModelDrawing, peaks: xr.Dataset) -> None:
    formatter, frame = drawing.formatter, drawing.frame
    chapter.section("Peaks")
    reduced = " Under a reduced spectrum, motions and accelerations are reduced too." * bool(reduction_note(peaks))
    chapter.text(f"These are of the earthquake alone, and straight from the analysis. They have no sign.{reduced}")
    chapter.table("Peak reactions", formatter.table(supported(denoised(peaks["reaction"]))))
    if "spring_force" in peaks:
        chapter.table("Peak spring forces", formatter.table(of_springs(peaks)))
    leaders = [] if frame.links is None else frame.links.ends[frame.links.kinds == "diaphragm", 0]
    heavy = frame.nodes[np.union1d(np.flatnonzero(np.trace(frame.masses.weighed[0], 0, 1, 2)), leaders).astype(int)]
    for name in ("displacement", "absolute_acceleration"):
        words, values = f"{name.replace('_', ' ')}s", peaks[name].isel(dof=peaks["motion_units"] != "rad")
        chapter.table(f"Largest peak {words}", peaks_table(values, formatter))
        chapter.table(f"Peak {words} of floors and point masses", formatter.table(values.sel(node=heavy)))
