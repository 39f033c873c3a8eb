"""Other designs in a report."""

import numpy as np
import pytest
import xarray as xr

import structx as sx
from structx.errors import ModelError, collected_warnings
from tests.helpers import beam


def tuned(frequency, ratio=0.02, loads=1):
    """A mass of 1 kg on a spring."""
    omega = 2 * np.pi * frequency
    return sx.build_model(
        plane=True,
        nodes=[{"name": "m"}],
        supports=[{"node": "m", "fix": "uy"}],
        masses=[{"node": "m", "mass": 1}],
        springs=[{"name": "k", "start": "m", "dof": "ux", "stiffness": omega**2, "damping": 2 * ratio * omega}],
        loads=[{"node": "m", "fx": 1}] * loads,
    )


def results_of(model):
    frequencies, ramp = np.linspace(1, 6, 201), xr.DataArray([0.0, 1, 1], {"time": [0, 0.1, 1]})
    found = sx.modal(model, 1), sx.damped_modal(model, 1), sx.harmonic(model, frequencies)
    return *found, sx.frf(model, frequencies, "m:ux", "m:ux"), sx.transient(model, ramp, "modal")


def test_the_rows_that_differ_and_the_results_stand_side_by_side(written):
    soft, stiff = tuned(2), tuned(4, 0.05)
    page = written(soft, *results_of(soft), compare={"<b>Stiff": (stiff, *results_of(stiff))})
    differing = page.words.rpartition("What differs")[2].partition("Main results")[0]
    assert "springs" in differing and "157.914" in differing and "631.655" in differing and "masses" not in differing
    assert "Natural frequencies (Hz) mode This design <b>Stiff 1 2 4 " in page.words
    assert "Damping ratios (%) mode This design <b>Stiff 1 2 5 " in page.words
    assert page.html.count(">&lt;b&gt;Stiff</text>") == 3  # the legends of the harmonic, the history and the FRF
    assert "Lowest natural frequency 2 Hz 4 Hz" in page.words and "<b>Stiff: Harmonic response" in page.words


def test_a_design_without_results_is_solved_and_the_same_tables_are_called_so(written):
    assert "Its tables are the same." in written(tuned(2), compare={"Again": tuned(2)}).words
    words = written(tuned(2), compare={"Twice": tuned(2, loads=2), "Stiff": tuned(3)}).words
    assert "Lowest natural frequency 2 Hz 2 Hz 3 Hz" in words and "Twice: Statics" in words
    assert "Its tables are the same." not in words


def test_crossings_share_a_chart_and_each_has_its_peaks_by_pace(written):
    light, heavy = (
        beam(length=8, fix=("pin", "uy"), element={"divisions": 4, "line_mass": mass}) for mass in (100, 400)
    )
    paces = np.array([2.0, 1.8])
    runs = [
        sx.crossing(own, "AB", [(0, 700)], paces, pace=paces, modes=1, damping_ratio=0.02) for own in (light, heavy)
    ]
    page = written(light, runs[0], compare={"Heavy": (heavy, runs[1])})
    assert page.words.count("Peak vertical acceleration at each pace pace (Hz) speed (m/s)") == 2
    assert ">Heavy</text>" in page.html


def test_the_warnings_of_another_design_carry_its_name(written):
    with collected_warnings() as raised:
        other = tuned(3)
        other.encoding["structx_warnings"] = "It leans."
        assert "Other. The model: It leans." in written(tuned(2), compare={"Other": other}).words
    assert not raised


@pytest.mark.parametrize(
    ("compare", "message"),
    [
        (lambda: {"Other": (tuned(3), sx.modal(tuned(2), 1))}, '"Other": .*not this model'),
        (lambda: {"Other": sx.convert(tuned(3), length="mm")}, '"Other": its units differ'),
        (lambda: {"Other": tuned(xr.DataArray([3, 4], dims="f"))}, '"Other": .*one variant'),
        (lambda: {"Other": sx.modal(tuned(2), 1)}, '"Other": '),
        (lambda: {"Other": ()}, "does not start with a model"),
        (lambda: {"This design": tuned(3)}, "cannot be the name"),
        (lambda: tuned(3), "expected a name with a model"),
    ],
)
def test_mistakes_are_named(written, compare, message):
    with pytest.raises(ModelError, match=message):
        written(tuned(2), compare=compare())
