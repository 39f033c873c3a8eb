import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import RHO, A, beam, building, close, node, oscillator

FLAT = xr.DataArray([5.0, 5.0], {"period": [0, 10]})
SHAKEN = {"ground": [{"ax": 1}]}


def test_an_oscillator_reads_the_spectrum_at_its_period():
    model, period = oscillator(ground=[{"ax": -2}]), 2 * np.pi / 20
    result = sx.response_spectrum(model, xr.DataArray([1.0, 11.0], {"period": [0, 1]})).sel(case="load")
    close(result.displacement.sel(node="P", dof="ux"), 2 * (1 + 10 * period) / 400)
    close(result.base_shear, [4 * (1 + 10 * period), 0, 0])
    close(
        sx.response_spectrum(model, xr.DataArray([3.0, 9.0], {"period": [1, 2]})).reaction.sel(node="G", dof="ux"), [12]
    )


@pytest.mark.parametrize("rule", ["cqc", "srss"])
def test_two_close_modes(rule):
    model = sx.build_model(
        plane=True,
        nodes=[node("a", 0), node("b", 1)],
        supports=[{"node": "*", "fix": "uy"}],
        springs=[{"start": "a", "dof": "ux", "stiffness": 100}, {"start": "b", "dof": "ux", "stiffness": 2 * 121}],
        masses=[{"node": "a", "mass": 1}, {"node": "b", "mass": 2}],
        **SHAKEN,
    )
    r, z = 1.1, 0.05
    correlation = 8 * z**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * z**2 * r * (1 + r) ** 2) * (rule == "cqc")
    close(sx.response_spectrum(model, FLAT, rule=rule).base_shear.sel(axis="x"), [5 * np.sqrt(5 + 4 * correlation)])


@pytest.mark.parametrize("rule", ["cqc", "srss"])
def test_repeated_modes_give_no_response_across_the_motion(rule):
    ground = [{"case": "x", "ax": 1}, {"case": "y", "ay": 1}, {"case": "skew", "ax": 0.6, "ay": 0.8}]
    mixed = [{"name": "100/30", "case": "x", "factor": 1}, {"name": "100/30", "case": "y", "factor": -0.3}]
    mixed += [{"name": "mixed", "case": case, "factor": 1} for case in ("x", "load")]
    with pytest.warns(sx.StructxWarning, match='Left out .*"mixed"'):
        result = sx.response_spectrum(building(1, 3, ground=ground, combinations=mixed), FLAT, 30, rule=rule)
    assert result.case.values.tolist() == ["x", "y", "skew", "100/30"]
    shear = result.base_shear.sel(case="x", axis="x").item()
    close(result.base_shear, shear * np.array([[1, 0, 0], [0, 1, 0], [0.6, 0.8, 0], [1, 0.3, 0]]), 1e-7)


def test_end_forces_include_the_members_own_inertia():
    model = beam(element={"divisions": 12}, ground=[{"ay": 1}])
    with pytest.warns(sx.StructxWarning, match=r"capture only 6\d"):
        result = sx.response_spectrum(model, FLAT, 1).sel(case="load")
    close(result.base_shear.sel(axis="y"), 5 * 0.613076 * RHO * A * 4, 1e-5)
    close(result.end_force.sel(element="AB.1", side="start", drop=True), result.reaction.sel(node="A", drop=True))
    close(result.reaction.sel(node="A", dof="uy"), result.base_shear.sel(axis="y").values)
    assert result.end_force.sel(element="AB.12", side="end").max() < 1e-8
    with pytest.raises(sx.ModelError, match="peaks that do not occur together"):
        sx.diagrams(model, result)


@pytest.mark.parametrize(
    ("tables", "spectrum", "message"),
    [
        (SHAKEN, FLAT.assign_coords(period=[0, 0.2]), "ends at a period of 0.2 s, but mode 1 has one of 0.3142"),
        (SHAKEN, FLAT.assign_coords(period=[3, 0.2]), "must increase"),
        (SHAKEN, -FLAT, "not negative"),
        ({}, FLAT, "needs a case with a ground row"),
        (SHAKEN | {"loads": [{"node": "P", "fx": 1}]}, FLAT, "has other loads too"),
    ],
)
def test_bad_input(tables, spectrum, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.response_spectrum(oscillator(**tables), spectrum)
