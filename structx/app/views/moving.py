"""A force, a vehicle or a walker on its way: influence lines, and the vibration of a crossing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from structx.app import markup
from structx.app.focus import Selected
from structx.app.live_model import LiveModel
from structx.app.views.base import View, ViewContent
from structx.app.views.request import Request
from structx.app.views.summaries import figure, on_one_scale
from structx.app.views.travellers import OF_A_CROSSING, UNIT, WALKER, Crossing, Traveller, traveller_controls
from structx.app.widgets import box, entry, select
from structx.boundary.crossings import as_transient
from structx.boundary.datasets import ModelOrAssembly
from structx.io.formatter import name_of_force
from structx.io.moving_summary import crossing_in_words, peak_accelerations
from structx.io.tabular import number, titled, unit_of
from structx.plot.canvas import Click
from structx.plot.charts import against, chart, quantity
from structx.plot.influence import Line
from structx.plot.model_drawing import ModelDrawing
from structx.plot.moving_curves import peak_chart
from structx.plot.scene import Scene
from structx.plot.vehicles import TravellingShape
from structx.recovery.diagrams import force_names
from structx.schema.loads import POSITION

STATIC, DYNAMIC, SPEEDS = "influence line", "crossing", "against speed"
Solved = Callable[[LiveModel], tuple[ModelOrAssembly, xr.Dataset]]


@dataclass(frozen=True)
class _Line(Line):
    marked: Selected | None = None

    @classmethod
    def chosen(cls, request: Request, result: xr.Dataset, path: list[str]) -> "_Line":
        """It opens where the structure moves most, and on the first member of the `path`."""
        live, is_dynamic = request.live, "acceleration" in result
        names = {name: name for name in ("acceleration", "displacement", "reaction", "spring_force") if name in result}
        forces = {name_of_force(name): name for name in force_names(live.drawing.problem.labels["dof"])}
        control = "motion" if is_dynamic else "quantity"
        name = (names | forces)[request.choose(control, [*names, *forces])]
        of_member, of_spring = name in forces.values(), name == "spring_force"
        request.active |= {"motion": is_dynamic, "quantity": not is_dynamic, "spring": of_spring}
        request.active |= dict.fromkeys(("member", "at"), of_member)
        request.active |= dict.fromkeys(("node", "dof"), not of_member and not of_spring)
        if of_member:
            member = request.choose("member", live.drawing.frame.members.tolist(), path[0])
            return cls(name, member, request.given_number("at", zero=True), Selected("member", member))
        if of_spring:
            return cls(name, request.choose("spring", live.labels("spring")), None, None)
        sizes = abs(result["reaction"]).max(POSITION) if name == "reaction" else _deck_motions(live, result)
        if name == "reaction" and request["node"] in sizes["node"] and not sizes.sel(node=request["node"]).any():
            request.values["node"] = None  # which has no support
        node, dof = request.place(sizes)
        return cls(name, f"{node}:{dof}", None, Selected("node", node))


class MovingView(View):
    title = "Moving"
    is_reported = True
    has_side = False

    def build(self) -> Any:
        self.controls = {
            "load": select("Load", width=106),
            "path": entry("Path", width=130),
            "kind": select("Analysis", width=118),
            **traveller_controls(),
            "quantity": select("Quantity", width=160),
            "motion": select("Quantity", width=160),
            "node": select("Node", width=90),
            "dof": select("Dof", width=56),
            "spring": select("Spring", width=90),
            "member": select("Member", width=110),
            "at": entry("At", "middle", 60),
        }
        return box("beside", box("fill half", self.display("line")), box("fill half", self.structure()))

    def clicked(self, click: Click) -> None:
        name, label = ("member", click.member) if self.controls["member"].visible else ("node", click.node)
        if label in self.controls[name].options:
            self.controls[name].value = label

    def compute(self, request: Request) -> ViewContent:
        request.active = dict.fromkeys(OF_A_CROSSING, False)
        if not len(request.live.drawing.elements):
            return ViewContent(None, markup.note("This model has no members for a load to travel along."))
        hints: dict[str, Any] = {}
        traveller = Traveller.chosen(request, hints)
        kinds = [STATIC] * (traveller.load != WALKER) + [DYNAMIC, SPEEDS] * isinstance(request.live.model, xr.Dataset)
        if (kind := request.choose("kind", kinds)) == STATIC:
            content = self._along_positions(request, traveller, traveller.statics)
            content.extended, content.is_reported = traveller.on, False
        else:
            crossing = Crossing.chosen(request, traveller, hints)

            def solved(live: LiveModel) -> tuple[ModelOrAssembly, xr.Dataset]:
                return live.model, crossing.motion(live)

            if kind == DYNAMIC:
                content = self._along_positions(request, traveller, solved)
            else:
                content = self._against_speed(request, crossing)
            assert isinstance(content.result, xr.Dataset)
            content.side += markup.note(crossing_in_words(content.result))
        content.hints = hints
        return content

    def _along_positions(self, request: Request, traveller: Traveller, solved: Solved) -> ViewContent:
        live = request.live
        model, result = solved(live)
        shape = _shape(live, model, result)
        path = shape.drawing.members[shape.drawing.axles()[0].path.element].tolist()
        line = _Line.chosen(request, result, path)
        now, before = line.of(model, result), request.before(lambda baseline: line.of(*solved(baseline)))
        shown, length = on_one_scale(live.formatter, {"model": now, "baseline": before}), unit_of(now[POSITION])
        title = line.in_words(length)
        title += f", under 1 {live.drawing.problem.units.force}" * (traveller.load == UNIT)
        labels = (
            titled("position of the first axle" if not traveller.path else POSITION, length),
            quantity(live.formatter.scaled(now)),
        )
        curve = chart({name: against(own, POSITION) for name, own in shown.items()}, labels, title=title)
        figures = {"line": curve, "structure": self._film(request, shape, traveller)}
        lines: dict[Line, Any] = {} if "acceleration" in result else {line: traveller.path or None}
        return ViewContent(result, _cards(live, now, before), figures, marked=line.marked, lines=lines)

    def _against_speed(self, request: Request, crossing: Crossing) -> ViewContent:
        live = request.live
        request.active |= dict.fromkeys(("quantity", "motion", "spring", "member", "at"), False)
        request.active |= {"node": True, "dof": True}
        motion = crossing.motion(live)
        node, dof = request.place(_deck_motions(live, motion))

        def peaks(own: LiveModel) -> xr.DataArray:
            return peak_accelerations(crossing.over_speeds(own, node), dof)

        now, before = peaks(live), request.before(peaks)
        along = "speed" if crossing.pace is None else "pace"
        worst = now[int(now.values.argmax())]
        at = f"at a {along} of {number(worst[along].item(), 4)} {unit_of(worst[along])}"
        earlier = None if before is None else before.max().item()
        card = figure(live.formatter, "Highest peak acceleration", worst.item(), earlier, unit_of(now), at)
        curve = peak_chart(on_one_scale(live.formatter, {"model": now, "baseline": before}), f"Node {node}, {dof}")
        film = self._film(request, _shape(live, live.model, motion), crossing.traveller)
        figures, marked = {"line": curve, "structure": film}, Selected("node", node)
        return ViewContent(crossing.over_speeds(live, node), markup.cards([card]), figures, marked=marked)

    def _film(self, request: Request, shape: TravellingShape, traveller: Traveller) -> Scene:
        key = traveller, "time" in shape.result.coords
        scale = self.hold(key, shape.fitting_scale() * (shape.largest > 0))
        return request.shown(shape).deformed(
            traveller.load.strip("()").capitalize() if traveller.path else f"Case {traveller.load}", scale
        )


def _deck_motions(live: LiveModel, result: xr.Dataset) -> xr.DataArray:
    """(node, dof) peaks, with 0 off the members: a damper's mass moves most, but nobody stands on it."""
    is_on_member = np.isin(np.arange(result.sizes["node"]), live.drawing.frame.elements.ends)
    return abs(result["displacement"]).max(POSITION) * xr.DataArray(is_on_member, dims="node")


def _shape(live: LiveModel, model: ModelOrAssembly, result: xr.Dataset) -> TravellingShape:
    model, result = as_transient(model, result)
    return TravellingShape(ModelDrawing(model, live.system), result)


def _cards(live: LiveModel, now: xr.DataArray, before: xr.DataArray | None) -> str:
    def card(label: str, sign: int) -> str:
        extreme = now[int((sign * now.values).argmax())]
        at = f"at position {number(extreme[POSITION].item(), 5)} {unit_of(now[POSITION])}"
        value = float(live.formatter.rounded(extreme.values, abs(now.values).max()))
        earlier = None if before is None else sign * (sign * before.values).max()
        return figure(live.formatter, label, value, earlier, unit_of(now), at)

    return markup.cards([card("Largest", 1), card("Smallest", -1)])
