"""A model and its results, as one HTML file."""

from __future__ import annotations  # so that help() shows the names of the types

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from structx._version import __version__
from structx.analysis.static import static
from structx.boundary.argument_types import Paths
from structx.boundary.cases import ground_cases, usual_cases, with_cases
from structx.boundary.datasets import ModelOrAssembly, analysis_of
from structx.boundary.problem import Problem
from structx.boundary.vehicles import cases_with_vehicles, of_cases, parked, without_vehicles
from structx.errors import WARNINGS, ModelError, noted_warnings
from structx.io.earthquake_summary import floor_beams_note
from structx.io.files import INPUTS, PathLike, as_path, refuse_overwriting, replacing
from structx.io.formatter import UnitSystem
from structx.io.reaction_summary import without_rounding
from structx.io.tabular import number
from structx.plot.model_drawing import ModelDrawing
from structx.reporting import contents
from structx.reporting.comparison import OWN, Design, comparison_chapter
from structx.reporting.document import Chapter, document
from structx.reporting.earthquake_chapter import earthquake_chapter
from structx.reporting.influence_chapter import Lines, influence_chapters, read_lines
from structx.reporting.mode_chapters import buckling_chapter, modes_chapter
from structx.reporting.model_chapters import conventions_chapter, loads_chapter, structure_chapter
from structx.reporting.model_tables import model_sheets
from structx.reporting.moving_chapters import crossing_chapter, moving_chapter
from structx.reporting.response_chapter import response_chapter
from structx.reporting.static_chapters import add_envelope_tables, design_cases, envelope_chapter, statics_chapter
from structx.reporting.vibration_chapters import damped_modes_chapter, frf_chapter, mac_chapter, random_chapter


def report(
    model: ModelOrAssembly,
    path: PathLike,
    *results: xr.Dataset,
    notes: str = "",
    units: UnitSystem | None = None,
    lines: str | Sequence[str] | Mapping[str, Paths | None] = (),
    compare: Mapping[str, ModelOrAssembly | Sequence[ModelOrAssembly]] | None = None,
) -> None:
    """Write one HTML file for a checker. It needs no network, and prints on A4.

    It holds the model's tables and its hash, pictures of the structure and of each load case, a chapter for each
    result, every warning that the model and the results raised, and the conventions.

    Parameters
    ----------
    model : Dataset or DataTree
        One variant of a model or of an assembly.
    path : str or Path
        It ends in ".html".
    *results : Dataset
        Those of any analysis, of `envelope`, `drift` and `mac`, and measured FRFs. A static one gets the envelope of
        its combinations, over any vehicle's positions, in which a spectrum's peaks stand for the ground rows. Without
        any, statics and the lowest modes are solved.
    notes : str, optional
        Your own words for the checker. Each line is a paragraph.
    units : {"SI", "US", "model"}, optional
        The units of the results. By default SI, or US for a model in feet or inches.
    lines : list of str, or dict, optional
        Influence lines, such as "reaction=B:uy" or "moment_z=AB@2.5". A unit force takes the path of each of the
        model's vehicles and of each crossing. A dict gives each line a path of its own.
    compare : dict, optional
        Other designs by name, each as its model and then its results: `{"No damper": (bare, modes, walks)}`. A chapter
        lists what differs in the tables, and sets the results side by side.

    Examples
    --------
    >>> import structx as sx
    >>> from pathlib import Path
    >>> crane = sx.example("jib_crane")
    >>> sx.report(crane, "crane.html", sx.static(crane))
    >>> "Every case is in balance" in Path("crane.html").read_text(encoding="utf-8")
    True
    """
    file = as_path(path)
    if file.suffix.lower() not in (".html", ".htm"):
        raise ModelError(f"{file.name}: a report's name ends in .html. For a PDF, print that from a browser.")
    if not isinstance(notes, str):
        raise ModelError(f"notes: expected text, but got {notes!r:.60}.")
    refuse_overwriting(file, getattr(model, "encoding", {}).get(INPUTS, ()))
    others = contents.compared_designs(compare, OWN)
    for other, *_ in others.values():
        refuse_overwriting(file, other.encoding.get(INPUTS, ()))
    html = report_html(model, results, units, notes, read_lines(lines, Problem(model).units.length), others)
    with replacing(file) as temporary:
        temporary.write_text(html, encoding="utf-8")


def report_html(
    model: ModelOrAssembly,
    given: Sequence[xr.Dataset],
    units: UnitSystem | None,
    notes: str = "",
    lines: Lines | None = None,
    others: Mapping[str, Sequence[Any]] | None = None,
) -> str:
    own, warnings = _design(OWN, model, given, units, lines or {})
    drawing, sheets = own.drawing, own.sheets
    with noted_warnings() as later:
        chapters = [structure_chapter(drawing, sheets), loads_chapter(drawing, sheets, _has_spectrum(own.results))]
    warnings |= {message: "In this report" for message in later if message not in warnings}
    listed, designs = [f"{source}: {message}" for message, source in warnings.items()], [own]
    for name, (other, *results) in (others or {}).items():
        design, raised = _other_design(name, other, results, own)
        listed += [f"{name}. {source}: {message}" for message, source in raised.items()]
        designs.append(design)
    chapters += [*own.chapters, *_compared(designs), conventions_chapter()]
    facts = _facts(drawing) | {"Model hash": sheets.digest, "Warnings": str(len(listed) or "none")}
    title = drawing.problem.title or "Untitled model"
    return document(title, facts, [*_notes_chapter(notes), _warnings_chapter(listed), *chapters])


def _design(
    name: str, model: ModelOrAssembly, given: Sequence[xr.Dataset], units: UnitSystem | None, lines: Lines
) -> tuple[Design, dict[str, str]]:
    """Also each warning, with what raised it first."""
    raised = {"The model": getattr(model, "encoding", {}).get(WARNINGS, "").splitlines()}
    model, results = contents.of_one_variant(model, given)
    for result in results:
        contents.require_own(model, result)
    with noted_warnings() as later:
        drawing, sheets = ModelDrawing(model, units), model_sheets(parked(model))
        if not results:
            results = [static(with_cases(model, usual_cases(model))), *contents.lowest_modes(model)]
        chapters = list(_of_results(drawing, results, lines))
    for result in results:
        raised.setdefault(f"sx.{analysis_of(result)}", []).extend(result.attrs.get(WARNINGS, "").splitlines())
    raised["In this report"] = later + [note for note in [floor_beams_note(model)] if note and _has_spectrum(results)]
    warnings: dict[str, str] = {}
    for source, messages in raised.items():
        warnings |= {message: source for message in messages if message not in warnings}
    return Design(name, drawing, sheets, results, chapters), warnings


def _other_design(
    name: str, model: ModelOrAssembly, given: Sequence[xr.Dataset], own: Design
) -> tuple[Design, dict[str, str]]:
    try:
        if Problem(model).units != own.drawing.problem.units:
            raise ModelError("its units differ from those of the report's model. Use sx.convert, and solve it again.")
        return _design(name, model, given, own.drawing.formatter.system, {})
    except ModelError as error:
        raise ModelError(f'compare, "{name}": {error}') from None


def _compared(designs: list[Design]) -> Iterator[Chapter]:
    """The comparison, and the chapters of the other designs, under their names."""
    if len(designs) > 1:
        yield comparison_chapter(designs)
    for design in designs[1:]:
        for chapter in design.chapters:
            chapter.title = f"{design.name}: {chapter.title}"
            chapter.findings = {}  # the comparison gives them under the design's name
            yield chapter


def _has_spectrum(results: Sequence[xr.Dataset]) -> bool:
    return any(analysis_of(result) == "response_spectrum" for result in results)


def _facts(drawing: ModelDrawing) -> dict[str, str]:
    problem, frame, swept = drawing.problem, drawing.frame, Problem(without_vehicles(drawing.model)).sweep.coords
    variant = [f"{name} = {number(coord.values[()])}" for name, coord in swept.items() if not coord.ndim]
    counts = {"nodes": len(drawing.joints), "members": len(frame.members), "elements": len(frame.elements)}
    counts |= {"springs": problem.count("spring"), "load cases": problem.count("load_case")}
    return {
        "Program": f"structx {__version__}",
        "Model": ("In a plane. " if frame.plane else "In space. ")
        + ", ".join(f"{name}: {n:,}" for name, n in counts.items() if n).capitalize(),
        "Variant": ", ".join(variant),
        "Units of the model": problem.units.format("{L}, {F}, {M} and s"),
    }


def _notes_chapter(notes: str) -> Iterator[Chapter]:
    if notes.strip():
        chapter = Chapter("Notes", number)
        for line in notes.splitlines():
            chapter.text(line.strip())
        yield chapter


def _warnings_chapter(warnings: list[str]) -> Chapter:
    chapter = Chapter("Warnings", number)
    if warnings:
        chapter.items(warnings, "warnings")
    else:
        chapter.items(["No warning was raised."])
    return chapter


def _of_results(drawing: ModelDrawing, results: list[xr.Dataset], lines: Lines) -> Iterator[Chapter]:
    def those_of(analysis: str) -> list[xr.Dataset]:
        return [own for own in results if analysis_of(own) == analysis and not contents.is_derived(own)]

    statics = [without_rounding(drawing.model, own) for own in those_of("static")]
    spectra = those_of("response_spectrum")
    shaken, moving = ground_cases(drawing.model) if spectra else [], cases_with_vehicles(drawing.model)
    for result in statics:
        # Beside a spectrum, the static response to a ground row means nothing.
        calm = [case for case in result["case"].values if case not in shaken]
        if still := [case for case in calm if case not in moving]:
            yield statics_chapter(drawing, of_cases(drawing.model, result, still))
        if len(still) < len(calm):
            yield moving_chapter(drawing, result.sel(case=[case for case in calm if case in moving]))
    yield from influence_chapters(drawing, results, lines)
    yield from (modes_chapter(drawing, modes) for modes in those_of("modal"))
    yield from (damped_modes_chapter(drawing, modes) for modes in those_of("damped_modal"))
    yield from (earthquake_chapter(drawing, peaks, with_shapes=not those_of("modal")) for peaks in spectra)
    for result in statics if len(drawing.elements) else ():
        chosen = of_cases(drawing.model, result, design_cases(drawing, result))
        for peaks in spectra if chosen["case"].isin(shaken).any() else [None]:
            yield envelope_chapter(drawing, chosen, peaks)
    yield from (buckling_chapter(drawing, result) for result in those_of("buckling"))
    yield from (response_chapter(drawing, result, "frequency") for result in those_of("harmonic"))
    if those_of("measured") and not those_of("frf"):
        raise ModelError("report: measured FRFs are laid over computed ones, so give a result of frf too.")
    yield from (frf_chapter(result, those_of("measured")) for result in those_of("frf"))
    yield from (mac_chapter(result) for result in those_of("mac"))
    yield from (random_chapter(drawing, result) for result in those_of("random_response"))
    yield from (response_chapter(drawing, result, "time") for result in those_of("transient"))
    yield from (crossing_chapter(drawing, result) for result in those_of("crossing"))
    yield from (_given_chapter(drawing, result) for result in results if contents.is_derived(result))


def _given_chapter(drawing: ModelDrawing, result: xr.Dataset) -> Chapter:
    chapter = Chapter("Drifts, as given" if "drift" in result else "Envelope, as given", drawing.formatter.digits)
    if "drift" in result:
        chapter.table("Drifts", drawing.formatter.table(result["drift"]))
        chapter.table("Drift ratios", drawing.formatter.table(result["drift_ratio"]))
    else:
        chapter.text(f"Ground rows count as {result.attrs.get('ground_rows')}." * ("ground_rows" in result.attrs))
        add_envelope_tables(chapter, drawing, result)
    return chapter
