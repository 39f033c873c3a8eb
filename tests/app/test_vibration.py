"""The views of steady and random vibration, and of moving loads."""

import asyncio

import numpy as np
import panel as pn
import pytest

import structx as sx
from structx.app.views import VIEWS
from tests.app.page import card, control, open_tab, slider, table, text, upload, words
from tests.helpers import IZ, RHO, A, E, beam, oscillator, simple_span

LARGEST = f"{9 * (11 / 3) ** 2 / 8:.3g}"


def opened(model, title, **choices):
    page = sx.explore(model)
    open_tab(page, title)
    for label, value in choices.items():
        control(page, label).value = value
    return page


def report_of(page):
    button = next(own for own in page.select(pn.widgets.FileDownload) if own.label.startswith("Report"))
    return asyncio.run(button.callback()).read().decode()


def test_an_unbalance_moves_a_machine_by_its_eccentricity_far_above_resonance():
    choices = {"Case": "(rotating unbalance)", "m e (kg m)": "10 kg mm", "Show (Hz)": "120000 rpm"}
    assert card("5.00", "mm") in text(opened(oscillator(2, 800, 4), "Harmonic", **choices))


def test_the_load_cases_of_a_combination_take_phases():
    loads = [{"case": case, "node": "P", "fx": force} for case, force in (("a", 3), ("b", 4))]
    model = oscillator(2, 1000, 4, loads=loads, combinations=[{"name": "both", "factors": {"a": 1, "b": 1}}])
    page = opened(model, "Harmonic", **{"Case": "both", "Show (Hz)": "0", "Phases (degrees)": "b=-90"})
    assert card("5.00", "mm") in text(page)


def test_a_measured_frf_stays_while_a_slider_brings_the_model_to_it():
    omega = 2 * np.pi * (frequencies := np.linspace(1, 8, 36))
    measured = 1 / (1600 - 2 * omega**2 + 4j * omega)
    rows = "".join(f"{f},{h.real},{h.imag}\n" for f, h in zip(frequencies, measured, strict=True))
    page = opened(oscillator(2, 800, 4), "FRF")
    upload(page, "tap.csv", f"f (Hz),real (m/N),imaginary (m/N)\n{rows}".encode())
    assert "Model off by" in words(page) and "by 0.0" not in words(page)
    slider(page, "stiffness of springs").value = 2
    assert "Model off by 0.0" in words(page)


def test_damped_modes_and_a_random_response():
    page = opened(oscillator(1, 2500, 60), "Modes", Kind="damped")
    assert "Damping ratio 60" in words(page)
    open_tab(page, "Random")
    control(page, "Density").value = "file"
    upload(page, "white.csv", b"0,6\n1e4,6\n")
    assert card(f"{1000 * np.sqrt(6 / (4 * 2500 * 60)):.3g}", "mm") in text(page)


def test_statics_envelopes_all_positions_and_parks_the_vehicle_where_it_governs():
    page = opened(simple_span(), "Statics", Case="cart", Table="reactions", **{"Vehicle at": "2"})
    assert table(page).iloc[0].tolist()[2] == pytest.approx(8.25)
    control(page, "Worst member").clicks += 1
    assert "with the vehicle at 5.65 m" in words(page) and control(page, "Vehicle at").value == "5.65"
    control(page, "Table").value = "envelope"
    assert f">{LARGEST}<" in text(page)
    open_tab(page, "Sweep")
    control(page, "Quantity").value, control(page, "Case").value = "largest bending moment Mz", "cart"
    assert card(LARGEST, "kN m") in text(page)


def test_an_influence_line_and_a_walker():
    page = opened(beam(8.0, ("pin", "uy"), {"divisions": 8}), "Moving", Quantity="bending moment Mz", At="2")
    assert card("1.50", "N m") in text(page) and "at position 2 m" in words(page)
    pace = np.pi / 2 / 8**2 * np.sqrt(E * IZ / (RHO * A))
    choices = {"Load": "(walker)", "Modes": "1", "Damping ratio": "0.1", "Pace (Hz)": str(pace), "Step (m)": "0.1"}
    for label, value in choices.items():
        control(page, label).value = value
    steady = 0.4 * 700 / (RHO * A * 8 / 2) / (2 * 0.1)
    assert float(words(page).split("Largest ")[1].split()[0]) == pytest.approx(steady, rel=0.1)  # but for harmonics
    control(page, "Path").value = "BC"
    assert 'no member is named "BC"' in words(page).replace("&quot;", '"')


@pytest.mark.slow
@pytest.mark.parametrize("in_parts", [False, True])
def test_every_view_takes_a_vehicles_case_and_the_report_has_all_that_was_seen(in_parts):
    model = simple_span(damping=[{"ratio": 0.02, "f1": 5, "f2": 40}])
    page = sx.explore(sx.couple({"a": sx.craig_bampton(model, "A, B", 100)}) if in_parts else model)
    for title in VIEWS:
        open_tab(page, title)
        for own in page.select(pn.widgets.Select):
            own.value = "cart" if own.label == "Case" and "cart" in own.options else own.value
        if not (
            in_parts and title in ("Spectrum", "Buckling", "Sweep", "Method", "Model")
        ):  # which refuse these parts by name
            assert 'role="alert"' not in text(page), (title, words(page))
            assert ("stands still here" in words(page)) == (title in ("Harmonic", "Random", "Transient", "Buckling"))
    report = report_of(page)
    assert all(title in report for title in ("Moving loads", "Frequency response", "Random response", f">{LARGEST}"))
    assert "Influence lines" in report


@pytest.mark.slow
def test_the_examples_go_from_their_first_view_to_a_report():
    page = sx.explore("footbridge")
    control(page, "Analysis").value = "against speed"
    assert "at a pace of 1.917 Hz" in words(page) and "Peak vertical acceleration in a crossing" in report_of(page)
    page = sx.explore("machine_frame")
    open_tab(page, "Spectrum")
    assert "An unbalance of 0.02 kg m at node fan turns about X" in report_of(page)
