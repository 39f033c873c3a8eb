import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import structx as sx
from tests.helpers import beam, close, oscillator

MODEL, FREQUENCIES = oscillator(2, 800, 4), np.linspace(1, 6, 60)
FRFS = sx.frf(MODEL, FREQUENCIES, "P:ux")


def ordinates(chart, curve=0):
    return chart.get(curve).dimension_values(1)


def test_bode_and_nyquist_draw_an_oscillators_mobility():
    omega = 2 * np.pi * FREQUENCIES
    mobility = 1 / (4 + 1j * (2 * omega - 800 / omega))
    magnitude, phase = sx.plot.bode(FRFS, name="mobility").values()
    close(ordinates(magnitude), abs(mobility))
    close(ordinates(phase), np.degrees(np.angle(mobility)))
    assert hv.render(magnitude).yaxis[0].axis_label == "mobility (m/s/N)"
    circle = sx.plot.nyquist(FRFS, name="mobility", modes=sx.modal(MODEL))
    close(np.hypot(circle.get(0).dimension_values(0) - 1 / 8, ordinates(circle)), 1 / 8)
    assert hv.render(circle).match_aspect


def test_a_measurement_is_laid_over_in_the_models_units(tmp_path):
    (tmp_path / "tap.csv").write_text("f (Hz),magnitude (mm/N),phase (deg)\n2,2,0\n4,3,-170\n")
    magnitude, phase = sx.plot.bode(FRFS, measured=sx.read_frf(tmp_path / "tap.csv", input="P:ux")).values()
    close(ordinates(magnitude, 1), [2e-3, 3e-3])
    close(ordinates(phase, 1), [0, -170])
    with pytest.raises(sx.ModelError, match="none of the FRFs that are drawn"):
        sx.plot.bode(FRFS, measured=sx.read_frf(tmp_path / "tap.csv", input="Q:ux"))
    with pytest.raises(sx.ModelError, match="needs phases"):
        sx.plot.nyquist(FRFS, measured=xr.DataArray([1.0], {"frequency": [2.0]}))
    with pytest.raises(sx.ModelError, match='no output "Q:ux"'):
        sx.plot.bode(FRFS, "Q:ux")


def test_a_damped_mode_swings_with_its_phases():
    model = beam(element={"divisions": 4}, springs=[{"start": "AB.2", "dof": "uy", "damping": 3e3}])
    mode = sx.damped_modal(model, 2).sel(mode=2)
    figure = hv.render(sx.plot.deformed(model, mode, scale=1))
    nodes = figure.select_one({"name": "members"}).data
    middle = np.flatnonzero(nodes["x"] == 2)[0]
    close(nodes["y0"][middle] + 1j * nodes["y1"][middle], mode.displacement.sel(node="AB.2", dof="uy"), 1e-6)
    assert abs(nodes["y1"][middle]) > 0.01 and "damping" in figure.title.text


def test_a_random_response_is_drawn_as_a_density():
    result = sx.random_response(MODEL, xr.DataArray([1.0, 1.0], {"frequency": [1, 9]}))
    chart = sx.plot.response(result, "P", "ux")
    omega = 2 * np.pi * chart.get(0).dimension_values(0)
    close(ordinates(chart), abs(800 - 2 * omega**2 + 4j * omega) ** -2)
    assert "m²/Hz" in hv.render(chart).yaxis[0].axis_label
