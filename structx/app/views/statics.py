"""Shapes, colours and diagrams under one case or over several, with their tables."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import panel as pn
import xarray as xr

from structx.app import markup
from structx.app.focus import Selected
from structx.app.inspector import inspect
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.envelopes import Envelope
from structx.app.views.orders import COMPARISON, ORDERS, comparison, stability_cards
from structx.app.views.request import Request
from structx.app.views.static_tables import of_case
from structx.app.views.summaries import annotated, categories_of, coloured, figure, largest_displacement, overlay
from structx.app.widgets import button, compact, entry, select
from structx.io.formatter import name_of_force
from structx.io.moving_summary import most_deflecting
from structx.plot.colouring import by_value
from structx.plot.deformed_shape import DeformedShape
from structx.plot.scene import Scene
from structx.plot.slack import draw_slack
from structx.recovery.diagrams import force_names

_TABLES = ("reactions", "displacements", "end forces", "springs", "links", "envelope", "stresses", COMPARISON)
_OF_STRENGTH = {"von_mises_max": "von Mises stress", "utilization": "utilization"}


class Picture(NamedTuple):
    kind: str
    name: str = ""
    """Of the variable or the category that it shows."""


def _pictures(live: LiveModel) -> dict[str, Picture]:
    e = live.drawing.frame.elements
    forces = {name_of_force(name): name for name in force_names(live.drawing.problem.labels["dof"]) if len(e)}
    is_known = {"von_mises_max": (e.shape != "").any() or e.bar.any(), "utilization": e.yield_strength.any()}
    strengths = {words: name for name, words in _OF_STRENGTH.items() if is_known[name]}
    colours = {"stress": "stress", "von Mises": "von_mises"} | (
        {"utilization": "utilization"} if e.yield_strength.any() else {}
    )
    return {
        "deformed shape": Picture("deformed", "displacement"),
        "structure and loads": Picture("structure"),
        **{words: Picture("diagram", name) for words, name in forces.items()},
        **{f"envelope of {words}": Picture("envelope", name) for words, name in (strengths | forces).items()},
        **{f"colour by {name}": Picture("structure", name) for name in categories_of(live.drawing)},
        **{f"colour by {words}": Picture("colour", name) for words, name in (strengths | forces).items()},
        **{f"deformed, by {words}": Picture("deformed", name) for words, name in colours.items() if len(e)},
    }


class StaticsView(View):
    title = "Statics"
    is_reported = True

    def build(self) -> Any:
        extras = ["loads", "labels", "local axes", "solid"]
        self.controls = {
            "case": select("Case", width=112),
            "position": entry("Vehicle at", width=76),
            "order": select("Order", width=78),
            "picture": select("Picture", width=222),
            "scale": entry("Scale", width=56),
            "extras": compact(pn.widgets.CheckButtonGroup, options=extras, value=["loads"], align="end"),
            "table": select("Table", width=108),
            "over": select("Over", width=150),
        }
        self._seeks_worst = False
        self._inspected: Selected | None = None
        """A member that is newly selected in an envelope is shown in its own worst case."""

        self.buttons = [button("Refit", self.refit), button("Worst member", self._seek_worst, color="primary")]
        return self.structure()

    def _seek_worst(self) -> None:
        self._seeks_worst = True
        self.change()

    def values(self) -> dict[str, Any]:
        seeks_worst, self._seeks_worst = self._seeks_worst, False
        return super().values() | {"worst": seeks_worst, "inspected": self._inspected}

    def show(self, shown: ViewContent, selected: Selected | None) -> None:
        self._inspected = selected
        super().show(shown, selected)

    def compute(self, request: Request) -> ViewContent:
        is_model = isinstance(request.live.model, xr.Dataset)
        order = request.choose("order", ORDERS if is_model else ORDERS[:1])
        live = request.use(second_order=order != "first")
        if order == "both":
            request.baseline = None  # first order takes its place
        envelope, pictures = Envelope.chosen(request), _pictures(request.live)
        if request["worst"]:
            _turn_to_worst(request, envelope, pictures)
        picture = pictures[request.choose("picture", list(pictures))]
        table = request.choose("table", [name for name in _TABLES if _has_table(name, live, order)])
        is_enveloped = table in ("envelope", "stresses")
        request.active = {"scale": picture.kind == "deformed", "over": is_enveloped or picture.kind == "envelope"}
        request.active["order"] = is_model
        selected = request.focus.selected
        if picture.kind == "envelope" and selected and selected.kind == "member" and selected != request["inspected"]:
            request.change(envelope.governing(selected.name, picture.name))
        case = request.choose("case", live.labels("case"), live.usual_cases[0])
        hints: dict[str, float] = {}
        request.active["position"] = bool(live.with_vehicles([case]))
        if request.active["position"]:
            hints["position"] = most_deflecting(live.at_all_positions([case])[1].sel(case=case))
            live = request.use(position=request.number("position", hints["position"], zero=True))
        shape, before = live.shape(case), request.before(lambda baseline: baseline.shape(case))
        compared = live.using(second_order=False).shape(case) if order == "both" else before

        if picture.kind == "envelope":
            scene = self._envelope(request, envelope, picture.name)
        else:
            scene = self._of_case(request, picture, shape, compared, hints)
        # Loads would hide a diagram, and an envelope has those of no one case.
        annotated(scene, request, None if picture.kind in ("diagram", "envelope") else case)

        if request.active["over"]:
            side = markup.cards([envelope.worst(request.drawing).card])
        else:
            side = markup.cards(
                [
                    largest_displacement(shape, before),
                    *_strongest(shape, before),
                    *stability_cards(live, case, order == "both"),
                ]
            )
        if is_enveloped:
            rows = envelope.forces(picture.name) if table == "envelope" else envelope.stresses()
        else:
            rows = comparison(live, case) if table == COMPARISON else of_case(table, shape)
        detail = inspect(live, request.focus.selected, case, solved=True) or markup.note(
            "Click a member or a node to inspect it."
        )
        detail += envelope.note if request.active["over"] else ""
        return ViewContent(partial(_all_cases, live, case), side, {"structure": scene}, hints, rows, detail)

    def _of_case(
        self,
        request: Request,
        picture: Picture,
        shape: DeformedShape,
        before: DeformedShape | None,
        hints: dict[str, float],
    ) -> Scene:
        """Scales are those of the whole structure, whichever part of it is shown."""
        case, name = shape.result["case"].item(), picture.name
        title = f"Case {case}" + ", second order" * request.live.theory.second_order
        if request.active["position"]:
            title += f", vehicle at {request.live.theory.position:.6g} {shape.drawing.problem.units.length}"
        part, earlier = request.shown(shape), before and request.shown(before)
        if picture.kind == "deformed":
            hints["scale"] = self.hold(case, shape.fitting_scale() * (shape.largest > 0))
            scale = request.number("scale", hints["scale"])
            return overlay(part.deformed(title, scale, name), earlier, scale)
        if picture.kind == "structure":
            return coloured(request.drawing, title, name)
        if picture.kind == "colour":
            values = part.forces(name) * (name in _OF_STRENGTH or bool(shape.diagram_scale(name)))
            words = _OF_STRENGTH.get(name) or name_of_force(name)
            scene = by_value(request.drawing, title, words, shape.diagrams[name].attrs["units"], values)
            return draw_slack(scene, request.drawing, shape.slack)
        fit = shape.diagram_scale(name)
        scale = self.hold((case, name), fit) if fit else 0.0
        scene = part.diagram(title, name, scale)
        if earlier is not None and name in earlier.diagrams:
            scene.draw("baseline", lines := earlier.force_diagram(name).lines(scale))
            scene.include(lines)
        return scene

    def _envelope(self, request: Request, envelope: Envelope, name: str) -> Scene:
        if name in _OF_STRENGTH:
            return envelope.colours(request.drawing, name, _OF_STRENGTH[name])
        fit = envelope.depth(name)
        return envelope.diagram(
            request.drawing, name, self.hold((*envelope.cases, "envelope", name), fit) if fit else 0.0
        )


def _all_cases(live: LiveModel, case: str) -> xr.Dataset:
    return live.at_all_positions([own for own in live.labels("case") if own == case or own in live.usual_cases])[1]


def _turn_to_worst(request: Request, envelope: Envelope, pictures: dict[str, Picture]) -> None:
    """Select that member in its case, with the picture and the table that rank all."""
    worst, measure = envelope.worst(request.drawing), envelope.measure[0]
    request.focus = replace(request.focus, selected=Selected("member", worst.member))
    request.values["inspected"] = request.focus.selected
    request.change(worst.choices | {"table": "envelope" if measure.startswith(("axial", "moment")) else "stresses"})
    ranking = Picture("envelope", measure if measure in _OF_STRENGTH else envelope.measure[-1].removesuffix("_min"))
    request.values["picture"] = next((words for words, own in pictures.items() if own == ranking), request["picture"])


def _has_table(name: str, live: LiveModel, order: str) -> bool:
    frame = live.drawing.frame
    needed = {"springs": len(frame.springs.ends) > 0, "links": frame.links is not None}
    needed[COMPARISON] = order == "both" and not frame.elements.bar.all()
    if name in needed:
        return needed[name]
    return name in ("reactions", "displacements") or len(live.drawing.frame.elements) > 0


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
    where = f"in member {shape.drawing.members[sizes(shape).argmax()]}"
    earlier = sizes(before).max() if before is not None and len(before.drawing.frame.elements) else None
    unit = shape.diagrams[names[0]].attrs["units"]
    return [figure(shape.drawing.formatter, f"Largest {label}", sizes(shape).max(), earlier, unit, where)]
