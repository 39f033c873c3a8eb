"""The options for second order, slack members, preloads and torsion."""

import re

import numpy as np
import pandas as pd
import pytest

import structx as sx
from tests.cli.test_commands import run
from tests.helpers import close
from tests.validation import FOLDER

CASES = FOLDER / "stability"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_second_order_is_compared_with_first_and_saved():
    """AISC's cantilever: its moment grows from 336 to 856 kip in, and Engesser's load is 1.525 times this one."""
    printed = run(f"static {CASES}/aisc_case_2.toml --second-order --case P200 -o out.nc")
    assert re.search(r"P200 +1\.52\d+ +2\.8[67]\d +1 +2\.5[45]\d", printed)
    both = sx.load("out.nc")
    close(sx.diagrams(both, both).moment_z.sel(element="bending", station=0), [-848.979], 1e-6)
    run("static out.nc -o again.nc")
    assert not {"second_order", "critical_ratio"} & set(sx.load("again.nc").variables)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "vtu"])
def test_slack_members_are_listed_and_exported(suffix):
    printed = run(f"static {CASES}/column_between_stops.toml --second-order --case forth,back -o out.{suffix}")
    assert re.search(r"forth +none", printed) and re.search(r"back +strut and spring tie", printed)
    if suffix == "csv":
        rows = pd.read_csv("out.csv").query("quantity == 'active' and element == 'strut'")
        assert rows["value"].astype(float).tolist() == [1, 0]


def test_a_case_that_fails_says_how_to_go_on():
    text = (CASES / "x_braced_panel.toml").read_text().replace("fx = 2000.0, ", "")
    with open("panel.toml", "w") as file:
        file.write(text)
    assert "--case" in run("static panel.toml", code=1)
    assert "falling" in run("static panel.toml --case 'heavy, storm' --envelope")
    assert "heavy" in run("buckling panel.toml --case heavy")


def test_a_sweep_to_second_order():
    assert "critical load factor" in run("static portal_frame --second-order --case ultimate --set span=12,16")


def test_every_dynamic_command_takes_a_preload():
    beam = CASES / "preloaded_beam.toml"
    assert "6.394" in run(f"modal {beam} --preload push --modes 1")
    run(f"harmonic {beam} --preload push --case shake -f 3 -o steady.nc")
    close(sx.load("steady.nc").displacement.sel(node="AB.10", dof="uy"), [[0.00429068]], 1e-4)
    run(f"transient {beam} --preload push --case shake --method modal --duration 0.1 -o motion.nc")
    peak = sx.load("motion.nc").displacement.sel(node="AB.10", dof="uy").idxmax("time")
    close(peak, [0.5 / 6.394], 0.02)
    np.savetxt("flat.csv", [[0, 1], [9, 1]], delimiter=",")
    run("spectrum building_frame --spectrum flat.csv --preload weight --modes 30 -o peaks.nc")
    assert sx.load("peaks.nc").preload_case == "weight"


def test_torsion():
    printed = run(f"buckling {CASES}/ltb_uniform_moment.toml --torsion --case fork --modes 1")
    assert "lateral-torsional" in printed and "2.183" in printed
