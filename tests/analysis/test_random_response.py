import numpy as np
import pytest
import xarray as xr
from scipy.integrate import quad

import structx as sx
from tests.helpers import beam, building, close, oscillator, random_tables, same, without

AT_P = {"case": "load", "node": "P", "dof": "ux"}
WHITE = xr.DataArray([3.0, 3.0], {"frequency": [0, 1e5]})
SHAPED = xr.DataArray([0.1, 2.0, 2.0, 0.05], {"frequency": [2.0, 8.0, 30.0, 60.0]})


def shaped(frequency):
    return np.exp(np.interp(np.log(frequency), np.log(SHAPED.frequency), np.log(SHAPED), -np.inf, -np.inf))


@pytest.mark.parametrize("ratio", [1e-7, 1e-4, 0.02, 1.0, 5.0])
def test_white_noise_on_an_oscillator_however_light_its_damping(ratio):
    mass, stiffness, damping = 2.0, 800.0, 80 * ratio
    found = sx.random_response(oscillator(mass, stiffness, damping), WHITE).sel(AT_P)
    close(found.displacement_rms**2, 3 / (4 * stiffness * damping), 1e-4)
    close(found.velocity_rms**2, 3 / (4 * mass * damping), 1e-3)
    by_ratio = sx.random_response(oscillator(mass, stiffness), WHITE, damping_ratio=min(ratio, 0.9)).sel(AT_P)
    close(by_ratio.displacement_rms**2, 3 / (4 * stiffness * 80 * min(ratio, 0.9)), 1e-4)


def test_a_shaken_oscillator_with_a_loss_factor_under_a_shaped_density():
    found = sx.random_response(oscillator(2, 8000, loss_factor=0.01, ground=[{"ax": 1}]), SHAPED).sel(AT_P)

    def density(frequency):
        modulus = 8000 * (1 + 0.01j)
        return abs(modulus / (modulus - 2 * (2 * np.pi * frequency) ** 2)) ** 2 * shaped(frequency)

    close(found.absolute_acceleration_rms**2, quad(density, 2, 60, points=[8, 10.07, 30], limit=500)[0], 1e-4)
    assert set(SHAPED.frequency.values) <= set(found.frequency.values)
    close(found.absolute_acceleration_psd, density(found.frequency.values))


@pytest.mark.parametrize("seed", range(2))
def test_an_rms_matches_a_long_simulated_history(seed):
    """A sum of sines with random phases has its density exactly. One period is taken, once the start has died out."""
    tables = without(random_tables(seed, plane=True), "settlements", "temperatures", "gravity", "point_loads")
    for row in tables["materials"]:
        row["rayleigh_mass"] = 6.0
    tables["combinations"] = [{"name": "all", "factors": {"nodal": 0.5, "line": 1.0, "shake": -2.0}}]
    model, period, samples = sx.build_model(**tables).sel(case=["all"]), 8.0, 2**14
    frequencies = np.fft.rfftfreq(samples, period / samples)[1:]
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).uniform(size=len(frequencies)))
    once = np.fft.irfft(np.append(0, np.sqrt(2 * shaped(frequencies) / period) * phases)) * samples / 2
    history = xr.DataArray(np.tile(once, 2), {"time": np.arange(2 * samples) * period / samples})
    simulated = sx.transient(model, history, "modal").isel(time=slice(samples, None, 16))
    found = sx.random_response(model, SHAPED)

    def rms(values):
        return np.sqrt((values**2).mean("time"))

    for name in ("displacement", "velocity", "absolute_acceleration", "reaction", "spring_force"):
        close(found[f"{name}_rms"], rms(simulated[name]), 0.01)
    moments = rms(sx.diagrams(model, simulated, 2).moment_z)
    close(found.end_force_rms.sel(dof="rz").values, moments.values, 0.01)


def test_an_undamped_resonance_is_refused_only_where_it_is_driven():
    with pytest.raises(sx.ModelError, match=r"3\.183\d* Hz is an undamped resonance"):
        sx.random_response(oscillator(), SHAPED)
    above = sx.random_response(oscillator(), xr.DataArray([1.0, 1.0], {"frequency": [5, 9]})).sel(AT_P)
    close(above.displacement_rms**2, quad(lambda f: (800 - 2 * (2 * np.pi * f) ** 2) ** -2, 5, 9)[0], 1e-4)
    dashpot = [{"start": "B", "dof": "uy", "damping": 50}]  # which leaves the axial modes undamped
    bent = sx.random_response(
        beam(loads=[{"node": "B", "fy": 1}], springs=dashpot), WHITE.assign_coords(frequency=[0, 2e3])
    )
    assert bent.displacement_rms.sel(node="B", dof="ux") < 1e-9 * bent.displacement_rms.max()


def test_sweeps_chunks_parts_units_and_files(tmp_path):
    model = building(1, 2, material={"loss_factor": xr.DataArray([0.01, 0.05], {"eta": [1, 5]})})
    psd, names = SHAPED[:2], ["displacement_rms", "reaction_rms", "end_force_rms"]
    found = sx.random_response(model, psd)
    same(found.sel(eta=1)[names], sx.random_response(building(1, 2, material={"loss_factor": 0.01}), psd)[names], 1e-4)
    same(sx.random_response(model.chunk(eta=1), psd).compute(), found)
    same(sx.random_response(sx.substructure(model, 100), psd)[names], found[names], 1e-4)
    same(sx.random_response(sx.convert(model, "mm"), psd)[names], sx.convert(found, "mm")[names], 1e-4)
    few = sx.random_response(model, psd, nodes="0-0-2")
    same(few, found.sel(node=["0-0-2"]))
    sx.save(few, tmp_path / "random.nc")
    assert sx.load(tmp_path / "random.nc").identical(few)
    sx.export(model, few, tmp_path / "random.xlsx")
    with pytest.raises(sx.ModelError, match="RMS values"):
        sx.diagrams(model, found)


@pytest.mark.parametrize(
    ("psd", "message"),
    [
        (xr.DataArray([1, -2.0], {"frequency": [1, 9]}), "cannot be negative, but sample 2, at 9 Hz"),
        (xr.DataArray([0, 0], {"frequency": [1, 9]}), "all of its levels are 0"),
        (xr.DataArray([1, np.nan], {"frequency": [1, 9]}), "psd"),
        (xr.DataArray([1, 1], {"frequency": [9, 1]}), "psd"),
        (xr.DataArray([1, 1], {"frequency": [-1, 9]}), "psd"),
        (xr.DataArray([1], {"frequency": [1]}), "psd"),
        (xr.DataArray([1, 1], {"period": [1, 9]}), "frequency"),
        (0.01, "psd"),
    ],
)
def test_bad_densities_are_refused(psd, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.random_response(oscillator(damping=1), psd)
