"""All about the selected member or node: what it is, what loads it, and what it carries."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr

from structx.app import markup
from structx.app.focus import Selected
from structx.app.live_model import LiveModel
from structx.app.member_plots import member_plots, member_results
from structx.arrays import IndexArray, RealArray
from structx.errors import listing
from structx.io.formatter import Formatter, at_member_ends, heading_of
from structx.io.tabular import NOISE, denoised, unit_of
from structx.plot.arrows import added_up
from structx.plot.model_drawing import ModelDrawing
from structx.recovery.diagrams import along_elements

Facts = dict[str, str]
"""By heading. An empty one is left out."""
MOST_POINTS = 40_000  # of the whole model's diagrams, from which one member's plots are taken


def inspect(live: LiveModel, selected: Selected | None, case: str | None = None, solved: bool = False) -> str:
    """With the loads of a `case`; and, if it is `solved`, with its static results."""
    if selected is None or not selected.is_in(live.drawing):
        return ""
    drawing, title = live.drawing, f"{selected.kind.capitalize()} {selected.name}" + f", case {case}" * bool(case)
    weights = None if case is None else drawing.loading.weights[0, live.labels("case").index(case)]
    if selected.kind == "node":
        node = live.labels("node").index(selected.name)
        facts = _node_facts(drawing, node)
        if case is None or not solved:
            return markup.inspector(title, markup.facts(facts))
        state = live.shape(case).result
        return markup.inspector(
            title, markup.facts(_node_results(drawing, state, node) | facts) + _ends(drawing, state, node)
        )
    own = np.flatnonzero(drawing.members == selected.name)
    own = own[np.argsort(drawing.frame.elements.start_at[0, own])]
    facts = _member_facts(drawing, own)
    if weights is not None:
        facts["loads"] = listing(_member_loads(drawing, own, weights), 8) or "none along it"
    if case is None or not solved:
        return markup.inspector(title, markup.facts(facts))
    return markup.inspector(title, _member_results(live, case, own, facts))


def _member_results(live: LiveModel, case: str, own: IndexArray, facts: Facts) -> str:
    shape, formatter, length_unit = live.shape(case), live.formatter, live.drawing.problem.units.length
    stations = int(np.clip(MOST_POINTS // len(live.drawing.elements), 8, 100)) // 2 * 2 + 1
    diagrams = live.remember(("fine diagrams", case), lambda: along_elements(live.model, shape.result, stations))
    results = member_results(shape, diagrams, own)
    if results.from_chord:
        share = f"L / {results.at[-1] / results.from_chord:,.0f}"
        facts["from its chord"] = f"{formatter.amount(results.from_chord, length_unit)}, {share}"
    headline = {name: facts.pop(name) for name in ("section", "length")}
    plots = member_plots(results, formatter, length_unit) if results.curves else markup.note("It carries nothing.")
    if shape.slack[0][own].any():
        plots = markup.note("It is slack in this case, and carries nothing.")
    return markup.facts(headline) + plots + markup.facts(facts)


def _vector(values: RealArray) -> str:
    return f"({', '.join(f'{value:.3g}' for value in values.round(6) + 0.0)})".replace("-", "−")


def _member_facts(drawing: ModelDrawing, own: IndexArray) -> Facts:
    frame, e, first, last = drawing.frame, drawing.frame.elements, own[0], own[-1]
    count, dofs = 2 if frame.plane else 3, np.array(frame.dof_names)

    def label(name: str) -> str:
        return str(drawing.labels_of(name)[first])

    def length(value: float) -> str:
        return drawing.formatter.amount(value, drawing.problem.units.length, "position")

    section, rolled, tapering = label("section_name"), label("section_catalog"), label("section_name_end")
    section += f" ({rolled})" * (rolled not in ("", section)) + f", tapering to {tapering}" * bool(e.tapered[first])
    ends = {"start": (first, 0), "end": (last, 1)}
    stiffness = drawing.problem.units.format("{F} {L}")
    joints = [
        f"{drawing.formatter.amount(1 / compliance, stiffness)}/rad about {axis} at its {side}"
        for side, at in ends.items()
        for axis, compliance in zip("yz", e.joint_compliance[0][at], strict=True)
        if compliance
    ]
    released = {side: " ".join(dofs[e.released[at][frame.dofs]]) for side, at in ends.items()}
    start, end = frame.nodes[[e.ends[first, 0], e.ends[last, 1]]]
    return {
        "section": ", ".join(filter(None, [section, label("material_name"), label("element_kind")])),
        "length": f"{length(e.span[0, first])}, from {start} to {end}",
        "local axes": ", ".join(
            f"{name} {_vector(axis[:count])}" for name, axis in zip("xyz"[:count], e.axes[0, first], strict=False)
        ),
        "releases": ", ".join(f"{own} at its {side}" for side, own in released.items() if own) or "none",
        "acts": {1: "in tension only", -1: "in compression only"}.get(int(e.acts[first]), ""),
        "joints": ", ".join(joints),
        "offsets": ", ".join(
            f"{_vector(e.offset[0][at][:count])} {drawing.problem.units.length} at its {side}"
            for side, at in ends.items()
            if e.offset[0][at].any()
        ),
        "groups": label("element_groups").replace("\n", ", "),
    }


def _runs(rows: RealArray) -> list[RealArray]:
    """Rows of start, end and the intensity at each, with those joined that go on in one straight line."""
    runs: list[RealArray] = []
    for start, end, first, last in rows[rows[:, 2:].any(axis=1)]:
        if runs and np.isclose(runs[-1][1], start):
            joined = np.array([runs[-1][0], end, runs[-1][2], last])
            if np.allclose(
                [first, runs[-1][3]], np.interp(start, joined[:2], joined[2:]), atol=NOISE * abs(rows[:, 2:]).max()
            ):
                runs[-1] = joined
                continue
        runs.append(np.array([start, end, first, last]))
    return runs


def _member_loads(drawing: ModelDrawing, own: IndexArray, weights: RealArray) -> Iterable[str]:
    """In local axes, with what floors hand to it."""
    loading, e, units, amount = drawing.loading, drawing.frame.elements, drawing.problem.units, drawing.formatter.amount
    per_length, span = f"{units.force}/{units.length}", e.span[0, own[0]]

    def at(place: float) -> str:
        return amount(place, units.length, "position")

    lines = added_up(loading.lines.take(np.isin(loading.lines.element, own)), weights)
    places = e.start_at[0, lines.element, None] + np.column_stack([lines.start[0], lines.end[0]])
    values = np.stack([lines.at_start[0], lines.at_end[0]], axis=-1)
    values = np.where(abs(values) > NOISE * abs(values).max(initial=0), values, 0)
    for index, axis in enumerate("xyz"):
        for start, end, first, last in _runs(np.hstack([places, values[:, index]])[np.argsort(places[:, 0])]):
            size = amount(first, per_length) + f" to {amount(last, per_length)}" * (not np.isclose(first, last))
            yield f"{size} along local {axis}" + f" from {at(start)} to {at(end)}" * (not np.isclose(end - start, span))
    points = loading.points.take(np.isin(loading.points.element, own))
    for element, start, case, load in zip(
        points.element, points.start[0], points.case, points.at_start[0], strict=True
    ):
        load, place = load * weights[case], at(e.start_at[0, element] + start)
        for index in np.flatnonzero(abs(load) > NOISE * abs(load).max()).tolist():
            unit, way = (units.force, "along") if index < 3 else (units.format("{F} {L}"), "about")
            yield f"{amount(load[index], unit)} {way} local {'xyz'[index % 3]} at {place}"
    line_mass = np.average(e.density[0, own] * e.area[0, own] + e.added_line_mass[0, own], weights=e.length[0, own])
    for name, accelerations in (("its weight", loading.gravity), ("its inertia", loading.ground)):
        if size := line_mass * np.linalg.norm(weights @ accelerations[0]):
            yield f"{name} of {amount(size, per_length)}"
    tension = 0.0 if loading.pretension is None else float(weights @ loading.pretension[0][:, own[0]])
    if tension:
        yield f"a pretension of {amount(tension, units.force)}"
    if loading.free_strain is not None:
        strains = weights @ loading.free_strain[0][:, own[0]]
        of_pretension = -tension / (e.young_modulus * e.area)[0, own[0]]
        if strains[1:].any() or not np.isclose(strains[0], of_pretension, atol=0):
            yield "a temperature"


def _node_facts(drawing: ModelDrawing, node: int) -> Facts:
    frame, units, amount = drawing.frame, drawing.problem.units, drawing.formatter.amount
    along_axes = np.diagonal(frame.held[node], axis1=1, axis2=2).ravel()[frame.dofs]
    is_turned = not np.allclose(along_axes, along_axes.round())
    held = " ".join(np.array(frame.dof_names)[along_axes > 1e-9])
    links, springs = frame.links, (frame.springs.ends == node).any(axis=1)
    place = zip("xy" if frame.plane else "xyz", drawing.xyz[node], strict=False)
    return {
        "place": ", ".join(f"{axis} = {amount(value, units.length, 'position')}" for axis, value in place),
        "support": f"turned, acting on {held}" if is_turned else held,
        "mass": amount(mass, units.format("{M}")) if (mass := frame.masses.total[0, node]) else "",
        "members": listing(pd.unique(drawing.members[(frame.elements.ends == node).any(axis=1)]), 12),
        "springs": listing(drawing.problem.labels["spring"][springs], 12) if springs.any() else "",
        "links": "" if links is None else listing(pd.unique(links.kinds[(links.ends == node).any(axis=1)])),
    }


def _components(formatter: Formatter, values: xr.DataArray) -> str:
    """Such as "Fx 3.20 kN, Mz 4.10 kN m"."""
    dofs = values["dof"].values[values.values != 0]
    return ", ".join(
        f"{heading_of(values, dof)} {formatter.amount(values.sel(dof=dof).item(), unit_of(values, dof))}"
        for dof in dofs
    )


def _node_results(drawing: ModelDrawing, state: xr.Dataset, node: int) -> Facts:
    def of(name: str) -> str:
        return _components(drawing.formatter, denoised(state[name]).isel(node=node)) if name in state else ""

    reaction = of("reaction") or "0" * bool(drawing.frame.held[node].any())
    return {"motion": of("displacement") or "none", "reaction": reaction, "from links": of("link_force")}


def _ends(drawing: ModelDrawing, state: xr.Dataset, node: int) -> str:
    """The section forces of each member where it meets the node."""
    element, side = np.nonzero(drawing.frame.elements.ends == node)
    if not len(element):
        return ""
    at_node = {"element": xr.DataArray(element, dims="end"), "side": xr.DataArray(side, dims="end")}
    forces = denoised(at_member_ends(state)).isel(at_node)
    forces = forces.drop_vars([name for name in forces.coords if "dof" not in forces[name].dims])
    rows = drawing.formatter.table(forces.assign_coords(end=drawing.members[element])).rename(columns={"end": "member"})
    return markup.table("Forces in the members here, tension positive", rows, drawing.formatter.digits)
