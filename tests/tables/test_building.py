"""Tables to a model, and every refusal on the way."""

import copy

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import structx as sx
from tests.helpers import beam, close, member, node, random_tables

TABLES = {
    "plane": True,
    "materials": [{"name": "steel", "E": 2e11, "rho": 7800, "thermal_expansion": 1e-5}],
    "sections": [{"name": "s", "shape": "tube", "diameter": 0.2, "thickness": 0.01}],
    "nodes": [node("A", 0), node("B", 4), node("C", 4, 3)],
    "elements": [member("A", "B", divisions=2), member("B", "C")],
    "supports": [{"node": "A", "fix": "all"}],
    "springs": [{"start": "C", "dof": "ux", "stiffness": 5}],
    "masses": [{"node": "C", "mass": 1}],
    "loads": [{"node": "C", "fx": 1}],
    "line_loads": [{"element": "AB", "qy": 1}, {"element": "BC", "qy": 1}],
    "point_loads": [{"element": "AB", "at": 1, "fy": 1}],
    "gravity": [{"gy": -9.81}],
    "settlements": [{"node": "A", "uy": 0.1}, {"node": "A", "ux": 0.1}],
    "temperatures": [{"element": "*", "change": 1}],
    "combinations": [{"name": "twice", "case": "load", "factor": 2}],
    "parameters": {"L": 2.0},
}


@pytest.mark.parametrize(
    ("table", "change", "column", "cause"),
    [
        ("materials", {"E": 0}, "E", "must be positive"),
        ("materials", {"E": None}, "E", "required"),
        ("materials", {"E": float("nan")}, "E", "finite"),
        ("materials", {"E": True}, "E", "expected a number"),
        ("materials", {"rho": -1}, "rho", "not be negative"),
        ("materials", {"nu": 0.7}, "nu", "at most 0.5"),
        ("sections", {"thickness": 0.2}, "thickness", "half the diameter"),
        ("sections", {"diameter": None}, "diameter", "needs a positive value"),
        ("sections", {"height": 1}, "height", "does not apply"),
        ("sections", {"shape": "tub"}, "shape", 'Did you mean "tube"'),
        ("sections", {"Iz": 0}, "Iz", "a beam needs"),
        ("nodes", {"name": "B"}, "name", "already used by row 2"),
        ("nodes", {"z": 1}, "z", "out of the XY plane"),
        ("nodes", {"x": "2 * l"}, "x", 'Did you mean "L"'),
        ("nodes", {"x": "1 / (L - 2)"}, "x", "finite"),
        ("nodes", {"x": "L ^ 2"}, "x", "as \\*\\*"),
        ("nodes", {"x": "__import__('os')"}, "x", "no function"),
        ("nodes", {"x": "L.real"}, "x", "not arithmetic"),
        ("nodes", {"x": [1, 2]}, "x", "use a parameter"),
        ("elements", {"section": "z"}, "section", 'no section is named "z"'),
        ("elements", {"end": "B"}, "end", "zero length"),
        ("elements", {"end": "c"}, "end", 'Did you mean "C"'),
        ("elements", {"name": "AB"}, "name", "already used"),
        ("elements", {"kind": "beem"}, "kind", 'Did you mean "beam"'),
        ("elements", {"divisions": 2.5}, "divisions", "whole number"),
        ("elements", {"roll": 10}, "roll", "out of the XY plane"),
        ("elements", {"release_end": "ry"}, "release_end", "out of the plane"),
        ("elements", {"release_start": "ux", "release_end": "ux"}, "release_start, release_end", "slide"),
        (
            "elements",
            {"release_start": "uy", "release_end": "uy", "divisions": 3},
            "release_start, release_end",
            "fall",
        ),
        ("elements", {"release_start": "uy rz", "release_end": "rz"}, "release_start, release_end", "swing"),
        ("elements", {"group": "g"}, "group", "needs a mesh"),
        ("supports", {"fix": "ux uz"}, "fix", "out of the plane"),
        ("supports", {"fix": "al"}, "fix", 'Did you mean "all"'),
        ("springs", {"dof": "axial"}, "dof", "needs an end node"),
        ("springs", {"end": "C"}, "end", "same node"),
        ("masses", {"Ixx": 1}, "Ixx", "out of the XY plane"),
        ("loads", {"fz": 1}, "fz", "out of the XY plane"),
        ("line_loads", {"end_at": 3.5}, "end_at", 'beyond the member "BC", which runs from 0 to 3'),
        ("line_loads", {"start_at": 2, "end_at": 1}, "start_at", "below end_at"),
        ("line_loads", {"element": "AB.1"}, "element", 'Did you mean "AB"'),
        ("point_loads", {"at": -1}, "at", "beyond the member"),
        ("gravity", {"gz": -1}, "gz", "out of the XY plane"),
        ("settlements", {"node": "B"}, "ux", "no support holds"),
        ("combinations", {"case": "lod"}, "case", 'Did you mean "load"'),
        ("combinations", {"name": "load"}, "name", "already named"),
    ],
)
def test_an_error_names_table_row_and_column(table, change, column, cause):
    tables = copy.deepcopy(TABLES)
    tables[table][-1] |= change
    with pytest.raises(sx.ModelError, match=f"{table} row {len(tables[table])}.*, column {column}: .*{cause}"):
        sx.build_model(**tables)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lods": []}, 'no table or setting "lods". Did you mean "loads"'),
        ({"loads": [{"node": "C", "fxx": 1}]}, 'loads row 1: there is no column "fxx". Did you mean "fx"'),
        ({"loads": {"node": "C"}}, "expected a list of rows"),
        ({"loads": [3]}, "loads row 1"),
        ({"plane": "yes"}, "true or false"),
        ({"plane": False}, "materials row 1.*column nu or G"),
        ({"units": {"time": "ms"}}, 'no unit "time"'),
        ({"nodes": [*TABLES["nodes"], node("AB.1", 9)]}, 'makes a node "AB.1"'),
        ({"elements": [], "springs": []}, "neither elements nor springs"),
        ({"parameters": {"x": [1, 2]}}, 'already use the name "x"'),
        ({"parameters": {"k": xr.DataArray([1, 2], dims="frequency")}}, 'already use the name "frequency"'),
        ({"parameters": {"k": []}}, "has no values"),
        ({"parameters": {"a": "b", "b": "a"}}, "depends on itself"),
        ({"parameters": {"k": {"valu": 1}}}, 'Did you mean "value"'),
        ({"parameters": {"n": [1, 2]}, "elements": [member("A", "B", divisions="n")]}, "cannot be swept"),
        (
            {"parameters": {"a": xr.DataArray([1, 2], {"s": [0, 1]}), "b": xr.DataArray([1, 2], {"s": [1, 0]})}},
            'labels of "s" differ',
        ),
    ],
)
def test_other_mistakes(change, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.build_model(**TABLES | change)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (
            lambda m: m.assign(young_modulus=m.young_modulus.where(m.element != "BC")),
            r'young_modulus at element "BC" \(table materials, column E\).*finite',
        ),
        (lambda m: m.assign(area=-m.area), "area at element .* not be negative"),
        (lambda m: m.drop_vars("young_modulus"), "must be positive"),
        (lambda m: m.assign_coords(y=m.y.where(m.node != "AB.1", 0.1)), "no longer straight"),
        (lambda m: m.assign_coords(y=0 * m.y), "zero length"),
        (lambda m: m.assign_coords(z=m.z + 1), "out of the XY plane"),
        (lambda m: m.drop_sel(node="C"), 'no node is named "C"'),
        (lambda m: m.isel(node=[0, 1, 2, 3, 3]), 'node "AB.1" twice'),
        (lambda m: m.sel(dof=["ux", "uy"]), "They must be all of"),
        (lambda m: m.assign(fixed=m.fixed * 0.5), "true or false"),
        (lambda m: m.assign(area=m.area * 1j), "real numbers"),
        (lambda m: m.assign(area=m.area * m.nodal_mass), 'cannot vary along "node"'),
        (lambda m: m.assign(youngs_modulus=m.young_modulus), 'Did you mean "young_modulus"'),
        (lambda m: m.assign(rho=m.density), 'Did you mean "density"'),
        (lambda m: m.assign_coords(x=m.x / 8), "beyond the member"),
        (sx.static, "not a model"),
    ],
)
def test_an_edited_model_is_checked_too(edit, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.static(edit(sx.build_model(**TABLES)))


def test_what_follows_from_an_edit_is_computed_anew():
    model = beam(gravity=[{"gy": -1}], line_loads=[{"element": "AB", "qy": -2}])
    edited = model.assign(density=0.5, area=2 * xr.ones_like(model.area)).assign_coords(x=2.5 * model.x)
    close(sx.static(edited).reaction.sel(case="load", node="A"), [0, 30, 150])


def test_dataframes_numbers_as_labels_and_any_letter_case():
    tables = random_tables(0)
    framed = {name: pd.DataFrame(rows) if isinstance(rows, list) else rows for name, rows in tables.items()}
    framed["nodes"] = framed["nodes"].set_index("name").rename(columns=str.upper)
    assert sx.build_model(**framed).identical(sx.build_model(**tables))
    model = sx.build_model(
        materials=[{"name": "steel", "E": 2.1e5}],
        sections=TABLES["sections"],
        nodes=[node(1, 0), node(2.0, "max(1, 2) * cos(radians(60)) + abs(-pi) + sqrt(2**2)")],
        elements=[{"start": 1.0, "end": 2, "material": "steel", "section": "s", "kind": "BAR"}],
        supports=[{"node": 1, "fix": "DX, dy"}, {"node": "*", "fix": "DRZ"}],
        units={"length": "mm", "force": "N"},
    )
    assert model.node.values.tolist() == ["1", "2"] and model.element.values.tolist() == ["1"]
    assert model.fixed.values.astype(int).tolist() == [[1, 1, 0, 0, 0, 1], [0, 0, 0, 0, 0, 1]]
    close(model.x, [0, 3 + np.pi])
    assert (model.young_modulus.units, model.density.units, model.force_units.values[-1]) == (
        "N/mm^2",
        "t/mm^3",
        "N mm",
    )


@pytest.mark.parametrize(
    ("section", "expected", "rtol"),
    [
        (
            {"shape": "circle", "diameter": 2},
            [np.pi, np.pi / 4, np.pi / 4, np.pi / 2, 6 * np.pi / 7, 6 * np.pi / 7],
            1e-12,
        ),
        ({"shape": "tube", "diameter": 2, "thickness": 1e-6}, np.array([2, 1, 1, 2, 1, 1]) * np.pi * 1e-6, 1e-5),
        # Saint-Venant's coefficient for sides of 2 to 1 is 0.2287.
        ({"shape": "rectangle", "height": 2, "width": 1}, [2, 1 / 6, 2 / 3, 0.2287 * 2, 5 / 3, 5 / 3], 1e-4),
        (
            {"shape": "box", "height": 2, "width": 1, "thickness": 1e-6},
            np.array([6, 7 / 6, 10 / 3, 8 / 3, 4, 2]) * 1e-6,
            1e-5,
        ),
        (
            {"shape": "i", "height": 2, "width": 1, "web": 1e-6, "flange": 2e-6},
            np.array([6, 1 / 3, 14 / 3, 6e-12, 2, 10 / 3]) * 1e-6,
            1e-5,
        ),
        ({"shape": "rectangle", "height": 2, "width": 1, "J": 9, "Ay": 7}, [2, 1 / 6, 2 / 3, 9, 7, 5 / 3], 1e-12),
    ],
)
def test_section_shapes(section, expected, rtol):
    names = ["area", "inertia_y", "inertia_z", "torsion_constant", "shear_area_y", "shear_area_z"]
    np.testing.assert_allclose(
        beam(sections=[{"name": "s"} | section])[names].to_dataarray().squeeze(), expected, rtol=rtol
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [({"gravity": [{"gy": -1}]}, "loads nothing"), ({"temperatures": [{"element": "AB", "change": 1}]}, "no effect")],
)
def test_a_load_without_effect_is_reported(tables, message):
    with pytest.warns(sx.StructxWarning, match=message):
        beam(material={"rho": 0}, **tables)


@pytest.mark.parametrize(
    "value", ["9**9**9", 1e12, "1" + "+1" * 5000, "-" * 900 + "1", "(" * 400 + "1" + ")" * 400, 10**400]
)
def test_what_is_beyond_a_limit_is_refused(value):
    with pytest.raises(sx.ModelError, match="column divisions"):
        beam(element={"divisions": value})


@given(st.text("0123456789.eEdj+-*/(), Lpiminsqrt_'[]<=:\\\n\0#é", max_size=25) | st.text(max_size=8))
def test_any_text_gives_a_finite_number_or_a_model_error(text):
    try:
        model = beam(loads=[{"node": "B", "fy": text}], parameters={"L": 2.0})
    except sx.ModelError as error:
        assert "loads row 1, column fy" in str(error)
    else:
        assert np.isfinite(model.nodal_load).all()


def test_member_loads_need_the_members():
    model = beam(line_loads=[{"element": "AB", "qy": -1}])
    with pytest.raises(sx.ModelError, match='lacks "member"'):
        sx.static(model.drop_vars("member"))
