"""Slack members and twisting modes in pictures."""

import numpy as np

import structx as sx
from structx.plot.browsing import state_title
from structx.plot.deformed_shape import DeformedShape
from structx.plot.layers import columns_of
from structx.plot.model_drawing import ModelDrawing
from tests.analysis.test_lateral_torsional import UNIFORM, L, on_forks
from tests.helpers import close
from tests.validation import FOLDER

STOPS = sx.read_model(FOLDER / "stability" / "column_between_stops.toml")


def test_slack_members_are_dashed_in_every_kind_of_result():
    drawing = ModelDrawing(STOPS)
    results = {
        case: [
            sx.static(STOPS, second_order=True).sel(case=case),
            sx.modal(STOPS, 1, preload=case).sel(mode=1),
        ]
        for case in ("forth", "back")
    }
    results["back"].append(sx.buckling(STOPS.sel(case=["back"]), 1).isel(case=0, mode=0))
    for case, states in results.items():
        for state in states:
            shape = DeformedShape(drawing, state)
            for scene in (
                shape.deformed("", 1.0),
                shape.deformed("", 1.0, animate=True),
                shape.diagram("", "axial", 1e-6),
            ):
                drawing.add_solids(scene)
                assert ("slack" in scene.lines) == ("slack springs" in scene.lines) == (case == "back")
                assert np.isnan(scene.members.points[-1]).all() == (case == "back")
                assert all(len({*map(len, layer.values())}) == 1 for layer in columns_of(scene).values())
    assert [state_title(state) for state in results["back"][:2]] == [
        "Case back, second order",
        "Mode 1, preload back, 1.376 Hz",
    ]


def test_one_way_members_are_marked_on_the_structure():
    assert ModelDrawing(STOPS).structure("").marks["one way"][1] == ["compression only", "tension only"]


def test_a_mode_that_only_twists_is_drawn_turning():
    section = {"name": "s", "A": 0.01, "Iy": 1e-4, "Iz": 1e-4, "J": 1e-8, "Iw": 1e-9}
    model = on_forks(8, sections=[section], loads=[{"node": "B", "fx": -1e3}])
    shape = DeformedShape(ModelDrawing(model), sx.buckling(model, 1, torsion=True).squeeze())
    scale = shape.fitting_scale()
    assert shape.largest < 1e-9 and 0.3 < scale < 0.8
    points = shape.deformed("", scale).lines["sections"][0].reshape(-1, 3)
    top = points[np.isclose(points[:, 0], L / 2)][2]  # the middle of the upper flange
    close(-top[1] / top[2], scale)


def test_the_compressed_flange_moves_most():
    model = on_forks(loads=UNIFORM)
    shape = DeformedShape(ModelDrawing(model), sx.buckling(model, 1, torsion=True).squeeze())
    points = shape.deformed("", 0.1).lines["sections"][0].reshape(-1, 3)
    assert points[points[:, 1].argmax(), 2] > 0
