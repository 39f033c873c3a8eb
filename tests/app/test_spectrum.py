"""The Spectrum view and the report, on the column of the command's tests."""

import asyncio
import tomllib

import pytest
from playwright.sync_api import expect

import structx as sx
from tests.app.page import card, control, open_tab, table, text, upload, words
from tests.cli.test_earthquake import POST
from tests.helpers import close, oscillator

G = 9.80665


def opened(model=None):
    page = sx.explore(sx.build_model(**tomllib.loads(POST)) if model is None else model)
    open_tab(page, "Spectrum")
    return page


def test_a_code_with_member_forces_storeys_and_the_other_loads():
    page = opened()
    assert "sets the level of this spectrum" in words(page)
    control(page, "q").value = "2"
    assert "it does not change this spectrum" in words(page) and "2 times the analysis" in words(page)
    close(table(page)["Mz (kN m)"], [3 * 0.25 * G])
    control(page, "Table").value = "storeys"
    close(table(page)["2 × drift x (mm)"], [2 * 0.25 * G * 0.75])
    control(page, "Table").value = "modes"
    close(table(page)["Sa (m/s²)"][0], 0.25 * G)
    control(page, "Case").value = "design"
    close(table(page)["Mz min (kN m)"], [-3 * (1 + 0.25 * G)])
    control(page, "Spectrum").value = "ASCE 7"
    assert control(page, "SDS (g)").visible and not control(page, "q").visible
    control(page, "Table").value = "reactions"
    close(table(page)["max"].iloc[0], G - 1)
    control(page, "R").value = "20"
    assert "R: it must be from 1 to 8" in words(page)


def test_the_spectrum_of_a_record_takes_the_damping():
    page = opened()
    control(page, "Spectrum").value = "record"
    assert "Choose a ground motion" in words(page)
    control(page, "Damping ratio").value = "0"
    upload(page, "step.txt", b"0 3\n2 3\n")
    assert card("6.00", "kN") in text(page)


def report_of(page):
    return asyncio.run(control(page, "Report (.html)").callback()).getvalue().decode()


def test_the_report_holds_what_has_been_shown_of_the_present_model():
    page = opened(oscillator())
    assert "Earthquake" in report_of(page) and "Equilibrium" in report_of(page)
    open_tab(page, "Statics")
    assert "Earthquake" in report_of(page)
    next(widget for widget in page.select() if getattr(widget, "label", "").startswith("load level")).value += 0.1
    assert "Earthquake" not in report_of(page) and "Frequencies" in report_of(page)


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_in_a_browser_the_office_goes_from_a_code_to_its_report(visit, tmp_path):
    one = visit("explorer?example=office&view=Spectrum")
    one.choose("Ground", "B")
    one.type("ag (g)", "0.25")
    one.type("q", "4")
    expect(one.card("Base shear along X")).to_contain_text("471.7 kN", timeout=30_000)  # as in OpenSees
    one.choose("Case", "seismic Y")
    expect(one.card("Worst member")).to_contain_text("seismic Y", timeout=30_000)
    with one.page.expect_download(timeout=120_000) as download:
        one.click("Report (.html)")
    download.value.save_as(tmp_path / "office.html")
    assert "Envelopes, with the earthquake" in (tmp_path / "office.html").read_text(encoding="utf-8")
