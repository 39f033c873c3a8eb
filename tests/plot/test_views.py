"""Parts of a structure, colours, solids, and curves that are laid over a response."""

import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.plot.colouring import by_category, by_value
from structx.plot.deformed_shape import DeformedShape
from structx.plot.model_drawing import ModelDrawing
from structx.plot.subsets import Subset, named_members
from tests.helpers import STATIC_GROUND, close, oscillator, ramp
from tests.real_frames import real_tables

OFFICE = ModelDrawing(sx.example("office"))


def members_in(name):
    return set(OFFICE.only(OFFICE.subsets[name]).members)


def test_a_storey_is_its_floor_and_what_reaches_up_to_it():
    assert members_in("storey 2") == {name for name in OFFICE.members if name.endswith("-2")}
    part = OFFICE.only(OFFICE.subsets["storey 2"])
    scene = part.annotate(part.structure(""), "G")
    assert set(scene.node_names) == {f"{x}{y}-2" for x in "ABCD" for y in "123"} | {"floor 2"}
    assert "supports" not in scene.lines and np.allclose(np.array(scene.lines["panels"])[..., 2], 7.2)


def test_a_grid_line_is_seen_from_its_front():
    line = OFFICE.subsets["line x1"]
    assert (line.title, line.camera) == ("grid line x = 0 m", "Side")
    assert members_in("line x1") == {name for name in OFFICE.members if " A" in name and "girder" not in name}
    assert members_in("group girders 3") == {f"girder {bay}{y}-3" for bay in ("AB", "BC", "CD") for y in "123"}


@pytest.mark.parametrize(("text", "count"), [("brace *", 12), ("brace", 12), ("tie A12-1, girders 1", 10)])
def test_members_are_named_by_a_pattern_a_fragment_or_a_list(text, count):
    assert len(set(OFFICE.members[named_members(OFFICE.members, OFFICE.groups, text)])) == count


@pytest.mark.parametrize("plane", [True, False])
@STATIC_GROUND
def test_a_part_is_drawn_as_it_is_in_the_whole(plane):
    model = sx.build_model(**real_tables(0, plane))
    whole = ModelDrawing(model)
    shape = DeformedShape(whole, sx.static(model).isel(case=-1))
    part = whole.only(Subset("some", np.isin(whole.members, np.unique(whole.members)[1::2])))
    close(shape.on(part).deformed("", 10).members.points, shape.deformed("", 10).members.points[part.elements])
    labels = {text for _, text, _ in shape.on(part).diagram("", "moment_z", 1e-6).texts if text[0] not in "XYZ"}
    exact = sx.envelope(model, shape.result).sel(member_name=np.unique(part.members))
    peaks = np.concatenate([exact.moment_z_max, exact.moment_z_min])
    assert labels and labels <= set(map(whole.formatter.digits, peaks * whole.formatter.scale("N m", peaks).factor))
    for case in model.case.values:
        part.add_solids(part.annotate(part.structure(""), case, True, True))


def test_colours_stand_for_sections_or_values():
    members = by_category(OFFICE, "", OFFICE.labels_of("section_name")).members
    assert members.categories[int(members.values[list(members.names).index("tie A12-1"), 0])] == "IPE 240"
    values = np.where(OFFICE.members == "tie A12-1", -5.0, 1.0)[:, None] * [1, 2]
    scene = by_value(OFFICE, "G", "axial force", "kN", values)
    assert scene.members.limits == (-10, 10) and scene.texts[3][1] == "−10.0"


@pytest.mark.parametrize(
    ("section", "roll", "size"),
    [("IPE 300", 0, (0.15, 0.3)), ("IPE 300", 90, (0.3, 0.15)), ("UPN 200", 0, (0.075, 0.2))],
)
def test_a_solid_shows_its_roll(section, roll, size):
    member = {"start": "A", "end": "B", "material": "S235", "section": section, "roll": roll}
    drawing = ModelDrawing(sx.build_model(nodes=[{"name": "A"}, {"name": "B", "x": 4}], elements=[member]))
    drawing.add_solids(scene := drawing.structure(""))
    close(np.ptp(scene.solids[0].reshape(-1, 3), axis=0), (4, *size))


def test_a_load_along_a_member_is_drawn_clear_of_it():
    hanger = sx.build_model(
        plane=True,
        nodes=[{"name": "A"}, {"name": "B", "y": -2}],
        elements=[{"start": "A", "end": "B", "material": "S235", "section": "IPE 100"}],
        loads=[{"node": "B", "fy": -1}],
    )
    assert np.nanmax(hv.render(sx.plot.structure(hanger)).select_one({"name": "loads"}).data["y"]) == -2


def test_a_response_takes_several_nodes_and_measured_curves():
    model, w = oscillator(damping=2), 2 * np.pi * np.array([1, 3, 9])
    result, exact = sx.harmonic(model, [1.0, 3.0, 9.0]), 1 / (800 - 2 * w**2 + 2j * w)
    at = {"frequency": [1.0, 3.0, 9.0]}
    measured = {"hammer": xr.DataArray(exact, at), "shaker": xr.DataArray([1, 2, 3], at, attrs={"units": "in"})}
    magnitude, phase = sx.plot.response(result, model.node.values[::-1], "ux", measured=measured)
    curves = {curve.label: curve.dimension_values(1) for curve in magnitude if isinstance(curve, hv.Curve)}
    close(curves["node P"], 1000 * abs(exact))
    close(curves["hammer"], 1000 * abs(exact))
    close(curves["shaker"], [25.4, 50.8, 76.2])
    assert [len(curve) for curve in phase if isinstance(curve, hv.Curve)] == [3, 3, 3, 0]


def test_a_curve_that_is_laid_over_keeps_the_axes():
    model, curve = oscillator(damping=2), hv.Curve([(1, 2), (20, 3)])
    figure = hv.render(sx.plot.response(sx.harmonic(model, [1.0, 9.0]), "P", "ux")[0] * curve)
    assert (figure.xaxis.axis_label, figure.yaxis.axis_label) == ("frequency (Hz)", "displacement ux (mm)")
    assert type(figure.y_scale).__name__ == "LogScale" and figure.x_range.end >= 20
    assert hv.render(sx.plot.response(sx.transient(model, ramp()), "P", "ux") * curve).xaxis.axis_label == "time (s)"


@pytest.mark.parametrize(
    ("measured", "message"),
    [
        ([1, 2], 'expected numbers along "frequency"'),
        (xr.DataArray([1.0], {"time": [1.0]}), 'expected numbers along "frequency"'),
        (xr.DataArray([1.0], {"frequency": [1.0]}, attrs={"units": "kN"}), '"kN" cannot be converted to m'),
        (xr.DataArray([-20.0], {"frequency": [1.0]}), "no decibels"),
    ],
)
def test_a_measured_curve_of_another_kind_is_refused(measured, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.plot.response(sx.harmonic(oscillator(), [1.0, 2.0]), "P", "ux", measured=measured)
