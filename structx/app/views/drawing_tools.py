"""The tools with which a plane model is drawn, and the sheet on which that is done."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import panel as pn

from structx.app.editing.cells import as_number
from structx.app.editing.columns import choices_of, units_of
from structx.app.editing.entries import Entries
from structx.app.editing.sketch import Sketch
from structx.app.widgets import compact, entry, select
from structx.arrays import RealArray
from structx.errors import ModelError
from structx.io.numbers import Convention
from structx.plot.canvas import Click
from structx.plot.deformed_shape import round_scale
from structx.plot.scene import INK, Scene

SHEET = np.array([[-2.0, -1, 0], [13, 8, 0]])  # in steps of the grid
_USUAL_STEPS = {"mm": 1000.0, "cm": 100.0, "in": 24.0, "ft": 2.0}
HINTS = {
    "select": "Click a member or a node to find its row.",
    "member": "Click from point to point. Escape or a right click ends the run.",
    "node": "Click a point. A member that passes through it is cut there.",
    "support": "Choose its kind, and click a node.",
    "nodal load": "Type its size, in global axes with y up, and click a node. It replaces that case's load there.",
    "line load": "Type its size, in global axes with y up, and click a member. It replaces that case's load there.",
    "erase": "Click a member or a node. What is on it goes too.",
}
_SUPPORTS = {"pin": "pin", "fixed": "all", "roller, holds y": "uy", "roller, holds x": "ux", "none": ""}
_LOADS = {"nodal load": {"fx": "{F}", "fy": "{F}", "mz": "{F} {L}"}, "line load": {"qx": "{F}/{L}", "qy": "{F}/{L}"}}
_NEEDS = {
    "member": ["grid", "section", "material"],
    "node": ["grid"],
    "support": ["fix"],
    **{tool: ["load_case", *sizes] for tool, sizes in _LOADS.items()},
}


def tool_controls() -> dict[str, Any]:
    return {
        "tool": compact(pn.widgets.RadioButtonGroup, options=list(HINTS), color="primary", variant="outline"),
        "grid": entry("Grid", width=60),
        "section": select("Section", width=140),
        "material": select("Material", width=110),
        "fix": select("Support", _SUPPORTS.keys(), 130),
        "load_case": entry("Load case", "load", 100),
        **{name: entry(name, "0", 84) for sizes in _LOADS.values() for name in sizes},
    }


def fit_controls(controls: Mapping[str, Any], entries: Entries) -> None:
    """Show those that the tool needs, with the model's own units and names."""
    units, tool = units_of(entries), controls["tool"].value
    for name in {name for names in _NEEDS.values() for name in names}:
        controls[name].visible = name in _NEEDS.get(tool, ())
    controls["grid"].label = f"Grid ({units.length})"
    for name, unit in _LOADS.get(tool, {}).items():
        controls[name].label = f"{name} ({units.format(unit)})"
    for kind, usual in (("section", "IPE 300"), ("material", "S355")) if tool == "member" else ():
        options = choices_of(entries, kind, {})
        is_catalogue_alone = options == choices_of({}, kind, {})
        value = controls[kind].value if controls[kind].value in options else usual if is_catalogue_alone else options[0]
        controls[kind].param.update(options=options, value=value)


def blank_scene(sketch: Sketch, length_unit: str) -> Scene:
    """For a model that has no members yet."""
    xyz = sketch.xyz
    scene = Scene(True, length_unit, np.zeros((2, 3)), "No members yet", node_names=list(sketch.nodes))
    scene.marks["nodes"] = xyz, [f"node {name}" for name in sketch.nodes]
    scene.names = [(place, name, INK) for place, name in zip(xyz, sketch.nodes, strict=True)]
    scene.include(xyz)
    return scene


@dataclass(frozen=True)
class Sheet:
    """What is in view while a model is drawn."""

    step: float
    """Of the grid, while its box is empty."""
    corners: RealArray

    @classmethod
    def first(cls, sketch: Sketch, length_unit: str) -> "Sheet":
        size = float(np.ptp(sketch.xyz, axis=0).max()) if sketch.members else 0.0
        step = round_scale(size / 12) if size else _USUAL_STEPS.get(length_unit, 1.0)
        origin = sketch.xyz.min(axis=0) if size else 0.0
        return cls(step, origin + SHEET * step)

    def holding(self, sketch: Sketch, step: float) -> "Sheet":
        """Wider only if a node or a coarser grid needs that, so that nothing moves under the mouse."""
        outside = sketch.xyz[((sketch.xyz < self.corners[0]) | (sketch.xyz > self.corners[1])).any(axis=1)]
        margin, least = self.step * np.array([1, 1, 0]), self.corners[0] + (SHEET[1] - SHEET[0]) * step
        points = np.vstack([self.corners, least, outside - margin, outside + margin])
        return Sheet(self.step, np.array([points.min(axis=0), points.max(axis=0)]))


def use_tool(sketch: Sketch, click: Click, chosen: Mapping[str, Any]) -> None:
    """With the controls' `chosen` values. A click on nothing that the tool acts on does nothing."""
    tool, case = chosen["tool"], {"case": chosen["load_case"].strip() or "load"}

    def size(name: str) -> float | str:
        try:
            return as_number(chosen[name].strip() or "0", Convention([chosen[name]]))
        except ModelError as error:
            raise ModelError(f"{name}: {error}") from None

    sizes = {name: size(name) for name in _LOADS.get(tool, ())}
    if tool == "member" and click.start is not None:
        sketch.add_member(click.start, click.place, {kind: chosen[kind] for kind in ("material", "section")})
    elif tool == "node":
        sketch.node_at(click.place)
    elif tool == "support" and click.node:
        sketch.set_support(click.node, _SUPPORTS[chosen["fix"]])
    elif tool == "nodal load" and click.node:
        sketch.set_load("loads", case | {"node": click.node}, sizes)
    elif tool == "line load" and click.member:
        sketch.set_load("line_loads", case | {"element": click.member}, sizes)
    elif tool == "erase" and (click.node or click.member):
        sketch.erase("node" if click.node else "member", click.node or click.member)
