from contextlib import nullcontext

import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import RHO, A, beam, building, close, node, oscillator, same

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
    with (
        pytest.warns(sx.StructxWarning, match="close modes, such as numbers 1 and 2")
        if rule == "srss"
        else nullcontext()
    ):
        result = sx.response_spectrum(model, FLAT, rule=rule)
    close(result.base_shear.sel(axis="x"), [5 * np.sqrt(5 + 4 * correlation)])


@pytest.mark.parametrize("rule", ["cqc", "srss"])
def test_repeated_modes_give_no_response_across_the_motion(rule):
    ground = [{"case": "x", "ax": 1}, {"case": "y", "ay": 1}, {"case": "skew", "ax": 0.6, "ay": 0.8}]
    mixed = [{"name": "100/30", "case": "x", "factor": 1}, {"name": "100/30", "case": "y", "factor": -0.3}]
    mixed += [{"name": "mixed", "case": case, "factor": 1} for case in ("x", "load")]
    result = sx.response_spectrum(building(1, 3, ground=ground, combinations=mixed), FLAT, 30, rule=rule)
    assert result.left_out == "mixed"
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
        sx.energy(model, result)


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


PLATEAU = xr.DataArray([4.0, 10, 10, 1.25, 0.3], {"period": [0, 0.1, 0.5, 2, 4]})


def podium(stiffness=1e10, on_support=0.0):
    """A flexible tower of 910 t on a podium of 90 t."""
    return sx.build_model(
        plane=True,
        nodes=[node(name, 0, level) for level, name in enumerate("GPT")],
        supports=[{"node": "*", "fix": "uy rz"}, {"node": "G", "fix": "ux"}],
        masses=[{"node": "G", "mass": on_support}, {"node": "P", "mass": 9e4}, {"node": "T", "mass": 9.1e5}],
        springs=[
            {"start": "G", "end": "P", "dof": "ux", "stiffness": stiffness},
            {"start": "P", "end": "T", "dof": "ux", "stiffness": 2.93e6},
        ],
        **SHAKEN,
    )


def test_a_stiff_podium_that_the_modes_miss():
    with pytest.warns(sx.StructxWarning, match="modes that are left out is missing.* static correction"):
        sx.response_spectrum(podium(), PLATEAU, 1)
    tower = 9.1e5 * np.interp(2 * np.pi * np.sqrt(9.1e5 / 2.93e6), PLATEAU.period, PLATEAU)
    result = sx.response_spectrum(podium(), PLATEAU, 1, static_correction=True).sel(case="load")
    close(result.reaction.sel(node="G", dof="ux"), np.hypot(tower, 9e4 * 4), 1e-3)
    close(result.base_shear, [np.hypot(tower, 9e4 * 4), 0, 0], 1e-3)
    with pytest.warns(sx.StructxWarning, match="too flexible for the static correction"):
        sx.response_spectrum(podium(3e8), PLATEAU, 1, static_correction=True)


def test_mass_on_a_support_is_missing_even_from_all_modes():
    with pytest.warns(sx.StructxWarning, match="the mass on supports"):
        plain = sx.response_spectrum(podium(on_support=2e5), PLATEAU)
    result = sx.response_spectrum(podium(on_support=2e5), PLATEAU, static_correction=True)
    close(result.displacement, plain.displacement)
    close(result.base_shear.sel(axis="x"), np.hypot(plain.base_shear.sel(axis="x"), 2e5 * 4))
    close(result.reaction.sel(node="G", dof="ux"), np.hypot(plain.reaction.sel(node="G", dof="ux"), 2e5 * 4))


@pytest.mark.parametrize("mass", ["consistent", "lumped"])
def test_the_correction_is_all_of_a_response_that_no_kept_mode_shares(mass):
    """Along a column, whose lowest modes bend it."""
    model = beam(element={"divisions": 5}, ground=[{"ax": 2}])
    result = sx.response_spectrum(model, PLATEAU, 2, mass=mass, static_correction=True)
    static = abs(4 * sx.static(model, mass))
    for name in ("displacement", "reaction", "end_force"):
        close(result[name], static[name])
    close(result.base_shear, [[8 * RHO * A * 4, 0, 0]])


def test_the_correction_in_a_sweep_and_an_assembly():
    model = building(1, 2, divisions=2, ground=[{"case": "x", "ax": xr.DataArray([1.0, 3.0], dims="level")}])
    result = sx.response_spectrum(model, FLAT, 3, static_correction=True)
    close(result.end_force.isel(level=1, drop=True), 3 * result.end_force.isel(level=0, drop=True))
    same(sx.response_spectrum(sx.substructure(model, 1000), FLAT, 3, static_correction=True), result, 1e-7)


def test_srss_of_modes_a_hair_apart():
    section = [{"name": "s", "A": 1e-2, "Iy": 1e-4, "Iz": 1.000001e-4, "J": 2e-4}]
    model = beam(
        element={"roll": 45, "divisions": 4},
        plane=False,
        sections=section,
        ground=[{"ay": 1}],
        masses=[{"node": "B", "mass": 5e3}],
    )
    for ratio in (0.05, 0):
        with pytest.warns(sx.StructxWarning, match='SRSS is not valid .* Use the rule "cqc"'):
            sx.response_spectrum(model, FLAT, damping_ratio=ratio, rule="srss")
