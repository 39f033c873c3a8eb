"""Asking a model questions in the explorer, and editing it there, without a browser."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import structx as sx
from structx.app.address import Address
from structx.app.data_table import ResultTable
from structx.app.editors import Grid, TextEditor
from structx.app.focus import Selected
from structx.io.models import example_text
from tests.app.page import card, control, open_tab, slider, table, text, upload, words
from tests.helpers import IZ, E, beam, close, oscillator
from tests.real_frames import real_tables


def inspected(model, kind, name):
    page = sx.explore(model)
    page.owner.select(Selected(kind, name))
    return words(page)


def test_a_member_shows_its_loads_and_its_exact_extremes():
    """Under a triangular load: q L^2 / (9 sqrt 3) at L / sqrt 3, and a sag of 0.00652 q L^4 / EI."""
    model = beam(fix=("pin", "uy"), element={"divisions": 3}, line_loads=[{"element": "AB", "qy": 0, "qy_end": -9000}])
    shown, sag = inspected(model, "member", "AB"), 0.006522 * 9000 * 4**4 / (E * IZ)
    assert (
        f"{16 / np.sqrt(3):.2f} at {4 / np.sqrt(3):.2f} m" in shown
        and f"{1000 * sag:.3g} mm, L / {4 / sag:,.0f}" in shown
    )
    assert "loads 0 kN/m to −9.00 kN/m along local y " in shown and "4.00 m, from A to B" in shown


def test_a_node_shows_its_reaction_and_what_meets_there():
    shown = inspected(beam(loads=[{"node": "B", "fy": -2000}]), "node", "A")
    assert "reaction Fy 2.00 kN, Mz 8.00 kN m" in shown and "support ux uy rz" in shown and "members AB" in shown


@pytest.mark.slow
@pytest.mark.parametrize("source", ["plane", "space", "assembly", "springs"])
def test_every_picture_subset_and_selection_works_on_every_kind_of_model(source):
    special = {"assembly": lambda: sx.substructure(sx.example("shll100"), 3), "springs": oscillator}
    model = special[source]() if source in special else sx.build_model(**real_tables(0, source == "plane"))
    page = sx.explore(model)
    drawing, subsets = page.owner._live.drawing, control(page, "Show").values
    page.owner._view().controls["extras"].value = ["loads", "labels", "local axes", "solid"]
    selections = [Selected("member", name) for name in dict.fromkeys(drawing.members)]
    selections += [Selected("node", name) for name in drawing.frame.nodes[drawing.joints]]
    for selected in selections:
        page.owner.select(selected)
        assert f"{selected.kind.capitalize()} {selected.name}" in words(page)
    for index, picture in enumerate(control(page, "Picture").options):
        control(page, "Show").value = subsets[index % len(subsets)]
        control(page, "Picture").value = picture
        assert 'role="alert"' not in text(page), picture


@pytest.mark.parametrize(
    ("more", "words_shown"),
    [
        ({"material": "S235", "section": "IPE 300"}, f"utilization {1.5 * 40e3 / 557e-6 / 235e6:.2f}"),
        ({}, "bending moment Mz −60.0 kN m in case ULS, at 0 m"),
    ],
)
def test_the_worst_member_takes_one_click(more, words_shown):
    """The load case that is larger than the combination does not count."""
    page = sx.explore(
        sx.build_model(
            plane=True,
            materials=[{"name": "m", "E": E}],
            sections=[{"name": "s", "A": 1, "Iz": 1}],
            nodes=[{"name": name, "x": 2 * index} for index, name in enumerate("ABC")],
            elements=[
                {"name": a + b, "start": a, "end": b, "material": "m", "section": "s"} | more for a, b in ("BC", "AB")
            ],
            supports=[{"node": "A", "fix": "all"}],
            loads=[{"case": "unit", "node": "B", "fy": -1e6}, {"case": "Q", "node": "C", "fy": -1e4}],
            combinations=[{"name": "ULS", "factors": {"Q": 1.5}}],
        )
    )
    control(page, "Worst member").clicks += 1
    assert words_shown in words(page) and "Member AB, case ULS" in words(page) and len(table(page)) == 2


def test_a_downloaded_table_has_all_its_digits_and_its_text_stays_text():
    own = ResultTable("t", pd.DataFrame({"=node": ["=1+1", "007"], "x": [1 / 3, -2.0]}))
    assert own.file("csv").decode("utf-8-sig").split() == ["'=node,x", f"'=1+1,{1 / 3}", "007,-2.0"]
    sheet = openpyxl.load_workbook(io.BytesIO(own.file("xlsx"))).active
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["A3"].value) == ("=1+1", "s", "007")


def test_a_loss_factor_counts_as_damping_and_the_harmonic_view_opens_at_its_peak():
    """1 N on 800 N/m with a loss factor of 4 %: the peak is F / (eta k), at the natural frequency."""
    page = sx.explore(oscillator(loss_factor=0.04))
    open_tab(page, "Modes")
    assert table(page)[["loss factor (%)", "damping (%)"]].values.tolist() == [[4, 2]]
    open_tab(page, "Harmonic")
    assert f"Amplitude at {10 / np.pi:.5g} Hz 31.3 mm" in words(page) and "no damping" not in words(page)


def cantilever(force=30.0, stiffness=1.0, idle=0.0):
    return beam(loads=[{"node": "B", "fy": force}], materials=[{"name": "steel", "E": stiffness * E, "nu": 0.3}])


def test_two_parameters_make_a_map_and_each_has_its_bar(tmp_path):
    page, sag = sx.explore(cantilever), 30 * 4**3 / (3 * E * IZ)
    control(page, "Units shown").value = "model"
    open_tab(page, "Sweep")
    control(page, "Chart").value = "map"
    (path := tmp_path / "map.nc").write_bytes(control(page, "Results (.nc)").callback().read())
    values = sx.load(path).displacement
    close(values, sag * values.parameter / 30 / values.second_parameter, 1e-8)
    assert values.shape == (7, 7) and 30 in values.parameter and 1 in values.second_parameter
    control(page, "Chart").value = "sensitivity"
    assert list(table(page)["parameter"]) == ["stiffness", "force", "idle"]
    close(table(page).iloc[:, -2:].values, sag * np.array([[1 / 0.9 - 1, 1 / 1.1 - 1], [-0.1, 0.1], [0, 0]]), 1e-6)


def type_cell(page, table_name, row, key, value):
    page.select(Grid)[0]._handle_msg({"table": table_name, "cells": [[row, key, value]]})


def test_text_grids_and_sliders_stay_in_step_through_undo_and_redo():
    page, original = sx.explore("jib_crane"), example_text("jib_crane")
    open_tab(page, "Model")
    editor = page.select(TextEditor)[0]
    slider(page, "L").value = 3
    assert editor.text == original.replace("value = 2.0", "value = 3.0")
    editor._handle_msg({"text": original})
    assert slider(page, "L").value == 2 and control(page, "Model").value == "jib_crane (edited)"
    type_cell(page, "parameters", 1, "value", "100")
    assert slider(page, "M").value == 100 and "M = { value = 100, min" in editor.text
    for button, length, mass in (("Undo", 2, 500), ("Undo", 3, 500), ("Redo", 2, 500), ("Redo", 2, 100)):
        control(page, button).clicks += 1
        assert (slider(page, "L").value, slider(page, "M").value) == (length, mass)

    control(page, "Model").value = "jib_crane"
    open_tab(page, "Model")
    type_cell(page, "nodes", 3, "x", "1")
    assert control(page, "Model").options[:2] == ["jib_crane (edited)", "jib_crane (edited 2)"]


def test_a_mistake_is_told_in_every_view_and_the_limits_hold_for_a_grid():
    page = sx.explore("jib_crane")
    open_tab(page, "Model")
    type_cell(page, "elements", 0, "divisions", "5000")
    open_tab(page, "Statics")
    assert "above the limit of 1,000" in text(page) and "last good result" in text(page)
    assert b"divisions = 5000" in control(page, "Model (.toml)").callback().read()


def test_a_warning_is_shown_in_every_view_and_on_its_cell():
    page, mixed_units = sx.explore(), 'units = { length = "m", force = "kN" }\n' + example_text("jib_crane")
    upload(page, "mine.toml", mixed_units.encode(), which=0)
    for view in ("Modes", "Statics", "Model"):
        open_tab(page, view)
        assert "materials row 1" in text(page)
    control(page, "Table").value = "materials"
    assert '"is_error": false' in page.select(Grid)[0].content


def test_what_a_browser_sends_back_is_held_to_the_limits():
    page, vast = sx.explore(), example_text("jib_crane").replace('end = "2",', 'end = "2", divisions = 5000,')
    for message in ({"key": "model old", "value": {"text": vast}}, {"address": "?model=old&view=Modes"}):
        page.owner._told_by_tab(message)
    assert "above the limit of 1,000" in text(page) and "old" not in control(sx.explore(), "Model").options


def test_the_address_keeps_parameters_apart_from_its_own_words():
    address = Address("a&b", "Modes", "G+Q", {"case": "2.0", "L": "3.5"})
    assert Address.of_search(address.search) == address


def two_cantilevers(load=1.0):
    """The case P loads the tip of the first with 10 kN, and Q that of the second with 40 kN."""
    return sx.build_model(
        plane=True,
        nodes=[{"name": name, "x": x} for name, x in (("A", -4), ("O", 0), ("B", 4))],
        elements=[
            {"name": f"to {end}", "start": "O", "end": end, "material": "S235", "section": "IPE 300"} for end in "AB"
        ],
        supports=[{"node": "O", "fix": "all"}],
        loads=[{"case": "P", "node": "A", "fy": -1e4}, {"case": "Q", "node": "B", "fy": -4e4 * load}],
    )


def test_an_envelope_leads_to_each_members_own_case_and_the_worst_of_those_shown():
    page = sx.explore(two_cantilevers)
    control(page, "Worst member").clicks += 1
    assert "Member to B, case Q" in words(page)
    page.owner.select(Selected("member", "to A"))
    assert "Member to A, case P" in words(page)
    control(page, "Members named").value = "* A"
    assert "Worst member of the 1 shown, over all cases to A" in words(page)


def test_a_sweep_takes_the_worst_of_the_cases():
    page = sx.explore(two_cantilevers)
    open_tab(page, "Sweep")
    control(page, "Quantity").value = "largest bending moment Mz"
    control(page, "Case").value = "worst of all cases"
    close(table(page).iloc[:, 1].values, np.maximum(40, 160 * np.linspace(0.25, 2, 21)))


def test_after_a_reload_a_mistake_still_has_its_last_good_model():
    page, good = sx.explore(), example_text("jib_crane")
    record = {"text": good.replace('"beam" }', '"bem" }'), "built": good}
    for message in ({"key": "model old", "value": record}, {"address": "?model=old&M=1000"}):
        page.owner._told_by_tab(message)
    assert "bem" in text(page) and card("19.6", "kN m") in text(page)
