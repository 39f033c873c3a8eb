"""The chapter on influence lines, which the report solves for itself."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from structx.analysis.moving_load import moving_load
from structx.analysis.static import static
from structx.boundary.cases import with_cases
from structx.boundary.crossings import is_crossing, kept_of
from structx.boundary.selection import APART
from structx.boundary.vehicles import without_vehicles
from structx.errors import ModelError
from structx.io.moving_summary import influence_table, path_in_words, positions_in_words
from structx.io.tabular import titled, unit_of
from structx.plot.influence import Line
from structx.plot.model_drawing import ModelDrawing
from structx.plot.svg_charts import chart_svg
from structx.reporting.document import WIDTH, Chapter
from structx.reporting.response_chapter import thinned
from structx.schema.loads import POSITION
from structx.tables.axles import shared_paths

Lines = Mapping[Line, Any]
"""Each with its path, as `moving_load` takes it; or with None, for every path that a vehicle or a crossing takes."""


def read_lines(given: object, length: str) -> Lines:
    """The argument `lines`."""
    if not isinstance(given, Mapping):
        texts = list(given) if isinstance(given, list | tuple) else [given]
        return {Line.read(text, length, "lines"): None for text in texts}
    return {Line.read(text, length, "lines"): path for text, path in given.items()}


def influence_chapters(drawing: ModelDrawing, results: Sequence[xr.Dataset], lines: Lines) -> Iterator[Chapter]:
    """One for each path."""
    travelled: list[Any] = _paths_of_vehicles(drawing)
    for crossing in filter(is_crossing, results):
        travelled.append({tuple(path.split(APART)): share for path, share in kept_of(crossing)["paths"].items()})
    on_each: dict[tuple[tuple[str, float], ...], dict[Line, None]] = {}
    for line, given in lines.items():
        if given is None and not travelled:
            raise ModelError(
                "lines: the model has no vehicle, whose path the unit force could take. "
                'Give each line its path, as in {"moment_z=AB": "AB, BC"}, or give --path.'
            )
        for path in travelled if given is None else [given]:
            shares = shared_paths(drawing.problem, path)
            on_each.setdefault(tuple((own, round(share, 12)) for own, share in shares.items()), {})[line] = None
    return (_on_one_path(drawing, dict(shares), list(own)) for shares, own in on_each.items())


def _paths_of_vehicles(drawing: ModelDrawing) -> list[dict[tuple[str, ...], float]]:
    """Of each: its paths, with their shares of its weight."""
    weights: dict[int, dict[tuple[str, ...], float]] = {}
    for axles in drawing.axles():
        path = tuple(dict.fromkeys(drawing.members[axles.path.element]))
        for case in np.unique(axles.case):
            weights.setdefault(case, {})[path] = abs(axles.force[0, axles.case == case]).sum() or 1.0
    return [{path: weight / sum(own.values()) for path, weight in own.items()} for own in weights.values()]


def _on_one_path(drawing: ModelDrawing, shares: dict[str, float], lines: list[Line]) -> Chapter:
    formatter, units, case = drawing.formatter, drawing.problem.units, "unit force"
    while case in drawing.problem.labels["case"] or case in drawing.problem.labels["load_case"]:
        case += "'"
    paths = {tuple(path.split(APART)): share for path, share in shares.items()}
    model = moving_load(without_vehicles(drawing.model), paths, case=case)
    result = static(with_cases(model, [case])).sel(case=case)

    chapter = Chapter("Influence lines", formatter.digits, subject=f"on {path_in_words(shares)}")
    chapter.text(f"A downward force of 1 {units.force} acts alone, to first order. Path: {path_in_words(shares)}.")
    chapter.text(positions_in_words(result).replace("The first axle", "It"))
    if "active" in result or "spring_active" in result:
        chapter.text("Members or springs can go slack, so these lines cannot be added to the effects of other loads.")
    curves = {}
    for line in lines:
        curve = line.of(model, result).reset_coords(drop=True)
        curve = formatter.scaled(curve) if line.name == "displacement" else curve  # forces read as shares of the unit
        curves[f"{line.in_words(units.length)}: {curve.attrs['long_name']}"] = curve
    chapter.table("Extremes of the influence lines", influence_table(curves, formatter, "at"))
    for caption, curve in curves.items():
        labels = titled("position of the force", units.length), titled(curve.attrs["long_name"], unit_of(curve))
        chapter.figures([(caption, chart_svg({"": thinned(curve, POSITION)}, labels, (WIDTH, 200)))])
    return chapter
