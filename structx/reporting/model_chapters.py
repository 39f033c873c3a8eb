"""The chapters that need no result: the structure, its loads, and the conventions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from structx.boundary.vehicles import vehicle_cases
from structx.io.formatter import with_superscripts
from structx.io.tabular import number, titled
from structx.plot.colouring import by_category
from structx.plot.model_drawing import ModelDrawing
from structx.plot.scene import GREY, Members, Scene
from structx.reporting.document import Chapter, asset
from structx.reporting.model_tables import ModelSheets

MOST_LINES = 16  # grid lines, and storeys, that get pictures of their own
_PROPERTIES = {
    "section": {
        "A": ("area", "{L}^2"),
        "Iy": ("inertia_y", "{L}^4"),
        "Iz": ("inertia_z", "{L}^4"),
        "J": ("torsion_constant", "{L}^4"),
    },
    "material": {
        "E": ("young_modulus", "{F}/{L}^2"),
        "G": ("shear_modulus", "{F}/{L}^2"),
        "rho": ("density", "{M}/{L}^3"),
        "fy": ("yield_strength", "{F}/{L}^2"),
    },
}
_CONVENTIONS = (
    "The structure is linear elastic. Statics is to first order, unless a chapter says otherwise.",
    "Global axes are right-handed. Z is up; in a plane model, Y is up and Z points at the reader.",
    "A member's local x runs from its start to its end. Local y points as nearly up as it can, or along +X for a "
    "column in space, before any roll; in a plane model, local z is +Z. So an unrolled beam carries gravity on Iz.",
    "Section forces are what the part beyond a cut exerts on the part before it, in local axes. Tension is positive, "
    "and the normal stress is N/A − Mz y/Iz + My z/Iy. Moments are drawn on the tension side.",
    "Reactions are what the supports exert on the structure, in global axes.",
    "A spring's force is positive where its end has moved against its start along the spring's dof or direction. "
    "That is tension if the end lies that way from the start: a mass that hangs below has a negative force.",
    "A place along a member is measured from its start. A dash stands for a value that is not known or does not exist.",
    "The peaks of a response spectrum have no sign, and do not occur together. "
    "Each is combined from its own modal values.",
    "A beam between two nodes of a rigid floor cannot stretch, so its axial force reads 0.",
    "Utilization is von Mises stress over the yield strength. It is no code check: it knows nothing of buckling, "
    "plastic reserve or partial factors.",
)


def elevations(drawing: ModelDrawing) -> list[ModelDrawing]:
    """The grid lines of a model in space, unless it has very many."""
    lines = [subset for subset in drawing.subsets.values() if subset.camera != "3D"]
    return [drawing.only(line) for line in lines] if len(lines) <= MOST_LINES else []


def structure_chapter(drawing: ModelDrawing, sheets: ModelSheets) -> Chapter:
    chapter, sections = Chapter("Structure", number), drawing.labels_of("section_name")
    chapter.section("Pictures")
    lines = elevations(drawing)
    chapter.scenes([drawing.structure("The structure")], names=not lines)
    if len(set(sections)) > 1:
        chapter.scenes([by_category(drawing, "Sections", sections)])
    chapter.scenes((line.structure(f"Names on {line.subset.title}") for line in lines if line.subset), names=True)
    chapter.scenes(_plans(drawing), names=True)
    chapter.section("Tables")
    chapter.text(
        "These are in the model's own units, with its parameters at their values. An empty cell has its default."
    )
    chapter.tables(sheets.structure)
    for kind in _PROPERTIES:
        chapter.table(f"{kind}s, with the values that are used", _properties(drawing, kind))
    return chapter


def _plans(drawing: ModelDrawing) -> Iterator[Scene]:
    """The level members of each floor."""
    storeys = [subset for name, subset in drawing.subsets.items() if name.startswith("storey ")]
    is_level = abs(drawing.frame.elements.axes[0, :, 0, 2]) < 1e-3
    for storey in storeys if len(storeys) <= MOST_LINES and not drawing.frame.plane else ():
        floor = replace(storey, elements=storey.elements & is_level, camera="Plan")
        if floor.elements.any():
            scene = drawing.only(floor).structure(f"Plan of {storey.title}")
            for layer in ("floors", "ties"):  # a diaphragm's outline would cut across a re-entrant corner
                scene.lines.pop(layer, None)
            yield scene


def _properties(drawing: ModelDrawing, kind: str) -> pd.DataFrame:
    """A taper has none of its own."""
    e, units = drawing.frame.elements, drawing.problem.units
    columns = {kind: drawing.labels_of(f"{kind}_name")}
    for symbol, (name, template) in _PROPERTIES[kind].items():
        if (values := getattr(e, name)[0]).any():
            columns[titled(symbol, with_superscripts(units.format(template)))] = values
    return pd.DataFrame(columns)[~e.tapered | (kind != "section")].drop_duplicates()


def loads_chapter(drawing: ModelDrawing, sheets: ModelSheets, spectrum_acts: bool) -> Chapter:
    chapter = Chapter("Loads", number)
    chapter.section("Tables")
    chapter.tables(sheets.loads)
    chapter.section("Load cases")
    chapter.scenes(_load_cases(drawing, spectrum_acts))
    return chapter


def _load_cases(drawing: ModelDrawing, spectrum_acts: bool) -> Iterator[Scene]:
    names = drawing.problem.labels["load_case"]
    for name, weights, ground in zip(names, np.eye(len(names)), drawing.loading.ground[0], strict=True):
        scene = drawing.empty(
            f"Load case {name}" + ", at one of its positions" * (name in vehicle_cases(drawing.model))
        )
        lines = drawing.points_along(2)
        scene.members = Members(lines, drawing.members, 0 * lines[..., 0], palette=(GREY,))  # so that loads stand out
        drawing.fittings(scene, drawing.xyz)
        drawing.add_loads(scene, weights)
        if spectrum_acts and ground.any():  # its size is then a factor, and no acceleration
            words = "direction of the earthquake"
            scene.texts = [(at, words if own.startswith("ground ") else own, ink) for at, own, ink in scene.texts]
        yield scene


def conventions_chapter() -> Chapter:
    chapter = Chapter("Conventions", number)
    chapter.items(_CONVENTIONS)
    chapter.figures([("Axes and signs", asset("axes.svg").replace(' xmlns="http://www.w3.org/2000/svg"', ""))])
    return chapter
