"""The explorer without a browser."""

import re
import threading
from queue import Queue
from types import SimpleNamespace

import panel as pn
import pytest

import structx as sx
from structx._progress import progress
from structx.app.runner import Runner
from structx.app.views import VIEWS
from structx.io.models import example_names
from structx.io.toml_writer import dumps
from tests.app.page import card, control, open_tab, slider, text, upload
from tests.helpers import IZ, E, beam, close, frame, member, oscillator
from tests.real_frames import real_tables


@pytest.mark.slow
@pytest.mark.parametrize("source", [*example_names(), oscillator()], ids=[*example_names(), "springs only"])
def test_every_view_of_every_example_works(source):
    page = sx.explore(source)
    for title in VIEWS:
        open_tab(page, title)
        assert 'role="alert"' not in text(page), title
        # Buckling rightly warns of bars, and of what it does not seek.
        assert 'role="status"' not in text(page) or title == "Buckling", title


def cantilever(force=30.0):
    return beam(loads=[{"node": "B", "fy": force}])


@pytest.mark.parametrize(
    ("source", "label", "value", "factor"),
    [
        (cantilever(), "E of steel", 2, 0.5),
        (cantilever(), "inertia of s", 0.5, 2),
        (cantilever(), "load level", 3, 3),
        (cantilever, "force", 60, 2),
    ],
)
def test_datasets_and_functions_get_sliders(source, label, value, factor):
    page = sx.explore(source)
    slider(page, label).value = value
    control(page, "Units shown").value = "model"
    assert f"<b>{factor * 30 * 64 / (3 * E * IZ):.6g} <small>m<" in text(page)


def test_swept_models_and_assemblies_can_be_explored():
    page = sx.explore(sx.example("jib_crane", {"M": [100.0, 200.0]}))
    slider(page, "M").value = 1
    assert ">1.96<" in text(page)
    assert ">100.0<" in text(sx.explore(sx.substructure(sx.example("shll100"), 3)))


def cantilever_of(section={"value": "ipe300", "options": "IPE *"}, load={"value": "10 kN", "max": 50}):  # noqa: B006
    return sx.build_model(**CANTILEVER, parameters={"s": {"value": section, "options": "IPE *"}, "P": load})


CANTILEVER = {
    "plane": True,
    "nodes": [{"name": "A"}, {"name": "B", "x": 4}],
    "elements": [{"start": "A", "end": "B", "material": "S235", "section": "s"}],
    "supports": [{"node": "A", "fix": "all"}],
    "loads": [{"node": "B", "fy": "-P"}],
}
# P L³ / 3 EI under 10 kN, with the published 8356 cm⁴ of an IPE 300 and 23130 cm⁴ of an IPE 400.
SAGS = {"IPE 300": 12.16, "IPE 400": 4.392}


@pytest.mark.parametrize("as_file", [True, False])
def test_a_section_is_a_drop_down_and_a_slider_keeps_its_unit(as_file, tmp_path):
    parameters = {"section": {"value": "ipe300", "options": "IPE *"}, "load": {"value": "10 kN", "max": 50}}
    text_of_file = dumps(CANTILEVER | {"parameters": parameters}).replace('"s"', '"section"').replace("-P", "-load")
    (path := tmp_path / "m.toml").write_text(text_of_file, encoding="utf-8")
    page = sx.explore(path if as_file else cantilever_of)
    assert card(f"{SAGS['IPE 300']:.3g}", "mm") in text(page) and "Fy (kN)" in text(page)
    control(page, "section").value = "IPE 400"
    slider(page, "load (kN)").value = 20
    assert card(f"{2 * SAGS['IPE 400']:.3g}", "mm") in text(page)
    control(page, "Units shown").value = "US"
    assert card(f"{2 * SAGS['IPE 400'] / 25.4:.3g}", "in") in text(page) and "Mz (kip ft)" in text(page)

    (path := tmp_path / "saved.toml").write_bytes(control(page, "Model (.toml)").callback().read())
    close(sx.static(sx.read_model(path)).displacement.min(), -2e-3 * SAGS["IPE 400"], 1e-3)
    control(page, "Reset sliders").clicks += 1
    assert control(page, "section").value == "IPE 300" and card(f"{SAGS['IPE 300'] / 25.4:.3g}", "in") in text(page)


def test_a_sliders_box_takes_any_unit_of_its_kind():
    page = sx.explore(cantilever_of)
    box = next(box for box in page.select(pn.widgets.TextInput) if box.value == "10")
    for typed, kept in (("2500 N", "2.5"), ("3 m", "2.5"), ("1,5 kN", "1.5")):
        box.value = typed
        assert box.value == kept


def test_the_sweep_view_runs_over_a_choice():
    page = sx.explore(cantilever_of)
    open_tab(page, "Sweep")
    shown = re.sub(r"<[^>]*>|[\u2007\u2008]", "", text(page))
    assert all(f"{name}−{sag:.3g}" in shown for name, sag in SAGS.items())


def test_a_model_swept_over_sections_has_a_drop_down():
    page = sx.explore(cantilever_of(list(SAGS), "10 kN"))
    control(page, "s").value = "IPE 400"
    assert card(f"{SAGS['IPE 400']:.3g}", "mm") in text(page)


def test_a_record_is_read_by_column_and_step_and_shakes_the_ground():
    page = sx.explore(oscillator(ground=[{"case": "quake", "ax": 1}]))
    open_tab(page, "Transient")
    control(page, "History").value = "file"
    upload(page, "site.csv", b"NS (gal),EW (gal)\n" + b"50,300\n" * 2001)
    assert "no column of times" in text(page)
    control(page, "Record step (s)").value = "0.001"
    control(page, "Column").value = "EW"
    assert control(page, "Case").value == "quake"
    assert f"<b>{1000 * 2 * 3.0 * 2 / 800:.1f} <small>mm<" in text(page)  # a sudden load: twice m a / k


def test_the_spectrum_view_adds_the_mass_on_supports():
    masses = [{"node": "A", "mass": 3.0}, {"node": "B", "mass": 4.0}]
    page = sx.explore(beam(masses=masses, materials=[{"name": "steel", "E": E}], ground=[{"ay": 1}]))
    open_tab(page, "Spectrum")
    control(page, "Spectrum").value = "file"
    upload(page, "flat.txt", b"0 2\n10 2\n")
    assert "<b>8.00 <small>N<" in text(page) and "is missing" in text(page)
    control(page, "Static correction").value = "on"
    assert "<b>10.0 <small>N<" in text(page) and "is missing" not in text(page)


def test_only_the_open_view_is_computed(monkeypatch):
    calls = []
    monkeypatch.setattr(
        sx, "modal", lambda *args, modal=sx.modal, **options: calls.append(1) or modal(*args, **options)
    )
    page = sx.explore("jib_crane")
    slider(page, "L").value = 3
    assert not calls
    open_tab(page, "Modes")
    assert len(calls) == 1


def test_a_stale_result_is_abandoned_and_never_shown():
    runner, ticks, shown, steps = Runner(lambda *_: None), Queue(), [], []
    runner._document = SimpleNamespace(session_context=True, add_next_tick_callback=ticks.put)
    started, newer = threading.Event(), threading.Event()

    def slow():
        with progress("steps", 5) as advance:
            for step in range(5):
                started.set()
                newer.wait(10)
                advance(1)
                steps.append(step)

    runner.submit(slow, shown.append)
    started.wait(10)
    runner.submit(lambda: "skipped", shown.append)
    runner.submit(lambda: "newest", shown.append)
    newer.set()
    while not shown:
        ticks.get(timeout=10)()
    assert [outcome.value for outcome in shown] == ["newest"] and not steps


@pytest.mark.parametrize("plane", [True, False])
@pytest.mark.slow
def test_every_view_and_table_works_with_links_and_floors(plane):
    page = sx.explore(sx.build_model(**real_tables(0, plane)))
    for name, heading in (("springs", "Spring forces"), ("links", "Forces of links"), ("stresses", "utilization")):
        control(page, "Table").value = name
        assert heading in text(page)
    for title in VIEWS:
        open_tab(page, title)
        assert 'role="alert"' not in text(page), title


def test_an_envelope_covers_the_chosen_cases():
    combinations = [{"name": name, "factors": {"load": size}} for name, size in (("ULS1", 2), ("ULS 2", 3), ("odd", 7))]
    page = sx.explore(beam(loads=[{"node": "B", "fy": 1e3}], combinations=combinations))
    control(page, "Table").value = "envelope"
    assert control(page, "Over").options == ["combinations", "all cases", "ULS*", "odd*"] and ">28.0" in text(page)
    control(page, "Over").value = "ULS*"
    assert ">12.0" in text(page) and ">28.0" not in text(page)


def test_the_spectrum_shakes_the_mass_that_comes_from_loads():
    """1 t on a spring, with a period on the plateau of the first spectrum: 2.5 times 0.2 g."""
    page = sx.explore(
        sx.build_model(
            plane=True,
            nodes=[{"name": "P"}],
            springs=[{"start": "P", "dof": dof, "stiffness": 4e5} for dof in ("ux", "uy")],
            loads=[{"node": "P", "fy": -9806.65}],
            mass_sources=[{"case": "load", "factor": 1}],
        )
    )
    open_tab(page, "Spectrum")
    assert card("4.90", "kN") in text(page)


def test_the_force_of_a_spring_is_a_curve():
    """1 N on 2 kg and 800 N/m: 1 / (1 - w^2 m / k) at 1 Hz, and twice the load after a step."""
    page = sx.explore(oscillator())
    open_tab(page, "Harmonic")
    control(page, "Show (Hz)").value = "1"
    control(page, "Quantity").value = "spring_force"
    assert card("1.11", "N") in text(page)
    assert control(page, "Spring").visible and not control(page, "Node").visible
    open_tab(page, "Transient")
    control(page, "Quantity").value = "spring_force"
    assert card("2.00", "N") in text(page)


def test_the_force_of_a_link_is_a_curve():
    """A link holds a node without mass, so it takes that node's whole load."""
    model = frame(
        {"A": (0, 0), "B": (4, 0), "C": (5, 0)},
        [member("A", "B")],
        supports=[{"node": "A", "fix": "all"}],
        links=[{"leader": "B", "follower": "C"}],
        loads=[{"node": "C", "fy": 7e3}],
    )
    page = sx.explore(model)
    open_tab(page, "Harmonic")
    assert control(page, "Quantity").options[-1] == "link_force"
    control(page, "Quantity").value = "link_force"
    assert control(page, "Node").value == "C" and card("7.00", "kN") in text(page)


def test_a_new_model_stays_open_if_the_browsers_records_come_while_it_is_built(monkeypatch):
    explorer = sx.explore().owner
    monkeypatch.setattr(explorer._runner, "submit", lambda *_: None)  # its work is still under way
    explorer._start_new(plane=True)
    explorer._restore(None)
    assert explorer.model.name == "new model"
