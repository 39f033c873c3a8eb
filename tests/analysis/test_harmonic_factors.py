import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import beam, building, close, divided, oscillator, random_tables

FREQUENCIES = np.array([3.0, 11.0, 40.0])
TWO = [{"case": "a", "node": "P", "fx": 1.0}, {"case": "b", "node": "P", "fx": 2.0}]


def random_factors(model, seed=0):
    cases = model.load_case.values
    values = np.random.default_rng(seed).normal(size=(len(cases), len(FREQUENCIES), 2)) @ [1, 1j]
    return xr.DataArray(values, {"load_case": cases, "frequency": FREQUENCIES})


def summed(each, factors, weights):
    """The combination, from the results of its load cases alone."""
    on_cases = (factors * weights).rename(load_case="case")
    return (each.sel(case=on_cases.case) * on_cases).sum("case")


def test_an_unbalance_moves_a_free_machine_by_its_eccentricity():
    mass, stiffness, damping, unbalance = 2.0, 800.0, 4.0, 0.01
    frequencies = np.array([1.0, 20 / (2 * np.pi), 3000.0])
    omega = 2 * np.pi * frequencies
    factors = xr.DataArray(unbalance * omega**2, {"frequency": frequencies})
    found = sx.harmonic(oscillator(mass, stiffness, damping), frequencies, factors=factors)
    motion = found.displacement.sel(case="load", node="P", dof="ux")
    close(motion, unbalance * omega**2 / (stiffness - mass * omega**2 + 1j * damping * omega))
    close(motion[-1], -unbalance / mass, 1e-3)


@pytest.mark.parametrize(("method", "divisions"), [("direct", 1), ("auto", 3), ("modal", 1)])
def test_every_kind_of_load_takes_its_factor_in_results_and_diagrams(method, divisions):
    tables = divided(random_tables(2), divisions)
    model = sx.build_model(**tables)
    factors = random_factors(model)
    rows = tables["combinations"]
    weights = xr.DataArray([row["factor"] for row in rows], {"load_case": [row["case"] for row in rows]})
    plain = sx.harmonic(model, FREQUENCIES, method)
    found = sx.harmonic(model, FREQUENCIES, method, factors=factors.isel(frequency=[2, 0, 1]))
    for name in plain.data_vars:
        close(found[name].sel(case="all", drop=True), summed(plain[name], factors, weights), 1e-7)
    along, plain_along = sx.diagrams(model, found.sel(case="all"), 3), sx.diagrams(model, plain, 3)
    for name in ("axial", "moment_z", "deflection"):
        close(along[name], summed(plain_along[name], factors, weights), 1e-7)
    one = sx.diagrams(model, found.sel(case="all", frequency=11.0), 3)
    close(one.moment_y, along.moment_y.sel(frequency=11.0))


def test_factors_go_through_sweeps_chunks_parts_and_files(tmp_path):
    loads = [{"case": "x", "node": "0-0-2", "fx": 1e3}, {"case": "y", "node": "0-0-2", "fy": 1e3}]
    tables = {"loads": loads, "combinations": [{"name": "rotor", "factors": {"x": 1, "y": 1}}]}
    beta = xr.DataArray([1e-3, 2e-3], {"beta": [1, 2]})
    model, factors = building(1, 2, material={"rayleigh_stiffness": beta}, **tables), xr.DataArray([1, -1j])
    factors = factors.rename(dim_0="load_case").assign_coords(load_case=["x", "y"])
    plain, found = sx.harmonic(model, 2.0), sx.harmonic(model, 2.0, factors=factors)
    expected = summed(plain.displacement, factors, 1)
    close(found.displacement.sel(case="rotor"), expected)
    for solved in (model.chunk(beta=1), sx.substructure(model, 100)):
        close(sx.harmonic(solved, 2.0, factors=factors).displacement.sel(case="rotor"), expected, 1e-7)
    sx.save(found, tmp_path / "rotor.nc")
    close(sx.diagrams(model, sx.load(tmp_path / "rotor.nc")).moment_z, sx.diagrams(model, found).moment_z)
    assert xr.load_dataset(tmp_path / "rotor.nc").attrs["structx_format"] == 4  # an older reader would drop them


def test_a_result_that_has_lost_its_factors_is_refused():
    model = beam(line_loads=[{"element": "AB", "qy": 1}])
    found = sx.harmonic(model, 1.0, factors=xr.DataArray([2j], {"load_case": ["load"]}))
    with pytest.raises(sx.ModelError, match="factors"):
        sx.diagrams(model, found.drop_vars("factors"))


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        (xr.DataArray([1j], {"load_case": ["a"]}), 'lacks the load case "b"'),
        (xr.DataArray([1, 1, 1], {"load_case": ["a", "b", "c"]}), '"c"'),
        (xr.DataArray([1, 2], {"frequency": [1.0, 3.0]}), "lacks the frequency 2 Hz"),
        (xr.DataArray([1, 2], {"frequency": [1.0, 2.0]}).sel(frequency=1.0), "lacks the frequency 2 Hz"),
        (xr.DataArray([1, 2, 3], {"frequency": [1.0, 2.0, 2.0]}), "a frequency twice"),
        (xr.DataArray([1, np.nan], {"frequency": [1.0, 2.0]}), "not finite at frequency 2"),
        (xr.DataArray([1, 2], dims="frequency"), "has no labels"),
        (xr.DataArray([1, 2], {"case": ["a", "b"]}), 'cannot vary along "case"'),
        ([1, 2], "expected a DataArray"),
    ],
)
def test_bad_factors_are_refused(factors, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.harmonic(oscillator(loads=TWO), [1.0, 2.0], factors=factors)
