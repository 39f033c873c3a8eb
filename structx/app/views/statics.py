"""Shape, diagrams, reactions and envelope under one case."""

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
from structx.io.formatter import at_member_ends, name_of_force
from structx.io.static_summary import envelope_tables
from structx.io.tabular import NOISE, supported
from structx.plot.deformed_shape import DeformedShape
from structx.plot.scene import Scene
from structx.recovery.diagrams import force_names

_SHAPES = {"deformed shape": "displacement", "deformed, by stress": "stress", "structure and loads": ""}
_TABLES = ("reactions", "end forces", "envelope")


class StaticsView(View):
    title = "Statics"

    def build(self) -> Any:
        self.controls = {
            "case": select("Case"),
            "picture": select("Picture", _SHAPES.keys(), 160),
            "scale": entry("Scale", width=70),
            "fit": compact(pn.widgets.Button, "Refit", width=56, align="end", on_click=self.refit),
            "extras": compact(
                pn.widgets.CheckButtonGroup, options=["loads", "labels", "local axes"], value=["loads"], align="end"
            ),
            "table": select("Table", _TABLES, 110),
        }
        return self.display("structure")

    def compute(self, request: Request) -> ViewContent:
        live = request.live
        case = request.choose("case", live.labels("case"))
        forces = force_names(live.drawing.problem.labels["dof"]) if len(live.drawing.frame.elements) else {}
        diagrams = {name_of_force(name): name for name in forces}
        picture = request.choose("picture", [*_SHAPES, *diagrams])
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
        request.active = {"scale": bool(hints)}

        cards = markup.cards([largest_displacement(shape, before), *_strongest(shape, before)])
        tables = _tables(request["table"], live, shape, [diagrams[picture]] if picture in diagrams else list(forces))
        return ViewContent(live.static(), cards + tables, {"structure": scene}, hints)

    def _diagram(self, title: str, name: str, case: str, shape: DeformedShape, before: DeformedShape | None) -> Scene:
        fit = shape.diagram_scale(name)
        scale = self.hold((case, name), fit) if fit else 0.0
        scene = shape.diagram(title, name, scale)
        if before is not None and name in before.diagrams:
            scene.draw("baseline", lines := before.diagram_lines(name, scale))
            scene.include(lines)
        return scene


def _shape(live: LiveModel, case: str) -> DeformedShape:
    return live.remember(("shape", case), lambda: DeformedShape(live.drawing, live.static().sel(case=case)))


def _tables(which: str, live: LiveModel, shape: DeformedShape, forces: list[str]) -> str:
    if which == "reactions" or not forces:
        return _balance(shape) + nodal_table(live.formatter, "Displacements", shape.result["displacement"])
    if which == "end forces":
        return dof_tables(
            live.formatter, "End forces, tension positive", rows(live.formatter, at_member_ends(shape.result))
        )
    return _envelope(live, forces)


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


def _envelope(live: LiveModel, names: list[str]) -> str:
    """Each member's largest value above its smallest, since the page's side has no room for both in a row."""
    found = envelope_tables(sx.envelope(live.model, live.static()), live.formatter, live.drawing.extent)
    tables = []
    for name in (name for name in names if name in found):
        member, *columns = (column for _, column in found[name].items())
        headings = [str(column.name).replace(" max", " max, min") for column in columns[:3]]
        pairs = zip(headings, columns[:3], columns[3:], strict=True)
        table = {"member": np.repeat(member.values, 2)} | {
            heading: np.column_stack(pair).ravel() for heading, *pair in pairs
        }
        tables.append(markup.table(f"Envelope of {name_of_force(name)}", pd.DataFrame(table), 0, live.formatter.digits))
    return "".join(tables) + markup.note("Exact extremes over all cases, at a distance from each member's start.")
