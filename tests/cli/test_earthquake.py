"""`structx spectrum` and `structx report`, on 1 t at the top of a column of 3 m, whose period is 0.17 s."""

from pathlib import Path

import numpy as np
import pytest

import structx as sx
from tests.cli.test_commands import run
from tests.helpers import close

POST = """plane = true
materials = [{ name = "m", E = 2e11 }]
sections = [{ name = "s", A = 0.01, Iz = 6e-5 }]
nodes = [{ name = "A" }, { name = "B", y = 3 }]
elements = [{ name = "AB", start = "A", end = "B", material = "m", section = "s" }]
supports = [{ node = "A", fix = "all" }]
masses = [{ node = "B", mass = "m" }]
loads = [{ case = "W", node = "B", fx = 1000, fy = -1e4 }]
ground = [{ case = "E", ax = 1 }]
combinations = [{ name = "design", factors = { W = 1, E = 1 } }, { name = "wind", factors = { W = 1.5 } }]
parameters = { m = 1000 }
"""
CODE = "--code 'EC8, ag=4 m/s2, ground=A, q=2'"
"""Its plateau is at 5 m/s^2."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("post.toml").write_text(POST)
    Path("step.csv").write_text("t (s),a (m/s2)\n0,3\n2,3\n")


def words(line):
    return " ".join(run(line).split())


def test_a_code_gives_storeys_and_the_envelope():
    printed = words(f"spectrum post.toml {CODE}")
    assert (
        "EN 1998-1:2004" in printed and "E 1 0 5.00 7.50 0.250 AB" in printed and "(design), add --envelope" in printed
    )
    assert "A Fx kN 4.00 design −6.00 design" in words(f"spectrum post.toml {CODE} --envelope -o out.nc")
    both = sx.load("out.nc")
    close(both.moment_z_min, [-18000])
    close(sx.drift(both, both).drift.sel(axis="x"), [[0.00375]])
    assert "not printed for a sweep" in words(f"spectrum post.toml {CODE} --set m=1000,2000 --envelope -o out.xlsx")
    assert "count as a static acceleration" in words("static post.toml --envelope")


def test_a_record_is_taken_at_the_modes_own_periods():
    run("spectrum post.toml --record step.csv --damping-ratio 0 -o out.nc")
    close(sx.load("out.nc").base_shear.max(), 6000, 1e-6)


def test_each_direction_has_its_own_code_and_factor_on_drifts():
    """Both shake it along X, at 5 and 2.5 m/s^2: the same design drift twice."""
    text = POST.replace("ax = 1 }]", 'ax = 1 }, { case = "F", ax = 1 }]').replace("{ W = 1.5 }", "{ E = 1, F = 1 }")
    Path("post.toml").write_text(text)
    printed = words(f"spectrum post.toml {CODE[:-1]}, case=E' {CODE[:-2]}4, case=F'")
    assert "F 1 0 2.50 7.50" in printed and "wind 1 0 7.50 15.0" in printed and "2 or 4 times" in printed
    assert "or give it Cd" in words("spectrum post.toml --code 'ASCE 7, SDS=1, SD1=0.6, TL=8, R=3'")


def test_each_load_case_has_its_own_history():
    Path("post.toml").write_text(POST + 'settlements = [{ case = "S", node = "A", ux = 1 }]')
    Path("slide.csv").write_text("0,0\n0.5,0.01\n2,0.04\n")
    Path("calm.csv").write_text("0,0\n2,0\n")
    run("transient post.toml --history S=slide.csv --history W=calm.csv --method modal -o out.nc")
    moves = sx.load("out.nc").displacement.sel(dof="ux")
    assert set(moves.case.values) == {"S", "W", "wind"}
    omega = (4e6 / 3 / 1000) ** 0.5
    close(moves.sel(case="S", node="B", time=2), 0.04 - 0.02 * np.sin(2 * omega) / omega)
    assert "Give all or none a unit" in run("transient post.toml --history S=slide.csv --history E=step.csv", 1)


def test_a_report_keeps_the_earthquake_to_first_order():
    run(f"report post.toml -o post.html {CODE} --second-order --buckling flexural")
    page = Path("post.html").read_text(encoding="utf-8")
    for title in ("Statics, second order", "Envelopes, second order", "Envelopes, with the earthquake", "Buckling"):
        assert title in page


@pytest.mark.parametrize(
    ("line", "message", "code"),
    [
        ("spectrum post.toml", "Give --code, --spectrum or --record", 2),
        (f"spectrum post.toml {CODE} --record step.csv", "only one of", 1),
        (f"spectrum post.toml {CODE} --in-g", "--in-g would have no effect", 1),
        (f"spectrum post.toml {CODE} --case design", "cases of --envelope", 1),
        ("spectrum post.toml --code 'EC8, ag=2,5, ground=A'", 'but got "5"', 1),
        ("spectrum post.toml --code 'EC8, ag=2, ground=F'", "one of A to E", 1),
        (f"spectrum post.toml {CODE} {CODE}", "once for each ground case", 1),
        ("transient post.toml --history step.csv --history step.csv", "CASE=FILE once for each", 1),
        ("transient post.toml --history V=step.csv", 'no load case "V"', 1),
        ("report post.toml", "Missing option", 2),
        ("report post.toml -o post.pdf", "must end in .html", 1),
        ("report post.toml -o post.html --rule srss", "--rule would have no effect", 1),
        ("report post.toml -o post.html --set m=1,2", 'swept over "m"', 1),
    ],
)
def test_mistakes(line, message, code):
    assert message in run(line, code)
