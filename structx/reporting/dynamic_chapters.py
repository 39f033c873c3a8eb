"""The chapters on modes, buckling, a response spectrum, and harmonic and transient responses."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from structx.analysis.modal import modal
from structx.boundary.datasets import option_of
from structx.boundary.spectra import KEPT, kept_options
from structx.errors import collected_warnings
from structx.io.earthquake_summary import (
    Storeys,
    accelerations,
    member_peaks,
    method_of,
    modes_table,
    reduction_note,
)
from structx.io.formatter import of_springs, peaks_table
from structx.io.tabular import denoised, number, supported, titled, unit_of
from structx.plot.browsing import state_title
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene
from structx.plot.spectrum_curves import marked_modes, visible_part
from structx.plot.svg_charts import chart_svg
from structx.recovery.diagrams import along_elements
from structx.reporting.document import HALF, WIDTH, Chapter

MOST_SHAPES = 6
MOST_CURVES = 8  # cases of a harmonic or a transient result
MOST_POINTS = 1500  # of one curve


def _four_digits(value: float) -> str:
    return number(value, 4)


def _about(result: xr.Dataset) -> str:
    preload = option_of(result, "preload_case")
    return f"Mass is {result['mass_model'].item()}." + f' The structure vibrates about the case "{preload}".' * bool(
        preload
    )


def _shapes(drawing: ModelDrawing, states: list[xr.Dataset]) -> Iterator[Scene]:
    for state in states[:MOST_SHAPES]:
        shape = DeformedShape(drawing, state)
        scene = shape.deformed("", shape.fitting_scale())
        assert scene.members is not None
        scene.title, scene.members.colour_bar = state_title(state), False
        yield scene


def _mode_shapes(drawing: ModelDrawing, modes: xr.Dataset) -> Iterator[Scene]:
    return _shapes(drawing, [modes.sel(mode=mode) for mode in modes["mode"].values])


def _of_mass(drawing: ModelDrawing, modes: xr.Dataset) -> str:
    total = drawing.formatter.amount(modes["total_mass"].item(), unit_of(modes["total_mass"]))
    return f"{_about(modes)} Effective masses are shares of the total mass, {total}, which includes that on supports."


def modes_chapter(drawing: ModelDrawing, modes: xr.Dataset) -> Chapter:
    chapter = Chapter("Modes", _four_digits)
    chapter.text(_of_mass(drawing, modes))
    chapter.table("Frequencies and effective masses", modes_table(modes, {}))
    chapter.scenes(_mode_shapes(drawing, modes), in_pairs=True)
    return chapter


def buckling_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    chapter, factors = Chapter("Buckling", _four_digits), result["load_factor"].transpose("case", "mode")
    kind = "flexural, torsional and lateral-torsional" if option_of(result, "buckling_kind") else "flexural"
    chapter.text(f"These are the factors on each case at which {kind} buckling sets in. The lowest are drawn.")
    columns = {f"mode {mode}": factors.sel(mode=mode).values for mode in factors["mode"].values}
    chapter.table("Buckling load factors", pd.DataFrame({"case": factors["case"].values} | columns))
    lowest = factors.isel(mode=0).dropna("case").sortby(lambda own: own)
    chapter.scenes(_shapes(drawing, [result.isel(mode=0).sel(case=case) for case in lowest["case"].values]), True)
    return chapter


def _modes_behind(drawing: ModelDrawing, peaks: xr.Dataset) -> xr.Dataset:
    mass = peaks["mass_model"].item() if isinstance(drawing.model, xr.Dataset) else None
    with collected_warnings():  # of damping, which a spectrum does not use
        return modal(drawing.model, kept_options(peaks).modes, mass, preload=option_of(peaks, "preload_case"))


def earthquake_chapter(drawing: ModelDrawing, peaks: xr.Dataset, with_shapes: bool) -> Chapter:
    model, formatter = drawing.model, drawing.formatter
    chapter, cases = Chapter("Earthquake", formatter.digits), peaks["case"].values
    along = along_elements(model, peaks, drawing.stations)  # first, since it refuses a result of another model
    modes = _modes_behind(drawing, peaks)
    chapter.section("Spectrum")
    for source in peaks[KEPT].attrs["source"].splitlines():
        chapter.text(f"{source}.")
    chapter.text(method_of(peaks))
    curves, periods = accelerations(model, peaks, formatter), 1 / modes["natural_frequency"].values
    if curves:
        shown, first = {name: visible_part(own, periods) for name, own in curves.items()}, next(iter(curves.values()))
        picture = chart_svg(
            shown,
            ("period (s)", titled("acceleration", unit_of(first))),
            (WIDTH, 230),
            [dot for own in curves.values() for dot in marked_modes(own, periods)],
        )
        chapter.figures([("The spectrum, with the modes by their numbers", picture)])
    chapter.section("Modes")
    chapter.text(_of_mass(drawing, modes))
    chapter.table(
        "Modes, with their spectral accelerations and effective masses", modes_table(modes, curves), _four_digits
    )
    if with_shapes:
        chapter.scenes(_mode_shapes(drawing, modes), in_pairs=True)

    chapter.section("Base shear")
    shears = formatter.table(peaks["base_shear"])
    chapter.table(
        "Base shear", shears.assign(**{"captured share of the movable mass (%)": 100 * peaks["captured_mass"].values})
    )
    if (storeys := Storeys(model, peaks, formatter)).exist:
        chapter.section("Storey shears and drifts")
        chapter.text(reduction_note(peaks))
        chapter.table("Storeys, with the largest drifts of their vertical members", storeys.table())
    if storeys.have_drifts:
        chapter.figures([_drift_chart(storeys, cases.tolist(), axis) for axis in storeys.axes], in_pairs=True)
    chapter.section("Peaks")
    chapter.text("These are of the earthquake alone, and straight from the analysis. They have no sign.")
    chapter.table("Peak reactions", formatter.table(supported(denoised(peaks["reaction"]))))
    if "spring_force" in peaks:
        chapter.table("Peak spring forces", formatter.table(of_springs(peaks)))
    translations = [dof for dof in peaks["dof"].values if dof.startswith("u")]
    for name in ("displacement", "absolute_acceleration"):
        chapter.table(
            f"Largest peak {name.replace('_', ' ')}s", peaks_table(peaks[name].sel(dof=translations), formatter)
        )
    for case in cases if len(drawing.elements) else ():
        chapter.table(f"Peak section forces, case {case}", member_peaks(along.sel(case=case), formatter))
    return chapter


def _drift_chart(storeys: Storeys, cases: list[str], axis: str) -> tuple[str, str]:
    labels = f"{storeys.times}drift ratio (%)", titled("height", storeys.heights.unit)
    curves = {case: storeys.profile(case, axis) for case in cases}
    return f"Drifts along {axis.upper()}", chart_svg(curves, labels, (HALF, 220))


def response_chapter(drawing: ModelDrawing, result: xr.Dataset, dim: str) -> Chapter:
    """Of a harmonic result, whose `dim` is "frequency", or of a transient one."""
    formatter, points = drawing.formatter, result[dim].values
    chapter = Chapter("Harmonic response" if dim == "frequency" else "Time history", formatter.digits)
    span = (
        f"{len(points):,} values of {dim}, from {number(points.min())} to {number(points.max())} {unit_of(result[dim])}"
    )
    damping = "the model's own" if result["damping_model"] == "model" else "a ratio for each mode"
    chapter.text(f"It covers {span}, and {result.sizes['node']:,} nodes. Damping is {damping}. {_about(result)}")
    for name in ("displacement", "absolute_acceleration", "reaction"):
        chapter.table(f"Peak {name.replace('_', ' ')}s", peaks_table(result[name], formatter, dim))
    if "spring_force" in result:
        chapter.table("Peak spring forces", peaks_table(of_springs(result), formatter, dim))
    moves = result["displacement"].sel(dof=[dof for dof in result["dof"].values if dof.startswith("u")]).sortby(dim)
    charts = [_largest_motion(drawing, moves.sel(case=case), dim) for case in result["case"].values[:MOST_CURVES]]
    chapter.figures(charts if len(points) > 1 else [], in_pairs=True)
    return chapter


def _largest_motion(drawing: ModelDrawing, moves: xr.DataArray, dim: str) -> tuple[str, str]:
    curve = moves.isel(abs(moves).max(dim).argmax(["node", "dof"]))
    curve = drawing.formatter.scaled(abs(curve).assign_attrs(curve.attrs) if dim == "frequency" else curve)
    # A long curve keeps the highest and the lowest sample of each stretch.
    runs = np.array_split(np.arange(curve.size), min(curve.size, MOST_POINTS // 2))
    kept = np.unique([run[pick(curve.values[run])] for run in runs for pick in (np.argmin, np.argmax)])
    labels = (
        titled(dim, unit_of(curve[dim])),
        titled("amplitude" if dim == "frequency" else "displacement", unit_of(curve)),
    )
    caption = f"Case {curve['case'].item()}: {curve['dof'].item()} at node {curve['node'].item()}"
    return caption, chart_svg({"": (curve[dim].values[kept], curve.values[kept])}, labels, (HALF, 190))
