"""Links, offsets, tapers, beds and panels in the pictures."""

import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import IZ, E, beam, close, frame, member, oscillator
from tests.plot.test_figures import drawn


def points(plot, layer, term=""):
    data = drawn(plot, layer)
    xyz = np.column_stack([data[f"{axis}{term}"] for axis in "xyz"])
    return xyz[np.isfinite(xyz[:, 0])]


def bracket(**tables):
    """A cantilever of 3 m, behind an offset of 1 m, with a rigid post on its tip."""
    return frame(
        {"A": (0, 0), "B": (4, 0), "top": (4, 2)},
        [member("A", "B", offset_start_x=1)],
        supports=[{"node": "A", "fix": "all"}],
        links=[{"leader": "B", "follower": "top"}],
        loads=[{"node": "B", "mz": 100}],
        **tables,
    )


def test_arms_join_the_nodes_to_the_members_as_they_bend():
    model = bracket()
    close(points(sx.plot.structure(model), "arms")[:, :2], [(4, 0), (4, 2), (0, 0), (1, 0)])
    close(points(sx.plot.structure(model), "members")[:, 0], [1, 4])
    bent, turn = sx.plot.deformed(model, sx.static(model), scale=500), 500 * 100 * 3 / (E * IZ)
    close(points(bent, "arms")[:2, :2], [(4, 1.5 * turn), (4 - 2 * turn, 2 + 1.5 * turn)])
    assert drawn(bent, "leaders")["text"] == ["node B leads a rigid link of 1 node"]


def test_arms_swing_with_a_mode():
    model = bracket()
    plot = sx.plot.deformed(model, sx.modal(model, 1))
    close(points(plot, "arms", 0)[:2], points(plot, "nodes", 0)[1:], 1e-6)


def test_a_taper_a_joint_a_bed_and_added_mass_are_drawn():
    sections = [{"name": name, "shape": "rectangle", "height": h, "width": 0.1} for name, h in (("s", 0.4), ("t", 0.2))]
    columns = {"section_end": "t", "joint_start_rz": 2e6, "foundation_y": 100, "line_mass": 30}
    plot = sx.plot.structure(beam(element=columns, sections=sections))
    close(points(plot, "tapers")[:4, :2], [(0, 0.2), (4, 0.1), (0, -0.2), (4, -0.1)])
    assert drawn(plot, "joints")["text"] == ["joint: 2000 kN m/rad about rz"]
    assert drawn(plot, "added masses")["text"] == ["30.0 kg/m added"]
    assert points(plot, "supports")[:, 0].max() == 4


@pytest.mark.parametrize(("units", "labels"), [("SI", {"3.00 kN/m²", "18.0 kN/m", "9.00 kN/m"}), ("US", {"62.7 psf"})])
def test_a_panel_has_its_load_and_a_beam_that_of_both_its_sides(units, labels):
    plot = sx.plot.structure(sx.example("office"), "Q", units=units)
    assert labels <= set(drawn(plot, "texts")["text"])
    assert set(points(plot, "panels")[:, 2].round(9)) == {3.6, 7.2} and len(points(plot, "floors")) == 3 * 4


def test_a_pretension_is_no_temperature():
    plot = sx.plot.structure(beam(pretensions=[{"element": "AB", "force": 5e3}]))
    assert drawn(plot, "texts")["text"] == ["pretension 5.00 kN"]


def test_members_are_coloured_by_their_utilization():
    tables = {"sections": [{"name": "s", "shape": "circle", "diameter": 0.1}], "loads": [{"node": "B", "fx": 1e6}]}
    model = beam(material={"fy": 3e8}, **tables)
    plot = sx.plot.deformed(model, sx.static(model), color="utilization")
    close(np.nanmax(drawn(plot, "members")["value"]), 1e6 / (np.pi * 0.05**2) / 3e8)
    with pytest.raises(sx.ModelError, match="needs a material with fy"):
        sx.plot.diagram(beam(**tables), sx.static(beam(**tables)), "utilization")


def test_mass_from_loads_is_drawn_with_its_sum_on_the_member():
    tables = {"line_loads": [{"element": "AB", "qy": -980.665}], "mass_sources": [{"case": "load", "factor": 0.5}]}
    plot = sx.plot.structure(beam(element={"line_mass": 30, "divisions": 3}, **tables))
    assert drawn(plot, "added masses")["text"] == ["30.0 kg/m added, 200.0 kg from loads"]
    assert set(points(sx.plot.structure(beam(**tables)), "line masses")[:, 0]) == {0, 4}


def test_the_force_or_the_moment_of_a_spring_is_drawn_over_frequency():
    """Each is 1 / (1 - w^2 m / k) times its load."""
    model = sx.build_model(
        plane=True,
        nodes=[{"name": "P"}],
        supports=[{"node": "P", "fix": "uy"}],
        springs=[{"name": dof, "start": "P", "dof": dof, "stiffness": 800} for dof in ("ux", "rz")],
        masses=[{"node": "P", "mass": 2, "Izz": 1}],
        loads=[{"node": "P", "fx": 3e3, "mz": 5e3}],
    )
    result, w = sx.harmonic(model, [1.0, 2.0]), 2 * np.pi * np.array([1, 2])
    for spring, load, mass, unit in (("ux", 3, 2, "(kN)"), ("rz", 5, 1, "(kN m)")):
        magnitude, _ = sx.plot.response(result, spring, name="spring_force")
        close(magnitude.get(0).dimension_values(1), load / (1 - w**2 * mass / 800))
        assert hv.render(magnitude).yaxis[0].axis_label.endswith(unit)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("P", "ux", "spring_force"), "a spring has one force"),
        (("P", None, "spring_force"), 'no spring "P"'),
        (("P",), "dof: give one"),
        (("P", "ux", "history"), '"history" belongs to no node or spring'),
    ],
)
def test_a_response_needs_the_place_that_its_variable_has(arguments, message):
    result = sx.transient(oscillator(), xr.DataArray([1.0, 1.0], {"time": [0, 0.1]}), "modal")
    with pytest.raises(sx.ModelError, match=message):
        sx.plot.response(result, *arguments)
