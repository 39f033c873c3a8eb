"""The chapter that sets other designs beside the report's own: what differs in their tables, and in their results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from structx.boundary.datasets import analysis_of
from structx.io.formatter import Formatter
from structx.io.moving_summary import peaks_against_speed
from structx.io.tabular import number, titled, translational, unit_of
from structx.plot.model_drawing import ModelDrawing
from structx.plot.svg_charts import chart_svg
from structx.reporting.contents import is_derived
from structx.reporting.document import WIDTH, Chapter
from structx.reporting.mode_chapters import four_digits
from structx.reporting.model_tables import ModelSheets
from structx.reporting.response_chapter import MOST_CURVES, thinned
from structx.reporting.vibration_chapters import logarithmic

OWN = "This design"


@dataclass(frozen=True)
class Design:
    """One variant of a model, with results that have been found to be its own."""

    name: str
    drawing: ModelDrawing
    sheets: ModelSheets
    results: list[xr.Dataset]
    chapters: list[Chapter]
    """Of the results."""


def comparison_chapter(designs: Sequence[Design]) -> Chapter:
    """The first of the `designs` is the report's own."""
    own, *others = designs
    chapter = Chapter("Comparison", four_digits)
    chapter.text(f'"{OWN}" is the model of this report. The results of the others follow, in chapters of their own.')
    chapter.section("What differs")
    for other in others:
        differences = dict(_differences(own, other))
        verdict = "Its tables differ in these rows alone." if differences else "Its tables are the same."
        chapter.text(f'The hash of "{other.name}" is {other.sheets.digest}. {verdict}')
        for caption, rows in differences.items():
            chapter.table(caption, rows, number)
    chapter.section("Results")
    for other in others:
        if found := [f"{name}: {text}" for each in other.chapters for name, text in each.findings.items()]:
            chapter.findings[other.name] = ". ".join(found)
    chapter.table("Main results", _findings(designs))
    for results in _alike(designs, "modal"):
        chapter.table("Natural frequencies (Hz)", _by_mode(results, "natural_frequency"))
    for results in _alike(designs, "damped_modal"):
        chapter.table("Natural frequencies of the damped modes (Hz)", _by_mode(results, "natural_frequency"))
        chapter.table("Damping ratios (%)", _by_mode(results, "damping_ratio", 100))
    formatter = own.drawing.formatter
    for results in _alike(designs, "crossing"):
        peaks = {name: peaks_against_speed(result) for name, result in results.items()}
        chapter.figures(_overlay("The peak vertical acceleration in a crossing", peaks, formatter))
    for analysis, dim in (("harmonic", "frequency"), ("transient", "time")):
        for results in _alike(designs, analysis):
            chapter.figures(_largest_motions(results, dim, formatter))
    for results in _alike(designs, "frf"):
        chapter.figures(_receptances(results), in_pairs=True)
    return chapter


def _differences(own: Design, other: Design) -> Iterator[tuple[str, pd.DataFrame]]:
    """By caption: the rows that only one of the two has."""
    both = {design.name: design.sheets.structure | design.sheets.loads for design in (own, other)}
    for caption in {**both[own.name], **both[other.name]}:
        tables = {name: sheets[caption].map(number, digits=12) for name, sheets in both.items() if caption in sheets}
        rows = pd.concat(tables, names=["only in"]).fillna("")
        texts = rows.agg("\n".join, axis=1)
        nth = texts.groupby(["only in", texts]).cumcount()  # a row may stand twice, as a load that is doubled
        differing = rows[~pd.concat([texts, nth], axis=1).duplicated(keep=False)]
        if len(differing):
            yield caption, differing.loc[:, (differing != "").any()].reset_index("only in")


def _findings(designs: Sequence[Design]) -> pd.DataFrame:
    columns = {}
    for design in designs:
        found: dict[str, list[str]] = {}
        for name, text in (finding for chapter in design.chapters for finding in chapter.findings.items()):
            found.setdefault(name, []).append(text)
        columns[design.name] = pd.Series({name: "; ".join(texts) for name, texts in found.items()}, dtype=object)
    return _side_by_side(columns, "result").fillna("-")


def _by_mode(results: dict[str, xr.Dataset], name: str, factor: float = 1) -> pd.DataFrame:
    return _side_by_side({design: factor * own[name].to_series() for design, own in results.items()}, "mode")


def _side_by_side(columns: dict[str, pd.Series], label: str) -> pd.DataFrame:
    return pd.concat(columns, axis=1).rename_axis(label).reset_index(allow_duplicates=True)


def _alike(designs: Sequence[Design], analysis: str) -> Iterator[dict[str, xr.Dataset]]:
    """By design: the first result of this analysis, then the second, as long as two designs have one."""
    each = {
        design.name: [own for own in design.results if analysis_of(own) == analysis and not is_derived(own)]
        for design in designs
    }
    for index in range(sorted(map(len, each.values()))[-2]):
        yield {name: results[index] for name, results in each.items() if index < len(results)}


def _overlay(caption: str, curves: dict[str, xr.DataArray], formatter: Formatter) -> list[tuple[str, str]]:
    """A chart with its caption, if all are curves along the same dimension."""
    first = next(iter(curves.values()))
    if any(curve.size < 2 or curve.dims != first.dims for curve in curves.values()):
        return []
    dim, scale = str(first.dims[0]), formatter.scale(unit_of(first), np.concatenate(list(curves.values())))
    points = {name: thinned(scale.array(curve.sortby(dim)), dim) for name, curve in curves.items()}
    labels = titled(dim, unit_of(first[dim])), titled(first.attrs["long_name"], scale.unit)
    return [(caption, chart_svg(points, labels, (WIDTH, 220)))]


def _shared(arrays: dict[str, xr.DataArray], dim: str) -> dict[str, xr.DataArray]:
    """With the labels that all have, but for those of `dim`."""
    return dict(zip(arrays, xr.align(*arrays.values(), join="inner", exclude=[dim]), strict=True))


def _largest_motions(results: dict[str, xr.Dataset], dim: str, formatter: Formatter) -> list[tuple[str, str]]:
    """For each case, at the one place that moves most in any design. The mass of an added damper is no such place."""
    moves = _shared({name: translational(own["displacement"]) for name, own in results.items()}, dim)
    if dim == "frequency":
        moves = {name: abs(own).assign_attrs(own.attrs, long_name="amplitude") for name, own in moves.items()}
    sizes = xr.concat([abs(own).max(dim).reset_coords(drop=True) for own in moves.values()], "design").max("design")
    figures = []
    for case in sizes["case"].values[: MOST_CURVES if sizes.size else 0]:
        largest = sizes.sel(case=case).isel(sizes.sel(case=case).argmax(["node", "dof"]))
        node, dof = largest["node"].item(), largest["dof"].item()
        curves = {name: own.sel(case=case, node=node, dof=dof) for name, own in moves.items()}
        figures += _overlay(f"Case {case}: {dof} at node {node}", curves, formatter)
    return figures


def _receptances(results: dict[str, xr.Dataset]) -> list[tuple[str, str]]:
    frfs = _shared({name: own["receptance"] for name, own in results.items()}, "frequency")
    first = next(iter(frfs.values()))
    pairs = [(force, output) for force in first["input"].values for output in first["output"].values]
    figures = []
    for force, output in pairs[:MOST_CURVES]:
        curves = {name: own.sel(input=force, output=output) for name, own in frfs.items()}
        figures += logarithmic(f"From {force} to {output}", curves)
    return figures
