import numpy as np
import pytest
import xarray as xr
from scipy.signal import lsim

import structx as sx
from tests.helpers import close, oscillator


def noise(seed, samples=60, uneven=False):
    rng = np.random.default_rng(seed)
    steps = rng.integers(1, 4, samples) if uneven else np.full(samples, 2)
    return xr.DataArray(rng.normal(size=samples), {"time": np.cumsum(steps) * 0.01})


@pytest.mark.parametrize("seed", range(2))
def test_against_scipy_on_a_far_finer_grid(seed):
    record, periods, ratios = noise(seed, 16, uneven=seed), [0.004, 0.021, 0.07, 0.6, 300.0], [0, 0.05, 0.97]
    found = sx.record_spectrum(record, periods, ratios)
    t = np.arange(round(np.ptp(record.time.values) / 4e-5) + 1) * 4e-5
    ground = np.interp(t + record.time.values[0], record.time, record)
    for period in periods:
        for ratio in ratios:
            w, own = 2 * np.pi / period, found.sel(period=period, damping_ratio=ratio)
            restoring = [-(w**2), -2 * ratio * w]
            _, both, _ = lsim(([[0, 1], restoring], [[0], [-1]], [[1, 0], restoring], [[0], [0]]), ground, t)
            displacement, acceleration = abs(both).max(axis=0)
            assert own.displacement.item() == pytest.approx(displacement, 6e-4)
            assert own.absolute_acceleration.item() == pytest.approx(acceleration, 6e-4)
            assert own.pseudo_velocity.item() == pytest.approx(w * displacement, 6e-4)


def test_more_samples_of_the_same_lines_change_nothing():
    record, periods = noise(3), np.geomspace(1e-3, 30, 150)
    finer = record.interp(time=np.linspace(*record.time.values[[0, -1]], 59 * 40 + 1))
    xr.testing.assert_allclose(*(sx.record_spectrum(own, periods, [0, 0.1]) for own in (record, finer)), 1e-5, 0)


def test_a_record_keeps_its_unit_on_its_way_to_a_model(tmp_path):
    (path := tmp_path / "quake.csv").write_text("t (s),a (g)\n0,0\n0.1,0.3\n0.2,0\n2,0\n")
    model = sx.convert(oscillator(damping=2 * 0.05 * 40, ground=[{"ax": "1 g"}]), length="mm")
    record = sx.read_record(path, model)
    found = sx.record_spectrum(record, [0, np.pi / 10, 1])
    assert (found.displacement.units, found.pseudo_acceleration.units) == ("mm", "mm/s^2")
    close(found.pseudo_acceleration[0], 0.3 * 9806.65)
    fine = record.interp(time=np.linspace(0, 2, 8001))
    peak = abs(sx.transient(model, fine, "modal").displacement).max()
    close(sx.response_spectrum(model, found.pseudo_acceleration).displacement.max(), peak, 1e-5)
    sx.save(found, tmp_path / "spectrum.nc")
    xr.testing.assert_identical(sx.load(tmp_path / "spectrum.nc"), found)
    with pytest.raises(sx.ModelError, match="has the record's units"):
        sx.convert(found, length="m")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((noise(0), [1, -1]), "periods: it must be finite and not negative"),
        ((noise(0), []), "periods: expected a number"),
        ((noise(0), 1, 5), "a share below 1"),
        ((noise(0).values, 1), 'labelled dimension "time"'),
        ((noise(0).where(noise(0) < 1), 1), "NaN and inf are not allowed"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sx.ModelError, match=message):
        sx.record_spectrum(*arguments)
