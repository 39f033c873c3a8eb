"""Shape, diagrams, reactions and envelope under one case."""

import re
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
import xarray as xr

import structx as sx
from structx.app import markup
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.views.summaries import dof_tables, figure, largest_displacement, nodal_table, overlay, rows
from structx.app.widgets import compact, entry, select
from structx.errors import quoted
from structx.io.formatter import at_member_ends, name_of_force, of_links, of_springs
from structx.io.static_summary import envelope_tables, stress_table
from structx.io.tabular import NOISE, supported
from structx.plot.deformed_shape import DeformedShape
from structx.plot.scene import Scene
from structx.recovery.diagrams import force_names
from structx.recovery.envelope import member_envelope

_SHAPES = {
    "deformed shape": "displacement",
    "deformed, by stress": "stress",
    "deformed, by von Mises": "von_mises",
    "deformed, by utilization": "utilization",
    "structure and loads": "",
}
_TABLES = ("reactions", "end forces", "springs", "links", "envelope", "stresses")
_ALL, _COMBINATIONS = "all cases", "combinations"


class StaticsView(View):
    title = "Statics"

    def build(self) -> Any:
        self.controls = {
            "case": select("Case"),
            "picture": select("Picture", _SHAPES.keys(), 175),
            "scale": entry("Scale", width=70),
            "fit": compact(pn.widgets.Button, "Refit", width=56, align="end", on_click=self.refit),
            "extras": compact(
                pn.widgets.CheckButtonGroup, options=["loads", "labels", "local axes"], value=["loads"], align="end"
            ),
            "table": select("Table", _TABLES, 100),
            "over": select("Over", [_ALL], 110),
        }
        return self.display("structure")

    def compute(self, request: Request) -> ViewContent:
        live = request.live
        case = request.choose("case", live.labels("case"))
        forces = force_names(live.drawing.problem.labels["dof"]) if len(live.drawing.frame.elements) else {}
        diagrams = {name_of_force(name): name for name in forces}
        has_strength = live.drawing.frame.elements.yield_strength.any()
        shapes = [name for name, colour in _SHAPES.items() if has_strength or colour != "utilization"]
        picture = request.choose("picture", [*shapes, *diagrams])
        shape, before = _shape(live, case), request.before(lambda baseline: _shape(baseline, case))

        hints, title = {}, f"Case {case}"
        if picture in diagrams:
            scene = self._diagram(title, diagrams[picture], case, shape, before)
        elif _SHAPES[picture]:
            hints["scale"] = self.hold(case, shape.fitting_scale() * (shape.largest > 0))
            scale = request.number("scale", hints["scale"])
            scene = overlay(shape.deformed(title, scale, _SHAPES[picture]), before, scale)
        else:
            scene = live.drawing.structure(title)
        extras = request["extras"]
        loads_of = case if "loads" in extras and picture not in diagrams else None
        live.drawing.annotate(scene, loads_of, "labels" in extras, "local axes" in extras)
        table = request.choose("table", [name for name in _TABLES if _has_table(name, live)])
        request.active = {"scale": bool(hints), "over": table in ("envelope", "stresses")}
        cases = _enveloped(request)

        cards = markup.cards([largest_displacement(shape, before), *_strongest(shape, before)])
        if table == "envelope":
            tables = _envelope(live, cases, [diagrams[picture]] if picture in diagrams else list(forces))
        else:
            tables = _stresses(live, cases) if table == "stresses" else _of_case(table, shape)
        return ViewContent(live.static(), cards + tables, {"structure": scene}, hints)

    def _diagram(self, title: str, name: str, case: str, shape: DeformedShape, before: DeformedShape | None) -> Scene:
        fit = shape.diagram_scale(name)
        scale = self.hold((case, name), fit) if fit else 0.0
        scene = shape.diagram(title, name, scale)
        if before is not None and name in before.diagrams:
            scene.draw("baseline", lines := before.force_diagram(name).lines(scale))
            scene.include(lines)
        return scene


def _shape(live: LiveModel, case: str) -> DeformedShape:
    return live.remember(("shape", case), lambda: DeformedShape(live.drawing, live.static().sel(case=case)))


def _has_table(name: str, live: LiveModel) -> bool:
    needed = {"springs": "spring_force", "links": "link_force"}
    if name in needed:
        return needed[name] in live.static()
    return name == "reactions" or len(live.drawing.frame.elements) > 0


def _enveloped(request: Request) -> list[str]:
    """All cases, the combinations, or those that begin with one word, such as "ULS"."""
    cases, load_cases = request.live.labels("case"), request.live.labels("load_case")
    choices = {_ALL: cases, _COMBINATIONS: [case for case in cases if case not in load_cases]}
    for case in choices[_COMBINATIONS]:
        choices.setdefault(re.split(r"(?<=\D)[\W\d_]", case)[0] + "*", []).append(case)
    return choices[request.choose("over", [name for name, own in choices.items() if own])]


def _of_case(table: str, shape: DeformedShape) -> str:
    formatter, result = shape.drawing.formatter, shape.result
    if table == "end forces":
        return dof_tables(formatter, "End forces, tension positive", rows(formatter, at_member_ends(result)))
    if table == "springs":
        return dof_tables(formatter, "Spring forces, tension positive", rows(formatter, of_springs(result)))
    if table == "links":
        return nodal_table(formatter, "Forces of links on nodes", of_links(result))
    return _balance(shape) + nodal_table(formatter, "Displacements", result["displacement"])


def _strongest(shape: DeformedShape, before: DeformedShape | None) -> list[str]:
    """The largest stress where every section has dimensions, and else the largest moment or axial force."""
    e = shape.drawing.frame.elements
    if not len(e):
        return []
    names = ["stress_max", "stress_min"]
    if shape.diagrams["stress_max"].isnull().any():
        names = ["axial"] if e.bar.all() else [name for name in ("moment_y", "moment_z") if name in shape.diagrams]

    def sizes(one: DeformedShape) -> Any:
        return np.max([abs(one.diagrams[name].values) for name in names if name in one.diagrams], axis=(0, 2))

    label = {"stress_max": "normal stress", "axial": "axial force"}.get(names[0], "bending moment")
    where = f"in element {shape.drawing.problem.labels['element'][sizes(shape).argmax()]}"
    earlier = sizes(before).max() if before is not None and len(before.drawing.frame.elements) else None
    unit = shape.diagrams[names[0]].attrs["units"]
    return [figure(shape.drawing.formatter, f"Largest {label}", sizes(shape).max(), earlier, unit, where)]


def _balance(shape: DeformedShape) -> str:
    """The reactions, and their resultant about the origin against that of the loads."""
    result = shape.result
    rigid = sx.rigid_body_modes(shape.drawing.model)["displacement"].values
    sums = [np.tensordot(rigid, result[name].values, 2) for name in ("reaction", "applied_load")]
    largest = max(np.tensordot(abs(rigid), abs(result[name].values), 2).max() for name in ("reaction", "applied_load"))
    totals = np.array([*sums, sums[0] + sums[1]])
    totals = np.where(abs(totals) < 10 * NOISE * largest, 0, totals)
    held, formatter = supported(result["reaction"]), shape.drawing.formatter
    labels = {"node": ["Σ reactions", "Σ loads", "balance"], "dof": held["dof"].values}
    sum_rows = formatter.table(xr.DataArray(totals, labels, name=held.name, attrs=held.attrs), like=held)
    table = dof_tables(formatter, "Reactions", pd.concat([rows(formatter, held), sum_rows]), totals=3)
    return table + markup.note("The sums' moments are about the origin.")


def _envelope(live: LiveModel, cases: list[str], names: list[str]) -> str:
    """Each member's largest value above its smallest, since the page's side has no room for both in a row."""
    exact = member_envelope(live.model, live.static().sel(case=cases))
    found = envelope_tables(exact, live.formatter, live.drawing.extent)
    tables = []
    for name in (name for name in names if name in found):
        member, *columns = (column for _, column in found[name].items())
        headings = [str(column.name).replace(" max", " max, min") for column in columns[:3]]
        pairs = zip(headings, columns[:3], columns[3:], strict=True)
        table = {"member": np.repeat(member.values, 2)} | {
            heading: np.column_stack(pair).ravel() for heading, *pair in pairs
        }
        tables.append(markup.table(f"Envelope of {name_of_force(name)}", pd.DataFrame(table), 0, live.formatter.digits))
    return "".join(tables) + markup.note(
        f"Exact extremes over {quoted(cases)}, at a distance from each member's start."
    )


def _stresses(live: LiveModel, cases: list[str]) -> str:
    exact = live.remember(("stresses", *cases), lambda: sx.envelope(live.model, live.static().sel(case=cases)))
    table = stress_table(exact, live.formatter, live.drawing.extent)
    if table.empty:
        return markup.note("No stress is known: give the sections a shape.")
    if "case" in table:  # the page's side has no room for the normal stresses and the place
        table = table.drop(columns=table.columns[[1, 2, -2]])
    note = f"Over {quoted(cases)}."
    if "utilization" in table:
        note += " Utilization is von Mises stress over fy: no code check."
    return markup.note(note) + markup.table("Stresses, highest first", table, 0, live.formatter.digits)
