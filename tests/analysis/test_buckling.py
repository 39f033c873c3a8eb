import re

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


IPE = [{"name": "s", "shape": "I", "height": 0.3, "width": 0.15, "web": 0.0071, "flange": 0.0107}]
FORKS = ("ux uy uz rx", "uy uz rx")


@pytest.mark.parametrize("axial", [1e4, 0.0])
@pytest.mark.parametrize("sections", [IPE, [{"name": "s", "shape": "rectangle", "height": 0.3, "width": 0.02}]])
def test_a_beam_that_tips_over_first_is_reported(sections, axial):
    model = beam(
        8,
        FORKS,
        {"divisions": 8},
        plane=False,
        sections=sections,
        line_loads=[{"element": "AB", "qz": -1e4}],
        **push(axial),
    )
    prandtl = np.pi / 8 * np.sqrt(E * STEEL["G"] * model.inertia_y[0] * model.torsion_constant[0]).item() / 8e4
    with pytest.warns(sx.StructxWarning, match='"AB" may fail first by lateral-torsional') as caught:
        sx.buckling(model, 1)
    assert float(re.search(r"factor is ([\d.]+)\. ", str(caught[0].message))[1]) == pytest.approx(prandtl, rel=0.06)


def test_the_unbraced_length_runs_on_through_members_in_line():
    def model(**more):
        supports = [{"node": "0", "fix": FORKS[0]}, {"node": "8", "fix": FORKS[1]}, *more.get("braces", [])]
        loads = [{"node": "0", "my": 1e4}, {"node": "8", "my": -1e4, "fx": -2e5}]
        members = [member(str(i), str(i + 1), divisions=4) for i in range(8)]
        return frame(
            {str(i): (i,) for i in range(9)},
            members,
            False,
            sections=IPE,
            supports=supports,
            loads=loads + more["loads"],
        )

    with pytest.warns(sx.StructxWarning, match="lateral-torsional"):
        sx.buckling(model(loads=[{"node": "4", "fz": -6e4}]), 1)
    braced = model(loads=[{"node": "4", "fz": -1e3}], braces=[{"node": str(i), "fix": "uy"} for i in range(1, 8)])
    close(sx.buckling(braced, 1).load_factor, [[np.pi**2 * E * braced.inertia_z[0] / 64 / 2e5]], 1e-5)


@pytest.mark.parametrize(
    ("sections", "load"),
    [(IPE, "qy"), ([{"name": "s", "shape": "box", "height": 0.2, "width": 0.1, "thickness": 0.008}], "qz")],
    ids=["about the weak axis", "a closed section"],
)
def test_beams_that_cannot_tip_over_raise_no_warning(sections, load):
    model = beam(
        8, FORKS, {"divisions": 8}, plane=False, sections=sections, line_loads=[{"element": "AB", load: -1e3}], **push()
    )
    close(sx.buckling(model, 1).load_factor, [[np.pi**2 * E * model.inertia_y[0] / 64]], 1e-4)


@pytest.mark.parametrize(
    "tables",
    [
        {"point_loads": [{"element": "AB", "at": 2, "fx": -1}]},
        {"point_loads": [{"element": "AB", "at": 1, "fx": 1}, {"element": "AB", "at": 2, "fx": -1}]},
        {"line_loads": [{"element": "AB", "qx": -1}]},
    ],
)
def test_an_element_that_is_partly_in_tension_is_reported(tables):
    with pytest.warns(sx.StructxWarning, match='compressed members "AB" have too few'):
        sx.buckling(beam(fix=("pin", "pin"), **tables), 1)


@pytest.mark.parametrize("divisions", [3, 4, 6, 9, 14])
@pytest.mark.parametrize("length", [0.2, 0.4, 1.0])
def test_a_timoshenko_column_is_right_or_reported(length, divisions):
    model = beam(length, ("pin", "uy"), {"kind": "timoshenko", "divisions": divisions}, **push())
    engesser = 1 / (length**2 / (16 * EULER) + 1 / (STEEL["G"] * SECTION["Ay"]))
    with collected_warnings() as warnings:
        error = sx.buckling(model, 1).load_factor.item() / engesser - 1
    assert error > 0.005 if warnings else error < 0.015


def test_a_tie_of_one_element_that_restrains_a_column_is_reported():
    def model(divisions):
        return frame(
            {"A": (0, 0), "B": (0, 4), "C": (4, 4)},
            [member("A", "B", divisions=8), member("B", "C", divisions=divisions, section="thin")],
            sections=[SECTION, SECTION | {"name": "thin", "Iy": IZ / 20, "Iz": IZ / 20}],
            supports=[{"node": "A", "fix": "pin"}, {"node": "B", "fix": "ux"}, {"node": "C", "fix": "uy"}],
            loads=[{"node": "B", "fy": -1}, {"node": "C", "fx": 3}],
        )

    with pytest.warns(sx.StructxWarning, match='"BC" bend under high tension'):
        coarse = sx.buckling(model(1), 1).load_factor.item()
    assert coarse > 1.05 * sx.buckling(model(40), 1).load_factor.item()
