"""Second order, slack members, preloads and torsion in the explorer."""

import numpy as np
import pytest
from playwright.sync_api import expect

import structx as sx
from structx.app.focus import Selected
from tests.analysis.test_lateral_torsional import UNIFORM, critical_moment, on_forks
from tests.analysis.test_preload import SWING, pendulum
from tests.app.page import control, open_tab, table, words
from tests.helpers import IZ, E, beam, close
from tests.validation import FOLDER

PANEL = FOLDER / "stability" / "x_braced_panel.toml"
CRITICAL, TURN = np.pi**2 * E * IZ / 64, np.pi / 2 * np.sqrt(0.5)


def column(**tables):
    loads = [
        {"case": case, "node": "B", "fx": f"-{share} * P", "fy": 100} for case, share in (("half", 0.5), ("over", 2))
    ]
    return beam(loads=loads, parameters={"P": CRITICAL}, **tables)


def test_both_orders_are_compared_though_another_case_is_unstable():
    page = sx.explore(column())
    control(page, "Order").value = "both"
    assert "Critical load factor 2 times" in words(page)
    assert table(page).iloc[-1, 1:].tolist() == [0, 0, 0] and table(page).iloc[-2, 0] == "Σ P-Δ"
    control(page, "Table").value = "both orders"
    close(table(page).iloc[0, 1:].astype(float), [400, 400 * np.tan(TURN) / TURN, np.tan(TURN) / TURN], 1e-6)
    control(page, "Case").value = "over"
    assert "unstable at a factor of 0.5 " in words(page)
    control(page, "Order").value = "first"
    assert "unstable" not in words(page)


def test_a_sweep_to_second_order():
    page = sx.explore(column().sel(case=["half"]))
    open_tab(page, "Sweep")
    control(page, "Quantity").value = "largest bending moment Mz"
    control(page, "Order").value = "second"
    assert f"{400 * np.tan(TURN) / TURN:.1f} N m" in words(page)


def test_a_braced_model_opens_on_a_combination_and_names_what_is_slack():
    page = sx.explore(PANEL)
    assert control(page, "Case").value == "wind back" and "Slack in this case 1 rising" in words(page)
    page.owner.select(Selected("member", "rising"))
    assert "It is slack in this case" in words(page) and "in tension only" in words(page)


@pytest.mark.parametrize("view", ["Modes", "Harmonic", "Transient", "Spectrum"])
def test_a_preload_in_each_dynamic_view(view):
    tables = {
        "loads": [{"case": "push", "node": "B", "fx": 0.1}],
        "combinations": [{"name": "hung", "factors": {"dead": 1}}],
    }
    page = sx.explore(pendulum("bar", **tables))
    open_tab(page, view)
    if view in ("Harmonic", "Transient"):
        control(page, "Case").value = "push"
    control(page, "Preload").value = "hung"
    swing = f"{SWING / (2 * np.pi):.3f}"
    expected = {"Modes": swing, "Harmonic": f"at {swing[:4]}", "Transient": "15.3 mm", "Spectrum": "100.0 %"}
    assert expected[view] in words(page) and "mechanism" not in words(page)


def test_buckling_with_torsion():
    page = sx.explore(on_forks(loads=UNIFORM))
    open_tab(page, "Buckling")
    control(page, "Kind").value = "with torsion"
    close(table(page)["load factor"][0], critical_moment() / 1e3, 1e-4)


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_in_a_browser_a_slack_brace_is_dashed_and_can_be_clicked(visit):
    one = visit()
    one.upload("panel.toml", PANEL.read_bytes())
    expect(one.card("Slack in this case")).to_contain_text("rising")
    one.choose("Order", "second")
    expect(one.card("Critical load factor")).to_be_visible()
    one.choose("Picture", "axial force N")
    expect(one.control("Scale")).to_be_hidden()
    one.page.wait_for_timeout(500)
    assert one.drawn("slack", "x")[:2] == [0, 4]
    one.point_at(1, 0.75)
    expect(one.page.get_by_text("It is slack in this case")).to_be_visible()
