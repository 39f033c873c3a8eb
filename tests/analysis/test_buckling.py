import numpy as np
import pytest

import structx as sx
from structx.errors import collected_warnings
from structx.linalg import stability
from tests.helpers import IY, IZ, SECTION, STEEL, E, beam, building, close, frame, member

EULER = np.pi**2 * E * IZ / 16


def push(force=1.0):
    return {"loads": [{"node": "B", "fx": -force}]}


@pytest.mark.parametrize("force", [1e-3, 1e12])
@pytest.mark.parametrize("divisions", [40, 600])
def test_euler_loads_far_above_and_below_the_given_one(force, divisions):
    result = sx.buckling(beam(fix=("pin", "uy"), element={"divisions": divisions}, **push(force)), 3).sel(case="load")
    close(result.load_factor * force, EULER * np.array([1, 4, 9]), 5e-6 if divisions == 40 else 1e-9)
    close(result.displacement.sel(mode=1, dof="uy"), np.sin(np.pi * result.x / 4), 1e-6)


def test_released_ends_and_the_weak_axis():
    hinged = {"divisions": 30, "release_start": "ry rz", "release_end": "ry rz", "roll": 25}
    model = beam(fix=("all", "uy uz rx ry rz"), element=hinged, plane=False, **push())
    close(sx.buckling(model, 2).load_factor, [[EULER * IY / IZ, EULER]], 1e-6)


def test_a_deep_column_has_engessers_load():
    model = beam(0.5, ("pin", "uy"), {"kind": "timoshenko", "divisions": 200}, **push())
    close(sx.buckling(model, 1).load_factor, [[1 / (1 / (64 * EULER) + 1 / (STEEL["G"] * SECTION["Ay"]))]], 1e-5)


def test_a_point_load_inside_an_element():
    model = beam(element={"divisions": 15}, point_loads=[{"element": "AB", "at": 3.0, "fx": -1}])
    close(sx.buckling(model, 1).load_factor, [[np.pi**2 * E * IZ / 36]], 1e-5)


def test_a_bar_on_a_spring_has_one_factor():
    model = beam(
        fix=("pin", None), element={"kind": "bar"}, springs=[{"start": "B", "dof": "uy", "stiffness": 50}], **push(2)
    )
    result = sx.buckling(model, 2).sel(case="load")
    close(result.load_factor, [100, np.nan])
    assert sx.diagrams(model, result).deflection.isnull().all(["element", "station", "axis"]).values.tolist() == [
        False,
        True,
    ]


@pytest.mark.parametrize("divisions", [4, 300])
def test_tension_and_pure_bending_have_none(divisions):
    loads = [{"case": "pull", "node": "B", "fx": 3, "fy": 4}, {"case": "bend", "node": "B", "fx": -4, "fy": 3}]
    model = frame(
        {"A": (0, 0), "B": (3, 4)},
        [member("A", "B", divisions=divisions)],
        supports=[{"node": "A", "fix": "all"}],
        loads=loads,
    )
    assert sx.buckling(model).load_factor.isnull().all()


def test_a_settlement_that_strains_nothing_has_none():
    tables = {"supports": [{"node": "A", "fix": "all"}], "settlements": [{"node": "A", "uy": -0.01, "rz": 0.01}]}
    assert (
        sx.buckling(frame({"A": (0, 0), "B": (3, 4)}, [member("A", "B", divisions=4)], **tables))
        .load_factor.isnull()
        .all()
    )


@pytest.mark.parametrize("tie", [0, 1e9])
def test_equal_columns_beside_a_slender_tie(tie):
    nodes = {f"{end}{i}": (x, i) for i in range(6) for end, x in (("a", 0), ("b", 4))}
    model = frame(
        nodes,
        [member(f"a{i}", f"b{i}", divisions=50) for i in range(6)],
        supports=[{"node": name, "fix": "pin" if name[0] == "a" else "uy"} for name in nodes],
        loads=[{"node": f"b{i}", "fx": -1 if i else tie} for i in range(6)],
    )
    close(sx.buckling(model, 7).load_factor, [EULER * np.array([1, 1, 1, 1, 1, 4, 4])], 1e-6)


def test_lanczos_and_the_dense_solver_agree_on_a_building(monkeypatch):
    model = building(1, 3, divisions=4, gravity=[{"case": "weight", "gz": -9.81}])
    with collected_warnings():
        sparse = sx.buckling(model, 6).load_factor
        monkeypatch.setattr(stability, "DENSE_UP_TO", 10_000)
        close(sparse, sx.buckling(model, 6).load_factor, 1e-8)


@pytest.mark.parametrize(
    "options", [{"fix": ("pin", "uy")}, {"fix": ("all", "uy rz")}, {"fix": ("pin", "uy"), "element": {"kind": "bar"}}]
)
def test_too_few_elements_are_reported(options):
    with pytest.warns(sx.StructxWarning, match='compressed .* "AB"'):
        sx.buckling(beam(**options, **push()))
