"""Links, offsets, tapers, beds and panels in the pictures."""

import numpy as np
import pytest

import structx as sx
from tests.helpers import IZ, E, beam, close, frame, member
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
