"""The chapter on a harmonic or a transient response, and what other chapters on curves share with it."""

import numpy as np
import pandas as pd
import xarray as xr

from structx.arrays import RealArray
from structx.boundary.cases import ground_cases
from structx.errors import quoted
from structx.io.formatter import Formatter, as_text, heading_of, of_springs, peaks_table
from structx.io.tabular import keys, number, titled, translational, unit_of
from structx.io.vibration_summary import harmonic_tables, missed_peaks, total_reaction
from structx.plot.model_drawing import ModelDrawing
from structx.plot.svg_charts import chart_svg
from structx.reporting.document import HALF, WIDTH, Chapter
from structx.reporting.mode_chapters import about, four_digits

MOST_CURVES = 8  # cases of a harmonic or a transient result
MOST_POINTS = 1500  # of one curve
STROKES = "Peak strokes of the springs"
_PEAKS = {
    "displacement": "displacements",
    "velocity": "velocities",
    "absolute_acceleration": "absolute accelerations",
    "reaction": "reactions",
}


def _span(points: xr.DataArray) -> str:
    first, last, unit = number(points.values.min()), number(points.values.max()), unit_of(points)
    return f"from {first} to {last} {unit}" if points.size > 1 else f"at {first} {unit}"


def relative_note(drawing: ModelDrawing, result: xr.Dataset) -> str:
    shaken = [case for case in result["case"].values if case in ground_cases(drawing.model)]
    return f"In {quoted(shaken)}, displacements and velocities are relative to the moving ground." if shaken else ""


def span_and_damping(result: xr.Dataset, dim: str) -> str:
    points, unit = result[dim].values, unit_of(result[dim])
    span = (
        f"{len(points):,} values of {dim}, {_span(result[dim])}"
        if len(points) > 1
        else f"one {dim}, {number(points[0])} {unit}"
    )
    count = result.sizes.get("node", 0)
    nodes = f", and {count:,} node{'s' * (count > 1)}" * bool(count)
    damping = "the model's own" if result["damping_model"] == "model" else "a ratio for each mode"
    return f"It covers {span}{nodes}. Damping is {damping}. {about(result)}"


def _factors_table(result: xr.Dataset) -> pd.DataFrame:
    """Those that are not 0, at the lowest, the middle and the highest frequency."""
    factors = result["factors"].reset_coords(drop=True)
    if "frequency" in factors.dims:
        count = factors.sizes["frequency"]
        factors = factors.sortby("frequency").isel(frequency=np.unique([0, count // 2, count - 1]))
    values = np.ravel(factors.values)
    columns = {"magnitude": abs(values), "phase (degrees)": np.degrees(np.angle(values)) + 0.0}
    return as_text(keys(factors)).assign(**columns).rename(columns={"load_case": "load case"})[values != 0]


def response_chapter(drawing: ModelDrawing, result: xr.Dataset, dim: str) -> Chapter:
    """Of a harmonic result, whose `dim` is "frequency", or of a transient one."""
    formatter, points = drawing.formatter, result[dim].values
    chapter = Chapter(
        "Harmonic response" if dim == "frequency" else "Time history", formatter.digits, _span(result[dim])
    )
    chapter.text(span_and_damping(result, dim))
    chapter.text(relative_note(drawing, result))
    if "factors" in result.data_vars:
        chapter.text(result["factors"].attrs.get("source", ""))
        chapter.table("The factors on the load cases", _factors_table(result), four_digits)
    if "history" in result and len(points) > 1:
        own = result["history"]
        each = {"": own} if own.ndim == 1 else {case: own.sel(load_case=case) for case in own["load_case"].values}
        curves = {name: thinned(curve, dim) for name, curve in each.items() if curve.any() or len(each) == 1}
        if curves:
            chapter.figures(
                [
                    (
                        "The history, as a factor on each load case",
                        chart_svg(curves, ("time (s)", "factor"), (WIDTH, 170)),
                    )
                ]
            )
    for name, words in _PEAKS.items():
        if name in result:
            chapter.table(f"Peak {words}", peaks_table(result[name], formatter, dim))
    if "spring_force" in result:
        chapter.table("Peak spring forces", peaks_table(of_springs(result), formatter, dim))
        chapter.table(STROKES, strokes_table(drawing, result, dim))
    if dim == "frequency":
        chapter.tables(harmonic_tables(drawing.model, result, formatter))
        chapter.text(missed_peaks(result["displacement"]))
        if "velocity" in result:
            chapter.findings |= _largest_velocity(result["velocity"], formatter)
    drawn = {"displacement": result["displacement"]}
    if dim == "frequency" and "velocity" in result:  # a machine's limits are on these, through its run-up
        drawn["velocity"] = result["velocity"]
    if dim == "frequency" and result.sizes["node"] == drawing.problem.count("node"):
        drawn["total reaction"] = total_reaction(result)
    charts = [
        _largest_curve(drawing, translational(values).sortby(dim).sel(case=case), dim, name)
        for case in result["case"].values[:MOST_CURVES]
        for name, values in drawn.items()
        if len(points) > 1 and (name == "displacement" or values.sel(case=case).any())
    ]
    chapter.figures(charts, in_pairs=True)
    return chapter


def strokes_table(drawing: ModelDrawing, result: xr.Dataset, dim: str) -> pd.DataFrame:
    """How far each translational spring is stretched or shortened at most, if the result has its nodes."""
    springs, moves, rows = drawing.frame.springs, translational(result["displacement"]), []
    for index, name in enumerate(drawing.problem.labels["spring"]):
        ends, direction = drawing.frame.nodes[springs.ends[index]], springs.direction[0, index, :3]
        if not direction.any() or not np.isin(ends, moves["node"]).all():
            continue
        start, end = (moves.sel(node=node, drop=True) for node in ends)
        relative = start if springs.grounded[index] else end - start
        sizes = abs(xr.dot(relative, xr.DataArray(direction, {"dof": ["ux", "uy", "uz"]})))
        peak = sizes.isel(sizes.argmax(...))
        labels = [peak[own] for own in ("case", "pace", "speed", dim) if own in peak.coords]
        where = {titled(own.name, unit_of(own)): number(own.item()) for own in labels}
        rows.append({"spring": name, "stroke": peak.item()} | where)
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows)
    scale = drawing.formatter.scale(drawing.problem.units.length, table["stroke"])
    return table.assign(stroke=table["stroke"] * scale.factor).rename(columns={"stroke": titled("stroke", scale.unit)})


def _largest_velocity(velocity: xr.DataArray, formatter: Formatter) -> dict[str, str]:
    """The finding of a harmonic response."""
    speeds, frequencies = abs(translational(velocity)), velocity["frequency"].values
    peak = speeds.isel(speeds.argmax(...))
    where = f'at node {peak["node"].item()} and {peak["frequency"].item():.4g} Hz, in "{peak["case"].item()}"'
    band = " to ".join(dict.fromkeys(f"{own:.4g}" for own in (frequencies.min(), frequencies.max())))
    amount = formatter.amount(peak.item(), unit_of(velocity))
    return {f"Largest velocity amplitude, {band} Hz": f"{amount} {where}"}


def _largest_curve(drawing: ModelDrawing, values: xr.DataArray, dim: str, name: str) -> tuple[str, str]:
    curve = values.isel(abs(values).max(dim).argmax(["node", "dof"]))
    curve = drawing.formatter.scaled(abs(curve).assign_attrs(curve.attrs) if dim == "frequency" else curve)
    labels = titled(dim, unit_of(curve[dim])), titled(name + " amplitude" * (dim == "frequency"), unit_of(curve))
    place = "on all supports" if name == "total reaction" else f"at node {curve['node'].item()}"
    caption = f"Case {curve['case'].item()}: {heading_of(values, curve['dof'].item())} {place}"
    return caption, chart_svg({"": thinned(curve, dim)}, labels, (HALF, 190))


def thinned(curve: xr.DataArray, dim: str) -> tuple[RealArray, RealArray]:
    """A long one keeps the highest and the lowest sample of each stretch."""
    values = curve.values
    runs = np.array_split(np.arange(curve.size), min(curve.size, MOST_POINTS // 2))
    kept = np.unique([run[pick(values[run])] for run in runs for pick in (np.argmin, np.argmax)])
    return curve[dim].values[kept], values[kept]
