"""The chapters on a static result: its cases one by one, and their envelope."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from structx.boundary.cases import ground_cases
from structx.boundary.datasets import option_of
from structx.boundary.spectra import KEPT
from structx.boundary.vehicles import is_travelled, of_cases, travelled_by
from structx.errors import listing, quoted
from structx.io.earthquake_summary import method_of, reduction_note
from structx.io.formatter import name_of_force, of_springs
from structx.io.moving_summary import positions_in_words
from structx.io.reaction_summary import bounds_table, restraint_bounds, resultants
from structx.io.stability_summary import critical_factor, slack_names
from structx.io.static_summary import envelope_tables, extremes, extremes_table, governing_table, stress_table
from structx.io.storey_summary import Storeys
from structx.io.tabular import denoised, supported
from structx.mechanics.storeys import is_building
from structx.plot.colouring import by_value
from structx.plot.deformed_shape import DeformedShape
from structx.plot.force_diagrams import ForceDiagram, fitting_depth
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import Scene
from structx.recovery.envelope import envelope_curves, whole_envelope
from structx.reporting.document import Chapter
from structx.reporting.model_chapters import elevations

MOST_CASES = 12  # that get pictures of their own
ALL_CASES = np.iinfo(int).max


def design_cases(drawing: ModelDrawing, result: xr.Dataset) -> list[str]:
    """Its combinations, and the load cases that none of the model's names; or all its cases, if it has none."""
    cases, problem = result["case"].values.tolist(), drawing.problem
    if set(cases) <= set(problem.labels["load_case"]):
        return list(cases)
    is_named = np.any([own.any(axis=0) for own in problem.reader.combinations(problem.sweep.first).values()], axis=0)
    alone = set(problem.labels["load_case"][~is_named]) - set(ground_cases(drawing.model))
    return [case for case in cases if case in alone or case not in problem.labels["load_case"]]


def balance(sums: xr.DataArray) -> str:
    """The verdict on some `resultants`."""
    others = [dim for dim in sums.dims if dim != "case"]
    is_off = abs(sums.sel(sum=["balance"])).max(others) > 1e-6 * abs(sums).max(others)
    if is_off.any():
        return f"NOT in balance: {quoted(sums['case'].values[is_off], ALL_CASES)}."
    return "Every case is in balance."


def order_of(result: xr.Dataset) -> str:
    return ", second order" if option_of(result, "second_order") else ""


def statics_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    formatter, model = drawing.formatter, drawing.model
    chapter = Chapter("Statics" + order_of(result), formatter.digits)
    chapter.text(f"The cases are {quoted(result['case'].values, ALL_CASES)}. Mass is {result['mass_model'].item()}.")
    chapter.section("Equilibrium")
    sums = resultants(model, result)
    chapter.text(f"The reactions and the loads are summed, with their moments about the origin. {balance(sums)}")
    chapter.table("Equilibrium check", formatter.table(sums))
    chapter.section("Stability")
    chapter.table("Critical loads and slack members", _stability(result))
    chapter.section("Reactions")
    chapter.table("Reactions", formatter.table(supported(denoised(result["reaction"]))))
    if "spring_force" in result:
        chapter.table("Spring forces", formatter.table(of_springs(result)))

    cases = design_cases(drawing, result)
    chapter.section("Extremes of each case")
    along = formatter.scale(drawing.problem.units.length, drawing.extent, "position")
    for case in cases:
        chapter.table(f"Case {case}", extremes_table(extremes(model, result.sel(case=case)), formatter, along))
    chapter.section("Shapes and diagrams" if drawing.frame.plane else "Shapes")
    chapter.text(f"These are the first {MOST_CASES} of {len(cases)} cases." * (len(cases) > MOST_CASES))
    chapter.scenes((scene for case in cases[:MOST_CASES] for scene in _of_case(drawing, result.sel(case=case))), True)
    if is_building(drawing.frame) and (storeys := Storeys(model, result, formatter)).exist:
        chapter.section("Storey shears and drifts")
        chapter.tables(storeys.tables())
    return chapter


def _stability(result: xr.Dataset) -> pd.DataFrame:
    columns: dict[str, object] = {}
    if "critical_ratio" in result:
        columns["critical load factor, flexural"] = critical_factor(result).values
    if "active" in result or "spring_active" in result:
        slack = (slack_names(result.sel(case=case)) for case in result["case"].values)
        columns["slack"] = [listing(names, ALL_CASES) or "none" for names in slack]
    return pd.DataFrame({"case": result["case"].values} | columns if columns else {})


def _of_case(drawing: ModelDrawing, state: xr.Dataset) -> Iterator[Scene]:
    shape, title = DeformedShape(drawing, state), f"Case {state['case'].item()}"
    yield shape.deformed(title, shape.fitting_scale())
    for name in ("axial", "shear_y", "moment_z") if drawing.frame.plane and len(drawing.elements) else ():
        if scale := shape.diagram_scale(name):
            yield shape.diagram(title, name, scale)


def envelope_chapter(drawing: ModelDrawing, result: xr.Dataset, peaks: xr.Dataset | None) -> Chapter:
    """Over the cases of a static `result`, with the `peaks` of a spectrum for their ground rows."""
    model, formatter = travelled_by(drawing.model, result), drawing.formatter
    exact = whole_envelope(model, result, peaks)
    chapter = Chapter("Envelopes" + order_of(result) + ", with the earthquake" * (peaks is not None), formatter.digits)
    ground = f" Ground rows count as {exact.attrs['ground_rows']}." if "ground_rows" in exact.attrs else ""
    chapter.text(f"These are the exact extremes over {quoted(result['case'].values, ALL_CASES)}.{ground}")
    if is_travelled(result):
        chapter.text(f'{positions_in_words(result)} The columns "vehicle" give the one that governs.')
    if peaks is not None:
        chapter.text(". ".join([*peaks[KEPT].attrs["source"].splitlines(), method_of(peaks)]))
    chapter.table("The extremes of all members", governing_table(exact, formatter, drawing.extent))
    bounds = exact if peaks is not None else exact.assign(restraint_bounds(model, result).data_vars)
    chapter.table("The extremes of all reactions", _governing_reactions(bounds_table(bounds, "reaction", formatter)))
    if "utilization" in exact and exact["utilization"].notnull().any():
        worst = exact.isel(member_name=int(np.nanargmax(exact["utilization"].values.round(9))))
        where = f'"{worst["member_name"].item()}", in "{worst["utilization_case"].item()}"'
        unknown = int(exact["utilization"].isnull().sum())
        where += f"; not known in {unknown} members, which lack fy or a shape" * bool(unknown)
        chapter.findings["Highest utilization"] = f"{worst['utilization'].item():.2f} in {where}. It is no code check"
    if peaks is not None:
        _add_design_drifts(chapter, drawing, result, peaks)
    chapter.section("Diagrams")
    curves = envelope_curves(model, result, drawing.stations, peaks)
    lines = elevations(drawing)
    if len({element for line in lines for element in line.elements}) < len(drawing.elements):
        chapter.scenes(_diagrams(drawing, curves, exact))
    for line in lines:
        chapter.scenes(_on_grid_line(line, curves.isel(element=line.elements), exact))
    add_envelope_tables(chapter, drawing, bounds)
    return chapter


def _governing_reactions(rows: pd.DataFrame) -> pd.DataFrame:
    by_kind = rows.groupby("reaction", sort=False)
    high, low = rows.loc[by_kind["max"].idxmax()], rows.loc[by_kind["min"].idxmin()]
    lowest = {"min": low["min"].to_numpy(), "node ": low["node"].to_numpy(), "case ": low["case "].to_numpy()}
    return high[["reaction", "unit", "max", "node", "case"]].assign(**lowest)


def _add_design_drifts(chapter: Chapter, drawing: ModelDrawing, result: xr.Dataset, peaks: xr.Dataset) -> None:
    shaken = ground_cases(drawing.model)
    seismic = of_cases(drawing.model, result, [case for case in result["case"].values if case in shaken])
    if is_travelled(seismic):
        chapter.text("Storey drifts are not given, since a vehicle moves in these cases.")
    elif (storeys := Storeys(drawing.model, seismic, drawing.formatter, peaks)).have_drifts:
        chapter.section("Drifts")
        both = (
            " The other loads hold any accidental torsion, so their drift takes the code's factor for its axis too."
            * bool(storeys.times)
        )
        chapter.text(
            f"Each is the size of the drift under the other loads, plus its peak.{both} {reduction_note(peaks)}"
        )
        chapter.tables(storeys.tables())
        largest = float(storeys.drifts["drift_ratio"].max())
        chapter.findings["Largest seismic drift"] = f"{storeys.times}ratio = {100 * largest:.3g} %"


def add_envelope_tables(chapter: Chapter, drawing: ModelDrawing, exact: xr.Dataset) -> None:
    formatter = drawing.formatter
    chapter.section("Reactions")
    for name, caption in (("reaction", "Envelope of reactions"), ("spring_force", "Envelope of spring forces")):
        if f"{name}_max" in exact:
            chapter.table(caption, bounds_table(exact, name, formatter))
    chapter.section("Section forces")
    chapter.text("A table leaves out the members in which its force is 0.")
    for name, rows in envelope_tables(exact, formatter, drawing.extent).items():
        chapter.table(f"Envelope of {name_of_force(name)}", rows[rows.filter(regex=r" (max|min)\b").any(axis=1)])
    stresses = stress_table(exact, formatter, drawing.extent)
    if len(stresses):
        chapter.section("Stresses")
        unknown = exact.sizes["member_name"] - len(stresses)
        chapter.text(f"The stress is not known in {unknown} of the members, which may be worse." * bool(unknown))
        if "utilization" in exact and exact["utilization"].notnull().any():
            values = np.repeat(exact["utilization"].values[drawing.frame.elements.member, None], 2, axis=1)
            chapter.scenes([by_value(drawing, "Envelope", "utilization", "1", values)])
        chapter.table("Envelope of stresses, the highest first", stresses)


def _diagram(drawing: ModelDrawing, curves: xr.Dataset, exact: xr.Dataset, name: str) -> ForceDiagram:
    return ForceDiagram(drawing, name, curves[name].attrs["units"], curves[name].values, exact)


def _diagrams(drawing: ModelDrawing, curves: xr.Dataset, exact: xr.Dataset) -> Iterator[Scene]:
    for name in map(str, curves.data_vars):
        if depth := fitting_depth(drawing, curves, name):
            yield _diagram(drawing, curves, exact, name).scene("Envelope", depth, is_blank=False)


def _on_grid_line(line: ModelDrawing, curves: xr.Dataset, exact: xr.Dataset) -> Iterator[Scene]:
    """Of the forces in its plane."""
    assert line.subset is not None
    normal = np.eye(3)[int(line.subset.camera == "Front")]
    for name, twin in (("axial", "axial"), ("shear_y", "shear_z"), ("moment_z", "moment_y")):
        diagram = _diagram(line, curves, exact, name).in_plane(normal, _diagram(line, curves, exact, twin))
        if depth := fitting_depth(line, curves.assign({name: curves[name].copy(data=diagram.curves)}), name):
            yield diagram.scene(f"Envelope on {line.subset.title}", depth, is_blank=False)
